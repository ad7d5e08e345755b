import os
import subprocess
import sys

import pytest

from agentteam.compiled import _known

FILES = {
    "__init__.py": "",
    "figures.py": "STEP = 1\n",
    "helper.py": "from agentteam.compiled import inlined\nfrom mine.figures import STEP\n"
    "@inlined\ndef more(n):\n    return n + STEP\n",
    "loop.py": "from agentteam.compiled import compiled\nfrom mine import helper\n"
    "@compiled\ndef twice(n):\n    return helper.more(helper.more(n))\n",
}
PROGRAM = "from mine.loop import twice; print(twice(0), len(twice.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    (tmp_path / "mine").mkdir()
    for name, text in FILES.items():
        (tmp_path / "mine" / name).write_text(text)
    return tmp_path / "mine"


def run(package, before="", **environment):
    usual = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-B", "-c", f"{before}\n{PROGRAM}"]
    return subprocess.run(command, cwd=package.parent, env=usual | environment, capture_output=True, text=True)


def test_the_cache_is_used_until_any_file_that_is_built_in_changes(package):
    assert [run(package).stdout, run(package).stdout] == ["2 0\n", "2 1\n"]
    (package / "figures.py").write_text("STEP = 5\n")
    assert run(package).stdout == "10 0\n"


RENAMED_CACHE = """
from numba.core.caching import Cache
from numba.core.dispatcher import Dispatcher
from types import SimpleNamespace
usual = Dispatcher.enable_caching
def enable_caching(self):
    usual(self)
    self._cache = SimpleNamespace(**{name: getattr(self._cache, name) for name in dir(Cache) if name[0] != "_"})
Dispatcher.enable_caching = enable_caching
"""
REMOVED_OPTION = """
from numba.core.cpu import CPUTargetOptions
delattr(next(base for base in CPUTargetOptions.__mro__ if "_nrt" in vars(base)), "_nrt")
"""


def test_no_old_code_is_run_when_numbas_cache_changes_inside(package):
    first = run(package, RENAMED_CACHE)
    (package / "figures.py").write_text("STEP = 5\n")
    assert [first.stdout, run(package, RENAMED_CACHE).stdout] == ["2 0\n", "10 0\n"]
    assert "install a numba before" in first.stderr


def test_code_runs_when_numba_drops_a_private_option(package):
    assert run(package, REMOVED_OPTION).stdout == "2 0\n"


def test_this_numba_has_the_private_options():
    options = {"_nrt": False, "no_cfunc_wrapper": True}
    assert _known(options) == options


@pytest.mark.skipif(sys.platform != "linux", reason="the home folder is set otherwise there")
def test_code_runs_where_no_cache_can_be_written(package):
    # A file where the folder belongs stops every user, whereas permissions do not stop root.
    (package / "__pycache__").touch()
    done = run(package, HOME=str(package / "__pycache__"), XDG_CACHE_HOME=str(package / "__pycache__"))
    assert done.stdout == "2 0\n"
    assert "NUMBA_CACHE_DIR" in done.stderr
