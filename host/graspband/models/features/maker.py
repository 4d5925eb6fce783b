"""Adding the nodes of one feature to a chain.

A mean is kept as a sum, with the size of its unit beside it, and sheds low bits only to fit 16.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graspband_codegen import ops
from graspband_codegen.chain import Chain, ChainBuilder
from graspband_codegen.executor import compute_steps
from graspband_codegen.feed import Feed
from graspband_codegen.ranges import LIMIT

from ...errors import ModelError
from ...signals.profile import Profile
from .ring_templates import Efforts

# Gives each training recording's movements, as that chain sees them.
EffortsOf = Callable[[Chain], Sequence[Efforts]]


class Quantity(NamedTuple):
    """A value in a chain. Times `unit`, it is in the terms of the textbook definition.

    `restart` is another value, if any. While that is 1 this is 0, and what is learned from it starts again.
    """

    value: int
    unit: float
    restart: int | None = None


class FeatureMaker:
    """Adds the nodes of one feature, over a window of `before + 1 + after` steps."""

    def __init__(
        self,
        builder: ChainBuilder,
        profile: Profile,
        signal: Quantity,
        window: tuple[int, int],
        efforts_of: EffortsOf | None,
        known: dict[Chain, NDArray[np.int16]],
    ):
        self.known = known  # what `seen` has computed for any feature of this chain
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

    def chain_to(self, source: Quantity) -> Chain:
        return self.builder.chain.with_outputs([source.value])

    def seen(self, source: Quantity) -> NDArray[np.int16]:
        """Its values in the training recordings, as (steps, channels)."""
        chain, known = self.chain_to(source), self.known
        if chain not in known:
            steps = (compute_steps([chain], [Feed(piece)]) for piece in self.profile.pieces)
            known[chain] = np.vstack([each.features for each in steps])
        return known[chain]

    def less(self, source: Quantity, other: Quantity) -> Quantity:
        return Quantity(self.builder.add(ops.Subtract(), source.value, other.value), source.unit)

    def divided(self, source: Quantity, divisor: Quantity, factor: int, limit: int) -> Quantity:
        value = self.builder.add(ops.Divide(factor=factor, limit=limit), source.value, divisor.value)
        return Quantity(value, source.unit / divisor.unit / factor)

    def followed(self, source: Quantity, rise_s: float, fall_s: float) -> Quantity:
        return self.add(ops.Follow(rise=self.speed(rise_s), fall=self.speed(fall_s)), source)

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
