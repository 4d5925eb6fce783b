"""Two signs that a count may be wrong, neither of which needs labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from graspband_codegen.counter import Counter, Role
from graspband_codegen.feed import Trace

DOUBTFUL_SHARE = 0.25
CLOSE_CALL_SHARE, FEWEST_CLOSE_CALLS = 0.25, 5


def doubtful_share(counter: Counter, traces: Sequence[Trace]) -> float:
    """Of the decisions outside rest. Most of a day is rest, which would drown the share of any doubt."""
    doubts = np.concatenate([trace.doubtful for trace in traces])
    roles = np.array(counter.roles)[np.concatenate([trace.decisions for trace in traces])]
    return float(doubts.sum() / max((doubts | (roles != Role.REST)).sum(), 1))


def close_calls(counter: Counter, traces: Sequence[Trace]) -> int:
    """The bursts of grasp decisions that would count if half the evidence sufficed, but not twice as much.

    A classifier that no longer suits the fit wavers between a grasp and another class, even where its
    features stay within their trained range.
    """
    lenient = replace(counter, hold=max(counter.hold // 2, 1), against=counter.against // 2)
    strict = replace(counter, hold=min(2 * counter.hold, 255), against=min(2 * counter.against, 255))
    runs = (trace.decisions.tolist() for trace in traces)
    return sum(len(lenient.count(decisions)) - len(strict.count(decisions)) for decisions in runs)
