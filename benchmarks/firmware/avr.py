"""The ATmega328P firmware's memory and time, in simulated cycles: python -m benchmarks.firmware.avr"""

import tempfile
from pathlib import Path

import graspband
from graspband.bands.link.frames import Decoder, Frame, encode
from graspband.bands.link.messages import CONSTANTS, REQUESTS
from graspband.boards import Board, load_board
from graspband.flashing.avr_build import build
from graspband.flashing.setup import Setup, setup_for
from graspband.virtual.avr.chip import EEPROM_BYTES
from graspband.virtual.avr.circuit import Circuit
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import worn

SECONDS = 70  # long enough for the end of a minute


def measure(setup: Setup, streaming: bool) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        firmware = build(setup, Path(folder), strict=True)
    circuit = Circuit(setup.board, firmware.image, bytearray(b"\xff" * EEPROM_BYTES))
    circuit.power_on(worn(setup.board))
    chip, decoder, status, statuses = circuit.chip, Decoder(), REQUESTS["status"], []
    chip.run(0.01)
    chip.write(encode(Frame(REQUESTS["stream"].code, 0, bytes([0xFF * streaming]))))
    for _ in range(SECONDS):
        chip.write(encode(Frame(status.code, 0, b"")))
        chip.run(1)
        replies = (
            frame for frame in decoder.feed(chip.read()) if frame.code == status.code + CONSTANTS["reply"]
        )
        statuses += [status.reply.unpack(frame.payload) for frame in replies]
    return [
        len(firmware.image),
        firmware.static_bytes,
        chip.untouched_bytes(firmware.static_bytes),
        f"{max(each['scan_us'] for each in statuses) / 1000:.1f} ms",
        f"{chip.slept_s / chip.time_s:.0%}",
        statuses[-1]["missed"] + statuses[-1]["dropped"],
    ]


def main() -> None:
    nano = load_board("nano-fsr16")
    imu = {"imu": {"part": "mpu6050", "address": 0x69}, "link": {"baud": 115200}}
    recordings = [Wearer(donning=donning).record(90) for donning in (0, 1)]
    model = graspband.train(recordings, grasp=["grasp"], classifier="extra-trees")
    print(
        "| build | flash, B | variables, B | RAM never used, B | longest scan | asleep | missed or dropped |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, setup, streaming in (
        ("`nano-fsr16`, no model, streaming", setup_for(nano), True),
        ("with the model, alone", setup_for(nano, model), False),
        ("and an IMU at 100 Hz, all streaming", setup_for(Board(**nano.model_dump() | imu), model), True),
    ):
        print("|", " | ".join(map(str, [name, *measure(setup, streaming)])), "|")


if __name__ == "__main__":
    main()
