"""`to_c`, `to_micropython` and the lowering behind them, held against scikit-learn."""

import ast
import json
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn import datasets, ensemble, linear_model, svm, tree
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import graspband_codegen
from generated_code import (
    assert_clear_of_vipers_faults,
    build_and_run,
    c_files,
    module_source,
    predict_in_32_bit_viper,
    predict_in_c,
    predict_in_micropython,
)
from graspband_codegen import CodegenError, CodegenWarning, front_end, to_c, to_micropython
from graspband_codegen.chips.atmega import simulate, simulate_predict
from graspband_codegen.chips.tools import run_tool, write_files
from graspband_codegen.classifiers import classify
from graspband_codegen.front_end import assemble
from graspband_codegen.lowering import lower

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning", "ignore::graspband_codegen.CodegenWarning"
)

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
    assert np.mean(classify(lower(estimator), rows) == estimator.predict(rows)) >= 0.999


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


def test_an_lda_gives_away_fractions_and_unsigned_values():
    unsigned = np.random.default_rng(0).integers(0, 65536, (600, 2))
    for rows, labels in (datasets.load_breast_cancer(return_X_y=True), (unsigned, unsigned[:, 0] > 20000)):
        with pytest.raises(CodegenError, match=r"not whole numbers of 16 bits.*as `rows`"):
            to_c(LinearDiscriminantAnalysis().fit(rows, labels))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_lda_of_whole_numbers_is_not_taken_for_one_of_fractions(dtype, tmp_path):
    rows, labels = datasets.load_digits(return_X_y=True)
    rows = np.column_stack([rows, 3 * labels + (rows[:, 20] > 15)])  # a nearly perfect clue: huge weights
    estimator = LinearDiscriminantAnalysis().fit(rows.astype(dtype), labels)
    assert predict_in_c(tmp_path, to_c(estimator), rows) == list(labels)


def test_without_rows_it_warns_wherever_the_scale_cannot_be_known():
    rows, labels = blobs(2)
    wide = np.arange(0, 65536, 99)[:, None]
    for estimator in (
        LINEAR["logistic"]().fit(rows / 20, labels),
        ensemble.ExtraTreesClassifier(10, max_depth=1).fit(rows / 7, labels),
        TREES["tree"]().fit(wide, wide[:, 0] > 20000),
    ):
        with pytest.warns(CodegenWarning, match="Pass the training features as `rows`"):
            to_micropython(estimator)
    with warnings.catch_warnings(action="error"):
        to_c(TREES["forest"]().fit(rows[:, :5], labels))
        to_c(LINEAR["ridge"]().fit(rows, labels), rows=rows)


def test_a_linear_model_of_many_small_integers_agrees_on_every_target(tmp_path):
    generator = np.random.default_rng(0)
    rows = (generator.random((2000, 784)) < 0.15).astype(int)
    labels = (rows @ generator.normal(size=(784, 10))).argmax(axis=1)
    estimator = linear_model.LogisticRegression(max_iter=50).fit(rows[:1000], labels[:1000])
    expected, files = estimator.predict(rows[1000:]), to_c(estimator)
    assert np.mean(predict_in_c(tmp_path, files, rows[1000:]) == expected) >= 0.999
    assert list(simulate_predict(files, rows[1000:1020], "atmega2560").output) == list(expected[:20])
    assert predict_in_32_bit_viper(to_micropython(estimator), rows[1000:1003]) == list(expected[:3])


@pytest.mark.parametrize("family", ["forest", "lda"])
def test_a_front_end_that_misreads_the_estimator_is_caught(family, monkeypatch):
    rows, labels = blobs(3)
    reader = "forest_of" if family == "forest" else "linear_of"
    other = getattr(front_end, reader)(FAMILIES[family]().fit(rows, (labels + 1) % 3))
    monkeypatch.setattr(front_end, reader, lambda _: other)
    monkeypatch.setattr("graspband_codegen.lowering.find_shortcuts", lambda *_: ())
    for export in (lower, to_c, lambda estimator: to_c(estimator, rows=rows)):
        with pytest.raises(CodegenError, match="may not read this version"):
            export(FAMILIES[family]().fit(rows, labels))


_BOOSTED = {"boosted": lambda: ensemble.GradientBoostingClassifier(n_estimators=3)}
_CALLS = """
import micropython, model
from array import array
rows, out = [array("h", row) for row in ROWS], bytearray(3)
for x in rows:
    micropython.heap_lock()
    label = model.predict(x)
    model.proba(x, out)
    micropython.heap_unlock()
    print(label, *out)
for x in ([0] * len(ROWS[0]), [7] * len(ROWS[0]), [value % 100 for value in ROWS[0]]):
    for wrong in (array("i", x), array("f", x), array("b", x), x, array("h", x[:-1])):
        for call in (model.predict, model.proba):
            try:
                print("answered", call(wrong))
            except (TypeError, IndexError):
                pass
"""


@pytest.mark.parametrize(("family", "features"), [("forest", 6), ("tree", 1), ("lda", 5), ("boosted", 2)])
def test_viper_allocates_nothing_takes_only_16_bit_arrays_and_builds_for_the_esp32(
    family, features, tmp_path
):
    rows, labels = blobs(3)
    rows = rows[:, :features]
    estimator = (FAMILIES | _BOOSTED)[family]().fit(rows, labels)
    source, rows = to_micropython(estimator), np.vstack([rows[:30], 0 * rows[:1]])
    write_files(tmp_path, {"model.py": source, "run.py": f"ROWS = {rows.tolist()}" + _CALLS})
    printed = run_tool("micropython", "run.py", folder=tmp_path).decode()
    assert "answered" not in printed
    answers = np.array(printed.split(), dtype=int).reshape(-1, 4)
    assert answers[:, 0].tolist() == predict_in_32_bit_viper(source, rows) == estimator.predict(rows).tolist()
    assert np.abs(answers[:, 1:] - 255 * estimator.predict_proba(rows)).max() < 2
    for architecture in ("xtensawin", "rv32imc"):
        run_tool("mpy-cross", f"-march={architecture}", "model.py", folder=tmp_path)
    for function in ast.parse(source).body:
        if getattr(function, "decorator_list", None):
            assert_clear_of_vipers_faults(function)


def test_a_viper_forest_for_size_takes_less_source_and_answers_alike(tmp_path):
    rows, labels = blobs(5)
    estimator = TREES["forest"]().fit(rows, labels)
    fast, small = (to_micropython(estimator, optimize=form) for form in ("speed", "size"))
    assert small.count("\\x") < fast.count("\\x")
    assert predict_in_micropython(tmp_path, small, rows) == predict_in_micropython(tmp_path, fast, rows)


def test_dir_shows_the_public_names():
    assert dir(graspband_codegen) == ["CodegenError", "CodegenWarning", "to_c", "to_micropython"]


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda rows, labels: "forest", {}, "str is not a classifier"),
        (lambda rows, labels: TREES["tree"](), {}, "has not been fitted"),
        (StandardScaler().fit, {}, "is not a classifier or regressor"),
        (KNeighborsClassifier().fit, {}, "KNeighborsClassifier cannot be exported. These can"),
        (
            lambda rows, _: MLPClassifier(max_iter=1).fit(rows, np.arange(50) % 3),
            {},
            "MLPClassifier cannot be exported",
        ),
        (make_pipeline(StandardScaler(), TREES["tree"]()).fit, {}, "needs the training features"),
        (svm.SVC().fit, {}, "SVC has no integer form"),
        (lambda rows, labels: TREES["tree"]().fit(rows, 0 * labels), {}, "one class"),
        (lambda rows, labels: TREES["tree"]().fit(rows, np.c_[labels, labels]), {}, "several outputs"),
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


@pytest.mark.parametrize("compiler", [("c++",), ("avr-g++", "-mmcu=atmega328p", "-std=gnu++11")])
def test_one_sketch_can_include_the_source_of_several_exports(compiler, tmp_path):
    rows, labels = blobs(3, 200)
    files = {}
    for family in ("forest", "lda", "boosted"):
        estimator = (FAMILIES | _BOOSTED)[family]().fit(rows / 8, labels)
        for number, form in enumerate(("size", "size", "balanced", "speed")):
            files |= to_c(estimator, f"{family}{number}", form, rows=rows / 8)
    includes = "".join(f'#include "{name}"\n' for name in files if name.endswith(".c"))
    write_files(tmp_path, files | {"sketch.cpp": includes})
    run_tool(*compiler, "-Og", "-Wall", "-Wextra", "-Werror", "-c", "sketch.cpp", folder=tmp_path)
    assert (tmp_path / "sketch.o").read_bytes().count(b"_proba_float\0") >= 12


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
