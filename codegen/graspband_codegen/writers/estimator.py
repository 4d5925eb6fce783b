"""A bare estimator as C or MicroPython, for those who compute their own features."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from ..classifiers import Forest
from ..estimators import inputs, probabilities
from ..estimators.conversion import Conversion, convert
from ..ranges import require
from .forest import forest_c, forest_micropython
from .rendering import render, require_identifier
from .scorers import scorer_c, scorer_micropython


def _context(conversion: Conversion) -> dict[str, Any]:
    estimator = conversion.estimator
    return {
        "conversion": conversion,
        "features": estimator.features,
        "labels": None if estimator.labels is None else [str(label) for label in estimator.labels],
        "link": estimator.link,
        "ranked": isinstance(conversion.inputs, inputs.Ranked),
        "MAX_DOUBLED": inputs.MAX_DOUBLED,
        "probabilities": probabilities,
    }


def to_c(
    estimator: Any,
    name: str = "model",
    optimize: Literal["speed", "balanced", "size"] = "speed",
    *,
    rows: ArrayLike | None = None,
) -> dict[str, str]:
    """Writes a fitted estimator as C99 that computes in integers and uses no heap.

    The header declares `<name>_predict(const int16_t *x)`, which gives an index into `estimator.classes_`
    or a regressor's value, and `<name>_proba` if the estimator has probabilities. Given `rows`, it also
    declares `<name>_predict_float` and `<name>_proba_float`, which take the features as the estimator does.

    Parameters
    ----------
    estimator
        A classifier or regressor with one output: a tree, a forest, gradient boosting from scikit-learn,
        LightGBM or XGBoost, LDA or a linear model. It may be in a fitted search, and after scalers in a
        `Pipeline`.
    name
        The files' name, and the prefix of every name in them.
    optimize
        The form of trees: the fewest cycles, the least flash, or a balance. All give the same answers.
    rows
        Typical features, such as the training set, as an array or a DataFrame. The export takes the features'
        scale from them, and measures its agreement with the estimator on them. Without them, the estimator
        must have been fitted on whole numbers from -32,768 to 32,767.

    Returns
    -------
    dict of str to str
        The text of `<name>.h` and `<name>.c`, by file name.

    Raises
    ------
    CodegenError
        If the estimator cannot be exported, shows that it needs `rows`, or disagrees with its integer form.

    Warns
    -----
    CodegenWarning
        If the features' scale cannot be known without `rows`, or the agreement on them is below 99.9 %.

    Examples
    --------
    >>> for file_name, text in to_c(forest, "grip", rows=features).items():  # doctest: +SKIP
    ...     Path(file_name).write_text(text)
    """
    require_identifier(name)
    forms = ("speed", "balanced", "size")
    require(optimize in forms, f"optimize must be 'speed', 'balanced' or 'size', not {optimize!r}")
    conversion = convert(estimator, rows)
    context = _context(conversion) | {"name": name, "NAME": name.upper(), "p": f"{name}_"}
    if isinstance(conversion.scorer, Forest):
        predict = forest_c(conversion.scorer, name, optimize, with_scores=True)
    else:
        predict = scorer_c(conversion.scorer, optimize, context)
    return {
        f"{name}.h": render("c/estimator.h.j2", **context),
        f"{name}.c": render("c/estimator.c.j2", predict=predict, **context),
    }


def to_micropython(
    estimator: Any,
    viper: bool = True,
    *,
    rows: ArrayLike | None = None,
    optimize: Literal["speed", "size"] = "speed",
) -> str:
    """Writes a fitted estimator as a MicroPython module, which gives the same answers as `to_c`.

    The module has `predict(array("h"))`, and `proba` if the estimator has probabilities. Given `rows`, it
    also has `predict_float` and `proba_float`, which take any sequence of numbers.

    Parameters
    ----------
    estimator
        A fitted classifier or regressor, as for `to_c`.
    viper
        Whether to use the native emitter. Without it the module is slower, and also runs under CPython.
    rows
        Typical features, as for `to_c`.
    optimize
        With "size", a viper forest of 3 to 11 classes takes less heap and more time.

    Returns
    -------
    str
        The module's source.

    Raises
    ------
    CodegenError
        If the estimator cannot be exported, shows that it needs `rows`, or disagrees with its integer form.

    Warns
    -----
    CodegenWarning
        If the features' scale cannot be known without `rows`, or the agreement on them is below 99.9 %.
    """
    require(optimize in ("speed", "size"), f"optimize must be 'speed' or 'size', not {optimize!r}")
    conversion = convert(estimator, rows)
    context = _context(conversion) | {"viper": viper}
    if isinstance(conversion.scorer, Forest):
        predict = forest_micropython(conversion.scorer, viper, optimize == "speed", True, context["features"])
    else:
        predict = scorer_micropython(conversion.scorer, context)
    return render("micropython/estimator.py.j2", predict=predict, **context)
