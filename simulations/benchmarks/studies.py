"""How a study's time falls with workers, how its memory grows with runs, and what drawing scenarios adds.

    python -m simulations.benchmarks.studies

Each figure of the first two tables is for the whole of `agentteam sweep`, from its start to its last picture.
It needs psutil.
"""

import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from simulations.benchmarks.command import COMMAND
from simulations.studies.runner import run_study
from simulations.studies.study import make_study
from simulations.studies.study_inputs import StudyInputs

SEARCHES = 'scenario = "sc8-3"\nalgorithm = ["fwa", "stffa"]\nseeds = {seeds}'
DAYS = 'scenario = "sc5-1"\nalgorithm = ["greedy", "contract-net"]\noutages_per_day = 0.2\nseeds = {seeds}'
SEARCH_RUNS = 200
DRAWN = {
    "scenario": {"family": "alerts", "satellites": 16, "tasks": 40},
    "algorithm": ["greedy", "gossip"],
    "network": "contacts",
    "seeds": list(range(1000, 1020)),
}
SAMPLE_S = 0.1


class Usage(NamedTuple):
    seconds: float
    study_mb: float = 0.0
    worker_mb: float = 0.0  # of the first worker


def sweep(study: str, runs: int, workers: int, watch_memory: bool = False) -> Usage:
    """Watching takes processor time of its own, which a second worker would miss."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.toml")
        path.write_text(study.format(seeds=runs // 2))
        command = [*COMMAND, "sweep", str(path), "--workers", str(workers), "--out", folder]
        peak_mb: dict[int, float] = {}  # in the order in which the processes began
        began_s = time.perf_counter()
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while watch_memory and process.poll() is None:
            with suppress(psutil.Error):
                for member in (process, *process.children()):
                    peak_mb[member.pid] = max(peak_mb.get(member.pid, 0), member.memory_info().rss / 2**20)
            time.sleep(SAMPLE_S)
        process.wait()
        seconds = time.perf_counter() - began_s
        if process.returncode or Path(folder, "results.csv").read_text().count(",feasible,") != runs:
            raise SystemExit(f"the study did not give {runs} good rows:\n{path.read_text()}")
    return Usage(seconds, *list(peak_mb.values())[:2])


def drawing() -> None:
    """A study draws its scenarios before any run, and again when it is resumed."""
    table = run_study(DRAWN, workers=1, progress=False)
    began_s = time.process_time()
    StudyInputs(make_study(DRAWN), {}, {})
    drawing_s, runs_s = time.process_time() - began_s, table["cpu_seconds"].sum()
    print("\n| Scenarios | Runs | Drawing, CPU | Runs, CPU | Ratio |\n|---|---|---|---|---|")
    print(
        f"| {table['seed'].nunique()} | {len(table)} | {drawing_s:.1f} s | {runs_s:.1f} s | {drawing_s / runs_s:.2f} |"
    )


def main() -> None:
    sweep(SEARCHES, 2, workers=1)  # compile first
    print("| Workers | Runs | Time | Speed-up |\n|---|---|---|---|")
    times_s = [sweep(SEARCHES, SEARCH_RUNS, workers).seconds for workers in (1, 2)]
    for workers, seconds in enumerate(times_s, 1):
        print(f"| {workers} | {SEARCH_RUNS} | {seconds:.1f} s | {times_s[0] / seconds:.2f} |", flush=True)
    print("\n| Runs | Time | Peak memory, study | Peak memory, worker |\n|---|---|---|---|")
    for runs in (100, 1_000):
        usage = sweep(DAYS, runs, workers=1, watch_memory=True)
        print(f"| {runs:,} | {usage.seconds:.1f} s | {usage.study_mb:.0f} MB | {usage.worker_mb:.0f} MB |", flush=True)
    drawing()


if __name__ == "__main__":
    main()
