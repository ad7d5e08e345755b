"""`optimal` beside a plain MILP of the same model, and its growth with size. Needs a Unix system.

    python -m simulations.benchmarks.optimal BASELINE CASES [--parts proofs,limits,growth] [--repeats 3]

BASELINE is a script that takes `SCENARIO --solver highs|cpsat --time-limit S` and prints one line of JSON. If a
referee.py lies beside it, that judges each of our plans. CASES is a folder of NAME.json.gz files with reference.json.
Each run has a process of its own, which gives its peak memory and keeps the solvers' libraries apart.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

Run = dict[str, Any]

SOLVERS = {"highs": "HiGHS", "cpsat": "CP-SAT"}
PROOF_LIMIT_S = 15.0
PEER_PATIENCE_S = 30.0
LIMITS_S = {"fleet-200x1000": 10.0, "fleet-1000x5000": 60.0, "over-20x400": 30.0}
GROWTH = ("walker-10x50", "walker-100x500", "walker-1000x5000")
GROWTH_GAP = 0.001


def measure(command: list[str], time_limit_s: float, patience_s: float) -> Run:
    """The command's line of JSON, and its peak memory. It is ended `patience_s` after its time limit."""
    with subprocess.Popen(
        [sys.executable, *command, "--time-limit", str(time_limit_s)], stdout=subprocess.PIPE
    ) as child:
        assert child.stdout
        timer = threading.Timer(time_limit_s + patience_s, child.kill)
        timer.start()
        output = child.stdout.read()
        timer.cancel()
        _, status, usage = os.wait4(child.pid, 0)
    if os.WIFEXITED(status) and os.WEXITSTATUS(status):
        sys.exit(f"failed: {' '.join(command)}")
    run: Run = json.loads(output) if output else {"status": "ended", "seconds": time_limit_s + patience_s}
    return run | {"peak_mb": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)}


def run_optimal(scenario: str, time_limit_s: float, *flags: str) -> Run:
    return measure(["-m", "simulations.benchmarks.optimal_run", scenario, *flags], time_limit_s, 3600)


def median_run(run: Callable[[], Run], repeats: int) -> Run:
    """Only quick runs are repeated: slow ones vary less, and would make the benchmark long."""
    runs = [run()]
    if runs[0]["seconds"] < 2:
        runs += [run() for _ in range(repeats - 1)]
    return sorted(runs, key=lambda each: each["seconds"])[len(runs) // 2]


def print_head(*titles: str) -> None:
    print()
    print_row(titles)
    print_row(["---"] * len(titles))


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def proven_gap(run: Run) -> str:
    return "none" if not run.get("lower_bound") else f"{run['cost'] / run['lower_bound'] - 1:.3%}"


class Benchmark:
    def __init__(self, baseline: Path, cases: Path, repeats: int) -> None:
        self.baseline, self.cases, self.repeats = baseline, cases, repeats
        self.reference: dict[str, Run] = json.loads((cases / "reference.json").read_text(encoding="utf-8"))

    def ours(self, case: str, time_limit_s: float) -> Run:
        scenario, referee = str(self.cases / f"{case}.json.gz"), self.baseline.with_name("referee.py")
        with tempfile.TemporaryDirectory() as folder:
            plan = str(Path(folder, "plan.json"))
            run = run_optimal(scenario, time_limit_s, "--plan", plan)
            if referee.exists():
                verdict = subprocess.run([sys.executable, referee, scenario, plan], capture_output=True, text=True)
                if verdict.returncode:
                    sys.exit(f"the referee refuses the plan for {case}:\n{verdict.stdout}{verdict.stderr}")
        return run

    def peer(self, case: str, solver: str, time_limit_s: float) -> Run:
        command = [str(self.baseline), str(self.cases / f"{case}.json.gz"), "--solver", solver]
        return measure(command, time_limit_s, PEER_PATIENCE_S)

    def proofs(self) -> None:
        print_head("case", "same optimum, proven", "optimal", *SOLVERS.values(), "speed-up", "peak MB, in that order")
        ratios = []
        for case, known in self.reference.items():
            if known["status"] != "optimal":
                continue
            ours = median_run(partial(self.ours, case, PROOF_LIMIT_S), self.repeats)
            peers = [median_run(partial(self.peer, case, solver, PROOF_LIMIT_S), self.repeats) for solver in SOLVERS]
            same = ours["status"] == "optimal" and ours["served_priority"] == known["served_priority"]
            same = same and abs(ours["cost"] - known["cost"]) < 1e-5
            ratios.append(min(peer["seconds"] for peer in peers) / ours["seconds"])
            times = [f"{'' if run['status'] == 'optimal' else 'over '}{run['seconds']:.4f} s" for run in (ours, *peers)]
            memory = ", ".join(f"{run['peak_mb']:.0f}" for run in (ours, *peers))
            print_row([case, "yes" if same else "NO", *times, f"{ratios[-1]:.1f}", memory])
        print(f"\nSpeed-up over the faster peer: {statistics.geometric_mean(ratios):.1f} in the geometric mean.")

    def limits(self) -> None:
        print_head("case, limit", "solver", "seconds", "priority", "cost against reference", "proven gap", "peak MB")
        flights = []
        for case, limit_s in LIMITS_S.items():
            ours = self.ours(case, limit_s)
            flights.append(f"{case} {ours['flying_s']:.2f} s")
            self._print_limited(case, limit_s, "optimal", ours)
            for solver, title in SOLVERS.items():
                self._print_limited(case, limit_s, title, self.peer(case, solver, limit_s))
        print(f"\nFlying the day: {', '.join(flights)}.")

    def _print_limited(self, case: str, limit_s: float, solver: str, run: Run) -> None:
        known, quality = self.reference[case], ["no plan", "", ""]
        if "cost" in run:
            served = f"{run['served_priority']} (reference {known['served_priority']})"
            quality = [served, f"{run['cost'] / known['cost'] - 1:+.3%}", proven_gap(run)]
        print_row([f"{case}, {limit_s:g} s", solver, f"{run['seconds']:.1f}", *quality, f"{run['peak_mb']:.0f}"])

    def growth(self) -> None:
        print_head("scenario", "options", "first plan", f"within {GROWTH_GAP:.1%}", "proven gap", "flying", "peak MB")
        for name in GROWTH:
            run = run_optimal(name, 60.0, "--gap", str(GROWTH_GAP))
            first, forming, flying = (f"{run[key]:.3f} s" for key in ("first_plan_s", "seconds", "flying_s"))
            print_row([name, f"{run['options']:,}", first, forming, proven_gap(run), flying, f"{run['peak_mb']:.0f}"])


PARTS = {"proofs": Benchmark.proofs, "limits": Benchmark.limits, "growth": Benchmark.growth}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("baseline", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--parts", default=",".join(PARTS))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    parts = arguments.parts.split(",")
    if not set(parts) <= set(PARTS):
        parser.error(f"--parts: choose among {', '.join(PARTS)}")
    benchmark = Benchmark(arguments.baseline, arguments.cases, arguments.repeats)
    run_optimal("demo", 1.0)  # so that no measured run pays for compiling, in time or in memory
    for part in parts:
        PARTS[part](benchmark)


if __name__ == "__main__":
    main()
