"""Keeps one band or other source connected and streaming, on a thread that never waits for a browser."""

import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ...bands.client import Band, Status
from ...bands.faults import fault_advice
from ...bands.link import LinkLostError
from ...bands.link.session import FirmwareError
from ...bands.live import Decision, Samples
from ...bands.settings import Settings
from ...collecting.band_fit import sentences
from ...collecting.fit_check import FitProblem, safety_rule
from ...collecting.recorder import Recorder
from ...errors import BandError, GraspbandError
from ...models.live_counting import LiveCounter
from ...models.model import Model
from ...sources import Source, SourceEndedError, open_source
from ...sources.lsl import require_pylsl
from ...sources.running import counter_for, feed
from .lsl import Outlets
from .recent import Recent
from .wording import explain

_READ_S = 0.05
_STATUS_S = 1.0
_RETRY_S = 2.0
_SILENCE_S = 2.0


class ActiveRecording:
    """A recording under way. The recorder is for one thread at a time, so hold `lock` to touch it."""

    def __init__(self, recorder: Recorder, keyed: bool) -> None:
        self.recorder, self.keyed = recorder, keyed
        self.lock = threading.Lock()
        self.over = threading.Event()
        self.problem: str | None = None

    def feed(self, batch: Samples, source: Band | Source) -> None:
        with self.lock:
            if self.over.is_set():
                return
            try:
                self.recorder.feed(batch)
                self.recorder.send_cue(source)
            except GraspbandError as error:
                self.end(str(error))
            if self.recorder.finished:
                self.end()

    def end(self, problem: str | None = None) -> None:
        self.problem = self.problem or problem
        self.over.set()


class Station:
    """With no `address` it takes whichever band it finds. A source that goes away is waited for.

    `options` are for `open_source`. A band counts by itself; for any other source, `count_on_host` does.
    """

    def __init__(
        self, address: str | None, lsl: bool = False, options: Mapping[str, Any] | None = None
    ) -> None:
        if lsl:
            require_pylsl()
        self.address, self._lsl, self._options = address, lsl, options or {}
        self.recent = Recent()
        self.take: ActiveRecording | None = None
        self._source: Band | Source | None = None
        self._model: Model | None = None
        self._counter: LiveCounter | None = None
        self._counted_on_host = 0
        self._problem: str | None = None
        self._settings = Settings()
        self._status: Status | None = None
        self._decision: Decision | None = None
        self._findings: list[FitProblem] | None = None
        self._heard_at = self._polled_at = 0.0
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def source(self) -> Band | Source:
        if not (source := self._source):
            raise BandError("no band is connected. Plug it in or switch it on, and wait for its traces.")
        return source

    @property
    def band(self) -> Band:
        if not isinstance(source := self.source, Band):
            raise BandError(f"{source.address} is not a graspband band, so it keeps no counts and no model.")
        return source

    def count_on_host(self, model: Model) -> None:
        """From now on this computer counts with that model, from 0, and also after a reconnection."""
        self._counter = counter_for(model, self.source)
        self._model, self._counted_on_host, self._decision = model, 0, None

    def start(self, *, strict: bool = False) -> None:
        """`strict` refuses an address that leads nowhere. A board with no firmware yet is let through."""
        band = None
        if strict and self.address:
            try:
                band = open_source(self.address, **self._options)
            except FirmwareError as error:
                self._problem = explain(error)
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, args=(band,), name="band", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()

    @contextmanager
    def released(self) -> Iterator[str | None]:
        """Frees the band's port for a while, and gives its address."""
        band = self._source
        self.stop()
        try:
            yield band.address if band else self.address
        finally:
            self._problem = None
            self.start()

    def _run(self, opened: Band | Source | None) -> None:
        while opened or not self._stopping.wait(_RETRY_S if self._problem else 0):
            try:
                with opened or open_source(self.address, **self._options) as source:
                    self._stream(source)
            except SourceEndedError:  # a played recording starts again
                self._problem = None
                self._stopping.wait(_READ_S)
            except Exception as error:  # whatever it was, the band must be sought again
                self._problem = explain(error)
            finally:
                opened = self._source = None
                if take := self.take:
                    take.end(self._problem)

    def _stream(self, band: Band | Source) -> None:
        if isinstance(band, Source):
            band.configure(**vars(self._settings))
            self._counter = counter_for(self._model, band) if self._model else None
        self.recent = Recent(band.description.streams)
        self._decision = self._findings = None
        outlets = Outlets(band.description) if self._lsl else None
        self.refresh(band)
        band.start()
        self._source, self._problem, self._heard_at = band, None, time.monotonic()
        while not self._stopping.is_set():
            reports = self._with_host_decisions(band, band.read(_READ_S))
            for report in reports:
                if isinstance(report, Decision):
                    self._decision = report
                    if report.counted:
                        self._polled_at = 0.0
                else:
                    if take := self.take:
                        take.feed(report, band)
                    self.recent.add(report)
                if outlets:
                    outlets.push(report)
            if reports:
                self._heard_at = time.monotonic()
            if reports and self._heard_at > self._polled_at + _STATUS_S:
                self._findings = None if self.take else self.recent.fit()
                with suppress(LinkLostError):  # the next read mends the link
                    self.refresh(band)

    def _with_host_decisions(
        self, source: Band | Source, reports: Sequence[Samples | Decision]
    ) -> Sequence[Samples | Decision]:
        if not (counter := self._counter):
            return reports
        made = [
            each for batch in reports if isinstance(batch, Samples) for each in feed(counter, source, batch)
        ]
        decisions = [each for each in made if isinstance(each, Decision)]
        self._counted_on_host += len(made) - len(decisions)
        return [*reports, *decisions]

    def refresh(self, band: Band | Source) -> None:
        self._polled_at = time.monotonic()
        self._settings = band.settings()
        self._status = band.status() if isinstance(band, Band) else None

    def view(self) -> dict[str, Any]:
        """What the page shows of the band."""
        band, status, decision, findings = self._source, self._status, self._decision, self._findings
        if not band:
            return {"connected": False, "problem": self._problem}
        return {
            "connected": True,
            "silent": time.monotonic() > self._heard_at + _SILENCE_S,
            "is_band": isinstance(band, Band),
            "board": band.description.board,
            "kinds": [stream.kind for stream in band.description.streams],
            "has_model": bool(band.description.labels or self._counter),
            "wearer": self._settings.wearer,
            "side": self._settings.side,
            "goal": self._settings.goal,
            "today": status.today if status else self._counted_on_host,
            "battery_mv": status and status.battery_mv,
            "faults": fault_advice(status) if status else list(getattr(band, "notes", ())),
            "lost_samples": self.recent.lost_samples,
            "decision": decision and vars(decision),
            "safety": safety_rule(band),
            "fit": None
            if findings is None
            else {"channels": [each.channel for each in findings], "advice": sentences(findings)},
        }
