from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, RecordingPaths, require_new
from ..output import MODELS, print_json, progress_bar, warn
from ..reading import Reader, reads_recordings
from ..scores import print_model

PANEL = MODELS


@reads_recordings
def train(
    read: Reader,
    paths: RecordingPaths,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="MODEL", help="The model file to write.")],
    grasp: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help="The labels to count; the others are ignored. Default: all but rest."
        ),
    ] = None,
    classifier: Annotated[
        str, typer.Option("--model", help="auto, lda, logistic, tree, forest, extra-trees or svm.")
    ] = "auto",
    features: Annotated[
        str | None, typer.Option(help="Such as mav,wl or 'lf{2,2}' or 'log(mav)'. Default: chosen for you.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="A published system: imu-phases, emg-spotting, emg-imu or early-intent."
        ),
    ] = None,
    board: Annotated[
        str | None, typer.Option(help="The board whose memory the model must fit. Default: the smallest.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Train a model that counts grasps. Give each donning its own recording or folder.

    Example: graspband train day1.csv day2.csv --grasp power,pinch -o model.json
    """
    from ...boards import load_board
    from ...models.summary import summarise
    from ...training import train as training

    require_new(out, paths)
    room = load_board(board).room if board else None
    recordings = [read(path) for path in paths]
    with progress_bar("Training") as progress:
        model = training.train(
            recordings,
            grasp=None if grasp is None else [name for name in grasp.split(",") if name.strip()],
            classifier=classifier,
            features=features,
            method=method,
            room=room,
            progress=progress,
        )
    model.save(out)
    summary = summarise(model)
    if as_json:
        print_json({"model": str(out), **summary})
    else:
        print_model(summary, out)
    for line in model.training.advice:
        warn(line)
