"""A workbook's number as its cell shows it: a number format can add a percent sign, a unit or a side."""

import operator
import re

from agentteam.files.tables.grid import text_of
from agentteam.files.tables.qualifiers import SIDES, is_qualifier, tokens

_PART = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|[Ee][+-]|.')
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)(-?\d+\.?\d*)\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


def shown_number(value: float, number_format: str) -> str:
    """With all its digits, and of the format only what changes its meaning."""
    parts = _section(value, number_format)
    if "%" in parts:
        return f"{text_of(round(value * 100.0, 10))} %"
    label = "".join(map(_literal, parts)).strip(" ()+-")
    if not (words := tokens(label)) or not all(map(is_qualifier, words)):
        return text_of(value)
    code = "".join(part for part in parts if part in "#0?.,")
    if thousands := len(code) - len(code.rstrip(",")):  # 0.0,"kW" shows 1500 as 1.5 kW
        value /= 1000**thousands
    if ";" in number_format and words[-1] in SIDES and "-" not in map(_literal, parts):  # as 0"N";0"S" shows no minus
        value = abs(value)
    return f"{text_of(value)} {label}"


def _section(value: float, number_format: str) -> list[str]:
    """The parts of this value's section. Sections are for positive, negative and zero, or have conditions."""
    sections: list[list[str]] = [[]]
    for part in _PART.findall(number_format):
        if part == ";":
            sections.append([])
        else:
            sections[-1].append(part)
    usual = [value > 0 or (value == 0 and len(sections) < 3), value < 0 or len(sections) < 3, True]
    for section, applies in zip(sections, usual, strict=False):
        if condition := next(filter(None, map(_CONDITION.fullmatch, section)), None):
            applies = _COMPARE[condition[1]](value, float(condition[2]))
        if applies:
            return section
    return sections[0]


def _literal(part: str) -> str:
    if part[0] in '"\\':
        return part.strip('"').removeprefix("\\")
    return part if len(part) == 1 and part not in "#0?.,@" else ""
