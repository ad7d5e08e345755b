"""The scenario's contacts: read from the user's file, or found from the orbits."""

from collections.abc import Mapping
from datetime import datetime
from functools import cache

from msgspec.structs import replace

from agentteam.errors import InputError, warn
from agentteam.files.formats.contact_tables import read_contacts
from agentteam.files.text.cells import Names
from agentteam.files.text.decoding import FilePath, file_name
from agentteam.files.text.hints import Hints, some_of
from agentteam.orbits.contacts import CROSSLINK_RATE_BPS, STATION_MASK_DEG, STATION_RATE_BPS, contacts_from_orbits
from agentteam.problem.limits import MAX_RATE_BPS
from agentteam.problem.scenario import Contact, Scenario, Station


def with_contacts(
    scenario: Scenario,
    date: datetime | None,
    satellites: Names,
    stations: Mapping[Station, float | None],
    path: FilePath | None,
    crosslink_km: float | None,
    crosslink_bps: float | None,
    hints: Hints,
) -> Scenario:
    """The scenario with these stations, the contacts in `path` or else from its orbits, and notes on them."""
    if not (stations or path or crosslink_km is not None):
        if crosslink_bps is not None:
            warn("--crosslink-bps is not used without --crosslink-km or --contacts")
        return scenario
    if crosslink_bps is not None and not 0 < crosslink_bps <= MAX_RATE_BPS:
        raise InputError(f"--crosslink-bps: must be above 0 and at most {MAX_RATE_BPS:g}, not {crosslink_bps:g}")
    if crosslink_km is not None and not crosslink_km >= 0:
        raise InputError(f"--crosslink-km: must be 0 or more, not {crosslink_km:g}")
    station_bps = {station.id: rate_bps or STATION_RATE_BPS for station, rate_bps in stations.items()}
    if shared := [satellite.id for satellite in scenario.satellites if satellite.id in station_bps]:
        raise InputError(f"--stations: {some_of(shared)} is also the name of a satellite; rename the station")
    crosslink_bps = crosslink_bps or CROSSLINK_RATE_BPS

    contacts, notes = [], []
    if path:
        contacts = _read(path, hints, scenario, date, satellites, station_bps, crosslink_bps)
        notes.append(f"Contacts: {len(contacts):,} from {file_name(path)}.")
    if crosslink_km or not path:
        if lacking := [satellite.id for satellite in scenario.satellites if satellite.tle is None]:
            raise InputError(
                f"contacts are found from orbits, and {some_of(lacking)} have none; give --orbits or --contacts"
            )
        given = {frozenset((contact.a, contact.b)) for contact in contacts}
        found = contacts_from_orbits(
            replace(scenario, stations=() if path else tuple(stations)), crosslink_km=crosslink_km or 0
        )
        for contact in (contact for contact in found if frozenset((contact.a, contact.b)) not in given):
            contacts.append(replace(contact, rate_bps=station_bps.get(contact.a, crosslink_bps)))
        if stations and not path:
            notes.append(
                f"Station contacts: computed with SGP4, above each station's mask and at its rate; where it gives "
                f"none, {STATION_MASK_DEG:g}° and {STATION_RATE_BPS:,.0f} bit/s."
            )
        reach = (
            f"computed with SGP4, up to {crosslink_km:g} km and at {crosslink_bps:,.0f} bit/s" if crosslink_km else ""
        )
        notes.append(f"Crosslinks: {reach or 'none (see --crosslink-km)'}.")
    if not any(contact.a in station_bps or contact.b in station_bps for contact in contacts):
        warn("no satellite is ever in contact with the ground (see --stations)")
    contacts.sort(key=lambda contact: contact.start_s)
    return replace(scenario, stations=tuple(stations), contacts=tuple(contacts), notes=(*scenario.notes, *notes))


def _read(
    path: FilePath,
    hints: Hints,
    scenario: Scenario,
    date: datetime | None,
    satellites: Names,
    station_bps: Mapping[str, float],
    crosslink_bps: float,
) -> list[Contact]:
    stations = Names(station_bps)

    @cache
    def node_named(name: str) -> str:
        if found := name if name in station_bps else satellites.find(name) or stations.find(name):
            return found
        near = satellites.suggest(name) or stations.suggest(name)
        raise ValueError(f"is no satellite of the scenario, and no station of a table given as --stations{near}")

    listed = read_contacts(path, hints, node_named, station_bps, date)
    contacts, cut = [], 0
    for a, b, start_s, end_s, rate_bps in listed:
        if end_s > 0 and start_s < scenario.duration_s:
            cut += start_s < 0 or end_s > scenario.duration_s
            rate_bps = rate_bps or station_bps.get(a) or station_bps.get(b, crosslink_bps)
            contacts.append(Contact(a, b, max(start_s, 0.0), min(end_s, scenario.duration_s), rate_bps))
    if listed and not contacts:
        period = f"the {scenario.duration_s / 3600:g} h from {scenario.start}"
        raise InputError(f"{path}: none of its {len(listed):,} contacts is in {period}; see --start and --hours")
    if (outside := len(listed) - len(contacts)) or cut:
        warn(f"{path}: {outside:,} contacts lie outside the period and are left out, and {cut:,} are cut short")
    if unrated := sum(contact.rate_bps is None for contact in listed):
        usual = f"their station's or {STATION_RATE_BPS:,.0f} bit/s, and crosslinks {crosslink_bps:,.0f} bit/s"
        warn(f"{path}: {unrated:,} contacts give no rate, and get {usual}")
    return contacts
