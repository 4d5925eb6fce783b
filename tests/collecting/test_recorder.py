"""The recorder, fed batches directly. test_record_command.py has it behind real firmware."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband.bands.live import Samples
from graspband.bands.settings import Settings
from graspband.boards import load_board
from graspband.collecting.guide import Cue, Protocol, load_protocol
from graspband.collecting.recorder import Recorder
from graspband.errors import RecordingError
from graspband.recordings import Span
from graspband.recordings.store import read_store
from graspband.virtual.world import worn

BOARD = load_board("esp32-fsr16")
BAND = SimpleNamespace(
    description=SimpleNamespace(board=BOARD.name, streams=BOARD.streams),
    settings=lambda: Settings("P7", "left"),
)
RELAX = Cue("rest", "Relax", 2)
ONE = Protocol("one", "One", "", (RELAX, Cue("pinch", "Pinch", 2), RELAX), ("pinch",))
STILL = worn(BOARD, script=[Span(0, 70, "rest")]).tracks


def play(recorder, from_s, to_s, tracks=STILL):
    """A tenth of a second of each stream in turn."""
    for tenth in range(round(from_s * 10), round(to_s * 10)):
        for kind, track in tracks.items():
            rows = round(track.rate_hz / 10)
            recorder.feed(Samples(kind, tenth * rows, tenth / 10, track.samples[tenth * rows :][:rows]))


def movements(spans):
    return [span for span in spans if span.name != "rest"]


def test_it_keeps_exactly_the_seconds_asked_for_and_says_whose_they_are(tmp_path):
    recorder = Recorder(BAND, tmp_path, seconds=1.26, notes="sore")
    play(recorder, 5, 6.2)
    assert not recorder.finished
    play(recorder, 6.2, 7)
    assert recorder.finished
    recording = recorder.close()
    assert [len(stream.samples) for stream in recording.streams] == [63, 126, 126, 63]
    assert np.array_equal(recording.streams[0].samples, STILL["fsr"].samples[250:313])
    facts = (recording.person, recording.side, recording.board, recording.notes)
    assert facts == ("P7", "left", "esp32-fsr16", "sore")
    assert (recording.labels, recorder.warnings) == ((), [])


@given(
    st.lists(st.tuples(st.sampled_from(["fsr", "acc"]), st.integers(0, 90), st.integers(1, 9)), min_size=1)
)
def test_each_sample_is_stored_at_its_own_time_whatever_is_lost(tmp_path_factory, batches):
    recorder = Recorder(BAND, tmp_path_factory.mktemp("lossy"), labels="none")
    slots, zero_s = {"fsr": 100, "acc": 200}, None
    for kind, lost, rows in batches:
        slot, (rate_hz, width) = slots[kind] + lost, {"fsr": (50, 16), "acc": (100, 3)}[kind]
        hundredths = np.arange(slot, slot + rows) * 100 // rate_hz
        recorder.feed(Samples(kind, slot, slot / rate_hz, np.repeat(hundredths[:, None], width, axis=1)))
        slots[kind], zero_s = slot + rows, zero_s or slot / rate_hz
    for stream in recorder.close().streams:
        assert stream.times_s() + zero_s == pytest.approx(stream.samples[:, 0] / 100)


def test_the_store_is_whole_and_labelled_before_it_is_closed(tmp_path):
    recorder = Recorder(BAND, tmp_path, ONE)
    play(recorder, 0, 6)
    assert read_store(tmp_path).labels == ((3, 5, "rest"), (5, 6, "pinch"))
    recorder.close()


def test_a_movement_that_the_link_dropped_in_is_asked_for_again(tmp_path):
    recorder = Recorder(BAND, tmp_path, ONE, labels="cues")
    play(recorder, 0, 6)
    play(recorder, 20, 40)
    assert recorder.state().lost_samples == 14 * (50 + 100 + 100 + 50)
    recording = recorder.close()
    assert recording.streams[0].gaps == ((300, 700),)
    assert movements(recording.labels) == [(25, 27, "pinch")]


@pytest.mark.parametrize("sensor_used", [True, False])
def test_a_late_wearer_is_labelled_where_they_moved_and_the_cues_are_kept(tmp_path, sensor_used):
    protocol = load_protocol("calibration")
    late = [Span(span.start_s + 0.5, span.end_s + 0.5, span.name) for span in protocol.script()]
    tracks = dict(worn(BOARD, script=late).tracks)
    if not sensor_used:
        tracks["label"] = STILL["label"]
    recorder = Recorder(BAND, tmp_path, protocol)
    play(recorder, 0, 63.7, tracks)
    found = movements(recorder.close().labels)
    assert [span.name for span in found] == [span.name for span in movements(late)]
    assert np.array([s[:2] for s in found]) == pytest.approx(
        np.array([s[:2] for s in movements(late)]), abs=0.1
    )
    assert f"\n{protocol.script()[1].start_s}\t" in (tmp_path / "cues.tsv").read_text()


@pytest.mark.parametrize(("protocol", "name"), [(None, "grasp"), (ONE, "pinch")])
def test_a_held_key_marks_the_grasp(tmp_path, protocol, name):
    recorder = Recorder(BAND, tmp_path, protocol, labels="key")
    play(recorder, 0, 5.5)
    recorder.hold(True)
    play(recorder, 5.5, 8)
    assert movements(read_store(tmp_path).labels)
    recorder.hold(False, at_s=7.5)
    play(recorder, 8, 9)
    assert movements(recorder.close().labels) == [(5.5, 7.5, name)]


def test_a_sensor_that_never_answers_is_named_and_holds_nothing_up(tmp_path):
    recorder = Recorder(BAND, tmp_path, seconds=2, labels="sensor")
    play(recorder, 0, 3.2, {kind: STILL[kind] for kind in ("fsr", "gyro", "label")})
    assert recorder.finished
    assert [stream.kind for stream in recorder.close().streams] == ["fsr", "gyro", "label"]
    silent, unlabelled = recorder.warnings
    assert "acc sensor" in silent and "never clearly pressed" in unlabelled


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"labels": "cues"}, "need a protocol"),
        ({"labels": "emg"}, "no emg sensor"),
        ({"labels": "cue"}, "no source of labels"),
        ({"seconds": float("nan")}, "above 0"),
        ({"protocol": "cups"}, "Choose from calibration, cup"),
    ],
)
def test_a_wrong_request_writes_nothing(tmp_path, options, cause):
    with pytest.raises(RecordingError, match=cause):
        Recorder(BAND, tmp_path / "new", **options)
    assert not list(tmp_path.iterdir())
