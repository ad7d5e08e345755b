"""Mark every file in a folder. A mark is kept as soon as it is made, and stands until its file or the terms change."""

import hashlib
import os
import re
import threading
from collections import Counter
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress
from pathlib import Path

import msgspec

from agentteam.errors import InputError, warn
from agentteam.files.text.atomic import write_atomically
from agentteam.grading.grader import scored_trials
from agentteam.grading.scores import Score, score_of_ours
from agentteam.grading.trials import LEVELS
from agentteam.words import escape_controls, listing
from simulations.marking.league import OURS, Place, Row, grades_csv, league
from simulations.marking.marker import Mark, Terms, mark
from simulations.marking.pages import FEEDBACK, LEAGUE, league_page, remove_level, save_feedback
from simulations.marking.submission import files_used_by
from simulations.studies.fingerprint import digest, versions
from simulations.studies.plugins import pack_named
from simulations.studies.worker import Worker, usable_cores

GRADES, MARKS, SUBMISSIONS = "grades.csv", "marks.json", "submissions"
MOST_LETTERS = 60  # of a submission's folder
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


class _Marks(msgspec.Struct):
    """By a digest of all that they depend on."""

    rows: dict[str, Row] = {}
    ours: dict[str, Score] = {}


class Marking:
    def __init__(self, folder: Path, out: Path, terms: Terms, flags: Sequence[str]) -> None:
        """`flags` are those that a student needs to repeat a trial."""
        self._folder, self._out, self._terms, self._flags = folder, out, terms, flags
        self.files = _submissions_in(folder)
        self._subfolders = _subfolders(self.files)
        own_class = terms.options["satellite_class"]
        class_code = pack_named(own_class, Path.cwd()).digest if own_class else ""
        self._terms_key = digest(dict(terms.options), terms.cpu_limit_s, terms.memory_limit_mb, class_code, versions())
        self._keys = {file: self._key(file) for file in self.files}
        self._marks = _load_marks(out / MARKS)
        standing = {key for file, key in self._keys.items() if (out / self._subfolders[file] / FEEDBACK).is_file()}
        self._marks.rows = {key: row for key, row in self._marks.rows.items() if key in standing}
        self.due = [file for file in self.files if self._keys[file] not in self._marks.rows]
        self._save_marks()  # which also finds out, before the work, whether the results can be written

    @property
    def rows(self) -> list[Row]:
        return [self._marks.rows[key] for key in self._keys.values() if key in self._marks.rows]

    def mark_what_is_due(self, workers: int | None, on_row: Callable[[Row], object]) -> None:
        with closing(_marks_of(self.due, self._terms, workers or usable_cores())) as marks:
            for file, made in marks:
                subfolder = self._subfolders[file]
                for level in LEVELS:
                    remove_level(self._out / subfolder, level)
                command = ["agentteam", "grade", f"./{file.name}" if file.name[0] == "-" else file.name, *self._flags]
                save_feedback(made.grade, file.stem, command, self._out / subfolder)
                row = self._marks.rows[self._keys[file]] = Row.of(made, file.name, f"{subfolder}/{FEEDBACK}")
                self._save_marks()
                on_row(row)

    def save_tables(self) -> dict[str, list[Place]]:
        """Return the league of each kind of protocol."""
        rows, options = self.rows, self._terms.options
        write_atomically(self._out / GRADES, grades_csv(rows, options["levels"]))
        tables = {
            kind: league(own, {name: self._score_of_ours(name) for name in names})
            for kind, names in OURS.items()
            if (own := [row for row in rows if row.kind == kind])
        }
        self._save_marks()
        write_atomically(self._out / LEAGUE, league_page(self._folder.resolve().name, tables, rows, options))
        return tables

    def _score_of_ours(self, name: str) -> Score:
        if (key := digest(name, self._terms_key)) not in self._marks.ours:
            seed, networks, trials, own = map(
                self._terms.options.get, ("seed", "networks", "trials", "satellite_class")
            )
            self._marks.ours[key] = score_of_ours(name, seed, networks, scored_trials(trials), own)  # type: ignore[arg-type]
        return self._marks.ours[key]

    def _key(self, file: Path) -> str:
        contents = []
        with suppress(OSError):  # the worker cannot read it either, and says so
            contents = [each.read_bytes() for each in files_used_by(file, {each.stem: each for each in self.files})]
        return digest(os.fsencode(file.name), self._subfolders[file], contents, self._terms_key)

    def _save_marks(self) -> None:
        write_atomically(self._out / MARKS, msgspec.json.encode(self._marks))


def _marks_of(files: Sequence[Path], terms: Terms, workers: int) -> Generator[tuple[Path, Mark], None, None]:
    """As they finish. When this is closed, the processes that are under way end."""
    started: list[Worker] = []
    lock, is_closed = threading.Lock(), False

    def run(file: Path) -> tuple[Path, Mark]:
        with lock:
            if is_closed:
                raise RuntimeError("the marking is over")
            started.append(worker := Worker())
        return file, mark(worker, file, terms, lambda news: None)

    threads = ThreadPoolExecutor(workers)
    try:
        for future in as_completed([threads.submit(run, file) for file in files]):
            yield future.result()
    finally:
        with lock:
            is_closed = True
            for worker in started:
                worker.kill()
        threads.shutdown(cancel_futures=True)


def _submissions_in(folder: Path) -> list[Path]:
    """A name that begins with `._` is what macOS adds to an archive."""
    try:
        entries = sorted(folder.iterdir(), key=lambda path: (path.name.casefold(), path.name))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    files = [path for path in entries if path.suffix.lower() == ".py" and path.is_file() and path.name[:2] != "._"]
    if not files:
        raise InputError(f"{folder}: holds no .py file. Each submission is one file, directly in the folder")
    if others := [path.name for path in entries if path not in files and not path.name.startswith((".", "__"))]:
        warn(f"{folder}: only .py files are marked, and not {listing(others)}")
    return files


def _subfolders(files: Sequence[Path]) -> Mapping[Path, str]:
    """A folder for each, whose name is safe in a link and on any disk."""
    alike = Counter(file.stem.casefold() for file in files)
    subfolders = {}
    for file in files:
        name = re.sub(r"[^\w-]+", "-", escape_controls(file.stem)).strip("-")[:MOST_LETTERS]
        if name != file.stem or alike[name.casefold()] > 1 or _WINDOWS_DEVICE.fullmatch(name):
            name = f"{name}-{hashlib.sha256(os.fsencode(file.name)).hexdigest()[:6]}".lstrip("-")
        subfolders[file] = f"{SUBMISSIONS}/{name}"
    return subfolders


def _load_marks(path: Path) -> _Marks:
    try:
        return msgspec.json.decode(path.read_bytes(), type=_Marks) if path.is_file() else _Marks()
    except (OSError, ValueError) as error:
        warn(f"{path}: cannot be read ({error}), so every submission is marked afresh")
        return _Marks()
