"""How well exports agree with their libraries, on the half of scikit-learn's data sets that they did not see.

    python -m benchmarks.codegen.agreement [SEED...]

Each estimator has its default settings, and is fitted as it is and after a StandardScaler. The sets
come as float64, and the generated code takes float32, so each is also tried as float32 from the start.
"""

import sys
import warnings
from functools import partial
from itertools import product

import lightgbm
import numpy as np
import xgboost
from benchmarks.codegen.calls import call_in_c
from benchmarks.codegen.table import print_head, print_row
from sklearn import datasets, ensemble, linear_model, svm, tree
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from graspband_codegen import to_c

CLASSIFIERS = (
    tree.DecisionTreeClassifier,
    ensemble.RandomForestClassifier,
    partial(ensemble.RandomForestClassifier, 10, max_depth=3),
    ensemble.ExtraTreesClassifier,
    ensemble.GradientBoostingClassifier,
    ensemble.HistGradientBoostingClassifier,
    partial(lightgbm.LGBMClassifier, verbose=-1, n_jobs=1),
    partial(xgboost.XGBClassifier, n_jobs=1),
    LinearDiscriminantAnalysis,
    linear_model.LogisticRegression,
    linear_model.RidgeClassifier,
    partial(linear_model.SGDClassifier, "log_loss"),
    svm.LinearSVC,
)
REGRESSORS = (
    tree.DecisionTreeRegressor,
    ensemble.RandomForestRegressor,
    ensemble.ExtraTreesRegressor,
    ensemble.GradientBoostingRegressor,
    ensemble.HistGradientBoostingRegressor,
    partial(lightgbm.LGBMRegressor, verbose=-1, n_jobs=1),
    partial(xgboost.XGBRegressor, n_jobs=1),
    linear_model.LinearRegression,
    linear_model.Ridge,
    linear_model.Lasso,
)
DATA = dict.fromkeys(("iris", "wine", "breast_cancer", "digits"), CLASSIFIERS) | {"diabetes": REGRESSORS}


def compare(estimator, answers, rows, target):
    """The share of rows that agree, and the mean error of the probabilities in 255ths."""
    if not hasattr(estimator, "classes_"):
        return np.mean(np.abs(answers[:, 0] - estimator.predict(rows)) <= 0.01 * np.ptp(target)), 0
    share = np.mean(estimator.classes_[answers[:, 0].astype(int)] == estimator.predict(rows))
    if not hasattr(estimator, "predict_proba"):
        return share, 0
    return share, np.nanmean(np.abs(answers[:, 1:] - 255 * estimator.predict_proba(rows)))


def results(name, dtype, seed):
    rows, target = getattr(datasets, f"load_{name}")(return_X_y=True)
    seen, unseen, known, _ = train_test_split(rows.astype(dtype), target, test_size=0.5, random_state=seed)
    for make in DATA[name]:
        for scalers in ([], [StandardScaler()]):
            inner = make()
            if "random_state" in inner.get_params():
                inner.set_params(random_state=seed)
            estimator = make_pipeline(*scalers, inner).fit(seen, known)
            answers = call_in_c(to_c(estimator, optimize="size", rows=seen), unseen)
            yield (
                *compare(estimator, answers, unseen, target),
                type(inner).__name__ + ", scaled" * len(scalers),
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_head("data", "exports", "agreeing on 99.5 %", "lowest agreement", "largest probability error")
    for name, dtype in product(DATA, ("float64", "float32")):
        if (name, dtype) == ("digits", "float32"):  # whole numbers, which are the same in both
            continue
        found = [each for seed in map(int, sys.argv[1:] or [0]) for each in results(name, dtype, seed)]
        (share, _, worst), (_, error, furthest) = min(found), max(found, key=lambda each: each[1])
        print_row(
            f"{name}, {dtype}",
            len(found),
            sum(each[0] >= 0.995 for each in found),
            f"{share:.2%}" + f" ({worst})" * int(share < 1),
            f"{error:.2f} ({furthest})" if error else "",
        )
