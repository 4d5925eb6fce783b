"""A sum of trees or a wide linear model as C or MicroPython. The `context` is that of `estimator.py`."""

from typing import Any, Literal

import numpy as np

from ..estimators.scorers import TreeSum, WideLinear, level_clamp
from ..ranges import Ints
from .classifier_branches import likeliest_splits
from .classifier_nodes import node_tree
from .classifier_tables import tables
from .forest import C_SHARE
from .rendering import render

_RUN = 128  # the most products whose middle bytes the AVR's assembly can add up in 24 bits


class _LeafNumbers:
    """A leaf of one value stands for itself. One of several is the number of a row in `rows`."""

    def __init__(self, model: TreeSum) -> None:
        self.rows = {leaf: row for row, leaf in enumerate(model.different_leaves if model.vote else ())}

    def __call__(self, leaf: tuple[int, ...]) -> int:
        return self.rows[leaf] if self.rows else leaf[0]


def _runs(weights: Ints, biases: Ints) -> list[Ints]:
    """For C: the columns of the table, in runs that each start with the three words of a number to add."""
    columns: list[Ints] = []
    for start in range(0, weights.shape[1], _RUN):
        added = biases * (start == 0)
        words = np.column_stack([added & 255, added >> 8, added >> 24]).astype(np.int16)
        columns += [words.astype(np.int64), weights[:, start : start + _RUN]]
    return columns


def scorer_c(
    model: TreeSum | WideLinear, optimize: Literal["speed", "balanced", "size"], context: dict[str, Any]
) -> str:
    """Defines `<name>_predict`, and for probabilities a static `<name>_scores` or `<name>_levels`."""
    context = context | {"model": model, "level_clamp": level_clamp}
    if isinstance(model, WideLinear):
        fine = [] if model.fine is None else _runs(model.fine, 0 * model.biases)
        rows = np.hstack(fine + _runs(model.weights, model.biases)).tolist()
        return render("c/wide_linear.j2", rows=rows, RUN=_RUN, **context)
    number, nodes = _LeafNumbers(model), []
    if optimize != "size":
        likeliest = likeliest_splits(model.trees, C_SHARE[optimize], stops_early=False)
        nodes = [node_tree(tree, chosen, number) for tree, chosen in zip(model.trees, likeliest, strict=True)]
    if not all(tree.fits for tree in nodes):
        nodes = []
    in_bytes = None if nodes else tables(model.trees, number)
    return render("c/tree_sum.j2", nodes=nodes, tables=in_bytes, leaves=list(number.rows), **context)


def scorer_micropython(model: TreeSum | WideLinear, context: dict[str, Any]) -> str:
    """Defines `predict`, and for probabilities `_score`, which fills the array `_scores`."""
    context = context | {"model": model, "level_clamp": level_clamp}
    if isinstance(model, WideLinear):
        rows = np.hstack([each for each in (model.fine, model.weights) if each is not None]).tolist()
        return render("micropython/wide_linear.j2", rows=rows, **context)
    number = _LeafNumbers(model)
    in_bytes = tables(model.trees, number)
    return render("micropython/tree_sum.j2", tables=in_bytes, leaves=list(number.rows), **context)
