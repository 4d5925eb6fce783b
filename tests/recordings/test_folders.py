"""A file or a folder for each gesture."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

from graspband.errors import RecordingError
from graspband.recordings import Recording, Span, Stream, load, save
from graspband.recordings.folders import recordings_in
from graspband.signals.labelling import label_active_parts

PER_GESTURE = Path(__file__).with_name("cases") / "per-gesture"
TABLE = b"time_s,fsr1\n0,1\n0.5,2\n1,3\n1.5,4\n"


@pytest.mark.parametrize(
    ("path", "flags", "label"),
    [
        ("day1/Power grip.csv", {"label_from": "file"}, "Power grip"),
        ("day1/0.5kg.csv.gz", {"label_from": "file"}, "0.5kg"),
        ("REST/1.csv", {"label_from": "folder"}, "rest"),
        ("idle/1.csv", {"label_from": "folder", "rest": "Idle"}, "rest"),
        ("day_1/fist_03.csv", {"label_from": "([a-z]+)_"}, "fist"),
        ("grasping/rest/day1/3.csv", {"label_from": "(rest|grasp)"}, "rest"),
        ("p1/pinch/3.csv", {"label_from": r"p\d/(\w+)/"}, "pinch"),
    ],
)
def test_the_path_labels_the_whole_file(tmp_path, monkeypatch, path, flags, label):
    file = tmp_path / path
    file.parent.mkdir(parents=True)
    file.write_bytes(gzip.compress(TABLE) if path.endswith("gz") else TABLE)
    monkeypatch.chdir(file.parent)
    assert load(file, **flags).labels == load(file.name, **flags).labels == ((0, 2, label),)


@pytest.mark.parametrize(
    ("label_from", "message"), [("name", "no group"), ("(", "not a regular"), ("(fist)", "finds no label")]
)
def test_a_mistake_in_label_from_is_named(saved, label_from, message):
    with pytest.raises(RecordingError, match=message):
        load(saved(TABLE), label_from=label_from)


def test_replacing_a_file_s_own_labels_is_warned_of(saved):
    recording = load(saved("time_s,fsr1,label\n0,1,rest\n1,2,open\n", "fist.csv"), label_from="file")
    assert recording.label_seconds() == {"fist": 2} and "replaced" in recording.warnings[0]


def test_a_folder_stands_for_its_recordings_and_nothing_else(tmp_path):
    for name in ("a/10.csv", "a/2.csv", "a/.DS_Store", "b/1.hea", "b/1.dat", "README.txt", "__MACOSX/1.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(TABLE)
    (tmp_path / "model.json").write_text('{"format": "graspband-model"}')
    (tmp_path / "b/again").symlink_to(tmp_path)
    save(tmp_path / "a/2.csv", tmp_path / "b/stored")
    found, others = (
        [each.relative_to(tmp_path).as_posix() for each in paths] for paths in recordings_in(tmp_path)
    )
    assert (found, others) == (["a/2.csv", "a/10.csv", "b/1.hea", "b/stored"], ["model.json", "README.txt"])
    (tmp_path / "empty").mkdir()
    with pytest.raises(RecordingError, match="no recordings"):
        recordings_in(tmp_path / "empty")


def test_a_folder_for_each_gesture_is_trained_on(cli, tmp_path):
    folder, model = shutil.copytree(PER_GESTURE, tmp_path / "data"), tmp_path / "model.json"
    train = ("train", folder, "--grasp", "grasp", "-o", model)
    assert "--label-from" in cli.error(*train)
    cli(*train, "--label-from", "folder")
    assert [each["count"] for each in cli.json("count", model, folder)] == [1, 1, 1, 0, 0, 0]
    shown = cli.json("info", folder, "--label-from", "folder")
    assert [each["labels"] for each in shown] == [{"grasp": 2}] * 3 + [{"rest": 2}] * 3


def repetitions(kind, active_s=((1, 2.5), (4, 5), (7, 9))):
    """Simulated: ten seconds at 100 Hz."""
    random, times_s = np.random.default_rng(0), np.arange(1000) / 100
    active = sum(((start <= times_s) & (times_s < end) for start, end in active_s), np.zeros(1000))[:, None]
    noise = random.normal(size=(1000, 3))
    samples = 500 + 5 * noise + active * [80, -200, 0] if kind == "fsr" else noise * (1 + 9 * active)
    return Recording("fist.csv", (Stream(kind, 100.0, ("a", "b", "c"), samples),), (Span(0, 10, "fist"),))


@pytest.mark.parametrize("kind", ["fsr", "emg", "acc"])
def test_only_the_active_parts_take_the_label(kind):
    labels = label_active_parts(repetitions(kind)).labels
    assert [span.name for span in labels] == ["rest", "fist"] * 3 + ["rest"]
    np.testing.assert_allclose([span.start_s for span in labels], [0, 1, 2.5, 4, 5, 7, 9], atol=0.25)
    with pytest.raises(RecordingError, match=r"no movement stands out.*--rest fist"):
        label_active_parts(repetitions(kind, ()))


def test_active_only_on_the_command_line(cli, tmp_path):
    recording = repetitions("fsr")
    save(Recording("", recording.streams), path := tmp_path / "fist.csv")
    [shown] = cli.json("info", path, "--kind", "fsr", "--label-from", "file", "--active-only")
    assert shown["labels"] == pytest.approx({"fist": 4.5, "rest": 5.5}, abs=0.1)
    assert "--label-from" in cli.error("info", path, "--active-only")
