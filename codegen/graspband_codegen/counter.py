"""From the class of each step to decisions, and from decisions to counted grasps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from .markov import Markov
from .ranges import require, require_within

MAX_STEPS = 30000  # where a tally stops growing, so that it fits 16 bits
SHARE_UNIT = 16


class Role(IntEnum):
    """What a class means to the counter."""

    REST = 0
    GRASP = 1
    IGNORE = 2


@dataclass(frozen=True)
class Grasp:
    """Indices of decisions: its first and last as a grasp, and the one at which it was counted."""

    first: int
    last: int
    counted: int


@dataclass(frozen=True)
class Movement:
    """A run of `steps` decisions that are not rest. By step `settled` it is `whole` and judged, or never."""

    first: int
    last: int
    steps: int
    settled: int
    whole: bool
    is_grasp: bool = False


@dataclass
class Votes:
    """What smoothing remembers. A class's votes are stored with the step at which it last won."""

    votes: list[int]
    won: list[int]
    path_costs: list[int]
    decision: int | None = None
    step: int = 0

    @classmethod
    def none(cls, classes: int) -> "Votes":
        return cls([0] * classes, [-1] * classes, [0] * classes)


@dataclass
class Tally:
    """What counting remembers. A burst is open while `held` is above 0; `counted` is -1 until it counts."""

    held: int = 0
    ignored: int = 0
    first: int = 0
    last: int = 0
    counted: int = -1
    awaited: Movement | None = None
    reached: bool = False


@dataclass(frozen=True)
class Counter:
    """Smoothing with hysteresis, then one vote for each burst of grasp decisions. Times are in steps.

    Smoothing: each step the winning class gains a vote, up to `smoothing`, and every other class loses one.
    The decision changes only to a class that has more votes than the present decision. With a `markov` model,
    the winner is its likeliest state.

    A burst opens at a grasp decision and closes after `gap` steps without one. It counts if it holds at
    least `hold` grasp decisions, and they outweigh the decisions for ignored movements within it and just
    before it (up to `memory`), each of which weighs `against` / 16. A burst that leads by `sure` steps
    counts at once; any other waits until it closes.

    Where a program has a verdict, a movement that begins outside a burst waits for it, and counts if it has
    `hold` steps and is judged a grasp. Until then a burst counts only by closing with a lead of `gap` steps,
    as when the arm moves on after a grasp. A burst that a reach leads into, which is `hold` decisions for
    ignored movements, may also win its vote as usual. A count ends the wait, as does a movement not whole.
    """

    roles: tuple[Role, ...]
    smoothing: int = 1
    hold: int = 1
    gap: int = 1
    against: int = 0
    memory: int = 0
    sure: int = 0
    markov: Markov | None = None

    def __post_init__(self) -> None:
        require(Role.GRASP in self.roles, "a counter needs a class that is a grasp")
        for name in ("smoothing", "hold", "gap"):
            require_within(f"the counter's {name}", getattr(self, name), 1, 255)
        for name in ("against", "memory", "sure"):
            require_within(f"the counter's {name}", getattr(self, name), 0, 255)
        if self.markov:
            self.markov.prove(len(self.roles))

    def smooth(self, classes: Sequence[int], memory: Votes | None = None) -> list[int]:
        """The decisions for an unbroken run of steps. A call with the same `memory` continues it."""
        memory = memory or Votes.none(len(self.roles))
        if self.markov:
            classes = self.markov.follow(classes, memory.path_costs)
        if self.smoothing == 1 or not classes:
            return list(classes)
        decisions, full, votes, won = [], self.smoothing, memory.votes, memory.won
        decision = classes[0] if memory.decision is None else memory.decision
        for step, winner in enumerate(classes, memory.step):
            votes[winner] = min(max(votes[winner] - (step - 1 - won[winner]), 0) + 1, full)
            won[winner] = step
            if votes[winner] > votes[decision] - (step - won[decision]):
                decision = winner
            decisions.append(decision)
        memory.decision, memory.step = decision, memory.step + len(classes)
        return decisions

    def count(
        self,
        decisions: Sequence[int],
        start: int = 0,
        movements: Mapping[int, Movement] | None = None,
        memory: Tally | None = None,
    ) -> list[Grasp]:
        """The grasps in an unbroken run of decisions, whose end closes a burst that is still open.

        Steps are numbered from `start`, and `movements` are listed by their first. With a `memory` the run
        does not end here: the next call goes on from it, and `close` ends it.
        """
        roles = [int(role) for role in self.roles]
        is_grasp, is_ignored = int(Role.GRASP), int(Role.IGNORE)
        grasps = []
        tally = memory or Tally()
        held, ignored, first, last = tally.held, tally.ignored, tally.first, tally.last
        counted, awaited, reached = tally.counted, tally.awaited, tally.reached
        for step, decision in enumerate(decisions, start):
            if awaited and step == awaited.settled:
                if awaited.whole:
                    judged = awaited.is_grasp and awaited.steps >= self.hold
                    if judged and held < self.hold:
                        grasps.append(Grasp(awaited.first, awaited.last, step))
                    elif judged or (reached and self._wins(held, ignored, 0)):
                        grasps.append(Grasp(first, last, step))
                    held = ignored = 0
                awaited = None
            elif movements and not held and step in movements:
                awaited = movements[step]
            role = roles[decision]
            if role == is_grasp:
                if not held:
                    first, reached = step, ignored >= self.hold
                last, held = step, min(held + 1, MAX_STEPS)
                if counted < 0 and (reached or not awaited) and self._wins(held, ignored, self.sure):
                    counted, awaited = step, None
            elif not held:
                ignored = min(ignored + 1, self.memory) if role == is_ignored else max(ignored - 1, 0)
            else:
                ignored = min(ignored + (role == is_ignored), MAX_STEPS)
                if step - last >= self.gap:
                    if counted >= 0 or self._wins(held, ignored, 0 if reached or not awaited else self.gap):
                        grasps.append(Grasp(first, last, step if counted < 0 else counted))
                        awaited = None
                    held, counted = 0, -1
                    ignored = min(ignored, self.memory) if role == is_ignored else 0
        tally.held, tally.ignored, tally.first, tally.last = held, ignored, first, last
        tally.counted, tally.awaited, tally.reached = counted, awaited, reached
        return grasps if memory else grasps + self.close(tally, start + len(decisions) - 1)

    def close(self, tally: Tally, last_step: int) -> list[Grasp]:
        """The grasp, if there is one, in the burst that is open when a run ends."""
        if tally.held and (tally.counted >= 0 or self._wins(tally.held, tally.ignored, 0)):
            return [Grasp(tally.first, tally.last, last_step if tally.counted < 0 else tally.counted)]
        return []

    def _wins(self, held: int, ignored: int, lead: int) -> bool:
        return held >= self.hold and (held - lead) * SHARE_UNIT >= ignored * self.against
