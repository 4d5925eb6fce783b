"""Choosing evenly spaced rows, where there are too many to use them all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]


def evenly_spaced(rows: Indices, count: int) -> Indices:
    """Exactly `count` of the rows. If that is more than there are, some come more than once."""
    return rows[np.arange(count) * len(rows) // max(count, 1)]


def thinned(rows: Indices, most: int) -> Indices:
    """At most `most` of the rows."""
    return evenly_spaced(rows, min(most, len(rows)))


def thinned_by_class(classes: NDArray[Any], most: int) -> Indices:
    """The indices of at most `most` rows, shared between the classes about equally."""
    members = sorted((np.flatnonzero(classes == each) for each in np.unique(classes)), key=len)
    chosen: list[Indices] = []
    for done, rows in enumerate(members):
        chosen.append(thinned(rows, (most - sum(map(len, chosen))) // (len(members) - done)))
    return np.sort(np.concatenate(chosen))
