import json
import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband.errors import RecordingError
from graspband.recordings import Gap, Recording, Span, Stream
from graspband.recordings.store import StoreWriter, read_store, write_store

FSR = Stream("fsr", 50.0, ("fsr1", "fsr2"), np.arange(200, dtype=np.int16).reshape(-1, 2), (Gap(40, 7),))
ACC = Stream("acc", 104.0, ("acc_x",), np.linspace(0, 1, 208).astype(">f4")[:, None], start_s=0.25)
LABELS = (Span(0.0, 0.7, "rest"), Span(0.7, 1.5, "grasp"))
EXAMPLE = Recording(
    "x", (FSR, ACC), LABELS, (Span(0, 2, "1"),), (Span(0, 2, "a"),), "Pé", "left", "nano-fsr16", "a\nb"
)
EMPTY = Recording("x", (replace(FSR, samples=FSR.samples[:0], gaps=()),))


@pytest.fixture
def store(tmp_path):
    write_store(EXAMPLE, tmp_path / "store")
    return tmp_path / "store"


@pytest.mark.parametrize("version", [None, 1], ids=["just written", "as version 1 wrote it"])
def test_everything_comes_back(store, version):
    back = read_store(Path(__file__).parent / f"stored/version-{version}" if version else store)
    for name in ("labels", "repetitions", "trials", "person", "side", "board", "notes"):
        assert getattr(back, name) == getattr(EXAMPLE, name)
    for stream, original in zip(back.streams, EXAMPLE.streams, strict=True):
        assert (stream.kind, stream.channels) == (original.kind, original.channels)
        assert np.array_equal(stream.samples, original.samples)
        assert np.array_equal(stream.times_s(), original.times_s())


def test_numpy_and_pandas_read_it_unaided(store):
    first = json.loads((store / "recording.json").read_text())["streams"][0]
    assert np.fromfile(store / first["file"], first["dtype"]).tolist() == list(range(200))
    events = pd.read_csv(store / "events.tsv", sep="\t").query("tier == 'label'")
    assert events[["onset", "duration", "trial_type"]].values.tolist() == [
        [0, 0.7, "rest"],
        [0.7, 0.8, "grasp"],
    ]


@given(st.lists(st.text(min_size=1) | st.sampled_from(["=1+1", "n/a", "'", "a\tb", "\r", '"']), max_size=5))
def test_any_label_comes_back_as_it_was(tmp_path_factory, names):
    labels = tuple(Span(index / 10, (index + 1) / 10, name) for index, name in enumerate(names))
    folder = tmp_path_factory.mktemp("names")
    write_store(replace(EXAMPLE, labels=labels), folder)
    assert read_store(folder).labels == labels
    assert "\t=" not in (folder / "events.tsv").read_text()


def test_nothing_is_overwritten_unasked(store, tmp_path):
    with pytest.raises(RecordingError, match="--force"):
        write_store(EMPTY, store)
    with pytest.raises(RecordingError, match="not a stored recording"):
        write_store(EMPTY, tmp_path, overwrite=True)
    assert len(read_store(store).streams) == 2


def test_a_store_can_replace_itself_and_keeps_the_users_files(store):
    (store / "photo.jpg").write_text("mine")
    write_store(replace(read_store(store), labels=()), store, overwrite=True)
    assert read_store(store).labels == ()
    assert np.array_equal(read_store(store).streams[0].samples, FSR.samples)
    assert (store / "photo.jpg").read_text() == "mine"
    assert [path.name for path in store.parent.iterdir()] == ["store"]


def test_it_opens_when_cut_at_any_byte(tmp_path):
    with StoreWriter(EMPTY, tmp_path) as writer:
        writer.set_spans([Span(0, math.inf, "rest")])
        writer.append(0, FSR.samples[:3])
        writer.append(0, FSR.samples[3:6], missed=120)
    samples, gaps = tmp_path / "stream1-fsr.bin", tmp_path / "gaps.tsv"
    whole, lines = samples.read_bytes(), gaps.read_bytes()
    cuts = [(size, 16) for size in range(12)] + [(12, size) for size in range(16, len(lines))]
    for size, gap_size in cuts + [(size, len(lines)) for size in range(12, 25)]:
        samples.write_bytes(whole[:size])
        gaps.write_bytes(lines[:gap_size])
        back = read_store(tmp_path)
        assert np.array_equal(back.streams[0].samples, FSR.samples[: size // 4])
        assert back.streams[0].slots().tolist() == [0, 1, 2, 123, 124, 125][: size // 4]
    assert back.labels == (Span(0, 126 / 50, "rest"),)


WRITES_FOR_EVER = """
import resource, signal, sys
import numpy as np
from graspband.recordings import Recording, Span, Stream
from graspband.recordings.store import StoreWriter

signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
stream = Stream("emg", 1000.0, ("emg1", "emg2", "emg3"), np.empty((0, 3), np.int32))
writer = StoreWriter(Recording("", (stream,)), sys.argv[1])
for batch in range(10**6):
    writer.set_spans([Span(0, float("inf"), str(batch))])
    writer.append(0, np.repeat(np.arange(10) + 13 * batch, 3).reshape(-1, 3), 3 * (batch > 0))
    print(batch + 1, flush=True)
"""


def assert_holds(folder, batches):
    """Each sample that the script writes is the number of its own slot."""
    back = read_store(folder)
    assert len(back.streams[0].samples) >= 10 * batches > 0
    assert np.array_equal(back.streams[0].samples[:, 2], back.streams[0].slots())
    assert int(back.labels[0].name) >= batches - 1


@pytest.mark.parametrize("after", [1, 37, 400])
def test_a_kill_loses_nothing_that_was_appended(tmp_path, after):
    command = [sys.executable, "-c", WRITES_FOR_EVER, tmp_path, str(10**9)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        printed = [process.stdout.readline() for _ in range(after)]
        process.kill()
        printed += process.stdout.readlines()
    assert_holds(tmp_path, len(printed))


def test_a_disk_that_fills_inside_a_row_loses_nothing_before_it(tmp_path):
    done = subprocess.run([sys.executable, "-c", WRITES_FOR_EVER, tmp_path, "5003"], capture_output=True)
    assert b"Free some space" in done.stderr
    assert_holds(tmp_path, 5003 // 120)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("recording.json", '"version": 1', '"version": 2', "Upgrade"),
        ("recording.json", "stream1-fsr.bin", "../elsewhere.bin", "streams.0.file"),
        ("recording.json", "stream1-fsr.bin", "stream9-fsr.bin", "gaps.tsv, line 2"),
        ("recording.json", "stream2-acc.bin", "stream9-acc.bin", "stream9-acc.bin cannot be read"),
        ("recording.json", "<i2", "|O", "dtype"),
        ("recording.json", "{", "", "damaged"),
        ("events.tsv", "0.8", "long", "line 5"),
        ("events.tsv", "0.7\trest", "0.9\trest", "overlaps"),
    ],
)
def test_damage_is_named(store, name, old, new, cause):
    (store / name).write_text((store / name).read_text().replace(old, new))
    with pytest.raises(RecordingError, match=cause):
        read_store(store)


def test_labels_corrected_in_a_spreadsheet_are_read(store):
    text = "onset\tduration\ttrial_type\r\n0,7\t0,8\tgrasp\r\n0\t0,7\trest\r\n\t\t\r\n"
    (store / "events.tsv").write_bytes(text.encode("utf-16"))
    assert read_store(store).labels == LABELS
