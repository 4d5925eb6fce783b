"""The FSR forest of 25 trees of depth 10, counting an unseen recording inside the whole nano-fsr16 firmware.

GRASPBAND_DATA=... python -m benchmarks.codegen.firmware
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from benchmarks.codegen.windows import fitted, fsr_chain

from graspband.bands.link.frames import Decoder, Frame, encode
from graspband.bands.link.messages import REQUESTS
from graspband.boards import load_board
from graspband.flashing.avr_build import build
from graspband.flashing.setup import Setup
from graspband.virtual.avr.circuit import Circuit
from graspband.virtual.world import Track, World, resting
from graspband_codegen.counter import Counter, Role
from graspband_codegen.executor import run_on_host
from graspband_codegen.feed import Feed
from graspband_codegen.lowering import lower
from graspband_codegen.program import Program


def count_on_band(board, image, samples):
    circuit = Circuit(board, image, bytearray(b"\xff" * 1024))
    circuit.power_on(World({**resting(board).tracks, "fsr": Track(50, np.pad(samples, ((0, 0), (0, 14))))}))
    for start in range(0, len(samples), 50):
        circuit.chip.run(len(samples[start : start + 50]) / 50)
    circuit.chip.run(0.02)  # for the last sample's decision
    circuit.chip.read()
    status = REQUESTS["status"]
    circuit.chip.write(encode(Frame(status.code, 1, status.payload.pack())))
    circuit.chip.run(0.2)
    return status.reply.unpack(Decoder().feed(circuit.chip.read())[-1].payload)["total"]


if __name__ == "__main__":
    chain, board = fsr_chain(), load_board("nano-fsr16")
    forest = lower(fitted("FSR", (25, 10)), chain.feature_ranges)
    program = Program((chain,), forest, Counter((Role.GRASP, Role.REST), hold=3, gap=3), ("grasp", "rest"))
    others = [stream for stream in board.streams if stream.kind != "fsr"]
    with tempfile.TemporaryDirectory() as folder:
        firmware = build(Setup(board, (board.stream("fsr", (0, 1), 50, 0), *others), program), Path(folder))
    print(f"{sum(len(tree.splits) for tree in forest.trees):,} splits")
    print(f"firmware: {len(firmware.image):,} of {board.avr_module.flash_bytes:,} bytes of flash")
    table = pd.read_csv(Path(os.environ["GRASPBAND_DATA"], "forearm-fsr/p1-day2/close-1.csv.gz"))
    samples = table.filter(like="fsr").to_numpy(np.int16)
    (trace,) = run_on_host(program, [[Feed(samples, (), 0)]])
    counted = count_on_band(board, firmware.image, samples)
    print(f"grasps: {counted} on the band, {len(trace.grasps)} on the host")
