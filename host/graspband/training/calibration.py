"""Adapting a model to today's fit of the band, from a short recording."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from graspband_codegen import CodegenError
from graspband_codegen.classifiers import classify
from graspband_codegen.counter import Role
from graspband_codegen.executor import smooth_runs
from graspband_codegen.footprint import Footprint
from graspband_codegen.ops import Drift
from graspband_codegen.ops.pointwise import LOG_STEPS, TRIM_LIMIT
from graspband_codegen.program import Program
from graspband_codegen.ranges import Ints
from graspband_codegen.verdict import Verdict

from ..errors import ModelError
from ..files import PathLike
from ..models.counting import count
from ..models.events import score_events
from ..models.grade import Grade
from ..models.inputs import segments_of
from ..models.model import Exemplars, Model, as_model
from ..models.truth import UNLABELLED
from ..recordings import REST, Recording
from ..recordings.labels import respell
from ..recordings.loading import RecordingLike, as_recording
from .estimators import spread_rows
from .examples import Examples, TrainingRecording, examples_of, levels_of
from .guarding import guard_of
from .judging import fit_verdict, kept_movements, outline
from .lowered import fit_within

# The recording's weight beside the training examples. A minute shows only one posture, so it weighs little
# unless the model fails on it. That is judged before the refit, which would flatter its own examples.
_USUAL_SHARE, _FAILING_SHARE, _FAILING_F1 = 0.3, 1.0, 0.6
# A movement's level also changes with posture and effort, so the old gains weigh as much as this many.
_UNCHANGED_MOVEMENTS = 3
_MAX_EXEMPLARS = 6000
_ACTIVE_S = 1.0
# How far a change of posture moves a channel's level. Without labels, a smaller change is left alone.
_POSTURE_GAIN = LOG_STEPS // 2
_POSTURES = 8
_EXPLAINED = 0.5  # a change of gain must take away this much of the distance to the training steps
_MATCHED_ROWS, _ROUNDS = 400, 8


def calibrate(model: Model | PathLike, recording: RecordingLike) -> Model:
    """Adapts a model to today's fit of the band, from a short recording.

    With labels, the classifier is fitted again with the recording among its examples. Without labels only
    the gains and offsets change, and the recording should hold rest and a few natural grasps.

    Parameters
    ----------
    model
        A `Model`, or the path of its file.
    recording
        A `Recording`, its path, or a DataFrame.

    Returns
    -------
    Model
        A new model. The old one is not changed.

    Raises
    ------
    ModelError
        If the recording does not suit the model, or is too short to learn from.
    RecordingError
        If a recording cannot be read.
    """
    model, recording = as_model(model), as_recording(recording)
    if model.exemplars is None:
        raise ModelError("this model keeps no training examples, so it cannot be calibrated. Train it again.")
    recording = respell(recording, model.labels)
    labelled = any(span.name != REST for span in recording.labels)
    try:
        calibrated = (_refit if labelled else _retrim)(model, model.exemplars, recording)
    except CodegenError as error:
        raise ModelError(f"{recording.name} cannot calibrate this model: {error}.") from None
    calibrations = (*model.training.calibrations, PurePath(recording.name).name)
    training = replace(calibrated.training, calibrations=calibrations, grade=Grade.UNKNOWN)
    # It now suits the arm that it was calibrated on, whoever it was trained on.
    same_person = recording.person in (None, model.wearer)
    side = recording.side or (model.side if same_person else None)
    return replace(calibrated, training=training, wearer=recording.person or model.wearer, side=side)


def _refit(model: Model, old: Exemplars, recording: Recording) -> Model:
    if unknown := sorted({span.name for span in recording.labels} - set(model.labels)):
        raise ModelError(
            f"{recording.name} has the label {unknown[0]!r}, and the model knows only "
            f"{', '.join(model.labels)}. Calibrate with the same movements, or train on this recording too."
        )
    source = TrainingRecording.of(recording, segments_of(recording, model.inputs), model.grasp_labels)
    examples = examples_of([source], model.program.chains, model.labels, model.lag_s)
    if examples.steady.sum() * model.program.step_s < _ACTIVE_S:
        raise ModelError(f"{recording.name} is too short to calibrate with. Record about a minute.")
    views, copies = [model], [examples]
    # A trim moves the level of rest too, which only a model that adapts its gain has learned to bear.
    if any(isinstance(node.operation, Drift) for chain in model.program.chains for node in chain.nodes):
        model = _trimmed(model, _change_of_gain(model, old, source, examples))
        views = _in_other_postures(model)
        copies = [examples_of([source], view.program.chains, model.labels, model.lag_s) for view in views]
    levels = np.vstack([levels_of(source.segments, view.program.chains) for view in views])
    starts_s = [event.start_s for event in count(model, recording).events]
    failing = score_events(source.truth, starts_s, recording.duration_s).f1 < _FAILING_F1
    return _with_examples(model, old, copies, levels, _FAILING_SHARE if failing else _USUAL_SHARE)


def _in_other_postures(model: Model) -> list[Model]:
    """Each gain is raised in half of them and lowered in the rest, uncorrelated with the next six gains."""
    from scipy.linalg import hadamard

    signs = hadamard(_POSTURES)[:, 1 + np.arange(len(model.program.trims)) % (_POSTURES - 1)]
    return [_trimmed(model, _POSTURE_GAIN * each) for each in signs]


def _with_examples(
    model: Model, old: Exemplars, copies: Sequence[Examples], new_levels: NDArray[np.int16], share: float
) -> Model:
    steady = np.flatnonzero(np.concatenate([each.steady for each in copies]))
    new_classes = np.concatenate([each.classes for each in copies])
    rows = steady[spread_rows(new_classes[steady], round(share * len(old.classes)))]
    kept = slice(None, None, 1 + len(old.classes) // _MAX_EXEMPLARS)
    features = np.vstack([np.array(old.features)[kept], np.vstack([each.features for each in copies])[rows]])
    levels = np.vstack([np.array(old.levels, dtype=int)[kept], new_levels[rows]])
    classes = np.append(np.array(old.classes)[kept], new_classes[rows])
    verdict, movements = _refit_verdict(model.program, old, copies, share)
    draft = replace(model.program, guard=guard_of(features), verdict=verdict)
    room = Footprint(*model.training.room)
    fitted = fit_within(room, draft, model.training.classifier, features, classes, old.size)
    floating, float_agreement = fitted.floating(features)
    return replace(
        model,
        program=fitted.program,
        stock=floating if model.stock else None,
        exemplars=Exemplars.of(features, levels, classes, fitted.size, movements),
        training=replace(
            model.training, agreement=fitted.agreement(features), float_agreement=float_agreement
        ),
    )


def _change_of_gain(
    model: Model, old: Exemplars, source: TrainingRecording, examples: Examples
) -> NDArray[np.float64]:
    """For each trim, a cautious mean of how much higher the same movements were in training."""
    levels, old_levels = levels_of(source.segments, model.program.chains), np.array(old.levels)
    steady_classes = np.where(examples.steady, examples.classes, UNLABELLED)
    changes = [
        old_levels[np.equal(old.classes, label)].mean(axis=0) - levels[steady_classes == label].mean(axis=0)
        for label, role in enumerate(model.program.counter.roles)
        if role != Role.REST and label in steady_classes
    ]
    return sum(changes, np.zeros(levels.shape[1])) / (len(changes) + _UNCHANGED_MOVEMENTS)


def _refit_verdict(
    program: Program, old: Exemplars, copies: Sequence[Examples], share: float
) -> tuple[Verdict | None, tuple[Ints, Ints] | None]:
    """The program's verdict with today's movements among its examples, and those examples."""
    if not program.verdict:
        return None, None
    outliner, counter = program.verdict.outliner, program.counter
    known = []
    for examples in copies:
        decisions = smooth_runs(counter, classify(program.classifier, examples.features), examples.starts)
        known.append(outline(outliner, counter, decisions, examples).known())
    outlines, classes = (np.concatenate(each) for each in zip(*known, strict=True))
    repeats = max(round(share * len(old.outlines) / max(len(classes), 1)), 1)
    outlines = np.vstack([old.outlines, np.repeat(outlines, repeats, axis=0)])
    classes = np.append(old.outline_classes, np.repeat(classes, repeats))
    verdict = fit_verdict(outliner, program, outlines, classes) or program.verdict
    return verdict, kept_movements(outlines, classes)


def _retrim(model: Model, old: Exemplars, recording: Recording) -> Model:
    if not model.program.trims:
        raise ModelError("this model has no log features, so only a labelled recording can calibrate it.")
    levels = levels_of(segments_of(recording, model.inputs), model.program.chains).astype(np.float64)
    effort = levels.mean(axis=1)
    quiet, strong = np.percentile(effort, [10, 98]) if len(effort) else (0, 0)
    active = levels[effort > (quiet + strong) / 2]
    if strong - quiet < LOG_STEPS or len(active) * model.program.step_s < _ACTIVE_S:
        raise ModelError(f"{recording.name} shows no grasps. Record some rest and a few natural grasps.")
    moving = np.array(model.program.counter.roles)[list(old.classes)] != Role.REST
    shift = _shift_onto(active[:: 1 + len(active) // _MATCHED_ROWS], np.array(old.levels)[moving])
    # The guard cannot see signals that are all weaker, since they look like rest.
    if shift.min() <= _POSTURE_GAIN and not count(model, recording).doubtful:
        return model
    return _trimmed(model, np.where(np.abs(shift) > _POSTURE_GAIN, shift, 0))


def _trimmed(model: Model, change: NDArray[np.float64]) -> Model:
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
