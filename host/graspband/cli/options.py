"""Arguments and options that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from ..errors import GraspbandError

Json = Annotated[
    bool, typer.Option("--json", help="Print the results for a program to read, as one JSON object per line.")
]
ModelPath = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model file made by `graspband train`.", show_default=False)
]
RecordingPath = Annotated[
    Path,
    typer.Argument(
        metavar="RECORDING",
        help="A recording: a folder made by `graspband record`, or a file such as CSV. `graspband info "
        "--help` lists the formats.",
        show_default=False,
    ),
]
RecordingPaths = Annotated[
    list[Path],
    typer.Argument(
        metavar="RECORDING...",
        help="One or more recordings. A folder stands for all the recordings in it and its subfolders. "
        "`graspband info --help` lists the formats.",
        show_default=False,
    ),
]


def require_new(out: Path, recordings: Iterable[Path]) -> None:
    """Refuses, before any work, a model's output that would destroy anything but an earlier model."""
    from ..models.model import FORMAT

    if out.is_dir():
        raise GraspbandError(f"{out} is a folder. Give a file name with -o.")
    if out.exists() and any(path.exists() and out.samefile(path) for path in recordings):
        raise GraspbandError(f"{out} is one of the recordings. Use -o with another name.")
    if out.is_file():
        with out.open("rb") as file:
            start = file.read(1000).replace(b"\0", b"")  # an editor may have saved it as UTF-16
        if start and FORMAT.encode() not in start:
            raise GraspbandError(
                f"{out} exists and is not a model. Use -o with another name, such as model.json."
            )
