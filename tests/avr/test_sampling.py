"""Sampling and streaming, in simulated cycles."""

import ctypes
import subprocess
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from avr.bench import EVERYTHING, Bench, Built, nano_with, noise, one_sensor, pressing, with_imu
from graspband.bands.link.frames import Frame, encode
from graspband.bands.link.messages import REQUESTS
from graspband.boards import load_board
from graspband.flashing.avr_build import RAM_BYTES, STACK_BYTES
from graspband.flashing.setup import Setup, setup_for
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import Track, World, worn
from graspband_codegen.executor import run_on_host
from graspband_codegen.feed import Feed, Flag
from graspband_codegen.footprint import footprint

KINDS = ("fsr", "acc", "gyro", "label")


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    return Built(load_board("nano-fsr16"), tmp_path_factory.mktemp("bare"))


def streaming(built, world=None, **options):
    bench = Bench(built, world or noise(built.setup.board, 3), **options)
    bench.request("stream", want=EVERYTHING)
    return bench


def is_unbroken(ticks):
    return (np.diff(ticks) == 1).all()


@pytest.fixture(scope="module")
def busy(loaded, presses):
    """Full load with a full log. The hour turns, and a host keeps reading the log and writing settings."""
    earlier = Bench(presses, pressing((0.3, 100), (0.1, 800), loop=True), at=datetime(2030, 5, 1))
    for _ in range(125):
        earlier.circuit.clock.seconds += 3600
        earlier.run(0.4)
    earlier.request("open_log")
    at = datetime(2030, 5, 6, 9, 59, 45)
    bench = streaming(loaded, worn(loaded.setup.board), eeprom=earlier.eeprom, at=at)
    bench.total_before = earlier.status()["total"]
    while bench.circuit.time_s < 30:
        bench.run(0.9)
        bench.configure(wearer=bytes([int(bench.circuit.time_s)] * 16))
        bench.log()
    return bench


def test_16_fsrs_and_an_imu_stream_with_no_sample_missed_while_the_default_model_counts(busy):
    status = busy.status()
    assert (status["missed"], status["dropped"], status["faults"]) == (0, 0, ())
    for kind, rate_hz in zip(KINDS, (50, 100, 100, 50), strict=True):
        ticks = busy.assert_exact(kind)
        assert is_unbroken(ticks) and ticks[-1] == pytest.approx(busy.circuit.time_s * rate_hz, abs=3)
    assert status["scan_us"] < 10_000
    log = busy.log()
    assert len(log) == 121 and [record[0].hour for record in log[-2:]] == [9, 10]


def test_its_decisions_and_its_count_are_the_hosts(busy):
    reports = [report for report in busy.reports("decision") if report["flags"] & Flag.DECIDED]
    samples = busy.circuit.world.tracks["fsr"].samples[: reports[-1]["tick"] + 1]
    (trace,) = run_on_host(busy.setup.program, [[Feed(samples)]])
    assert len(reports) > len(trace.decisions) - 15
    assert [report["decision"] for report in reports] == trace.decisions[-len(reports) :].tolist()
    # The host also gives its verdict on a burst that the last sample leaves open.
    counted = sum(grasp.counted < len(trace.decisions) - 1 for grasp in trace.grasps)
    assert reports[-2]["total"] - busy.total_before == counted >= 4


def test_256_bytes_of_ram_stay_free_at_the_deepest_stack(busy):
    static_bytes = busy.built.firmware.static_bytes
    free = busy.chip.untouched_bytes(static_bytes)
    assert free >= 256
    assert 64 < RAM_BYTES - static_bytes - free <= STACK_BYTES


def test_it_sleeps_between_scans(busy, bare):
    idle = Bench(bare)
    idle.run(5)
    assert 0.9 < idle.chip.slept_s / idle.chip.time_s < 1
    assert 0.4 < busy.chip.slept_s / busy.chip.time_s < 0.9


def test_the_nano_firmware_takes_at_most_10_kib_without_a_model(bare):
    assert 4096 < len(bare.firmware.image) <= 10 * 1024


def test_deadlines_hold_across_the_wraps_of_the_microsecond_clock_and_the_sequence(bare):
    bench = streaming(bare)
    clock = bench.chip.variable(ctypes.c_uint32, bare.address_of("overflowed_us"))
    assert clock.value > 2**32 - 3_000_000
    bench.run(6)
    assert clock.value < 6_000_000
    ticks = bench.assert_exact("fsr")
    assert is_unbroken(ticks) and ticks[-1] == pytest.approx(bench.circuit.time_s * 50, abs=1.5)
    sequences = [frame.sequence for frame in bench.frames if frame.code == 0x40]
    assert len(sequences) > 512 and (np.diff(sequences) % 256 == 1).all()


def test_a_streams_tick_wraps_at_2_to_the_30(presses):
    bench = streaming(presses, pressing((1, 100)))
    bench.chip.variable(ctypes.c_uint32, presses.address_of("progress") + 4).value = 2**30 - 2
    bench.run(0.3)
    for name in ("samples", "decision"):
        ticks = [report["tick"] for report in bench.reports(name)]
        assert ticks[ticks.index(2**30 - 2) :][:4] == [2**30 - 2, 2**30 - 1, 0, 1]


def test_aligning_and_judging_cost_no_sample(stored_model, tmp_path):
    built = Built(setup_for(with_imu(), stored_model), tmp_path)
    bench = streaming(built, worn(built.setup.board, Wearer(donning=2)))  # a fit that this model suits
    bench.run(20)
    status = bench.status()
    assert status["total"] >= 3
    assert (status["missed"], status["dropped"], status["faults"]) == (0, 0, ())


def test_a_jammed_i2c_bus_costs_no_fsr_sample_and_its_sensors_come_back(loaded):
    bench = streaming(loaded)
    bench.run(0.5)
    bench.circuit.bus.jammed = True
    bench.run(2)
    assert bench.status()["faults"] == ("imu", "clock")
    bench.circuit.bus.jammed = False
    bench.run(2)
    status = bench.status()
    assert status["faults"] == ()
    assert is_unbroken(bench.assert_exact("fsr"))
    gap = np.diff(bench.assert_exact("acc")).max() - 1
    assert 200 <= gap <= 240 and status["missed"] == 2 * gap
    assert bench.reports("samples")[-1]["missed"] in (0, gap)


def test_a_device_that_holds_the_bus_is_clocked_free(loaded):
    bench = streaming(loaded)
    bench.circuit.bus.owed_clocks = 9
    bench.run(1.5)
    assert bench.circuit.bus.owed_clocks == 0 and bench.status()["faults"] == ()
    assert bench.assert_exact("gyro")[-1] > 140


def test_an_imu_that_lost_its_supply_is_woken_again(loaded):
    bench = streaming(loaded)
    bench.circuit.imu.power_on()
    bench.run(0.7)
    bench.frames.clear()
    bench.run(0.2)
    assert is_unbroken(bench.assert_exact("acc"))


@pytest.mark.parametrize(("who_am_i", "faults"), [(0x68, ()), (0x70, ()), (0x98, ()), (0x12, ("imu",))])
def test_the_imus_known_clones_are_accepted_and_any_id_is_reported(loaded, who_am_i, faults):
    bench = Bench(loaded)
    bench.circuit.imu.who_am_i = who_am_i
    bench.power_on(bench.circuit.world)
    status = bench.status()
    assert (status["imu_id"], status["faults"]) == (who_am_i, faults)


def test_one_multiplexer_channel_does_not_carry_into_the_next(bare):
    alternate = np.array([[0, 1023] * 8], dtype=np.int16)
    world = World({"fsr": Track(50, alternate), "label": Track(50, alternate[:, :1])})
    errors = []
    # The ADC's own 12 us before it holds the input would leave 50 codes of the first. The second needs more.
    for time_constant_us in (4, 20):
        bench = streaming(bare, world)
        bench.circuit.mux_time_constant_us = time_constant_us
        bench.run(0.1)
        errors.append(np.abs(bench.samples("fsr")[1][-1] - alternate).max())
    assert errors[0] == 0 and errors[1] > 100


def test_the_battery_is_measured_and_a_low_one_is_reported(bare):
    for millivolts, faults in ((4100, ()), (3300, ("battery",))):
        bench = Bench(bare, replace(noise(bare.setup.board, 1), battery_mv=millivolts))
        bench.run(0.3)
        status = bench.status()
        assert status["battery_mv"] == pytest.approx(millivolts, abs=10) and status["faults"] == faults


def test_emg_and_fsrs_on_pins_are_exact_at_8_mhz(tmp_path):
    board = nano_with(
        module="pro8MHzatmega328",
        link={"baud": 38400},
        fsr={"rate_hz": 20, "pins": ["A7", "A0", "A6"]},
        emg={"rate_hz": 100, "pins": ["A3", "A1"]},
        **dict.fromkeys(["label", "clock", "i2c", "battery", "button", "led"]),
    )
    bench = streaming(Built(board, tmp_path))
    bench.run(3)
    assert is_unbroken(bench.assert_exact("emg")) and is_unbroken(bench.assert_exact("fsr"))
    assert bench.samples("emg")[1].min() < -500
    assert bench.status()["state"] == ("worn",)


def test_a_rate_that_it_cannot_hold_is_reported_and_a_full_link_still_carries_replies(tmp_path):
    board = with_imu().model_copy(update={"link": nano_with(link={"baud": 9600}).link})
    streams = (board.stream("fsr", tuple(range(16)), 1000), *board.streams[1:])
    bench = streaming(Built(Setup(board, streams), tmp_path), worn(board))
    bench.run(2)
    status = bench.status()
    assert "rate" in status["faults"] and status["scan_us"] > 2000
    assert status["missed"] > 1000 and status["dropped"] > 500
    assert bench.decoder.bad_frames == 0 and bench.request("hello")["version"] == 1


def test_random_bytes_and_random_requests_cost_no_sample(loaded):
    bench = streaming(loaded)
    generator = np.random.default_rng(2)
    bench.chip.write(generator.bytes(20_000))
    bench.run(2)
    assert bench.status()["bad_frames"] > 50
    for _ in range(1500):
        code = int(generator.integers(0, 0x14))
        known = [message.payload.size for message in REQUESTS.values() if message.code == code]
        size = known[0] if known and generator.random() < 0.6 else generator.integers(0, 70)
        bench.chip.write(encode(Frame(code, 0, generator.bytes(size) if size > 1 else bytes(size))))
        bench.run(0.01)
    bench.run(1)
    status = bench.status()
    assert (status["missed"], bench.decoder.bad_frames) == (0, 0)
    assert bench.chip.untouched_bytes(loaded.firmware.static_bytes) >= 256
    bench.assert_exact("fsr")


def test_the_largest_board_leaves_a_model_the_room_that_is_promised(tmp_path, monkeypatch):
    monkeypatch.setattr(Setup, "can_calibrate", False)  # it is left out beside a model that needs the space
    mux = {"signal": "A3", "select": ["D8", "D11", "D12", "D13"]}
    tiny = one_sensor(emg={"rate_hz": 20, "mux": mux}, imu={"part": "mpu6050", "address": 0x69})
    built = Built(replace(tiny, streams=(*tiny.streams, *tiny.board.streams[1:])), tmp_path)
    room = tiny.board.room
    compile_alone = ["avr-gcc", "-mmcu=atmega328p", "-Os", "-c", "generated/model.c"]
    subprocess.run(compile_alone, cwd=tmp_path, check=True)
    model_bytes = int(subprocess.check_output(["avr-size", "model.o"], cwd=tmp_path).split()[6])
    assert len(built.firmware.image) - model_bytes + room.flash_bytes <= 30720
    more_variables = room.ram_bytes - footprint(tiny.program).ram_bytes
    assert built.firmware.static_bytes + more_variables + STACK_BYTES + 256 <= 2048
    bench = streaming(built, noise(tiny.board, 1))
    bench.run(1)
    bench.assert_exact("emg")
