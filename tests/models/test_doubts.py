"""Close calls, by which a count is doubted without labels."""

import numpy as np
import pytest

from graspband.models.counting import Count, Event
from graspband.models.doubts import close_calls
from graspband_codegen.counter import Counter, Role
from graspband_codegen.feed import Trace

ROLES = (Role.REST, Role.GRASP, Role.IGNORE)
COUNTER = Counter(ROLES, hold=4, gap=3, against=16, memory=20, sure=30)


def trace(decisions):
    steps = len(decisions)
    return Trace(np.zeros(steps), np.zeros((steps, 1)), np.array(decisions, int), np.zeros(steps, bool), ())


def written(text):
    return trace([".Gi".index(letter) for letter in text])


@pytest.mark.parametrize(
    ("decisions", "close"),
    [
        ("..G....", 0),
        ("..GG....", 1),
        ("..GGGGGGG....", 1),
        ("..GGGGGGGG....", 0),
        ("..iiiiGGGGGGGG....", 0),
        ("..iiiiiGGGGGGGG....", 1),
        ("..iiiiiiiiiiiiiiiiGGGGGGGG....", 1),
        ("..iiiiiiiiiiiiiiiiiGGGGGGGG....", 0),
        ("..iiiiiiii....", 0),
        ("", 0),
    ],
)
def test_a_call_is_close_within_a_factor_of_two_of_the_hold_or_the_vote(decisions, close):
    assert close_calls(COUNTER, [written(decisions)]) == close


def test_a_burst_does_not_reach_across_a_restart():
    assert close_calls(COUNTER, [written("GGGGG"), written("GGGGG")]) == 2


@pytest.mark.parametrize("seed", range(20))
def test_every_burst_is_at_most_one_close_call_whatever_the_counter(seed):
    random = np.random.default_rng(seed)
    hold, against = (int(random.choice([1, 2, 7, 200, 255])) for _ in range(2))
    counter = Counter(ROLES, hold=hold, gap=3, against=against, memory=20, sure=10)
    decisions = np.repeat(random.integers(0, 3, 300), random.integers(1, 12, 300))
    bursts = len(Counter(ROLES, gap=3).count(decisions.tolist()))
    assert 0 <= close_calls(counter, [trace(decisions)]) <= bursts


@pytest.mark.parametrize(
    ("grasps", "close", "doubtful"), [(0, 4, False), (0, 5, True), (40, 10, False), (40, 11, True)]
)
def test_a_few_close_calls_raise_no_doubt(grasps, close, doubtful):
    nothing = np.zeros(0)
    count = Count((Event(0, 1, 1),) * grasps, ("rest", "grasp"), nothing, nothing, nothing, 0.0, close)
    assert count.doubtful == doubtful
