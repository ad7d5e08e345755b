"""Tell a user's own code from the libraries that it calls."""

import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType

FRAMEWORK = str(Path(__file__).parent / "_")[:-1]  # with the separator at its end
_BESIDE = [str(Path(__file__).parents[1] / package / "_")[:-1] for package in ("simulations", "viz")]
_LIBRARIES = (FRAMEWORK, *_BESIDE, "<frozen", sysconfig.get_path("stdlib"))
_IMMUTABLE_TYPE = 1 << 8  # among a class's flags


class OwnCode:
    """All code but Python's, ours and that of installed packages, unless the user's classes are in one of those."""

    def __init__(self, written: Iterable[object]) -> None:
        packages = (sys.modules.get(str(getattr(each, "__module__", "")).partition(".")[0]) for each in written)
        files = (getattr(package, "__file__", None) or FRAMEWORK for package in packages)
        self._homes = tuple(file.removesuffix("__init__.py") for file in files if not file.startswith(FRAMEWORK))
        self._known: dict[str, bool] = {}

    def has_file(self, file: str) -> bool:
        if file not in self._known:
            in_library = file.startswith(_LIBRARIES) or "site-packages" in file or "dist-packages" in file
            self._known[file] = file.startswith(self._homes) or not in_library
        return self._known[file]

    def has_class(self, kind: type) -> bool:
        if file := getattr(sys.modules.get(kind.__module__), "__file__", None):
            return self.has_file(file)
        return not kind.__flags__ & _IMMUTABLE_TYPE  # from a notebook, say


def words_in(code: CodeType, with_strings: bool = True) -> Iterator[str]:
    """Whatever in this code may name a global or an attribute. A string may, by way of `getattr`."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from words_in(constant, with_strings)
        elif with_strings and isinstance(constant, str) and not constant.startswith("__"):
            yield constant
