"""A class is marked in one go, and whatever a submission does becomes its row."""

import csv
import io
import re
import shutil
import sys
from contextlib import redirect_stdout
from types import ModuleType

import pytest

from agentteam import InputError, Protocol
from agentteam.grading.scores import Score
from simulations.cli import main
from simulations.marking import folder, submission
from simulations.marking.league import Row, league
from tests.browser import LAPTOP, PHONE, chromium, visit  # noqa: F401

PLANTED = "from agentteam import *\nfrom tests.grading.planted import Auction, Buyer, Seller\n"
MARKUP = "=1+1 <img src=x onerror=alert(1)>"
CLASS = {  # each with its status, and words of its problem
    "sound": (PLANTED + "class Mine(Seller): ...\nMINE = Protocol(Mine, Buyer)", "passed", ""),
    "exits": ("import sys\nsys.exit(0)", "exited", "(exits.py, line 2"),
    "vanishes": ("import os\nos._exit(0)", "exited", "exit status 0"),
    "loops_at_import": ("\n\nwhile True: pass", "timeout", "never finishes loading (loops_at_import.py, line 3"),
    "loops": (PLANTED + "class Mine(Member):\n def begin(self, *_):\n  while True: pass", "failed", "never returned"),
    "hard_coded": (
        PLANTED + "class Mine(Buyer):\n def begin(self, roster, tasks):\n  return super().begin(roster[:5], tasks[:6])"
        "\nMINE = Protocol(Seller, Mine)",
        "failed",
        "has room",
    ),
    "claims_all": (
        PLANTED + "class Mine(Member):\n def begin(self, roster, tasks):\n  list(map(self.work.claim, tasks))",
        "failed",
        "claimed by Kite and by Lark",
    ),
    "syntax": ("def begin(:\n", "broken", "SyntaxError: invalid syntax (syntax.py, line 1)"),
    "eats_memory": (  # it would stop by itself at 400 MB
        PLANTED + "class Mine(Member):\n def begin(self, *_):\n  self.x = [bytes(10**7) for _ in range(40)]",
        "memory",
        "more than 150 MB of memory (eats_memory.py, line 5",
    ),
    "prints": (  # each step is so slow that on any machine its time is up before its steps are
        PLANTED + "import os\nclass Mine(Member):\n def begin(self, *_):\n"
        "  while True: print('.' * 999); os.write(1, b'.' * 999); sum(range(10**4))",
        "timeout",
        "processor time",
    ),
    MARKUP: (
        f"import agentteam\nclass Mine(agentteam.OnBoard):\n def on_task(self, task):\n  raise KeyError('{MARKUP}')",
        "failed",
        f"KeyError: '{MARKUP}'",
    ),
}
FLAGS = ["--trials", "10", "--level", "perfect", "--level", "loss", "--memory-limit", "150", "--cpu-limit", "4"]
only_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps both limits")


def run(*words):
    with redirect_stdout(printed := io.StringIO()):
        return main(["grade", *map(str, words)]), printed.getvalue()


def rows_in(out):
    with (out / "grades.csv").open(encoding="utf-8", newline="") as file:
        return {row["submission"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    home = tmp_path_factory.mktemp("marking")
    (home / "class").mkdir()
    for name, (code, _, _) in CLASS.items():
        (home / "class" / f"{name}.py").write_text(code)
    return home / "class", home / "out", *run(home / "class", "--out", home / "out", *FLAGS)


@only_linux
def test_every_row_is_right(marked):
    source, out, status, printed = marked
    rows = rows_in(out)
    rows[MARKUP] = rows.pop(f"'{MARKUP}")  # so that a spreadsheet shows it, and does not run it
    assert (status, rows.keys()) == (1, CLASS.keys())
    for name, (_, expected, words) in CLASS.items():
        row = rows[name]
        assert (name, row["status"], row["passed"]) == (name, expected, str(expected == "passed"))
        assert words in row["problem"]
        assert f": {'passed' if expected == 'passed' else expected.upper()}" in printed.partition(name)[2]
        assert (out / row["feedback"]).is_file()
    assert [rows[name]["perfect"] for name in ("sound", "loops", "hard_coded", "claims_all", "syntax", MARKUP)] == [
        *("passed", "termination", "completeness", "agreement", "", "error")
    ]
    assert (rows["sound"]["rank"], rows["sound"]["protocol"], rows[MARKUP]["kind"]) == ("1", "MINE", "all day")
    assert len(printed) < 5_000
    assert {path.suffix for path in source.iterdir()} == {".py"}


@only_linux
def test_the_feedback_has_a_command_that_replays_its_counter_example(marked, monkeypatch):
    source, out, _, _ = marked
    home = out / "submissions" / "claims_all"
    page = (home / "feedback.html").read_text(encoding="utf-8")
    [words] = re.findall(r"<code>agentteam grade (.*)</code>", page)
    assert (words, "data:image/png" in page) == ("claims_all.py --replay perfect.trial.json", True)
    monkeypatch.chdir(home)
    status, printed = run(source / "claims_all.py", *words.split()[1:])
    assert (status, rows_in(out)["claims_all"]["problem"] in printed) == (1, True)


@only_linux
@pytest.mark.browser
@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_the_pages_fit_and_show_a_name_as_text(marked, visit, size):  # noqa: F811
    page = visit((marked[1] / "league.html").as_uri(), size)
    names = page.locator("table").first.locator("tr td:nth-child(2)").all_inner_texts()
    assert (names[0], {"sound", "cbba (built in)"} <= set(names[1:7])) == ("the optimum", True)
    feedback = visit(page.get_by_role("link", name=MARKUP).evaluate("link => link.href"), size)
    assert (feedback.inner_text("h1"), MARKUP in feedback.inner_text("h2 + p")) == (MARKUP, True)
    for each, pictures in ((page, 0), (feedback, 1)):
        assert each.locator("img").count() == pictures
        assert each.evaluate("document.documentElement.scrollWidth") <= size[0]


@only_linux
def test_a_second_run_marks_only_what_changed(marked, monkeypatch, tmp_path):
    source, out, _, _ = marked
    source, out = (shutil.copytree(each, tmp_path / each.name) for each in (source, out))
    before, due, mark = rows_in(out), [], folder.mark
    monkeypatch.setattr(folder, "mark", lambda worker, file, *more: due.append(file.stem) or mark(worker, file, *more))
    (source / "syntax.py").write_text("from sound import *")
    for path in source.iterdir():
        if path.stem not in ("sound", "syntax"):
            path.unlink()
    assert (run(source, "--out", out, *FLAGS)[0], due) == (0, ["syntax"])
    after = rows_in(out)
    assert (after["sound"], after["syntax"]["rank"], len(after)) == (before["sound"], "1", 2)

    def stop(marking, *_):
        due[:] = [file.stem for file in marking.due]
        raise InputError("enough")

    monkeypatch.setattr(folder.Marking, "mark_what_is_due", stop)
    (source / "sound.py").write_text(CLASS["sound"][0] + "\n# and so has what imports it")
    assert (run(source, "--out", out, *FLAGS)[0], due) == (2, ["sound", "syntax"])


def test_a_single_protocol_that_exits_has_not_passed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quitter.py").write_text("import sys\nprint('\\x1b[2J' * 10**6)\nsys.exit(0)")
    status, printed = run("quitter:Mine")
    assert (status, "calls exit as it is loaded (quitter.py, line 3" in printed) == (1, True)
    assert ("\x1b" in printed, len(printed) < 200_000) == (False, True)
    assert '"passed": false' in (tmp_path / "out/grade/grade.json").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [(["."], "holds no .py file"), (["nobody.py"], "no such file"), ([".", "--replay", "t.json"], "is a folder")],
)
def test_bad_input_is_no_mark(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(*words)[0] == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("code", "name", "has_note"),
    [
        ("class A(Member): ...\nclass B(A): ...", "B", False),
        ("class A(Member): ...\nclass B(Chair): ...", "A with B", False),
        ("class A(Member): ...\nFIRST = Protocol(A)\nLAST = Protocol(A, Chair)", "LAST", True),
        ("class A(Member): ...\nclass B(OnBoard): ...\nPROTOCOL = A", "A", False),
        ("from agentteam.protocols.contract_net import CONTRACT_NET\nclass A(OnBoard): ...", "A", False),
        ("def search(problem, params, rng, stop, observer): ...", "search", False),
    ],
)
def test_the_protocol_in_a_file_is_found(code, name, has_note):
    module = ModuleType(submission.MODULE)
    exec(f"from agentteam import Chair, Member, OnBoard, Protocol\n{code}", vars(module))
    found = submission.find_protocol(module)
    assert (found.name, bool(found.notes)) == (name, has_note)
    assert isinstance(found.algorithm, Protocol) == (name in ("LAST", "A with B"))


def test_the_correct_come_first_by_priority_then_cost_then_messages():
    def row(name, levels, served, gap, messages):
        verdicts = dict(zip("abc", ["passed"] * levels + ["error"] * 3, strict=False))
        score = Score(served, gap, gap, 1, messages) if levels else None
        return Row(name, name, "", "passed" if levels == 3 else "failed", "", "", verdicts, "", score, ())

    best_first = [
        row("most", 3, 0.99, 0.5, 900),
        row("cheap", 3, 0.98, 0.1, 900),
        row("quiet", 3, 0.98, 0.2, 50),
        row("twin", 3, 0.98, 0.2, 50),
        row("loud", 3, 0.98, 0.2, 60),
        row("nearly", 2, 0.9, 0, 1),
        row("far", 1, 1.0, 0, 1),
        row("nowhere", 0, 0, 0, 0),
    ]
    places = league(sorted(best_first, key=lambda row: row.submission), {"ours": Score(0.98, 0.15, 0, 1, 1)})
    assert [(place.name, place.rank) for place in places] == [
        *(("most", 1), ("cheap", 2), ("ours", None), ("quiet", 3), ("twin", 3), ("loud", 5)),
        *(("nearly", None), ("far", None), ("nowhere", None)),
    ]
