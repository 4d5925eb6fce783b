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
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "-o",
            metavar="MODEL",
            help="The model file to write, such as model.json. It replaces an earlier model of that name, "
            "but never another kind of file.",
        ),
    ],
    grasp: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="The labels to count as grasps. The model learns to ignore all other movements. The "
            "recordings need at least three such grasps. Default: every label except rest.",
        ),
    ] = None,
    classifier: Annotated[
        str,
        typer.Option(
            "--model",
            metavar="NAME",
            help="The classifier: lda (linear discriminant analysis), logistic (logistic regression), tree, "
            "forest (random forest), extra-trees, or svm (support vector machine, for `graspband "
            "export --float`). auto chooses by cross-validation.",
        ),
    ] = "auto",
    features: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="The features to compute, with commas between, such as mav,wl (mean absolute value and "
            "waveform length) or 'log(mav)'. 'mav{4,2}' sets the window: 4 steps back and 2 ahead. "
            "'acc:mean' applies to one kind of sensor only. Default: chosen by cross-validation.",
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Train a published method, which has its own features and classifier: imu-phases for the "
            "accelerometers of an inertial measurement unit (IMU), or emg-spotting, emg-imu or "
            "early-intent for electromyography (EMG). Only imu-phases can run on a band; the others "
            "run on a computer.",
        ),
    ] = None,
    board: Annotated[
        str | None,
        typer.Option(
            metavar="BOARD",
            help="The board whose memory the model must fit: a name, as for `graspband flash`, or the path "
            "of a board file. Default: nano-fsr16, which has 20 KiB of flash and 900 bytes of RAM for "
            "a model; a larger model gives a warning.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Train a model that counts grasps, from labelled recordings.

    Make a separate recording, or folder of recordings, for each time that the band was put on. The model
    is then scored on a placement of the band that it has not seen. The main score is event F1: it is 1 if
    every grasp is counted and nothing else is.

    Example: graspband train day1.csv day2.csv --grasp power,pinch -o model.json
    """
    from ...boards import load_board
    from ...models.summary import summarise
    from ...training import train as training

    require_new(out, paths)
    for_board = load_board(board) if board else None
    recordings = [read(path) for path in paths]
    with progress_bar("Training") as progress:
        model = training.train(
            recordings,
            grasp=None if grasp is None else [name for name in grasp.split(",") if name.strip()],
            classifier=classifier,
            features=features,
            method=method,
            for_board=for_board,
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
