"""Deadlines, drivers and faults."""

import numpy as np
import pytest

import graspband
from esp32.rig import assert_true, random_world, small_board
from graspband.bands.link.messages import names_in
from graspband.boards import load_board
from graspband.flashing.esp32_build import Target
from graspband.flashing.setup import setup_for
from graspband.recordings import Recording, Stream
from graspband.recordings.recording import gaps_of
from graspband.virtual.esp32.interpreter import CPYTHON
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing

SPI = {"spi": {"sck": 18, "mosi": 19, "miso": 21}}
MPU = {"part": "mpu6050", "address": 0x69}
SENSORS = {
    "pins": {"fsr": {"rate_hz": 100, "pins": [36, 32, 39]}, "label": {"pin": 35, "rate_hz": 20}},
    "multiplexer": {
        "fsr": {"rate_hz": 50, "mux": {"signal": 34, "select": [14, 27, 33, 32], "channels": 13}}
    },
    "raw emg": {"emg": {"rate_hz": 1000, "pins": [36, 32, 39]}},
    "emg envelope": {"emg": {"rate_hz": 100, "pins": [36], "output": "envelope"}},
    "mcp3208": SPI | {"emg": {"rate_hz": 200, "mcp3208": {"cs": 4}}},
    "ads1299 beside an mcp3208": SPI
    | {
        "fsr": {"rate_hz": 50, "mcp3208": {"cs": 4, "channels": 2}},
        "emg": {"rate_hz": 250, "ads1299": {"cs": 14, "ready": 27, "gain": 12, "channels": 6}},
    },
    "mpu6050": {"imu": MPU | {"acc_range_g": 16, "gyro_range_dps": 1000}},
    "lsm6ds3": {"imu": {"part": "lsm6ds3", "address": 0x6A, "acc_range_g": 16, "gyro_range_dps": 250}},
    "lsm6dsox": {"imu": {"part": "lsm6dsox", "address": 0x6B, "acc_range_g": 4, "gyro_range_dps": 2000}},
}


def faults(band):
    return names_in("fault", band.request("status")["faults"])


@pytest.mark.parametrize("name", SENSORS)
def test_each_sensor_gives_the_values_that_it_was_fed(rig, name):
    board = small_board(**SENSORS[name])
    world = random_world(board)
    band = rig(setup_for(board)).power_on(world)
    band.request("stream", want=0x1F)
    batches = band.samples(1)
    assert {batch.kind for batch in batches} == {stream.kind for stream in board.streams}
    assert_true(batches, world)
    assert band.request("status")["missed"] == 0


@pytest.mark.parametrize("board", ["esp32-fsr16", "esp32s3-emg8"])
def test_a_reference_board_streams_everything_through_both_tick_wraps(rig, board):
    board = load_board(board)
    world, band = random_world(board), rig(setup_for(board))
    band.bench.ticks_us, band.bench.ticks_ms = 2**30 - 1_500_000, 2**30 - 2500
    band.power_on(world).request("stream", want=0x1F)
    batches, status = band.samples(4), band.request("status")
    assert_true(batches, world)
    assert batches[-1].time_s > 3.9 and not any(batch.lost for batch in batches)
    assert (status["missed"], status["dropped"], status["faults"], status["second"]) == (0, 0, 0, 4)


def test_a_streams_tick_wraps_without_a_gap(rig):
    band = rig(setup_for(small_board(100)))
    band.files["main.py"] = (
        b"import blocks\n"
        b"make = blocks.Blocks.__init__\n"
        b"def after_months(self, *parts):\n"
        b"    make(self, *parts)\n"
        b"    sensor = self.streams[0].sensor\n"
        b"    self.streams[0].tick = sensor.tick = sensor.oldest_tick = 0x3FFFFFFF - 100\n"
        b"blocks.Blocks.__init__ = after_months\n"
    ) + band.files["main.py"]
    band.power_on().request("stream", want=1)
    batches = band.samples(2)
    assert batches[0].slot < 2**30 < batches[-1].slot and not any(batch.lost for batch in batches)


def test_a_flash_write_costs_a_counted_gap_and_shifts_no_later_sample(rig):
    board = small_board(100)
    world = random_world(board)
    band = rig(setup_for(board)).power_on(world)
    band.request("stream", want=1)
    band.run(1.5)
    band.events.clear()
    band.request("open_log")
    batches = band.samples(1)
    assert len(band.heard("stall")) == 1
    assert_true(batches, world)
    ((lost, missed),) = [(batch.lost, batch.missed) for batch in batches if batch.lost]
    assert lost == missed and missed in (7, 8)  # 80 ms


def test_a_multiplexer_read_too_soon_carries_one_channel_into_the_next(rig):
    board = small_board(
        fsr={"rate_hz": 50, "mux": {"signal": 34, "select": [14, 27, 33, 32], "settle_us": 2}}
    )
    world = random_world(board)
    band = rig(setup_for(board)).power_on(world)
    band.request("stream", want=1)
    with pytest.raises(AssertionError, match="not equal"):
        assert_true(band.samples(0.2), world)


def test_a_rate_that_it_cannot_hold_is_reported_and_it_still_answers(rig):
    board = small_board(fsr={"rate_hz": 2000, "mux": {"signal": 34, "select": [14, 27, 33, 32]}})
    band = rig(setup_for(board)).power_on()
    band.run(3.5)
    status = band.request("status")
    assert names_in("fault", status["faults"]) == ("rate",)
    assert status["scan_us"] >= 16 * 60 and status["missed"] > 3000


def test_reports_that_the_link_cannot_carry_are_dropped_whole_and_cost_no_sample(rig):
    board = small_board(emg={"rate_hz": 2000, "pins": [32, 33, 35, 36, 39]})
    world = random_world(board)
    band = rig(setup_for(board)).power_on(world)
    band.request("stream", want=2)
    batches, status = band.samples(1.5), band.request("status")
    assert_true(batches, world)
    assert status["dropped"] > 5 and status["missed"] == 0
    assert sum(batch.values.size for batch in batches) * 1.5 > 0.85 * 11_520 * 1.5


@pytest.mark.parametrize(("identity", "works"), [(0x68, True), (0x70, True), (0x98, True), (0x12, False)])
def test_parts_sold_as_an_mpu6050_are_taken_and_their_id_reported(rig, identity, works):
    band = rig(setup_for(small_board(imu=MPU)))
    band.bench.wiring["i2c"][0]["id"] = identity
    status = band.power_on().request("status")
    assert (status["imu_id"], names_in("fault", status["faults"])) == (identity, () if works else ("imu",))


@pytest.mark.parametrize("fault", [{"stuck_clocks": -1}, {"unplugged": [0x69]}], ids=["shorted", "unplugged"])
def test_a_failed_imu_is_reported_and_retried_while_no_fsr_sample_is_missed(rig, fault):
    board = small_board(50, imu=MPU)
    world = random_world(board)
    band = rig(setup_for(board)).power_on(world)
    band.request("stream", want=0x1F)
    band.run(0.5)
    band.bench.set_faults(**fault)
    band.run(3)
    assert faults(band) == ("imu",)
    band.bench.set_faults(stuck_clocks=0, unplugged=[])
    batches = band.samples(2)
    assert faults(band) == ()
    assert_true(batches, world)
    lost = {kind: sum(batch.missed for batch in batches if batch.kind == kind) for kind in ("fsr", "acc")}
    assert lost["fsr"] == 0 and 300 <= lost["acc"] <= 430


def test_a_part_that_holds_the_bus_is_clocked_free(rig):
    band = rig(setup_for(small_board(imu=MPU))).power_on()
    band.bench.set_faults(stuck_clocks=8)
    band.run(0.2)
    assert faults(band) == ("imu",)
    band.run(1.5)
    assert faults(band) == ()


def test_an_imu_that_resets_between_two_reads_is_woken_and_gives_no_zeros(rig):
    board = small_board(imu=MPU)
    world = random_world(board)
    band = rig(setup_for(board)).power_on(world)
    band.request("stream", want=4)
    band.bench.tell("faults", {"stuck_clocks": 0, "unplugged": [0x69]})
    band.bench.set_faults()
    batches = band.samples(2)
    assert_true(batches, world)
    assert batches[-1].time_s > 1.9


def test_a_missing_ads1299_is_reported(rig):
    band = rig(setup_for(small_board(**SENSORS["ads1299 beside an mcp3208"])))
    del band.bench.wiring["spi"][1]
    assert faults(band.power_on()) == ("converter",)


def test_a_low_battery_is_reported(rig):
    board = load_board("esp32-fsr16")
    world = random_world(board)
    status = rig(setup_for(board)).power_on(type(world)(world.tracks, battery_mv=3400)).request("status")
    assert abs(status["battery_mv"] - 3400) < 10 and names_in("fault", status["faults"]) == ("battery",)


@pytest.mark.parametrize(
    "options", [{}, {"interpreter": CPYTHON, "target": Target()}], ids=["micropython", "cpython"]
)
def test_alone_it_counts_what_the_host_counts_given_the_same_gaps(rig, simulated_model, options):
    board, day = load_board("esp32-fsr16"), Wearer(donning=3).record(70)
    band = rig(setup_for(board, simulated_model), **options).power_on(playing(board, day))
    band.run_until(70)
    (stream,) = day.streams
    rows = np.array(band.converted_rows())
    assert 0 < len(stream.samples) - len(rows) < 30
    seen = Stream("fsr", 50.0, stream.channels, stream.samples[rows], gaps=gaps_of(rows))
    on_host, log = graspband.count(simulated_model, Recording("seen", (seen,))), band.log()
    assert log.total == on_host.count > 8
    assert abs(log.records[0].grasping_s - sum(event.end_s - event.start_s for event in on_host.events)) < 1.5
