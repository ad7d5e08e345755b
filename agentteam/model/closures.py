"""`copy.deepcopy` leaves a function as it is. So a lambda on a copied agent would still act on the original."""

from contextlib import suppress
from types import CellType, FunctionType
from typing import Any


def rebind_closures(memo: dict[int, Any]) -> None:
    """In each copied object and dict, let a function that closes over something copied have the copy instead."""
    for copied in list(memo.values()):
        entries = copied if type(copied) is dict else getattr(copied, "__dict__", {})
        for key, value in list(entries.items()):
            if isinstance(value, FunctionType) and value.__closure__:
                cells = tuple(_rebound(cell, memo) for cell in value.__closure__)
                function = FunctionType(value.__code__, value.__globals__, None, value.__defaults__, cells)
                function.__kwdefaults__ = value.__kwdefaults__
                entries[key] = function


def _rebound(cell: CellType, memo: dict[int, Any]) -> CellType:
    with suppress(KeyError, ValueError):  # what it holds was not copied, or it holds nothing yet
        return CellType(memo[id(cell.cell_contents)])
    return cell
