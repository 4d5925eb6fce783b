"""A classifier left in floating point, as m2cgen's expression tree. Nothing about it is bit-exact."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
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

    def _evaluate(self, features: NDArray[Any]) -> NDArray[np.float64]:
        results: list[Any] = []
        for name, *operands in self.terms:
            if name == "number":
                results.append(features.dtype.type(operands[0]))
            elif name == "feature":
                results.append(features[:, [int(operands[0])]])
            else:
                results.append(_OPERATORS[str(name)][1](*(results[int(index)] for index in operands)))
        result = np.atleast_2d(results[-1])
        return np.broadcast_to(result, (len(features), result.shape[1])).astype(np.float64)
