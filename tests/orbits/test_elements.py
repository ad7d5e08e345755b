"""Elements written as a TLE, against the sgp4 package's own reading of OMM."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4 import io, omm
from sgp4.api import Satrec

from agentteam.errors import InputError
from agentteam.orbits.elements import orbit_from_omm

FIELDS = {
    "EPOCH": "2024-03-05T10:34:41.426400",
    "MEAN_MOTION": "14.57",
    "ECCENTRICITY": ".0001234",
    "INCLINATION": "98.2",
    "RA_OF_ASC_NODE": "10",
    "ARG_OF_PERICENTER": "20",
    "MEAN_ANOMALY": "30",
    "BSTAR": "-.31796E-4",
    "NORAD_CAT_ID": "12345",
}
UNUSED_BY_SGP4 = ("EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT")
ANGLES = st.integers(-3_600_000, 7_200_000).map(lambda n: n / 1e4)


@given(
    st.fixed_dictionaries(
        {
            "EPOCH": st.datetimes(datetime(1960, 1, 1), datetime(2056, 1, 1)).map("{:%Y-%m-%dT%H:%M:%S.%f}".format),
            "MEAN_MOTION": st.floats(1, 14),
            "ECCENTRICITY": st.floats(0, 0.05),
            "INCLINATION": st.integers(20, 170),
            "RA_OF_ASC_NODE": ANGLES,
            "ARG_OF_PERICENTER": ANGLES,
            "MEAN_ANOMALY": ANGLES,
            "BSTAR": st.floats(-0.1, 0.1),
        }
    )
)
def test_the_lines_are_well_formed_and_fly_the_same_orbit(changes):
    fields = FIELDS | {key: str(value) for key, value in changes.items()}
    orbit, theirs = orbit_from_omm("S", fields), Satrec()
    omm.initialize(theirs, fields | dict.fromkeys([*UNUSED_BY_SGP4, "OBJECT_ID", "CLASSIFICATION_TYPE"], "0"))
    io.verify_checksum(*orbit.tle)
    assert [len(line) for line in orbit.tle] == [69, 69]
    assert abs(orbit.epoch - datetime.fromisoformat(fields["EPOCH"] + "Z")) < timedelta(milliseconds=1)
    assert np.array(orbit.model().sgp4_tsince(1440)[1]) == pytest.approx(theirs.sgp4_tsince(1440)[1], abs=0.02)


@pytest.mark.parametrize(
    "written", ["2024-065T10:34:41.4264", "2024-03-05 10:34:41.4264Z", "2024-03-05T12:34:41.4264+02:00"]
)
def test_an_epoch_can_be_written_in_several_ways(written):
    epoch = orbit_from_omm("S", FIELDS | {"EPOCH": written}).epoch
    assert abs(epoch - datetime(2024, 3, 5, 10, 34, 41, 426_400, UTC)) < timedelta(milliseconds=1)


@pytest.mark.parametrize(
    ("number", "written"), [("5", "00005"), ("100080", "A0080"), ("339999", "Z9999"), ("799500001", "00000")]
)
def test_long_catalogue_numbers(number, written):
    assert [line[2:7] for line in orbit_from_omm("S", FIELDS | {"NORAD_CAT_ID": number}).tle] == [written] * 2


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("EPOCH", "", "EPOCH is missing"),
        ("EPOCH", "yesterday", "EPOCH is 'yesterday'"),
        ("EPOCH", "2024-400T00:00:00", "EPOCH is"),
        ("EPOCH", "2090-01-01T00:00:00", "year is 2090"),
        ("MEAN_MOTION", "nan", "not a finite number"),
        ("MEAN_MOTION", "0", "mean motion is 0"),
        ("ECCENTRICITY", "0.99999999", "eccentricity"),
        ("ECCENTRICITY", "1e305", "eccentricity"),
        ("INCLINATION", "181", "inclination is 181"),
        ("BSTAR", "1e30", "drag term"),
        ("MEAN_ELEMENT_THEORY", "SGP4-XP", "only SGP4"),
        ("REF_FRAME", "EME2000", "only TEME"),
    ],
)
def test_bad_fields_are_named(key, value, message):
    with pytest.raises(InputError, match=f"^Vega: .*{message}"):
        orbit_from_omm("Vega", FIELDS | {key: value})
