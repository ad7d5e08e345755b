"""A folder's earlier studies: their files are set aside, and on request their runs are taken over."""

from collections.abc import Mapping
from pathlib import Path

import msgspec
from msgspec.structs import replace

from agentteam.errors import InputError, warn
from agentteam.files.text.decoding import read_bytes
from agentteam.problem.limits import MAX_TABLE_BYTES
from agentteam.study_tables.reading import RESULTS_NAME
from agentteam.words import counted
from simulations.studies.fingerprint import versions
from simulations.studies.store import Store
from simulations.studies.study import Run
from simulations.studies.study_inputs import StudyInputs

MANIFEST_NAME, EARLIER = "study.json", "earlier"
MADE_WITH = "Made with"


class _Manifest(msgspec.Struct):
    versions: dict[str, str]


def take_over_runs(wanted: Mapping[str, Run], inputs: StudyInputs, store: Store, folder: Path) -> None:
    """Fill the gaps with runs that differ only in the software that made them, the latest first."""
    manifests = [
        *(folder / EARLIER / str(number) / MANIFEST_NAME for number in _numbers(folder)),
        folder / MANIFEST_NAME,
    ]
    taken = 0
    for made_by in (_versions_in(path) for path in reversed(manifests) if path.is_file()):
        others = ", ".join(f"{name} {old}" for name, old in made_by.items() if old != versions().get(name))
        for key, run in wanted.items():
            if store.get(key) is None and (old := store.get(inputs.key(run, made_by))) and not old.failed:
                notes = str(old.measures.get("notes", ""))
                if MADE_WITH not in notes:  # else it was taken over before
                    notes = f"{notes} {MADE_WITH} {others}.".strip()
                store.put(key, replace(old, measures=old.measures | {"notes": notes}))
                taken += 1
    if taken:
        warn(f"{folder}: took over {counted(taken, 'run')} that other versions made; see the column notes")


def make_way(wanted: Mapping[str, Run], store: Store, folder: Path, any_version: bool) -> list[str]:
    """Delete the last study's files, and name them. If they hold rows that this study will not, move them instead."""
    if left_out := [key for key in store.keys_not_set_aside() if key not in wanted]:
        place = folder / EARLIER / str(max(_numbers(folder), default=0) + 1)
        upgraded = (folder / MANIFEST_NAME).is_file() and _versions_in(folder / MANIFEST_NAME) != versions()
        store.note_outputs([RESULTS_NAME])
        store.set_aside(left_out, place)
        message = f"{folder}: holds runs of other settings, inputs or code"
        advice = "; --any-version takes over the runs that differ only in code" if upgraded and not any_version else ""
        warn(f"{message}. Their tables and figures are now in {place}{advice}")
    return store.clear_outputs()


def _numbers(folder: Path) -> list[int]:
    numbered = (path for path in (folder / EARLIER).glob("*") if path.name.isdecimal())
    return sorted(int(path.name) for path in numbered if path.is_file() or any(path.iterdir()))


def _versions_in(path: Path) -> dict[str, str]:
    try:
        return msgspec.json.decode(read_bytes(path, MAX_TABLE_BYTES), type=_Manifest).versions
    except msgspec.DecodeError as error:
        raise InputError(f"{path}: is damaged ({error}); remove it to go on without it") from None
