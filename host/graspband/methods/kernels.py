"""The exp-χ² and RBF kernels, each over some of the columns."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse
from sklearn.metrics.pairwise import additive_chi2_kernel, euclidean_distances

from ..errors import ModelError
from ..signals.extract import Floats

KernelName = Literal["rbf", "chi2"]
_TABLE_VALUES = 1 << 18


def _chi2_of_counts(a: Floats, b: Floats) -> Floats:
    """(x − y)² / (x + y) is x + y − 4xy / (x + y). The last term is looked up, and only where x is not 0."""
    rows, columns = np.nonzero(a)
    base = int(a.max()) + 1
    pairs, pair_of = np.unique(columns * base + a[rows, columns].astype(int), return_inverse=True)
    holds = sparse.csr_array((np.ones(len(rows)), (rows, pair_of)), shape=(len(a), len(pairs)))
    x = (pairs % base)[:, None]
    distances: Floats = a.sum(axis=1)[:, None] + b.sum(axis=1)
    batch = max(_TABLE_VALUES // max(len(pairs), 1), 32)
    for first in range(0, len(b), batch):
        y = b[first : first + batch].T[pairs // base]
        distances[:, first : first + batch] -= holds @ (4 * x * y / (x + y))
    return np.maximum(distances, 0, out=distances)


@dataclass(frozen=True)
class Kernel:
    """The kernel `weight * exp(-gamma * distance)`.

    Parameters
    ----------
    name
        The distance: "rbf" is squared Euclidean, and "chi2" is χ².
    gamma, weight
        Both above 0.
    columns
        The (first, stop) columns that it reads. The default is all.

    Raises
    ------
    ModelError
        If a parameter is out of range, or "chi2" meets a negative feature.
    """

    name: KernelName = "rbf"
    gamma: float = 1.0
    columns: tuple[int, int] | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        if self.name not in ("rbf", "chi2") or not self.gamma > 0 or not self.weight > 0:
            raise ModelError(f"{self} must be named rbf or chi2, with gamma and weight above 0.")

    def distances(self, a: Floats, b: Floats) -> Floats:
        if self.columns:
            a, b = a[:, slice(*self.columns)], b[:, slice(*self.columns)]
        if self.name == "rbf":
            return np.asarray(euclidean_distances(a, b, squared=True))
        if min(a.min(), b.min()) < 0:
            raise ModelError("the chi2 kernel needs features that are never negative. Use rbf for these.")
        if a.max() < 2**16 and not (a % 1).any():
            return _chi2_of_counts(a, b)
        return np.asarray(-additive_chi2_kernel(np.array(a), np.array(b)))

    def unweighted(self, a: Floats, b: Floats) -> Floats:
        values = self.distances(a, b)
        values *= -self.gamma
        return similarities(values)


def similarities(exponents: Floats) -> Floats:
    """`exp` in place, kept clear of subnormal numbers, on which linear algebra is many times slower."""
    return np.exp(np.maximum(exponents, -60, out=exponents), out=exponents)
