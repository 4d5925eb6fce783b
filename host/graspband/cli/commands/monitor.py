import signal
import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ...errors import GraspbandError
from ..band_options import DiaryFolder
from ..options import Json
from ..output import START, print_json, printable
from ..source_options import Channels, Kinds, Rate, quieten_lsl

PANEL = START


def monitor(
    addresses: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...",
            help="The bands to offer, or one other source as for `record`. Default: all bands found.",
            show_default=False,
        ),
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Try it on two virtual bands, with a simulated wearer.")
    ] = False,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where recordings and models are kept. Default: ~/graspband-data."),
    ] = None,
    diary: DiaryFolder = None,
    board: Annotated[Path | None, typer.Option(metavar="FILE", help="For a board of your own.")] = None,
    protocols: Annotated[
        list[Path] | None, typer.Option("--protocol", metavar="FILE", help="Also offer this protocol.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 0,
    lsl: Annotated[
        bool, typer.Option("--lsl", help="Publish to Lab Streaming Layer, on your network.")
    ] = False,
    browser: Annotated[bool, typer.Option(help="Open the page, when run from a terminal.")] = True,
    rate: Rate = None,
    kind: Kinds = None,
    channels: Channels = None,
    as_json: Json = False,
) -> None:
    """The page for a clinic: wearers and their bands, from the first recording to the report.

    Example: graspband monitor --demo
    """
    import webbrowser
    from tempfile import TemporaryDirectory

    from ...views.monitor import Monitor
    from ...views.monitor.demo import demo_bands

    if demo and addresses:
        raise GraspbandError("--demo brings its own bands. Leave it out, or name no band.")
    for address in addresses or ():
        quieten_lsl(address)
    stopping = threading.Event()
    with ExitStack() as stack:
        if demo:  # simulated counts must never reach the real diary
            scratch = Path(stack.enter_context(TemporaryDirectory(prefix="graspband-demo-")))
            folder, diary = folder or scratch / "data", diary or scratch / "diary"
            addresses = stack.enter_context(demo_bands())
        page = Monitor(
            addresses,
            folder=folder or "~/graspband-data",
            diary=diary,
            board=board,
            protocols=protocols or (),
            port=port,
            lsl=lsl,
            rate=rate,
            kind=kind,
            channels=channels,
            demo=demo,
        )
        stack.enter_context(page)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        if as_json:
            print_json({"url": page.url, "folder": str(page.folder)})
        else:
            print(page.url, flush=True)
            print(f"Recordings and models go to {printable(page.folder)}. Ctrl-C stops.", file=sys.stderr)
        if browser and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=(page.url,), daemon=True).start()
        while not stopping.wait(0.5):  # on Windows, an endless wait would not hear Ctrl-C
            pass
        # A second Ctrl-C need not wait for a step to finish.
        signal.signal(signal.SIGINT, signal.default_int_handler)
