import signal
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from ..options import Json, ModelPath
from ..output import MODELS, print_json, printable, warn
from ..source_options import Channels, Fast, Kinds, Patience, Rate, SourceAddress, open_and_introduce

if TYPE_CHECKING:
    from ...bands.live import Samples

PANEL = MODELS


def live(
    model_path: ModelPath,
    address: SourceAddress = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Stop after this many seconds of samples. Default: run until Ctrl-C."
        ),
    ] = None,
    decisions: Annotated[
        bool,
        typer.Option(
            "--decisions",
            help="Print every decision of the model (the label that it gives each moment) instead of each "
            "grasp.",
        ),
    ] = False,
    fast: Fast = False,
    patience: Patience = 30,
    rate: Rate = None,
    kind: Kinds = None,
    channels: Channels = None,
    as_json: Json = False,
) -> None:
    """Count grasps live, with a model that runs on this computer.

    It prints each grasp as it is counted, until you press Ctrl-C or --seconds have passed.

    Example: graspband live model.json text:/dev/ttyUSB0 --kind fsr
    """
    from ...models.live_counting import CountedGrasp
    from ...models.model import load_model
    from ...sources import running

    model = load_model(model_path)
    stopping: list[bool] = []
    lost = 0

    def watch(batches: "Sequence[Samples]") -> bool:
        nonlocal lost
        lost += sum(batch.lost for batch in batches)
        return bool(stopping)

    options = {"rate": rate, "kind": kind, "channels": channels, "patience_s": patience, "fast": fast}
    with open_and_introduce(address, **options) as source:
        # Stopping between batches lets a grasp that is still held be counted.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.append(True))
        for report in running.live(model, source, seconds=seconds, watch=watch):
            if isinstance(report, CountedGrasp) == decisions:
                continue
            if isinstance(report, CountedGrasp):
                line: dict[str, object] = {"count": report.count, "start_s": report.start_s}
                text = f"{report.start_s:9.2f} s  grasp {report.count}"
            else:
                line = {"time_s": round(report.time_s, 6), "label": report.label}
                text = f"{report.time_s:9.2f} s  {printable(report.label)}"
            if as_json:
                print_json(line)
            else:
                print(text, flush=True)
    if lost:
        warn(f"{lost} samples were lost between the source and this computer.")
