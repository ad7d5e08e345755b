"""Write files so that a failure leaves the old ones whole."""

import os
import shutil
import sqlite3
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from agentteam.errors import InputError

_SCRATCH_PREFIX = ".draft-"


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target}: cannot be written: it is a folder")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    with naming_failures(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def make_folder(folder: Path) -> None:
    """Call it before a long search, so that a bad path fails at once."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None


@contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    """Turn a failure to write, move or remove this file into one message."""
    try:
        yield
    except OSError as error:
        may_be_open = isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113 - it never raises
        advice = "; if a spreadsheet or another program has it open, close it" if may_be_open else ""
        raise InputError(f"{path}: cannot be written: {error.strerror}{advice}") from None


def move_all(moves: Iterable[tuple[Path, Path]]) -> None:
    """Move each file to its target. If one cannot be moved, those before it go back."""
    with ExitStack() as undo:
        for source, target in moves:
            with naming_failures(source):
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """An empty folder inside `parent`, for the length of the block. Those of killed processes are removed first."""
    for content in parent.glob(f"{_SCRATCH_PREFIX}*/new"):
        if not content.parent.is_symlink() and _is_abandoned(content.parent):
            shutil.rmtree(content.parent, ignore_errors=True)
    with ExitStack() as stack:
        with naming_failures(parent):
            folder = tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=parent, ignore_cleanup_errors=True)
            home = Path(stack.enter_context(folder))
            with suppress(sqlite3.Error):  # where nothing can be locked, nothing counts as abandoned either
                stack.enter_context(_locked(home))
            (home / "new").mkdir()  # only now, so that no other process finds it unlocked
        yield home / "new"


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """SQLite's lock ends with its process, on every system."""
    with closing(sqlite3.connect(folder / "lock", timeout=0, isolation_level=None)) as database:
        database.execute("BEGIN EXCLUSIVE")
        yield


def _is_abandoned(folder: Path) -> bool:
    with suppress(sqlite3.Error), _locked(folder):
        return True
    return False
