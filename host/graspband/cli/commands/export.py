from pathlib import Path
from typing import Annotated, Literal

import typer

from ..options import Json, ModelPath
from ..output import MODELS, print_json, printable, warn

PANEL = MODELS


def export(
    model_path: ModelPath,
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "-o",
            metavar="DIR",
            help="The folder to write to. Exporting again replaces the model, and keeps your sketch and "
            "platformio.ini.",
        ),
    ],
    target: Annotated[
        Literal["c", "arduino", "platformio", "micropython"],
        typer.Option(
            help="What to write. c: model.h and model.c, in C99 with no heap. arduino: a library with an "
            "example sketch. platformio: a project with that sketch. micropython: model.py."
        ),
    ] = "c",
    floating: Annotated[
        bool,
        typer.Option(
            "--float",
            help="Write the classifier in floating point, with m2cgen, instead of in integers. An SVM needs "
            "this. The code's decisions can then differ slightly from this computer's, and on "
            "MicroPython it allocates memory.",
        ),
    ] = False,
    optimize: Annotated[
        Literal["size", "balanced", "speed"],
        typer.Option(
            help="For a forest in C: whether to use the least flash, to run fastest, or a balance of the two."
        ),
    ] = "size",
    viper: Annotated[
        bool,
        typer.Option(
            help="For MicroPython: whether to use the viper and native code emitters, which are faster. "
            "Give --no-viper if your build of MicroPython lacks them."
        ),
    ] = True,
    as_json: Json = False,
) -> None:
    """Write a model as source code, for your own firmware.

    INPUTS.md, which is written beside the code, gives the channels, rates and scale that the model
    expects.

    Example: graspband export model.json --target arduino -o GraspbandModel
    """
    from ...models import export as exporting
    from ...models.model import as_model

    model = as_model(model_path)
    paths = exporting.export(model, target, out, floating=floating, optimize=optimize, viper=viper)
    agreement = model.training.float_agreement if floating else model.training.agreement
    if floating:
        warn(
            "floating-point code is not bit-exact, and allocates memory on MicroPython. In single "
            f"precision, it agrees with scikit-learn on {agreement:.2%} of the training windows."
        )
    if as_json:
        print_json({"files": [str(path) for path in paths], "exact": not floating, "agreement": agreement})
    else:
        print("\n".join(f"wrote {printable(path)}" for path in paths))
