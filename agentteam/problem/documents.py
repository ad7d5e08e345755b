"""Turn plain lists and dicts into typed records and back, naming the place of whatever does not fit."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import msgspec
import numpy as np
from msgspec import inspect

from agentteam.errors import InputError, suggest

Kind = TypeVar("Kind")
Steps = Sequence[str | int]

_PLAIN_WORDS = {
    "`float`": "a number",
    "`float | null`": "a number",
    "`int`": "a whole number",
    "`int | null`": "a whole number",
    "`str`": "text",
    "`bool`": "true or false",
    "`array`": "a list",
    "`array | null`": "a list",
    "`object`": "an object",
    "Object missing required field": "lacks the key",
    "Expected": "expected",
    "Invalid enum value": "unknown value",
    "Invalid value": "unknown value",
    " of length >= 1": " that is not empty",
}


def to_document(record: object) -> Any:
    return msgspec.to_builtins(record, enc_hook=_from_numpy)


def _from_numpy(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputError(f"{value!r} is a {type(value).__name__}, where a number, text or tuple belongs")


def from_document(document: Any, kind: type[Kind], source: object) -> Kind:
    try:
        return msgspec.convert(document, kind)
    except msgspec.ValidationError as error:
        cause, steps = _split(str(error))
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        cause = f"unknown key {unknown[1]!r}{suggest(unknown[1], _keys_at(inspect.type_info(kind), steps))}"
    else:
        for jargon, words in _PLAIN_WORDS.items():
            cause = cause.replace(jargon, words)
        value = _walk(document, steps)[-1]
        if cause.startswith("expected") and isinstance(value, int | float | str):
            cause = f"{cause.partition(', got')[0]}, got {value!r:.60}"
    raise InputError(f"{place(source, document, steps)}: {cause}".replace("`", "'"))


def place(source: object, document: Any, steps: Steps) -> str:
    """Such as: day.json: satellites[3] (id 'SPOT 6').beta"""
    path = ""
    for step, value in zip(steps, _walk(document, steps)[1:], strict=False):
        path += f"[{step}]" if isinstance(step, int) else f".{step}"
        if isinstance(step, int) and isinstance(value, dict):
            names = [f"{key} {value[key]!r:.60}" for key in ("id", "task", "satellite") if key in value]
            path += f" ({names[0]})" if names else ""
    return f"{source}: {path.removeprefix('.')}" if path else str(source)


def values_in(document: Any, steps: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    """Every value, containers included, with the way to it."""
    yield steps, document
    if isinstance(document, dict | list | tuple):
        for step, value in document.items() if isinstance(document, dict) else enumerate(document):
            yield from values_in(value, (*steps, step))


def check_finite(document: Any, source: object) -> None:
    for steps, value in values_in(document):
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{place(source, document, steps)}: {value} is not a finite number")


def _split(message: str) -> tuple[str, Steps]:
    found = re.fullmatch(r"(.*) - at `\$([\w.\[\]]*)`", message, re.DOTALL)
    if not found:
        return message, []
    return found[1], [key or int(index) for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", found[2])]


def _walk(document: Any, steps: Steps) -> list[Any]:
    passed = [document]
    for step in steps:
        passed.append(passed[-1][step])
    return passed


def _keys_at(kind: inspect.Type, steps: Steps) -> list[str]:
    if isinstance(kind, inspect.UnionType):
        return [key for member in kind.types for key in _keys_at(member, steps)]
    if isinstance(kind, inspect.VarTupleType):
        return _keys_at(kind.item_type, steps[1:])
    if not isinstance(kind, inspect.StructType):
        return []
    fields = {field.name: field.type for field in kind.fields}
    return _keys_at(fields[str(steps[0])], steps[1:]) if steps else list(fields)
