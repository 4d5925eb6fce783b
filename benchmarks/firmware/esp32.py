"""The sizes and times in docs/firmware-esp32.md: python -m benchmarks.firmware.esp32

The models are the default ones for the simulated wearer and, if GRASPBAND_DATA is set, for a real sitting.
Times are CPU times on this computer, not an ESP32's.
"""

import os
import resource
import sys
import tempfile
from pathlib import Path

import graspband
from graspband.boards import load_board
from graspband.flashing.esp32_build import Target, build
from graspband.flashing.setup import setup_for
from graspband.virtual.esp32.bench import Bench
from graspband.virtual.esp32.interpreter import START, Interpreter
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import worn

SECONDS = 120
WASM = Path(__file__).parents[2] / "tests" / "esp32" / "wasm_micropython.py"
# That interpreter's collector cannot see local variables. So it runs once, with the parts in a global.
MEASURE = b"""
import __main__, wire
def measure(parts=None, _=None):
    __main__.kept = parts
    __main__.gc.collect()
    wire.tell("allocated", __main__.gc.mem_alloc())
"""
AFTER_A_SECOND = b"import band, parts\nparts.Parts.every_second = measure\nband.run()"


def allocated_on_32_bits(setup, script):
    heard = {"allocated": [], "crash": []}
    with tempfile.TemporaryDirectory() as state:
        wasm = Interpreter((sys.executable, str(WASM), str(START), state), has_littlefs=False)
        bench = Bench(setup.board, Path(state), wasm)
        bench.heap_bytes, bench.rows_per_turn = 0, 5
        bench.listeners.append(lambda event, value: heard.get(event, []).append(value))
        bench.power_on(worn(setup.board), build(setup, Target(bytecode=True)) | {"main.py": MEASURE + script})
        while not heard["allocated"]:
            assert not heard["crash"], heard["crash"]
            bench.turn(10_000)
        bench.process.close()
    return heard["allocated"][0]


def run(setup):
    """The heap in use at the end, the writes to flash and the interpreter's CPU time."""
    heard = {"heap_free": [], "stall": []}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as state:
        bench = Bench(setup.board, Path(state))
        bench.power_on(worn(setup.board), build(setup, Target(bytecode=True)))
        while not bench.time_s:
            bench.turn(10_000)
        bench.listeners.append(lambda event, value: heard.get(event, []).append(value))
        while bench.time_s < SECONDS:
            bench.turn(1_000_000)
        bench.tell("measure_heap")
        bench.turn(1000)
        bench.close()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return bench.heap_bytes - heard["heap_free"][0], len(heard["stall"]), cpu_s


def main():
    recordings = [Wearer(donning=donning).record(90) for donning in (0, 1)]
    model = graspband.train(recordings, grasp=["grasp"], classifier="extra-trees")
    cases = [("esp32-fsr16", "no model", None), ("esp32-fsr16", "simulated wearer", model)]
    if data := os.environ.get("GRASPBAND_DATA"):
        paths = sorted(Path(data).glob("forearm-fsr/p1-day1/*.csv.gz"))
        cases.append(("esp32-fsr16", "forearm-fsr", graspband.train(list(map(graspband.load, paths)))))
    for name, title, fitted in (*cases, ("esp32s3-emg8", "no model", None)):
        setup = setup_for(load_board(name), fitted)
        build(setup, Target(bytecode=True))  # so that mpy-cross is not timed
        heap_bytes, writes, cpu_s = run(setup)
        small_bytes = allocated_on_32_bits(setup, AFTER_A_SECOND) - allocated_on_32_bits(setup, b"measure()")
        print(f"{name}, {title}")
        print(f"  heap in use, 64-bit: {heap_bytes / 1024:.0f} KiB")
        print(f"  heap in use, 32-bit: {small_bytes / 1024:.0f} KiB")
        print(f"  flash writes in {SECONDS} s: {writes}")
        print(f"  virtual band: {SECONDS / cpu_s:.0f} times real time")
        for architecture in ("xtensawin", "rv32imc"):
            size = sum(map(len, build(setup, Target(True, architecture)).values()))
            print(f"  files for {architecture}: {size / 1024:.0f} KiB")


if __name__ == "__main__":
    main()
