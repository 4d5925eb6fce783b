from pathlib import Path
from typing import Annotated

import typer

from ..options import Json, ModelPath, RecordingPaths
from ..output import MODELS, print_fields, print_json, print_table, printable, warn
from ..reading import Reader, reads_recordings
from ..scores import event_fields

PANEL = MODELS


@reads_recordings
def evaluate(
    read: Reader,
    model_path: ModelPath,
    paths: RecordingPaths,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="PICTURE",
            help="Also draw the signals with the true and the counted grasps, to see where the errors are. "
            "Give a .png, .svg or .pdf file, or a folder for timeline.png.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Score a model on labelled recordings that it was not trained on.

    Precision is the share of the counts that were real grasps. Recall is the share of the real grasps
    that were counted. Event F1 combines the two, and is 1 for a perfect count.

    Example: graspband evaluate model.json day3.csv -o timeline.png
    """
    from ...models import evaluation
    from ...models.model import load_model

    result = evaluation.evaluate(load_model(model_path), [read(path) for path in paths])
    scores = result.summary()
    for line in result.advice:
        warn(line)
    if out:
        from ...views.timeline import save_timeline

        out = out if out.suffix and not out.is_dir() else out / "timeline.png"
        save_timeline(result, out)
    if as_json:
        each = [
            {"recording": one.recording.name, "trained_on": one.trained_on, **one.events.summary()}
            for one in result.scored
        ]
        print_json({**scores, "recordings": each, "picture": out and str(out)})
        return
    fields = event_fields(scores) | {"balanced accuracy": f"{scores['balanced_accuracy']:.1%}"}
    if scores["auc"] is not None:
        fields["AUC"] = f"{scores['auc']:.3f}, grasp against all else"
    if scores["delay_s"] is not None:
        fields["delay"] = f"{scores['delay_s']:.2f} s from the start of a grasp to its count (median)"
    print_fields(fields)
    print()
    rows = ([label, *row] for label, row in zip(result.labels, scores["confusion"], strict=True))
    print_table(["truth \\ decision", *result.labels], rows)
    print(f"\nwrote {printable(out)}" if out else "\nAdd -o timeline.png to see where the errors are.")
