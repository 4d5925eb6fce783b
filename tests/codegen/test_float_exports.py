"""Exports with `rows`: floats, probabilities, boosted trees and regression, against their libraries."""

import sys
from functools import partial

import lightgbm
import numpy as np
import pandas as pd
import pytest
import xgboost
from benchmarks.codegen.agreement import compare
from benchmarks.codegen.calls import call_in_c, call_in_python, call_on_avr
from sklearn import datasets, ensemble, linear_model, preprocessing, svm, tree
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline

from graspband_codegen import CodegenError, CodegenWarning, to_c, to_micropython
from graspband_codegen.classifiers import Forest
from graspband_codegen.estimators.conversion import convert

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning",
    "ignore:X does not have valid feature names",
    "error::graspband_codegen.CodegenWarning",
)

LightClassifier = partial(lightgbm.LGBMClassifier, n_estimators=12, verbose=-1, n_jobs=1)
LightRegressor = partial(lightgbm.LGBMRegressor, n_estimators=12, verbose=-1, n_jobs=1)
XClassifier = partial(xgboost.XGBClassifier, n_estimators=8, n_jobs=1)
XRegressor = partial(xgboost.XGBRegressor, n_estimators=8, n_jobs=1)


def scaled(estimator):
    return make_pipeline(preprocessing.StandardScaler(), estimator)


def halves(name, dtype=np.float64):
    """The rows and targets to fit on, and rows that the export does not see."""
    rows, target = getattr(datasets, f"load_{name}")(return_X_y=True)
    seen, unseen, known, _ = train_test_split(rows.astype(dtype), target, test_size=0.5, random_state=0)
    return seen, known, unseen


def fitted(estimator, rows, target):
    seeds = {key: 0 for key in estimator.get_params() if key.endswith("random_state")}
    return estimator.set_params(**seeds).fit(rows, target)


def reference(estimator, seen, rows):
    """What the generated code should give, by NumPy."""
    conversion = convert(estimator, seen)
    integers = conversion.integers(rows)
    probabilities = [conversion.proba(integers)] if conversion.estimator.link else []
    return np.column_stack([conversion.predict(integers), *probabilities])


def assert_agrees(estimator, answers, rows, target):
    share, error = compare(estimator, answers, rows, target)
    assert share >= 0.995 and error <= 1


CLASSIFIERS = {
    "tree": tree.DecisionTreeClassifier,
    "forest": lambda: ensemble.RandomForestClassifier(10),
    "shallow forest": lambda: scaled(ensemble.RandomForestClassifier(10, max_depth=3)),
    "extra trees": lambda: ensemble.ExtraTreesClassifier(10, max_depth=5),
    "boosting": lambda: ensemble.GradientBoostingClassifier(n_estimators=4),
    "histogram": lambda: ensemble.HistGradientBoostingClassifier(max_iter=4),
    "lightgbm": LightClassifier,
    "xgboost": lambda: scaled(XClassifier()),
    "lda": LinearDiscriminantAnalysis,
    "logistic": lambda: scaled(linear_model.LogisticRegression()),
    "ridge": linear_model.RidgeClassifier,
    "sgd": lambda: linear_model.SGDClassifier("log_loss"),
}
REGRESSORS = {
    "tree": tree.DecisionTreeRegressor,
    "forest": lambda: scaled(ensemble.RandomForestRegressor(10)),
    "extra trees": lambda: ensemble.ExtraTreesRegressor(10),
    "boosting": lambda: ensemble.GradientBoostingRegressor(n_estimators=30),
    "histogram": lambda: ensemble.HistGradientBoostingRegressor(max_iter=20),
    "lightgbm": LightRegressor,
    "xgboost": XRegressor,
    "linear": linear_model.LinearRegression,
    "lasso": lambda: scaled(linear_model.Lasso()),
    "sgd": lambda: scaled(linear_model.SGDRegressor()),
    "svr": svm.LinearSVR,
}


@pytest.mark.parametrize("data", ["iris", "wine", "breast_cancer", "digits"])
@pytest.mark.parametrize("family", CLASSIFIERS)
def test_a_classifier_agrees_on_rows_that_it_has_not_seen(family, data):
    seen, labels, unseen = halves(data)
    estimator = fitted(CLASSIFIERS[family](), seen, labels)
    assert_agrees(estimator, reference(estimator, seen, unseen), unseen, labels)


@pytest.mark.parametrize("family", REGRESSORS)
def test_a_regressor_is_within_a_hundredth_of_its_targets_range(family):
    seen, target, unseen = halves("diabetes", np.float32)
    estimator = fitted(REGRESSORS[family](), seen, target)
    assert_agrees(estimator, reference(estimator, seen, unseen), unseen, target)


def awkward(rows):
    """Some of the rows, and some with values that no sensor should give."""
    generator = np.random.default_rng(0)
    values = [np.nan, -np.nan, np.inf, -np.inf, 3e38, -3e38, 1e-42, -0.0, 0.5, -0.5, 0.49999997, 32767.5, 1e5]
    spoilt = np.where(
        generator.random(rows[:20].shape) < 0.2, generator.choice(values, rows[:20].shape), rows[:20]
    )
    return np.vstack([rows[:40], spoilt]).astype(np.float32)


# Between them, these reach each kind of model, input and probability in the templates.
@pytest.mark.parametrize(
    ("make", "data"),
    [
        (lambda: tree.DecisionTreeClassifier(max_depth=2), "iris"),
        (lambda: ensemble.RandomForestClassifier(5), "wine"),
        (lambda: ensemble.RandomForestClassifier(4), "breast_cancer"),
        (lambda: ensemble.RandomForestClassifier(10, max_depth=3), "digits"),
        (lambda: XClassifier(n_estimators=3), "wine"),
        (lambda: LightClassifier(n_estimators=4, sigmoid=0.5), "breast_cancer"),
        (lambda: ensemble.GradientBoostingClassifier(n_estimators=2, learning_rate=500), "iris"),
        (lambda: ensemble.RandomForestRegressor(3, max_depth=5), "diabetes"),
    ],
)
def test_all_forms_of_trees_agree_exactly_on_every_target(make, data):
    seen, target, unseen = halves(data)
    estimator, rows = fitted(make(), seen, target), awkward(unseen)
    expected = reference(estimator, seen, rows)
    for form, chip in (("speed", "atmega2560"), ("balanced", "atmega328p"), ("size", "atmega2560")):
        files = to_c(estimator, optimize=form, rows=seen)
        assert call_in_c(files, rows).tolist() == expected.tolist()
        assert call_on_avr(files, rows, chip).tolist() == expected.tolist()
    for viper in (True, False):
        assert call_in_python(to_micropython(estimator, viper, rows=seen), rows).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("make", "data"),
    [
        (LinearDiscriminantAnalysis, "breast_cancer"),
        (lambda: linear_model.LogisticRegression(max_iter=20), "digits"),
        (lambda: scaled(linear_model.SGDClassifier("log_loss")), "wine"),
        (lambda: linear_model.SGDClassifier("log_loss"), "wine"),
        (lambda: scaled(linear_model.SGDClassifier("modified_huber", alpha=1)), "iris"),
        (lambda: scaled(linear_model.SGDClassifier("modified_huber", alpha=1)), "breast_cancer"),
        (linear_model.LinearRegression, "diabetes"),
    ],
)
def test_a_linear_model_agrees_exactly_on_every_target(make, data):
    seen, target, unseen = halves(data)
    estimator, rows = fitted(make(), seen, target), awkward(unseen)
    expected, files = reference(estimator, seen, rows).tolist(), to_c(estimator, rows=seen)
    assert_agrees(estimator, np.array(expected[:40]), unseen[:40], target)
    assert call_in_c(files, rows).tolist() == call_on_avr(files, rows).tolist() == expected
    assert call_in_python(to_micropython(estimator, rows=seen), rows).tolist() == expected
    plain = to_micropython(estimator, viper=False, rows=seen)
    assert call_in_python(plain, rows, [sys.executable, "-S"]).tolist() == expected


def test_a_flag_beside_a_feature_of_full_range_keeps_both_weights():
    generator = np.random.default_rng(0)
    rows = np.column_stack([generator.integers(0, 2, (3000, 130)), generator.integers(-32000, 32000, 3000)])
    target = rows @ [*generator.normal(size=130), 1e-4]
    estimator = linear_model.LinearRegression().fit(rows, target)
    with pytest.warns(CodegenWarning):
        assert convert(estimator, None).scorer.fine is not None
    files = to_c(estimator, rows=rows)
    answers = call_in_c(files, rows[:30])
    assert np.abs(answers[:, 0] - target[:30]).max() < 0.001 * np.ptp(target)
    assert call_on_avr(files, rows[:30], "atmega328p").tolist() == answers.tolist()
    assert call_in_python(to_micropython(estimator, rows=rows), rows[:30]).tolist() == answers.tolist()


def test_leaves_are_finer_only_where_bytes_tip_near_ties():
    rows, labels = datasets.load_digits(return_X_y=True)
    shallow, deep = (
        fitted(ensemble.RandomForestClassifier(10, max_depth=d), rows, labels) for d in (3, None)
    )
    fine = convert(shallow, rows)
    assert not isinstance(fine.scorer, Forest) and fine.agreement.share == 1
    assert isinstance(convert(deep, rows).scorer, Forest)


def test_trees_lose_nothing_to_an_outlier_and_are_right_on_both_sides_of_each_threshold():
    generator = np.random.default_rng(0)
    rows = (
        np.exp(generator.normal(0, 8, (200, 1)) * generator.choice([-1, 1], (200, 1))).astype(np.float32) - 1
    )
    estimator = fitted(XRegressor(), rows, generator.normal(size=200))
    probes = np.vstack([np.nextafter(rows, np.float32(end)) for end in (-np.inf, np.inf)] + [rows])
    answers = call_in_c(to_c(estimator, rows=rows[:5]), probes)
    assert answers[:, 0] == pytest.approx(estimator.predict(probes), abs=1e-3)


def test_a_decimal_half_way_between_two_training_values_goes_where_it_does_in_float64():
    rows = np.arange(0, 400, 2)[:, None] / 10
    between = np.arange(1, 399, 2)[:, None] / 10
    for make in (
        scaled(tree.DecisionTreeClassifier()),
        ensemble.HistGradientBoostingClassifier(max_iter=1, min_samples_leaf=1, max_leaf_nodes=None),
    ):
        estimator = fitted(make, rows, np.arange(200) % 2)
        assert reference(estimator, rows, between)[:, 0].tolist() == estimator.predict(between).tolist()


@pytest.mark.parametrize("last", [linear_model.LogisticRegression, tree.DecisionTreeClassifier])
def test_a_search_over_a_pipeline_of_every_scaler_is_looked_into(last):
    seen, labels, unseen = halves("wine")
    scalers = [
        preprocessing.RobustScaler(with_centering=False),
        make_pipeline(preprocessing.MinMaxScaler((-3, 5)), "passthrough", preprocessing.MaxAbsScaler()),
        preprocessing.StandardScaler(with_std=False),
        preprocessing.StandardScaler(with_mean=False),
    ]
    search = GridSearchCV(
        make_pipeline(*scalers, last()), {f"{last.__name__.lower()}__random_state": [0]}, cv=2
    )
    search.fit(seen, labels)
    assert_agrees(search, reference(search, seen, unseen), unseen, labels)


@pytest.mark.parametrize(
    "make",
    [
        lambda: XClassifier(booster="dart", rate_drop=0.5),
        lambda: XClassifier(num_parallel_tree=2, subsample=0.5),
        lambda: xgboost.XGBRFClassifier(n_estimators=4, n_jobs=1),
        lambda: LightClassifier(boosting_type="rf", subsample=0.7, subsample_freq=1),
        lambda: LightClassifier(boosting_type="dart"),
        lambda: LightClassifier(min_child_samples=1000),  # no split at all
        lambda: linear_model.LogisticRegression(fit_intercept=False),
        lambda: svm.LinearSVC(fit_intercept=False),
        lambda: linear_model.RidgeClassifier(fit_intercept=False),
        lambda: ensemble.ExtraTreesClassifier(258, max_depth=1),
    ],
)
def test_the_libraries_other_options_are_read_correctly(make):
    seen, labels, unseen = halves("wine")
    estimator = fitted(make(), seen, labels)
    assert_agrees(estimator, reference(estimator, seen, unseen), unseen, labels)


def test_boosting_that_stopped_early_sparse_weights_and_the_exponential_loss_are_read_correctly():
    seen, labels, unseen = halves("breast_cancer")
    noise = [(seen[:50], labels[50:100])]
    for estimator in (
        XClassifier(early_stopping_rounds=2).fit(seen, labels, eval_set=noise, verbose=False),
        LightClassifier().fit(
            seen, labels, eval_set=noise, callbacks=[lightgbm.early_stopping(2, verbose=False)]
        ),
        fitted(linear_model.SGDClassifier(penalty="l1"), seen, labels).sparsify(),
        fitted(ensemble.GradientBoostingClassifier(loss="exponential", n_estimators=5), seen, labels),
    ):
        assert_agrees(estimator, reference(estimator, seen, unseen), unseen, labels)


@pytest.mark.parametrize(
    "make",
    [lambda: ensemble.RandomForestClassifier(5), lambda: ensemble.HistGradientBoostingClassifier(max_iter=5)],
)
def test_trees_that_were_fitted_with_missing_values_export_for_whole_rows(make):
    rows, labels = datasets.load_digits(n_class=4, return_X_y=True)
    holed = np.where(np.random.default_rng(0).random(rows.shape) < 0.1 + 0.1 * labels[:, None], np.nan, rows)
    estimator = fitted(make(), holed, labels)
    for given in (None, rows):
        assert_agrees(estimator, reference(estimator, given, rows), rows, labels)
    with pytest.raises(CodegenError, match="no missing values"):
        to_c(estimator, rows=holed)


@pytest.mark.parametrize("make", [linear_model.RidgeClassifier, LightClassifier, XClassifier])
def test_a_data_frames_columns_are_recorded_and_rows_are_put_in_their_order(make):
    table, labels = datasets.load_iris(return_X_y=True, as_frame=True)
    estimator = make().fit(table, labels)
    shuffled = table[table.columns[::-1]].assign(note="unused")
    files = to_c(estimator, rows=shuffled)
    assert files == to_c(estimator, rows=table)
    assert 'MODEL_FEATURE_NAMES { "sepal length \\050cm\\051", "sepal width' in files["model.h"]
    module = {}
    exec(to_micropython(estimator, viper=False, rows=shuffled), module)
    assert module["FEATURE_NAMES"] == tuple(table.columns)
    with pytest.raises(CodegenError, match=r"lacks columns.*petal.width"):
        to_c(estimator, rows=table.iloc[:, :3])


def test_too_few_rows_to_show_a_linear_models_range_give_a_warning():
    seen, labels, _ = halves("iris")
    with pytest.warns(CodegenWarning, match="2 rows are too few"):
        to_c(LinearDiscriminantAnalysis().fit(seen, labels), rows=seen[:2])


@pytest.mark.parametrize("family", ["lda", "xgboost"])
def test_an_export_is_the_same_when_numpy_is_set_to_raise(family):
    seen, labels, _ = halves("wine")
    estimator = fitted(CLASSIFIERS[family](), seen, labels)
    expected = to_c(estimator, rows=seen)
    with np.errstate(all="raise"):
        assert to_c(estimator, rows=seen) == expected


def test_the_agreement_that_is_reported_is_the_one_that_the_code_has():
    # Two float64 rows that are one float32 cannot both be right.
    rows = np.array([[1.0], [1 + 1e-12], *np.linspace(2, 3, 49)[:, None], *np.linspace(-1, 0, 49)[:, None]])
    estimator = ensemble.HistGradientBoostingClassifier(min_samples_leaf=1).fit(rows, rows[:, 0] > 1)
    with pytest.warns(CodegenWarning, match="99.00% of the rows") as caught:
        files = to_c(estimator, rows=rows)
    assert caught[0].filename == __file__
    assert "#define MODEL_AGREEMENT 0.99000" in files["model.h"]
    assert np.mean(call_in_c(files, rows)[:, 0] == estimator.predict(rows)) == 0.99
    with pytest.raises(CodegenError, match=r"on 50(\.00)?%"):
        to_c(estimator, rows=np.tile(rows[:2], (2000, 1)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: make_pipeline(preprocessing.Normalizer(), XRegressor()), "pipeline's Normalizer"),
        (lambda: make_pipeline(preprocessing.MinMaxScaler(clip=True), svm.LinearSVR()), "that clips"),
        (lambda: GridSearchCV(linear_model.Ridge(), {"alpha": [1]}, refit=False), "refit=True"),
        (linear_model.PoissonRegressor, "the exponential of a sum"),
        (
            lambda: ensemble.HistGradientBoostingRegressor(loss="gamma", max_iter=1),
            "the exponential of a sum",
        ),
        (lambda: ensemble.HistGradientBoostingRegressor(categorical_features=[0], max_iter=1), "categories"),
        (lambda: ensemble.GradientBoostingRegressor(init=linear_model.Ridge(), n_estimators=1), "`init`"),
        (lambda: LightRegressor(objective="poisson"), "objective 'poisson'"),
        (lambda: LightRegressor(reg_sqrt=True), "objective 'regression sqrt'"),
        (lambda: LightRegressor(linear_tree=True), "linear leaves"),
        (lambda: LightRegressor(zero_as_missing=True), "takes 0 for missing"),
        (lambda: XRegressor(objective="count:poisson"), "objective 'count:poisson'"),
        (lambda: XRegressor(booster="gblinear"), "is linear"),
        (lambda: XRegressor(missing=0), "takes 0 for missing"),
        (svm.SVR, "SVR has no integer form"),
        (lambda: ensemble.AdaBoostRegressor(n_estimators=1), "AdaBoostRegressor cannot be exported"),
    ],
)
def test_a_regressor_that_cannot_be_exported_is_refused_with_its_true_reason(make, message):
    rows = np.random.default_rng(0).integers(0, 9, (200, 3))
    with pytest.raises(CodegenError, match=message):
        to_c(make().fit(rows, 1.0 + rows.sum(axis=1)), rows=rows)


@pytest.mark.parametrize("make", [linear_model.Ridge, linear_model.RidgeClassifier, XRegressor, XClassifier])
def test_several_outputs_are_refused(make):
    rows = np.random.default_rng(0).integers(0, 9, (50, 3))
    with pytest.raises(CodegenError, match="several outputs"):
        to_c(make().fit(rows, (rows > 4).astype(int)), rows=rows)


@pytest.mark.parametrize(
    "rows", [[], [1, 2], [[1, 2, 3]], [[1], [1, 2]], [["a", "b"]], pd.DataFrame({0: []})]
)
def test_rows_that_are_no_table_of_the_features_are_refused(rows):
    with pytest.raises(CodegenError, match="table of numbers with 2 columns"):
        to_c(linear_model.Ridge().fit([[0, 1], [1, 3]], [0, 1]), rows=rows)
