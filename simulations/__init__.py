"""Built-in scenarios, studies, lessons and the command line. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulations.builtin import open_scenario, walker_scenario
    from simulations.lessons.toy import toy_scenario
    from simulations.studies.conduct import run_study

__all__ = ["open_scenario", "run_study", "toy_scenario", "walker_scenario"]

# The command line lives in this package and must start quickly, so each name is imported on first use.
_HOMES = {
    "open_scenario": "builtin",
    "run_study": "studies.conduct",
    "toy_scenario": "lessons.toy",
    "walker_scenario": "builtin",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
