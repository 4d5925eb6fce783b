"""The one word for how far a count can be trusted."""

from enum import StrEnum

from .events import EventScores

GOOD_F1, FAIR_F1 = 0.9, 0.75


class Grade(StrEnum):
    """How far a count can be trusted: ``good``, ``fair``, ``poor`` or ``unknown``."""

    UNKNOWN = "unknown"
    POOR = "poor"
    FAIR = "fair"
    GOOD = "good"

    @property
    def code(self) -> int:
        """From 0 for unknown to 3 for good, as a band has it."""
        return list(Grade).index(self)

    @classmethod
    def of_code(cls, code: int) -> "Grade":
        return list(cls)[code]

    @classmethod
    def of(cls, events: EventScores) -> "Grade":
        """By the event F1, on movements that the model did not learn from."""
        if not events.true:
            return cls.UNKNOWN
        return cls.GOOD if events.f1 >= GOOD_F1 else cls.FAIR if events.f1 >= FAIR_F1 else cls.POOR
