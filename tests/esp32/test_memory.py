"""The heap: none is used per sample. tests/instruction_sets holds its size to a budget."""

import platform
import sys
from datetime import datetime
from pathlib import Path

import pytest

from esp32.radio import Computer
from esp32.rig import OFF, Rig, pressing, random_world, small_board
from esp32.test_sampling import SENSORS
from graspband.bands.live import Decision
from graspband.bands.settings import Settings
from graspband.boards import load_board
from graspband.flashing.esp32_build import Target
from graspband.flashing.setup import setup_for
from graspband.virtual.esp32.interpreter import START, Interpreter
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import worn


def run_locked(band, seconds):
    """Any allocation is a MemoryError, which the rig reports as a crash."""
    band.bench.tell("lock_heap", True)
    band.run(seconds)
    band.bench.tell("lock_heap", False)
    assert not band.heard("crash")


@pytest.mark.parametrize("form", ["bytecode", "native", "31-bit"])
def test_the_whole_loop_allocates_nothing(rig, either_model, tmp_path, form):
    wasm = (sys.executable, str(Path(__file__).with_name("wasm_micropython.py")), str(START), str(tmp_path))
    options = {
        "bytecode": {},
        "native": {"target": Target(True, "x64" if platform.machine() == "x86_64" else None)},
        "31-bit": {"interpreter": Interpreter(wasm, has_littlefs=False)},
    }
    board = load_board("esp32-fsr16")
    band = rig(setup_for(board, either_model), **options[form])
    band.bench.ticks_us, band.bench.ticks_ms = 2**30 - 9_000_000, 2**30 - 12_000
    band.power_on(worn(board, Wearer(donning=2)))  # a fit that both models suit
    band.request("set_settings", band_id=1, **Settings(goal=4, quiet_hours=None).to_fields())
    band.set_clock(datetime(2040, 12, 31, 23, 59, 50))
    band.request("stream", want=0xFF)
    band.events.clear()
    run_locked(band, 32)
    decisions = [report for report in band.reports() if isinstance(report, Decision)]
    assert decisions[-1].total >= 5 and band.heard("stall") and band.heard("output")
    assert [record.start.year for record in band.log().records if record.start] == [2040, 2041]


def test_the_lock_does_catch_an_allocation(tmp_path):
    band = Rig(setup_for(small_board()), tmp_path)
    band.files["main.py"] = b"import wear\nwear.Wear.end_second = lambda self: []\n" + band.files["main.py"]
    band.power_on().bench.tell("lock_heap", True)
    band.bench.turn(1_500_000)
    band.bench.close()
    assert "MemoryError" in band.heard("crash")[0][1]


@pytest.mark.parametrize("name", ["ads1299 beside an mcp3208", "lsm6ds3"])
def test_the_other_drivers_allocate_nothing(rig, name):
    board = small_board(**SENSORS[name])
    band = rig(setup_for(board)).power_on(random_world(board))
    band.request("stream", want=0xFF)
    run_locked(band, 1.2)
    assert band.samples(0)[-1].time_s > 1


def test_streaming_over_ble_allocates_nothing(rig):
    board = load_board("esp32s3-emg8")
    band = rig(setup_for(board)).power_on(random_world(board))
    computer = Computer.paired(band)
    computer.session.request("stream", want=2)
    band.run(3)  # the keys are saved
    computer.session.take_reports(0), computer.session.take_reports(0)
    run_locked(band, 2)
    assert len(computer.session.take_reports(0)) > 45


def test_a_band_that_has_too_little_heap_to_start_can_be_interrupted(tmp_path):
    band = Rig(setup_for(small_board()), tmp_path)
    hungry = b"import parts\nparts.Parts.__init__ = lambda *_: bytearray(1 << 24)\n"
    band.bench.power_on(pressing([OFF]), band.files | {"main.py": hungry + band.files["main.py"]})
    while not band.heard("crash"):
        band.bench.turn(10_000)
    band.write(b"\x03")
    for _ in range(200):
        if not band.bench.waiting:
            band.bench.turn(10_000)
    band.bench.close()
    assert "MemoryError" in band.heard("crash")[0][1] and b"KeyboardInterrupt" in band.read(0)
