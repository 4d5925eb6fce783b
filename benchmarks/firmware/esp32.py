"""The ESP32 firmware's sizes, and the virtual band's speed: python -m benchmarks.firmware.esp32

Each band has the default model for the simulated wearer. Heap and native code are measured on the 32-bit
interpreter of esp32_load.py. The speed is in CPU time on this computer.
"""

import resource
import tempfile
from pathlib import Path

from benchmarks.esp32_load import default_model, simulated
from benchmarks.firmware.emulated.running import host_arrives, request, run_firmware

from graspband.bands.link.messages import REQUESTS
from graspband.boards import load_board, reference_boards
from graspband.flashing.esp32_build import Target, build
from graspband.flashing.setup import setup_for
from graspband.virtual.esp32.bench import Bench
from graspband.virtual.world import worn

SECONDS = 120
HEAP_BYTES = 128 * 1024


def memory(setup):
    """The bytes of heap in use with a host connected, and of native code."""
    events = [
        *host_arrives(setup, 1),
        (1, "mark", None),
        (1.5, "write", request("measure")),
        (2, "mark", None),
    ]
    samples = simulated(setup.board, 2, 10).streams[0].samples
    trace = run_firmware(setup, samples, events, heap_bytes=HEAP_BYTES)
    (reply,) = trace.frames
    return HEAP_BYTES - REQUESTS["measure"].reply.unpack(reply.payload)["free_bytes"], trace.last.native_bytes


def speed(setup):
    """How many times faster than real time the virtual band runs."""
    files = build(setup, Target(bytecode=True))
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as state:
        bench = Bench(setup.board, Path(state))
        bench.power_on(worn(setup.board), files)
        while bench.time_s < SECONDS:
            bench.turn(1_000_000)
        bench.close()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return SECONDS / (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)


def main():
    for board in map(load_board, reference_boards()):
        if not board.is_avr:
            setup = setup_for(board, default_model(board))
            heap_bytes, native_bytes = memory(setup)
            file_bytes = sum(map(len, build(setup, Target(True, "rv32imc")).values()))
            print(
                f"{board.name}: heap {heap_bytes >> 10} KiB, native code {native_bytes >> 10} KiB, "
                f"files {file_bytes >> 10} KiB, virtual band {speed(setup):.0f} times real time"
            )


if __name__ == "__main__":
    main()
