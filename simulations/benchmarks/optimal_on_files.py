"""`optimal` beside a peer of your own, on files of your own.

    python -m simulations.benchmarks.optimal BASELINE CASES [--parts proofs,limits,growth] [--repeats 3]

BASELINE is a script that takes `SCENARIO --solver highs|cpsat --time-limit S` and prints one line of JSON. CASES is a
folder of NAME.json.gz files with reference.json. `proofs` runs those whose optimum is known, `limits` the others.
"""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from simulations.benchmarks.markdown import print_head, print_row
from simulations.benchmarks.optimal_kinds import KINDS
from simulations.benchmarks.optimal_measures import NO_PLAN, PATIENCE_S, Run, measure, run_draw, run_python
from simulations.benchmarks.optimal_summaries import gap, growth

PARTS = ("proofs", "limits", "growth")
LIMITS_S = {"fleet-200x1000": 10.0, "fleet-1000x5000": 60.0, "over-20x400": 30.0}
USUAL_LIMIT_S = 15.0


def median_run(run: Callable[[], Run], repeats: int) -> Run:
    """Only quick runs are repeated: slow ones vary less, and would make the benchmark long."""
    runs = [run()]
    runs += [run() for _ in range(repeats - 1) if runs[0]["seconds"] < 2]
    return sorted(runs, key=lambda each: each["seconds"])[len(runs) // 2]


def compare(baseline: Path, path: Path, case: str, known: Run, repeats: int) -> None:
    limit_s = LIMITS_S.get(case, USUAL_LIMIT_S)
    solvers = {"optimal": partial(measure, path, "optimal", KINDS["over-20x400"]._replace(limit_s=limit_s))}
    for solver in ("highs", "cpsat"):
        arguments = [str(baseline), str(path), "--solver", solver, "--time-limit", str(limit_s)]
        solvers[solver] = partial(run_python, arguments, limit_s + PATIENCE_S)
    for solver, solve in solvers.items():
        run, quality = NO_PLAN | median_run(solve, repeats), ["no plan", "", ""]
        if run["cost"] is not None:
            served = f"{run['served_priority']} of {known['served_priority']}"
            quality = [served, f"{run['cost'] / known['cost'] - 1:+z.3%}", f"{gap(run):z.3%}"]
        print_row([f"{case}, {limit_s:g} s", solver, f"{run['seconds']:.3f}", *quality, f"{run['peak_mb']:.0f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("baseline", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--parts", default=",".join(PARTS))
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    if not (parts := set(given.parts.split(","))) <= set(PARTS):
        parser.error(f"--parts: choose among {', '.join(PARTS)}")
    print_head("case, limit", "solver", "seconds", "priority", "cost against reference", "proven gap", "peak MB")
    for case, known in json.loads((given.cases / "reference.json").read_text(encoding="utf-8")).items():
        if ("proofs" if known["status"] == "optimal" else "limits") in parts:
            compare(given.baseline, given.cases / f"{case}.json.gz", case, known, given.repeats)
    for name, kind in KINDS.items() if "growth" in parts else ():
        if kind.table == "growth":
            row = growth([run_draw(kind, 0)], kind)
            print_head("scenario", *row)
            print_row([name, *row.values()])
