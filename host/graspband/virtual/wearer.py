"""A simulated wearer. It exercises the tools; nothing measured on it says how well a real band counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recordings import REST, Recording, Span, Stream
from ..recordings.recording import GRASP

REACH = "reach"
_GRASP_S = (0.5, 3.0)
_RISE_S = 0.12
_TURN_RADIANS, _FSR_GAIN_SPREAD, _GAIN_SPREAD = 0.2, 0.25, 0.12  # from one donning to the next
# A muscle that bulges lifts the band off the arm elsewhere, so about two FSRs in five fall in a movement.
_LIFT, _LIFT_SPREAD = 0.28, 0.05
_POSTURE_S, _POSTURE_FORCE = 17.0, 0.04
_CREEP_PER_DECADE = 0.04
_ONE_G = 8192  # an IMU at ±4 g


@dataclass(frozen=True)
class Wearer:
    """`seed` picks the person. Each `donning` turns the band and changes how each sensor sits.

    As on real arms, FSRs move both ways, and their resting levels creep and step with the arm's posture.
    """

    seed: int = 0
    donning: int = 0

    def script(self, seconds: float, grasp_s: tuple[float, float] = _GRASP_S) -> tuple[Span, ...]:
        """Grasps of lengths spread over `grasp_s`, and reaches without a grasp, with rests between."""
        generator = np.random.default_rng([self.seed, self.donning, 1])
        spans, at = [Span(0.0, min(2.0, seconds), REST)], 2.0
        while True:
            name = REACH if len(spans) // 2 % 3 == 2 else GRASP
            limits = np.log(grasp_s if name == GRASP else (1.0, 2.5))
            end = round(at + float(np.exp(generator.uniform(*limits))), 2)
            rested = round(end + generator.uniform(1.2, 2.5), 2)
            if rested > seconds:
                return (*spans[:-1], Span(spans[-1].start_s, seconds, REST))
            spans += [Span(at, end, name), Span(end, rested, REST)]
            at = rested

    def perform(
        self,
        script: Sequence[Span],
        kind: str,
        channels: int,
        rate_hz: float,
        grasps: Sequence[str] = (GRASP,),
        between: tuple[float, float] | None = None,
    ) -> NDArray[np.int16]:
        """What sensors of one kind read while the wearer follows a script, in which any label may stand.

        FSRs and the label sensor have 10 bits, raw EMG has 12 about zero, and the IMU has 16.

        `between` two times gives only those rows. They then depend only on the movements near them, so a
        script can grow while it is performed.
        """
        first, stop = (round(at_s * rate_hz) for at_s in between or (0, script[-1].end_s))
        times_s = np.arange(first, stop) / rate_hz
        fit = np.random.default_rng([self.seed, self.donning, 2])
        noise = np.random.default_rng(
            [self.seed, self.donning, 3, *kind.encode(), *([first] if first else [])]
        )
        angles = 2 * np.pi * np.arange(channels) / channels + fit.uniform(-_TURN_RADIANS, _TURN_RADIANS)
        gains = np.exp(fit.normal(0, _FSR_GAIN_SPREAD if kind == "fsr" else _GAIN_SPREAD, channels))
        strap = fit.uniform(0.35, 0.5, channels)
        lift = fit.normal(_LIFT, _LIFT_SPREAD, channels) * (kind == "fsr")
        effort = np.zeros((len(times_s), channels))
        gripping, moving = np.zeros(len(times_s)), np.zeros(len(times_s))
        for span in script:
            if span.name == REST:
                continue
            rows = slice(*np.searchsorted(times_s, [span.start_s - 1, span.end_s + 1]))
            shape = _smooth_step(times_s[rows] - span.start_s) - _smooth_step(times_s[rows] - span.end_s)
            muscles = self._muscles(span.name, span.name in grasps, angles)
            own = np.random.default_rng([self.seed, self.donning, 5, round(1000 * abs(span.start_s))])
            variation = own.uniform(0.6, 1.2) * np.exp(own.normal(0, 0.08, channels))
            effort[rows] += np.outer(shape, (muscles - lift) * variation)
            gripping[rows] += shape * (span.name in grasps)
            moving[rows] += shape
        jitter = noise.normal(0, 1, effort.shape)
        if kind == "fsr":
            creep = 1 + _CREEP_PER_DECADE * np.log10(1 + times_s)[:, None]
            force = np.maximum(strap * creep + self._posture(times_s, angles) + effort, 0) * gains
            return _whole(1023 * force / (force + 1.2) + 2 * jitter, 0, 1023)
        if kind == "emg":
            return _whole((8 + 220 * effort) * gains * jitter, -2048, 2047)
        if kind == "label":
            return _whole(20 + 600 * gripping[:, None] + 2 * jitter, 0, 1023)
        sway = moving[:, None] * np.sin(2 * np.pi * 0.7 * times_s[:, None] + angles)
        gravity = _ONE_G * (np.arange(channels) == 2) * (kind == "acc")
        return _whole(gravity + 1500 * sway + 40 * jitter, -32768, 32767)

    def _posture(self, times_s: NDArray[np.float64], angles: NDArray[Any]) -> NDArray[np.float64]:
        """The force that the arm's posture adds. The forearm turns every so often, and then stays so."""
        numbers, since_s = np.divmod(times_s, _POSTURE_S)
        turns = np.zeros(len(times_s))
        for number in np.unique(numbers[numbers > 0]).astype(int).tolist():
            before, after = (
                np.random.default_rng([self.seed, self.donning, 6, each]).uniform(-1, 1) * (each > 0)
                for each in (number - 1, number)
            )
            rows = slice(*np.searchsorted(numbers, [number, number + 1]))
            turns[rows] = before + (after - before) * np.minimum(since_s[rows], 1)
        force: NDArray[np.float64] = _POSTURE_FORCE * np.outer(turns, np.sin(2 * angles + self.seed))
        return force

    def _muscles(self, label: str, is_grasp: bool, angles: NDArray[Any]) -> NDArray[Any]:
        """How much a movement works each place round the arm. A grasp uses the flexors, a reach does not."""
        generator = np.random.default_rng([self.seed, 4, *label.encode()])
        centres = generator.normal([0.0, 2.2] if is_grasp else [3.6, 4.8], 0.25)
        bumps = np.exp(3 * (np.cos(angles[:, None] - centres) - 1))
        muscles: NDArray[Any] = 0.08 + bumps @ [1.0, 0.5]
        return muscles

    def record(self, seconds: float, grasp_s: tuple[float, float] = _GRASP_S) -> Recording:
        """A labelled recording of 16 FSRs at 50 Hz."""
        script = self.script(seconds, grasp_s)
        channels = tuple(f"fsr{number}" for number in range(1, 17))
        stream = Stream("fsr", 50.0, channels, self.perform(script, "fsr", len(channels), 50.0))
        name = f"simulated wearer {self.seed}, donning {self.donning}"
        return Recording(name, (stream,), script, notes="simulated")


def _smooth_step(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    step: NDArray[np.float64] = (1 + np.tanh(2 * seconds / _RISE_S)) / 2
    return step


def _whole(values: NDArray[Any], low: int, high: int) -> NDArray[np.int16]:
    whole: NDArray[np.int16] = np.clip(np.rint(values), low, high).astype(np.int16)
    return whole
