"""From the class of each step to decisions, and from decisions to counted grasps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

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


@dataclass(frozen=True)
class Counter:
    """Smoothing with hysteresis, then one vote for each burst of grasp decisions. Times are in steps.

    Smoothing: each step the winning class gains a vote, up to `smoothing`, and every other class loses one.
    The decision changes only to a class that has more votes than the present decision.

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

    def __post_init__(self) -> None:
        require(Role.GRASP in self.roles, "a counter needs a class that is a grasp")
        for name in ("smoothing", "hold", "gap"):
            require_within(f"the counter's {name}", getattr(self, name), 1, 255)
        for name in ("against", "memory", "sure"):
            require_within(f"the counter's {name}", getattr(self, name), 0, 255)

    def smooth(self, classes: Sequence[int]) -> list[int]:
        """The decisions for an unbroken run of steps."""
        if self.smoothing == 1 or not classes:
            return list(classes)
        decisions, decision, full = [], classes[0], self.smoothing
        # A class's votes are stored with the step at which it last won, and fade from there.
        votes, won = [0] * len(self.roles), [-1] * len(self.roles)
        for step, winner in enumerate(classes):
            votes[winner] = min(max(votes[winner] - (step - 1 - won[winner]), 0) + 1, full)
            won[winner] = step
            if votes[winner] > votes[decision] - (step - won[decision]):
                decision = winner
            decisions.append(decision)
        return decisions

    def count(
        self, decisions: Sequence[int], start: int = 0, movements: Mapping[int, Movement] | None = None
    ) -> list[Grasp]:
        """The grasps in an unbroken run of decisions, whose end closes a burst that is still open.

        Steps are numbered from `start`, and `movements` are listed by their first.
        """
        roles = [int(role) for role in self.roles]
        is_grasp, is_ignored = int(Role.GRASP), int(Role.IGNORE)
        grasps = []
        held = ignored = first = last = 0
        counted = -1
        awaited: Movement | None = None
        reached = False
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
        if held and (counted >= 0 or self._wins(held, ignored, 0)):
            grasps.append(Grasp(first, last, start + len(decisions) - 1 if counted < 0 else counted))
        return grasps

    def _wins(self, held: int, ignored: int, lead: int) -> bool:
        return held >= self.hold and (held - lead) * SHARE_UNIT >= ignored * self.against
