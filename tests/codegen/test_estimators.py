"""`to_c`, `to_micropython` and the lowering behind them, held against scikit-learn."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn import ensemble, linear_model, svm, tree
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier

from generated_code import (
    build_and_run,
    c_files,
    module_source,
    predict_in_32_bit_viper,
    predict_in_c,
    predict_in_micropython,
)
from graspband_codegen import CodegenError, lowering, to_c, to_micropython
from graspband_codegen.chips.atmega import simulate, simulate_predict
from graspband_codegen.chips.tools import run_tool, write_files
from graspband_codegen.classifiers import Forest, Tree, classify
from graspband_codegen.front_end import assemble
from graspband_codegen.lowering import check_rows, lower

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

TREES = {
    "tree": lambda: tree.DecisionTreeClassifier(max_depth=7, random_state=0),
    "extra tree": lambda: tree.ExtraTreeClassifier(max_depth=7, random_state=0),
    "forest": lambda: ensemble.RandomForestClassifier(7, max_depth=5, random_state=0),
    "extra trees": lambda: ensemble.ExtraTreesClassifier(6, max_depth=5, random_state=0),
}
LINEAR = {
    "lda": LinearDiscriminantAnalysis,
    "shrunk lda": lambda: LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
    "logistic": linear_model.LogisticRegression,
    "ridge": linear_model.RidgeClassifier,
    "sgd": lambda: linear_model.SGDClassifier(random_state=0),
    "linear svc": svm.LinearSVC,
}
FAMILIES = TREES | LINEAR


def blobs(classes, count=1000, apart=1.5):
    """Overlapping classes, whose features differ in size a hundredfold."""
    rng = np.random.default_rng(classes)
    labels = np.arange(count) % classes
    rows = apart * rng.normal(size=(classes, 6))[labels] + rng.normal(size=(count, 6))
    return np.rint(rows * [10, 30, 100, 300, 1000, 50] + [0, 500, -900, 0, 0, 9000]).astype(int), labels


def every_target(folder, estimator, rows):
    """The labels that the generated code gives. It must give the same in all its forms."""
    answers = [predict_in_c(folder, to_c(estimator, optimize=form), rows) for form in ("speed", "size")]
    answers += [
        predict_in_micropython(folder, to_micropython(estimator, viper), rows) for viper in (True, False)
    ]
    assert all(each == answers[0] for each in answers)
    return estimator.classes_[answers[0]]


@pytest.mark.parametrize("classes", [2, 5])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_agrees_with_scikit_learn(family, classes, tmp_path):
    rows, labels = blobs(classes, 3000)
    estimator = FAMILIES[family]().fit(rows[:1000], labels[:1000])
    assert np.mean(every_target(tmp_path, estimator, rows) == estimator.predict(rows)) >= 0.999


@pytest.mark.parametrize("kind", [tree.DecisionTreeClassifier, tree.ExtraTreeClassifier])
def test_every_split_is_right_at_its_threshold_and_one_above(kind, tmp_path):
    rows, labels = blobs(3, 300, apart=0.4)
    estimator = kind(random_state=0).fit(rows, labels)
    reaches, probes = estimator.decision_path(rows).toarray(), []
    for node in np.flatnonzero(estimator.tree_.children_left >= 0):
        for above in (0, 1):
            probes.append(rows[reaches[:, node].argmax()].copy())
            probes[-1][estimator.tree_.feature[node]] = np.floor(estimator.tree_.threshold[node]) + above
    probes = np.array(probes)
    assert len(probes) > 100
    assert list(every_target(tmp_path, estimator, probes)) == list(estimator.predict(probes))
    for form in ("speed", "size"):
        assert list(simulate_predict(to_c(estimator, optimize=form), probes).output) == list(
            estimator.predict(probes)
        )


def test_shortcuts_are_right_at_their_edges_and_catch_a_resting_band(tmp_path):
    rows, labels = blobs(3, apart=3)
    estimator = ensemble.RandomForestClassifier(9, random_state=0).fit(rows, labels)
    shortcuts, probes = lower(estimator).shortcuts, []
    assert len(shortcuts) == 2
    for shortcut in shortcuts:
        inside = rows[
            np.all([(rows[:, f] >= low) & (rows[:, f] <= high) for f, low, high in shortcut.bounds], 0)
        ]
        assert len(inside) > 200
        for feature, low, high in shortcut.bounds:
            for value in np.clip([low - 1, low, high, high + 1], -32768, 32767):
                probes.append(inside[:20].copy())
                probes[-1][:, feature] = value
    probes = np.vstack(probes)
    assert predict_in_32_bit_viper(to_micropython(estimator), probes) == list(estimator.predict(probes))
    write_files(tmp_path, {"model.py": to_micropython(estimator)})
    for architecture in ("xtensawin", "rv32imc"):
        run_tool("mpy-cross", f"-march={architecture}", "model.py", folder=tmp_path)
    assert list(every_target(tmp_path, estimator, probes)) == list(estimator.predict(probes))


def test_a_very_deep_forest_needs_no_recursion(tmp_path):
    rows = np.arange(1200)[:, None]
    estimator = ensemble.RandomForestClassifier(2, bootstrap=False, random_state=0).fit(rows, rows[:, 0] % 2)
    assert estimator.estimators_[0].get_depth() > sys.getrecursionlimit()
    assert list(every_target(tmp_path, estimator, rows[::7])) == list(rows[::7, 0] % 2)
    assert max(map(len, to_c(estimator)["model.c"].splitlines())) < 130


@pytest.mark.parametrize("family", [*TREES, "lda", "shrunk lda"])
def test_features_from_0_to_1_are_refused(family):
    rows, labels = blobs(2)
    estimator = FAMILIES[family]().fit((rows - rows.min(0)) / np.ptp(rows, axis=0), labels)
    for export in (to_c, to_micropython):
        with pytest.raises(CodegenError, match="not whole numbers of 16 bits"):
            export(estimator)


def test_features_past_16_bits_are_refused():
    rows, labels = blobs(2)
    with pytest.raises(CodegenError, match="not whole numbers of 16 bits"):
        to_c(TREES["tree"]().fit(rows + 40000, labels))


def test_given_rows_settle_whether_a_linear_classifiers_features_are_whole():
    rows, labels = blobs(2)
    for wrong in (rows / 7, rows + 40000, np.where(rows > 0, np.nan, rows)):
        with pytest.raises(CodegenError, match="not whole numbers of 16 bits"):
            to_c(LINEAR["ridge"]().fit(rows, labels), rows=wrong)
    bits = (rows > np.median(rows, axis=0)).astype(int)
    estimator = LinearDiscriminantAnalysis().fit(bits, labels)
    assert "def predict" in to_micropython(estimator, rows=bits)
    with pytest.raises(CodegenError, match="6 columns"):
        to_c(estimator, rows=bits[:, :5])


def test_given_rows_on_which_rounding_changes_the_answer_are_refused():
    # On the left class 1 leads by 0.501 to 0.499, which is less than a byte can tell.
    estimator = ensemble.RandomForestClassifier(2, bootstrap=False).fit([[0], [1]], [0, 1])
    tied = tuple(Tree(((0, 0, ~0, ~1),), ((255 - weight, weight), (0, 255))) for weight in (102, 153))
    rounded = Forest(classes=2, trees=tied)
    for each, share in zip(estimator.estimators_, (0.401, 0.601), strict=True):
        each.tree_.value[1] = [1 - share, share]
    with pytest.raises(CodegenError, match=r"on only 50\.00% of the rows"):
        check_rows(rounded, estimator, [[0], [1]])


def test_a_front_end_that_misreads_the_estimator_is_caught(monkeypatch):
    rows, labels = blobs(3)
    other = assemble(TREES["tree"]().fit(rows, (labels + 1) % 3))
    monkeypatch.setattr(lowering, "assemble", lambda _: other)
    with pytest.raises(CodegenError, match="may not read this version"):
        to_c(TREES["tree"]().fit(rows, labels))


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda rows, labels: "forest", {}, "str is no classifier"),
        (lambda rows, labels: TREES["tree"](), {}, "has not been fitted"),
        (tree.DecisionTreeRegressor().fit, {}, "is no classifier"),
        (KNeighborsClassifier().fit, {}, "cannot be exported. Use LDA"),
        (svm.SVC().fit, {}, "SVC has no integer form"),
        (lambda rows, labels: TREES["tree"]().fit(rows, 0 * labels), {}, "one class"),
        (lambda rows, labels: TREES["tree"]().fit(rows, np.c_[labels, labels]), {}, "several outputs"),
        (ensemble.ExtraTreesClassifier(258, max_depth=1).fit, {}, "trees must be from 1 to 257"),
        (TREES["tree"]().fit, {"name": "../x"}, "cannot name generated code"),
        (TREES["tree"]().fit, {"optimize": "fast"}, "'balanced' or 'size'"),
    ],
)
def test_what_cannot_be_exported_is_refused_with_the_reason(make, options, message):
    with pytest.raises(CodegenError, match=message):
        to_c(make(*blobs(2, 50)), **options)


@pytest.mark.parametrize(
    "names",
    [
        ["rest", "pinch", "fist"],
        [40, -3, 7000],
        ['"); */ #error \\', "??/\n'''\"\"\"{{ x }}", "握る é7 %s 🖐"],
    ],
)
def test_labels_come_out_as_they_went_in(names, tmp_path):
    rows, labels = blobs(3)
    frame = pd.DataFrame(rows, columns=list("abcdef"))
    estimator = TREES["tree"]().fit(frame, np.array(names)[labels])
    expected = [str(label) for label in estimator.predict(frame[:3])]
    assert len(set(expected)) == 3
    table = ", ".join("{" + ", ".join(map(str, row)) + "}" for row in rows[:3])
    main = f"""#include <stdio.h>
        #include "model.h"
        static const char *const labels[MODEL_CLASSES] = MODEL_LABELS;
        static const int16_t rows[][MODEL_FEATURES] = {{ {table} }};
        int main(void) {{ for (int k = 0; k < 3; k++) printf("%s|", labels[model_predict(rows[k])]); }}
    """
    assert build_and_run(tmp_path, to_c(estimator) | {"main.c": main}).decode().split("|")[:-1] == expected
    script = f"""from model import *
import json
print(json.dumps([LABELS[predict(array("h", row))] for row in {rows[:3].tolist()}]))"""
    write_files(tmp_path, {"model.py": to_micropython(estimator), "run.py": script})
    assert json.loads(run_tool("micropython", "run.py", folder=tmp_path)) == expected


def test_several_models_link_into_one_firmware():
    rows, labels = blobs(3)
    fitted = [FAMILIES[family]().fit(rows, labels) for family in ("forest", "extra trees", "lda", "ridge")]
    files = {}
    for index, estimator in enumerate(fitted):
        files |= to_c(estimator, f"m{index}", "size")
    files["main.c"] = (
        "#include <avr/interrupt.h>\n#include <avr/sleep.h>\n"
        + "".join(f'#include "m{index}.h"\n' for index in range(4))
        + """int main(void) {
            int16_t x[M0_FEATURES];
            for (uint8_t row = 0; row < 30; row++) {
                for (uint8_t k = 0; k < sizeof x; k++) ((uint8_t *)x)[k] = GPIOR1;
                GPIOR2 = m0_predict(x); GPIOR2 = m1_predict(x);
                GPIOR2 = m2_predict(x); GPIOR2 = m3_predict(x);
            }
            cli(); sleep_mode();
        }"""
    )
    output = simulate(files, rows[:30].astype("<i2").tobytes()).output
    assert list(output) == np.column_stack([each.predict(rows[:30]) for each in fitted]).ravel().tolist()


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize(
    "make", [TREES["forest"], LinearDiscriminantAnalysis, svm.SVC], ids=["forest", "lda", "svm"]
)
def test_floating_point_code_builds_twice_over_and_agrees(make, classes, tmp_path):
    rows, labels = blobs(classes, 200)
    rows -= rows.mean(axis=0).astype(int)
    estimator = make().fit(rows[:80], labels[:80])
    floating, expected = assemble(estimator), estimator.predict(rows).tolist()
    assert len(set(expected)) == classes
    assert classify(floating, rows).tolist() == expected
    assert predict_in_c(tmp_path, c_files(floating, 6) | c_files(floating, 6, name="twin"), rows) == expected
    assert predict_in_micropython(tmp_path, module_source(floating, False), rows, locked=False) == expected


@pytest.mark.parametrize("family", ["forest", "lda"])
@pytest.mark.parametrize("pattern", ["forearm-fsr/p1-day1/*-1.csv.gz", "fist-or-wrist/p05/session1.csv.gz"])
def test_real_windows_agree_at_least_999_times_in_1000(family, pattern, data, tmp_path):
    table = pd.concat(map(pd.read_csv, sorted(data.glob(pattern))), ignore_index=True)
    signal = table.filter(regex="fsr|emg")
    sums = pd.concat([each.abs().rolling(20).sum() for each in (signal, signal.diff())], axis=1)
    rows, labels = sums.to_numpy()[20::5].astype(int), table["label"].to_numpy()[20::5]
    estimator = ensemble.RandomForestClassifier(10, max_depth=6, random_state=0)
    estimator = (estimator if family == "forest" else LinearDiscriminantAnalysis()).fit(
        rows[::3], labels[::3]
    )
    assert len(rows) > 3000
    answers = estimator.classes_[predict_in_c(tmp_path, to_c(estimator), rows)]
    assert np.mean(answers == estimator.predict(rows)) >= 0.999
