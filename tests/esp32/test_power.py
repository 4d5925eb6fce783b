"""A day on one charge: sleep, the radio, sensors that nothing reads, and a battery that runs down."""

from dataclasses import replace

import pytest

from esp32.radio import Computer
from esp32.rig import GRASP, MOTOR, WORN, assert_true, pressing, random_world, small_board, threshold_setup
from graspband.bands.link.messages import names_in
from graspband.bands.settings import Settings
from graspband.boards import load_board
from graspband.flashing.setup import setup_for

SLEEPING = {"power": {"sleep": True}, "link": {"radio": "ble"}}
CELL = {"battery": {"pin": 35, "top_ohms": 100_000, "bottom_ohms": 100_000}}
EVERY_3_S = pressing([WORN, WORN, GRASP], loop=True)


def asleep(band, seconds):
    """The share of that time."""
    for wait_s in (0.05, seconds, 0.05):
        if wait_s != seconds:
            band.bench.tell("measure_sleep")
        band.run(wait_s)
    (_, before), (_, after) = band.heard("slept_ms")[-2:]
    return (after - before) / 1000 / seconds


def advertises(band):
    return bool(band.heard("ble_advertising") and band.heard("ble_advertising")[-1][1])


def test_it_sleeps_with_its_radio_off_and_misses_no_sample(rig):
    band = rig(threshold_setup(50, **SLEEPING)).power_on()
    band.press_button(0.2)  # the radio's first start saves its key, and a save costs samples
    band.events.clear()
    band.power_on(EVERY_3_S).run(12)
    assert asleep(band, 6) > 0.9 and not advertises(band)
    band.press_button(0.2)  # the cable is heard only while it is awake
    status = band.request("status")
    assert (status["total"], status["missed"]) == (6, 0)


def test_a_short_press_wakes_the_radio_for_a_paired_host_and_for_as_long_as_it_stays(rig):
    band = rig(threshold_setup(**SLEEPING)).power_on(EVERY_3_S)
    computer = Computer.paired(band)
    computer.disconnect()
    band.run(125)
    assert not computer.connect() and asleep(band, 5) > 0.9
    band.press_button(0.2)
    assert computer.connect() and computer.wait(computer.central.encrypt())
    band.run(200)
    assert computer.request("status")["total"] > 100 and asleep(band, 5) == 0


def test_a_board_without_the_option_never_sleeps_and_always_advertises(rig):
    band = rig(threshold_setup(link={"radio": "ble"})).power_on(EVERY_3_S)
    band.run(200)
    assert asleep(band, 5) == 0 and advertises(band)


def test_it_stays_awake_while_a_computer_is_on_its_own_usb(rig):
    board = load_board("xiao-fsr16")
    band = rig(setup_for(board)).power_on()
    band.run(12)
    assert asleep(band, 2) == 0
    band.bench.set_faults(on_usb=False)
    band.run(12)
    assert asleep(band, 2) > 0.8


@pytest.mark.parametrize(("name", "mhz"), [("esp32-fsr16", 160), ("esp32s3-emg8", 240)])
def test_the_clock_is_raised_only_for_fast_sampling(rig, name, mhz):
    band = rig(setup_for(load_board(name))).power_on()
    assert [hz for _, hz in band.heard("cpu_hz")] == [mhz * 1_000_000]


def test_an_imu_that_nothing_reads_is_left_alone_and_is_in_step_when_it_is_wanted(rig):
    board = small_board(50, imu={"part": "mpu6050", "address": 0x69})
    world, band = random_world(board), rig(setup_for(board))
    band.power_on(world).run(3)
    alone_us = band.request("measure")["waited_us"]
    band.request("stream", want=0x1F)
    batches = band.samples(3)
    assert_true(batches, world)
    assert "acc" in {batch.kind for batch in batches} and not any(batch.lost for batch in batches)
    # 100 reads of 17 bytes, at 23 us each, take 39 ms.
    assert alone_us > 1e6 - 39_000 > band.request("measure")["waited_us"]


def on_battery(rig, millivolts):
    band = rig(threshold_setup(**CELL)).power_on(replace(EVERY_3_S, battery_mv=millivolts))
    band.request("set_settings", band_id=1, **Settings(quiet_hours=None).to_fields())
    return band


def set_battery(band, millivolts):
    band.bench.wiring["battery_mv"] = millivolts // 2
    band.bench.tell("battery_mv", millivolts // 2)


@pytest.mark.parametrize(("millivolts", "warnings"), [(3900, 0), (3400, 2), (0, 0), (280, 0)])
def test_a_low_battery_is_signalled_every_ten_minutes_and_no_cell_is_not(rig, millivolts, warnings):
    band = on_battery(rig, millivolts)
    band.run_until(631)
    assert sum(change == [MOTOR, 1] for _, change in band.heard("output")) == 5 * warnings
    status = band.request("status")
    assert status["total"] == 210 and names_in("fault", status["faults"]) == ("battery",) * bool(warnings)


def test_a_flat_battery_saves_and_stops_it_until_it_is_charged(rig):
    band = on_battery(rig, 3900)
    for millivolts, until_s in ((3000, 6), (3900, 10), (3200, 25)):  # a dip does not stop it
        set_battery(band, millivolts)
        band.run_until(until_s)
    ((stopped_s, _),) = band.heard("deepsleep")
    assert stopped_s == pytest.approx(20, abs=1.1)
    set_battery(band, 3400)  # as a cell recovers once it is left alone
    band.events.clear()
    band.run(100)
    assert len(band.heard("deepsleep")) == 3 and not band.heard("stall")
    set_battery(band, 3800)
    while not band.heard("cpu_hz"):
        band.run(0.2)
    band.run(0.5)
    assert band.log().total in (int(stopped_s + 1) // 3, int(stopped_s + 1) // 3 + 1)
