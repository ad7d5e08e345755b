"""The parts of the protocols' benchmark that run on a folder of NAME.json.gz files with reference.json."""

import itertools
import json
import runpy
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agentteam import form_team, load_scenario, save_plan
from simulations.benchmarks.markdown import print_head, print_row
from simulations.benchmarks.protocols_measures import COLUMNS, PROTOCOLS, gap, measure


def cases_in(folder: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    for name, best in json.loads((folder / "reference.json").read_text()).items():
        yield folder / f"{name}.json.gz", best


def optima(folder: Path) -> None:
    """The cases in which every task can be served and the optimum is proven."""
    settings = list(itertools.product((0.0, 0.3), ("complete", "ring")))
    print_head("case", "`contract-net`", "`cbba`", *(f"`trade`, {net}, {loss:.0%} loss" for loss, net in settings))
    for path, best in cases_in(folder):
        if best["status"] == "optimal" and not best["unserved"]:
            scenario = load_scenario(path)
            plans = [form_team(scenario, protocol) for protocol in PROTOCOLS[:2]]
            plans += [form_team(scenario, "trade", network=network, loss=loss) for loss, network in settings]
            print_row([scenario.name, *(gap(plan, best["served_priority"], best["cost"]) for plan in plans)])


def fleet(folder: Path) -> None:
    print_head("case", "protocol", "network", *COLUMNS)
    for path, best in cases_in(folder):
        if path.name.startswith("fleet-200x"):
            scenario = load_scenario(path)
            for protocol, network in itertools.product(("contract-net", "trade"), ("complete", "ring")):
                print_row([scenario.name, *measure(scenario, protocol, network, best["served_priority"], best["cost"])])


def referee(folder: Path) -> None:
    """Every protocol on every network at three rates of loss, on the cases of up to 40 satellites and 80 tasks."""
    script = runpy.run_path(str(folder.resolve().parent / "referee.py"))
    print_head("case", "plans", "accepted", "converged", "different plans")
    for path, best in cases_in(folder):
        if best["served_priority"] + best["unserved"] > 1000:  # spare the reading of the largest
            continue
        scenario, as_read = load_scenario(path), script["load"](path)
        if len(scenario.satellites) > 40 or len(scenario.tasks) > 80:
            continue
        networks = ["complete", "star", "ring", "line", *["orbit"] * all(s.tle for s in scenario.satellites)]
        runs = itertools.product(PROTOCOLS, networks, (0.0, 0.1, 0.3))
        plans = [form_team(scenario, protocol, network=network, loss=loss) for protocol, network, loss in runs]
        accepted = 0
        with tempfile.TemporaryDirectory() as scratch:
            for plan in plans:
                save_plan(plan, Path(scratch, "plan.json"))
                faults, _, _ = script["judge"](as_read, script["load"](Path(scratch, "plan.json")))
                accepted += not faults
        converged = sum(bool(plan.stats["converged"]) for plan in plans)
        print_row(
            [scenario.name, len(plans), accepted, converged, len({frozenset(plan.assignments) for plan in plans})]
        )


PARTS = {"optima": optima, "fleet": fleet, "referee": referee}
