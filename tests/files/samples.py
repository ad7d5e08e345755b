"""Small input files, written for these tests."""

import io
import json
import re
import shlex
import warnings
import zipfile
from contextlib import contextmanager
from datetime import UTC, datetime

import openpyxl

from agentteam import build_scenario
from agentteam.errors import InputWarning
from agentteam.orbits.elements import orbit_from_elements

EPOCH = datetime(2026, 3, 20, tzinfo=UTC)
PLACES = [("São Paulo", -23.5567, -46.627), ("New York, NY", 40.7519, -73.982), ("Tromsø", 69.65, 18.96)]
TARGETS = "name,lat,lon\n" + "".join(f'"{name}",{lat},{lon}\n' for name, lat, lon in PLACES)
TASKS = (
    "id,target,cost,payloads,earliest,latest,priority,duration\n"
    "a,Tromsø,12.5,optical;sar,2026-03-20 01:00,2026-03-20T18:30:00Z,2,20 s\n"
    "b,São Paulo,15,sar,,,1,\n"
)
FLEET = (
    "satellite,payloads,transition_s,max_orbit_s,max_day_s,cost_coef,beta,theta,busy_from,busy_until\n"
    "ALPHA,optical 0.5 m; sar:3,30,400,2400,1.25,2.5,10,2026-03-20 02:00,2026-03-20 02:01\n"
)
STK_HEADER = '"Access","Start Time (UTCG)","Stop Time (UTCG)","Duration (sec)"\n'
STK_CSV = (
    f"{STK_HEADER}1,20 Mar 2026 01:00:00.000,20 Mar 2026 01:02:00.500,120.500\n"
    "2,20 Mar 2026 23:59:00.000,21 Mar 2026 00:01:00.000,120.000\n\n"
    'Statistics\n"Min Duration",2,20 Mar 2026 23:59:00.000,21 Mar 2026 00:01:00.000,120.000\n"Mean Duration",,,,120\n'
)
_STK_BLOCK = """
Oslo-To-{0}
-------------
        Access        Start Time (UTCG)           Stop Time (UTCG)        Duration (sec)
        ------    ------------------------    ------------------------    --------------
             1     2 Mar 2026 0{1}:00:00.000     2 Mar 2026 0{1}:01:00.000            60.000

Min Duration       1     2 Mar 2026 0{1}:00:00.000     2 Mar 2026 0{1}:01:00.000      60.000
Total Duration                                                                        60.000
"""
STK_BLOCKS = _STK_BLOCK.format("ALPHA", 1) + _STK_BLOCK.format("BETA", 2)
STK_TEXT = (
    "          1 Mar 2026 10:00:00\n"
    f"Facility-Oslo-To-Satellite-ALPHA, Satellite-BETA:  Access Summary Report\n{STK_BLOCKS}"
)
GMAT = """Target: ALPHA

Observer: Oslo
Start Time (UTC)            Stop Time (UTC)               Duration (s)
02 Mar 2026 01:00:00.000    02 Mar 2026 01:01:00.000      60.0000

Number of events : 1

Observer: Rome
Start Time (UTC)            Stop Time (UTC)               Duration (s)
02 Mar 2026 02:00:00.000    02 Mar 2026 02:01:00.000      60.0000

Number of events : 1
"""
OMM = {
    "OBJECT_NAME": "ALPHA",
    "EPOCH": "2026-03-20T00:00:00.000000",
    "MEAN_MOTION": 14.5,
    "ECCENTRICITY": 0.0001,
    "INCLINATION": 98.2,
    "RA_OF_ASC_NODE": 10.0,
    "ARG_OF_PERICENTER": 0,
    "MEAN_ANOMALY": 0,
    "NORAD_CAT_ID": 1,
    "BSTAR": 0,
}
OMM_JSON = json.dumps([OMM])
OMM_CSV = f"{','.join(OMM)}\n{','.join(map(str, OMM.values()))}\n"
OMM_XML = f"<ndm><omm><body><segment>{''.join(f'<{k}>{v}</{k}>' for k, v in OMM.items())}</segment></body></omm></ndm>"
GEOJSON = json.dumps(
    {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "geometry": {"type": "Point", "coordinates": [lon, lat, 5]}, "properties": {"NAME": n}}
            for n, lat, lon in PLACES
        ],
    }
)
KML = '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{}</Folder></kml>'.format(
    "".join(
        f"<Placemark><name>{name}</name><LookAt><longitude>1</longitude></LookAt>"
        f"<Point><coordinates>\n {lon},{lat},0 </coordinates></Point></Placemark>"
        for name, lat, lon in PLACES
    )
)
OMM_KVN = "CCSDS_OMM_VERS = 2.0\nCOMMENT a = b\n" + "".join(f"{key:18}= {value}\n" for key, value in OMM.items())


def tle(number=1, epoch=EPOCH):
    """The two lines of a polar orbit, in a plane of its own for each number."""
    shape = {"revolutions_per_day": 14.5, "inclination_deg": 98.2, "anomaly_deg": 0, "eccentricity": 0.0001}
    return orbit_from_elements("", epoch, node_deg=10.0 * number, number=number, **shape).tle


def tle_text(*names):
    return "".join("\n".join([name, *tle(number), ""]) for number, name in enumerate(names, 1))


def workbook(merged=(), formats=(), **sheets):
    """`merged` ranges and number `formats`, by cell, apply to every sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
        for cell, shown in dict(formats).items():
            sheet[cell].number_format = shown
    book.save(content := io.BytesIO())
    return content.getvalue()


def write(folder, content, name="input.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def advised(message, option=0):
    """The hints for the flags that an error advises. `option` counts the choices that 'or' and 'if not' part."""
    choices = [part for part in re.split(r",? or |, and if ", str(message)) if "--" in part]
    hints = {"column": {}}
    for flag, value in re.findall(
        r"--([a-z-]+),? ?((?:[\w.]+=)(?:'[^']*'|[^\s;]*[^\s,;)])|[A-Z]{2}\b)?", choices[option]
    ):
        if flag == "column":
            key, _, headings = shlex.split(value)[0].partition("=")
            hints["column"][key] = headings
        else:
            hints[flag.replace("-", "_")] = value or True
    return hints


@contextmanager
def doubts():
    """Collect the text of every InputWarning."""
    said = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield said
    said += [str(warning.message) for warning in caught if warning.category is InputWarning]


def scenario_builder(folder, **usual):
    """`build_scenario` from the files' texts. It keeps the warnings in `said`."""

    def build(**given):
        given = usual | given
        for flag in ("orbits", "targets", "fleet", "tasks", "windows", "stations", "contacts"):
            if given.get(flag):
                given[flag] = write(folder, given[flag], f"{flag}.txt")
        with doubts() as build.said:
            return build_scenario(**given)

    return build
