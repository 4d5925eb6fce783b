from dataclasses import asdict
from typing import Annotated, Literal

import typer

from ..options import Json, ModelPath, RecordingPaths
from ..output import MODELS, print_json, printable, warn
from ..reading import Reader, reads_recordings

PANEL = MODELS


@reads_recordings
def count(
    read: Reader,
    model_path: ModelPath,
    paths: RecordingPaths,
    on: Annotated[
        Literal["host", "micropython", "atmega328p"],
        typer.Option(
            help="Where to run the model. host is this computer, in NumPy. micropython runs the generated "
            "code in the MicroPython interpreter, and atmega328p runs it in the simavr simulator."
        ),
    ] = "host",
    as_json: Json = False,
) -> None:
    """Count the grasps in recordings with a model. The recordings need no labels.

    Example: graspband count model.json day2.csv --on atmega328p
    """
    from ...models import counting
    from ...models.doubts import DOUBTFUL_SHARE
    from ...models.model import Model, load_model

    model = load_model(model_path)
    can_calibrate = isinstance(model, Model) and model.exemplars is not None
    remedy = "run `graspband calibrate`" if can_calibrate else "train again with a recording of this fit"
    for path in paths:
        result = counting.count(model, read(path), on)
        if result.doubtful:
            reason = (
                f"its signals are unlike the training data for {result.doubtful_share:.0%} of the time that "
                "the arm was active"
                if result.doubtful_share > DOUBTFUL_SHARE
                else f"{result.close_calls} movements were only just counted, or only just not"
            )
            warn(f"the count of {path} is doubtful: {reason}. Check the band's fit, then {remedy}.")
        if as_json:
            print_json(
                {
                    "recording": str(path),
                    "count": result.count,
                    "doubtful": result.doubtful,
                    "close_calls": result.close_calls,
                    "events": [asdict(event) for event in result.events],
                    "decisions": result.decisions,
                }
            )
        else:
            print(f"{printable(path)}: {result.count} grasp{'s' * (result.count != 1)}")
