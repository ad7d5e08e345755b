"""The one way in for every file: bounded, unpacked and decoded."""

import codecs
import gzip
import io
import json
import os
import re
import zlib
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import msgspec
import numpy as np

from agentteam.errors import InputError, suggest, warn
from agentteam.problem import limits
from agentteam.problem.documents import check_finite, place, values_in

FilePath: TypeAlias = str | os.PathLike[str]

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}:,"'))


def read_bytes(path: FilePath, limit: int) -> bytes:
    """A file's content, unpacked if it is gzip."""
    too_large = f"is larger than the limit of {limit // 2**20} MB"
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit or len(data := file.read(limit + 1)) > limit:
                raise InputError(f"{path}: {too_large}")
    except FileNotFoundError:
        folder = Path(path).parent
        beside = sorted(entry.name for entry in folder.glob("*"))
        raise InputError(f"{path}: no such file{suggest(Path(path).name, beside)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: is a damaged gzip file: {error}") from None
        if len(data) > limit:
            raise InputError(f"{path}: once unpacked, it {too_large}")
    if not data or data.isspace():
        raise InputError(f"{path}: is empty")
    return data


def file_name(path: FilePath) -> str:
    """A file's name as text that can be written out, whatever the locale made of its bytes."""
    return os.fsencode(Path(path).name).decode(errors="replace")


def marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 8 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, encoding: str, source: object) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(f"--encoding: {encoding!r} is unknown; try utf-8, cp1252, cp1251 or gb18030") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{source}: line {line}: is not {encoding.removesuffix('-sig').upper()} text") from None


def decode_text(data: bytes, fallback: str | None, source: object) -> str:
    """Text with \\n for every line end. `fallback` is the encoding of a file that is not Unicode."""
    if marked := marked_encoding(data):
        text = decode(data, marked, source)
    elif not fallback and (declared := _declared_encoding(data, source)):
        text = decode(data, declared, source)
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            text = decode(data, fallback, source) if fallback else _decode_western(data, f"{source}: line {line}")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*$|\x1a\Z", "", text)  # a code fence from pasting, or the end mark of DOS


def _declared_encoding(data: bytes, source: object) -> str | None:
    """What an XML file says that it is in, unless an editor has since saved it as UTF-8."""
    found = re.match(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w.:-]{1,40})["']""", data)
    if not found or (name := found[1].decode().lower()).startswith(("utf", "us-ascii")):
        return None
    with suppress(UnicodeDecodeError):
        if not data.decode().isascii():
            return None
    try:
        b"<".decode(name, "ignore")
    except (LookupError, ValueError):
        if data.isascii():
            return None
        raise InputError(
            f"{source}: declares the unknown encoding {name!r}; give the like of --encoding cp1251"
        ) from None
    # As in browsers: files that are called Latin-1 often have the further letters of Windows.
    is_windows = codecs.lookup(name).name == "iso8859-1" and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    return "cp1252" if is_windows else name


def _decode_western(data: bytes, place: str) -> str:
    """Western text has its accents one or two at a time; other scripts come as runs of bytes above 127."""
    text = data.decode("cp1252", errors="replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:2000])) > len(text[:2000]) / 50:
        raise InputError(f"{place}: is not text; use CSV, TSV, xlsx, JSON or a TLE file")
    if re.search(rb"[\xc0-\xff][\x80-\x9f\xa1-\xff]{2}|[\x81\x8d\x8f\x90\x9d]", data):
        raise InputError(f"{place}: is not UTF-8; name its encoding, as in --encoding cp1251, gb18030, cp932 or cp949")
    if re.search(rb"[\xc2-\xc5][\x80-\xbf]", data):
        raise InputError(f"{place}: mixes UTF-8 with another encoding; retype the accented letters on this line")
    sample = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    assert sample
    warn(f"{place}: is not UTF-8, and was read as Windows-1252, giving {sample[0]!r}; if wrong, give --encoding")
    return text


def parse_json(text: str, source: object) -> Any:
    """Lists and dicts from JSON with finite numbers, bounded nesting and no key twice in one object."""
    data = text.encode(errors="surrogatepass")
    structure = _structure(data)
    limits.check_count(structure.count(b","), limits.MAX_VALUES, "values", source)
    brackets = np.frombuffer(structure.translate(None, b":,"), np.uint8)
    depth = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1)).cumsum(dtype=np.int32)
    limits.check_count(int(depth.max(initial=0)), limits.MAX_NESTING, "levels of nesting", source)
    try:
        document = msgspec.json.decode(data)
        # A repeated key is lost in decoding, and its colon with it.
        if _structure(msgspec.json.encode(document)).count(b":") == structure.count(b":"):
            return document
        fault = "a key is repeated"
    except ValueError as error:
        fault = str(error)
    _locate_fault(text, source)
    raise InputError(f"{source}: is not valid JSON: {fault}")


def _structure(data: bytes) -> bytes:
    """The brackets, colons and commas outside strings."""
    marks = re.sub(rb"\\.", b"", data).translate(None, _NOT_STRUCTURE).replace(b'""', b"")
    return re.sub(rb'"[^"]*"?', b"", marks)


class _Object(dict[str, Any]):
    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = Counter(key for key, _ in pairs).most_common(1)[0][0] if len(self) < len(pairs) else None


def _locate_fault(text: str, source: object) -> None:
    """Parse again with the standard library, which is slower but lets us say where the fault is."""
    try:
        document = json.loads(text, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}: line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except ValueError:  # an integer of thousands of digits
        return
    check_finite(document, source)
    for steps, value in values_in(document):
        if isinstance(value, _Object) and value.repeated is not None:
            raise InputError(f"{place(source, document, steps)}: the key {value.repeated!r} is repeated")
