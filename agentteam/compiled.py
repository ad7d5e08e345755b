"""How hot loops are compiled."""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import ParamSpec, TypeVar, cast

import numba
from numba.core import event

from agentteam.errors import warn

P = ParamSpec("P")
R = TypeVar("R")
COMPILING = "Compiling the search loops. That is done on first use only, and can take a minute."


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with numba, cache on disk where that is possible, and let other threads run meanwhile."""
    try:
        dispatcher = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # numba has found no folder that it can write to
        return _uncached(function, "set NUMBA_CACHE_DIR to a writable folder")
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        # numba watches only the function's own file, though it builds in functions and constants from others.
        digest = _digest_with_imports(function.__module__)
        try:
            index = dispatcher._cache._cache_file
            index._source_stamp = index._source_stamp, digest
        except (AttributeError, TypeError):  # these names are private; without them the cache could serve old code
            return _uncached(function, f"upgrade agentteam, or install a numba before {numba.__version__}")
    return cast(Callable[P, R], dispatcher)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Compile into each caller. The function may not allocate, and so need not count references to its arrays."""
    options = {"forceinline": True, "error_model": "numpy"} | _known({"_nrt": False, "no_cfunc_wrapper": True})
    return cast(Callable[P, R], numba.extending.register_jitable(**options)(function))


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Meanwhile, have `notify` called whenever a loop is about to be compiled, as opposed to read from the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _known(private_options: dict[str, bool]) -> dict[str, bool]:
    """Those that this numba still has. They only add speed, and an unknown one would stop the compiler."""
    declared = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in private_options.items() if hasattr(declared, name)}


def _uncached(function: Callable[P, R], remedy: str) -> Callable[P, R]:
    _warn_of_no_cache(remedy)
    return cast(Callable[P, R], numba.njit(nogil=True)(function))


@cache
def _warn_of_no_cache(remedy: str) -> None:
    warn(f"compiled code cannot be kept, so each start compiles it again; {remedy}")


@cache
def _digest_with_imports(module: str) -> str:
    """Of a module's source, and of all that it imports from its own package, directly or not."""
    package = module.partition(".")[0]
    sources, waiting = dict[str, bytes](), [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and (path := getattr(sys.modules.get(name), "__file__", None)):
            sources[name] = Path(path).read_bytes()
            for found in re.finditer(rf"(?m)^from ({package}[\w.]*) import (\([^)]*|.*)", sources[name].decode()):
                waiting += [found[1], *(f"{found[1]}.{part}" for part in re.findall(r"\w+", found[2]))]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
