import json
from datetime import timedelta

import pytest

from agentteam.errors import InputError
from agentteam.files.formats.orbit_files import Catalogue
from agentteam.files.text.hints import Hints
from agentteam.orbits.elements import Orbit
from tests.files.samples import EPOCH, OMM_CSV, OMM_JSON, OMM_KVN, OMM_XML, doubts, tle, tle_text, workbook, write

ONE, TWO = tle()


@pytest.fixture
def read(tmp_path):
    def read(content, pick=(), start=None, **hints):
        with doubts() as read.said:
            catalogue = Catalogue(write(tmp_path, content, "orbits.txt"), Hints(**hints))
            return catalogue.orbits(catalogue.pick(pick), start)

    return read


@pytest.mark.parametrize(
    "content",
    [
        tle_text("ALPHA"),
        tle_text("0 ALPHA   ").replace("\n", "\r\n\r\n"),
        tle_text("ALPHA").replace(" ", "\xa0"),
        f"# a comment\n  ALPHA\n  {ONE}  \n  {TWO}".encode("utf-16"),
        OMM_JSON,
        OMM_CSV,
        OMM_CSV.replace(",", ";").replace(".", ","),
        OMM_XML,
        OMM_KVN,
        OMM_KVN.replace("98.2", "98.2 [deg]").replace("14.5", "14.5 [rev/day]").partition("\n")[2],
        f"Weekly elements\n=====\nALPHA\n-----\n{ONE}\n{TWO}\n=====",
        f"ALPHA\n{ONE.replace(' 00000+0', ' ' * 8)}\n{TWO}",
        f"ALPHA\n{ONE.replace('00000+0', '    0 0')}\n{TWO}",
        f"TLE1;TLE2;Satellite\n{ONE};{TWO};ALPHA",
        f'sat,tle\nALPHA,"{ONE}\n{TWO}"',
        json.dumps({"count": 1, "member": [{"name": "ALPHA", "line1": ONE, "line2": TWO}]}),
        json.dumps([{"tle": ["ALPHA", ONE, TWO]}]),
        workbook(Sheet=[["TLE_LINE0", "TLE_LINE1", "TLE_LINE2"], ["0 ALPHA", ONE, TWO]]),
    ],
    ids=range(18),
)
def test_every_form_gives_the_same_orbit(read, content):
    assert read(content) == [Orbit("ALPHA", (ONE, TWO))]
    assert not read.said


def test_names_are_unique_whatever_the_file_has(read):
    orbits = read(tle_text("2 PATHFINDER", "1 A", "DEB", "DEB", ""))
    assert [orbit.name for orbit in orbits] == ["2 PATHFINDER", "1 A", "DEB (3)", "DEB (4)", "5"]
    assert "'DEB (3)'" in read.said[0]


def test_picks_by_name_number_pattern_and_file(read, tmp_path):
    text = tle_text("ISS (ZARYA)", "SENTINEL-2A", "SENTINEL-2B") + "\n".join(["LATE", *tle(100_080)])

    def picked(*picks):
        return [orbit.name for orbit in read(text, picks)]

    assert picked("iss") == picked("00001") == ["ISS (ZARYA)"]
    assert picked("sentinel*") == picked("3, Sentinel 2A") == ["SENTINEL-2A", "SENTINEL-2B"]
    assert picked("A0080") == picked("100080") == picked(f"@{write(tmp_path, 'late')}") == ["LATE"]
    with pytest.raises(InputError, match="did you mean 'SENTINEL-2B'"):
        picked("SENTINAL-2B")


def test_a_number_too_long_for_a_tle_can_be_picked(read):
    text = OMM_JSON.replace('"NORAD_CAT_ID": 1', '"NORAD_CAT_ID": 799500001')
    assert read(text, ["799500001"])[0].name == "ALPHA"


def test_of_many_epochs_the_nearest_is_taken(read):
    epochs = [EPOCH + timedelta(days) for days in (0, 9, 4)]
    text = "\n".join(line for epoch in epochs for line in tle(epoch=epoch))
    assert [orbit.epoch for orbit in read(text)] == [epochs[1]]
    assert [orbit.epoch for orbit in read(text, start=EPOCH + timedelta(5))] == [epochs[2]]
    assert "several element sets" in read.said[0]


def test_a_wrong_checksum_names_the_satellite_and_matters_only_if_it_is_picked(read):
    text = tle_text("ALPHA", "BETA").replace("98.2000", "98.3000", 1)
    with pytest.raises(InputError, match=r"line 2: ALPHA: .*checksum.*--ignore-checksums"):
        read(text)
    assert len(read(text, ["BETA"])) == 1
    assert len(read(text, ignore_checksums=True)) == 2
    assert "'ALPHA'" in read.said[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"A\n{ONE}\nB\n{ONE}\n{TWO}", "line 2: line 1 has no line 2 after it, for A"),
        (f"A\n{TWO}", "line 2: line 2 has no line 1"),
        (f"A\n{ONE}\n{TWO}\nB\n{ONE[:20]}", "line 5: .* is it cut short"),
        (f"A\n{ONE}\n{tle(2)[1]}", "two satellites"),
        (f"A\n{' '.join(ONE.split())}\n{TWO}", "A: .*spaces lost"),
        (f"A\n{ONE}\n{TWO[:58]}", "mean motion"),
        ("No GP data found", "neither TLEs nor OMM"),
        (OMM_JSON.replace("14.5", "NaN"), r"\[0\].MEAN_MOTION: nan"),
        (OMM_CSV.replace("0.0001", "1.5"), "line 2: ALPHA: the eccentricity"),
        (f'<!DOCTYPE a [<!ENTITY b "c">]>{OMM_XML}', "XML entity 'b'"),
        ("<a>" * 100 + "EPOCH", "nesting"),
        (OMM_XML[:-20], "not well-formed"),
        (f"A\n{ONE[:62]}4{ONE[63:68]}\n{TWO}", "A: has the ephemeris type 4"),
        (OMM_KVN + "EPHEMERIS_TYPE = 4", "ALPHA: has the ephemeris type 4"),
        (OMM_JSON.replace("{", '{"EPHEMERIS_TYPE": 6, '), "ephemeris type 6"),
        (OMM_KVN.replace("98.2", "1.7 [rad]"), "line 7: INCLINATION is in 'rad'"),
        (OMM_CSV.replace("MEAN_MOTION", "MEAN_MOTION (rad/s)"), "MEAN_MOTION is in"),
        (OMM_XML.replace("<INCLINATION>", '<INCLINATION units="rad">'), "INCLINATION is in 'rad'"),
        (OMM_KVN + "the end", "line 13: 'the end' is neither"),
    ],
    ids=range(19),
)
def test_faults_name_their_place(read, content, message):
    with pytest.raises(InputError, match=f"orbits.txt: .*{message}"):
        read(content)


@pytest.mark.parametrize("closing", ["END OF FILE", "NNNN", "</pre>"])
def test_a_closing_line_is_reported_and_is_no_satellite(read, closing):
    assert [orbit.name for orbit in read(tle_text("A", "B") + closing)] == ["A", "B"]
    assert closing in read.said[0]


@pytest.mark.parametrize("earlier", ["TBA - TO BE ASSIGNED", "Alpha", ""])
def test_one_catalogue_number_is_one_satellite_under_its_newest_name(read, earlier):
    text = "\n".join(["ALPHA", ONE, TWO, earlier, *tle(epoch=EPOCH - timedelta(3))])
    assert read(text) == read(text, [earlier or "1"]) == [Orbit("ALPHA", (ONE, TWO))]
    renamed = OMM_KVN.replace("ALPHA", earlier).replace("03-20", "03-17") + OMM_KVN
    assert read(renamed) == [Orbit("ALPHA", (ONE, TWO))]


@pytest.mark.parametrize("number", ["00000", "00007"])
def test_a_designed_fleet_that_shares_a_number_stays_a_fleet(read, number):
    lines = [
        line if n % 3 == 0 else f"{line[:2]}{number}{line[7:68]}"
        for n, line in enumerate(tle_text("A", "B").split("\n"))
    ]
    assert [orbit.name for orbit in read("\n".join(lines))] == ["A", "B"]


def test_the_advice_for_tles_under_unknown_headings_works(read):
    text = f"name,uno,dos\nALPHA,{ONE},{TWO}"
    with pytest.raises(InputError, match=r"--column orbits\.line1=HEADING --column orbits\.line2=HEADING"):
        read(text)
    assert read(text, column={"orbits.line1": "uno", "orbits.line2": "dos"}) == [Orbit("ALPHA", (ONE, TWO))]
    bare = f"{ONE},{TWO},ALPHA"
    assert read(bare, column={"orbits.line1": "1", "orbits.line2": "2", "orbits.name": "3"})[0].tle == (ONE, TWO)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("CCSDS_OEM_VERS = 2.0\nMETA_START\nOBJECT_NAME = A\nMETA_STOP\n2026-03-20T00:00:00 7000 0 0 0 7.5 0", "OEM"),
        ("<ndm><n:oem xmlns:n='x'><EPOCH>2026-03-20</EPOCH><EPOCH>2026-03-21</EPOCH></n:oem></ndm>", "OEM"),
        ("CCSDS_OPM_VERS = 2.0\nEPOCH = 2026-03-20T00:00:00\nX = 7000", "OPM"),
        ("stk.v.11.0\nBEGIN Ephemeris\nScenarioEpoch 20 Mar 2026 00:00:00", "STK ephemeris"),
    ],
    ids=range(4),
)
def test_positions_in_place_of_elements_are_named(tmp_path, text, kind):
    with pytest.raises(InputError, match=f"{kind}.*give TLEs or an OMM.*--windows"):
        Catalogue(write(tmp_path, text), Hints())
