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
            help="fmg-features, learning-curve, imu-phases, emg-spotting, emg-imu or early-intent.",
        ),
    ],
    paths: RecordingPaths,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="DIR", help="For the report and the cache.", show_default="study-NAME"
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Smaller grids and fewer training windows.")] = False,
    uncapped: Annotated[
        bool,
        typer.Option("--uncapped", help="No limit on training windows, landmarks, folds or trees. Slow."),
    ] = False,
    by: Annotated[
        Literal["person", "folder", "file", "all"],
        typer.Option(help="What makes one subject. A recording that names no person goes with its folder."),
    ] = "person",
    grasp: Annotated[
        str, typer.Option(metavar="A,B", help="The labels to count.", show_default="all but rest")
    ] = "",
    merge: Annotated[
        str, typer.Option(metavar="A+B,C+D", help="Labels to join under the first one's name.")
    ] = "",
    realign: Annotated[
        bool, typer.Option("--realign", help="Move cue labels onto the activity first.")
    ] = False,
    test_repetitions: Annotated[
        str,
        typer.Option(
            metavar="2,5", help="Those that emg-imu tests on.", show_default="2, 5 and 7 of each ten"
        ),
    ] = "",
    jobs: Annotated[
        int,
        typer.Option(
            "--jobs", "-j", min=-1, max=1024, metavar="N", help="Processes; -1 is one for each core."
        ),
    ] = -1,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a published experiment on labelled recordings. Run it again to resume it.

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
