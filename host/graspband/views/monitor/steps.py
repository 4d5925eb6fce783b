"""What the page's buttons do. Each calls the function that the command of the same name calls."""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import graspband

from ...bands.client import Band
from ...bands.settings import Side
from ...boards import Board, load_board, reference_boards
from ...collecting.guide import Protocol
from ...collecting.recorder import Labels, Recorder
from ...diary.syncing import sync
from ...errors import BandError, GraspbandError
from ...files import PathLike
from ...flashing.flash import flash
from ...models.model import Model, load_model
from ...recordings.recording import REST
from ...recordings.store import read_store
from .shelf import Shelf
from .station import ActiveRecording, Station

Control = Literal["pause", "resume", "redo", "stop", "hold", "release"]

_POLL_S = 0.2
_HARMLESS_LOSS = 0.01


@dataclass(frozen=True)
class Outcome:
    """`made` is the name of the recording or model that came of a step."""

    summary: str
    warnings: Sequence[str] = ()
    made: str | None = None
    failed: bool = False


@dataclass
class Steps:
    """`progress` is what the running step is doing, and the share of it that is done if that is known."""

    station: Station
    shelf: Shelf
    protocols: Sequence[Protocol]
    board: Board | None
    diary: PathLike | None
    closing: threading.Event
    progress: tuple[str, float | None] = ("", None)

    def configure(self, wearer: str, side: Side | None, goal: int) -> Outcome:
        band = self.station.source
        band.configure(wearer=wearer.strip(), side=side, goal=goal)
        self.station.refresh(band)
        return Outcome("Saved on the band.")

    def record(self, protocol: str | None, labels: Labels = "auto", notes: str = "") -> Outcome:
        chosen = next((each for each in self.protocols if each.name == protocol), None)
        if protocol and not chosen:
            raise GraspbandError(f"there is no protocol {protocol}. Reload the page.")
        folder = self.shelf.new_path("recording")
        take = ActiveRecording(
            Recorder(self.station.source, folder, chosen, labels=labels, notes=notes), labels == "key"
        )
        self.station.take = take
        while not take.over.wait(_POLL_S):
            if self.closing.is_set():
                take.end()
        self.station.take = None
        self.progress = ("Saving", None)
        with take.lock:
            recording = take.recorder.close()
        runs = Counter(span.name for span in recording.labels if span.name != REST)
        found = ", ".join(f"{count} × {label}" for label, count in runs.items()) or "no movements"
        warnings = [*filter(None, [take.problem]), *take.recorder.warnings]
        if lost := sum(stream.lost_samples for stream in recording.streams):
            many = lost > _HARMLESS_LOSS * sum(len(stream.samples) for stream in recording.streams)
            advice = "Check the band's cable, or keep it nearer." if many else "So few do no harm."
            warnings.append(f"{lost} samples were lost. {advice}")
        return Outcome(f"Recorded {recording.duration_s:.0f} s: {found}.", warnings, folder.name)

    def control(self, control: Control) -> None:
        """Steers the recording. One that has just ended is left alone."""
        if not (take := self.station.take):
            return
        with take.lock:
            if control == "stop" or take.over.is_set():
                take.end()
            elif control in ("hold", "release"):
                take.recorder.hold(control == "hold")
            else:
                getattr(take.recorder, control)()

    def _board(self, name: str | None) -> Board:
        if self.board and name in (None, self.board.name):
            return self.board
        if name not in reference_boards():
            raise BandError(f"{name} is not a reference board. Start the monitor with --board and its file.")
        return load_board(str(name))

    def _keep(self, model: Model, purpose: str) -> str:
        path = self.shelf.new_path(purpose, ".json")
        model.save(path)
        return path.name

    def train(self, recordings: list[str], grasp: list[str]) -> Outcome:
        if not recordings or not grasp:
            raise GraspbandError("tick at least one recording, and one movement to count.")
        opened = [read_store(self.shelf.find(name)) for name in recordings]

        def progress(done: int, total: int) -> None:
            self.progress = ("Training", done / total)

        room = self._board(opened[0].board).room if opened[0].board or self.board else None
        model = graspband.train(opened, grasp=grasp, room=room, progress=progress)
        events = model.training.events
        summary = (
            f"Trained. On movements held back from training, it found {events.matched} of {events.true} "
            f"grasps and counted {events.counted - events.matched} that did not happen."
        )
        return Outcome(summary, model.training.advice, self._keep(model, "model"))

    def calibrate(self, model: str, recording: str) -> Outcome:
        adapted = graspband.calibrate(
            load_model(self.shelf.find(model)), read_store(self.shelf.find(recording))
        )
        return Outcome("Adapted to today's fit. The old model is kept.", (), self._keep(adapted, "adapted"))

    def flash(self, model: str) -> Outcome:
        if not isinstance(self.station.source, Band):
            self.station.count_on_host(load_model(self.shelf.find(model)))
            return Outcome("This computer now counts, for as long as the monitor runs.")
        board = self._board(self.station.band.description.board)
        return self._flash(board, load_model(self.shelf.find(model)))

    def install(self, board: str) -> Outcome:
        """Firmware alone, for a band that has none."""
        return self._flash(self._board(board), None)

    def _flash(self, board: Board, model: Model | None) -> Outcome:
        def progress(step: str) -> None:
            self.progress = (step, None)

        with self.station.released() as address:
            flashed = flash(address, board, model, progress=progress)
        if not model:
            return Outcome("The firmware is installed.", flashed.warnings)
        summary = f"The band now counts by itself. It passed its check of {flashed.checked} decisions."
        return Outcome(summary, flashed.warnings)

    def sync(self, erase: bool = False) -> Outcome:
        band = self.station.band
        synced = sync(band, self.diary, erase=erase)
        self.station.refresh(band)
        cleared = " The band is clear for its next wearer." if erase else ""
        return Outcome(f"Grasps fetched: {synced.new} new, {synced.total} in all.{cleared}", synced.warnings)
