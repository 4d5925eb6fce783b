"""A forest in each of its forms: what the templates need, and what it takes on an ATmega328P."""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..classifiers import Forest, Tree
from ..classifiers.forest import LEAF_TOTAL, Shortcut
from ..ranges import INT16
from .classifier_branches import likeliest_splits
from .classifier_nodes import NodeTree, node_tree
from .classifier_tables import WEIGHT_FOLLOWS, leaf_bytes, tables
from .forest_assembly import MAX_CLASSES, assembly
from .rendering import render


@dataclass(frozen=True)
class Mixed:
    """A forest with this many of its trees as branches, which are fast, and the rest as tables."""

    branching_trees: int


Optimize = Literal["speed", "balanced", "size"] | Mixed

# The share of the splits that are written as branches. In C, the last of them would cost much flash for
# little time, because a 32-bit core walks a table nearly as fast.
_ASSEMBLY_SHARE = {"speed": 1.0, "balanced": 0.2}
C_SHARE = {"speed": 0.6, "balanced": 0.1}
_TWO_CLASS_SHARE = 0.35  # at most: with no table of leaves, the branches are a larger part of the whole
_MAX_PACKED_TREES = 128  # whose scores stay under 2^15, so that two fit a signed word


class _Leaves:
    """Numbers a forest's leaves for `NodeTree`s, and makes the table that the numbers point into."""

    def __init__(self, forest: Forest, packed: bool) -> None:
        self.lone, self.classes = len(forest.trees) == 1, forest.classes
        self.words = -(-forest.classes // 4) if packed and 2 < forest.classes <= MAX_CLASSES else 0
        self.numbers: dict[tuple[int, ...], int] = {}
        self.data = bytearray()

    def number(self, leaf: tuple[int, ...]) -> int:
        if self.lone or self.classes == 2:
            return leaf.index(LEAF_TOTAL) if self.lone else leaf[1]
        if leaf not in self.numbers:
            self.numbers[leaf] = len(self.numbers) if self.words else len(self.data)
            self.data += bytes(leaf).ljust(4 * self.words, b"\0") if self.words else leaf_bytes(leaf)
        return self.numbers[leaf]

    @property
    def table(self) -> list[int] | list[str]:
        if self.words:
            return [f"0x{word:08X}" for (word,) in struct.iter_unpack("<I", self.data)]
        return list(self.data)


def _nodes(trees: Sequence[Tree], share: float, leaves: _Leaves) -> list[NodeTree]:
    likeliest = likeliest_splits(trees, share)
    return [node_tree(tree, chosen, leaves.number) for tree, chosen in zip(trees, likeliest, strict=True)]


def _divided(forest: Forest, optimize: Optimize) -> tuple[list[NodeTree], Sequence[Tree], _Leaves]:
    """For the portable C of a simplified forest: the trees that are nodes, and those that are bytes."""
    if isinstance(optimize, Mixed):
        count, share = optimize.branching_trees, 1.0
    else:
        count, share = (0, 0.0) if optimize == "size" else (len(forest.trees), C_SHARE[optimize])
        share = min(share, _TWO_CLASS_SHARE) if forest.classes == 2 else share
    leaves = _Leaves(forest, packed=not isinstance(optimize, Mixed))
    nodes = _nodes(forest.trees[:count], share, leaves)
    if nodes and all(tree.fits for tree in nodes):
        return nodes, forest.trees[count:], leaves
    return [], forest.trees, _Leaves(forest, packed=False)


def _comparisons(shortcut: Shortcut) -> list[tuple[int, str, int]]:
    return [
        (feature, comparison, bound)
        for feature, low, high in shortcut.bounds
        for comparison, bound, loosest in ((">=", low, INT16.low), ("<=", high, INT16.high))
        if bound != loosest
    ]


def _context(forest: Forest) -> dict[str, Any]:
    return {
        "forest": forest,
        "shortcuts": [(shortcut.label, _comparisons(shortcut)) for shortcut in forest.shortcuts],
        "WEIGHT_FOLLOWS": WEIGHT_FOLLOWS,
        "LEAF_TOTAL": LEAF_TOTAL,
    }


def _with_whole_leaves(forest: Forest) -> Sequence[Tree]:
    """Simplifying a lone tree keeps only each leaf's winner."""
    return forest.simplified().trees if len(forest.trees) > 1 else [forest.trees[0].merged()]


def forest_c(forest: Forest, name: str, optimize: Optimize, with_scores: bool = False) -> str:
    """`with_scores`, it also defines a static `<name>_scores(x, uint16_t *scores)`, which asks every tree."""
    simple = forest.simplified()
    nodes, tabled, leaves = _divided(simple, optimize)
    return render(
        "c/forest.j2",
        p=f"{name}_",
        assembly=assembly(simple, _ASSEMBLY_SHARE[optimize]) if optimize in _ASSEMBLY_SHARE else None,
        nodes=nodes,
        tables=tables(tabled) if tabled else None,
        leaves=leaves.table,
        leaf_words=leaves.words,
        score_tables=tables(_with_whole_leaves(forest)) if with_scores else None,
        **_context(forest),
    )


def _node_words(forest: Forest) -> dict[str, Any] | None:
    """For viper: the roots, the rows of all the trees, then the leaves. A child is the word that it is at."""
    if not (2 < forest.classes <= MAX_CLASSES and 1 < len(forest.trees) <= _MAX_PACKED_TREES):
        return None
    leaves = _Leaves(forest, packed=True)
    nodes = _nodes(forest.simplified().trees, 0, leaves)
    first_row = len(nodes) + len(nodes) % 2
    first_leaf = first_row + 4 * sum(len(tree.rows) for tree in nodes)
    if first_leaf + len(leaves.data) // 2 > 65535:
        return None
    words = [0] * first_row
    for number, tree in enumerate(nodes):
        children = [tree.lines[0].result or 0, *(child for row in tree.rows for child in row[2:])]
        words[number], *places = (
            len(words) + 4 * ~child if child < 0 else first_leaf + 2 * leaves.words * child
            for child in children
        )
        for (feature, threshold, *_), left, right in zip(tree.rows, places[::2], places[1::2], strict=True):
            words += [feature, threshold + 32768, left, right]
    data = struct.pack(f"<{len(words)}H", *words) + leaves.data
    return {"data": data, "first_leaf": first_leaf, "leaf_words": leaves.words}


def forest_micropython(
    forest: Forest, viper: bool, fast: bool = False, with_scores: bool = False, features: int = 0
) -> str:
    """`fast` spends more heap where that makes viper faster. `with_scores`, it also defines `_score(x)`.

    Given the number of `features`, the functions are a user's to call, and check what they are passed.
    """
    tests = [tree.splits for tree in forest.trees] + [each.bounds for each in forest.shortcuts]
    read = 1 + max((test[0] for group in tests for test in group), default=0)
    context = _context(forest) | {"viper": viper, "with_scores": with_scores}
    context |= {"features": features or read, "checked": bool(features)}
    if viper and fast and (words := _node_words(forest)):
        return render("micropython/forest_nodes.j2", **words, **context)
    trees = _with_whole_leaves(forest) if with_scores else forest.simplified().trees
    return render("micropython/forest.j2", tables=tables(trees), **context)


def _test_bytes(tests: Iterable[tuple[Any, ...]]) -> int:
    # Only the first 32 features are within reach of the AVR's load with a displacement.
    return sum(14 if test[0] < 32 else 24 for test in tests)


def forest_footprint(forest: Forest, optimize: Optimize) -> tuple[int, int]:
    """Upper bounds on the bytes of flash and of RAM, stack included, that it takes on an ATmega328P."""
    flash_bytes = sum(20 + _test_bytes(_comparisons(shortcut)) for shortcut in forest.shortcuts)
    simple = forest.simplified()
    if optimize in _ASSEMBLY_SHARE and (code := assembly(simple, _ASSEMBLY_SHARE[optimize])):
        return flash_bytes + 20 + 4 * len(code.registers) + code.size_bytes, 12 + len(code.registers)
    nodes, tabled, leaves = _divided(simple, optimize)
    ram_bytes = 26 + 2 * forest.classes
    if nodes:
        flash_bytes += 450 + len(leaves.data)
        for tree in nodes:
            tests = [line.test for line in tree.lines if line.test]
            flash_bytes += 30 + _test_bytes(tests) + 8 * (len(tests) + len(tree.rows))
        ram_bytes += 10
    if tabled:
        flash_bytes += 450 + 3 * len(tabled) + tables(tabled).size_bytes
    return flash_bytes, ram_bytes
