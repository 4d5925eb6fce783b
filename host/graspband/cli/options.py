"""Arguments and options that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from ..errors import GraspbandError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object per line.")]
ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.", show_default=False)]
RecordingPath = Annotated[Path, typer.Argument(metavar="RECORDING", help="A recording.", show_default=False)]
RecordingPaths = Annotated[
    list[Path],
    typer.Argument(metavar="RECORDING...", help="Recordings, or folders of them.", show_default=False),
]


def require_new(out: Path, recordings: Iterable[Path]) -> None:
    """Refuses, before any work, a model's output that would destroy anything but an earlier model."""
    from ..models.model import FORMAT

    if out.is_dir():
        raise GraspbandError(f"{out} is a folder. Give -o the name of a file.")
    if out.exists() and any(path.exists() and out.samefile(path) for path in recordings):
        raise GraspbandError(f"{out} is one of the recordings. Give -o another name.")
    if out.is_file():
        with out.open("rb") as file:
            start = file.read(1000).replace(b"\0", b"")  # an editor may have saved it as UTF-16
        if start and FORMAT.encode() not in start:
            raise GraspbandError(
                f"{out} exists and is not a model. Give -o another name, such as model.json."
            )
