"""Times are UTC unless they say otherwise."""

from datetime import UTC, datetime


def as_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
