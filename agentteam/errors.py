"""How the project tells its users that their input is wrong, or doubtful."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches

from agentteam.words import escape_controls


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Input that was used, with something about it that the user should know."""


def warn(message: str) -> None:
    warnings.warn(escape_controls(message), InputWarning, stacklevel=2)


def suggest(word: str, known: Iterable[str], cutoff: float = 0.5) -> str:
    """A hint to append to a message about an unknown name; empty when nothing is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return f"; did you mean {by_folded[near[0]]!r}?" if near else ""
