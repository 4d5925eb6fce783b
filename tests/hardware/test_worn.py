"""A virtual xiao-fsr16 as it is worn: off the cable, with its radio off, and asleep between scans."""

import graspband
from esp32.rig import Rig
from graspband.boards import load_board
from graspband.flashing.setup import setup_for
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing


def test_it_counts_as_the_host_does_while_it_sleeps_between_scans(simulated_model, tmp_path):
    board, day = load_board("xiao-fsr16"), Wearer(donning=2).record(60)
    rig = Rig(setup_for(board, simulated_model), tmp_path)
    try:
        rig.bench.set_faults(on_usb=False)
        rig.power_on(playing(board, day)).run_until(62)
        rig.bench.tell("measure_sleep", None)
        rig.bench.set_faults(on_usb=True)
        rig.run(2)
        total = rig.log().total
    finally:
        rig.bench.close()
    assert total == graspband.count(simulated_model, day).count > 5
    ((_, slept_ms),) = rig.heard("slept_ms")
    assert slept_ms > 30_000
    assert not rig.heard("crash")
