"""Boosted trees. m2cgen has none of scikit-learn's, and cannot read today's LightGBM and XGBoost in full.

The libraries keep their starting scores in ways that change between versions, so these are found by asking
the estimator about one row. LightGBM and XGBoost are never imported here.
"""

import json
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.dummy import DummyClassifier, DummyRegressor

from ..classifiers.unrounded import FloatTree, FloatTrees
from ..front_end import tree_of
from ..ranges import require

_LIGHTGBM_OBJECTIVES = {"binary", "multiclass"} | {
    "regression",
    "regression_l1",
    "huber",
    "fair",
    "quantile",
    "mape",
}
_XGBOOST_OBJECTIVES = {"binary:logistic", "multi:softprob", "multi:softmax"} | {
    f"reg:{loss}error" for loss in ("squared", "squaredlog", "pseudohuber", "absolute", "quantile")
}


def _no_categories(estimator: Any, has_them: object) -> None:
    require(
        not has_them,
        f"this {type(estimator).__name__} splits on categories, which cannot be exported. Fit it on numbers",
    )


def require_no_link(estimator: Any, loss: Any) -> None:
    """Of a regressor with one of scikit-learn's loss objects, or with None."""
    require(
        loss is None or type(loss.link).__name__ == "IdentityLink",
        f"this {type(estimator).__name__} predicts the exponential of a sum, which cannot be exported. "
        "Fit the target's logarithm with a squared loss",
    )


def _with_biases(
    estimator: Any, trees: list[FloatTree], margins: Callable[..., Any], precision: type[np.floating[Any]]
) -> FloatTrees:
    require(trees, f"this {type(estimator).__name__} has no trees")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the columns' missing names
        at_zero = np.ravel(margins(np.zeros((1, estimator.n_features_in_)))).astype(float)
    several = len(at_zero) > 1 and not is_classifier(estimator)
    require(not several, f"this {type(estimator).__name__} predicts several outputs; an export has one")
    leaves = np.array([tree.leaf_at_zero()[0] for tree in trees]).reshape(-1, len(at_zero))
    return FloatTrees(trees, at_zero - leaves.sum(axis=0), precision)


def _margins(estimator: Any) -> Any:
    return estimator.decision_function if is_classifier(estimator) else estimator.predict


def classic(estimator: Any) -> FloatTrees:
    require(
        isinstance(estimator.init_, DummyClassifier | DummyRegressor | str),
        f"this {type(estimator).__name__} starts from another estimator. Fit it without `init`",
    )
    trees = [tree_of(tree).times(estimator.learning_rate) for tree in estimator.estimators_.ravel()]
    return _with_biases(estimator, trees, _margins(estimator), np.float32)


def _histogram_tree(nodes: Any) -> FloatTree:
    splits = nodes[["feature_idx", "num_threshold", "left", "right"]].tolist()
    return FloatTree.from_nodes(
        0, lambda at: None if nodes["is_leaf"][at] else splits[at], lambda at: [nodes["value"][at]]
    )


def histogram(estimator: Any) -> FloatTrees:
    _no_categories(estimator, np.any(estimator.is_categorical_))
    require_no_link(estimator, None if is_classifier(estimator) else estimator._loss)
    trees = [_histogram_tree(each.nodes) for iteration in estimator._predictors for each in iteration]
    return _with_biases(estimator, trees, _margins(estimator), np.float64)


def _require_objective(estimator: Any, objective: str, known: set[str]) -> None:
    require(
        objective in known,
        f"this {type(estimator).__name__} has the objective {objective!r}, whose answer is not a plain sum "
        f"of trees or its softmax. These can be exported: {', '.join(sorted(known))}",
    )


def lightgbm(estimator: Any) -> tuple[FloatTrees, float]:
    """Also the factor that it applies before its sigmoid."""
    name, dump = type(estimator).__name__, estimator.booster_.dump_model()
    objective, *options = dump.get("objective", "custom").split()
    _require_objective(estimator, objective + " sqrt" * ("sqrt" in options), _LIGHTGBM_OBJECTIVES)

    def split_at(node: dict[str, Any]) -> tuple[int, float, Any, Any] | None:
        require("leaf_coeff" not in node, f"this {name} has linear leaves. Fit it without `linear_tree`")
        if "threshold" not in node:
            return None
        _no_categories(estimator, node["decision_type"] != "<=")
        require(
            node["missing_type"] != "Zero",
            f"this {name} takes 0 for missing. Fit it without `zero_as_missing`",
        )
        return node["split_feature"], node["threshold"], node["left_child"], node["right_child"]

    roots = [each["tree_structure"] for each in dump["tree_info"]]
    trees = [FloatTree.from_nodes(root, split_at, lambda node: [node["leaf_value"]]) for root in roots]
    # Its random forest takes a mean, but its raw score is still the sum.
    share = dump["num_tree_per_iteration"] / len(trees) if dump["average_output"] else 1
    trees = [tree.times(share) for tree in trees]
    model = _with_biases(estimator, trees, lambda x: share * estimator.predict(x, raw_score=True), np.float64)
    return model, next((float(each[8:]) for each in options if each.startswith("sigmoid:")), 1.0)


def _xgboost_tree(nodes: dict[str, Any]) -> FloatTree:
    # One field holds a split's threshold and a leaf's value. It goes left below the threshold, not at it.
    values = np.array(nodes["split_conditions"], dtype=np.float32)
    below = np.nextafter(values, np.float32(-np.inf))
    splits = list(
        zip(nodes["split_indices"], below, nodes["left_children"], nodes["right_children"], strict=True)
    )
    return FloatTree.from_nodes(
        0, lambda at: splits[at] if splits[at][2] >= 0 else None, lambda at: [values[at]]
    )


def xgboost(estimator: Any) -> FloatTrees:
    name, booster = type(estimator).__name__, estimator.get_booster()
    require(
        estimator.booster != "gblinear", f"this {name} is linear. Fit one of scikit-learn's linear models"
    )
    require(
        estimator.missing is None or np.isnan(estimator.missing),
        f"this {name} takes {estimator.missing} for missing. Fit it without `missing`",
    )
    if hasattr(estimator, "best_iteration"):  # it stopped early, and predicts without its last trees
        booster = booster[: estimator.best_iteration + 1]
    learner = json.loads(booster.save_raw("json"))["learner"]
    _require_objective(estimator, learner["objective"]["name"], _XGBOOST_OBJECTIVES)
    targets = int(learner["learner_model_param"].get("num_target", 1))
    require(targets == 1, f"this {name} predicts several outputs; an export has one")
    boosting = learner["gradient_booster"]
    model = boosting.get("gbtree", boosting)["model"]
    factors = boosting.get("weight_drop") or [1] * len(model["trees"])  # DART's
    by_output: dict[int, list[FloatTree]] = {}
    for nodes, output, factor in zip(model["trees"], model["tree_info"], factors, strict=True):
        _no_categories(estimator, any(nodes["split_type"]))
        require(
            int(nodes["tree_param"]["size_leaf_vector"]) <= 1,
            f"this {name} has several values in a leaf. Fit it without `multi_strategy`",
        )
        by_output.setdefault(output, []).append(_xgboost_tree(nodes).times(factor))
    trees = [tree for turn in zip(*by_output.values(), strict=True) for tree in turn]
    return _with_biases(estimator, trees, lambda x: estimator.predict(x, output_margin=True), np.float32)
