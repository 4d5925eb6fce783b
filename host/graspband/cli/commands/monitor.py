import signal
import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from ..band_options import DiaryFolder
from ..options import Json
from ..output import START, print_json, printable
from ..source_options import Channels, Kinds, Rate, SourceAddress, quieten_lsl

PANEL = START


def monitor(
    address: SourceAddress = None,
    folder: Annotated[Path, typer.Option(metavar="DIR", help="Where recordings and models are kept.")] = Path(
        "~/graspband-data"
    ),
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
    """The live page: watch a band, and record, train, flash, sync and report without typing.

    Example: graspband monitor /dev/ttyUSB0
    """
    import webbrowser

    from ...views.monitor import Monitor

    quieten_lsl(address)
    stopping = threading.Event()
    with Monitor(
        address,
        folder=folder,
        diary=diary,
        board=board,
        protocols=protocols or (),
        port=port,
        lsl=lsl,
        rate=rate,
        kind=kind,
        channels=channels,
    ) as page:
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
