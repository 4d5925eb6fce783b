"""Records what a release offers and stores: python tests/promises/record.py VERSION

Run it once, with that release installed. The tests then hold every later commit to the record.
"""

import json
import sys
import tarfile
import tempfile
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

import surface

import graspband
from graspband.virtual.avr.binaries import BOOT_START
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing, resting

MODEL = Path(__file__).parents[1] / "models/stored/version-2.json"
# The ATmega holds 120 hours, so its log is full and has gone round.
HOURS = {"nano-fsr16": 125, "esp32-fsr16": 12}


def record_band(board, folder, state):
    """A band that has been worn for many hours, and what its own release reads from it."""
    board, day = graspband.load_board(board), Wearer(donning=2).record(12)
    with graspband.VirtualBand(board, state) as virtual:
        graspband.flash(virtual.address, board, graspband.load_model(MODEL))
        with graspband.Band(virtual.address) as band:
            band.configure(wearer="Zoë 07", side="left", goal=250, reminder_min=45, quiet_hours=(21, 8))
            band.set_clock(datetime(2026, 3, 2, 9, 10))
        for _ in range(HOURS[board.name]):
            virtual.power_cycle(playing(board, day), off_s=3600, fast=True)
            virtual.wait_played()
            with graspband.Band(virtual.address) as band:
                band.read_log()  # stores the count
        virtual.power_cycle(resting(board), off_s=3600)
        with graspband.Band(virtual.address) as band:
            stored = {"settings": asdict(band.settings()), "log": asdict(band.read_log())}
    if board.is_avr:  # the bootloader is not ours, and the tests add it again
        (state / "flash.bin").write_bytes((state / "flash.bin").read_bytes()[:BOOT_START])
    stored["log"]["records"] = [list(record.values()) for record in stored["log"]["records"]]
    (folder / f"{board.name}.json").write_text(json.dumps(stored, default=str) + "\n")
    with tarfile.open(folder / f"{board.name}.tar.xz", "w:xz") as archive:
        for path in sorted(state.iterdir()):
            archive.add(path, path.name)


def main(version):
    folder = Path(__file__).with_name("released") / version
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        described = {
            "python": surface.python_names(),
            "commands": surface.commands(),
            "results": surface.results(scratch / "results"),
            "page": surface.page(scratch / "page"),
        }
        for part, lines in described.items():
            (folder / f"{part}.txt").write_text("".join(f"{line}\n" for line in sorted(lines)))
        for board in HOURS:
            record_band(board, folder, scratch / board)


if __name__ == "__main__":
    main(sys.argv[1])
