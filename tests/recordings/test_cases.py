"""Small files in the forms that were once misread. Every value in them is made up."""

from pathlib import Path

import numpy as np
import pytest

from graspband.errors import RecordingError
from graspband.recordings import Gap, load

CASES = Path(__file__).with_name("cases")
CODES = {"0": 6, "1": 2, "2": 2}
ACC, GYRO = ("acc_x", "acc_y", "acc_z"), ("gyro_x", "gyro_y", "gyro_z")


def numbered(stem, last, first=1):
    return tuple(f"{stem}{number}" for number in range(first, last + 1))


@pytest.mark.parametrize(
    ("name", "flags", "seconds", "warning"),
    [
        ("edf-nested-note.edf", {}, {"rest": 4, "grasp": 5.5, "strap slipped": 0.5}, "interrupted"),
        ("edf-trigger-channel.edf", {"label": "Trigger"}, CODES, ""),
        ("edf-trigger-channel.edf", {}, CODES, ""),
        ("bdf-status-scaled.bdf", {"label": "Status", "kind": "emg"}, CODES, ""),
        ("bdf-status-scaled.bdf", {"label": "none", "kind": "emg"}, {}, ""),
        ("edf-latin1-label.edf", {}, {"rest": 5, "serré": 5}, "not UTF-8"),
        ("xdf-number-markers.xdf", {"label": "Cues"}, {"0": 3.7, "1": 6.3}, ""),
        ("xdf-number-markers.xdf", {}, {"0": 3.7, "1": 6.3}, ""),
        ("xdf-same-name-markers.xdf", {}, {"rest": 3.7, "grasp": 6.3}, ""),
    ],
)
def test_labels(name, flags, seconds, warning):
    recording = load(CASES / name, **flags)
    assert recording.label_seconds() == pytest.approx(seconds)
    assert [warning in text for text in recording.warnings] == [True] * bool(warning)
    [emg] = [stream for stream in recording.streams if stream.kind == "emg"]
    assert len(emg.channels) == (2 if name.endswith("xdf") else 1)


# Each stream's channels, rate, number of samples, and the first values of its first sample.
STREAMS = [
    (
        "pairs-repeated-axes.log",
        {"rate": 50, "kind": "acc"},
        [(ACC, 50, 30, [1, 2, 9]), (GYRO, 50, 30, [0, 0, -1]), (("Temperature",), 50, 30, [21])],
    ),
    ("prefix-tab-then-commas.txt", {"kind": "fsr"}, [(numbered("fsr", 2), 50, 30, [64, 32])]),
    ("prefix-teraterm.log", {"kind": "fsr"}, [(numbered("fsr", 3), 50, 30, [436, 387, 624])]),
    ("brackets-tuple.txt", {"rate": 200, "kind": "emg"}, [(numbered("emg", 8), 200, 30, [-50, -51])]),
    ("json-lines.log", {"label": "none", "kind": "fsr"}, [(numbered("fsr", 2), 50, 30, [666, 235])]),
    (
        "dict-lines-two-devices.txt",
        {"label": "none", "kind": "fsr", "rate": 50},
        [(numbered("fsr", 6), 50, 40, [1016, 1107]), (numbered("fsr", 9, 7), 25, 20, [53, 80, 68])],
    ),
    ("edge-impulse.json", {}, [(ACC, 62.5, 30, [1.07, 1.7, 8.99])]),
    (
        "brainflow-ganglion.csv",
        {"rate": 200, "label": "none", "channels": "2-5", "kind": "emg"},
        [(numbered("emg", 4), 200, 500, [-75.310621])],
    ),
    ("brainflow-ganglion.csv", {"kind": "emg"}, [(numbered("emg", 4), 200, 500, []), (ACC, 200, 500, [0])]),
    ("epoch-column.csv", {"kind": "acc"}, [(ACC, 25, 30, [-0.336, 0.299, -0.236])]),
    (
        "magnitude-column.csv",
        {},
        [(ACC, 100, 30, [3.845]), (("Absolute acceleration (m/s^2)",), 100, 30, [6.077])],
    ),
    ("labview.lvm", {}, [(numbered("emg", 2), 1000, 20, [1.595184, 1.496956])]),
    ("vicon.xlsx", {"label": "none", "kind": "emg"}, [(numbered("emg", 2), 1000, 100, [-0.00604, 0.02195])]),
    (
        "vicon.csv",
        {},
        [
            (numbered("emg", 4), 1000, 40, [0.000484]),
            (numbered("Analog EMG - Voltage ", 2), 1000, 40, [0.001211]),
        ],
    ),
    (
        "trigno-discover.csv",
        {},
        [(numbered("emg", 2), 1000, 100, [0.00126, 0.0481]), (("acc_x",), 100, 10, [0.0142])],
    ),
    (
        "ragged-accel-rows.csv",
        {"rate": 200},
        [(numbered("column", 5, 2), 200, 60, [20.71]), (numbered("column", 8, 6), 20, 6, [0.01, 0.9, 0.4])],
    ),
    (
        "openbci-zero-row.txt",
        {"kind": "emg"},
        [(numbered("emg", 4), 200, 40, [100, -20]), (ACC, 200, 40, [0.01])],
    ),
]


@pytest.mark.parametrize(("name", "flags", "streams"), STREAMS)
def test_streams(name, flags, streams):
    recording = load(CASES / name, **flags)
    for stream, (channels, rate_hz, samples, first) in zip(recording.streams, streams, strict=True):
        assert (stream.channels, stream.rate_hz, len(stream.samples), stream.gaps) == (
            channels,
            rate_hz,
            samples,
            (),
        )
        np.testing.assert_allclose(stream.samples[0, : len(first)], first)
    assert ["row of zeros" in text for text in recording.warnings] == [True] * ("zero-row" in name)


@pytest.mark.parametrize("flags", [{}, {"rate": 50}])
def test_a_rate_in_a_comment_and_a_gap_in_a_counter(flags):
    [stream] = load(CASES / "rate-in-comment.txt", **flags).streams
    assert (stream.rate_hz, stream.gaps) == (50, (Gap(15, 5),))


@pytest.mark.parametrize(
    ("name", "format"), [("geneactiv-like.bin", "GENEActiv"), ("wfdb-header.hea", "WFDB")]
)
def test_a_refusal_names_the_format(name, format):
    with pytest.raises(RecordingError, match=f"it is a {format}"):
        load(CASES / name, rate=100, kind="acc")


def test_every_field_is_shown_with_what_it_became():
    assert dict(load(CASES / "epoch-column.csv", kind="acc").columns) == {
        "epoch (ms)": "unused",
        "time (02:00)": "time",
        "elapsed (s)": "time",
        **{f"{axis}-axis (g)": f"acc_{axis}" for axis in "xyz"},
    }
    roles = [role for _, role in load(CASES / "brainflow-ganglion.csv", kind="emg").columns]
    assert roles == ["counter", *numbered("emg", 4), *ACC, *["unused"] * 5, "time", "unused"]
