"""A forest in AVR assembly: branches for its likeliest splits, and bytes after a call for the others.

The features are at Y, and the busiest also in registers. Class k's score is in r(2k+2) and r(2k+3). Each tree
is a subroutine. With two classes it returns the weight of class 1 in r24, and a lone tree returns its class
there. Otherwise it adds to the scores itself. `c/forest_assembly.j2` has the routine that walks the bytes:

    a split    2 * feature + 1, the threshold's low and high byte, the length of the left child, both children
    a number   0x80 for 0, 0x81 for 255, or 0x82 and the number
    weights    for each class but the last, 0xC0 + its register and its weight; then 0x80 + the last register

The first byte is never 0x08, because a linker that relaxes would take 0x08 0x95 for a `ret` after the call.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import accumulate

from ..classifiers import Forest, Tree
from ..classifiers.forest import LEAF_TOTAL
from .classifier_branches import likeliest_splits, split_counts

MAX_CLASSES = 11  # whose scores fill r2 to r23
WALKER = "walk"
_WALKER_WORDS = 60  # at most, on any chip
_LEAST_USES = 6  # for which a register repays saving, loading and restoring it
_BRANCH_REACH, _JUMP_REACH = 63, 2047  # in words
_OPPOSITE = {"brlt": "brge", "brge": "brlt", "brmi": "brpl"}


@dataclass
class Item:
    """A label, some instructions, some bytes, or a `jump` ("jmp", "call" or a branch) to a `target`."""

    words: int = 0
    label: str = ""
    code: Sequence[str] = ()
    data: bytes = b""
    jump: str = ""
    target: str = ""

    @property
    def opposite(self) -> str:
        return _OPPOSITE.get(self.jump, "")


@dataclass(frozen=True)
class Assembly:
    items: list[Item]
    registers: list[int]  # those of r2 to r23 that it changes
    returns_numbers: bool

    @property
    def size_bytes(self) -> int:
        return 2 * sum(item.words for item in self.items)


def _code(*instructions: str) -> Item:
    return Item(len(instructions), code=instructions)


def _jump(kind: str, target: str) -> Item:
    return Item(1, jump=kind, target=target)


def _widen_jumps(items: Sequence[Item]) -> None:
    """Gives each jump the fewest words that reach its target. Widening one may put another out of reach."""
    widened = True
    while widened:
        places = list(accumulate((item.words for item in items), initial=0))
        labels = {item.label: place for item, place in zip(items, places, strict=False)}
        widened = False
        for item, end in zip(items, places[1:], strict=True):
            if item.jump:
                distance = abs(labels[item.target] - end)
                words = 1 + (distance > _JUMP_REACH) + bool(item.opposite and distance > _BRANCH_REACH)
                if words > item.words:
                    item.words, widened = words, True


class _Writer:
    def __init__(self, forest: Forest, share: float) -> None:
        self.forest, self.lone = forest, len(forest.trees) == 1
        self.returns_numbers = self.lone or forest.classes == 2
        self.scores = [] if self.lone else list(range(2, 2 + 2 * forest.classes, 2))
        self.tabled = [
            self._tabled(tree, likeliest)
            for tree, likeliest in zip(forest.trees, likeliest_splits(forest.trees, share), strict=True)
        ]
        self.features: dict[int, tuple[int, int]] = {}  # the registers of its low and high byte
        self.constants = {0: 1}  # the register that holds a threshold's high byte
        self._give_out_registers()
        self.items: list[Item] = []
        self.place = 0  # in words, before any jump is widened
        self.leaves: dict[tuple[int, ...], tuple[str, int]] = {}  # the label and place of its latest code

    def _number(self, leaf: tuple[int, ...]) -> int:
        return leaf.index(LEAF_TOTAL) if self.lone else leaf[1]

    def _weights(self, leaf: tuple[int, ...]) -> list[tuple[int, int]]:
        return [(register, weight) for register, weight in zip(self.scores, leaf, strict=True) if weight]

    def _leaf_bytes(self, leaf: tuple[int, ...]) -> bytes:
        if self.returns_numbers:
            number = self._number(leaf)
            return {0: b"\x80", 255: b"\x81"}.get(number, bytes([0x82, number]))
        *others, (last, _) = self._weights(leaf)
        return bytes([*(byte for at, weight in others for byte in (0xC0 + at, weight)), 0x80 + last])

    def _tabled(self, tree: Tree, likeliest: Collection[int]) -> dict[int, bytes]:
        """The bytes of each subtree that is unlikely to be reached, and that the layout can hold."""
        spelt = {~index: self._leaf_bytes(leaf) for index, leaf in enumerate(tree.leaves)}
        for index, (feature, threshold, left, right) in reversed(list(enumerate(tree.splits))):
            possible = feature < 64 and left in spelt and right in spelt and len(spelt[left]) < 256
            if possible and index not in likeliest:
                head = bytes([2 * feature + 1, threshold & 255, threshold >> 8 & 255, len(spelt[left])])
                spelt[index] = head + spelt[left] + spelt[right]
        return {index: data for index, data in spelt.items() if index >= 0}

    def _give_out_registers(self) -> None:
        branching = [
            split
            for tree, tabled in zip(self.forest.trees, self.tabled, strict=True)
            for index, split in enumerate(tree.splits)
            if index not in tabled
        ]
        free = list(range(2 + 2 * len(self.scores), 24))
        for feature, uses in Counter(split[0] for split in branching).most_common():
            # Only r16 and up can be compared with a constant.
            if uses >= _LEAST_USES and len(free) > 1 and free[-1] >= 16:
                self.features[feature] = free.pop(), free.pop(0)
        for byte, uses in Counter(split[1] + 1 >> 8 & 255 for split in branching).most_common():
            if byte and uses >= 2 * _LEAST_USES and free:
                self.constants[byte] = free.pop()

    def _add(self, *items: Item) -> None:
        self.items += items
        self.place += sum(item.words for item in items)

    @staticmethod
    def _load(feature: int, low: int, high: int) -> list[str]:
        if feature < 32:  # as far as a load with a displacement reaches
            return [f"ldd r{low},Y+{2 * feature}", f"ldd r{high},Y+{2 * feature + 1}"]
        point = ["movw r30,r28", f"subi r30,lo8(-{2 * feature})", f"sbci r31,hi8(-{2 * feature})"]
        return [*point, f"ld r{low},Z+", f"ld r{high},Z"]

    def _compare(self, feature: int, threshold: int) -> Item:
        """After it, "less" means the left side."""
        low_byte, high_byte = threshold + 1 & 255, threshold + 1 >> 8 & 255
        low, high = self.features.get(feature, (24, 0))
        return _code(
            *([] if feature in self.features else self._load(feature, low, high)),
            *([] if high_byte in self.constants else [f"ldi r25,{high_byte}"]),
            f"cpi r{low},{low_byte}",
            f"cpc r{high},r{self.constants.get(high_byte, 25)}",
        )

    def _earlier(self, tree: Tree, child: int, reach: int) -> str:
        """The label of code for the same leaf within reach, or nothing."""
        label, place = self.leaves.get(tree.leaves[~child], ("", 0)) if child < 0 else ("", 0)
        return label if self.place - place < 0.9 * reach else ""  # jumps in between may yet widen

    def _leaf(self, tree: Tree, child: int) -> None:
        leaf = tree.leaves[~child]
        if self.returns_numbers:
            code = [f"ldi r24,{self._number(leaf)}"]
        elif label := self._earlier(tree, child, _JUMP_REACH):
            self._add(_jump("jmp", label))
            return
        else:
            steps = ((f"ldi r24,{w}", f"add r{at},r24", f"adc r{at + 1},r1") for at, w in self._weights(leaf))
            code = [instruction for step in steps for instruction in step]
        self.leaves[leaf] = f"leaf{len(self.items)}", self.place
        self._add(Item(label=self.leaves[leaf][0]), _code(*code, "ret"))

    def _tree(self, number: int) -> None:
        tree, tabled = self.forest.trees[number], self.tabled[number]
        counts, pending = split_counts(tree), [(f"tree{number}", tree.root)]
        while pending:
            label, at = pending.pop()
            if label:
                self._add(Item(label=label))
            if at < 0:
                self._leaf(tree, at)
            elif at in tabled:
                data = tabled[at] + bytes(len(tabled[at]) % 2)
                self._add(_jump("call", WALKER), Item(len(data) // 2, data=data))
            else:
                feature, threshold, left, right = tree.splits[at]
                self._add(self._compare(feature, threshold))
                # The smaller side comes first, so that a short branch gets past it.
                sides = sorted([("brlt", left), ("brge", right)], key=lambda side: counts[side[1]])
                for (branch, child), (_, other) in (sides, sides[::-1]):
                    if label := self._earlier(tree, child, _BRANCH_REACH):
                        self._add(_jump(branch, label))
                        pending.append(("", other))
                        break
                else:
                    label = f"side{len(self.items)}"
                    self._add(_jump(sides[1][0], label))
                    pending += [(label, sides[1][1]), ("", sides[0][1])]

    def _vote(self) -> None:
        """A score starts so high that its top bit rises when it has the majority."""
        start, majority = 32767 - self.forest.majority, self.forest.majority
        self._add(_code(f"ldi r24,lo8({start})", f"ldi r25,hi8({start})"))
        self._add(_code(*(f"movw r{at},r24" for at in self.scores)))
        for number in range(len(self.forest.trees)):
            self._add(_jump("call", f"tree{number}"))
            if self.returns_numbers:
                self._add(_code("add r4,r24", "adc r5,r1", "com r24", "add r2,r24", "adc r3,r1"))
            if (number + 1) * LEAF_TOTAL > majority and number + 1 < len(self.forest.trees):
                tops = _code("mov r24,r3", *(f"or r24,r{at + 1}" for at in self.scores[1:]))
                self._add(tops, _jump("brmi", "decided"))
        self._add(Item(label="decided"), _code("ldi r24,0"))
        for label, at in enumerate(self.scores[1:], 1):
            better = _code(
                f"cp r2,r{at}", f"cpc r3,r{at + 1}", "brsh 1f", f"movw r2,r{at}", f"ldi r24,{label}"
            )
            self._add(better, Item(code=["1:"]))

    def write(self) -> Assembly:
        self._add(_code("push r28", "push r29", "movw r28,r24"))
        for feature, registers in self.features.items():
            self._add(_code(*self._load(feature, *registers)))
        for byte, register in list(self.constants.items())[1:]:
            self._add(_code(f"ldi r24,{byte}", f"mov r{register},r24"))
        if self.lone:
            self._add(_jump("call", "tree0"))
        else:
            self._vote()
        self._add(_code("pop r29", "pop r28"), _jump("jmp", "end"))
        for number in range(len(self.forest.trees)):
            if number == len(self.forest.trees) // 2 and any(self.tabled):
                self._add(
                    Item(label=WALKER), Item(_WALKER_WORDS)
                )  # in the middle, where short calls reach it
            self._tree(number)
        self._add(Item(label="end"))
        _widen_jumps(self.items)
        targets = {item.target for item in self.items}
        used = {at + byte for at in self.scores for byte in (0, 1)}
        used |= {*self.constants.values(), *(at for pair in self.features.values() for at in pair)}
        items = [item for item in self.items if not item.label or item.label in targets]
        return Assembly(items, sorted(used - {1}), self.returns_numbers)


def assembly(forest: Forest, share: float) -> Assembly | None:
    """Of a simplified forest, with that share of its splits as branches. None if it has too many classes."""
    return _Writer(forest, share).write() if forest.classes <= MAX_CLASSES or len(forest.trees) == 1 else None
