"""Fitting a published system as a model. Each method is one file here, and an entry in `METHODS`."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from itertools import pairwise, product
from pathlib import PurePath

import numpy as np

from graspband_codegen import CodegenError
from graspband_codegen.counter import Counter, Role
from graspband_codegen.executor import count_runs, smooth_runs
from graspband_codegen.footprint import Footprint

from ...errors import ModelError
from ...models.events import EventScores
from ...models.grade import Grade
from ...models.host_model import HostModel
from ...models.inputs import Input, inputs_of, segments_of
from ...models.model import Model, Training
from ...models.owner import Owner, common_owner, mixed_owners
from ...models.truth import fingerprint, score_counts
from ...recordings import REST, Recording
from ..examples import TrainingRecording, choose_folds
from ..labels import advice
from ..tuning import steps_in
from .early_intent import EarlyIntentMethod
from .emg_imu import EmgImuMethod
from .emg_spotting import EmgSpottingMethod
from .imu_phases import ImuPhasesMethod
from .method import Ints, Lesson, Method, Steps, steps_of

METHODS: dict[str, type[Method]] = {
    "imu-phases": ImuPhasesMethod,
    "emg-spotting": EmgSpottingMethod,
    "emg-imu": EmgImuMethod,
    "early-intent": EarlyIntentMethod,
}
_DEBOUNCES_S = (0.1, 0.2, 0.4, 0.8)


def _inputs(name: str, recordings: Sequence[Recording]) -> tuple[Input, ...]:
    kinds = METHODS[name].KINDS
    streams = [next((each for each in recordings[0].streams if each.kind == kind), None) for kind in kinds]
    if not any(streams):
        raise ModelError(
            f"{name} needs {' or '.join(kinds)} channels, and {recordings[0].name} has none. Say what its "
            "columns are with --kind, or choose another method."
        )
    return inputs_of([replace(recordings[0], streams=tuple(filter(None, streams))), *recordings[1:]])


def _held_out_classes(method: Method, steps: Steps, folds: Ints, advance: Callable[[], None]) -> Ints:
    """The class of each step, from a classifier that has seen no sample of its window."""
    classes = np.zeros(len(folds), dtype=np.int64)
    for fold in np.unique(folds):
        test = folds == fold
        training = (steps.classes >= 0) & ~steps.near(test, method.window_s)
        if len(np.unique(steps.classes[training])) < 2:
            raise ModelError(
                "there are too few repetitions to train on some and test on others. Record more."
            )
        classes[test] = method.classify(method.fit(steps, training), steps, test)
        advance()
    return classes


def _events(lesson: Lesson, steps: Steps, counter: Counter, decisions: Ints) -> EventScores:
    grasps, scores = count_runs(counter, decisions, steps.starts), EventScores()
    for labelled, (begin, end) in zip(lesson.recordings, pairwise(steps.edges), strict=True):
        counts_s = [
            (steps.times_s[each.first], steps.times_s[each.last])
            for each in grasps
            if begin <= each.first < end
        ]
        scores += score_counts(labelled.recording, labelled.truth, counts_s)[1]
    return scores


def _tuned_counter(
    lesson: Lesson, steps: Steps, draft: Counter, decisions: Ints, step_s: float
) -> tuple[Counter, EventScores]:
    """The papers stop at decisions. A grasp is a burst of them, with the hold and gap that do best."""
    lengths = sorted({steps_in(seconds, step_s) for seconds in _DEBOUNCES_S})
    counters = [replace(draft, hold=hold, gap=gap) for hold, gap in product(lengths, repeat=2)]
    return max(
        ((each, _events(lesson, steps, each, decisions)) for each in counters), key=lambda pair: pair[1].f1
    )


def train_method(
    name: str,
    recordings: Sequence[Recording],
    roles: dict[str, Role],
    room: Footprint,
    board: str | None,
    progress: Callable[[int, int], None] | None = None,
) -> Model | HostModel:
    """`room` bounds a method that runs on a band."""
    if name not in METHODS:
        raise ModelError(f"there is no method {name!r}. Choose from: {', '.join(METHODS)}.")
    inputs = _inputs(name, recordings)
    grasp = [label for label, role in roles.items() if role == Role.GRASP]
    labelled = [TrainingRecording.of(each, segments_of(each, inputs), grasp) for each in recordings]
    if METHODS[name].DECIDES_REST and REST not in roles:
        roles = {REST: Role.REST} | roles
    lesson = Lesson(labelled, inputs, roles, room)
    if not all(np.ptp(np.vstack(lesson.pieces(stream)), axis=0).any() for stream in range(len(inputs))):
        raise ModelError("no channel ever changes, so there is nothing to learn. Check the sensors' wiring.")
    try:
        return _train(METHODS[name](lesson), lesson, board, progress or (lambda *_: None))
    except CodegenError as error:
        raise ModelError(f"{name} cannot be fitted to these recordings: {error}.") from None


def _train(
    method: Method, lesson: Lesson, board: str | None, progress: Callable[[int, int], None]
) -> Model | HostModel:
    steps = steps_of(lesson, method.stages, method.lag_s)
    folds = choose_folds(lesson.recordings, lesson.grasp_labels)
    fold_of = folds.of(steps)
    done = iter(range(1, (total := len(np.unique(fold_of)) + 1) + 1))
    method.prepare(steps, fold_of)
    classes = _held_out_classes(method, steps, fold_of, lambda: progress(next(done), total))
    draft = method.smoothing(steps, classes)
    decisions, known = smooth_runs(draft, classes, steps.starts), steps.classes >= 0
    step_s = method.stages[0].block / method.stages[0].rate_hz
    counter, events = _tuned_counter(lesson, steps, draft, decisions, step_s)
    owners = [Owner(each.recording.person, each.recording.side) for each in lesson.recordings]
    training = Training(
        features=method.FEATURES,
        classifier=method.CLASSIFIER,
        recordings=tuple(PurePath(each.recording.name).name for each in lesson.recordings),
        validation=folds.description,
        events=events,
        accuracy=float(np.mean(decisions[known] == steps.classes[known])),
        agreement=1.0,
        float_agreement=1.0,
        room=astuple(lesson.room),
        grade=Grade.of(events) if folds.across_recordings else Grade.UNKNOWN,
        fingerprints=tuple(fingerprint(each.segments) for each in lesson.recordings),
        advice=mixed_owners(owners) + advice(counter.roles, len(lesson.recordings), folds, events),
    )
    model = method.model(method.fit(steps, known), steps, counter, training)
    progress(total, total)
    owner = common_owner(owners)
    return replace(model, board=board, wearer=owner.wearer, side=owner.side)
