"""Looks inside searches and pipelines, and reads the estimator there, or says why it cannot be exported."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn import ensemble, linear_model, preprocessing, svm
from sklearn.base import is_classifier, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .. import front_end
from ..classifiers import MAX_CLASSES, MAX_FEATURES
from ..classifiers.unrounded import FloatLinear, Floats, FloatTrees
from ..errors import CodegenError
from ..ranges import require, require_within
from . import boosters
from .probabilities import Link

_SCALERS = (
    preprocessing.StandardScaler,
    preprocessing.MinMaxScaler,
    preprocessing.MaxAbsScaler,
    preprocessing.RobustScaler,
)
_SUPPORTED = (
    "decision trees, random forests, extra trees, gradient boosting (also LightGBM's and XGBoost's), "
    "LDA and linear models"
)


@dataclass(frozen=True, eq=False)
class Estimator:
    """`outer` is what the user gave. It applies the `scalers`, then `inner`, which `model` spells out.

    A regressor has no `labels`. A classifier with one output scores class 1 against class 0. If it has
    probabilities, the `link` makes them from `link_factor` times the outputs.
    """

    outer: Any
    scalers: list[Any]
    inner: Any
    model: FloatTrees | FloatLinear
    labels: list[Any] | None
    link: Link | None
    link_factor: float

    @property
    def name(self) -> str:
        return type(self.inner).__name__

    @property
    def features(self) -> int:
        return int(self.inner.n_features_in_)

    @property
    def feature_names(self) -> list[str] | None:
        """The columns of the DataFrame that it was fitted on."""
        names = [str(name) for name in getattr([*self.scalers, self.inner][0], "feature_names_in_", ())]
        made_up = names == [f"Column_{index}" for index in range(len(names))]  # by LightGBM
        return None if made_up else names

    def scaled(self, rows: NDArray[Any]) -> NDArray[Any]:
        for scaler in self.scalers:
            # A scaler refuses the infinity that the one before it can make of the largest floats.
            rows = _quietly(scaler.transform, np.nan_to_num(rows))
        return rows

    def answers(self, rows: NDArray[Any], method: Literal["predict", "predict_proba"]) -> NDArray[Any]:
        return _quietly(getattr(self.outer, method), rows)

    def unscaled(self, linear: FloatLinear) -> FloatLinear:
        """The same function of the features before the scalers."""
        for scaler in reversed(self.scalers):
            name = type(scaler).__name__
            require(
                not getattr(scaler, "clip", False),
                f"a {name} that clips cannot be merged into a linear model",
            )
            factor, offset = _affine(scaler)
            biases = linear.biases + (linear.weights * offset).sum(axis=1)
            linear = FloatLinear(linear.weights * factor, biases)
        return linear


def _quietly(method: Any, rows: NDArray[Any]) -> NDArray[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the columns' missing names, and overflow far from the data
        return np.asarray(method(rows))


def _affine(scaler: Any) -> tuple[Floats | float, Floats | float]:
    """The scaler as `x * factor + offset`."""
    if isinstance(scaler, preprocessing.MinMaxScaler):
        return scaler.scale_, scaler.min_
    centre = scaler.mean_ if getattr(scaler, "with_mean", False) else getattr(scaler, "center_", None)
    factor = 1.0 if scaler.scale_ is None else 1 / scaler.scale_.astype(float)
    return factor, 0.0 if centre is None else -centre * factor


def _require_fitted(step: Any) -> None:
    try:
        check_is_fitted(step)
    except NotFittedError:
        raise CodegenError(
            f"this {type(step).__name__} has not been fitted. Call its fit method first"
        ) from None


def _steps(estimator: Any) -> list[Any]:
    if isinstance(estimator, Pipeline):
        steps = (step for _, step in estimator.steps if step not in (None, "passthrough"))
        return [inner for step in steps for inner in _steps(step)]
    name = type(estimator).__name__
    require(
        hasattr(estimator, "fit") and not isinstance(estimator, type),
        f"{name} is not a classifier or regressor with scikit-learn's interface"
        + (". Fit an LGBMClassifier, an XGBClassifier or their regressor" if name == "Booster" else ""),
    )
    if name.endswith("SearchCV"):
        _require_fitted(estimator)
        require(estimator.refit, f"this {name} kept no best estimator. Fit it with refit=True")
        return _steps(estimator.best_estimator_)
    return [estimator]


def _linear_link(estimator: Any) -> tuple[Link | None, float]:
    if not hasattr(estimator, "predict_proba"):
        return None, 1
    if getattr(estimator, "loss", None) == "modified_huber":
        return "clipped", 1
    # Before 1.8, scikit-learn's logistic regression could also be one against the rest.
    scheme = getattr(estimator, "multi_class", None)
    if len(estimator.classes_) == 2:
        return "softmax", 2 if scheme == "multinomial" else 1
    one_against_rest = scheme == "ovr" or getattr(estimator, "solver", None) == "liblinear"
    return "sigmoids" if one_against_rest or isinstance(
        estimator, linear_model.SGDClassifier
    ) else "softmax", 1


def _model(estimator: Any) -> tuple[FloatTrees | FloatLinear, Link | None, float]:
    name = type(estimator).__name__
    libraries = {kind.__module__.split(".")[0] for kind in type(estimator).__mro__}
    if "lightgbm" in libraries:
        trees, factor = boosters.lightgbm(estimator)
        return trees, "softmax", factor
    if "xgboost" in libraries:
        return boosters.xgboost(estimator), "softmax", 1
    if isinstance(
        estimator, ensemble.HistGradientBoostingClassifier | ensemble.HistGradientBoostingRegressor
    ):
        return boosters.histogram(estimator), "softmax", 1
    if isinstance(estimator, ensemble.GradientBoostingClassifier | ensemble.GradientBoostingRegressor):
        return boosters.classic(estimator), "softmax", 2 if estimator.loss == "exponential" else 1
    if front_end.is_forest(estimator):
        return front_end.forest_of(estimator), "votes", 1
    require(
        not isinstance(estimator, svm.SVC | svm.NuSVC | svm.SVR | svm.NuSVR),
        f"{name} has no integer form. Use LinearSVC, LinearSVR or trees",
    )
    require(front_end.is_linear(estimator), f"{name} cannot be exported. These can: {_SUPPORTED}")
    if is_classifier(estimator):
        return front_end.linear_of(estimator), *_linear_link(estimator)
    boosters.require_no_link(estimator, getattr(estimator, "_base_loss", None))
    return front_end.linear_of(estimator), None, 1


def read(outer: Any) -> Estimator:
    steps = _steps(outer)
    require(steps, "this Pipeline has no estimator")
    *scalers, inner = steps
    name = type(inner).__name__
    for step in scalers:
        require(
            type(step) in _SCALERS,
            f"the pipeline's {type(step).__name__} cannot be exported. Before the estimator there may only "
            f"be {', '.join(kind.__name__ for kind in _SCALERS)}",
        )
    predicts = hasattr(inner, "__sklearn_tags__") and (is_classifier(inner) or is_regressor(inner))
    require(predicts, f"{name} is not a classifier or regressor")
    for step in steps:
        _require_fitted(step)
    front_end.require_one_output(inner)
    model, link, factor = _model(inner)
    require_within("the number of features", inner.n_features_in_, 1, MAX_FEATURES)
    if is_regressor(inner):
        return Estimator(outer, scalers, inner, model, None, None, 1)
    require_within("the number of classes", len(inner.classes_), 2, MAX_CLASSES)
    return Estimator(outer, scalers, inner, model, list(inner.classes_), link, factor)
