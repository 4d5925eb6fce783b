"""Recordings kept as a file or a folder for each gesture: finding them, and their labels in their paths."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..errors import RecordingError
from .formats import myo
from .labels import one_spelling, tidy
from .limits import MAX_FOLDER_FILES, MAX_LABEL_CHARACTERS, MAX_NESTING
from .reading.request import Request
from .reading.roles import natural_order
from .recording import Recording, Span
from .store import is_store

MODEL_START = re.compile(rb'\s*\{\s*"format":\s*"graspband-model"')
_HIDDEN = re.compile(r"\..*|~\$.*|__\w+|thumbs\.db|desktop\.ini", re.IGNORECASE)
_NO_RECORDING = re.compile(
    r"(readme|licen[cs]e|notes?|info)(\.\w+)?|"
    r".*\.(md|rst|pdf|docx?|html?|png|jpe?g|gif|svg|mp4|mov|avi|py|ipynb|m|r|ino|[ch]|toml|ya?ml|zip|labels)",
    re.IGNORECASE,
)


def _is_one_recording(path: Path) -> bool:
    return not path.is_dir() or is_store(path) or bool(myo.files_in(path))


def _is_model(path: Path) -> bool:
    if path.suffix != ".json":
        return False
    with path.open("rb") as file:
        return bool(MODEL_START.match(file.read(200)))


def _walk(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    if len(above) > MAX_NESTING:
        raise RecordingError(f"{folder} is nested deeper than the limit of {MAX_NESTING} folders.")
    for path in sorted(folder.iterdir(), key=lambda path: (natural_order(path.name), path.name)):
        is_part = path.suffix in (".dat", ".atr") and path.with_suffix(".hea").exists()
        if is_part or _HIDDEN.fullmatch(path.name) or path.resolve() in above:
            continue
        yield from [path] if _is_one_recording(path) else _walk(path, (*above, path.resolve()))


def recordings_in(path: Path) -> tuple[list[Path], list[Path]]:
    """The recordings in a folder and those below it, and the other files there. A recording gives itself."""
    if _is_one_recording(path):
        return [path], []
    found: list[Path] = []
    others: list[Path] = []
    for each in _walk(path, (path.resolve(),)):
        is_other = not each.is_dir() and (
            not each.is_file() or _NO_RECORDING.fullmatch(each.name) or _is_model(each)
        )
        (others if is_other else found).append(each)
        if len(found) + len(others) > MAX_FOLDER_FILES:
            raise RecordingError(f"{path} holds more than {MAX_FOLDER_FILES} files, which is the limit.")
    if not found:
        raise RecordingError(f"{path} is a folder with no recordings in it. Check the path.")
    return found, others


def label_in_path(path: Path, label_from: str, request: Request) -> str:
    """A pattern is tried on the name first, and then with one more of its folders at a time."""
    path = path.resolve() if ".." in path.parts else path.absolute()
    if label_from == "folder":
        label = path.parent.name
    elif label_from == "file":
        label = path.name if path.is_dir() else Path(re.sub(r"(?i)\.gz$", "", path.name)).stem
    else:
        try:
            pattern = re.compile(label_from)
        except (re.error, RecursionError, OverflowError) as error:
            raise RecordingError(f"--label-from {label_from} is not a regular expression: {error}.") from None
        if not pattern.groups:
            raise RecordingError(
                "--label-from takes file, folder, or a regular expression whose first group is the label, "
                f"such as '([a-z]+)_'. {label_from!r} has no group."
            )
        endings = (Path(*path.parts[-count:]).as_posix() for count in range(1, len(path.parts) + 1))
        label = next((found[1] or "" for ending in endings if (found := pattern.search(ending))), "")
    if not 0 < len(label := tidy(label)) <= MAX_LABEL_CHARACTERS:
        raise request.error(
            f"--label-from {label_from} finds no label in its path. Rename the file, or change --label-from."
        )
    return label


def with_one_label(recording: Recording, label: str, request: Request) -> Recording:
    start_s = min(stream.start_s for stream in recording.streams)
    labels = one_spelling([Span(start_s, start_s + recording.duration_s, label)], request.rest)
    if recording.labels and recording.label_seconds().keys() != {labels[0].name}:
        request.warn(f"its own labels were replaced by {labels[0].name!r}, from its path.")
    return replace(
        recording, labels=labels, warnings=tuple(dict.fromkeys([*recording.warnings, *request.warnings]))
    )
