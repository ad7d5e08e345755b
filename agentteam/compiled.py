"""How hot loops are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with numba, cache on disk, and let other threads run meanwhile."""
    return cast(Callable[P, R], numba.njit(cache=True, nogil=True)(function))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Compile into each caller. The function may not allocate, and so need not count references to its arrays."""
    options = {"forceinline": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Callable[P, R], numba.extending.register_jitable(**options)(function))
