"""Whose a recording, a model or a band is."""

from collections.abc import Iterable
from typing import Literal, NamedTuple


class Owner(NamedTuple):
    """A wearer's code and one of their arms. None stands for what is not known."""

    wearer: str | None = None
    side: Literal["left", "right"] | None = None

    def __str__(self) -> str:
        if self.wearer:
            return f"{self.wearer}'s {self.side} arm" if self.side else self.wearer
        return f"an unknown wearer's {self.side} arm" if self.side else "an unknown wearer"

    def conflicts(self, other: "Owner") -> bool:
        """Whether they are known to be different people or arms."""
        return any(mine and theirs and mine != theirs for mine, theirs in zip(self, other, strict=True))

    def matches(self, other: "Owner") -> bool:
        """Whether they are known to be the same person, and not known to be different arms."""
        return bool(self.wearer and other.wearer) and not self.conflicts(other)


def common_owner(owners: Iterable[Owner]) -> Owner:
    """What they all agree on. Recordings of two people make a model that is nobody's."""
    distinct = set(owners)
    wearers, sides = {each.wearer for each in distinct}, {each.side for each in distinct}
    return Owner(wearers.pop() if len(wearers) == 1 else None, sides.pop() if len(sides) == 1 else None)


def mixed_owners(owners: Iterable[Owner]) -> tuple[str, ...]:
    """A warning, if recordings that are to be trained on together are of different people or arms."""
    distinct = list(dict.fromkeys(owners))
    mixed = [str(each) for each in distinct if any(each.conflicts(other) for other in distinct)]
    if not mixed:
        return ()
    named = " and ".join(mixed) if len(mixed) <= 3 else f"{len(mixed)} different people or arms"
    return (f"The recordings are of {named}. A model counts best on the one arm that it was trained on.",)
