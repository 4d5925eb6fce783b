"""The steps of `graspband demo`: a simulated wearer and a virtual ESP32 band that runs the real firmware."""

import shutil
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..bands.client import Band
from ..collecting.recorder import record
from ..diary.syncing import sync
from ..errors import GraspbandError
from ..files import write_text
from ..flashing.flash import flash
from ..models.evaluation import evaluate
from ..recordings import Recording
from ..recordings.recording import GRASP
from ..recordings.store import read_store, write_store
from ..training.train import train
from ..views.report import write_report
from ..views.timeline import save_timeline
from ..virtual.band import VirtualBand
from ..virtual.wearer import Wearer
from ..virtual.world import playing, worn

BOARD = "esp32-fsr16"
_RECORDED_S, _WORN_S = 75, 120
_MARKER = ".graspband-demo"
_RESULTS = ("donning1", "donning2", "donning3", "diary", "model.json", "timeline.png", "report.html")


def _clear(folder: Path) -> None:
    """An earlier demo's results are replaced. Anything else of the same name is the user's, and is kept."""
    present = [folder / name for name in _RESULTS if (folder / name).exists()]
    if present and not (folder / _MARKER).exists():
        raise GraspbandError(
            f"{present[0]} exists and is not from an earlier demo. Choose another folder with --out."
        )
    for path in present:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
    write_text(folder / _MARKER, "")


def _record_donning(virtual: VirtualBand, wearer: Wearer, folder: Path) -> Recording:
    """The band streams while the wearer moves, and the wearer's own script gives the labels."""
    script = wearer.script(_RECORDED_S)
    virtual.power_cycle(worn(virtual.board, wearer, script), fast=False)

    def hurry(_: object) -> None:
        if not virtual.fast:
            virtual.fast = True

    with tempfile.TemporaryDirectory(prefix="graspband-") as scratch:
        streamed = record(
            virtual.address, Path(scratch, "raw"), seconds=_RECORDED_S, labels="none", zero_s=0.0, watch=hurry
        )
        virtual.fast = False
        labelled = replace(
            streamed, name=str(folder), labels=script, notes="simulated", person="simulated", side="left"
        )
        labelled = labelled.between(min(stream.start_s for stream in streamed.streams), _RECORDED_S)
        write_store(labelled, folder)
    return read_store(folder)


def demonstrate(
    folder: Path, say: Callable[[str], None], progress: Callable[[int, int], None]
) -> dict[str, Any]:
    _clear(folder)
    with VirtualBand(BOARD) as virtual:
        say(
            f"1. Recording a simulated wearer from a virtual {BOARD}, twice, with the band put on afresh "
            "each time"
        )
        recordings = [_record_donning(virtual, Wearer(donning=n), folder / f"donning{n}") for n in (1, 2)]

        say("2. Training")
        model = train(recordings, grasp=[GRASP], progress=progress)
        model.save(folder / "model.json")
        say(
            f"   chose {model.training.classifier}; its cross-validated event F1 is "
            f"{model.training.events.f1:.2f} (1 is perfect)"
        )

        say("3. Flashing the model, and checking that the band decides as this computer does")
        with Band(virtual.address) as band:
            band.configure(wearer="simulated", side="left", goal=40)
        flash(virtual.address, virtual.board, model, diary=folder / "diary")

        say(f"4. Putting the band on a third time, for {_WORN_S} s with no computer")
        day = replace(Wearer(donning=3).record(_WORN_S), board=BOARD)
        write_store(day, folder / "donning3")
        virtual.power_cycle(playing(virtual.board, day), fast=True)
        virtual.wait_played()
        synced = sync(virtual.address, folder / "diary")

    evaluation = evaluate(model, [day])
    events = evaluation.events
    say(f"   the wearer made {events.true} grasps among other movements")
    say(f"   the band counted {synced.total}, and this computer counted {events.counted}")
    save_timeline(evaluation, folder / "timeline.png")
    write_report(folder / "report.html", folder / "diary")
    return {
        "simulated": True,
        "true_grasps": events.true,
        "band_count": synced.total,
        "host_count": events.counted,
        "model": str(folder / "model.json"),
        "recording": str(folder / "donning3"),
        "picture": str(folder / "timeline.png"),
        "report": str(folder / "report.html"),
    }
