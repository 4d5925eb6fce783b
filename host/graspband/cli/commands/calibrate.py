from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, ModelPath, RecordingPath, require_new
from ..output import MODELS, print_json, printable, warn
from ..reading import Reader, reads_recordings

PANEL = MODELS
_CHANGES = {
    "classifier": "The model has learned today's fit. Put it on the band with `graspband flash`.",
    "trims": "Only the channels' gains changed, so `graspband flash` needs no compiler for it.",
    "nothing": "The model is as it was, because the recording gave no better one.",
}
_NO_GRADE = "A grade needs two labelled repetitions of each movement, with rest between them."


@reads_recordings
def calibrate(
    read: Reader,
    model_path: ModelPath,
    path: RecordingPath,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="MODEL", help="The model file to write.")],
    as_band: Annotated[
        bool,
        typer.Option("--as-band", help="Give exactly what a band learns by itself, with labels for cues."),
    ] = False,
    as_json: Json = False,
) -> None:
    """Adapt a model to today's fit and grade it, from a minute of guided recording or a few grasps.

    Example: graspband calibrate model.json this-morning.csv -o today.json
    """
    from ...models.grade import Grade
    from ...models.model import as_model
    from ...models.plain_words import MEANINGS
    from ...training import calibration

    require_new(out, [path])
    before = as_model(model_path)
    after = calibration.calibrate(before, read(path), as_band=as_band)
    after.save(out)
    if before.owner.conflicts(after.owner):
        warn(f"the model was for {before.owner}, and the recording is of {after.owner}, whose it now is.")
    changed = "nothing" if after.program == before.program else "trims"
    if after.program.checksum != before.program.checksum:
        changed = "classifier"
    if as_json:
        print_json({"model": str(out), "changed": changed, "grade": after.grade.value})
    else:
        print(f"wrote {printable(out)}\n{_CHANGES[changed]}")
        print(f"grade: {after.grade}. {_NO_GRADE if after.grade == Grade.UNKNOWN else MEANINGS[after.grade]}")
