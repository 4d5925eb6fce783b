"""A classifier's `predict`, as C or as MicroPython."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from ..classifiers import Classifier, Forest, Linear, Tree
from ..classifiers.forest import LEAF_TOTAL, Shortcut
from ..ranges import INT16
from . import classifier_tables
from .classifier_branches import lines
from .classifier_tables import tables
from .rendering import render


@dataclass(frozen=True)
class Mixed:
    """A forest with this many of its trees as branches, which are fast, and the rest as tables."""

    branching_trees: int


Optimize = Literal["speed", "size"] | Mixed


def _divided(forest: Forest, optimize: Optimize) -> tuple[tuple[Tree, ...], tuple[Tree, ...]]:
    """The trees to write as branches, and those to write as tables."""
    trees = forest.simplified().trees
    count = optimize.branching_trees if isinstance(optimize, Mixed) else len(trees) * (optimize == "speed")
    return trees[:count], trees[count:]


def _forest_context(forest: Forest, tabled: tuple[Tree, ...]) -> dict[str, Any]:
    return {
        "forest": forest,
        "tables": tables(tabled) if tabled else None,
        "shortcuts": [(shortcut.label, _comparisons(shortcut)) for shortcut in forest.shortcuts],
        "Step": classifier_tables.Step,
        "ESCAPE": classifier_tables.ESCAPE,
        "WEIGHT_FOLLOWS": classifier_tables.WEIGHT_FOLLOWS,
        "LEAF_TOTAL": LEAF_TOTAL,
    }


def _comparisons(shortcut: Shortcut) -> list[tuple[int, str, int]]:
    return [
        (feature, comparison, bound)
        for feature, low, high in shortcut.bounds
        for comparison, bound, loosest in ((">=", low, INT16.low), ("<=", high, INT16.high))
        if bound != loosest
    ]


def linear_c(linear: Linear, name: str, prefix: str = "", with_sum: bool = True) -> str:
    """With a `prefix`, it defines a static `<prefix>predict`, which can stand beside the model's own.

    The second in a file leaves out the function that sums, and calls that of the first.
    """
    return render("c/linear.j2", name=name, linear=linear, prefix=prefix, with_sum=with_sum)


def linear_micropython(linear: Linear, viper: bool, prefix: str = "") -> str:
    """With a `prefix`, it defines `<prefix>_predict`."""
    return render("micropython/linear.j2", linear=linear, viper=viper, prefix=prefix)


def classifier_c(classifier: Classifier, name: str, features: int, optimize: Optimize) -> str:
    """Defines `uint8_t <name>_predict(const int16_t *x)`. It follows `c/portable.j2` in a file."""
    if isinstance(classifier, Linear):
        return linear_c(classifier, name)
    if isinstance(classifier, Forest):
        branching, tabled = _divided(classifier, optimize)
        context = _forest_context(classifier, tabled)
        branches = [lines(tree) for tree in branching]
        return render("c/forest.j2", name=name, branches=branches, **context)
    from ..front_end import float_source

    source, outputs = float_source(classifier, "c")
    return render(
        "c/floating.j2", name=name, floating=classifier, source=source, outputs=outputs, features=features
    )


def classifier_micropython(classifier: Classifier, viper: bool) -> str:
    """Defines `predict(x)`. It follows the imports of `array`, `const` and, with `viper`, `micropython`."""
    if isinstance(classifier, Linear):
        return linear_micropython(classifier, viper)
    if isinstance(classifier, Forest):
        context = _forest_context(classifier, classifier.simplified().trees)
        kinds, trees = context["tables"].kinds, context["tables"].trees
        # Each tree starts with its length, which leads to the next.
        length_bytes = (max(map(len, trees)).bit_length() + 7) // 8
        data = kinds + b"".join(len(tree).to_bytes(length_bytes, "little") + tree for tree in trees)
        tests = [tree.splits for tree in classifier.trees] + [each.bounds for each in classifier.shortcuts]
        features = 1 + max((test[0] for group in tests for test in group), default=0)
        return render(
            "micropython/forest.j2",
            viper=viper,
            data=data,
            length_bytes=length_bytes,
            features=features,
            **context,
        )
    from ..front_end import float_source

    source, outputs = float_source(classifier, "python")
    return render("micropython/floating.j2", floating=classifier, source=source, outputs=outputs)


def _test_bytes(tests: Iterable[tuple[Any, ...]]) -> int:
    # Only the first 32 features are within reach of the AVR's load with a displacement.
    return sum(14 if test[0] < 32 else 24 for test in tests)


def _branch_bytes(tree: Tree, classes: int) -> int:
    tests = _test_bytes(tree.splits)
    leaves = [tree.leaves[~child] for split in tree.splits for child in split[2:] if child < 0]
    if classes == 2:
        return 30 + tests + 5 * len(leaves)
    weight_bytes = 7 if classes <= 8 else 14 if classes < 24 else 28
    return 30 + 4 * classes + tests + sum(3 + weight_bytes * (classes - leaf.count(0)) for leaf in leaves)


def classifier_footprint(classifier: Linear | Forest, optimize: Optimize) -> tuple[int, int]:
    """Upper bounds on the bytes of flash and of RAM, stack included, that it takes on an ATmega328P."""
    classes = classifier.classes
    if isinstance(classifier, Linear):
        features = len(classifier.shifts)
        return 420 + features * (2 * classes - 1) + 4 * classes, 48
    branching, tabled = _divided(classifier, optimize)
    flash_bytes = sum(20 + _test_bytes(_comparisons(shortcut)) for shortcut in classifier.shortcuts)
    ram_bytes = 26 + 2 * classes
    if branching:
        flash_bytes += 100 + 30 * classes + sum(_branch_bytes(tree, classes) for tree in branching)
        ram_bytes += 20 + 2 * classes
    if tabled:
        flash_bytes += 450 + 3 * len(tabled) + tables(tabled).size_bytes
    return flash_bytes, ram_bytes
