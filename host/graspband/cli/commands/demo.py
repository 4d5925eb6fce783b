from pathlib import Path
from typing import Annotated

import typer

from ..options import Json
from ..output import START, print_json, printable, progress_bar

PANEL = START


def demo(
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            "-o",
            metavar="DIR",
            help="The folder for the results. Those of an earlier demo are replaced.",
        ),
    ] = Path("graspband-demo"),
    as_json: Json = False,
) -> None:
    """Try every step on a virtual band, with no hardware: record, train, flash, count and report.

    Example: graspband demo --out first-try
    """
    import shlex
    import sys

    from ..demonstration import demonstrate

    def say(line: str) -> None:
        print(printable(line), file=sys.stderr if as_json else sys.stdout, flush=True)

    with progress_bar("Working") as progress:
        result = demonstrate(out, say, progress)
    if as_json:
        print_json(result)
        return
    program = Path(sys.argv[0])
    command = [str(program)] if program.stem == "graspband" else [sys.executable, "-m", "graspband"]
    say(f"picture  {result['picture']}")
    say(f"report   {result['report']}")
    say("The wearer was simulated, so this shows the tools and says nothing about accuracy on a person.")
    say("Next: " + shlex.join([*command, "evaluate", str(result["model"]), str(result["recording"])]))
