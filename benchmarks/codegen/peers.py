"""Generated classifiers beside m2cgen, emlearn and micromlgen, on simulated chips and on MicroPython.

    GRASPBAND_DATA=... python -m benchmarks.codegen.peers [avr] [cores] [micropython]

The peers come with the `benchmarks` extra. `cores` also needs: apt install gcc-riscv64-unknown-elf
"""

import json
import sys
import tempfile
import warnings
from pathlib import Path

import emlearn
import m2cgen
import micromlgen
import numpy as np
from benchmarks.codegen.cores import CORES, run_on_core
from benchmarks.codegen.table import print_head, print_row
from benchmarks.codegen.windows import fitted, windows

from graspband_codegen import CodegenError, CodegenWarning, to_c, to_micropython
from graspband_codegen.chips.atmega import C_FLAGS, simulate_predict
from graspband_codegen.chips.tools import run_tool, write_files

CASES = [(task, shape) for task in ("FSR", "EMG") for shape in ((10, 6), (25, 10), "LDA")]
PEER_FLAGS = (*C_FLAGS, "-w")
FEW_ROWS = 500  # for what is slow to run: software floating point, and counting instructions


def _adapter(source, features, body):
    """The same interface for every peer. Where it takes floats, making them is part of its cost."""
    convert = f"float f[{features}]; for (uint8_t k = 0; k < {features}; k++) f[k] = x[k];"
    head = "#include <stdint.h>\n" + source + "\nuint8_t model_predict(const int16_t *x) {"
    return {"model.c": head + (convert if "(f" in body else "") + body + "}\n"}


def _emlearn(estimator):
    """Two builds. Leaving out its probabilities lets the compiler inline the trees, for better or worse."""
    converted, features = emlearn.convert(estimator, method="inline"), estimator.n_features_in_
    sources = (converted.save(name="peer", include_proba=proba) for proba in (True, False))
    return [_adapter(source, features, f"return peer_predict(x, {features});") for source in sources]


def _micromlgen(estimator):
    # It writes a C++ class round one C function, and includes a header that avr-libc lacks.
    source = micromlgen.port(estimator)
    function = source[source.index("int predict(") : source.index("protected:")]
    return _adapter("static " + function, estimator.n_features_in_, "return predict(f);")


def _m2cgen(estimator):
    classes = len(estimator.classes_)
    body = f"""double out[{classes}]; score((double *)(f), out); uint8_t best = 0;
        for (uint8_t k = 1; k < {classes}; k++) if (out[k] > out[best]) best = k;
        return best;"""
    return _adapter(m2cgen.export_to_c(estimator), estimator.n_features_in_, body)


FORMS = ("speed", "balanced", "size")
WRITERS = {
    "emlearn": _emlearn,
    **{form: lambda estimator, form=form: [to_c(estimator, optimize=form)] for form in FORMS},
    "micromlgen": lambda estimator: [_micromlgen(estimator)],
    "m2cgen": lambda estimator: [_m2cgen(estimator)],
}


def _name(task, shape):
    return f"{task}, " + ("LDA" if shape == "LDA" else f"{shape[0]} × depth {shape[1]}")


def _agreement(estimator, rows, classes):
    return f"{np.mean(estimator.classes_[list(classes)] == estimator.predict(rows)):.2%}"


def _best(runs):
    """Each run is its figures and then its classes. Of several builds, the lowest of each figure counts."""
    *figures, classes = zip(*runs, strict=True)
    return [round(min(each)) for each in figures], classes[0]


def _run_on_avr(files, rows, flags):
    run = simulate_predict(files, rows, "atmega2560", flags)
    size = run.footprint
    return size.flash_bytes, run.cycles / run.spans, run.worst_cycles, size.ram_bytes, run.output


def on_avr():
    print_head("model", "code", "flash", "mean cycles", "worst", "RAM", "agreement")
    for task, shape in CASES:
        estimator = fitted(task, shape)
        # No peer exports LDA, which has one form. m2cgen's large forests take avr-gcc minutes.
        for writer in ["speed"] if shape == "LDA" else WRITERS:
            if (shape, writer) == ((25, 10), "m2cgen"):
                continue
            rows, flags = windows(task).unseen, C_FLAGS if writer in FORMS else PEER_FLAGS
            if writer in ("m2cgen", "micromlgen"):
                rows = rows[:: len(rows) // FEW_ROWS]
            try:
                figures, classes = _best(
                    _run_on_avr(files, rows, flags) for files in WRITERS[writer](estimator)
                )
            except CodegenError as error:
                print_row(_name(task, shape), writer, str(error)[:90], *[""] * 4)
                continue
            print_row(
                _name(task, shape), writer, *(f"{n:,}" for n in figures), _agreement(estimator, rows, classes)
            )


def _run_on_core(core, files, rows):
    flash_bytes, classes, instructions = run_on_core(core, files, rows)
    return flash_bytes, np.mean(instructions), max(instructions), classes


def on_cores():
    print("\nEach cell is the flash, the mean instructions and the worst.")
    print_head("model", "core", "emlearn", *FORMS)
    for task, shape in (case for case in CASES if case[1] != "LDA"):
        estimator, rows = fitted(task, shape), windows(task).unseen
        rows = rows[:: len(rows) // FEW_ROWS]
        builds = [WRITERS[writer](estimator) for writer in ("emlearn", *FORMS)]
        for name, core in CORES.items():
            results = [_best(_run_on_core(core, files, rows) for files in each) for each in builds]
            assert all(classes == results[-1][1] for _, classes in results[1:])
            print_row(_name(task, shape), name, *(" / ".join(f"{n:,}" for n in each) for each, _ in results))


# The fastest of five passes over each 0.3 ms of work, so that neither other programs nor the collector count.
_TIMER = """
import gc, json, time
from array import array
rows = [array("h", row) for row in json.load(open("rows.json"))]
gc.collect()
before = gc.mem_alloc()
import model
gc.collect()
heap = gc.mem_alloc() - before
predict = getattr(model, "predict", None) or model.score
def timed(rows):
    call, start = predict, time.ticks_us()
    for row in rows:
        call(row)
    return time.ticks_diff(time.ticks_us(), start)
def allocated(row):
    before = gc.mem_alloc()
    predict(row)
    return gc.mem_alloc() - before
def fastest(rows):
    return min(timed(rows) for _ in range(5))
per_call = allocated(rows[0])
batch = 1 + 3000 // fastest(rows[:10])
total_us = sum(fastest(rows[at : at + batch]) for at in range(0, len(rows), batch))
answers = [predict(row) for row in rows]
print(json.dumps([total_us / len(rows), heap, per_call, answers]))
"""


def _time_module(source, rows):
    with tempfile.TemporaryDirectory() as name:
        write_files(
            Path(name), {"model.py": source, "rows.json": json.dumps(rows.tolist()), "run.py": _TIMER}
        )
        return json.loads(run_tool("micropython", "-X", "heapsize=64M", "run.py", folder=Path(name)))


def on_micropython():
    print_head(
        "model",
        "code",
        "µs a call",
        "heap",
        "allocated a call",
        "agreement",
        "m2cgen ÷ time",
        "m2cgen ÷ heap",
    )
    for task, shape in CASES:
        estimator, rows = fitted(task, shape), windows(task).unseen
        rows = rows[:: len(rows) // 2000]
        sources = {} if shape == "LDA" else {"m2cgen": m2cgen.export_to_python(estimator)}
        sources["viper"] = to_micropython(estimator)
        if (small := to_micropython(estimator, optimize="size")) != sources["viper"]:
            sources["viper, size"] = small
        sources["plain"] = to_micropython(estimator, viper=False)
        peer = None
        for writer, source in sources.items():
            call_us, heap, allocated, answers = _time_module(source, rows)
            ratios = [f"{peer[0] / call_us:.1f}", f"{peer[1] / heap:.1f}"] if peer else ["", ""]
            if writer == "m2cgen":
                peer, answers = (call_us, heap), np.argmax(answers, axis=1)
            print_row(
                _name(task, shape),
                writer,
                f"{call_us:.2f}",
                f"{heap:,}",
                f"{allocated:,}",
                _agreement(estimator, rows, answers),
                *ratios,
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", CodegenWarning)  # that LDA does not show its features to be integers
    tables = {"avr": on_avr, "cores": on_cores, "micropython": on_micropython}
    for table in sys.argv[1:] or tables:
        tables[table]()
