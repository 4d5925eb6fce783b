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
from ...collecting.count_check import Checker
from ...collecting.fit_check import FitProblem, safety_rule
from ...collecting.recorder import Recorder
from ...errors import BandError, GraspbandError
from ...models.live_counting import LiveCounter
from ...models.model import CountingModel
from ...sources import Source, SourceEndedError, open_source
from ...sources.lsl import require_pylsl
from ...sources.running import counter_for, feed
from .lsl import Outlets
from .reach import Reach
from .recent import Recent
from .wording import explain

_READ_S = 0.05
_STATUS_S = 1.0
_RETRY_S = 2.0
_SILENCE_S = 2.0


class CuedRun:
    """A recording or a count check under way. Hold `lock` to touch `steered`."""

    def __init__(self, steered: Recorder | Checker, keyed: bool = False) -> None:
        self.steered, self.keyed = steered, keyed
        self.lock = threading.Lock()
        self.over = threading.Event()
        self.problem: str | None = None

    def feed(self, report: Samples | Decision, source: Band | Source) -> None:
        with self.lock:
            if self.over.is_set():
                return
            try:
                if isinstance(self.steered, Checker) and isinstance(report, Decision):
                    self.steered.feed(report)
                elif isinstance(self.steered, Recorder) and isinstance(report, Samples):
                    self.steered.feed(report)
                    self.steered.send_cue(source)
            except GraspbandError as error:
                self.end(str(error))
            if self.steered.finished:
                self.end()

    def end(self, problem: str | None = None) -> None:
        self.problem = self.problem or problem
        self.over.set()


class Station:
    """It begins with the first of those in `reach`. A source that goes away is waited for.

    `options` are for `open_source`. A band counts by itself; for any other source, `count_on_host` does.
    """

    def __init__(self, reach: Reach, lsl: bool = False, options: Mapping[str, Any] | None = None) -> None:
        if lsl:
            require_pylsl()
        self.address = reach.given[0] if reach.given else None
        self._reach, self._lsl, self._options = reach, lsl, options or {}
        self.recent = Recent()
        self.run: CuedRun | None = None
        self._source: Band | Source | None = None
        self._model: CountingModel | None = None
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
            raise BandError(
                "no band is connected. Plug it in or switch it on, and wait for its signals to appear."
            )
        return source

    @property
    def band(self) -> Band:
        if not isinstance(source := self.source, Band):
            raise BandError(f"{source.address} is not a graspband band, so it keeps no counts and no model.")
        return source

    @property
    def connected_address(self) -> str | None:
        return source.address if (source := self._source) else None

    def switch(self, address: str) -> None:
        """To another band in reach. If that does not answer, it goes back to the one that it had."""
        if address == self.connected_address:
            return
        self.stop()
        try:
            opened = open_source(address, **self._options)
        except GraspbandError:
            self.start()
            raise
        self.address, self._problem = address, None
        self._begin(opened)

    def look(self) -> None:
        if in_use := self.connected_address:
            self._reach.look(in_use)
        else:
            with self.released():  # its own attempts would hold the ports
                self._reach.look()

    def count_on_host(self, model: CountingModel) -> None:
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
        self._begin(band)

    def _begin(self, opened: Band | Source | None) -> None:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._keep_connected, args=(opened,), name="band", daemon=True)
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

    def _keep_connected(self, opened: Band | Source | None) -> None:
        while opened or not self._stopping.wait(_RETRY_S if self._problem else 0):
            try:
                if not opened and (self._problem or not self.address):
                    self.address = self._reach.first(self.address)
                with opened or open_source(self.address, **self._options) as source:
                    self._stream(source)
            except SourceEndedError:  # a played recording starts again
                self._problem = None
                self._stopping.wait(_READ_S)
            except Exception as error:  # whatever it was, the band must be sought again
                self._problem = explain(error)
            finally:
                opened = self._source = None
                if run := self.run:
                    run.end(self._problem)

    def _stream(self, band: Band | Source) -> None:
        if isinstance(band, Source):
            band.configure(**vars(self._settings))
            self._counter = counter_for(self._model, band) if self._model else None
        else:
            self._reach.greet(band)
        self.recent = Recent(band.description.streams)
        self._decision = self._findings = None
        outlets = Outlets(band.description) if self._lsl else None
        self.refresh(band)
        band.start()
        self._source, self._problem, self._heard_at = band, None, time.monotonic()
        while not self._stopping.is_set():
            reports = self._with_host_decisions(band, band.read(_READ_S))
            for report in reports:
                if run := self.run:
                    run.feed(report, band)
                if isinstance(report, Decision):
                    self._decision = report
                    if report.counted:
                        self._polled_at = 0.0
                else:
                    self.recent.add(report)
                if outlets:
                    outlets.push(report)
            if reports:
                self._heard_at = time.monotonic()
            if reports and self._heard_at > self._polled_at + _STATUS_S:
                self._findings = None if self.run else self.recent.fit()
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
        if isinstance(band, Band):
            self._reach.note(band, self._settings)

    def view(self) -> dict[str, Any]:
        """What the page shows of the band."""
        band, status, decision, findings = self._source, self._status, self._decision, self._findings
        if not band:
            return {"connected": False, "problem": self._problem, "address": None}
        return {
            "connected": True,
            "silent": time.monotonic() > self._heard_at + _SILENCE_S,
            "is_band": isinstance(band, Band),
            "board": band.description.board,
            "kinds": [stream.kind for stream in band.description.streams],
            "has_model": bool(band.description.labels or self._counter),
            "address": band.address,
            **vars(self._settings),
            "total": status and status.total,
            "calibrating": bool(status and status.calibrating),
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
