"""From labelled recordings to a model: try features and classifiers, and keep what counts best."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, replace
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, overload

import numpy as np

from graspband_codegen import CodegenError
from graspband_codegen.counter import Role
from graspband_codegen.footprint import Footprint

from ..boards import Board, load_board, reference_boards
from ..errors import BandError, ModelError
from ..files import PathLike
from ..models.grade import Grade
from ..models.inputs import Input, inputs_of, segments_of
from ..models.model import Exemplars, Model, Training
from ..models.owner import Owner, common_owner, mixed_owners
from ..models.truth import fingerprint
from ..recordings.labels import respell
from ..recordings.loading import RecordingLike, as_recordings
from ..signals.profile import profile
from .estimators import FAMILIES, spread_rows
from .examples import Folds, TrainingRecording, check_samples, choose_folds, levels_of
from .judging import kept_movements
from .labels import advice, label_roles, shows_rest
from .learning import with_learner
from .lowered import TooLargeError
from .recipes import build_recipe, usual_features
from .search import Candidate, search, usual_plan

if TYPE_CHECKING:
    from ..models.host_model import HostModel

# What the smallest reference board has left beside its firmware.
SMALLEST_ROOM = load_board("nano-fsr16").room
_LARGER_ROOM = Footprint(flash_bytes=30720, ram_bytes=16384)
_EXEMPLARS, _EXEMPLAR_VALUES = 3000, 250_000
_TOO_LARGE = "This model is too large for nano-fsr16. Use an ESP32 board, or train with fewer features."


@overload
def train(
    recordings: "RecordingLike | Iterable[RecordingLike]",
    *,
    grasp: Sequence[str] | None = None,
    classifier: str = "auto",
    features: str | None = None,
    method: None = None,
    room: Footprint | None = None,
    board: Board | PathLike | None = None,
    for_board: Board | PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Model: ...
@overload
def train(
    recordings: "RecordingLike | Iterable[RecordingLike]",
    *,
    grasp: Sequence[str] | None = None,
    classifier: str = "auto",
    features: str | None = None,
    method: str,
    room: Footprint | None = None,
    board: Board | PathLike | None = None,
    for_board: Board | PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> "Model | HostModel": ...
def train(
    recordings: "RecordingLike | Iterable[RecordingLike]",
    *,
    grasp: Sequence[str] | None = None,
    classifier: str = "auto",
    features: str | None = None,
    method: str | None = None,
    room: Footprint | None = None,
    board: Board | PathLike | None = None,
    for_board: Board | PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> "Model | HostModel":
    """Trains a model that counts grasps.

    It tries several features and classifiers, and keeps those with the best event F1 in cross-validation.
    Folds are whole recordings or repetitions.

    Parameters
    ----------
    recordings
        One recording or several. Each is a `Recording`, its path, or a DataFrame.
    grasp
        The labels to count. The others are movements to ignore. The default is all but rest.
    classifier
        "auto", "lda", "logistic", "tree", "forest", "extra-trees" or "svm".
    features
        Such as "mav,wl" or "log(mav)". By default they are chosen for you.
    method
        Fits a published system, and searches no further: "imu-phases", "emg-spotting", "emg-imu" or
        "early-intent". Only the first runs on a band.
    room
        The flash and RAM that the model may take, as a `Footprint`. `for_board` is easier.
    board
        The board that the recordings were made on, where they do not say. It does not limit the memory. An
        unknown name gives a warning.
    for_board
        The board whose memory the model must fit, like `--board`: a name, a path or a `Board`. By default
        the model fits the smallest reference board if it can.
    progress
        Called with (done, total) as the search goes on.

    Returns
    -------
    Model or HostModel
        `model.training` has its scores and any advice.

    Raises
    ------
    ModelError
        If the recordings do not match each other or have too few labels, or no model fits the memory.
    RecordingError
        If a recording cannot be read.
    BandError
        If `for_board` is no board.

    Examples
    --------
    >>> model = graspband.train(["day1.csv", "day2.csv"], grasp=["grasp"], for_board="esp32-fsr16")
    >>> model.save("model.json")
    """
    if classifier != "auto" and classifier not in FAMILIES:
        raise ModelError(f"there is no classifier {classifier!r}. Choose from: auto, {', '.join(FAMILIES)}.")
    if for_board:
        if room:
            raise ModelError("`for_board` and `room` both say what the model must fit. Give one of them.")
        room = load_board(for_board).room
    recorded_on = _board_name(board) if board else None
    recordings = as_recordings(recordings)
    if not recordings:
        raise ModelError("there are no recordings to train on.")
    spellings = [span.name for recording in reversed(recordings) for span in recording.labels]
    recordings = [respell(recording, spellings) for recording in recordings]
    roles = label_roles(recordings, [grasp] if isinstance(grasp, str) else grasp)
    grasp = [label for label, role in roles.items() if role == Role.GRASP]
    boards = {recording.board for recording in recordings if recording.board}
    if len(boards) > 1:
        raise ModelError(
            f"the recordings are of {' and '.join(sorted(boards))}. Train on recordings from one board."
        )
    if method is not None:
        from .published import train_method

        if features or classifier != "auto":
            raise ModelError(
                "a method has its own features and classifier. Leave out --features and --model."
            )
        name = boards.pop() if boards else recorded_on
        return train_method(method, recordings, roles, room or SMALLEST_ROOM, name, progress)
    inputs = inputs_of(recordings)
    labelled = [TrainingRecording.of(each, segments_of(each, inputs), grasp) for each in recordings]
    segments = [segment for each in labelled for segment in each.segments]
    profiles = [
        profile(each.kind, each.rate_hz, [segment.feeds[stream].samples for segment in segments])
        for stream, each in enumerate(inputs)
    ]
    if not any(np.ptp(piece, axis=0).any() for each in profiles for piece in each.pieces if len(piece)):
        raise ModelError("no channel ever changes, so there is nothing to learn. Check the sensors' wiring.")
    movements = sum(role != Role.REST for role in roles.values())
    sets = [features] if features else usual_features(inputs, profiles, movements, shows_rest(recordings))
    recipe_of = partial(build_recipe, inputs=inputs, profiles=profiles, recordings=labelled)
    folds = choose_folds(labelled, grasp)
    best_within = partial(
        search, usual_plan(sets, classifier, labelled, folds), recipe_of, labelled, roles, folds
    )
    try:
        try:
            chosen = best_within(room or SMALLEST_ROOM, progress)
        except TooLargeError:
            if room:
                raise
            chosen = best_within(_LARGER_ROOM, progress)
    except CodegenError as error:
        raise ModelError(f"no model for a band could be made from these recordings: {error}.") from None
    own_inputs = tuple(inputs[stream] for stream in chosen.prepared.recipe.streams)
    return _finish(chosen, own_inputs, folds, boards.pop() if boards else recorded_on)


def _board_name(board: Board | PathLike) -> str:
    try:
        return load_board(board).name
    except BandError:
        warnings.warn(
            f"{board} is not a known board: {', '.join(reference_boards())}, or a valid board file. "
            "`board` only notes where the recordings were made; to fit a board's memory, use `for_board`.",
            stacklevel=3,
        )
        return str(board)


def _finish(chosen: Candidate, inputs: tuple[Input, ...], folds: Folds, board: str | None) -> Model:
    examples, tuned = chosen.prepared.examples, chosen.tuned
    program = replace(chosen.fitted.program, counter=tuned.counter)
    program = with_learner(program, examples, chosen.prepared.recordings, chosen.prepared.recipe.lag_s)
    floating, float_agreement = chosen.fitted.floating(examples.features)
    owners = [Owner(each.recording.person, each.recording.side) for each in chosen.prepared.recordings]
    owner = common_owner(owners)
    training = Training(
        features=chosen.prepared.recipe.features,
        classifier=chosen.family,
        recordings=tuple(PurePath(each.recording.name).name for each in chosen.prepared.recordings),
        validation=folds.description,
        events=tuned.events,
        accuracy=tuned.accuracy,
        agreement=chosen.fitted.agreement(examples.features),
        float_agreement=float_agreement,
        room=astuple(chosen.room),
        grade=Grade.of(tuned.events) if folds.across_recordings else Grade.UNKNOWN,
        fingerprints=tuple(fingerprint(each.segments) for each in chosen.prepared.recordings),
        advice=mixed_owners(owners)
        + advice(tuned.counter.roles, len(chosen.prepared.recordings), folds, tuned.events)
        + (_TOO_LARGE,) * (chosen.room is _LARGER_ROOM),
    )
    steady = np.flatnonzero(examples.steady)
    wanted = min(_EXEMPLARS, _EXEMPLAR_VALUES // examples.features.shape[1])
    rows = steady[spread_rows(examples.classes[steady], wanted)]
    levels = levels_of(
        [segment for each in chosen.prepared.recordings for segment in each.segments], program.chains
    )
    return Model(
        program=program,
        inputs=inputs,
        lag_s=chosen.prepared.recipe.lag_s,
        training=training,
        check=check_samples(chosen.prepared.recordings, inputs),
        board=board,
        wearer=owner.wearer,
        side=owner.side,
        stock=None if program.classifier == floating else floating,
        exemplars=Exemplars.of(
            examples.features[rows],
            levels[rows],
            examples.classes[rows],
            chosen.fitted.size,
            kept_movements(*chosen.outlined.known()) if chosen.outlined else None,
        ),
    )
