"""Our contacts are two-way, and other tools list each direction apart."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from agentteam.errors import warn
from agentteam.problem.limits import MAX_CONTACTS, check_count


class ListedContact(NamedTuple):
    """A contact as its file gives it, from `a` to `b`."""

    a: str
    b: str
    start_s: float
    end_s: float
    rate_bps: float | None


def two_way_contacts(listed: Sequence[ListedContact], is_one_way_format: bool, source: str) -> list[ListedContact]:
    """Where both directions are listed, the span that they share, at the lower rate. Any other counts both ways."""
    alike: dict[tuple[frozenset[str], float, float], list[ListedContact]] = {}
    for contact in listed:
        alike.setdefault((frozenset(contact[:2]), contact.start_s, contact.end_s), []).append(contact)
    groups = list(alike.values())
    matched = [_shared(group) for group in groups if len({contact.a for contact in group}) == 2]
    rest = [_shared(group) for group in groups if len({contact.a for contact in group}) == 1]
    if any(len({contact.rate_bps for contact in group} - {None}) > 1 for group in groups):
        warn(f"{source}: where a contact is listed with two rates, the lower holds in both directions")

    overlaps, lone = [], dict.fromkeys(rest)
    for one, opposite in _overlapping_opposites(rest):
        overlaps.append(_shared([one, opposite]))
        check_count(len(overlaps), MAX_CONTACTS, "contacts", source)
        lone.pop(one, None)
        lone.pop(opposite, None)
    if overlaps:
        a, b, start_s, end_s, _ = overlaps[0]
        warn(
            f"{source}: {len(overlaps):,} contacts have another span in each direction, and are cut to what both "
            f"share, at the lower rate; the first joins {a!r} and {b!r} from {start_s:g} to {end_s:g} s"
        )
    if lone and (is_one_way_format or matched or overlaps):
        warn(f"{source}: {len(lone):,} contacts are listed in one direction only, and are taken as two-way")
    return [*matched, *overlaps, *lone]


def _shared(contacts: Sequence[ListedContact]) -> ListedContact:
    return contacts[0]._replace(
        start_s=max(contact.start_s for contact in contacts),
        end_s=min(contact.end_s for contact in contacts),
        rate_bps=min((contact.rate_bps for contact in contacts if contact.rate_bps), default=None),
    )


def _overlapping_opposites(contacts: Sequence[ListedContact]) -> Iterator[tuple[ListedContact, ListedContact]]:
    begun: dict[tuple[str, str], list[ListedContact]] = {}  # by direction
    for contact in sorted(contacts, key=lambda contact: contact.start_s):
        opposites = begun.get((contact.b, contact.a), [])
        opposites[:] = [opposite for opposite in opposites if opposite.end_s > contact.start_s]
        yield from ((opposite, contact) for opposite in opposites)
        begun.setdefault((contact.a, contact.b), []).append(contact)
