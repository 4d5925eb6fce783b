"""Which splits of a tree are worth writing as branches, and those as the lines of `if` statements."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..classifiers import Tree


@dataclass(frozen=True)
class Line:
    """Opens a branch if it has a `test`, returns if it has a `result`, and otherwise closes a branch."""

    depth: int
    test: tuple[int, str, int] | None = None  # feature, comparison, threshold
    result: int | None = None  # a child, as a tree names it


def split_counts(tree: Tree) -> dict[int, int]:
    """For each child, the number of splits at it and below it."""
    counts = {~index: 0 for index in range(len(tree.leaves))}
    for index in reversed(range(len(tree.splits))):
        counts[index] = 1 + sum(counts[child] for child in tree.splits[index][2:])
    return counts


def likeliest_splits(trees: Sequence[Tree], share: float, stops_early: bool = True) -> list[set[int]]:
    """For each tree, its part of the `share` of all splits that a call is likeliest to reach.

    A stored model does not know where its rows went. The side with more splits had more rows to divide, so
    it is taken to be the likelier. If the vote `stops_early`, the second half of the trees is asked less.
    """
    chances: list[tuple[float, int, int]] = []
    for number, tree in enumerate(trees):
        counts = split_counts(tree)
        late = stops_early and number > len(trees) // 2
        chance = {0: 0.5 if late else 1.0}
        for index, (_, _, *children) in enumerate(tree.splits):
            chances.append((-chance[index], number, index))
            weights = [(counts[child] + 1) ** 0.5 for child in children]
            for child, weight in zip(children, weights, strict=True):
                chance[child] = chance[index] * weight / sum(weights)
    chosen: list[set[int]] = [set() for _ in trees]
    for _, number, index in sorted(chances)[: round(share * len(chances))]:
        chosen[number].add(index)
    return chosen


def lines(tree: Tree, branching: Collection[int]) -> list[Line]:
    """Only the smaller side of a split is nested, so even a very deep tree stays within C's 127 levels."""
    counts, found = split_counts(tree), []
    pending: list[tuple[int, int | None]] = [(0, tree.root)]
    while pending:
        depth, at = pending.pop()
        if at is None or at not in branching:
            found.append(Line(depth, result=at))
            continue
        feature, threshold, left, right = tree.splits[at]
        comparison, inner, outer = (
            ("<=", left, right) if counts[left] <= counts[right] else (">", right, left)
        )
        found.append(Line(depth, test=(feature, comparison, threshold)))
        pending += [(depth, outer), (depth, None), (depth + 1, inner)]
    return found
