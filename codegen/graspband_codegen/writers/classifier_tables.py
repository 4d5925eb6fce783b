"""Trees as strings of bytes, at about three bytes for each split. C and MicroPython walk the same bytes.

A split is a head byte, the low byte of its threshold, and then its two children, the shorter one first.
All that splits have in common is kept once, as a *kind*, which the head byte names:

    feature (one or two bytes), high byte of the threshold plus 128, step to the left, step to the right

The head `ESCAPE` is followed by a kind of its own. A step's low bits say how far past the head to move, and
its high bits what lies there. With two classes a leaf is the weight of class 1, and takes no byte if it is
pure. With more, it lists classes and weights; up to 128 classes, the last weight is left out.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

from ..classifiers import Tree
from ..classifiers.forest import LEAF_TOTAL

ESCAPE = 255
WEIGHT_FOLLOWS = 128  # added to a class in a leaf


class Step(IntEnum):
    """A step below `JUMP` arrives at a split, and one from `LEAF` up ends the walk."""

    DISTANCE = 7  # the mask
    JUMP = 8  # the byte there says how much further to go
    FAR = 16  # with `JUMP`: so do the `far_bytes` there
    LEAF = 32
    EMPTY = 64  # a leaf that is all class 0
    FULL = 128  # a leaf that is all class 1


_EMPTY, _JUMPS = int(Step.EMPTY), (int(Step.JUMP), Step.JUMP | Step.FAR)
_LONGEST_WITHOUT_JUMP = Step.DISTANCE - 2
_Child = tuple[int, bytes]  # the high bits of a step that arrives at it, and its bytes
_LeafSpeller = Callable[[tuple[int, ...]], _Child]


@dataclass(frozen=True)
class Tables:
    kinds: bytes
    trees: tuple[bytes, ...]
    feature_bytes: int
    far_bytes: int  # 0 if there is no far jump
    escapes: bool
    Step: ClassVar = Step
    ESCAPE: ClassVar = ESCAPE

    @property
    def kind_bytes(self) -> int:
        return self.feature_bytes + 3

    @property
    def size_bytes(self) -> int:
        return len(self.kinds) + sum(map(len, self.trees))

    @property
    def length_bytes(self) -> int:
        return (max(map(len, self.trees)).bit_length() + 7) // 8

    @property
    def joined(self) -> bytes:
        """For MicroPython: the kinds, then each tree after its length, which leads to the next."""
        width = self.length_bytes
        return self.kinds + b"".join(len(tree).to_bytes(width, "little") + tree for tree in self.trees)


def leaf_bytes(weights: tuple[int, ...]) -> bytes:
    """A forest's leaf of more than two classes."""
    pairs = [(label, weight) for label, weight in enumerate(weights) if weight]
    if len(weights) > WEIGHT_FOLLOWS:
        return bytes(byte for pair in pairs for byte in pair)
    listed = [byte for label, weight in pairs[:-1] for byte in (label + WEIGHT_FOLLOWS, weight)]
    return bytes([*listed, pairs[-1][0]])


def _forest_leaf(weights: tuple[int, ...]) -> _Child:
    if len(weights) > 2:
        return Step.LEAF, leaf_bytes(weights)
    pure = {0: Step.EMPTY, LEAF_TOTAL: Step.FULL}
    return (pure[weights[1]], b"") if weights[1] in pure else (Step.LEAF, bytes(weights[1:]))


class _Speller:
    """Spells trees with the `heads` given. With none it supposes that no kind escapes, to find the best."""

    def __init__(
        self, leaf: _LeafSpeller, feature_bytes: int, far_bytes: int, heads: Mapping[bytes, bytes] | None
    ) -> None:
        self.leaf, self.feature_bytes, self.far_bytes, self.heads = leaf, feature_bytes, far_bytes, heads
        self.savings: Counter[bytes] = Counter()  # the bytes that giving each kind a head would save
        self.used: set[bytes] = set()

    def tree(self, tree: Tree) -> bytes:
        spelt = {~index: self.leaf(leaf) for index, leaf in enumerate(tree.leaves)}
        for index, split in reversed(list(enumerate(tree.splits or [(0, 0, ~0, ~0)]))):
            left, right = (spelt[child] if child < 0 else spelt.pop(child) for child in split[2:])
            spelt[index] = 0, self._split(split[0], split[1], left, right)
        return spelt[0][1]

    def _split(self, feature: int, threshold: int, left: _Child, right: _Child) -> bytes:
        swapped = len(left[1]) > len(right[1])
        (to_first, first), (to_second, second) = (right, left) if swapped else (left, right)
        test = feature.to_bytes(self.feature_bytes, "little") + bytes([(threshold >> 8) + 128])

        def kind_with(jump_bytes: int) -> bytes:
            onward = 2 + (_JUMPS[jump_bytes > 1] if jump_bytes else len(first))
            steps = [
                to if to >= _EMPTY else to + distance
                for to, distance in ((to_first, 2 + jump_bytes), (to_second, onward))
            ]
            return test + bytes(steps[::-1] if swapped else steps)

        jump_bytes = 0 if len(first) <= 1 else 1 if len(first) < 255 else self.far_bytes
        kind = kind_with(jump_bytes)
        self.savings[kind] += len(kind)
        # A short first child needs no jump, if a kind for just its length is worth having.
        if 1 < len(first) <= _LONGEST_WITHOUT_JUMP:
            special = kind_with(0)
            self.savings[special] += 1
            if self.heads and (special in self.heads or kind not in self.heads):
                kind, jump_bytes = special, 0
        self.used.add(kind)
        head = b"?" if self.heads is None else self.heads.get(kind) or bytes([ESCAPE]) + kind
        jump = (jump_bytes + len(first)).to_bytes(jump_bytes, "little") if jump_bytes else b""
        return b"".join([head, bytes([threshold & 255]), jump, first, second])


def tables(trees: Sequence[Tree], number: Callable[[tuple[int, ...]], int] | None = None) -> Tables:
    """Of a forest's trees; or, given the `number` that stands for each leaf, with that in two bytes."""

    def leaf(values: tuple[int, ...]) -> _Child:
        return (Step.LEAF, number(values).to_bytes(2, "little")) if number else _forest_leaf(values)

    feature_bytes = 1 + any(split[0] > 255 for tree in trees for split in tree.splits)
    longest = max(len(tree.splits) * (10 + 2 * max(map(_classes_in, tree.leaves))) for tree in trees)
    far_bytes = 2 if longest < 2**16 else 3 if longest < 2**24 else 4
    trial = _Speller(leaf, feature_bytes, far_bytes, None)
    for tree in trees:
        trial.tree(tree)
    common = [kind for kind, saving in trial.savings.most_common(ESCAPE) if saving >= len(kind)]
    speller = _Speller(
        leaf, feature_bytes, far_bytes, {kind: bytes([head]) for head, kind in enumerate(common)}
    )
    spelt = tuple(map(speller.tree, trees))
    return Tables(
        kinds=b"".join(common),
        trees=spelt,
        feature_bytes=feature_bytes,
        far_bytes=far_bytes if any((kind[-2] | kind[-1]) & Step.FAR for kind in speller.used) else 0,
        escapes=not speller.used.issubset(common),
    )


def _classes_in(leaf: tuple[int, ...]) -> int:
    return max(len(leaf) - leaf.count(0), 1)
