"""The features that run on a band, built from a program's integer operations.

A mean is kept as a sum, with the size of its unit beside it, and sheds low bits only to fit 16.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graspband_codegen import ops
from graspband_codegen.chain import SAMPLES, Chain, ChainBuilder
from graspband_codegen.executor import compute_steps
from graspband_codegen.feed import Feed
from graspband_codegen.ops.align import MAX_LEVEL
from graspband_codegen.ops.pointwise import LOG_STEPS
from graspband_codegen.ranges import LIMIT

from ...errors import ModelError
from ...signals.profile import Profile
from .filters import add_emg_filters
from .names import Feature
from .ring_templates import Efforts, fit_align

_WINDOW_S = {"level": 0.16, "raw_emg": 0.2, "motion": 0.2}
_BASELINE_RISE_S, _BASELINE_FALL_S = 40.0, 0.6
_GAIN_RISE_S, _GAIN_FALL_S = 40.0, 320.0
_QUIET_PERCENTILE, _STRONG_PERCENTILE = 10, 85
_SETTLES_BELOW = 0.25  # doublings below a channel's strong level, at which its drift settles
_EFFORT_SHARE = 0.4  # of the way from the quiet level to the strong one, at which effort begins

# Gives each training recording's movements, as that chain sees them.
EffortsOf = Callable[[Chain], Sequence[Efforts]]


class Quantity(NamedTuple):
    """A value in a chain. Times `unit`, it is in the terms of the textbook definition."""

    value: int
    unit: float


@dataclass(frozen=True)
class BandChain:
    """A chain, with the unit of each of its outputs and the time by which its windows look ahead."""

    chain: Chain
    units: tuple[float, ...]
    lag_s: float


class _Maker:
    """Adds the nodes of one feature, over a window of `before + 1 + after` steps."""

    def __init__(
        self,
        builder: ChainBuilder,
        profile: Profile,
        signal: Quantity,
        window: tuple[int, int],
        efforts_of: EffortsOf | None,
    ):
        self.builder, self.profile, self.signal, self.efforts_of = builder, profile, signal, efforts_of
        self.before, self.steps = window[0], sum(window) + 1
        self.block = builder.chain.block
        self.samples = self.block * self.steps

    def add(self, operation: ops.AnyOperation, source: Quantity, unit: float | None = None) -> Quantity:
        return Quantity(self.builder.add(operation, source.value), source.unit if unit is None else unit)

    def peak(self, source: Quantity) -> int:
        return max(self.builder[source.value].range.peak, 1)

    def speed(self, seconds: float) -> int:
        """The shift that gives a follower about that time constant."""
        return max(round(math.log2(seconds / self.builder.chain.step_s)), 0)

    def channels(self, source: Quantity) -> int:
        return self.builder[source.value].channels

    def across(self, operation: type[ops.Total | ops.Sort | ops.Contrast], source: Quantity) -> Quantity:
        return self.add(operation(channels=self.channels(source)), self.narrowed(source, 16383))

    def narrowed(self, source: Quantity, peak: int = 32767) -> Quantity:
        shift = 0
        while (self.builder[source.value].range >> shift).peak > peak:
            shift += 1
        return self.add(ops.Scale(shift=shift), source, source.unit * 2**shift) if shift else source

    def blocks(self, source: Quantity) -> Quantity:
        return self.add(ops.Block(length=self.block), source)

    def summed(self, source: Quantity, divisor: float = 1) -> Quantity:
        total = self.blocks(self.narrowed(source, LIMIT // self.samples))
        if self.steps > 1:
            # The bits below one unit of the samples came from the filters' gain, and are not worth RAM.
            if total.unit * self.peak(total) <= 32767 // 2:
                total = self.narrowed(total)
            total = self.add(ops.Window(length=self.steps), total)
        return Quantity(total.value, total.unit / divisor)

    def squared(self, source: Quantity, terms: int) -> Quantity:
        """Squares small enough to add up `terms` of them."""
        source = self.narrowed(source)
        shift = max(0, (self.peak(source) ** 2 * terms).bit_length() - 30)
        return self.add(ops.Square(shift=shift), source, source.unit**2 * 2**shift)

    def root(self, source: Quantity) -> Quantity:
        spare = (30 - self.peak(source).bit_length()) // 2
        if spare > 0:
            source = self.add(ops.Scale(factor=4**spare), source, source.unit / 4**spare)
        return self.add(ops.Root(), source, math.sqrt(source.unit))

    def rectified(self, source: Quantity) -> Quantity:
        return self.add(ops.Rectify(), source) if self.builder[source.value].range.low < 0 else source

    def slope(self) -> Quantity:
        return self.add(ops.Difference(), self.signal)

    def threshold(self) -> int:
        """Of ZC, SSC and WAMP: twice the change between samples of a quiet signal."""
        return min(round(2 * self.profile.noise / self.signal.unit), self.peak(self.signal))

    def weighted(self, weights: Sequence[float]) -> Quantity:
        """The means of the window's steps, weighted and summed."""
        largest = max(map(abs, weights))
        whole = np.rint(np.array(weights) * 840)  # exact for the fits of up to five steps
        if np.allclose(whole, np.array(weights) * 840):
            whole //= np.gcd.reduce(whole.astype(int))
        else:
            whole = np.rint(np.array(weights) / largest * 1023)
        source = self.narrowed(self.blocks(self.signal), LIMIT // int(np.abs(whole).sum()))
        unit = source.unit / self.block * largest / np.abs(whole).max()
        return self.add(ops.Weighted(weights=tuple(whole.astype(int).tolist())), source, unit)

    def fit(self, degree: int) -> list[Quantity]:
        """The least-squares coefficients of `a + b·i + c·i²`, where `i` is 0 at the present step."""
        if self.steps <= degree:
            raise ModelError(f"a fit of degree {degree} needs a window of at least {degree + 1} steps.")
        positions = np.arange(self.steps) - self.before
        return [self.weighted(row) for row in np.linalg.pinv(np.vander(positions, degree + 1, True))]


def _raw(make: _Maker) -> list[Quantity]:
    total = make.blocks(make.signal)
    return [Quantity(total.value, total.unit / make.block)]


def _rms(make: _Maker) -> list[Quantity]:
    return [make.root(make.summed(make.squared(make.signal, make.samples), make.samples))]


def _crossings(make: _Maker, source: Quantity) -> list[Quantity]:
    return [make.summed(make.add(ops.Crossing(threshold=make.threshold()), source, 1))]


def _wamp(make: _Maker) -> list[Quantity]:
    large = make.add(ops.Exceeds(threshold=make.threshold()), make.rectified(make.slope()), 1)
    return [make.summed(large)]


def _magnitude(make: _Maker) -> list[Quantity]:
    channels = make.profile.channels
    squares = make.squared(make.summed(make.signal, make.samples), channels)
    return [make.root(make.add(ops.Total(channels=channels), squares))]


FEATURES: dict[str, Callable[[_Maker], list[Quantity]]] = {
    "raw": _raw,
    "mean": lambda make: [make.summed(make.signal, make.samples)],
    "mav": lambda make: [make.summed(make.rectified(make.signal), make.samples)],
    "rms": _rms,
    "var": lambda make: [make.summed(make.squared(make.signal, make.samples), max(make.samples - 1, 1))],
    "wl": lambda make: [make.summed(make.rectified(make.slope()))],
    "zc": lambda make: _crossings(make, make.signal),
    "ssc": lambda make: _crossings(make, make.slope()),
    "wamp": _wamp,
    "lf": lambda make: make.fit(1),
    "pf": lambda make: make.fit(2),
    "magnitude": _magnitude,
}


def _baseline(make: _Maker, source: Quantity) -> Quantity:
    rise, fall = make.speed(_BASELINE_RISE_S), make.speed(_BASELINE_FALL_S)
    source = make.narrowed(source, min(2 ** (28 - rise), 16383))
    floor = make.builder.add(ops.Follow(rise=rise, fall=fall), source.value)
    return Quantity(make.builder.add(ops.Subtract(), source.value, floor), source.unit)


def _log(make: _Maker, source: Quantity) -> Quantity:
    """log2 of the value plus a floor, which keeps the noise of a silent channel from looking large.

    A change of gain is an offset on this scale, so here is the trim that calibration sets.
    """
    source = make.narrowed(source, LIMIT // 2)
    bounds = make.builder[source.value].range
    if bounds.low < 0:
        source = make.add(ops.Clamp(low=0, high=bounds.high), source)
    floor = 1 if make.profile.character == "raw_emg" else make.profile.swing / 64
    lifted = make.add(ops.Scale(offset=min(max(round(floor / source.unit), 1), LIMIT // 2)), source)
    logs = make.add(ops.Log(), lifted, 1 / LOG_STEPS)
    return make.add(ops.Trim(offsets=(0,) * make.channels(logs)), logs)


def _adapt(make: _Maker, source: Quantity) -> Quantity:
    """A log level, less the drift of each channel's gain as it shows in efforts. At rest it is frozen."""
    if source.unit != 1 / LOG_STEPS:
        raise ModelError("adapt works on a log level. Write it like adapt(log(mav)).")
    so_far = make.builder.chain.with_outputs([source.value])
    levels = np.vstack([compute_steps([so_far], [Feed(piece)]).features for piece in make.profile.pieces])
    quiet, strong = np.percentile(levels, [_QUIET_PERCENTILE, _STRONG_PERCENTILE], axis=0)
    threshold = round(float((quiet + _EFFORT_SHARE * (strong - quiet)).sum()))
    effort = make.add(ops.Exceeds(threshold=threshold), make.across(ops.Total, source))
    usual = tuple(round(float(level - _SETTLES_BELOW * LOG_STEPS)) for level in strong)
    drift = ops.Drift(usual=usual, rise=make.speed(_GAIN_RISE_S), fall=make.speed(_GAIN_FALL_S))
    drifted = make.builder.add(drift, source.value, effort.value)
    return Quantity(make.builder.add(ops.Subtract(), source.value, drifted), source.unit)


def _align(make: _Maker, source: Quantity) -> Quantity:
    """A log level, read round the arm from where training began, however the band is turned today."""
    if source.unit != 1 / LOG_STEPS or not make.efforts_of:
        raise ModelError("align works on a log level, in training. Write it like align(log(mav)).")
    source = make.narrowed(source, MAX_LEVEL)
    return make.add(fit_align(make.efforts_of(make.builder.chain.with_outputs([source.value]))), source)


def _pattern(make: _Maker, source: Quantity) -> Quantity:
    """Each channel less the mean of all. After `log`, that leaves the shape of an effort without its size."""
    source, channels = make.narrowed(source, 16383), make.channels(source)
    total = make.across(ops.Total, source).value
    factor, shift = (1, channels.bit_length() - 1) if channels.bit_count() == 1 else (2**14 // channels, 14)
    mean = make.builder.add(ops.Scale(factor=factor, shift=shift), total)
    return Quantity(make.builder.add(ops.Subtract(), source.value, mean), source.unit)


WRAPPERS: dict[str, Callable[[_Maker, Quantity], Quantity]] = {
    "baseline": _baseline,
    "log": _log,
    "adapt": _adapt,
    "align": _align,
    "pattern": _pattern,
    "total": lambda make, source: make.across(ops.Total, source),
    "sort": lambda make, source: make.across(ops.Sort, source),
    "contrast": lambda make, source: make.across(ops.Contrast, source),
    "diff": lambda make, source: make.add(ops.Difference(), make.narrowed(source)),
}


def build_chain(
    profile: Profile,
    features: Sequence[Feature],
    block: int,
    filtered: bool = True,
    efforts_of: EffortsOf | None = None,
) -> BandChain:
    """A chain with a step every `block` samples. Raw EMG is filtered first unless `filtered` is false."""
    builder = ChainBuilder(Chain(profile.rate_hz, profile.channels, profile.low, profile.high, block))
    signal = Quantity(SAMPLES, 1.0)
    if filtered and profile.character == "raw_emg":
        signal = Quantity(*add_emg_filters(builder, profile))
    usual_steps = max(round(_WINDOW_S[profile.character] / builder.chain.step_s), 3)
    usual = ((usual_steps - 1) // 2, usual_steps // 2)
    windows = [(0, 0) if feature.name == "raw" else feature.window or usual for feature in features]
    outputs: list[Quantity] = []
    for feature, window in zip(features, windows, strict=True):
        for name, known in [(feature.name, [*FEATURES]), *((name, [*WRAPPERS]) for name in feature.wrappers)]:
            if name not in known:
                raise ModelError(f"{name!r} in {feature} is not one of: {', '.join(known)}.")
        make = _Maker(builder, profile, signal, window, efforts_of)
        for quantity in FEATURES[feature.name](make):
            for wrapper in feature.wrappers:
                quantity = WRAPPERS[wrapper](make, quantity)
            outputs.append(make.narrowed(quantity))
    chain = builder.chain.with_outputs([output.value for output in outputs])
    lag_s = max(after for _, after in windows) * chain.step_s
    return BandChain(chain, tuple(output.unit for output in outputs), lag_s)
