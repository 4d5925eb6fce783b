"""Measuring on a real band what no simulation can, and writing it up with nothing of the wearer's in it."""

import platform
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import BandError
from ..kinds import MOTION_KINDS
from .client import Band, Status
from .connection import BLE_PREFIX
from .diagnosis import Finding
from .link.session import RefusedError
from .live import Samples
from .streams import BandStream

# A band saves no sooner than 20 s after a change, so no save falls in a window that follows one.
WINDOW_S = 15.0
_SETTLE_S = 2.1  # the band's figures are for its last whole second
_MOST_SCAN = 0.75  # of the shortest period
_MOST_LOAD = 0.85
_MOST_SAVE_MS = 250  # a model bridges a gap up to this long, and restarts after a longer one
_LEAST_HEAP_BYTES = 12 * 1024  # for a host's requests, and a page of the log
_MOST_NOISE = {"emg": 0.02, "fsr": 0.005, "label": 0.005}  # of the converter's range
_LEAST_PRESS = 0.15  # of that range
_MOST_CROSSTALK = 0.05
_DEVIATIONS_PER_MAD = 1.4826


def _unmeasured(check: str, reason: str) -> Finding:
    return Finding(check, True, reason, measured=False)


def _judged(check: str, ok: bool, found: str, cure: str) -> Finding:
    return Finding(check, ok, found if ok else f"{found}. {cure}")


class _Window:
    """What a band did for a while, with or without streaming."""

    def __init__(self, band: Band, seconds: float, streaming: bool) -> None:
        band.request("open_log")
        self.batches: defaultdict[str, list[Samples]] = defaultdict(list)
        if streaming:
            band.start()
        self._watch(band, _SETTLE_S, streaming)
        self.batches.clear()
        before, began = band.status(), time.monotonic()
        self._watch(band, seconds, streaming)
        self.status, self.seconds = band.status(), time.monotonic() - began
        self.missed = (self.status.missed - before.missed) % 2**16
        self.figures = self._measure(band)
        if streaming:
            band.stop()

    def _watch(self, band: Band, seconds: float, streaming: bool) -> None:
        deadline = time.monotonic() + seconds
        while (left_s := deadline - time.monotonic()) > 0:
            if not streaming:
                time.sleep(left_s)
                continue
            for report in band.read(left_s):
                if isinstance(report, Samples):
                    self.batches[report.kind].append(report)

    @staticmethod
    def _measure(band: Band) -> dict[str, Any] | None:
        try:
            return band.request("measure")
        except RefusedError as error:
            if error.reason != "unknown":
                raise
            return None

    def values(self, stream: BandStream) -> NDArray[np.float64]:
        rows = [batch.values for batch in self.batches[stream.kind]]
        return np.concatenate([np.empty((0, len(stream.indices))), *rows])


def _timing(window: _Window, doing: str, unknown: str) -> Iterator[Finding]:
    cure = "Lower the rate, or use fewer channels or a smaller model."
    found = f"{window.missed} in {window.seconds:.0f} s"
    yield _judged(f"missed, {doing}", not window.missed, found, cure)
    if not (figures := window.figures):
        yield _unmeasured(f"load, {doing}", unknown)
        return
    load = max(1 - figures["waited_us"] / 1e6, 0)
    found = f"{load:.0%} at {figures['cpu_mhz']} MHz; samples up to {figures['late_us']} us late"
    yield _judged(f"load, {doing}", load <= _MOST_LOAD, found, cure)


def _scan(status: Status, streams: Iterable[BandStream]) -> Finding:
    period_us = min(stream.period_us for stream in streams)
    found = f"{status.scan_us} us, of a period of {period_us} us"
    return _judged("scan time", status.scan_us <= _MOST_SCAN * period_us, found, "Lower the rate.")


def _memory(figures: dict[str, Any] | None, unknown: str) -> Iterator[Finding]:
    if not figures:
        yield from (_unmeasured(check, unknown) for check in ("stall of a save", "free heap"))
        return
    save_ms, free_bytes = figures["save_us"] / 1000, figures["free_bytes"]
    cure = "Sampling stops while the band saves its log, so a grasp may be missed. Try another board."
    yield _judged("stall of a save", save_ms <= _MOST_SAVE_MS, f"{save_ms:.0f} ms", cure)
    yield _judged(
        "free heap", free_bytes >= _LEAST_HEAP_BYTES, f"{free_bytes >> 10} KiB", "Use a smaller model."
    )


def _throughput(band: Band, window: _Window) -> Finding:
    streams, carried, lost = band.description.streams, 0.0, 0
    for stream in streams:
        carried += len(window.values(stream)) * stream.bytes_per_s / stream.rate_hz / window.seconds
        lost += sum(batch.lost - batch.missed for batch in window.batches[stream.kind])
    needed = sum(stream.bytes_per_s for stream in streams)
    found = f"{carried:.0f} of {needed:.0f} bytes/s arrived, and the link lost {lost} samples"
    if band.address.startswith(BLE_PREFIX) and window.figures:
        found += f"; packets of {band.request('describe_link')['packet_bytes']} bytes"
    cure = "Bring the band closer, try another cable or adapter, or lower the rate."
    return _judged("link throughput", carried > 0 and not lost, found, cure)


def _noise(stream: BandStream, values: NDArray[np.float64]) -> Finding:
    """From the median change between samples, which a movement now and then does not disturb."""
    check = f"noise, {stream.kind}"
    if len(values) < 2:
        return Finding(check, False, "no samples arrived. Check the sensor's wiring.")
    noise = _DEVIATIONS_PER_MAD * np.median(np.abs(np.diff(values, axis=0)), axis=0) / np.sqrt(2)
    if railed := [
        name for name, it in zip(stream.channels, values.T, strict=True) if it.min() == stream.limits[1]
    ]:
        return Finding(
            check, False, f"{', '.join(railed)} stuck at the top of the range. Look for a short circuit."
        )
    worst = stream.channels[noise.argmax()]
    found = f"median {np.median(noise):.1f} ADC steps; the worst is {worst}, {noise.max():.1f}"
    ok = noise.max() <= _MOST_NOISE.get(stream.kind, _MOST_NOISE["fsr"]) * 2**stream.bits
    return _judged(check, bool(ok), found, "Check that channel's wires and ground, and unplug the charger.")


def _crosstalk(stream: BandStream, values: NDArray[np.float64]) -> Finding:
    low, high = np.percentile(values, [2, 98], axis=0) if len(values) else np.zeros((2, 1))
    pressed = int((high - low).argmax())
    if (high - low)[pressed] < _LEAST_PRESS * 2**stream.bits:
        return _unmeasured("crosstalk", "no sensor was pressed and let go")
    is_down = values[:, pressed] > (low[pressed] + high[pressed]) / 2
    rise = values[is_down].mean(axis=0) - values[~is_down].mean(axis=0)
    shares = np.abs(rise / rise[pressed])
    shares[pressed] = 0
    found = f"{shares.max():.1%} of {stream.channels[pressed]}"
    if shares.max():
        found += f" shows on {stream.channels[shares.argmax()]}"
    cure = "If only one sensor was pressed, raise the multiplexer's settle_us in the board file."
    return _judged("crosstalk", bool(shares.max() <= _MOST_CROSSTALK), found, cure)


def examine(band: Band, ask: Callable[[str], None]) -> Iterator[Finding]:
    """Takes about a minute. `ask` is called with what the person at the band should do next."""
    description = band.description
    is_avr = description.chip == "atmega328p"
    unknown = "does not apply to an ATmega" if is_avr else "this firmware cannot measure it. Flash it again"
    ask("Leave the band still. If it has force sensors, lay it on the table, with nothing pressing on them.")
    alone = _Window(band, WINDOW_S, streaming=False)
    yield _scan(alone.status, description.streams)
    yield from _timing(alone, "counting", unknown)
    yield from _memory(alone.figures, unknown)
    try:
        streamed = _Window(band, WINDOW_S, streaming=True)
    except BandError as error:
        yield Finding("link throughput", False, str(error).replace(band.address, "the band's port"))
        return
    yield from _timing(streamed, "streaming", unknown)
    yield _throughput(band, streamed)
    analogue = [stream for stream in description.streams if stream.kind not in MOTION_KINDS]
    yield from (_noise(stream, streamed.values(stream)) for stream in analogue)
    ring = next((stream for stream in analogue if stream.kind == "fsr" and len(stream.indices) > 1), None)
    if not ring:
        yield _unmeasured("crosstalk", "this needs at least two force sensors (FSRs)")
    elif streamed.status.worn:
        yield _unmeasured("crosstalk", "the band is being worn or moved. Lay it on the table")
    else:
        ask(f"For {WINDOW_S:.0f} s, press one sensor firmly and let go, again and again. Touch no other.")
        yield _crosstalk(ring, _Window(band, WINDOW_S, streaming=True).values(ring))


def result_of(finding: Finding) -> str:
    return "skip" if not finding.measured else "pass" if finding.ok else "FAIL"


def write_up(band: Band, findings: Iterable[Finding]) -> str:
    """Text for a bug report. It has no name, id, address, time, count or label."""
    found = band.description
    streams = ", ".join(f"{len(it.indices)} {it.kind} at {it.rate_hz:g} Hz" for it in found.streams)
    link = "BLE" if band.address.startswith(BLE_PREFIX) else f"serial, {found.baud} baud"
    lines = [
        f"graspband {version('graspband')}, Python {platform.python_version()}, {platform.system()}",
        f"board {found.board} ({found.chip}), firmware {found.firmware}, link {link}",
        f"{streams}; {'no model' if found.model is None else f'a model of {len(found.labels)} classes'}",
        f"faults: {', '.join(band.status().faults) or 'none'}",
    ]
    return "\n".join(lines + [f"{result_of(it):<5} {it.check:<20} {it.detail}" for it in findings])
