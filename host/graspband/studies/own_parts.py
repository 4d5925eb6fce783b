"""Trying a user's own features and classifiers in a study, beside its published ones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ..errors import GraspbandError
from ..models.accuracy import accuracies
from ..signals.extract import Floats
from ..signals.thinning import thinned
from .repetitions import Ints
from .results import Options, Scores
from .subjects import Subject
from .windows import Windows

TABLE = "Your own features and classifiers"
_PUBLISHED = "published"
_WINDOWS_AT_ONCE, _FITTING_WINDOWS = 512, 2000


@dataclass(frozen=True, eq=False)
class Comparison:
    """A study's windows of `signal`, its `published` features of each, its folds and its usual classifier.

    A fold is the indices of its training windows and of its test windows.
    """

    windows: Windows
    signal: Floats
    published: Floats
    folds: Sequence[tuple[Ints, Ints]]
    classifier: tuple[str, Any]


def check_parts(features: Mapping[str, Any], classifiers: Mapping[str, Any]) -> None:
    for name, feature in features.items():
        if name == _PUBLISHED or not (callable(feature) or hasattr(feature, "transform")):
            raise GraspbandError(
                f"the feature {name!r} must be a function or a transformer of (windows, samples, channels), "
                f"and not be called {_PUBLISHED!r}."
            )
    for name, classifier in classifiers.items():
        if isinstance(classifier, type) or not (
            hasattr(classifier, "fit") and hasattr(classifier, "predict")
        ):
            raise GraspbandError(f"the classifier {name!r} must be an object with fit and predict.")


def _values(name: str, feature: Any, given: Comparison, training: Ints) -> Floats:
    """A transformer learns from training windows only."""
    windows, signal = given.windows, given.signal
    if hasattr(feature, "transform"):
        known = windows[thinned(training, _FITTING_WINDOWS)]
        names = np.array(windows.subject.classes)[known.labels]
        feature = clone(feature, safe=False).fit(known.cut(signal), names).transform
    parts = []
    for at in range(0, len(windows), _WINDOWS_AT_ONCE):
        cut = windows[at : at + _WINDOWS_AT_ONCE].cut(signal)
        values = np.asarray(feature(cut), dtype=float)
        if values.shape[:1] != cut.shape[:1] or not values.size or not np.isfinite(values).all():
            raise GraspbandError(
                f"the feature {name!r} must give finite numbers, a row for each window. For windows of the "
                f"shape {cut.shape} it gave the shape {values.shape}."
            )
        parts.append(values.reshape(len(cut), -1))
    return np.vstack(parts)


def compare(
    prepare: Callable[[Subject, Options], Comparison],
    subject: Subject,
    options: Options,
    features: Mapping[str, Any],
    classifiers: Mapping[str, Any],
) -> Scores:
    """Each classifier on the published features, on each own feature alone, and on the two together."""
    given = prepare(subject, options)
    labels, predicted = given.windows.labels, dict[str, list[Ints]]()
    for training, test in given.folds:
        tables = {_PUBLISHED: given.published}
        for name, feature in features.items():
            tables[name] = _values(name, feature, given, training)
            tables[f"{_PUBLISHED}+{name}"] = np.hstack([given.published, tables[name]])
        for name, classifier in (dict([given.classifier]) | dict(classifiers)).items():
            for table, rows in tables.items():
                model = make_pipeline(StandardScaler(), clone(classifier, safe=False))
                model.fit(rows[training], labels[training])
                predicted.setdefault(f"own {name} {table}", []).append(model.predict(rows[test]))
    truth = np.concatenate([labels[test] for _, test in given.folds])
    return {
        name: {"table": TABLE, **accuracies(truth, np.concatenate(parts))}
        for name, parts in predicted.items()
    }
