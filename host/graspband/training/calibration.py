"""Adapting a model to today's fit of the band, from a short recording."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from graspband_codegen import CodegenError
from graspband_codegen.calibration import NO_CUE, calibrate_on_host
from graspband_codegen.classifiers import Linear
from graspband_codegen.learner import SCORE_UNIT

from ..errors import ModelError
from ..files import PathLike
from ..models.grade import Grade
from ..models.inputs import segments_of
from ..models.model import Model, as_model
from ..models.truth import UNLABELLED, fingerprint
from ..recordings import REST
from ..recordings.labels import respell
from ..recordings.loading import RecordingLike, as_recording
from .examples import TrainingRecording, examples_of
from .gains import with_todays_gains
from .lowered import Fitted
from .refitting import refit, with_fitted


def calibrate(model: Model | PathLike, recording: RecordingLike, *, as_band: bool = False) -> Model:
    """Adapts a model to today's fit of the band, from a short recording, and grades it.

    With labels, a new classifier is fitted between the training recordings and today's. It and the old one
    are judged on repetitions that they did not learn from, and the better is kept. That needs two
    repetitions of each movement. Without labels only the channels' gains change, and the recording should
    hold rest and a few natural grasps.

    Parameters
    ----------
    model
        A `Model`, or the path of its file.
    recording
        A `Recording`, its path, or a DataFrame.
    as_band
        Give exactly what a band with this model learns by itself, with the labels standing in for its cues.

    Returns
    -------
    Model
        A new model, whose `grade` is for this donning. The old one is not changed.

    Raises
    ------
    ModelError
        If the recording does not suit the model, or is too short to learn from.
    RecordingError
        If a recording cannot be read.
    """
    model, recording = as_model(model), as_recording(recording)
    recording = respell(recording, model.labels)
    segments = segments_of(recording, model.inputs)
    try:
        calibrated, grade = _calibrated(
            model, TrainingRecording.of(recording, segments, model.grasp_labels), as_band
        )
    except CodegenError as error:
        raise ModelError(f"{recording.name} cannot calibrate this model: {error}.") from None
    training = calibrated.training
    training = replace(
        training, calibrations=(*training.calibrations, PurePath(recording.name).name), grade=grade
    )
    if calibrated.program != model.program:
        training = replace(training, fingerprints=(*training.fingerprints, fingerprint(segments)))
    # It now suits the arm that it was calibrated on, whoever it was trained on.
    same_person = recording.person in (None, model.wearer)
    side = recording.side or (model.side if same_person else None)
    return replace(calibrated, training=training, wearer=recording.person or model.wearer, side=side)


def _calibrated(model: Model, today: TrainingRecording, as_band: bool) -> tuple[Model, Grade]:
    recording = today.recording
    names = {span.name for span in recording.labels}
    if unknown := sorted(names - {REST, *model.labels}):
        raise ModelError(
            f"{recording.name} has the label {unknown[0]!r}, and the model knows only "
            f"{', '.join(model.labels)}. Calibrate with the same movements, or train on this recording too."
        )
    if as_band:
        if names <= {REST}:
            raise ModelError(
                f"{recording.name} has no labelled movements to use in place of a band's cues. Record with "
                "--protocol calibration."
            )
        return _as_band(model, today)
    if model.exemplars is None:
        raise ModelError(
            "this model keeps no training examples, so it cannot be calibrated. Train it again, "
            "with this recording among the others."
        )
    if names <= {REST}:
        return with_todays_gains(model, model.exemplars, recording), Grade.UNKNOWN
    return refit(model, model.exemplars, today)


def _as_band(model: Model, today: TrainingRecording) -> tuple[Model, Grade]:
    # A band is told what the wearer is doing now, and allows for the features' lag itself.
    steps = examples_of([today], model.program.chains, model.labels, lag_s=0.0)
    cues = np.where(steps.classes == UNLABELLED, NO_CUE, steps.classes)
    outcome = calibrate_on_host(model.program, steps.features, cues.tolist())
    if outcome.classifier:
        fitted = Fitted(model.program.with_learned(outcome.classifier), _estimator_of(outcome.classifier), 0)
        model = with_fitted(model, fitted, "lda", steps.features)
    return model, Grade.of_code(outcome.grade)


def _estimator_of(linear: Linear) -> LinearDiscriminantAnalysis:
    """The same classifier in floating point, for `export --float`."""
    estimator = LinearDiscriminantAnalysis()
    weights = np.array(linear.weights) / 2.0 ** np.array(linear.shifts) / SCORE_UNIT
    first = ((int(linear.classes > 2), 0),)  # scikit-learn gives the first of two classes no row
    estimator.coef_ = np.pad(weights, (*first, (0, 0)))
    estimator.intercept_ = np.pad(np.array(linear.biases) / SCORE_UNIT, first)
    estimator.classes_, estimator.n_features_in_ = np.arange(linear.classes), len(linear.shifts)
    return estimator
