"""Names stay text in the terminal and in every picture, whatever codes they hold."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from agentteam import Battery, Contact, Payload, Scenario, Station, Storage, Target, Task, Window, save_scenario
from simulations.cli import main
from tests.support import satellite

CODES = "\x1b[2J\x07\x9b\r\u202e$^{$"
A, B, SITE, STATION, KIND = (f"{name}{CODES}" for name in ("A", "B", "X", "G", "sar"))
QUICK = ["--yardstick", "0"]


@pytest.fixture(autouse=True)
def day(tmp_path, monkeypatch):
    hardware = {
        "payloads": (Payload(KIND, 1),),
        "storage": Storage(capacity_bits=1e9, record_bps=1e6, downlink_bps=1e6),
        "battery": Battery(capacity_wh=100, idle_w=1, observe_w=9, charge_w=5),
        "sunlit": ((0, 3000),),
    }
    scenario = Scenario(
        name=f"day{CODES}",
        start="2026-03-20T00:00:00Z",
        duration_s=3000,
        satellites=tuple(satellite(id, **hardware) for id in (A, B)),
        targets=(Target(SITE, 10, 20),),
        tasks=tuple(Task(f"T{n}{CODES}", SITE, 10, (KIND,), release_s=700 * (n // 2)) for n in range(4)),
        windows=(Window(A, SITE, 500, 550), Window(B, SITE, 1500, 1550), Window(A, SITE, 2500, 2550)),
        stations=(Station(STATION, 0, 0),),
        contacts=(Contact(A, STATION, 0, 3000, 1e6), Contact(A, B, 0, 3000, 1e6)),
        notes=(CODES,),
    )
    monkeypatch.chdir(tmp_path)
    save_scenario(scenario, "day.json")


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "day.json", "--algorithm", "stcfdb", "--figures", "svg", *QUICK],
        ["run", "day.json", "--algorithm", "gossip", "--network", "contacts", "--figures", "svg", *QUICK],
        ["run", "day.json", "--algorithm", "cbba", "--figures", "svg", *QUICK],
        ["why", "day.json", f"T0{CODES}"],
        ["why", "day.json", f"T{CODES}"],
    ],
    ids=range(5),
)
def test_codes_are_spelled_out(arguments, capsys):
    main(arguments)
    printed = "".join(capsys.readouterr())
    assert "\\x1b[2J\\x07\\x9b\\r\\u202e" in printed
    assert not re.search("[\x1b\x07\x9b\r\u202e]", printed)
    documents = [*Path("out").glob("*.svg"), *Path("out").glob("*.graphml")]
    assert len([ElementTree.parse(path) for path in documents]) > 5 or arguments[0] == "why"
