"""Tell the user what a table was understood as: which column became what, its first row, and what was not read."""

from collections.abc import Sequence
from datetime import datetime

from agentteam.files.tables.headings import split_heading
from agentteam.files.tables.quantities import units_of
from agentteam.files.tables.table import Table
from agentteam.files.text.hints import some_of
from agentteam.files.text.reading_log import log_reading
from agentteam.words import counted


def log_table(table: Table, rows: int | None = None, also_unread: Sequence[str] = ()) -> None:
    """Call it once the rows are read."""
    fields = sorted(table.columns, key=lambda field: table.columns[field][-1].position)
    columns = [_source_of(table, field) for field in fields]
    first = table.lines[0]
    values = {field: table.first_values.get(field, first.cell(table.columns[field][0].position)) for field in fields}
    shown = [
        f"{field} {_text(value, field in table.schema.times)}"
        for field, value in values.items()
        if value not in (None, "")
    ]

    unread = [f"the column{'s' * (len(left) > 1)} {table.names(left, 10)}"] if (left := table.unread()) else []
    for field, own in table.columns.items():
        is_heeded = units_of(field) or field in (*table.schema.times, "lat", "lon", "lat_lon", "lon_lat")
        if not is_heeded and not field.endswith(("_side", "_zone")) and own[0].qualifiers:
            unread.append(f"{own[0].unit!r} in the heading {table.names(own)}")
    if table.remarks:
        unread.append(f"the text {some_of([line.joined() for line in table.remarks], 3)}")
    log_reading(
        f"{table.grid.source}, {counted(rows or len(table.lines), 'row')}: {', '.join(columns)}",
        f"{table.grid.line_word} {first.number}: {', '.join(shown)}",
        [*unread, *table.grid.unread, *also_unread],
    )


def _source_of(table: Table, field: str) -> str:
    columns = table.columns[field]
    is_plain = (
        len(columns) == 1 and "_".join(sum(split_heading(table.header[columns[0].position]), ())) == field.lower()
    )
    return field if is_plain else f"{field} from {table.names(columns)}"


def _text(value: object, is_time: bool) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S} UTC"
    if isinstance(value, float):
        return f"{value:.10g}{' s' if is_time else ''}"
    return some_of([value]) if isinstance(value, str) else str(value)
