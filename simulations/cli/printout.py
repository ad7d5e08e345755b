"""The story of a run in the terminal."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from agentteam.record.events import Kind
from agentteam.words import clock_time, counted, escape_controls
from simulations.cli.common import console

if TYPE_CHECKING:
    from agentteam.explanation.story import Line, Story

LABEL_WIDTH = 12
MOST_LINES = 6


def row(label: str, text: str) -> None:
    width = max(40, min(console.width, 120) - LABEL_WIDTH) if console.is_terminal else 10**6
    for line in textwrap.wrap(escape_controls(text), width, break_long_words=False, break_on_hyphens=False):
        console.print(label.ljust(LABEL_WIDTH), style="bold", end="")
        console.print(line)
        label = ""


def print_outcome(story: "Story") -> None:
    """All that is known as soon as the day is over."""
    record = story.record
    row("Scenario", story.summary.scenario)
    print_story(story.outcome())
    violations = [event for event in record.events if event.event is Kind.VIOLATION]
    print_lines(
        "Violation", [f"{e.satellite} refused {e.task} at {clock_time(e.time_s)}. {e.detail}" for e in violations]
    )
    reasons = Counter(event.detail for event in record.events if event.event is Kind.DECLINED).most_common()
    print_lines("Declined", [f"{reason} ({counted(times, 'time')})" for reason, times in reasons])


def print_verdict(story: "Story") -> None:
    """How good the plan is, and then the messages that it took. Only the terminal tells of those."""
    record, summary, stats = story.record, story.summary, story.record.plan.stats
    print_story(story.verdict())
    if "rounds" in stats:
        traffic = f"{stats['messages']:,} messages in {stats['rounds']:,} rounds"
        lost = f", {stats['messages_lost']:,} lost" if stats["messages_lost"] else ""
        outcome = "converged" if summary.converged else "not converged"
        row(
            "Formation",
            f"{summary.algorithm}, seed {summary.seed}, {summary.seconds:.2f} s; {traffic}{lost}; {outcome}",
        )
    if summary.reformations or summary.bytes_sent:
        size = f"; {counted(summary.bytes_sent, 'byte')} during the day" if summary.bytes_sent else ""
        row("Traffic", f"{counted(summary.messages, 'message')} in all{size}")
    for note in (*record.plan.notes, *story.later_warnings()):
        row("Note", note)


def print_story(lines: Iterable["Line"]) -> None:
    for topic, told in groupby(lines, key=lambda line: line.topic):
        for number, line in enumerate(told):
            row("" if number else topic, line.text)


def print_lines(label: str, lines: Sequence[str]) -> None:
    for number, line in enumerate(lines[:MOST_LINES]):
        row("" if number else label, line)
    if len(lines) > MOST_LINES:
        row("", f"and {len(lines) - MOST_LINES:,} more")
