"""Keeps one band connected and streaming, on a thread that never waits for a browser."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ...bands.client import Band, Status
from ...bands.connection import BLE_PREFIX
from ...bands.faults import fault_advice
from ...bands.link import LinkLostError
from ...bands.link.session import FirmwareError
from ...bands.live import Decision, Samples
from ...bands.settings import Settings
from ...collecting.band_fit import sentences
from ...collecting.fit_check import SAFETY_RULE, FitProblem
from ...collecting.recorder import Recorder
from ...errors import BandError, GraspbandError
from .lsl import Outlets, require_pylsl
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

    def feed(self, batch: Samples) -> None:
        with self.lock:
            if self.over.is_set():
                return
            try:
                self.recorder.feed(batch)
            except GraspbandError as error:
                self.end(str(error))
            if self.recorder.finished:
                self.end()

    def end(self, problem: str | None = None) -> None:
        self.problem = self.problem or problem
        self.over.set()


class Station:
    """With no `address` it takes whichever band it finds. A band that goes away is waited for."""

    def __init__(self, address: str | None, lsl: bool = False) -> None:
        if lsl:
            require_pylsl()
        self.address, self._lsl = address, lsl
        self.recent = Recent()
        self.take: ActiveRecording | None = None
        self._band: Band | None = None
        self._problem: str | None = None
        self._settings = Settings()
        self._status: Status | None = None
        self._decision: Decision | None = None
        self._findings: list[FitProblem] | None = None
        self._heard_at = self._polled_at = 0.0
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def band(self) -> Band:
        if not (band := self._band):
            raise BandError("no band is connected. Plug it in or switch it on, and wait for its traces.")
        return band

    def start(self, *, strict: bool = False) -> None:
        """`strict` refuses an address that leads nowhere. A board with no firmware yet is let through."""
        band = None
        if strict and self.address:
            try:
                band = Band(self.address)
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
        band = self._band
        self.stop()
        try:
            yield band.address if band else self.address
        finally:
            self._problem = None
            self.start()

    def _run(self, opened: Band | None) -> None:
        while opened or not self._stopping.wait(_RETRY_S if self._problem else 0):
            try:
                with opened or Band(self.address) as band:
                    self._stream(band)
            except Exception as error:  # whatever it was, the band must be sought again
                self._problem = explain(error)
            finally:
                opened = self._band = None
                if take := self.take:
                    take.end(self._problem)

    def _stream(self, band: Band) -> None:
        self.recent = Recent(band.description.streams)
        self._decision = self._findings = None
        outlets = Outlets(band.description) if self._lsl else None
        self.refresh(band)
        band.start()
        self._band, self._problem, self._heard_at = band, None, time.monotonic()
        while not self._stopping.is_set():
            reports = band.read(_READ_S)
            for report in reports:
                if isinstance(report, Decision):
                    self._decision = report
                    if report.counted:
                        self._polled_at = 0.0
                else:
                    if take := self.take:
                        take.feed(report)
                    self.recent.add(report)
                if outlets:
                    outlets.push(report)
            if reports:
                self._heard_at = time.monotonic()
            if reports and self._heard_at > self._polled_at + _STATUS_S:
                self._findings = None if self.take else self.recent.fit()
                with suppress(LinkLostError):  # the next read mends the link
                    self.refresh(band)

    def refresh(self, band: Band) -> None:
        self._polled_at = time.monotonic()
        self._settings, self._status = band.settings(), band.status()

    def view(self) -> dict[str, Any]:
        """What the page shows of the band."""
        band, status, decision, findings = self._band, self._status, self._decision, self._findings
        if not band or not status:
            return {"connected": False, "problem": self._problem}
        on_cable = not band.address.startswith(BLE_PREFIX)
        has_electrodes = any(stream.kind == "emg" for stream in band.description.streams)
        return {
            "connected": True,
            "silent": time.monotonic() > self._heard_at + _SILENCE_S,
            "board": band.description.board,
            "kinds": [stream.kind for stream in band.description.streams],
            "has_model": bool(band.description.labels),
            "wearer": self._settings.wearer,
            "side": self._settings.side,
            "goal": self._settings.goal,
            "today": status.today,
            "battery_mv": status.battery_mv,
            "faults": fault_advice(status),
            "lost_samples": self.recent.lost_samples,
            "decision": decision and vars(decision),
            "safety": SAFETY_RULE if has_electrodes and on_cable else None,
            "fit": None
            if findings is None
            else {"channels": [each.channel for each in findings], "advice": sentences(findings)},
        }
