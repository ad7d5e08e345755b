import csv
import gzip
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentteam.errors import InputError
from agentteam.files.formats.targets import read_targets
from agentteam.files.text.hints import Hints
from agentteam.problem.limits import MAX_TABLE_BYTES, MAX_TARGETS
from agentteam.problem.scenario import Target
from tests.files.samples import GEOJSON, PLACES, TARGETS, doubts, workbook, write, zipped

EXPECTED = [Target(*place) for place in PLACES]


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        with doubts() as read.said:
            return read_targets(write(tmp_path, content), Hints(**hints))[0]

    return read


@settings(max_examples=150)
@given(
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from([("name", "lat", "lon"), ("Site ", "LATITUDE (°)", "Long"), ("Nombre", "y", "x")]),
    order=st.permutations(range(3)),
    above=st.sampled_from([[], [["Our sites; March, 2026"], []], [["name", "survey"], ["", "", ""]]]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_a_table_reads_the_same_however_it_was_saved(
    tmp_path_factory, separator, mark, encoding, line_end, header, order, above, quoting
):
    rows = [header, *((name, *(str(angle).replace(".", mark) for angle in place)) for name, *place in PLACES)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerows([*above, *([row[n] for n in order] for row in rows), [], ["", "", ""]])
    path = write(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    with doubts() as said:
        assert read_targets(path, Hints())[0] == EXPECTED
    assert bool(said) == (encoding == "cp1252")


def test_workbooks_geojson_and_gzip_give_the_same(read):
    sheets = {
        "Notes": [["Read me"]],
        "Sites": [["Title"], [], [None, "Name", "Lat", "Lon"], *([None, *p] for p in PLACES)],
    }
    assert read(workbook(**sheets)) == read(GEOJSON) == read(gzip.compress(TARGETS.encode())) == EXPECTED


def test_two_sheets_that_fit_need_the_flag(read):
    book = workbook(North=[["name", "lat", "lon"], ["a", 1, 2]], South=[["name", "lat", "lon"], ["b", -1.234, 2]])
    with pytest.raises(InputError, match=r"'North', 'South'.*--sheet"):
        read(book)
    assert read(book, sheet="South") == [Target("b", -1.234, 2)]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\na,10°30'S,20°15'W",
        "name,lat,lon\na,-10.5,339.75",
        "name,Lat (°S),Lon (°W)\na,10.5,20.25",
        "name,lat,NS,lon,EW\na,10.5,S,20.25,W",
        "name,lat_deg,lat_min,lon_deg,lon_min\na,-10,30,-20,15",
        "name,lat,lon\n,deg,deg\na,-10.5,-20.25",
        "name   lat   lon\na   -10.5   -20.25",
        "name,wkt\na,POINT Z (-20.25 -10.5 2400)",
        "name lat lon\na -10.5 -20.25",
    ],
)
def test_south_and_west_in_every_notation(read, text):
    assert read(text) == [Target("a", -10.5, -20.25)]


def test_unsigned_degrees_and_minutes_need_a_hemisphere(read):
    text, column = "name,a,b,c,d\nx,10,30,20,15", {"targets.lat": "a,b", "targets.lon": "4,5"}
    with pytest.raises(InputError, match="--hemisphere"):
        read(text, column=column)
    assert read(text, column=column, hemisphere="SE") == [Target("x", -10.5, 20.25)]


def test_other_scripts_need_their_encoding_named(read):
    content = "name,lat,lon\nМосква,55.75,37.62".encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read(content)
    assert read(content, encoding="cp1251")[0].id == "Москва"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\na,139.7,35.7", "line 2, column 'lat'.*swapped.*--column targets.lat=lon"),
        ("name,lat,latitude,lon\na,1,2,3", "could each be lat.*--column targets.lat="),
        ("name,lat\na,1", "no column for lon"),
        ("a,1,2\nb,3,4", "no column for lat, lon"),
        ("name,lat,lon\n", "no targets"),
        ("name,lat,lon\na,1,5,2,5", "line 2: has 5 values for 3 headings"),
        ('name,lat,lon\n"a,1,2\nb,3,4', "line 2: a quotation mark"),
        ("name,lat,lon\na,1,2\nb,,2", "line 3, column 'lat': needs a value"),
        ("name,lat,lon\na,NaN,2", "line 2, column 'lat': 'NaN'"),
        ("name,lat,lon\n" + "a" * 2000 + ",1,2", "line 2, column 'name': 2,000 characters"),
        (GEOJSON.replace("Point", "Polygon", 1), "feature 1: is a Polygon"),
        ("<!DOCTYPE html><html>", "web page"),
        (" \n", "is empty"),
        ("lat,lon\n1,2\n#REF!,3", "line 3, column 'lat': '#REF!'"),
        ("name,lat,lon\na,513012N,0000745W", "column 'lat': '513012N'.*packed degrees, minutes and seconds"),
        ("name,lat,lon\na,0045.500N,00030.250E", "packed degrees"),
        ("name,position\na,+5130-00007/", "packed degrees"),
        (b"\x00\x00\x27\x0a" + bytes(96), "is a shapefile; export"),
        (b"\x03\x7e\x03\x14" + bytes(28), "a dBASE table, such as a shapefile has"),
        (zipped(**{"sites.shp": "", "sites.dbf": ""}), "is a zipped shapefile"),
        (b"SQLite format 3\x00" + bytes(84), "is a GeoPackage"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "binary",
)
def test_faults_name_their_place_and_remedy(read, text, message):
    with pytest.raises(InputError, match=f"input.csv: .*{message}"):
        read(text)


def test_faulty_rows_are_skipped_only_on_request_and_never_silently(read):
    assert read("name,lat,lon\na,1,2\nb,north,2", skip_bad_rows=True) == [Target("a", 1, 2)]
    assert "line 3" in read.said[0]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("name,lat,lon\na,1,2\na,3,4", "'a (2)'"),
        ("id,name,lat,lon\n1,a,1,2", "--column targets.name="),
        ("volcan,lat,lon\nEtna,37,15", "named by 'volcan'"),
        ("name,lat,lon\na,-74,40.7\nb,-77,38.9", "look swapped"),
        ("name,lat,lon\na,19,-98\nb,20,-99\nc,19,-97\nd,21,-100\ne,19,98", "lost sign: 'e'"),
        ("name,lat,lon\na,60,10\nb,61,11\nc,59,9\nd,62,12\ne,10,60", "swapped coordinates: 'e'"),
    ],
)
def test_doubts_are_said(read, text, doubt):
    read(text)
    assert doubt in read.said[0]


def test_too_much_is_refused_before_it_is_parsed(read, tmp_path):
    with pytest.raises(InputError, match="more rows than the limit"):
        read("name,lat,lon\n" + "a,1,2\n" * (2 * MAX_TARGETS))
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read_targets(tmp_path / "large.csv", Hints())


def test_a_workbook_that_unpacks_too_large_or_declares_entities_is_refused(read, monkeypatch):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>' + " " * 100_000)
    with pytest.raises(InputError, match=r"xl/workbook\.xml: declares XML entities"):
        read(content.getvalue())
    monkeypatch.setattr("agentteam.files.tables.splitting.MAX_TABLE_BYTES", 50_000)
    with pytest.raises(InputError, match="once unpacked"):
        read(content.getvalue())
