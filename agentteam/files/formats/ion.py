"""Contact plans of ION, NASA's software for delay-tolerant networks, as its manual page ionrc(5) describes them.

A contact there is one-way, joins two numbered nodes, and has a rate in bytes a second. The plan has no place for
names, so they travel in comments such as '# node 3: Weilheim'.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

from agentteam.errors import InputError, warn
from agentteam.files.tables.grid import Grid, Line
from agentteam.files.tables.rows import Moment
from agentteam.files.text.atomic import write_atomically
from agentteam.files.text.cells import tidy
from agentteam.files.text.decoding import FilePath
from agentteam.files.text.hints import some_of
from agentteam.problem.limits import MAX_CONTACTS, MAX_DURATION_S, check_count
from agentteam.problem.scenario import Contact, Scenario
from agentteam.problem.validate import start_time

_DATE = "%Y/%m/%d-%H:%M:%S"
_NODE = re.compile(r"#+ *node +(\d{1,20}) *[:=] *(.+)", re.IGNORECASE)
_FOR_EVER_S = 10.0 * MAX_DURATION_S  # a much later end would look like a Unix time
_HEADER = ["start", "end", "a", "b", "rate (bytes/s)", "confidence"]


def is_contact_plan(text: str) -> bool:
    return bool(re.search(r"(?mi)^[^\S\n]*a[^\S\n]+contact\s|\A# ION contact plan", text))


def plan_as_table(text: str, source: str) -> Grid:
    """The plan's scheduled contacts as rows under a header, with names for the nodes that have them."""
    names: dict[str, str] = {}
    rows, unread = [], Counter[str]()
    reference: Moment = 0.0  # of relative times
    check_count(text.count("\n"), 4 * MAX_CONTACTS, "lines", source)
    for number, line in enumerate(map(tidy, text.split("\n")), 1):
        place, words = f"{source}: line {number}", line.partition("#")[0].split()
        command = " ".join(words[:2]).lower()
        if node := _NODE.fullmatch(line):
            if names.setdefault(node[1], node[2]) != node[2]:
                raise InputError(f"{place}: node {node[1]} is called {names[node[1]]!r} already")
        elif line.startswith("@"):
            at = line[1:].partition("#")[0].strip()
            reference = 0.0 if at == "0" else _time(at, reference, place)  # ION's 0 is now: the scenario's start
        elif command in ("c contact", "d contact"):
            raise InputError(f"{place}: changes an earlier contact; give the plan with its 'a contact' lines only")
        elif command == "a contact" and words[2:3] not in (["-1"], ["0"]):  # those two register or suppose a node
            if len(words) not in (7, 8):
                raise InputError(f"{place}: should look like 'a contact +0 +600 FROM TO BYTES_PER_SECOND'")
            span = (_time(word, reference, place) for word in words[2:4])
            cells = [time.isoformat() if isinstance(time, datetime) else f"{time:.6f} s" for time in span]
            rows.append(Line(number, [*cells, *words[4:]]))
        elif words and command != "a range":  # light time is too short to matter near the Earth
            unread[command] += 1
    if unread:
        warn(f"{source}: not read: {some_of(list(unread), 10)}")
    for row in rows:
        row.cells[2:4] = [names.get(node, node) for node in row.cells[2:4]]
    return Grid(source, [Line(0, _HEADER[: max((len(row.cells) for row in rows), default=5)]), *rows])


def _time(text: str, reference: Moment, place: str) -> Moment:
    try:
        if not re.fullmatch(r"\+[0-9]{1,10}(\.[0-9]+)?", text):
            return datetime.strptime(text, _DATE).replace(tzinfo=UTC)
        if isinstance(reference, datetime):
            return reference + timedelta(seconds=float(text))
        return min(reference + float(text), _FOR_EVER_S)
    except ValueError:
        raise InputError(f"{place}: {text!r:.60} is not a time like +600 or 2026/08/22-14:30:00") from None
    except OverflowError:
        raise InputError(f"{place}: {text} is beyond the calendar") from None


def save_contact_plan(scenario: Scenario, path: FilePath) -> None:
    """Write the scenario's contacts as an ION contact plan, each cut to the whole seconds within it."""
    nodes = [*(satellite.id for satellite in scenario.satellites), *(station.id for station in scenario.stations)]
    number = {name: n for n, name in enumerate(nodes, 1)}
    start = start_time(scenario)
    lines = [f"# ION contact plan of {tidy(scenario.name)}", *(f"# node {number[n]}: {tidy(n)}" for n in nodes)]
    lines.append(f"@ {start:{_DATE}}")
    late_s, brief = start.microsecond / 1e6, 0
    for contact in _merged(scenario.contacts, path):
        start_s, end_s = max(0, math.ceil(contact.start_s + late_s)), math.floor(contact.end_s + late_s)
        if start_s >= end_s:
            brief += 1
            continue
        low, high = sorted((number[contact.a], number[contact.b]))
        span, rate = f"+{start_s} +{end_s}", max(1, round(contact.rate_bps / 8))
        lines += [f"a contact {span} {low} {high} {rate}", f"a contact {span} {high} {low} {rate}"]
        lines.append(f"a range {span} {low} {high} 1")  # ION routes only where it has a distance, in light seconds
    if brief:
        warn(f"{path}: {brief:,} contacts hold no whole second of the period, and are left out")
    write_atomically(path, "\n".join(lines) + "\n")


def _merged(contacts: Iterable[Contact], path: FilePath) -> list[Contact]:
    """Of two contacts of a pair that overlap or touch, ION would drop the later. So they become one."""
    merged: list[Contact] = []
    latest: dict[frozenset[str], int] = {}  # by pair, the index in `merged`
    slowed = 0
    for contact in sorted(contacts, key=lambda contact: contact.start_s):
        pair = frozenset((contact.a, contact.b))
        if pair in latest and contact.start_s <= (earlier := merged[latest[pair]]).end_s:
            slowed += contact.rate_bps != earlier.rate_bps
            end_s, rate_bps = max(earlier.end_s, contact.end_s), min(earlier.rate_bps, contact.rate_bps)
            merged[latest[pair]] = replace(earlier, end_s=end_s, rate_bps=rate_bps)
        else:
            latest[pair] = len(merged)
            merged.append(contact)
    if slowed:
        warn(f"{path}: {slowed:,} contacts overlap or touch one of another rate, and are merged with it at the lower")
    return merged
