from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, ModelPath, RecordingPath, require_new
from ..output import MODELS, print_json, printable, warn
from ..reading import Reader, reads_recordings

PANEL = MODELS
_CHANGES = {
    "classifier": (
        "The classifier was fitted again. It can count worse in another arm posture, so compare both models "
        "on a second recording with `graspband evaluate`. Put the better on the band with `graspband flash`."
    ),
    "trims": "Only the channels' gains changed, so `graspband flash` needs no compiler for it.",
    "nothing": "The signals are like the training ones, so the model is as it was.",
}


@reads_recordings
def calibrate(
    read: Reader,
    model_path: ModelPath,
    path: RecordingPath,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="MODEL", help="The model file to write.")],
    as_json: Json = False,
) -> None:
    """Adapt a model to today's fit, from a minute of guided recording or from a few unlabelled grasps.

    Example: graspband calibrate model.json this-morning.csv -o today.json
    """
    from ...models.model import load_model
    from ...training import calibration

    require_new(out, [path])
    before = load_model(model_path)
    after = calibration.calibrate(before, read(path))
    after.save(out)
    if before.owner.conflicts(after.owner):
        warn(f"the model was for {before.owner}, and the recording is of {after.owner}, whose it now is.")
    changed = "nothing" if after.program == before.program else "trims"
    if after.program.checksum != before.program.checksum:
        changed = "classifier"
    if as_json:
        print_json({"model": str(out), "changed": changed})
    else:
        print(f"wrote {printable(out)}\n{_CHANGES[changed]}")
