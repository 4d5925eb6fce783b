"""How busy each ESP32 band is, by counting instructions: python benchmarks/esp32_load.py [--json]

The files that `flash` sends run unchanged on a 32-bit MicroPython for RV32, on a clock made of instructions
and waits. The figures are estimates: docs/results/firmware.md lists what they assume. Each band has the model
that `train` makes by default for the simulated wearer, on all its channels. The first run installs and builds
what it needs, on Debian.
"""

import argparse
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks.firmware.emulated.running import LARGE_MTU, host_arrives, request, run_firmware

import graspband
from graspband.boards import load_board, reference_boards
from graspband.flashing.setup import setup_for
from graspband.recordings import Recording, Stream
from graspband.virtual.wearer import Wearer

CASES = ("counting", "counting and streaming")
SECONDS = 24  # long enough to hold a save
_SETTLED_S = 2
_ASLEEP_S = 12  # a band that can sleep stays awake for its first 10 s


def at_rate(board, rate_hz):
    """The board, with that rate in the table of its first stream."""
    kind = board.streams[0].kind
    return board.model_copy(update={kind: board.sensor(kind).model_copy(update={"rate_hz": rate_hz})})


def simulated(board, donning, seconds=90):
    wearer, stream = Wearer(donning=donning), board.streams[0]
    script = wearer.script(seconds)
    samples = wearer.perform(script, stream.kind, len(stream.channels), stream.rate_hz)
    return Recording(
        f"simulated {donning}", (Stream(stream.kind, stream.rate_hz, stream.channels, samples),), script
    )


def default_model(board, **options):
    return graspband.train([simulated(board, donning) for donning in (0, 1)], grasp=["grasp"], **options)


def measure(board, model, case, seconds=SECONDS, mtu=LARGE_MTU, **options):
    """The trace of a band that is worn by someone who keeps moving."""
    setup, streaming = setup_for(board, model), case == CASES[1]
    start_s = _ASLEEP_S if board.power.sleep and not streaming else _SETTLED_S
    events = [(start_s, "mark", None), (start_s + seconds, "mark", None)]
    if streaming:
        events += [*host_arrives(setup, 1, mtu), (1, "write", request("stream", want=0xFF))]
    return run_firmware(setup, simulated(board, 2, 40).streams[0].samples, events, **options)


def figures(board, case, trace):
    return {
        "board": board.name,
        "case": case,
        "instructions_per_s": round(trace.instructions_per_s),
        "load": round(trace.load, 4),
        "missed": round(trace.missed, 6),
        "awake": round(trace.awake, 4),
        "rate_hz": board.streams[0].rate_hz,
        "cpu_mhz": board.cpu_mhz,
        "longest_piece_us": trace.last.longest_us,
        "latest_sample_us": trace.latest_us,
        "saves": trace.saves,
        "allocations": trace.allocations,
    }


def describe(row):
    return (
        f"{row['board']} at {row['rate_hz']:g} Hz and {row['cpu_mhz']} MHz, {row['case']}: "
        f"{row['instructions_per_s'] / 1e6:.1f} M instructions/s, load {row['load']:.1%}, "
        f"missed {row['missed']:.2%}, awake {row['awake']:.1%}, longest piece {row['longest_piece_us']} us, "
        f"latest sample {row['latest_sample_us']} us, {row['allocations']} allocations"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boards", nargs="*", help="names or board files; by default, every ESP32 board")
    parser.add_argument("--json", action="store_true", help="print one object a line")
    parser.add_argument("--rate", type=float, help="sample the first stream at this rate, in Hz")
    parser.add_argument("--mtu", type=int, default=LARGE_MTU, help="what the BLE host negotiates")
    parser.add_argument("--sleep", action="store_true", help="as if the board file had power.sleep")
    parser.add_argument("--classifier", help="in place of the one that `train` chooses")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="how long to measure each case")
    arguments = parser.parse_args()
    for board in map(load_board, arguments.boards or reference_boards()):
        if board.is_avr:
            continue
        if arguments.rate:
            board = at_rate(board, arguments.rate)
        if arguments.sleep:
            board = board.model_copy(update={"power": board.power.model_copy(update={"sleep": True})})
        model = default_model(board, **({"classifier": arguments.classifier} if arguments.classifier else {}))
        for case in CASES:
            row = figures(board, case, measure(board, model, case, arguments.seconds, arguments.mtu))
            print(json.dumps(row) if arguments.json else describe(row), flush=True)


if __name__ == "__main__":
    main()
