"""A bare scikit-learn estimator as C or MicroPython, for those who compute their own features."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from ..classifiers import Forest, Linear
from ..lowering import check_rows, lower, refuse_small_means
from ..ranges import require
from .classifier import classifier_c, classifier_micropython
from .rendering import render, require_identifier


def _lowered(estimator: Any, rows: ArrayLike | None) -> tuple[Linear | Forest, dict[str, Any]]:
    """The integer classifier, and what the templates say about it."""
    classifier = lower(estimator)
    if rows is None:
        refuse_small_means(estimator)
    else:
        check_rows(classifier, estimator, rows)
    labels = [str(label) for label in estimator.classes_]
    return classifier, {"labels": labels, "features": int(estimator.n_features_in_)}


def to_c(
    estimator: Any,
    name: str = "model",
    optimize: Literal["speed", "balanced", "size"] = "speed",
    *,
    rows: ArrayLike | None = None,
) -> dict[str, str]:
    """{file name: text}: a header, and a C99 file that exports `uint8_t <name>_predict(const int16_t *x)`.

    The result is an index into `estimator.classes_`. The estimator must be fitted on 16-bit integers. Given
    `rows` of features, this also checks that they are such, and that the code agrees on 99.9 % of them.
    """
    require_identifier(name)
    require(
        optimize in ("speed", "balanced", "size"),
        f"optimize must be 'speed', 'balanced' or 'size', not {optimize!r}",
    )
    classifier, facts = _lowered(estimator, rows)
    predict = classifier_c(classifier, name, facts["features"], optimize)
    return {
        f"{name}.h": render("c/estimator.h.j2", name=name, **facts),
        f"{name}.c": render("c/estimator.c.j2", name=name, predict=predict),
    }


def to_micropython(estimator: Any, viper: bool = True, *, rows: ArrayLike | None = None) -> str:
    """One module's source, whose `predict(array("h"))` gives an index into `estimator.classes_`.

    With `viper=False` it needs no native emitter, and also runs under CPython. `rows` is as for `to_c`.
    """
    classifier, facts = _lowered(estimator, rows)
    predict = classifier_micropython(classifier, viper)
    return render("micropython/estimator.py.j2", predict=predict, viper=viper, **facts)
