"""Classifiers as plain data. Each gives a score for each class, and the first best score wins."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..ranges import Ints
from .floating import FloatClassifier
from .forest import Forest, Tree
from .linear import Linear

MAX_CLASSES = 255
MAX_FEATURES = 1024
Classifier = Annotated[Linear | Forest | FloatClassifier, Field(discriminator="kind")]
Stock = FloatClassifier  # its name in release 0.1.0
_ROWS_AT_ONCE = 32768

__all__ = [
    "MAX_CLASSES",
    "MAX_FEATURES",
    "Classifier",
    "FloatClassifier",
    "Forest",
    "Linear",
    "Stock",
    "Tree",
    "classify",
]


def classify(classifier: Classifier, features: NDArray[Any]) -> Ints:
    """The class of each row of features."""
    chunks = np.array_split(features, 1 + len(features) // _ROWS_AT_ONCE)
    return np.concatenate([classifier.scores(chunk).argmax(axis=1) for chunk in chunks])
