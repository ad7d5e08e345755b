"""A satellite's orbit, kept as the two lines of mean elements that SGP4 takes."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sgp4.api import Satrec
from sgp4.io import compute_checksum

from agentteam.errors import InputError
from agentteam.utc import as_utc

TLE_YEARS = range(1957, 2057)  # what a two-digit year can mean
ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # a catalogue number's ten-thousands; no I or O
PLACEHOLDER_NUMBER = "00000"


@dataclass(frozen=True)
class Orbit:
    name: str
    tle: tuple[str, str]

    @property
    def epoch(self) -> datetime:
        """The moment that the elements describe."""
        model = self.model()
        year = TLE_YEARS.start + (model.epochyr - TLE_YEARS.start) % 100
        return datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=model.epochdays - 1)

    @property
    def period_s(self) -> float:
        radians_a_minute: float = self.model().no_kozai
        return 120 * math.pi / radians_a_minute if radians_a_minute > 0 else 0.0

    def model(self) -> Satrec:
        """A fresh SGP4 propagator. It takes microseconds to make, and holds state, so it is not shared."""
        return Satrec.twoline2rv(*self.tle)


def orbit_from_elements(
    name: str,
    epoch: datetime,
    *,
    revolutions_per_day: float,
    inclination_deg: float,
    node_deg: float,
    anomaly_deg: float,
    eccentricity: float = 0.0,
    perigee_deg: float = 0.0,
    drag: float = 0.0,
    number: int = 0,
) -> Orbit:
    """Write SGP4 mean elements as a TLE. `node_deg` is the ascending node's right ascension; `drag` is B*."""
    epoch = epoch.astimezone(UTC)
    for label, value, fits, expected in (
        ("epoch's year", epoch.year, epoch.year in TLE_YEARS, f"from {TLE_YEARS[0]} to {TLE_YEARS[-1]}"),
        ("mean motion", revolutions_per_day, 1e-8 <= revolutions_per_day <= 99, "above 0 and at most 99 turns a day"),
        ("inclination", inclination_deg, 0 <= inclination_deg <= 180, "from 0 to 180 degrees"),
        ("eccentricity", eccentricity, 0 <= round(eccentricity, 7) < 1, "at least 0 and below 1"),
        ("drag term", drag, abs(drag) < 1e8, "below 1e8 in size"),
    ):
        if not fits:
            raise InputError(f"{name}: the {label} is {value:g}, and must be {expected}")

    day = 1 + (epoch - datetime(epoch.year, 1, 1, tzinfo=UTC)) / timedelta(days=1)
    fits_alpha_5 = 0 <= number < len(ALPHA_5) * 10_000
    catalogued = f"{ALPHA_5[number // 10_000]}{number % 10_000:04}" if fits_alpha_5 else PLACEHOLDER_NUMBER
    node, perigee, anomaly = (f"{round(angle, 4) % 360:8.4f}" for angle in (node_deg, perigee_deg, anomaly_deg))
    # SGP4 does not use the mean motion's derivatives, so they are left at zero.
    first = f"1 {catalogued}U {'':8} {epoch:%y}{day:012.8f}  .00000000  00000+0 {_exponent_form(drag)} 0  999"
    second = (
        f"2 {catalogued} {abs(inclination_deg):8.4f} {node} {round(eccentricity * 1e7):07} {perigee} {anomaly} "
        f"{revolutions_per_day:11.8f}    0"
    )
    return Orbit(name, (f"{first}{compute_checksum(first)}", f"{second}{compute_checksum(second)}"))


def orbit_from_omm(name: str, fields: Mapping[str, str]) -> Orbit:
    """An orbit from the fields of a CCSDS Orbit Mean-Elements Message, under their standard upper-case names."""

    def text(key: str, default: str = "") -> str:
        if value := fields.get(key, "").strip() or default:
            return value
        raise InputError(f"{name}: {key} is missing")

    def number(key: str, default: str = "") -> float:
        written = text(key, default)
        try:
            if math.isfinite(value := float(written)):
                return value
        except ValueError:
            pass
        raise InputError(f"{name}: {key} is {written!r}, which is not a finite number")

    # Elements of another theory or frame would propagate without complaint, to the wrong place.
    for key, accepted in (
        ("MEAN_ELEMENT_THEORY", ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE")),
        ("REF_FRAME", ("TEME",)),
        ("TIME_SYSTEM", ("UTC",)),
        ("CENTER_NAME", ("EARTH",)),
    ):
        if text(key, accepted[0]).upper() not in accepted:
            raise InputError(f"{name}: {key} is {text(key)!r}, and only {accepted[0]} can be used")

    return orbit_from_elements(
        name,
        _omm_epoch(name, text("EPOCH")),
        revolutions_per_day=number("MEAN_MOTION"),
        inclination_deg=number("INCLINATION"),
        node_deg=number("RA_OF_ASC_NODE"),
        anomaly_deg=number("MEAN_ANOMALY"),
        eccentricity=number("ECCENTRICITY"),
        perigee_deg=number("ARG_OF_PERICENTER"),
        drag=number("BSTAR", "0"),
        number=int(number("NORAD_CAT_ID", "0")),
    )


def _omm_epoch(name: str, written: str) -> datetime:
    """CCSDS allows a calendar date or a day of the year."""
    try:
        calendar = re.sub(r"^\d{4}-\d{3}(?!\d)", lambda day: f"{datetime.strptime(day[0], '%Y-%j'):%Y-%m-%d}", written)
        return as_utc(datetime.fromisoformat(calendar))
    except (ValueError, OverflowError):
        raise InputError(f"{name}: EPOCH is {written!r}, and should look like 2026-03-20T12:00:00") from None


def _exponent_form(value: float) -> str:
    """A TLE's exponent form: -0.000031796 is '-31796-4'."""
    if abs(value) < 1e-10:
        return " 00000+0"
    digits, exponent = f"{value: .4e}".split("e")
    return f"{digits.replace('.', '')}{int(exponent) + 1:+}"
