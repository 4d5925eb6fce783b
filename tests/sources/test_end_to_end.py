"""Record, train and count from each kind of source, with a simulated wearer behind it."""

import os
import threading
import time
from contextlib import contextmanager

import numpy as np
import pylsl
import pytest
from brainflow import DataFilter

import graspband
from graspband import BandError, CountedGrasp, open_source

RATE_HZ, SPEED = 250, 5  # a Cyton's rate. Each source runs this many times faster than its own clock
CYCLE = 2 * RATE_HZ


def simulated(rows):
    """Two channels and a label sensor. The hand grasps for the second half of every two seconds."""
    rng = np.random.default_rng(int(rows[0]) if len(rows) else 0)
    grasping = rows[:, None] % CYCLE >= CYCLE // 2
    return np.rint([300, 500, 10] + grasping * [300, -200, 900] + rng.normal(0, 3, (len(rows), 3)))


@contextmanager
def outlet(name, channels=3, skipped=lambda rows: rows < 0):
    info = pylsl.StreamInfo(name, "FSR", channels, RATE_HZ, "float32", name)
    stopping = threading.Event()

    def run():
        sender, began, sent = pylsl.StreamOutlet(info), time.monotonic(), 0
        while not stopping.wait(0.01):
            rows = np.arange(sent, sent := int((time.monotonic() - began) * RATE_HZ * SPEED))
            if len(rows := rows[~skipped(rows)]):
                sender.push_chunk(simulated(rows)[:, :channels].tolist(), (began + rows / RATE_HZ).tolist())

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield f"lsl:{name}"
    finally:
        stopping.set()
        thread.join()


@pytest.fixture
def name(request):
    return f"{request.node.name[-20:]} {os.getpid()}"


def cyton_file(path, seconds, skipped=()):
    rows = np.delete(np.arange(seconds * RATE_HZ), skipped)
    table = np.zeros((24, len(rows)))
    table[0], table[1:4], table[22] = rows % 256, simulated(rows).T, 1.7e9 + rows / RATE_HZ / SPEED
    DataFilter.write_file(table, str(path), "w")
    return f"brainflow:playback,file={path},master_board=cyton"


@pytest.fixture(params=["text", "lsl", "brainflow"])
def address(request, sketch, name, tmp_path):
    if request.param == "text":
        values = simulated(np.arange(10 * CYCLE)).astype(int).tolist()
        yield sketch(lambda n: "{},{},{},{}".format(4 * n, *values[n % len(values)]), RATE_HZ * 2).address
    elif request.param == "lsl":
        with outlet(name) as address:
            yield address
    else:
        yield cyton_file(tmp_path / "cyton.csv", 30)


def test_record_train_count_and_live(address, cli, tmp_path):
    flags = ["--channels", "1=fsr,2=fsr,3=label"]
    (recorded,) = cli.json("record", address, "-o", tmp_path / "day1", "--seconds", 20, *flags)
    assert recorded["seconds"] == 20 and recorded["labels"]["grasp"] == pytest.approx(10, abs=0.5)
    model = graspband.train(tmp_path / "day1", classifier="lda", features="mav")
    assert graspband.count(model, tmp_path / "day1").count in (10, 11)
    reports = graspband.live(model, address, seconds=8, channels=flags[1])
    starts_s = [each.start_s for each in reports if isinstance(each, CountedGrasp)]
    assert len(starts_s) in (4, 5) and np.diff(starts_s[1:]) == pytest.approx(2, abs=0.25)


def test_lsl_is_listed_counts_its_gaps_and_is_found_again_unless_it_has_changed(cli, name):
    def read(source, rows):
        batches = []
        while sum(len(batch.values) for batch in batches) < rows:
            batches += source.read()
        return batches

    with outlet(name, skipped=lambda rows: rows % 1000 >= 997) as address:
        assert address in [each["address"] for each in cli.json("bands", "--no-ble")]
        source = open_source(address)
        assert source.description.streams[0].channels == ("fsr1", "fsr2", "fsr3")
        source.start()
        assert {batch.lost for batch in read(source, 2500)} == {0, 3}
    with source:
        with outlet(name):
            assert max(batch.lost for batch in read(source, 5000)) > 3
        with outlet(name, channels=2), pytest.raises(BandError, match="come back with other channels"):
            read(source, 10**9)


def test_brainflows_packet_numbers_give_the_gaps_and_the_end_of_a_file_ends_the_recording(tmp_path):
    address = cyton_file(tmp_path / "cyton.csv", 6, skipped=[700, 701, 1023, 1024, 1025])
    recording = graspband.record(address, tmp_path / "out")
    assert [(stream.kind, len(stream.channels)) for stream in recording.streams] == [("emg", 8), ("acc", 3)]
    assert recording.streams[0].gaps == ((700, 2), (1021, 3))
    assert len(recording.streams[0].samples) == 1495


def test_brainflows_synthetic_board_records_the_chosen_channels(cli, tmp_path):
    done = cli.run(
        "record", "brainflow:synthetic", "-o", tmp_path / "out", "--seconds", 1, "--channels", "1-4,acc"
    )
    assert done.returncode == 0 and "electrodes on the skin" in done.stderr
    emg, acc = graspband.load(tmp_path / "out").streams
    assert (emg.channels, emg.rate_hz) == (("emg1", "emg2", "emg3", "emg4"), 250)
    assert acc.channels == ("acc_x", "acc_y", "acc_z") and np.ptp(emg.samples, axis=0).all()
