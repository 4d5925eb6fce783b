"""Trees as `if` statements for their likeliest splits, and rows of four 16-bit words for the others.

A row is a feature, a threshold and two children. A child is the number of a leaf, or `~row` within its tree.
That takes about three times the bytes of `classifier_tables`, and a third of the instructions.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from ..classifiers import Tree
from .classifier_branches import Line, lines

MAX_NUMBER = 32767  # of a leaf or a row


@dataclass(frozen=True)
class NodeTree:
    """The `result` of each of the `lines` is a child as the `rows` name it."""

    lines: list[Line]
    rows: list[tuple[int, int, int, int]]

    @property
    def words(self) -> list[int]:
        return [word for row in self.rows for word in row]

    @property
    def fits(self) -> bool:
        leaves = [line.result or 0 for line in self.lines] + [child for row in self.rows for child in row[2:]]
        return max(len(self.rows), *leaves) <= MAX_NUMBER


def node_tree(tree: Tree, branching: Collection[int], number: Callable[[tuple[int, ...]], int]) -> NodeTree:
    """`number` gives what stands for a leaf."""
    tabled = [index for index in range(len(tree.splits)) if index not in branching]
    names = {index: ~row for row, index in enumerate(tabled)}

    def name(child: int) -> int:
        return names[child] if child >= 0 else number(tree.leaves[~child])

    found = lines(tree, branching)
    splits = (tree.splits[index] for index in tabled)
    return NodeTree(
        [line if line.result is None else replace(line, result=name(line.result)) for line in found],
        [(feature, threshold, name(left), name(right)) for feature, threshold, left, right in splits],
    )
