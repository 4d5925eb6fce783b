"""Noticing that a band is put on or taken off while it runs.

Off the arm, FSRs read next to nothing. The step from there is far larger than a movement, and a resting level
or a gain that followed it would be wrong for minutes.
"""

import numpy as np

from graspband_codegen import ops

from .maker import FeatureMaker, Quantity

_RECENT_S = 6.0
_FLOOR_RISE_S = 40.0  # so the band counts as just put on for 10 to 15 s
_LARGE_PERCENTILE, _STEP_SHARE = 95, 1.5  # a step is that many large movements
_WORN_PERCENTILE, _OFF_SHARE = 10, 0.25


def donning(make: FeatureMaker, levels: Quantity) -> Quantity:
    """1 while the channels' sum is far from its recent value, if it was near nothing lately. Otherwise 0.

    A step alone would not do: on some real days, movements are five times as large as in training.
    """
    rise = make.speed(_FLOOR_RISE_S)
    total = make.narrowed(make.across(ops.Total, levels), min(2 ** (28 - rise), 16383))
    change = make.rectified(make.less(total, make.followed(total, _RECENT_S, _RECENT_S)))
    step = round(_STEP_SHARE * float(np.percentile(make.seen(change), _LARGE_PERCENTILE)))
    worn = float(np.percentile(make.seen(total), _WORN_PERCENTILE))
    if worn <= step:  # these FSRs rest near nothing on the arm too, so putting them on makes no step
        step = make.peak(change)
    stepping = make.add(ops.Exceeds(threshold=min(step, make.peak(change))), change)
    floor = make.add(ops.Follow(rise=rise, fall=0), total)
    off = max(round(_OFF_SHARE * worn), make.builder[floor.value].range.low)
    long_worn = make.add(ops.Exceeds(threshold=off), floor)
    return make.add(ops.Exceeds(threshold=0), make.less(stepping, long_worn))
