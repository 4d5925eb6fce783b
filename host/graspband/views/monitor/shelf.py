"""The folder of the page's recordings and models. Their names are ours, so no user's text is a path."""

import itertools
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...collecting.guide import Protocol
from ...errors import GraspbandError
from ...files import write_text
from ...models.model import Model, as_model, load_model
from ...models.owner import Owner
from ...models.truth import movements_in
from ...recordings.store import is_store, read_store
from ...recordings.store_files import DESCRIPTION, read_description


class Shelf:
    def __init__(self, folder: Path, protocols: Sequence[Protocol]) -> None:
        self.folder = folder
        self._protocols = protocols

    def new_path(self, purpose: str, suffix: str = "") -> Path:
        stem = f"{datetime.now():%Y-%m-%d_%H%M%S}_{purpose}"
        names = (f"{stem}{f'_{number}' if number > 1 else ''}{suffix}" for number in itertools.count(1))
        return next(path for name in names if not (path := self.folder / name).exists())

    def _paths(self) -> list[Path]:
        return sorted(self.folder.glob("[!.]*"), reverse=True)

    def find(self, name: str) -> Path:
        for path in self._paths():
            if path.name == name:
                return path
        raise GraspbandError(f"{name} is no longer in {self.folder}. Reload the page.")

    def view(self) -> dict[str, Any]:
        """The newest first. What cannot be opened is named, with the reason."""
        recordings, models, unreadable = [], [], []
        for path in self._paths():
            try:
                if is_store(path):
                    recordings.append(self._recording(path))
                elif path.suffix == ".json":
                    with suppress(FileNotFoundError):
                        models.append(_model(path, (stat := path.stat()).st_mtime_ns, stat.st_ino))
            except GraspbandError as error:
                unreadable.append(str(error))
        people = {each["name"]: each["person"] for each in recordings}
        models = [
            each | {"people": sorted({*filter(None, [each["person"], *map(people.get, each["sources"])])})}
            for each in models
        ]
        return {
            "folder": str(self.folder),
            "recordings": recordings,
            "models": models,
            "unreadable": unreadable,
        }

    def newest_model(self, owner: Owner, board: str) -> Model | None:
        for each in self.view()["models"]:
            suits = each["checksum"] is not None and each["board"] in (None, board)
            if (each["person"], each["side"]) == owner and suits:
                return as_model(self.find(each["name"]))
        return None

    def refile(self, name: str, owner: Owner) -> Model | None:
        """Writes whose a recording or a model is into its file. Returns a band's model as it was."""
        if is_store(path := self.find(name)):
            description = read_description(path).model_copy(
                update={"person": owner.wearer, "side": owner.side}
            )
            write_text(path / DESCRIPTION, description.text())
            return None
        model = load_model(path)
        replace(model, wearer=owner.wearer, side=owner.side).save(path)
        return model if isinstance(model, Model) else None

    def rename(self, code: str, correct: str) -> None:
        view = self.view()
        for each in (*view["recordings"], *view["models"]):
            if each["person"] == code:
                self.refile(each["name"], Owner(correct, each["side"]))

    def _recording(self, path: Path) -> dict[str, Any]:
        recording = read_store(path)
        labels = Counter(span.name for span in movements_in(recording))
        notes = recording.notes.splitlines()
        protocol = next((each for each in self._protocols if f"protocol: {each.name}" in notes), None)
        return {
            "name": path.name,
            "title": protocol.title if protocol else "Free recording",
            "person": recording.person,
            "side": recording.side,
            "board": recording.board,
            "seconds": recording.duration_s,
            "labels": list(labels.items()),
            "grasp": [label for label in labels if not protocol or label in protocol.grasp],
        }


@lru_cache(maxsize=1024)
def _model(path: Path, _changed_ns: int, _inode: int) -> dict[str, Any]:
    model = load_model(path)
    sources = [Path(name).name for name in model.training.recordings]
    return {
        "name": path.name,
        "grasp": model.grasp_labels,
        "sources": sources,
        "person": model.wearer,
        "side": model.side,
        "grade": model.grade,
        "board": model.board,
        "checksum": model.program.checksum if isinstance(model, Model) else None,
        "adapted": bool(model.training.calibrations),
    }
