"""The features that run on a band, built from a program's integer operations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graspband_codegen import ops
from graspband_codegen.chain import SAMPLES, Chain, ChainBuilder

from ...errors import ModelError
from ...signals.profile import Profile
from .filters import add_emg_filters
from .maker import EffortsOf, FeatureMaker, Quantity
from .names import Feature
from .wrappers import WRAPPERS

_WINDOW_S = {"level": 0.16, "raw_emg": 0.2, "motion": 0.2}


@dataclass(frozen=True)
class BandChain:
    """A chain, with the unit of each of its outputs and the time by which its windows look ahead."""

    chain: Chain
    units: tuple[float, ...]
    lag_s: float


def _raw(make: FeatureMaker) -> list[Quantity]:
    total = make.blocks(make.signal)
    return [Quantity(total.value, total.unit / make.block)]


def _rms(make: FeatureMaker) -> list[Quantity]:
    return [make.root(make.summed(make.squared(make.signal, make.samples), make.samples))]


def _crossings(make: FeatureMaker, source: Quantity) -> list[Quantity]:
    return [make.summed(make.add(ops.Crossing(threshold=make.threshold()), source, 1))]


def _wamp(make: FeatureMaker) -> list[Quantity]:
    large = make.add(ops.Exceeds(threshold=make.threshold()), make.rectified(make.slope()), 1)
    return [make.summed(large)]


def _magnitude(make: FeatureMaker) -> list[Quantity]:
    channels = make.profile.channels
    squares = make.squared(make.summed(make.signal, make.samples), channels)
    return [make.root(make.add(ops.Total(channels=channels), squares))]


FEATURES: dict[str, Callable[[FeatureMaker], list[Quantity]]] = {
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
    seen: dict[Chain, NDArray[np.int16]] = {}
    for feature, window in zip(features, windows, strict=True):
        for name, known in [(feature.name, [*FEATURES]), *((name, [*WRAPPERS]) for name in feature.wrappers)]:
            if name not in known:
                raise ModelError(f"{name!r} in {feature} is not one of: {', '.join(known)}.")
        make = FeatureMaker(builder, profile, signal, window, efforts_of, seen)
        for quantity in FEATURES[feature.name](make):
            for wrapper in feature.wrappers:
                quantity = WRAPPERS[wrapper](make, quantity)
            outputs.append(make.narrowed(quantity))
    chain = builder.chain.with_outputs([output.value for output in outputs])
    lag_s = max(after for _, after in windows) * chain.step_s
    return BandChain(chain, tuple(output.unit for output in outputs), lag_s)
