"""Writing files whole or not at all, and finding the ones that ship with the package."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from .errors import GraspbandError

PathLike = str | os.PathLike[str]


def shipped(folder: Literal["firmware", "hardware"]) -> Path:
    """That folder, inside an installed wheel or in the checkout."""
    package = Path(__file__).resolve().parent
    installed = package / f"_{folder}"
    return installed if installed.is_dir() else package.parents[1] / folder


def user_folder() -> Path:
    """graspband's folder in the system's place for a user's data."""
    places = {"win32": "AppData/Local", "darwin": "Library/Application Support"}
    data = os.environ.get("XDG_DATA_HOME") or Path.home() / places.get(sys.platform, ".local/share")
    return Path(data, "graspband")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if the block ends without an error."""
    path = Path(path)
    draft = path.parent / f".{path.stem}.{os.getpid()}.draft{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise GraspbandError(f"{path} cannot be written: {error.strerror or error}.") from None


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def write_folder(folder: PathLike, files: Mapping[str, str]) -> list[Path]:
    for name, text in files.items():
        write_text(Path(folder, name), text)
    return [Path(folder, name) for name in files]
