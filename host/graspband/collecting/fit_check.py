"""What is wrong with a band's channels, from a few seconds of samples.

The limits have been tried on simulated faults and few real recordings, so findings only warn.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..bands.client import Band
from ..errors import RecordingError
from ..recordings.recording import Stream
from ..sources import Source, has_cabled_electrodes

CHECK_S = 3.0

SAFETY_RULE = (
    "With electrodes on the skin, run the band from its battery over a radio link. Never charge it, or "
    "connect it by cable to anything on mains power, while it is worn."
)

Problem = Literal["dead", "railed", "loose", "noisy", "hum", "carry-over"]

# Shares of the converter's range.
_RAIL = 0.005
_UNLOADED = 0.02
_FSR_NOISE = 0.015
_EMG_NOISE = 0.08
_EMG_WANDER = 0.1
_PRESS = 0.1

_SLOWEST_RAW_EMG_HZ = 200  # slower EMG is taken for an envelope
_TIMES_THE_OTHERS = 5
_HUM_POWER = 0.3  # of all the power at rest
_CARRY_OVER = 0.05


@dataclass(frozen=True)
class FitProblem:
    channel: str
    problem: Problem
    advice: str

    def __str__(self) -> str:
        return f"{self.channel} {self.advice}"


def safety_rule(source: Band | Source) -> str | None:
    """The rule, where there may be electrodes on the skin at one end of a cable."""
    return SAFETY_RULE if has_cabled_electrodes(source) else None


def check_fit(stream: Stream, limits: tuple[float, float], signed: bool = True) -> list[FitProblem]:
    """Judges the last `CHECK_S` of a stream, taken with the band on and the arm at rest.

    `limits` are its converter's lowest and highest value. EMG that is not `signed` is an envelope.
    """
    if stream.kind in ("label", "other"):
        return []
    samples = stream.samples[-round(CHECK_S * stream.rate_hz) - 1 :].astype(np.float64)
    if len(samples) < 4:
        return [FitProblem(name, "dead", "sends nothing. Check its wires.") for name in stream.channels]
    shares = (samples - limits[0]) / (limits[1] - limits[0])
    # From the median step, so that one movement does not read as noise.
    noises = np.median(np.abs(np.diff(shares, axis=0)), axis=0)
    envelope = stream.kind == "emg" and (not signed or stream.rate_hz < _SLOWEST_RAW_EMG_HZ)
    findings = []
    for index, name in enumerate(stream.channels):
        others = np.delete(noises, index)
        usual = max(float(np.median(others)), 1 / (limits[1] - limits[0])) if len(others) > 1 else np.inf
        for problem, advice in _problems(stream, shares[:, index], noises[index], usual, envelope):
            findings.append(FitProblem(name, problem, advice))
            break
    return findings


def _problems(
    stream: Stream, shares: NDArray[np.float64], noise: float, usual: float, envelope: bool
) -> Iterator[tuple[Problem, str]]:
    """One channel's problems, the gravest first."""
    at_top, at_bottom = np.mean(shares > 1 - _RAIL), np.mean(shares < _RAIL)
    if envelope and 0 < shares.max() < _EMG_WANDER:
        at_bottom = np.float64(0)  # a relaxed muscle's envelope lies just above zero
    is_fsr = stream.kind == "fsr"
    if is_fsr and not shares.any():
        yield "dead", "reads zero. Tighten the strap; if it stays so when you press it, check its wires."
    if is_fsr and at_top > 0.2:
        yield "railed", "is at the top of its range. Loosen the strap, or look for a short circuit."
    if not is_fsr and max(at_top, at_bottom) > 0.2:
        yield "railed", "is at the end of its range. Check its supply, its contact and its gain."
    # A quiet FSR may hold one value for seconds; EMG and an IMU never do.
    if not is_fsr and not np.ptp(shares):
        yield "dead", "never changes. Check its wires."
    if is_fsr and np.median(shares) < _UNLOADED:
        yield "loose", "barely touches the arm. Tighten the strap, or pad that sensor."
    if stream.kind == "emg":
        levels = [part.mean() for part in np.array_split(shares, min(16, len(shares)))]
        if np.ptp(levels) > _EMG_WANDER:
            yield "loose", "drifts up and down. Relax the arm, and press its electrodes onto clean skin."
    if stream.kind in ("fsr", "emg"):
        if mains_hz := _hum_hz(shares, stream.rate_hz):
            yield "hum", f"picks up {mains_hz} Hz mains hum. Check its contact, and move away from chargers."
        limit = _FSR_NOISE if is_fsr else _EMG_NOISE
        if noise > limit or (noise > _TIMES_THE_OTHERS * usual and (not is_fsr or noise > limit / 3)):
            yield "noisy", "is noisy. Relax the arm, and check its wires and its contact."


def _hum_hz(values: NDArray[np.float64], rate_hz: float) -> int | None:
    """Below 125 Hz hum folds onto other frequencies, and shows as noise."""
    if rate_hz < 125 or len(values) < rate_hz:
        return None
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2
    frequencies = np.fft.rfftfreq(len(values), 1 / rate_hz)
    hum = {mains_hz: power[np.abs(frequencies - mains_hz) <= 1].sum() for mains_hz in (50, 60)}
    return next((mains_hz for mains_hz in hum if hum[mains_hz] > _HUM_POWER * power.sum()), None)


def check_press(stream: Stream, limits: tuple[float, float]) -> tuple[str, list[FitProblem]]:
    """Which FSR was pressed, and whether it shows in the one that is read next.

    Take the samples with the band off the arm, while one sensor is pressed and let go a few times. The strap
    passes a press to both neighbours; a multiplexer that has not settled passes it only forwards.
    """
    samples = stream.samples.astype(np.float64)
    swings = np.ptp(np.percentile(samples, [5, 95], axis=0), axis=0) if len(samples) else np.zeros(1)
    if swings.max() < _PRESS * (limits[1] - limits[0]):
        raise RecordingError(
            "no sensor was pressed. Press one firmly and let go, a few times, and try again."
        )
    index, count = int(swings.argmax()), len(stream.channels)
    centred = samples - samples.mean(axis=0)
    follows = centred.T @ centred[:, index] / (centred[:, index] @ centred[:, index])
    # Where nearly all of a reading carries over, two sensors swing alike, and the first was pressed.
    if count > 2 and follows[index - 1] > 0.9 and follows[index - 2] < 0.5:
        index = (index - 1) % count
        follows /= follows[index]
    after = (index + 1) % count
    share = follows[after] - (max(follows[index - 1], 0) if count > 2 else 0)
    if count < 2 or share < _CARRY_OVER:
        return stream.channels[index], []
    advice = (
        f"shows {follows[after]:.0%} of a press on {stream.channels[index]}. The multiplexer needs longer "
        "to settle: raise settle_us in the board file and flash again."
    )
    return stream.channels[index], [FitProblem(stream.channels[after], "carry-over", advice)]
