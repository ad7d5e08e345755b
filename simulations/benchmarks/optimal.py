"""`optimal` beside a plain MILP of the same options, on scenarios drawn from seeds. Needs a Unix system.

python -m simulations.benchmarks.optimal [KIND ...] [--draws 10] [--first-seed 101] [--keep FILE]
python -m simulations.benchmarks.optimal BASELINE CASES    # your own peer and files: see optimal_on_files.py
"""

import argparse
import json
import sys
from pathlib import Path

from simulations.benchmarks import optimal_on_files
from simulations.benchmarks.markdown import print_head, print_row
from simulations.benchmarks.optimal_kinds import KINDS
from simulations.benchmarks.optimal_measures import Draw, run_draw
from simulations.benchmarks.optimal_summaries import TABLES, spread


def main() -> None:
    if any(Path(word).is_dir() and Path(word, "reference.json").exists() for word in sys.argv[1:]):
        optimal_on_files.main()
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"of {', '.join(KINDS)}; default: all")
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--keep", type=Path, help="a file that keeps each draw's runs; those in it are not run again")
    given = parser.parse_args()
    if not set(given.kinds) <= set(KINDS) or given.draws < 1 or given.first_seed < 0:
        parser.error(f"give at least one draw, a seed from 0, and kinds among {', '.join(KINDS)}")
    lines = given.keep.read_text("utf-8").splitlines() if given.keep and given.keep.exists() else []
    kept: dict[tuple[str, int], Draw] = {(name, seed): draw for name, seed, draw in map(json.loads, lines)}
    seeds, titles = range(given.first_seed, given.first_seed + given.draws), list[str]()
    for name in given.kinds or KINDS:
        kind = KINDS[name]
        for seed in (seed for seed in seeds if (name, seed) not in kept):
            kept[name, seed] = run_draw(kind, seed)
            if given.keep:
                with given.keep.open("a", encoding="utf-8") as file:
                    print(json.dumps([name, seed, kept[name, seed]]), file=file)
        draws = [kept[name, seed] for seed in seeds]
        row = {"kind, limit": f"{name}, {kind.limit_s:g} s", "draws": str(len(draws))} | TABLES[kind.table](draws, kind)
        row["our peak MB"] = spread([draw["optimal"]["peak_mb"] for draw in draws], ".0f")
        if titles != list(row):
            titles = list(row)
            print_head(*map(str.strip, titles))
        print_row(row.values())


if __name__ == "__main__":
    main()
