"""Following how a ring of sensors is turned on the arm, so that a pattern stays where training saw it."""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Literal

import numpy as np

from ..ranges import Ints, Range, require, require_within
from .across import Across
from .base import State

MAX_LEVEL = 4095  # with this, every sum in a comparison fits 16 bits
MAX_TEMPLATES = 64


@cache
def _neighbours(channels: int) -> tuple[Ints, Ints]:
    """For each placement and place, the nearer and the further of the two channels that it lies between."""
    placement, place = np.arange(4 * channels)[:, None], np.arange(channels)
    before = placement // 4 + np.where(placement & 2, -place, place)
    return (before + (placement & 1)) % channels, (before + 1 - (placement & 1)) % channels


def placed(rows: Ints, placements: Ints | int) -> Ints:
    """Each row, read in its placement. One row with several placements gives a row for each.

    A placement is 4 × the channel to start from, plus 2 to go round the other way, plus 1 to read three
    quarters of the way to the next channel rather than one quarter. So all of them blur a pattern alike.
    """
    near, far = (
        np.take_along_axis(rows, np.atleast_2d(channels[placements]), axis=1)
        for channels in _neighbours(rows.shape[1])
    )
    blended: Ints = 3 * near + far >> 2
    return blended


def tempered(rows: Ints, threshold: int) -> Ints:
    """Efforts with half their strength taken out, since strength varies more than shape does."""
    lowered: Ints = rows - (rows.sum(axis=1, keepdims=True) - threshold) // (2 * rows.shape[1])
    return lowered


@dataclass(frozen=True, kw_only=True)
class Align(Across):
    """The channels in the placement in which recent efforts have looked most like one of the `templates`.

    An effort is a row whose total is above `threshold`; other rows teach nothing. One effort is kept, and it
    and each later one try a placement of it, until all are tried. A placement's score grows by the distance
    to the nearest template, and fades. Then the lowest score wins, and the next effort is kept.
    """

    op: Literal["align"] = "align"
    templates: tuple[tuple[int, ...], ...]
    threshold: int

    MAX_DISTANCE: ClassVar[int] = 255
    FADE: ClassVar[int] = 6  # a score loses 1/2^FADE of itself in each round
    HEAD_START: ClassVar[int] = 48  # of placement 0, which is how the band sat in training

    @property
    def shift(self) -> int:
        """Brings a distance summed over the channels to about twice their mean."""
        return (self.channels - 1).bit_length() - 1

    def prove(self, *sources: Range) -> Range:
        require(self.channels > 2, "aligning needs at least three channels")
        require_within("a level to align", sources[0].peak, 0, MAX_LEVEL)
        most = MAX_LEVEL * self.channels
        require_within("the threshold of muscle activity", self.threshold, -most, most)
        require_within("the number of templates", len(self.templates), 1, MAX_TEMPLATES)
        for template in self.templates:
            require(len(template) == self.channels, "a template needs a value for each channel")
            require_within("a template's value", max(map(abs, template)), 0, 2 * MAX_LEVEL)
        return sources[0]

    def run(self, state: State, *sources: Ints) -> Ints:
        rows, count = sources[0], 4 * self.channels
        every, templates = np.arange(count), np.array(self.templates)
        if not state:
            state.update(scores=np.where(every, self.HEAD_START, 0), tried=0, best=0)
        efforts = np.flatnonzero(rows.sum(axis=1) > self.threshold)
        placements = np.full(len(rows), state["best"])
        for first in range(-state["tried"], len(efforts), count):
            if first >= 0:
                state["kept"] = tempered(rows[efforts[first], None], self.threshold)
            if first + count <= len(efforts):
                nearest = np.abs(placed(state["kept"], every)[:, None] - templates).sum(axis=2).min(axis=1)
                distances = np.minimum(nearest >> self.shift, self.MAX_DISTANCE)
                state["scores"] += distances - (state["scores"] >> self.FADE)
                state["best"] = placements[efforts[first + count - 1] :] = int(state["scores"].argmin())
        state["tried"] = (state["tried"] + len(efforts)) % count
        return placed(rows, placements)

    def memory(self, source: Range) -> dict[str, tuple[Range, int]]:
        scores = Range(0, self.MAX_DISTANCE + 1 << self.FADE)
        return {"row": (source, 1), "kept": (Range.around_zero(2 * MAX_LEVEL), 1), "scores": (scores, 4)}

    def shared_memory(self) -> dict[str, tuple[Range, int]]:
        return {"marks": (Range(0, 4 * self.channels), 2)}  # the next placement to try, and the best
