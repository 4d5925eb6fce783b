"""Time and heap on a 32-bit chip, where Python's instructions take time and objects have their real size."""

from dataclasses import replace

import numpy as np
import pytest
from benchmarks.esp32_load import CASES, measure, simulated
from benchmarks.firmware.emulated import running
from benchmarks.firmware.emulated.running import host_arrives, request, run_firmware
from hardware.tools.power import AWAKE_SHARE

from generated_code import random_forest, random_rows
from graspband.bands.link.messages import CONSTANTS, REQUESTS
from graspband.boards.load import estimate_load
from graspband.flashing.esp32_build import Target, build
from graspband.flashing.esp32_upload import heap_needed
from graspband.flashing.setup import setup_for

COUNTING, STREAMING = CASES
HEAP_BYTES = 100 * 1024
# Only these have large frames, which are freed at once. They run when the log opens a record or saves.
LOG_FUNCTIONS = {"_write", "_pack_record"}


def assert_keeps_up(trace, board, model, case):
    setup = setup_for(board, model)
    assert trace.missed == 0 and trace.last.longest_us < setup.streams[0].period_us
    assert trace.large_frames.keys() <= LOG_FUNCTIONS
    assert trace.allocations == trace.large_frames.total() <= 3
    estimate = estimate_load(board, setup.streams, model.program)
    assert (estimate.counting if case == COUNTING else estimate.streaming) == pytest.approx(
        trace.load, rel=0.2
    )


@pytest.mark.parametrize(("rate_hz", "most_load"), [(None, 0.45), (1000, 0.75)])
def test_eight_emg_channels_are_counted_and_streamed_with_no_sample_missed(band_of, rate_hz, most_load):
    board, model = band_of("esp32s3-emg8", rate_hz)
    trace = measure(board, model, STREAMING, seconds=6)
    assert_keeps_up(trace, board, model, STREAMING)
    assert trace.load <= most_load


def test_trees_on_many_features_hold_1_khz_too(band_of):
    board, model = band_of("esp32s3-emg8", 1000, classifier="extra-trees", features="log(mav),log(wl),zc")
    assert_keeps_up(measure(board, model, COUNTING, seconds=4), board, model, COUNTING)


def test_sixteen_fsrs_are_counted_in_6_million_instructions_a_second(band_of):
    board, model = band_of("esp32-fsr16")
    trace = measure(board, model, COUNTING)
    assert_keeps_up(trace, board, model, COUNTING)
    assert trace.instructions_per_s <= 6e6 and trace.saves


@pytest.mark.parametrize("case", CASES)
def test_the_wearable_band_sleeps_most_of_the_time_while_no_host_is_there(band_of, case):
    board, model = band_of("xiao-fsr16")
    trace = measure(board, model, case, seconds=10)
    assert_keeps_up(trace, board, model, case)
    assert trace.awake == (pytest.approx(AWAKE_SHARE, abs=0.015) if case == COUNTING else 1)


def test_at_1_khz_a_request_costs_no_sample_and_a_save_only_those_of_its_stall(band_of):
    board, model = band_of("esp32s3-emg8", 1000)
    setup = setup_for(board, model)
    events = [*host_arrives(setup, 1), (1, "write", request("stream", want=0xFF))]
    events += [(2, "mark", None), *((2 + at / 2, "write", request("status")) for at in range(1, 6))]
    events += [(3.2, "write", request("open_log"))]
    trace = run_firmware(setup, simulated(board, 2, 10).streams[0].samples, [*events, (5, "mark", None)])
    assert trace.missed == 0 and trace.saves == 1 and trace.last.longest_us < 1000


def test_the_button_its_signals_and_a_calibration_cost_no_sample_at_1_khz(band_of):
    board, model = band_of("esp32s3-emg8", 1000)
    holds = [(1.2, "button", True), (1.4, "button", False), (2, "button", True), (4.3, "button", False)]
    events = [(1.15, "mark", None), *holds, (9, "mark", None)]
    trace = run_firmware(setup_for(board, model), simulated(board, 2, 10).streams[0].samples, events)
    assert trace.missed == 0 and trace.last.longest_us < 1000
    assert trace.large_frames.keys() <= LOG_FUNCTIONS


def test_a_large_frame_and_a_slow_piece_are_both_seen(band_of, monkeypatch):
    wasteful = (
        b"import wear\n"
        b"def end_second(self):\n"
        b"    a = b = c = d = e = f = g = h = i = j = k = l = 0\n"
        b"    while a < 10_000: a += 1\n"
        b"wear.Wear.end_second = end_second\n"
    )
    monkeypatch.setattr(
        running, "build", lambda *given: (files := build(*given)) | {"main.py": wasteful + files["main.py"]}
    )
    trace = measure(*band_of("esp32s3-emg8"), COUNTING, seconds=2)
    assert trace.large_frames["end_second"] == 2 and trace.missed > 0 and trace.last.longest_us > 2000


def padded(program, table_bytes):
    """With a forest whose tables are about that large."""
    generator = np.random.default_rng(0)
    rows = random_rows(generator, len(program.feature_ranges))
    forest = random_forest(generator, rows, len(program.labels), trees=1, splits=table_bytes * 10 // 43)
    return replace(program, classifier=forest)


@pytest.mark.parametrize(
    ("name", "tree_bytes"), [("xiao-fsr16", 0), ("esp32s3-emg8", 0), ("xiao-fsr16", 20480)]
)
def test_a_hosts_visit_fits_the_heap_that_flash_asks_for_and_a_default_model_100_kib(
    band_of, name, tree_bytes
):
    board, model = band_of(name)
    setup = setup_for(board, model)
    if tree_bytes:
        setup = replace(setup, program=padded(setup.program, tree_bytes))
    needed = heap_needed(setup, Target(True, "rv32imc"))
    needed = needed if tree_bytes else min(needed, HEAP_BYTES)
    sample = bytes(2 * len(setup.streams[0].indices))
    visit = [request("hello"), request("describe", stream=setup.streams[0].number), request("label", index=0)]
    visit += [request("check", running=1), *[request("check_samples", input=0, samples=3 * sample)] * 40]
    visit += [request("check", running=0), request("stream", want=0xFF), *[request("status")] * 40]
    visit += [request("open_log"), request("measure")]
    events = [*host_arrives(setup, 1), *((1 + at / 10, "write", frame) for at, frame in enumerate(visit))]
    events += [(1, "mark", None), (12, "mark", None)]
    trace = run_firmware(setup, simulated(board, 2, 10).streams[0].samples, events, heap_bytes=needed)
    replies = [frame for frame in trace.frames if frame.code & CONSTANTS["reply"]]
    assert len(replies) == len(visit)
    assert REQUESTS["measure"].reply.unpack(replies[-1].payload)["free_bytes"] > 2 * 1024
