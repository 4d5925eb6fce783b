"""The steps that cue the wearer: a recording, and the count check."""

from collections import Counter
from typing import Literal

from ....bands.client import Band
from ....collecting.count_check import Checker, check_protocol
from ....collecting.guide import Protocol
from ....collecting.label_sources import Labels
from ....collecting.recorder import Recorder
from ....diary.changes import foreign_model
from ....diary.database import Diary
from ....diary.evidence import known_model
from ....errors import GraspbandError
from ....models.grade import Grade
from ....models.plain_words import MEANINGS, found_in_words
from ....models.truth import movements_in
from ....sources import Source
from ..desk import Desk, Outcome
from ..station import CuedRun
from .models import TONES

Control = Literal["pause", "resume", "redo", "stop", "hold", "release"]

_POLL_S = 0.2
_HARMLESS_LOSS = 0.01


class CuedSteps:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def _protocol(self, name: str) -> Protocol:
        for protocol in self._desk.protocols:
            if protocol.name == name:
                return protocol
        raise GraspbandError(f"there is no protocol {name}. Reload the page.")

    def _paced(self, protocol: Protocol, source: Band | Source, pace: float | None) -> Protocol:
        """A pace that is chosen stays the wearer's, also for the band's own cues."""
        settings = source.settings()
        paced = protocol.paced(settings.pace if pace is None else pace)
        if pace is not None:
            self._desk.remember_pace(settings.wearer, pace)
            if pace != settings.pace:
                source.configure(pace=pace)
        return paced

    def _run(self, run: CuedRun) -> None:
        desk = self._desk
        desk.station.run = run
        while not run.over.wait(_POLL_S):
            if desk.closing.is_set():
                run.end()
        desk.station.run = None
        desk.progress = ("Saving", None)

    def record(
        self, protocol: str | None, labels: Labels = "auto", notes: str = "", pace: float | None = None
    ) -> Outcome:
        chosen = self._protocol(protocol) if protocol else None
        source, folder = self._desk.own_source(), self._desk.shelf.new_path("recording")
        recorder = Recorder(
            source, folder, chosen and self._paced(chosen, source, pace), labels=labels, notes=notes
        )
        self._run(run := CuedRun(recorder, labels == "key"))
        with run.lock:
            recording = recorder.close()
        runs = Counter(span.name for span in movements_in(recording))
        found = ", ".join(f"{count} × {label}" for label, count in runs.items()) or "no movements"
        warnings = [*filter(None, [run.problem]), *recorder.warnings]
        if lost := sum(stream.lost_samples for stream in recording.streams):
            many = lost > _HARMLESS_LOSS * sum(len(stream.samples) for stream in recording.streams)
            advice = "Check the band's cable, or keep it nearer." if many else "That is too few to matter."
            warnings.append(f"{lost} samples were lost. {advice}")
        return Outcome(f"Recorded {recording.duration_s:.0f} s: {found}.", warnings, folder.name)

    def check(self, protocol: str | None = None, pace: float | None = None) -> Outcome:
        self._desk.own_source()
        band = self._desk.station.band
        checker = Checker(
            band, self._paced(self._protocol(protocol) if protocol else check_protocol(), band, pace)
        )
        self._run(run := CuedRun(checker))
        with run.lock, Diary(self._desk.diary) as diary:
            checker.close()
            if run.problem:
                raise GraspbandError(run.problem)
            result = checker.store(band, diary)
            warnings = foreign_model(
                known_model(diary, band.description.band_id, result.checksum), band.settings()
            )
        if result.grade != Grade.GOOD:
            warnings.append("check the fit and try again. If that is no better, adapt the model in step 3.")
        found = found_in_words(result.asked, result.found, result.false)
        summary = f"The band {found}. Grade: {result.grade}. {MEANINGS[result.grade]}"
        return Outcome(summary, warnings, tone=TONES[result.grade])

    def control(self, control: Control) -> None:
        """Steers the recording or check. One that has just ended is left alone."""
        if not (run := self._desk.station.run):
            return
        with run.lock:
            if control == "stop" or run.over.is_set():
                run.end()
            elif control in ("hold", "release"):
                run.steered.hold(control == "hold")
            else:
                getattr(run.steered, control)()
