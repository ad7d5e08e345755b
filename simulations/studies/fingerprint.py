"""Digests that tell whether a stored run was made by the same code."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

import msgspec

import agentteam

LIBRARIES = ("agentteam", "highspy", "mesa", "networkx", "numba", "numpy", "scipy", "sgp4")


def digest(*parts: object) -> str:
    return hashlib.sha256(msgspec.msgpack.encode(parts, order="deterministic")).hexdigest()[:32]


@cache
def code_digest() -> str:
    """Of the library's source, as its version number misses an edit in a checkout."""
    root = Path(agentteam.__file__).parent
    return digest({path.relative_to(root).as_posix(): path.read_text("utf-8") for path in root.rglob("[!.]*.py")})


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in LIBRARIES}, "code": code_digest()}
