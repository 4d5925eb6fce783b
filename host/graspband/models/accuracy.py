"""Scores of single decisions. They are a diagnostic: counts are scored in `events`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def accuracies(truth: NDArray[Any], predicted: NDArray[Any]) -> dict[str, float]:
    """The share of decisions that are right, and the mean of that share over the true classes."""
    from sklearn.metrics import recall_score

    # balanced_accuracy_score gives the same, but warns of each class that is predicted and never true.
    balanced = recall_score(truth, predicted, labels=np.unique(truth), average="macro")
    return {"accuracy": float(np.mean(truth == predicted)), "balanced_accuracy": float(balanced)}
