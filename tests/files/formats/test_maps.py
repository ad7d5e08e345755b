"""Places from KML, GeoJSON and other JSON."""

import json

import pytest

from agentteam import Hints, InputError, Target
from agentteam.files.formats.targets import read_targets
from tests.files.samples import doubts, write, zipped

POINT = {"type": "Point", "coordinates": [147.3, -42.9]}
OTHER = {"type": "Point", "coordinates": [20, 10, 300]}
FEATURE = {"type": "Feature", "geometry": POINT, "properties": {"name": "Hobart"}}
HOBART = [Target("Hobart", -42.9, 147.3)]


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        with doubts() as read.said:
            text = content if isinstance(content, str | bytes) else json.dumps(content)
            return read_targets(write(tmp_path, text), Hints(**hints))[0]

    return read


def kml(name="Hobart", coordinates="147.3,-42.9", encoding="UTF-8"):
    placemark = f"<Placemark><name>{name}</name><Point><coordinates>{coordinates}</coordinates></Point></Placemark>"
    return f"<?xml version='1.0' encoding='{encoding}'?><kml>{placemark}</kml>"


@pytest.mark.parametrize(
    "document",
    [
        FEATURE,
        [FEATURE],
        POINT | {"name": "Hobart"},
        {"name": "Hobart", "tags": [{"id": 1}], "geometry": [POINT]},
        {"result": {"count": 1, "items": [{"name": "Hobart", "where": POINT}]}},
        {"data": {"type": "FeatureCollection", "features": [FEATURE]}},
        {"links": [{"rel": "self"}], "sites": [{"name": "Hobart", "position": {"lat": -42.9, "lng": 147.3}}]},
        [{"name": "Hobart", "where": {"type": "point", "coordinates": ["147.3", "-42.9"]}}],
        [{"attributes": {"name": "Hobart", "lat": -42.9, "lon": 147.3}}],
        [{"name": "Hobart", "lat": -42.9, "lon": 147.3, "outline": {"type": "Polygon", "coordinates": []}}],
    ],
    ids=range(10),
)
def test_a_place_is_found_however_deep_it_lies(read, document):
    assert read(document) == HOBART


@pytest.mark.parametrize(
    ("document", "count"),
    [
        (POINT, 1),
        (POINT | {"crs": {"type": "name", "properties": {"name": "EPSG:4326"}}}, 1),
        ({"type": "GeometryCollection", "geometries": [POINT, OTHER]}, 2),
        ({"type": "MultiPoint", "coordinates": [POINT["coordinates"], OTHER["coordinates"]]}, 2),
        ({"target 1": {"lat": -42.9, "lon": 147.3}, "target 2": {"lat": 10, "lon": 20}}, 2),
    ],
    ids=range(5),
)
def test_a_bare_geometry_has_the_longitude_first(read, document, count):
    assert read(document) == [Target("target 1", -42.9, 147.3), Target("target 2", 10, 20)][:count]


def test_two_lists_that_fit_need_the_flag(read):
    document = {"open": [FEATURE], "closed": [{"name": "x", "geometry": OTHER}]}
    with pytest.raises(InputError, match=r"'open', 'closed'.*--sheet"):
        read(document)
    assert read(document, sheet="open") == HOBART


def test_any_system_in_degrees_from_greenwich_is_read(read):
    def collection(code, feature=FEATURE):
        crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
        return {"type": "FeatureCollection", "crs": crs, "features": [feature]}

    for code in (4283, 7844, 4230):
        assert read(collection(code)) == HOBART
        assert "is taken as WGS 84" in read.said[0]
    in_metres = FEATURE | {"geometry": {"type": "Point", "coordinates": [524_500, 5_250_300]}}
    for document in (collection(28355, in_metres), collection(4807)):
        with pytest.raises(InputError, match="is not in degrees from Greenwich"):
            read(document)


@pytest.mark.parametrize("coordinates", ["147.3,-42.9,", "147.3, -42.9, 0,", "147.3,-42.9,,\n"])
def test_a_stray_comma_does_no_harm(read, coordinates):
    assert read(kml(coordinates=coordinates)) == HOBART


@pytest.mark.parametrize(
    ("name", "declared", "actual"),
    [
        ("Łódź", "ISO-8859-2", "iso-8859-2"),
        ("Мурманск", "windows-1251", "cp1251"),
        ("札幌", "Shift_JIS", "shift_jis"),
        ("Šibenik", "ISO-8859-1", "cp1252"),
        ("Tromsø", "ISO-8859-1", "utf-8"),
    ],
)
def test_kml_is_read_in_the_encoding_that_it_declares(read, name, declared, actual):
    content = kml(name, encoding=declared).encode(actual)
    for saved in (content, zipped(**{"doc.kml": content})):
        assert read(saved)[0].id == name
        assert not read.said


@pytest.mark.parametrize("declared", ["UTF-8", "our-own"])
def test_the_flag_gives_the_encoding_inside_a_kmz_too(read, declared):
    content = zipped(**{"doc.kml": kml("Мурманск", encoding=declared).encode("cp1251")})
    with pytest.raises(InputError, match="--encoding cp1251"):
        read(content)
    assert read(content, encoding="cp1251")[0].id == "Мурманск"
