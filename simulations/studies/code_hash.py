"""Describe a function, class or object by what it does, the same way in every session.

A pickle will not do for that: it holds file names, line numbers and random class ids.
"""

import copyreg
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, GetSetDescriptorType, MemberDescriptorType, ModuleType
from typing import Any

import msgspec

from agentteam.own_code import words_in


def is_importable(value: Any) -> bool:
    """Whether a class or function can be found by its name, outside the user's script or notebook."""
    found: Any = sys.modules.get(value.__module__)
    for part in value.__qualname__.split("."):
        found = getattr(found, part, None)
    return found is value and value.__module__ != "__main__"


def class_body(kind: type) -> dict[str, Any]:
    """A class's methods and constants, without the interpreter's own book-keeping."""
    return {
        name: member
        for name, member in vars(kind).items()
        if not isinstance(member, GetSetDescriptorType | MemberDescriptorType)
        and (isinstance(member, FunctionType) or not name.startswith(("__", "_abc_")))
    }


class CodeDescription:
    def __init__(self) -> None:
        self.modules: set[str] = set()  # those that the description only names
        self._seen: dict[int, Any] = {}  # holding the values keeps their ids from being used again

    def of(self, value: Any) -> Any:
        """Nested lists of text and bytes."""
        if isinstance(value, bytes):
            return value
        if value is None or value is ... or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if type(value) is tuple:
            return [self.of(item) for item in value]
        if type(value) in (set, frozenset):
            return sorted((self.of(item) for item in value), key=repr)
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return value.__name__
        if isinstance(value, type | FunctionType) and is_importable(value):
            self.modules.add(value.__module__)
            return f"{value.__module__}.{value.__qualname__}"
        if id(value) in self._seen:
            return f"as number {list(self._seen).index(id(value))}"
        self._seen[id(value)] = value
        return self.of(self._parts(value))

    def _parts(self, value: Any) -> tuple[Any, ...]:
        match value:
            case CodeType():
                self.modules.update(name for name in value.co_names if name in sys.modules)  # imported in a function
                return value.co_code, value.co_names, value.co_consts
            case FunctionType():
                names = words_in(value.__code__, with_strings=False)
                used = {name: value.__globals__[name] for name in names if name in value.__globals__}
                enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
                return value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, used
            case msgspec.StructMeta():
                return value.__bases__, class_body(value), value.__struct_fields__, value.__struct_defaults__
            case type():
                return value.__bases__, class_body(value)
            case _ if hasattr(value, "py_func"):  # compiled by numba
                return (value.py_func,)
            case staticmethod() | classmethod():
                return (value.__func__,)
            case property():
                return value.fget, value.fset
            case list() if type(value) is list:
                return tuple(value)
            case dict() if type(value) is dict:
                return tuple(value.items())
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return (reduced,)
        return tuple(list(part) if isinstance(part, Iterator) else part for part in reduced)
