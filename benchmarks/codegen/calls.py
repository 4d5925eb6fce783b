"""Calls the float functions of an export named `model` on rows: in C here, on an AVR, and in MicroPython.

Each gives the same thing: for every row, the answer as a float, and any probabilities.
"""

import tempfile
from pathlib import Path

import numpy as np

from graspband_codegen.chips.atmega import C_FLAGS, simulate
from graspband_codegen.chips.tools import run_tool, write_files

STRICT = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror")
_MAIN = """
#include "model.h"
#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/sleep.h>
#define getchar() GPIOR1
#define putchar(byte) (GPIOR2 = (byte))
#else
#include <stdio.h>
#endif

int main(void)
{
    static float x[MODEL_FEATURES];
    while (getchar()) {
        for (unsigned k = 0; k < sizeof x; k++)
            ((uint8_t *)x)[k] = (uint8_t)getchar();
        const float answer = model_predict_float(x);
        for (unsigned k = 0; k < sizeof answer; k++)
            putchar(((const uint8_t *)&answer)[k]);
#if WITH_PROBA
        uint8_t out[MODEL_CLASSES];
        model_proba_float(x, out);
        for (unsigned k = 0; k < sizeof out; k++)
            putchar(out[k]);
#endif
    }
#ifdef __AVR__
    cli();
    sleep_mode();
#endif
}
"""
_SCRIPT = """
import struct, model
with open("rows", "rb") as rows, open("answers", "wb") as answers:
    while rows.read(1)[0]:
        x = struct.unpack("<%df" % model.FEATURES, rows.read(4 * model.FEATURES))
        answers.write(struct.pack("<f", model.predict_float(x)))
        if hasattr(model, "proba_float"):
            answers.write(model.proba_float(x))
"""


def _given(rows):
    return b"".join(b"\1" + row.tobytes() for row in np.asarray(rows, dtype="<f4")) + b"\0"


def _answers(output, rows):
    table = np.frombuffer(output, np.uint8).reshape(len(rows), -1)
    return np.column_stack([table[:, :4].copy().view("<f4"), table[:, 4:]]).astype(float)


def _with_main(files):
    return files | {"main.c": f"#define WITH_PROBA {int('model_proba_float' in files['model.h'])}" + _MAIN}


def call_in_c(files, rows):
    """Undefined behaviour stops the program."""
    with tempfile.TemporaryDirectory() as name:
        folder, checks = Path(name), ("-fsanitize=undefined,float-cast-overflow", "-fno-sanitize-recover=all")
        write_files(folder, _with_main(files))
        run_tool("cc", *STRICT, *checks, "model.c", "main.c", "-o", "program", folder=folder)
        return _answers(run_tool(str(folder / "program"), folder=folder, given=_given(rows)), rows)


def call_on_avr(files, rows, chip="atmega2560", flags=()):
    return _answers(simulate(_with_main(files), _given(rows), chip, (*C_FLAGS, *flags)).output, rows)


def call_in_python(source, rows, interpreter=("micropython", "-X", "heapsize=64M")):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder, {"model.py": source, "run.py": _SCRIPT})
        (folder / "rows").write_bytes(_given(rows))
        run_tool(*interpreter, "run.py", folder=folder)
        return _answers((folder / "answers").read_bytes(), rows)
