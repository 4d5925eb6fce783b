"""A grade and the counts behind it, in the words that the page, the commands and the report share."""

from typing import TYPE_CHECKING

from .grade import Grade

if TYPE_CHECKING:
    from .model import CountingModel

MEANINGS = {
    Grade.GOOD: "The counts can be trusted.",
    Grade.FAIR: "The counts are a rough guide.",
    Grade.POOR: "Do not rely on the counts.",
    Grade.UNKNOWN: "It is not known how far the counts can be trusted.",
}


def trial_of(model: "CountingModel") -> tuple[int, int, int]:
    """The grasps that were held back in its training, those that it found, and its false counts."""
    events = model.training.events
    return events.true, events.matched, events.counted - events.matched


def found_in_words(asked: int, found: int, false: int) -> str:
    """Such as "found 8 of 8 grasps and counted 2 that did not happen"."""
    return f"found {found} of {asked} grasps and counted {false or 'none'} that did not happen"
