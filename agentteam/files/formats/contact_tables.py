"""Contacts computed elsewhere: a table, or an ION contact plan."""

from collections.abc import Callable, Collection
from datetime import datetime
from typing import NamedTuple

from agentteam.errors import InputError, warn
from agentteam.files.formats.ion import is_contact_plan, plan_as_table
from agentteam.files.formats.spans import SPAN_FIELDS, SPAN_NEEDS, SPAN_TIMES, TimeSpan, check_one_epoch, read_span
from agentteam.files.formats.stations import RATE_HEADINGS, read_rate
from agentteam.files.tables.headings import Schema
from agentteam.files.tables.rows import Row
from agentteam.files.tables.splitting import read_content
from agentteam.files.tables.table import Table, table_in
from agentteam.files.tables.table_log import log_table
from agentteam.files.text.decoding import FilePath
from agentteam.files.text.hints import Hints
from agentteam.problem.limits import MAX_CONTACTS

CONTACTS = Schema(
    "contacts",
    {
        "a": "a, node a, node 1, satellite a, satellite 1, sat a, sat 1; satellite, satellite name, sat, spacecraft, "
        "source, source node, src, sender, transmitter, tx, from node; from",
        "b": "b, node b, node 2, satellite b, satellite 2, sat b, sat 2; station, station name, ground station, gs, "
        "peer, destination, dest, dest node, dst, receiver, rx, to node; site, target, to",
        **SPAN_FIELDS,
        "rate_bps": RATE_HEADINGS,
    },
    [("a", "b", *needed) for needed in SPAN_NEEDS],
    2 * MAX_CONTACTS,  # each may be listed in both directions
    times=SPAN_TIMES,
)


class ListedContact(NamedTuple):
    """A contact as its file gives it."""

    a: str
    b: str
    span: TimeSpan
    rate_bps: float | None


def read_contacts(
    path: FilePath, hints: Hints, node_named: Callable[[str], str], stations: Collection[str], start: datetime | None
) -> list[ListedContact]:
    """The file's contacts, each once. `node_named` gives the id for a name, or raises ValueError with the cause."""
    content = read_content(path, hints)
    if is_plan := isinstance(content, str) and is_contact_plan(content):
        grid = plan_as_table(str(content), str(path))
        table = Table(grid, grid.lines[0], grid.lines[1:], CONTACTS, Hints(skip_bad_rows=hints.skip_bad_rows))
    else:
        table = table_in(content, str(path), CONTACTS, hints)
        table.warn_of_unread_columns()

    def node(row: Row, end: str) -> str:
        name = row.needed(end, row.text(end))
        try:
            return node_named(name)
        except ValueError as error:
            naming = f"; name it in a line such as '# node {name}: NAME'" if is_plan and name.isdigit() else ""
            raise row.fault(end, f"{error}{naming}") from None

    def read_row(row: Row) -> ListedContact | None:
        a, b = node(row, "a"), node(row, "b")
        if a == b or (a in stations and b in stations):
            if not is_plan:
                raise InputError(f"{row.place}: joins {'a node to itself' if a == b else 'two stations'}")
            table.warn_once("contacts of a node with itself, or between stations, are left out: these are always open")
            return None
        span = read_span(row)
        if start is None and (isinstance(span.start, datetime) or span.epoch):
            raise row.fault("start", "is a date, but the scenario has none; give --start")
        return ListedContact(a, b, span, read_rate(row))

    links = [link for link in table.read(read_row) if link]
    check_one_epoch((link.span for link in links), table.place)
    if table.lines:
        log_table(table)
    return _two_way(links, is_plan, table)


def _two_way(links: list[ListedContact], one_way_each: bool, table: Table) -> list[ListedContact]:
    """One link for each pair and span. Where both directions are listed, the lower rate holds."""
    kept: dict[tuple[frozenset[str], TimeSpan], ListedContact] = {}
    for link in links:
        key = frozenset((link.a, link.b)), link.span
        rates = {rate for rate in (kept.setdefault(key, link).rate_bps, link.rate_bps) if rate}
        if len(rates) > 1:
            table.warn_once("where a contact is listed with two rates, the lower holds in both directions")
        kept[key] = kept[key]._replace(rate_bps=min(rates, default=None))
    listed = {link[:3] for link in links}
    lone = sum((b, a, span) not in listed for a, b, span in listed)
    if lone and (one_way_each or lone < len(listed)):
        warn(f"{table.grid.source}: {lone:,} contacts are listed in one direction only, and are taken as two-way")
    return list(kept.values())
