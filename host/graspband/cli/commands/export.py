from pathlib import Path
from typing import Annotated, Literal

import typer

from ..options import Json, ModelPath
from ..output import MODELS, print_json, printable, warn

PANEL = MODELS


def export(
    model_path: ModelPath,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write.")],
    target: Annotated[
        Literal["c", "arduino", "platformio", "micropython"], typer.Option(help="The kind of source code.")
    ] = "c",
    floating: Annotated[
        bool, typer.Option("--float", help="Use m2cgen's own floating-point code for the classifier.")
    ] = False,
    optimize: Annotated[
        Literal["size", "balanced", "speed"], typer.Option(help="What the C classifier favours.")
    ] = "size",
    viper: Annotated[bool, typer.Option(help="Use MicroPython's native code emitters.")] = True,
    as_json: Json = False,
) -> None:
    """Write a model as source code, for your own firmware.

    Example: graspband export model.json --target arduino -o GraspbandModel
    """
    from ...models import export as exporting
    from ...models.model import as_model

    model = as_model(model_path)
    paths = exporting.export(model, target, out, floating=floating, optimize=optimize, viper=viper)
    agreement = model.training.float_agreement if floating else model.training.agreement
    if floating:
        warn(
            "floating-point code is not bit-exact, and allocates on MicroPython. Its agreement with "
            f"scikit-learn, in single precision on the training windows, is {agreement:.2%}."
        )
    if as_json:
        print_json({"files": [str(path) for path in paths], "exact": not floating, "agreement": agreement})
    else:
        print("\n".join(f"wrote {printable(path)}" for path in paths))
