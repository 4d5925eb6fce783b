"""A fitted estimator as the classifier of a program, made small enough for a board."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graspband_codegen.classifiers import FloatClassifier, classify
from graspband_codegen.footprint import Footprint, footprint
from graspband_codegen.front_end import assemble
from graspband_codegen.lowering import lower
from graspband_codegen.program import Program

from ..errors import ModelError
from .estimators import FAMILIES, fit

_SMALLEST_SIZE = 32
_FLOAT_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Fitted:
    program: Program
    estimator: Any
    size: int

    def agreement(self, features: NDArray[Any]) -> float:
        """The share of these steps on which the program's classifier and scikit-learn's agree."""
        if isinstance(self.program.classifier, FloatClassifier):
            return self.floating(features)[1]
        return float(np.mean(classify(self.program.classifier, features) == self.estimator.predict(features)))

    def floating(self, features: NDArray[Any]) -> tuple[FloatClassifier, float]:
        """m2cgen's floating-point form, and its agreement in a chip's single precision."""
        floating, rows = assemble(self.estimator), features[:: 1 + len(features) // _FLOAT_ROWS]
        classes = floating.scores(rows, np.float32).argmax(axis=1)
        return floating, float(np.mean(classes == self.estimator.predict(rows)))


class TooLargeError(ModelError):
    """No classifier of that family fits beside those features."""


def fit_within(
    room: Footprint, draft: Program, family: str, features: NDArray[Any], classes: NDArray[Any], size: int
) -> Fitted:
    """`draft` with a new classifier. Trees start with `size` leaves in all, and shrink until they fit."""
    while True:
        estimator = fit(family, features, classes, draft.counter.roles, size)
        if family == "svm":
            return Fitted(replace(draft, classifier=assemble(estimator)), estimator, size)
        program = replace(draft, classifier=lower(estimator, draft.feature_ranges))
        needed = footprint(program)
        if needed.fits(room):
            return Fitted(program, estimator, size)
        if not FAMILIES[family].sized or size <= _SMALLEST_SIZE or needed.ram_bytes > room.ram_bytes:
            raise TooLargeError(
                f"this model needs {needed.flash_bytes / 1024:.1f} KiB of flash and {needed.ram_bytes} bytes "
                f"of RAM, and the board has {room.flash_bytes / 1024:.1f} KiB and {room.ram_bytes} bytes "
                "free. Use fewer features or shorter windows, or name a larger board with --board."
            )
        size = int(size * min(0.85, room.flash_bytes / needed.flash_bytes))
