"""Finished runs, kept in SQLite: a kill cannot tear a row, and a key cannot be held twice."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import msgspec

from agentteam.errors import InputError
from agentteam.files.text.atomic import move_all, naming_failures, scratch_folder
from simulations.studies.job import Outcome

STORE_NAME = "runs.sqlite"
STORE_VERSION = 1


class Store:
    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database, self._folder = database, folder

    def get(self, key: str) -> Outcome | None:
        found = self._database.execute("SELECT outcome FROM runs WHERE key = ?", (key,)).fetchone()
        return found and msgspec.msgpack.decode(found[0], type=Outcome)

    def put(self, key: str, outcome: Outcome) -> None:
        self._database.execute("REPLACE INTO runs VALUES (?, ?)", (key, msgspec.msgpack.encode(outcome)))

    def note_outputs(self, names: Iterable[str]) -> None:
        self._database.executemany("REPLACE INTO outputs VALUES (?)", [(name,) for name in names])

    def clear_outputs(self) -> list[str]:
        """Return the names of those that were there."""
        names = self._outputs()
        with scratch_folder(self._folder) as discarded:  # so that all go, or none
            self._move_outputs(discarded)
        self._database.execute("DELETE FROM outputs")
        return names

    def keys_not_set_aside(self) -> list[str]:
        return [key for (key,) in self._database.execute("SELECT key FROM runs EXCEPT SELECT key FROM set_aside")]

    def set_aside(self, keys: Iterable[str], place: Path) -> None:
        """Move the outputs to `place`, and remember that the rows of these runs are safe there."""
        with naming_failures(place):
            place.parent.mkdir(exist_ok=True)
        self._move_outputs(place)
        self._database.execute("BEGIN")
        self._database.executemany("REPLACE INTO set_aside VALUES (?)", [(key,) for key in keys])
        self._database.execute("COMMIT")

    def _move_outputs(self, place: Path) -> None:
        move_all((self._folder / name, place / name) for name in self._outputs())

    def _outputs(self) -> list[str]:
        """The tables and pictures of the last study here, and no other file."""
        paths = {name: self._folder / name for (name,) in self._database.execute("SELECT name FROM outputs")}
        home = self._folder.resolve()
        return [name for name, path in paths.items() if path.is_file() and path.resolve().is_relative_to(home)]


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    """The folder's store, locked against other studies until the block or the process ends."""
    path = folder / STORE_NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    try:
        with closing(sqlite3.connect(path, timeout=1.0, isolation_level=None)) as database:
            database.execute("BEGIN EXCLUSIVE")
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            version = database.execute("PRAGMA user_version").fetchone()[0]
            if version == 0:
                database.execute("CREATE TABLE runs (key TEXT PRIMARY KEY, outcome BLOB NOT NULL)")
                database.execute("CREATE TABLE outputs (name TEXT PRIMARY KEY)")
                database.execute(f"PRAGMA user_version = {STORE_VERSION}")
            elif version != STORE_VERSION:
                raise InputError(f"{path}: has format version {version}; this agentteam reads {STORE_VERSION}")
            database.execute("CREATE TABLE IF NOT EXISTS set_aside (key TEXT PRIMARY KEY)")  # optional in version 1
            database.execute("COMMIT")
            yield Store(database, folder)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{folder}: another study is running here; wait for it, or use another folder") from None
        raise InputError(f"{path}: cannot be used: {error}") from None
