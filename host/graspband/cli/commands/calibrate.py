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
    "nothing": "The model is unchanged, because this recording did not improve it.",
}
_NO_GRADE = "A grade needs two labelled repetitions of each movement, with rest between them."


@reads_recordings
def calibrate(
    read: Reader,
    model_path: ModelPath,
    path: RecordingPath,
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "-o",
            metavar="MODEL",
            help="The file for the adapted model. It replaces an earlier model of that name, but never "
            "another kind of file.",
        ),
    ],
    as_band: Annotated[
        bool,
        typer.Option(
            "--as-band",
            help="Calibrate exactly as a band does by itself, with the recording's labels in place of the "
            "band's cues.",
        ),
    ] = False,
    as_json: Json = False,
) -> None:
    """Adapt a model to how the band sits on the arm today, and grade how well it counts.

    A labelled recording works best: make one in a minute with `graspband record --protocol calibration`.
    An unlabelled one, of rest and a few grasps, can correct only the gain of each channel.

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
        warn(
            f"the model was for {before.owner}, and the recording is of {after.owner}. The new model "
            f"belongs to {after.owner}."
        )
    changed = "nothing" if after.program == before.program else "trims"
    if after.program.checksum != before.program.checksum:
        changed = "classifier"
    if as_json:
        print_json({"model": str(out), "changed": changed, "grade": after.grade.value})
    else:
        print(f"wrote {printable(out)}\n{_CHANGES[changed]}")
        print(f"grade: {after.grade}. {_NO_GRADE if after.grade == Grade.UNKNOWN else MEANINGS[after.grade]}")
