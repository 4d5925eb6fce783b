"""Calibrating without labels: one gain for each channel, from rest and a few natural grasps."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.counter import Role
from graspband_codegen.ops import Drift, Gain
from graspband_codegen.ops.pointwise import LOG_STEPS, TRIM_LIMIT

from ..errors import ModelError
from ..models.counting import count
from ..models.doubts import DOUBTFUL_SHARE
from ..models.inputs import segments_of
from ..models.model import Exemplars, Model
from ..recordings import Recording
from .examples import levels_of

_ACTIVE_S = 1.0
# How far a change of posture moves a channel's level. A smaller change is left alone.
_POSTURE_GAIN = LOG_STEPS // 2
_EXPLAINED = 0.5  # a change of gain must take away this much of the distance to the training steps
_MATCHED_ROWS, _ROUNDS = 400, 8


def with_todays_gains(model: Model, old: Exemplars, recording: Recording) -> Model:
    if not model.program.trims:
        if any(
            isinstance(node.operation, Drift | Gain) for chain in model.program.chains for node in chain.nodes
        ):
            return model  # it follows each channel's gain by itself
        raise ModelError(
            "this model has no log() features, so only a labelled recording can calibrate it. Record with "
            "--protocol calibration."
        )
    levels = levels_of(segments_of(recording, model.inputs), model.program.chains).astype(np.float64)
    strength = levels.mean(axis=1)
    quiet, strong = np.percentile(strength, [10, 98]) if len(strength) else (0, 0)
    active = levels[strength > (quiet + strong) / 2]
    if strong - quiet < LOG_STEPS or len(active) * model.program.step_s < _ACTIVE_S:
        raise ModelError(f"{recording.name} shows no grasps. Record some rest and a few natural grasps.")
    moving = np.array(model.program.counter.roles)[list(old.classes)] != Role.REST
    shift = _shift_onto(active[:: 1 + len(active) // _MATCHED_ROWS], np.array(old.levels)[moving])
    # The guard cannot see signals that are all weaker, since they look like rest.
    if shift.min() <= _POSTURE_GAIN and count(model, recording).doubtful_share <= DOUBTFUL_SHARE:
        return model
    return _with_gains(model, np.where(np.abs(shift) > _POSTURE_GAIN, shift, 0))


def _with_gains(model: Model, change: NDArray[np.float64]) -> Model:
    trims = np.clip(np.rint(model.program.trims + change), -TRIM_LIMIT, TRIM_LIMIT).astype(int)
    return replace(model, program=model.program.with_trims(tuple(trims.tolist())))


def _shift_onto(points: NDArray[np.float64], targets: NDArray[np.int64]) -> NDArray[np.float64]:
    """A shift that brings each point near some target, or none if that is not what sets them apart.

    A turned band or a new posture also moves the points, and a shift fitted to those does harm.
    """
    from scipy.spatial import KDTree

    tree, shift = KDTree(targets), np.zeros(points.shape[1])
    for _ in range(_ROUNDS):
        shift = np.median(targets[tree.query(points + shift)[1]] - points, axis=0)
    before, after = (np.median(tree.query(points + each)[0]) for each in (0, shift))
    return shift if after < _EXPLAINED * before else 0 * shift
