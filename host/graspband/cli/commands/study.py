import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..options import Json, RecordingPaths
from ..output import MODELS, print_json, print_table, printable, progress_bar
from ..reading import Reader, reads_recordings

PANEL = MODELS


def _items(text: str, between: str = ",") -> list[str]:
    return [item.strip() for item in text.split(between) if item.strip()]


@reads_recordings
def study(
    read: Reader,
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="The experiment. With force-sensing resistors (FSR) or electromyography (EMG): "
            "fmg-features (which features best detect a grasp?) or learning-curve (how many "
            "repetitions does training need?). With the accelerometers of an inertial measurement unit "
            "(IMU): imu-phases (which phase of a movement is this?). With EMG: emg-spotting (is there "
            "a gesture, and which?), emg-imu (what do accelerometers add?) or early-intent (how early "
            "can a grasp be recognised?).",
        ),
    ],
    paths: RecordingPaths,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="DIR",
            help="The folder for the report, and for the saved results from which a run continues.",
            show_default="study-NAME",
        ),
    ] = None,
    quick: Annotated[
        bool,
        typer.Option(
            "--quick",
            help="Finish sooner, with smaller parameter grids, fewer folds or fewer training windows. Every "
            "configuration is still run.",
        ),
    ] = False,
    uncapped: Annotated[
        bool,
        typer.Option(
            "--uncapped",
            help="Remove the limits on training windows, kernel landmarks, folds and trees that keep a run "
            "short. It can then take hours and many gigabytes of memory.",
        ),
    ] = False,
    by: Annotated[
        Literal["person", "folder", "file", "all"],
        typer.Option(
            help="How to group the recordings into subjects: by the person that each names (or by its "
            "folder, if it names none), by folder, one for each file, or all as one."
        ),
    ] = "person",
    grasp: Annotated[
        str,
        typer.Option(
            metavar="A,B",
            help="The labels that are grasps, for fmg-features, learning-curve and emg-spotting.",
            show_default="all but rest",
        ),
    ] = "",
    merge: Annotated[
        str,
        typer.Option(
            metavar="A+B,C+D",
            help="Join labels into one, which takes the first one's name: A+B turns B into A.",
        ),
    ] = "",
    realign: Annotated[
        bool,
        typer.Option(
            "--realign",
            help="First move each label from the time of its cue to when the movement really happened.",
        ),
    ] = False,
    test_repetitions: Annotated[
        str,
        typer.Option(
            metavar="2,5",
            help="For emg-imu: the numbers of the repetitions to test on. The others are used for training.",
            show_default="2, 5 and 7 of each ten",
        ),
    ] = "",
    jobs: Annotated[
        int,
        typer.Option(
            "--jobs",
            "-j",
            min=-1,
            max=1024,
            metavar="N",
            help="How many processes to run at once; -1 is one for each processor core.",
        ),
    ] = -1,
    cluster: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Run on the Dask cluster whose scheduler has this address. This needs pip install "
            "'graspband[cluster]', and the same version of graspband on every worker.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Repeat a published experiment on your own labelled recordings, and write a report.

    If it is interrupted, run the same command again and it continues where it stopped.

    Example: graspband study emg-imu S1_A1_E1.mat S2_A1_E1.mat --quick -o results
    """
    from ...studies import running
    from ...views.study import save_study
    from ...views.study.page import as_text

    running.require_study(name)
    if not all(item.isdecimal() for item in _items(test_repetitions)):
        raise typer.BadParameter("give whole numbers, such as 2,5.", param_hint="--test-repetitions")
    folder, recordings = out or Path(f"study-{name}"), [read(path) for path in paths]
    with progress_bar(name) as on_progress:
        result = running.study(
            name,
            recordings,
            quick=quick,
            uncapped=uncapped,
            by=by,
            grasp=_items(grasp),
            merge=[_items(group, "+") for group in _items(merge)],
            realign=realign,
            test_repetitions=[int(item) for item in _items(test_repetitions)],
            jobs=jobs,
            cluster=cluster,
            cache=folder / "cache",
            on_progress=on_progress,
            on_note=lambda text: print("note:", printable(text), file=sys.stderr),
        )
    report = save_study(result, folder)[0]
    if as_json:
        for row in result.rows:
            print_json(row)
        return
    for title, rows in result.tables().items():
        print(f"\n{title}")
        header, cells = as_text(rows)
        print_table([key.replace("_", " ") for key in header], cells)
    print(f"\nThe report is {printable(report)}.")
