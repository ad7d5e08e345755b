"""Contacts computed elsewhere: a table, or an ION contact plan."""

from collections.abc import Callable, Collection
from datetime import datetime

from agentteam.errors import InputError
from agentteam.files.formats.ion import is_contact_plan, plan_as_table
from agentteam.files.formats.spans import SPAN_FIELDS, SPAN_NEEDS, SPAN_TIMES, TimeSpan, check_one_epoch, read_span
from agentteam.files.formats.stations import RATE_HEADINGS, read_rate
from agentteam.files.formats.two_way import ListedContact, two_way_contacts
from agentteam.files.tables.header_search import is_value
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
        "confidence": "confidence, probability",
    },
    [("a", "b", *needed) for needed in SPAN_NEEDS],
    2 * MAX_CONTACTS,  # each may be listed in both directions
    times=SPAN_TIMES,
)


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
        if not all(table.mostly(column, is_value) for column in table.columns.get("confidence", ())):
            del table.columns["confidence"]  # words such as 'high' are reported as not read
        table.warn_of_unread_columns()

    def node(row: Row, end: str) -> str:
        name = row.needed(end, row.text(end))
        try:
            return node_named(name)
        except ValueError as error:
            naming = f"; name it in a line such as '# node {name}: NAME'" if is_plan and name.isdigit() else ""
            raise row.fault(end, f"{error}{naming}") from None

    def read_row(row: Row) -> tuple[ListedContact, TimeSpan] | None:
        a, b = node(row, "a"), node(row, "b")
        if a == b or (a in stations and b in stations):
            if not is_plan:
                raise InputError(f"{row.place}: joins {'a node to itself' if a == b else 'two stations'}")
            table.warn_once("contacts of a node with itself, or between stations, are left out: these are always open")
            return None
        span = read_span(row, start)
        if start is None and (isinstance(span.start, datetime) or span.epoch):
            raise row.fault("start", "is a date, but the scenario has none; give --start")
        if not _is_expected(row):
            return None
        return ListedContact(a, b, *span.seconds(start), read_rate(row)), span

    rows = [row for row in table.read(read_row) if row]
    check_one_epoch((span for _, span in rows), table.place)
    if table.lines:
        log_table(table)
    return two_way_contacts([contact for contact, _ in rows], is_plan, table.grid.source)


def _is_expected(row: Row) -> bool:
    confidence = row.number("confidence", usual_mark=".")
    if confidence is None:
        return True
    if not 0 <= confidence <= 100:
        raise row.fault("confidence", "must be from 0 to 1")
    if confidence == 0:
        row.table.warn_once("contacts with a confidence of 0 are left out")
    elif confidence not in (1, 100):
        row.table.warn_once("contacts with a confidence below 1 are taken as certain")
    return confidence > 0
