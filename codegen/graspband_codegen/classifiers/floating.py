"""A classifier left in floating point, as m2cgen's expression tree. Nothing about it is bit-exact."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..ranges import Ints, Range, require

# ("number", value), ("feature", index), or an operator followed by the indices of earlier terms.
Term = tuple[str | int | float, ...]

_OPERATORS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    "+": (2, operator.add),
    "-": (2, operator.sub),
    "*": (2, operator.mul),
    "<=": (2, operator.le),
    "power": (2, np.power),
    "exp": (1, np.exp),
    "if": (3, np.where),
    "vector": (None, lambda *items: np.hstack(np.broadcast_arrays(*map(np.atleast_2d, items)))),
}
_ROWS_AT_ONCE = 20_000_000  # over the number of terms, which bounds the memory used


@dataclass(frozen=True, kw_only=True)
class FloatClassifier:
    """The last term is the result: a score for each class, one margin, or with `pairwise` an SVM's duels."""

    kind: Literal["stock"] = "stock"  # its name in a stored model
    classes: int
    pairwise: bool
    terms: tuple[Term, ...]

    def prove(self, features: Sequence[Range]) -> None:
        require(self.terms, "a float classifier has no terms")
        for index, term in enumerate(self.terms):
            require(len(term) > 1, f"term {index} of the float classifier is empty")
            name, *operands = term
            if name == "number":
                valid = len(operands) == 1 and isinstance(term[1], int | float) and math.isfinite(term[1])
            else:
                arity = 1 if name == "feature" else _OPERATORS.get(str(name), (0,))[0]
                known = len(features) if name == "feature" else index
                valid = arity in (None, len(operands)) and all(
                    isinstance(operand, int) and 0 <= operand < known for operand in operands
                )
            require(valid, f"term {index} of the float classifier is not valid")

    @property
    def duels(self) -> list[tuple[int, int]]:
        """For each output, the class that a positive value votes for and the class that gets it otherwise."""
        return list(combinations(range(self.classes), 2))

    def scores(self, features: Ints, precision: type[np.floating[Any]] = np.float64) -> NDArray[np.float64]:
        chunks = np.array_split(features, 1 + len(features) * len(self.terms) // _ROWS_AT_ONCE)
        outputs = np.vstack([self._evaluate(chunk.astype(precision)) for chunk in chunks])
        if outputs.shape[1] == 1:
            return np.hstack([np.zeros_like(outputs), outputs])
        if not self.pairwise:
            return outputs
        votes = np.zeros((len(features), self.classes))
        for margin, (first, second) in zip(outputs.T, self.duels, strict=True):
            votes[:, first] += margin > 0
            votes[:, second] += margin <= 0
        return votes

    @cached_property
    def _plan(self) -> "_Plan":
        return _Plan(self.terms)

    def _evaluate(self, features: NDArray[Any]) -> NDArray[np.float64]:
        plan = self._plan
        table = np.empty((len(self.terms), len(features)), dtype=features.dtype)
        table[plan.numbers] = plan.values[:, None]
        table[plan.features] = features.T[plan.columns]
        for function, results, operands in plan.groups:
            table[results] = function(*table[operands])
        wide: dict[int, Any] = {}
        for index in plan.wide:
            name, *sources = self.terms[index]
            given = (wide[at] if at in wide else table[at, :, None] for at in map(int, sources))
            wide[index] = _OPERATORS[str(name)][1](*given)
        result: NDArray[Any] = wide.get(len(self.terms) - 1, table[-1, :, None])
        return result.astype(np.float64)


class _Plan:
    """Terms of one operator and depth form a group, which is worked out in one call.

    A call for each term would take a live SVM longer than its step. The `wide` terms hold a value for each
    class, and are worked out one by one.
    """

    def __init__(self, terms: Sequence[Term]) -> None:
        self.numbers = np.flatnonzero([term[0] == "number" for term in terms])
        self.features = np.flatnonzero([term[0] == "feature" for term in terms])
        self.values = np.array([terms[index][1] for index in self.numbers.tolist()], dtype=np.float64)
        self.columns = np.array([terms[index][1] for index in self.features.tolist()], dtype=np.intp)
        self.wide: dict[int, None] = {}
        depths, members = [0] * len(terms), defaultdict(list)
        for index, (name, *operands) in enumerate(terms):
            if name in ("number", "feature"):
                continue
            sources = list(map(int, operands))
            if name == "vector" or any(at in self.wide for at in sources):
                self.wide[index] = None
                continue
            if name == "power" and terms[sources[1]] == ("number", 2):
                name, sources = "*", sources[:1] * 2
            depths[index] = 1 + max(depths[at] for at in sources)
            members[depths[index], str(name)].append([index, *sources])
        columns = ((name, np.array(members[depth, name]).T) for depth, name in sorted(members))
        self.groups = [(_OPERATORS[name][1], rows[0], rows[1:]) for name, rows in columns]
