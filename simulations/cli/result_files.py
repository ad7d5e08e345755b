"""A JSON document and the files that go with it, in a folder that may hold other things."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

import msgspec

from agentteam.errors import InputError
from agentteam.files.text.atomic import make_folder, move_all, scratch_folder, write_atomically


class ResultFiles:
    """The document lists its files, so that the next one replaces just those."""

    def __init__(self, folder: Path, document: str, format: str) -> None:
        self._folder, self._document, self._format = folder, document, format

    def check_room(self, names: Iterable[str]) -> None:
        """Fail now, and not after a long search."""
        make_folder(self._folder)
        earlier = self._earlier()
        for path in (self._folder / name for name in (self._document, *names)):
            if path.exists() and path not in earlier:
                raise InputError(f"--out: {path} is not from an earlier run; move it, or choose another folder")

    def replace(self, result: msgspec.Struct, files: Mapping[str, bytes]) -> None:
        """If anything fails, the folder is as it was."""
        document = msgspec.json.encode(msgspec.structs.asdict(result) | {"files": list(files)})
        files = {**files, self._document: msgspec.json.format(document, indent=1)}
        with scratch_folder(self._folder) as draft:
            for name, content in files.items():
                write_atomically(draft / name, content)
            leaving = [(path, draft / "earlier" / path.name) for path in self._earlier()]
            move_all([*leaving, *((draft / name, self._folder / name) for name in files)])

    def _earlier(self) -> list[Path]:
        try:
            document = json.loads((self._folder / self._document).read_bytes())
            names = {self._document, *document["files"]} if document["format"] == self._format else set()
        except (OSError, ValueError, KeyError, TypeError):
            return []
        return sorted(path for path in self._folder.iterdir() if path.name in names and path.is_file())
