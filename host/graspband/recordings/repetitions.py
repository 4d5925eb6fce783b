"""Cutting time into repetitions, one for each movement."""

import math
from collections import Counter
from collections.abc import Sequence

from .recording import Span


def cut_repetitions(
    movements: Sequence[Span], done: Counter[str], lead_in: float = 0.5
) -> list[tuple[float, int]]:
    """For each movement, when its repetition starts and its number, from 1, among those of the same name.

    A repetition takes the share `lead_in` of the rest before its movement, and the first takes all of it.
    `done` counts the movements so far and is updated, so numbers can go on through several recordings.
    """
    repetitions, end_s = [], None
    for movement in movements:
        done[movement.name] += 1
        start_s = -math.inf if end_s is None else lead_in * end_s + (1 - lead_in) * movement.start_s
        repetitions.append((start_s, done[movement.name]))
        end_s = movement.end_s
    return repetitions
