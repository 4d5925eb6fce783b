"""A hidden Markov model over a classifier's answers, in a causal and integer form."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import add

from .ranges import require, require_within

COSTS_PER_NAT = 16
MAX_COST = 255
MAX_STATES = 64  # a step takes the square of this many additions


@dataclass(frozen=True)
class Markov:
    """The hidden state is the true class, and what is observed is the class that the classifier names.

    Each state keeps the cost of the likeliest path that ends in it, and the cheapest state is the answer:
    the forward pass of Viterbi's algorithm, which needs nothing from the future. A cost is a negative log
    probability in sixteenths. `transitions[to][from]` is that of a step between two states, and
    `emissions[observed][state]` that of an observation.
    """

    transitions: tuple[tuple[int, ...], ...]
    emissions: tuple[tuple[int, ...], ...]

    def prove(self, classes: int) -> None:
        require_within("the number of a Markov model's states", classes, 2, MAX_STATES)
        for table in (self.transitions, self.emissions):
            require({len(table), *map(len, table)} == {classes}, "a Markov model needs a cost for each pair")
            for row in table:
                require(0 <= min(row) <= max(row) <= MAX_COST, "a Markov model's costs must fit a byte")

    def follow(self, classes: Sequence[int], costs: list[int]) -> list[int]:
        """The likeliest state at each step. It updates `costs`, which are all 0 at the start of a run."""
        states = []
        for observed in classes:
            paths = zip(self.transitions, self.emissions[observed], strict=True)
            reached = [min(map(add, costs, moves)) + seen for moves, seen in paths]
            least = min(reached)
            costs[:] = [cost - least for cost in reached]
            states.append(reached.index(least))
        return states
