"""Builds and runs generated classifiers, and makes random ones."""

import ast
import builtins
import json
import sys
from array import array
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from graspband_codegen.chips.tools import run_tool, write_files
from graspband_codegen.classifiers import Forest, Linear, Tree
from graspband_codegen.writers.classifier import classifier_c, classifier_micropython
from graspband_codegen.writers.rendering import render

STRICT = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Werror")
_MAIN = """
#include <stdio.h>
#include "model.h"
int main(void)
{
    int16_t x[MODEL_FEATURES];
    while (fread(x, sizeof x, 1, stdin))
        putchar(model_predict(x));
    return 0;
}
"""
_SCRIPT = """
import json, micropython, model
from array import array
for row in json.load(open("rows.json")):
    x = array("h", row)
    if LOCKED: micropython.heap_lock()
    label = model.predict(x)
    if LOCKED: micropython.heap_unlock()
    print(label)
"""


def c_files(classifier, features, optimize="size", name="model"):
    predict = classifier_c(classifier, name, features, optimize)
    header = (
        f"#include <stdint.h>\n#define MODEL_FEATURES {features}\nuint8_t {name}_predict(const int16_t *x);\n"
    )
    return {f"{name}.h": header, f"{name}.c": f'#include "{name}.h"\n' + render("c/portable.j2") + predict}


def module_source(classifier, viper):
    return render("micropython/imports.j2", viper=viper) + classifier_micropython(classifier, viper)


def build_and_run(folder, files, given=b""):
    """Undefined behaviour and a read outside a table stop the program."""
    write_files(folder, files)
    sources = [name for name in files if name.endswith(".c")]
    checks = ("-fsanitize=undefined", "-fno-sanitize-recover")
    run_tool("cc", *STRICT, *checks, *sources, "-lm", "-o", "program", folder=folder)
    return run_tool(str(folder / "program"), folder=folder, given=given)


def predict_in_c(folder, files, rows):
    return list(build_and_run(folder, files | {"main.c": _MAIN}, rows.astype(np.int16).tobytes()))


def predict_in_micropython(folder, source, rows, locked=True):
    script = f"LOCKED = {locked}" + _SCRIPT
    write_files(folder, {"model.py": source, "rows.json": json.dumps(rows.tolist()), "run.py": script})
    return list(map(int, run_tool("micropython", "-X", "heapsize=64M", "run.py", folder=folder).split()))


class _CheckWords(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("word", ast.Load()), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        before = ast.Name(node.target.id, ast.Load())
        return ast.Assign([node.target], self.visit(ast.BinOp(before, node.op, node.value)))


def _word(value):
    assert not isinstance(value, int) or -(2**31) <= value < 2**31
    return value


def predict_in_32_bit_viper(source, rows):
    """Viper's rules under CPython: pointers read without a sign, and no result may pass 32 bits."""
    names = {
        "__builtins__": builtins,
        "word": _word,
        "ptr8": lambda buffer: memoryview(buffer).cast("B"),
        "ptr16": lambda buffer: memoryview(buffer).cast("B").cast("H"),
        "ptr32": lambda buffer: memoryview(buffer).cast("B").cast("i"),
    }
    source = source.replace("int(ptr8(data))", "0")  # an address
    tree = ast.fix_missing_locations(_CheckWords().visit(ast.parse(source)))
    with patch.dict(sys.modules, micropython=SimpleNamespace(const=int, viper=lambda function: function)):
        exec(compile(tree, "model.py", "exec"), names)
    return [names["predict"](array("h", row)) for row in rows.tolist()]


def assert_clear_of_vipers_faults(function):
    wide = {
        node.targets[0].id
        for node in ast.walk(function)
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith(("ptr16", "ptr32"))
    }
    for node in ast.walk(function):
        assert not isinstance(node, ast.UnaryOp)
        if isinstance(node, ast.Subscript) and ast.unparse(node.value) in wide:
            assert not isinstance(node.slice, ast.Name)
        if isinstance(node, ast.Constant) and isinstance(node.value, int):
            assert node.value < 2**30


def random_rows(rng, features, count=150):
    """Each feature has its own size and offset, and the rails occur."""
    sizes = 2 ** rng.integers(2, 16, features)
    rows = rng.integers(-sizes * rng.integers(0, 2, features), sizes, (count, features))
    return np.where(rng.random(rows.shape) < 0.02, rng.choice([-32768, 32767], rows.shape), rows)


def _random_tree(rng, rows, classes, count):
    splits, open_sides = [], []
    for index in range(count):
        if open_sides:
            parent, side = open_sides.pop(rng.integers(len(open_sides)))
            splits[parent][side] = index
        feature = int(rng.integers(rows.shape[1]))
        threshold = min(int(rng.choice(rows[:, feature])), 32766)
        splits.append([feature, threshold, *(~rng.integers(count + 1, size=2)).tolist()])
        open_sides += [(index, 2), (index, 3)]
    leaves = np.zeros((count + 1, classes), dtype=int)
    for leaf in leaves:
        among = rng.choice(classes, min(rng.choice([1, 1, 2, 2, 5]), classes), replace=False)
        leaf[among] = rng.multinomial(255, rng.dirichlet(np.ones(len(among))))
    return Tree(tuple(map(tuple, splits)), tuple(map(tuple, leaves.tolist())))


def random_forest(rng, rows, classes, trees, splits):
    sizes = [splits, *rng.integers(0, splits + 1, trees - 1).tolist()]
    return Forest(classes=classes, trees=tuple(_random_tree(rng, rows, classes, size) for size in sizes))


def random_linear(rng, rows, classes):
    """Its products reach the full 30 bits."""
    features = rows.shape[1]
    weights = rng.integers(-32767, 32768, (classes - 1, features))
    shifts = rng.integers(0, 19, features)
    weights >>= np.maximum(features.bit_length() + 1 - shifts, 0)
    biases = [-int(np.median((rows * row >> shifts).sum(axis=1))) for row in weights]
    return Linear(
        weights=tuple(map(tuple, weights.tolist())), biases=tuple(biases), shifts=tuple(shifts.tolist())
    )
