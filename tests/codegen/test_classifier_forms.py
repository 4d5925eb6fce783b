"""Every written form of a classifier answers as the host's plain arithmetic does."""

import ast
from dataclasses import replace

import numpy as np
import pytest

from generated_code import (
    STRICT,
    assert_clear_of_vipers_faults,
    c_files,
    module_source,
    predict_in_32_bit_viper,
    predict_in_c,
    predict_in_micropython,
    random_forest,
    random_linear,
    random_rows,
)
from graspband_codegen import CodegenError
from graspband_codegen.chips import calls
from graspband_codegen.chips.atmega import C_FLAGS, simulate_predict, simulate_program
from graspband_codegen.chips.tools import run_tool, write_files
from graspband_codegen.classifiers import Forest, Linear, Tree, classify
from graspband_codegen.classifiers.forest import Shortcut
from graspband_codegen.executor import compute_steps, run_on_host
from graspband_codegen.footprint import Footprint, fastest_form, footprint
from graspband_codegen.ranges import INT16
from graspband_codegen.writers.classifier import classifier_footprint
from graspband_codegen.writers.classifier_tables import tables
from graspband_codegen.writers.forest import Mixed
from random_programs import random_case

# Features, classes, trees and the most splits in a tree. With no trees it is linear.
SHAPES = [
    (1, 2, 1, 0),
    (2, 3, 3, 0),
    (3, 2, 1, 20),
    (3, 5, 1, 20),
    (4, 2, 2, 150),
    (32, 2, 7, 60),
    (32, 8, 6, 40),
    (300, 2, 4, 60),
    (70, 12, 5, 20),
    (5, 200, 3, 10),
    (1, 2, 0, 0),
    (24, 8, 0, 0),
    (260, 3, 0, 0),
]
every_shape = pytest.mark.parametrize("shape", SHAPES, ids=str)


def case(shape):
    features, classes, trees, splits = shape
    rng = np.random.default_rng(shape)
    rows = random_rows(rng, features)
    classifier = (
        random_forest(rng, rows, classes, trees, splits) if trees else random_linear(rng, rows, classes)
    )
    classifier.prove([INT16] * features)
    return classifier, rows, classify(classifier, rows).tolist()


def forms(shape):
    trees = shape[2]
    return ["size", "speed", "balanced", *[Mixed(trees // 2)] * (trees > 1)] if trees else ["size"]


@every_shape
def test_c_on_the_host_is_exact_in_every_form(shape, tmp_path):
    classifier, rows, expected = case(shape)
    for form in forms(shape):
        assert predict_in_c(tmp_path, c_files(classifier, shape[0], form), rows) == expected, form


@every_shape
def test_c_on_an_atmega_is_exact_and_within_its_bound_in_every_form(shape):
    classifier, rows, expected = case(shape)
    for form in forms(shape):
        run = simulate_predict(c_files(classifier, shape[0], form), rows)
        bound = Footprint(*classifier_footprint(classifier, form))
        assert list(run.output) == expected, form
        assert run.footprint.fits(bound), form
        if form == "size":
            assert bound.flash_bytes < run.footprint.flash_bytes + 600


@pytest.mark.parametrize("shape", [(3, 5, 1, 20), (70, 2, 4, 600), (32, 8, 6, 400), (24, 8, 0, 0)], ids=str)
@pytest.mark.parametrize(
    ("chip", "flags"),
    [
        ("atmega328p", ["-DGRASPBAND_PORTABLE"]),
        ("atmega328p", ["-flto", "-mrelax", "-mcall-prologues"]),
        ("atmega1284p", ["-O2"]),
        ("atmega2560", ["-mrelax"]),
    ],
    ids=str,
)
def test_other_atmegas_and_compiler_options_give_the_same_answers(shape, chip, flags):
    classifier, rows, expected = case(shape)
    run = simulate_predict(c_files(classifier, shape[0], "balanced"), rows, chip, [*C_FLAGS, *flags])
    assert list(run.output) == expected


def test_a_relaxing_linker_takes_no_table_for_a_return():
    # Spelt naively, the unlikely split on feature 4 at 0x95 begins with the two bytes of `ret`.
    tree = Tree(((4, 0x95, ~0, ~1),), ((255, 0), (0, 255)))
    rows = np.array([[0, 0, 0, 0, 0x95], [0, 0, 0, 0, 0x96]])
    files = c_files(Forest(classes=2, trees=(tree,)), 5, "balanced")
    assert ".byte" in files["model.c"]
    assert list(simulate_predict(files, rows, flags=[*C_FLAGS, "-mrelax"]).output) == [0, 1]


@pytest.mark.parametrize(("form", "trees"), [("size", 9), ("balanced", 7)])
def test_the_second_of_two_forests_is_exact_past_the_first_64_kib_of_an_atmega2560(form, trees):
    rng = np.random.default_rng(0)
    rows = random_rows(rng, 20)
    forests = [random_forest(rng, rows, 3, trees, 1400) for _ in range(2)]
    both = """#include "first.h"
        #include "second.h"
        uint8_t model_predict(const int16_t *x) { return 3 * first_predict(x) + second_predict(x); }
    """
    files = (
        c_files(forests[0], 20, form, "first") | c_files(forests[1], 20, form, "second") | {"both.c": both}
    )
    run = simulate_predict(files, rows, "atmega2560")
    assert run.footprint.flash_bytes > 80_000
    assert list(run.output) == (3 * classify(forests[0], rows) + classify(forests[1], rows)).tolist()


@every_shape
def test_micropython_is_exact_without_allocating(shape, tmp_path):
    classifier, rows, expected = case(shape)
    for viper in (True, False):
        assert predict_in_micropython(tmp_path, module_source(classifier, viper), rows) == expected
    assert predict_in_32_bit_viper(module_source(classifier, True), rows) == expected


@pytest.mark.parametrize("shape", [(32, 2, 7, 60), (32, 8, 6, 40), (24, 8, 0, 0)], ids=str)
def test_the_code_builds_clean_for_other_chips(shape, tmp_path):
    classifier, _, _ = case(shape)
    for form in forms(shape):
        write_files(tmp_path, c_files(classifier, shape[0], form))
        for core in ("cortex-m0plus", "cortex-m4"):
            flags = (f"-mcpu={core}", "-mthumb", "-ffreestanding", "-Os", "-Wconversion", *STRICT)
            run_tool("arm-none-eabi-gcc", *flags, "-c", "model.c", folder=tmp_path)
            needed = run_tool("arm-none-eabi-nm", "--undefined-only", "model.o", folder=tmp_path).split()
            assert set(needed) <= {b"U", b"memset"}
    write_files(tmp_path, {"model.py": module_source(classifier, True)})
    for architecture, code in (("xtensawin", 10), ("rv32imc", 11)):
        run_tool("mpy-cross", f"-march={architecture}", "model.py", folder=tmp_path)
        assert (tmp_path / "model.mpy").read_bytes()[2] >> 2 & 15 == code


@every_shape
def test_viper_kernels_keep_clear_of_the_known_faults(shape):
    function = ast.parse(module_source(case(shape)[0], True)).body[-1]
    assert_clear_of_vipers_faults(function)


@pytest.mark.parametrize("shape", [(32, 2, 7, 60), (24, 8, 0, 0)], ids=str)
def test_viper_refuses_to_read_past_a_short_array(shape, tmp_path):
    classifier, rows, _ = case(shape)
    with pytest.raises(CodegenError, match="too few features"):
        predict_in_micropython(tmp_path, module_source(classifier, True), rows[:, :3], locked=False)


def test_a_tree_too_long_for_two_byte_jumps_is_exact_and_refuses_to_build_for_an_avr(tmp_path):
    rng = np.random.default_rng(0)
    rows = random_rows(rng, 40, 400)
    forest = random_forest(rng, rows, 5, 1, 12000)
    forest = replace(forest, trees=(*forest.trees, Tree((), ((51,) * 5,))))
    assert tables(forest.trees).far_bytes == 3
    expected, files = classify(forest, rows).tolist(), c_files(forest, 40)
    assert predict_in_c(tmp_path, files, rows) == expected
    assert predict_in_micropython(tmp_path, module_source(forest, True), rows) == expected
    with pytest.raises(CodegenError, match="past the 32 KiB"):
        simulate_predict(files, rows, "atmega2560")


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("trees", [2, 256, 257])
def test_the_first_of_tied_classes_wins_and_the_most_votes_do_not_overflow(classes, trees, tmp_path):
    first, last = (255, *[0] * (classes - 1)), (*[0] * (classes - 1), 255)
    # Feature 0 is the number of trees that vote for the last class.
    forest = Forest(
        classes=classes, trees=tuple(Tree(((0, k, ~0, ~1),), (first, last)) for k in range(trees))
    )
    rows = np.array([[0], [trees // 2], [trees // 2 + 1], [trees]])
    expected = [0, 0, classes - 1, classes - 1]
    for form in ("size", "speed", Mixed(trees // 2)):
        assert predict_in_c(tmp_path, c_files(forest, 1, form), rows) == expected
    assert list(simulate_predict(c_files(forest, 1, "balanced"), rows).output) == expected
    assert predict_in_micropython(tmp_path, module_source(forest, True), rows) == expected


def test_a_linear_classifier_without_weights_follows_its_biases(tmp_path):
    linear = Linear(weights=((0,), (0,)), biases=(-1, 1), shifts=(0,))
    for form in ("size", "speed"):
        assert predict_in_c(tmp_path, c_files(linear, 1, form), np.array([[7]])) == [2]


def test_a_shortcut_is_refused_unless_the_trees_prove_it():
    tree = Tree(((0, 10, ~0, ~1),), ((255, 0), (0, 255)))
    Forest(classes=2, trees=(tree, tree), shortcuts=(Shortcut(0, ((0, -5, 10),)),)).prove([INT16])
    with pytest.raises(CodegenError, match="an answer that the trees may not"):
        Forest(classes=2, trees=(tree, tree), shortcuts=(Shortcut(0, ((0, -5, 11),)),)).prove([INT16])


def test_more_room_buys_a_faster_form_that_fits_and_decides_alike():
    program, segments = random_case(1, seconds=4)
    rows = compute_steps(program.chains, segments[0]).features.astype(np.int64)
    forest = random_forest(np.random.default_rng(0), rows, len(program.labels), 8, 150)
    program = replace(program, classifier=forest)
    least, middle, most = (footprint(program, form).flash_bytes for form in ("size", "balanced", "speed"))
    assert fastest_form(program, Footprint(least - 1, 2048)) == "size"
    script, chosen, cycles = calls.write_script(program, segments), [], []
    for room in (Footprint(flash, 2048) for flash in (least, most - 1, most)):
        chosen.append(fastest_form(program, room))
        run = simulate_program(program, script, chosen[-1])
        assert run.footprint.fits(room)
        assert calls.read_answers(program, script, run.output) == run_on_host(program, segments)
        cycles.append(run.cycles)
    assert least < middle and chosen == ["size", "balanced", "speed"]
    assert cycles[0] > cycles[1] > cycles[2]


def test_a_forest_too_large_for_the_balanced_form_gets_some_trees_as_branches():
    program, segments = random_case(1, seconds=4)
    rows = compute_steps(program.chains, segments[0]).features.astype(np.int64)
    forest = random_forest(np.random.default_rng(0), rows, len(program.labels), 12, 300)
    program = replace(program, classifier=forest)
    space = Footprint(footprint(program, "balanced").flash_bytes - 1, 2048)
    form = fastest_form(program, space)
    assert isinstance(form, Mixed)
    assert simulate_program(program, calls.write_script(program, segments), form).footprint.fits(space)
