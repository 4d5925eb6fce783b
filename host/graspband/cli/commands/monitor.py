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
            help="The bands to list on the page, each as a serial port, a pyserial URL or ble:NAME for "
            "Bluetooth Low Energy (BLE). Or one other source; `graspband record --help` lists them. "
            "Default: all the bands that are found.",
            show_default=False,
        ),
    ] = None,
    demo: Annotated[
        bool,
        typer.Option(
            "--demo",
            help="Try the page with two virtual bands and a simulated wearer. Nothing is kept unless you "
            "give --folder or --diary.",
        ),
    ] = False,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where recordings and models are kept. Default: ~/graspband-data."),
    ] = None,
    diary: DiaryFolder = None,
    board: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The board file that describes your band's hardware, if it is not one of the boards that "
            "come with graspband.",
        ),
    ] = None,
    protocols: Annotated[
        list[Path] | None,
        typer.Option(
            "--protocol",
            metavar="FILE",
            help="Also offer this protocol of your own: a TOML file that lists the movements to ask for. "
            "You can give this more than once.",
        ),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="The page's TCP port. Give a fixed one if you want to bookmark the page; 0 picks any free "
            "port.",
        ),
    ] = 0,
    lsl: Annotated[
        bool,
        typer.Option(
            "--lsl",
            help="Publish the samples and decisions as Lab Streaming Layer (LSL) streams, which the whole "
            "local network can read. This needs pylsl: pip install 'graspband[lsl]'.",
        ),
    ] = False,
    browser: Annotated[
        bool,
        typer.Option(
            help="Whether to open the page in your browser, when run from a terminal. With --no-browser, "
            "only its address is printed."
        ),
    ] = True,
    rate: Rate = None,
    kind: Kinds = None,
    channels: Channels = None,
    as_json: Json = False,
) -> None:
    """Open a page in your browser that guides you from a wearer's first recording to their report.

    The page is served to this computer only. It runs until you press Ctrl-C.

    Example: graspband monitor --demo
    """
    import webbrowser
    from tempfile import TemporaryDirectory

    from ...views.monitor import Monitor
    from ...views.monitor.demo import demo_bands

    if demo and addresses:
        raise GraspbandError(
            "--demo uses its own virtual bands. Leave out either --demo or the band's address."
        )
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
