"""Labels in EDF, BDF and XDF. EDF files are written by pyEDFlib, and XDF files from its specification."""

import struct

import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyedflib import highlevel

from graspband.errors import RecordingError
from graspband.recordings import load
from graspband.recordings.labels import spans_of_marks
from graspband.recordings.recording import span_at

EMG = np.random.default_rng(0).integers(-400, 400, (1000, 2))
CODES = np.repeat([0, 1, 0, 3, 0], 200)


@given(st.lists(st.tuples(st.integers(-3, 22), st.integers(1, 12)), max_size=8, unique=True))
def test_each_moment_has_the_label_that_began_last_and_has_not_ended(marks):
    spans = spans_of_marks([(start, length, f"{start}+{length}") for start, length in marks], 20)
    for second in range(20):
        holding = [(start, length) for start, length in marks if start <= second < start + length]
        start, length = max(holding, key=lambda mark: (mark[0], -mark[1]), default=(None, None))
        [at] = span_at(spans, np.array([second + 0.5]))
        assert (spans[at].name if at >= 0 else None) == (f"{start}+{length}" if holding else None)


def edf(
    path, trigger=None, name="Trigger", physical=(-500, 500), digital=(-32768, 32767), notes=(), rate=100
):
    signals = [np.ascontiguousarray(EMG[:, 0], dtype=np.int32)]
    headers = [highlevel.make_signal_header("EMG1", sample_frequency=100)]
    if trigger is not None:
        signals.append(trigger.astype(np.int32))
        headers.append(highlevel.make_signal_header(name, "", rate, *physical, *digital))
    kind = pyedflib.FILETYPE_BDFPLUS if path.suffix == ".bdf" else pyedflib.FILETYPE_EDFPLUS
    highlevel.write_edf(
        str(path), signals, headers, {"annotations": list(notes)}, digital=True, file_type=kind
    )
    return path


@pytest.mark.parametrize(
    "trigger",
    [
        {"trigger": CODES},
        {"trigger": CODES[::4], "rate": 25},
        {"trigger": CODES * 21845 - 32768, "physical": (0, 3)},
        {"trigger": CODES - 2**20, "name": "Status", "digital": (-(2**23), 2**23 - 1)},
    ],
    ids=["scaled", "slower", "spread over the range", "with BioSemi's status bits"],
)
def test_a_trigger_channel_gives_its_codes(tmp_path, trigger):
    recording = load(edf(tmp_path / ("a.bdf" if "name" in trigger else "a.edf"), **trigger))
    assert recording.labels == ((0, 2, "0"), (2, 4, "1"), (4, 6, "0"), (6, 8, "3"), (8, 10, "0"))
    assert [stream.channels for stream in recording.streams] == [("emg1",)]


def test_a_trigger_s_pulses_each_last_until_the_next(tmp_path):
    pulses = np.zeros(1000)
    pulses[100:102], pulses[400:402] = 7, 2
    assert load(edf(tmp_path / "a.edf", pulses)).labels == ((1, 4, "7"), (4, 10, "2"))


def test_annotations_come_before_a_trigger_channel_which_is_offered(tmp_path):
    path = edf(tmp_path / "a.edf", CODES, notes=[[1, 2, "fist"]])
    assert load(path).labels == ((1, 3, "fist"),) and "Trigger" in load(path).guesses[0]
    assert load(path, label="trigger").label_seconds() == {"0": 6, "1": 2, "3": 2}


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_annotations_that_are_not_utf_8_stay_apart(tmp_path, name):
    path = edf(tmp_path / name, notes=[[0, 1, "serrA"], [1, 2, "serrB"], [5, 1, "öffnen"]])
    path.write_bytes(path.read_bytes().replace(b"serrA", b"serr\xe9").replace(b"serrB", b"serr\xe8"))
    assert load(path).label_seconds() == {"serré": 1, "serrè": 2, "öffnen": 1}


def chunk(tag, content):
    return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content


def xdf(*streams):
    """Each stream is its name, type, rate, stamps and rows. Rows hold bytes or whole numbers."""
    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, stamps, rows) in enumerate(streams, 1):
        is_text = isinstance(rows[0][0], bytes)
        about = {"name": name, "type": kind, "channel_count": len(rows[0]), "nominal_srate": rate}
        about["channel_format"] = "string" if is_text else "int32"
        header = "".join(f"<{key}>{value}</{key}>" for key, value in about.items())
        samples = b"".join(
            struct.pack("<Bd", 8, 50 + stamp)
            + b"".join(bytes([1, len(cell)]) + cell if is_text else struct.pack("<i", cell) for cell in row)
            for stamp, row in zip(stamps, rows, strict=True)
        )
        own = struct.pack("<I", number)
        data += chunk(2, own + f"<info>{header}</info>".encode())
        data += chunk(3, own + struct.pack("<BI", 4, len(rows)) + samples) + chunk(
            4, own + struct.pack("<dd", 50, 0)
        )
    return data


TIMES_S = np.arange(1000) / 100
BAND = ("Band", "EMG", 100, TIMES_S, EMG)


def cues(*rows, name="Cues", stamps=(0, 4)):
    return name, "Markers", 0, stamps, rows


def test_each_channel_of_a_marker_stream_is_offered(saved):
    path = saved(xdf(BAND, cues([b"rest", b"low"], [b"fist", b"high"])))
    assert load(path).label_seconds() == pytest.approx({"rest": 4, "fist": 6})
    assert "Cues:2" in load(path).warnings[0]
    assert load(path, label="Cues:2").label_seconds() == pytest.approx({"low": 4, "high": 6})


@pytest.mark.parametrize(
    ("stream", "seconds"),
    [
        (cues([b"rest", b""], [b"", b"fist"]), {"rest": 4, "fist": 6}),
        (cues([b"serr\xe9"], [b"serr\xe8"]), {"serré": 4, "serrè": 6}),
        (("Codes", "Misc", 0, (0, 4), [[5], [12]]), {"5": 4, "12": 6}),
        (("Codes", "Markers", 100, TIMES_S, CODES[:, None]), {"0": 6, "1": 2, "3": 2}),
    ],
)
def test_markers_of_any_form_are_labels(saved, stream, seconds):
    recording = load(saved(xdf(BAND, stream)))
    assert recording.label_seconds() == pytest.approx(seconds) and len(recording.streams) == 1


def test_marker_streams_of_one_name_that_overlap_are_a_question_with_an_answer(saved):
    path = saved(xdf(BAND, cues([b"rest"], [b"fist"]), cues([b"a"], [b"b"], stamps=(1, 2))))
    with pytest.raises(RecordingError, match=r"Cues#1, Cues#2.*--label"):
        load(path)
    assert load(path, label="Cues#2").label_seconds() == pytest.approx({"a": 1, "b": 8})
    assert load(path, label="none").labels == ()


def test_a_marker_that_lasts_no_time_is_warned_of(saved):
    recording = load(saved(xdf(BAND, cues([b"rest"], [b"go"], [b"fist"], stamps=(0, 4, 4)))))
    assert "'go'" in recording.warnings[0]


def test_a_signal_that_was_restarted_is_one_stream_with_a_gap(saved):
    parts = [("Band", "EMG", 100, TIMES_S[rows], EMG[rows]) for rows in (slice(600, None), slice(500))]
    [stream] = load(saved(xdf(*parts))).streams
    assert stream.gaps == ((500, 100),)
    np.testing.assert_array_equal(stream.samples, np.delete(EMG, range(500, 600), axis=0))
