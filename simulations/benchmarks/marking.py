"""Mark a class of 30 with the whole command and its usual settings, and then once more.

    python -m simulations.benchmarks.marking [--submissions 30] [--workers 2] [--out DIR]

The class is made of the answers to the lesson "Write a protocol, and break it", and of files that misbehave.
"""

import argparse
import csv
import os
import re
import subprocess
import tempfile
import time
from collections import Counter
from itertools import cycle, islice
from pathlib import Path

from simulations.benchmarks.command import COMMAND
from simulations.benchmarks.markdown import print_head, print_row
from simulations.lessons.contents import source_of
from simulations.lessons.lesson_page import CODE

SOUND, SOUND_ALL_DAY = "PROTOCOL = agentteam.Protocol(Answering, Survivor)", "PROTOCOL = Numberer"
_HOOK = "class PROTOCOL(agentteam.Member):\n    def begin(self, roster, tasks):\n        "
ENDINGS = (  # each follows the lesson's classes, and has the status that it should get
    (SOUND, "passed"),
    ("PROTOCOL = agentteam.Protocol(Answering, Insistent)", "failed"),
    (SOUND_ALL_DAY, "passed"),
    ("PROTOCOL = AUCTION", "failed"),
    ("while True: pass", "timeout"),
    (SOUND, "passed"),
    ("PROTOCOL = agentteam.Protocol(Confirming, Careful)", "failed"),
    ("PROTOCOL = Reviewer", "failed"),
    (_HOOK + "self.hoard = [bytes(10**8) for _ in range(12)]", "memory"),
    (SOUND, "passed"),
    ("PROTOCOL = agentteam.Protocol(Answering, Hasty)", "failed"),
    (_HOOK + "while True: print(roster)", "failed"),
    (SOUND_ALL_DAY, "passed"),
    ("def begin(:", "broken"),
    (SOUND, "passed"),
)


def lesson_classes() -> str:
    """Its code, less what runs experiments."""
    code = "\n".join(CODE.findall(source_of("write-a-protocol.md")))
    statements = re.findall(r"^(?:class |import |from typing |[A-Z]+ = ).*\n(?:(?: .*)?\n)*", code, re.MULTILINE)
    return "".join(statements)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--submissions", type=int, default=30)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--out", type=Path, help="keep the class and its marks here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home, expected = arguments.out or Path(scratch), {}
        (home / "class").mkdir(parents=True)
        for number, (ending, status) in enumerate(islice(cycle(ENDINGS), arguments.submissions), 1):
            expected[name := f"student-{number:02}"] = status
            (home / "class" / f"{name}.py").write_text(f"{lesson_classes()}\n{ending}\n", encoding="utf-8")
        command = [*COMMAND, "grade", home / "class", "--out", home / "marks", "--workers", str(arguments.workers)]
        print_head("run", "submissions", "rows as expected", "seconds", "processor seconds")
        for run in ("first", "second"):
            before, began_s = os.times(), time.perf_counter()
            subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=False)
            after, seconds = os.times(), time.perf_counter() - began_s
            cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
            with (home / "marks" / "grades.csv").open(encoding="utf-8", newline="") as file:
                found = {row["submission"]: row["status"] for row in csv.DictReader(file)}
            kinds = ", ".join(f"{count} {status}" for status, count in Counter(found.values()).most_common())
            print_row([run, kinds, len(found.items() & expected.items()), f"{seconds:.0f}", f"{cpu_s:.0f}"])


if __name__ == "__main__":
    main()
