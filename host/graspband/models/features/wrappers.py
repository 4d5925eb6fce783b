"""What can be wrapped round a band feature, as in `pattern(log(mav))`."""

from collections.abc import Callable

import numpy as np

from graspband_codegen import ops
from graspband_codegen.ops.align import MAX_LEVEL
from graspband_codegen.ops.pointwise import LOG_STEPS
from graspband_codegen.ranges import LIMIT

from ...errors import ModelError
from .donning import donning
from .maker import FeatureMaker, Quantity
from .ring_templates import fit_align

_BASELINE_RISE_S, _BASELINE_FALL_S = 40.0, 0.6
_GAIN_RISE_S, _GAIN_FALL_S = 40.0, 320.0
_QUIET_PERCENTILE, _STRONG_PERCENTILE = 10, 85
_SETTLES_BELOW = 0.25  # doublings below a channel's strong level, at which its drift settles
_EFFORT_SHARE = 0.4  # of the way from the quiet level to the strong one, at which effort begins
_ACTIVE_PERCENTILE = 90
_RECENT_S = 2.0
_AT_REST_S, _HELD_S = 1.0, 40.0  # how quickly the resting level follows
# The long-term mean is quick at first, so that a countdown of 3 s undoes a start in the middle of a movement.
_MEAN_FIRST_S, _LASTING_S = 12.0, 100.0
_RETURNING_SIXTEENTHS = 10
# In seconds of movement: a size is soon learned, and then a run of one movement changes it little.
_SIZE_FIRST_S, _SIZE_FALL_S = 5.0, 320.0
_FARTHEST_SHARE = 3  # usual movements, past which a channel is no farther from rest
_NEAR_REST_SHARE = 0.6  # of a usual movement
_MOVING_PERCENTILE = 75  # of the steps' sizes: what counts as a usual movement
_STILL_SHARE = 0.2  # of a usual movement, below which the arm is still
_LEAST_GAIN_SHARE = 0.25  # of a usual movement, so that a dead channel's noise is not blown up
_SIZE_FLOOR_SHARE = 0.45  # of a usual movement, so that noise at rest has no direction
_RATIO_ONE, _SCALED_ONE = 2048, 128  # what stands for 1 in a relative change, and in a scaled value


def _baseline(make: FeatureMaker, source: Quantity) -> Quantity:
    source = make.narrowed(source, min(2 ** (28 - make.speed(_BASELINE_RISE_S)), 16383))
    return make.less(source, make.followed(source, _BASELINE_RISE_S, _BASELINE_FALL_S))


def _noise_floor(make: FeatureMaker, source: Quantity) -> int:
    """Added to a level, this keeps the noise of a silent channel from looking large beside it."""
    floor = 1 if make.profile.character == "raw_emg" else make.profile.swing / 64
    return min(max(round(floor / source.unit), 1), LIMIT // 2)


def _relative(make: FeatureMaker, source: Quantity, reference: Quantity) -> Quantity:
    """The difference as a share of the mean of the two: close to that of their logarithms, but far finer."""
    change = make.less(source, reference)
    halfway = make.rectified(make.less(source, make.add(ops.Scale(shift=1), change)))
    level = make.add(ops.Scale(offset=_noise_floor(make, source)), halfway)
    return make.divided(change, level, _RATIO_ONE, 2 * _RATIO_ONE)


def _change(make: FeatureMaker, source: Quantity) -> Quantity:
    """The relative change, up or down, from the last few seconds."""
    source = make.narrowed(source, 16383)
    return _relative(make, source, make.followed(source, _RECENT_S, _RECENT_S))


def _from_rest(make: FeatureMaker, source: Quantity) -> Quantity:
    """The relative change from the last rest. It lasts while a movement is held, and ends with it."""
    fast, slow, lasting = map(make.speed, (_AT_REST_S, _HELD_S, _LASTING_S))
    source = make.narrowed(source, min(2 ** (28 - lasting), 16383))
    usual = _usual_size(make, make.less(source, make.followed(source, _RECENT_S, _RECENT_S)))
    near = max(round(_NEAR_REST_SHARE * usual * make.channels(source)), 1)
    resting = ops.Resting(
        fast=fast,
        slow=slow,
        near=near,
        farthest=min(round(_FARTHEST_SHARE * usual), 32767),
        first=make.speed(_MEAN_FIRST_S),
        lasting=lasting,
        returning=_RETURNING_SIXTEENTHS,
    )
    restart = donning(make, source)
    level = Quantity(make.builder.add(resting, source.value, restart.value), source.unit)
    return _relative(make, source, level)._replace(restart=restart.value)


def _usual_size(make: FeatureMaker, source: Quantity) -> float:
    """Of a channel's value in a movement, in training."""
    sizes = np.abs(make.seen(source).astype(np.float32)).mean(axis=1)
    return max(float(np.percentile(sizes, _MOVING_PERCENTILE)), 1.0)


def _scaled(make: FeatureMaker, source: Quantity) -> Quantity:
    """Each channel over its own size in movements, so that it matters less how tightly it sits."""
    first, fall, restart = make.speed(_SIZE_FIRST_S), make.speed(_SIZE_FALL_S), source.restart
    source = make.narrowed(source, min(2 ** (29 - fall), 16383))
    usual, channels, sizes = _usual_size(make, source), make.channels(source), make.rectified(source)
    still = round(_STILL_SHARE * usual * channels)
    moving = make.add(ops.Exceeds(threshold=still), make.across(ops.Total, sizes)).value
    gate = make.builder.add(ops.Subtract(), moving, restart) if restart else moving
    follower = ops.Gain(usual=round(usual), first=first, fall=fall)
    followed = Quantity(make.builder.add(follower, sizes.value, gate), source.unit)
    gain = make.add(ops.Scale(offset=max(round(_LEAST_GAIN_SHARE * usual), 1)), followed)
    return make.divided(source, gain, _SCALED_ONE, 32 * _SCALED_ONE)


def _summed_size(make: FeatureMaker, source: Quantity) -> Quantity:
    """The channels' mean size plus a share of the usual one, so that it is never near zero."""
    source, channels = make.narrowed(source, 16383), make.channels(source)
    total = make.across(ops.Total, make.rectified(source))
    floor = max(round(_usual_size(make, source) * channels * _SIZE_FLOOR_SHARE), 1)
    return make.add(ops.Scale(offset=floor), total, total.unit / channels)


def _direction(make: FeatureMaker, source: Quantity) -> Quantity:
    """Each channel over the size of all, so that a weak movement and a strong one look alike."""
    factor = _SCALED_ONE * make.channels(source)
    return make.divided(make.narrowed(source, 16383), _summed_size(make, source), factor, factor)


def _size(make: FeatureMaker, source: Quantity) -> Quantity:
    """What `direction` takes out, as a logarithm."""
    return make.add(ops.Log(), _summed_size(make, source), 1 / LOG_STEPS)


def _compress(make: FeatureMaker, source: Quantity) -> Quantity:
    """A logarithm that is nearly straight up to the level of a movement, so that rest stays flat."""
    source = make.narrowed(source)
    return _log(make, source, max(round(float(np.percentile(make.seen(source), _ACTIVE_PERCENTILE))), 1))


def _log(make: FeatureMaker, source: Quantity, floor: int | None = None) -> Quantity:
    """log2 of the value plus a floor.

    A change of gain is an offset on this scale, so here is the trim that calibration sets.
    """
    source = make.narrowed(source, LIMIT // 2)
    bounds = make.builder[source.value].range
    if bounds.low < 0:
        source = make.add(ops.Clamp(low=0, high=bounds.high), source)
    lifted = make.add(ops.Scale(offset=floor or _noise_floor(make, source)), source)
    logs = make.add(ops.Log(), lifted, 1 / LOG_STEPS)
    return make.add(ops.Trim(offsets=(0,) * make.channels(logs)), logs)


def _adapt(make: FeatureMaker, source: Quantity) -> Quantity:
    """A log level, less the drift of each channel's gain as it shows in efforts. At rest it is frozen."""
    if source.unit != 1 / LOG_STEPS:
        raise ModelError("adapt works on a log level. Write it like adapt(log(mav)).")
    quiet, strong = np.percentile(make.seen(source), [_QUIET_PERCENTILE, _STRONG_PERCENTILE], axis=0)
    threshold = round(float((quiet + _EFFORT_SHARE * (strong - quiet)).sum()))
    effort = make.add(ops.Exceeds(threshold=threshold), make.across(ops.Total, source))
    usual = tuple(round(float(level - _SETTLES_BELOW * LOG_STEPS)) for level in strong)
    drift = ops.Drift(usual=usual, rise=make.speed(_GAIN_RISE_S), fall=make.speed(_GAIN_FALL_S))
    drifted = make.builder.add(drift, source.value, effort.value)
    return Quantity(make.builder.add(ops.Subtract(), source.value, drifted), source.unit)


def _align(make: FeatureMaker, source: Quantity) -> Quantity:
    """A log level, read round the arm from where training began, however the band is turned today."""
    if source.unit != 1 / LOG_STEPS or not make.efforts_of:
        raise ModelError("align works on a log level, in training. Write it like align(log(mav)).")
    source = make.narrowed(source, MAX_LEVEL)
    return make.add(fit_align(make.efforts_of(make.chain_to(source))), source)


def _pattern(make: FeatureMaker, source: Quantity) -> Quantity:
    """Each channel less the mean of all. After `log`, that leaves the shape of an effort without its size."""
    source, channels = make.narrowed(source, 16383), make.channels(source)
    total = make.across(ops.Total, source).value
    factor, shift = (1, channels.bit_length() - 1) if channels.bit_count() == 1 else (2**14 // channels, 14)
    mean = make.builder.add(ops.Scale(factor=factor, shift=shift), total)
    return Quantity(make.builder.add(ops.Subtract(), source.value, mean), source.unit)


WRAPPERS: dict[str, Callable[[FeatureMaker, Quantity], Quantity]] = {
    "baseline": _baseline,
    "change": _change,
    "from_rest": _from_rest,
    "scaled": _scaled,
    "direction": _direction,
    "size": _size,
    "log": _log,
    "compress": _compress,
    "adapt": _adapt,
    "align": _align,
    "pattern": _pattern,
    "total": lambda make, source: make.across(ops.Total, source),
    "sort": lambda make, source: make.across(ops.Sort, source),
    "contrast": lambda make, source: make.across(ops.Contrast, source),
    "diff": lambda make, source: make.add(ops.Difference(), make.narrowed(source)),
}
