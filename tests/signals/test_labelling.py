from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

import graspband
from graspband.errors import RecordingError
from graspband.models.inputs import inputs_of
from graspband.recordings import Gap, Recording, Span, Stream
from graspband.recordings.recording import span_at
from graspband.signals.labelling import (
    label,
    label_from_emg,
    label_from_sensor,
    merge_labels,
    realign,
    split_repetitions,
)
from graspband.virtual.wearer import Wearer

WEARER = Wearer(3)
TRUTH = WEARER.script(40)


def simulated(kind, channels=4, rate_hz=100.0):
    names = tuple(f"{kind}{number}" for number in range(1, channels + 1))
    return Stream(kind, rate_hz, names, WEARER.perform(TRUTH, kind, channels, rate_hz))


def shifted(spans, by_s):
    edges = [0, *(span.start_s + by_s for span in spans[1:]), spans[-1].end_s]
    return tuple(Span(*edges[index : index + 2], span.name) for index, span in enumerate(spans))


def edges(spans, *names):
    return np.array([span[:2] for span in spans if span.name in names])


def one_channel(kind, values, **stream):
    return Recording("x", (Stream(kind, 100.0, ("a",), np.array(values)[:, None], **stream),))


@pytest.mark.parametrize("cue_s", [-0.6, 0.3])
@pytest.mark.parametrize("kind", ["fsr", "emg"])
def test_cues_move_onto_a_late_or_an_early_wearer(kind, cue_s):
    moved = realign(split_repetitions(Recording("x", (simulated(kind, 8, 200.0),), shifted(TRUTH, cue_s))))
    assert [span.name for span in moved.labels] == [span.name for span in TRUTH]
    assert edges(moved.labels, "grasp", "reach") == pytest.approx(edges(TRUTH, "grasp", "reach"), abs=0.12)
    assert [span.start_s for span in moved.repetitions[1:]] == [span.start_s for span in moved.labels[3::2]]


@pytest.mark.parametrize("kind", ["fsr", "emg"])
@pytest.mark.parametrize("noise", [0, 5])
def test_a_cue_with_no_activity_stays(kind, noise):
    samples = np.random.default_rng(0).normal(300, noise, (4000, 4))
    assert realign(Recording("x", (Stream(kind, 100.0, tuple("abcd"), samples),), TRUTH)).labels == TRUTH


def test_a_cue_never_moves_into_another_trial():
    cues = (Span(0, 2, "rest"), Span(2, 3, "grasp"), Span(3, 6, "rest"))
    recording = one_channel("fsr", [0] * 220 + [9] * 140 + [0] * 240)
    assert realign(replace(recording, labels=cues)).labels[1] == pytest.approx((2.2, 3.6, "grasp"))
    trials = (Span(0, 3.3, "1"), Span(3.3, 6, "2"))
    assert realign(replace(recording, labels=cues, trials=trials)).labels[1].end_s <= 3.3


@given(st.lists(st.tuples(st.integers(1, 300), st.sampled_from(["rest", "a", "b", ""])), max_size=10))
def test_realigning_keeps_the_order_the_names_and_the_labelled_time(runs):
    ends = np.cumsum([100] + [length for length, _ in runs]) / 100
    spans = [Span(*each) for each in zip([0, *ends], ends, ["a", *(name for _, name in runs)], strict=False)]
    before = Recording("x", (simulated("fsr"),), tuple(span for span in spans if span.name))
    after = realign(before)
    assert [span.name for span in after.labels] == [span.name for span in before.labels]
    assert (np.diff(edges(after.labels, "rest", "a", "b").ravel()) >= 0).all()
    assert sum(after.label_seconds().values()) == pytest.approx(sum(before.label_seconds().values()))


@pytest.mark.parametrize("person", [1, 2, 3, 4, 7])
def test_realigning_halves_the_disagreement_with_ninapros_corrected_labels(data, person):
    path = data / f"ninapro-db1/S{person}_A1_E1.mat"
    published = loadmat(path, squeeze_me=True)
    moved = realign(graspband.load(path, label="stimulus"))
    is_movement = np.array([span.name != "rest" for span in moved.labels])
    found = is_movement[span_at(moved.labels, moved.streams[0].times_s())]
    cued, corrected = published["stimulus"] > 0, published["restimulus"] > 0
    assert np.mean(found != corrected) < np.mean(cued != corrected) / 2


def test_emg_finds_the_ten_closings_that_the_force_sensor_felt(data, cli, tmp_path):
    path = data / "formats/opensignals/emg-fsr-close.txt.gz"
    (result,) = cli.json("label", path, "-o", tmp_path / "out")
    assert (result["from"], result["runs"]["grasp"]) == ("emg", 10)
    force = np.loadtxt(path, usecols=7)
    for start_s, end_s in edges(graspband.load(tmp_path / "out").labels, "grasp"):
        assert force[round(start_s * 1000) : round(end_s * 1000)].max() > force.max() / 3


@pytest.mark.parametrize("envelope", [False, True])
def test_emg_bursts_are_found_in_raw_signals_and_envelopes(envelope):
    stream = simulated("emg", 8, 500.0)
    if envelope:
        means = np.abs(stream.samples).reshape(-1, 10, 8).mean(axis=1)
        stream = replace(stream, rate_hz=50.0, samples=means)
    found = edges(label(Recording("x", (stream,))).labels, "grasp")
    assert found == pytest.approx(edges(TRUTH, "grasp", "reach"), abs=0.2)


@pytest.mark.parametrize("labeller", [label_from_emg, label_from_sensor])
@pytest.mark.parametrize("noise", [0, 0.3, 20])
def test_noise_alone_gives_no_labels(labeller, noise):
    values = np.rint(np.random.default_rng(1).normal(500.4, noise, 6000))
    with pytest.raises(RecordingError, match="--threshold"):
        labeller(one_channel("emg" if labeller is label_from_emg else "label", values))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sensor_may_rise_or_fall_when_pressed(sign):
    values = 500 + sign * np.repeat([0, 400, 0, 300, 0], [200, 100, 200, 50, 100])
    labelled = label(one_channel("label", values, gaps=(Gap(400, 100),)))
    assert edges(labelled.labels, "grasp") == pytest.approx(np.array([[2, 3], [6, 6.5]]))
    assert labelled.repetitions == ((0, 6, "1"), (6, 7.5, "2"))


def test_a_threshold_overrides_the_automatic_one():
    recording = one_channel("label", np.repeat([0, 400, 0, 300, 0], 100))
    assert edges(label_from_sensor(recording, threshold=350).labels, "grasp").tolist() == [[1, 2]]


def test_presses_take_the_cues_names_and_movements_without_a_grasp_keep_theirs():
    cues = tuple(span._replace(name=span.name.replace("grasp", "pinch")) for span in shifted(TRUTH, -0.3))
    labelled = label(Recording("x", (simulated("fsr"), simulated("label", 1)), cues[:-4]))
    assert edges(labelled.labels, "pinch") == pytest.approx(edges(TRUTH[:-4], "grasp"), abs=0.08)
    assert edges(labelled.labels, "reach") == pytest.approx(edges(cues[:-4], "reach"))
    assert labelled.labels[-1].end_s == pytest.approx(cues[-5].end_s)


def test_a_channel_that_gave_the_labels_never_feeds_a_model():
    samples = np.hstack([simulated("fsr", 2).samples, simulated("label", 1).samples])
    recording = Recording("x", (Stream("fsr", 100.0, ("fsr1", "fsr2", "fsr3"), samples),))
    assert [each.channels for each in inputs_of([label_from_sensor(recording, ["fsr3"])])] == [
        ("fsr1", "fsr2")
    ]
    with pytest.raises(RecordingError, match="Choose from fsr1, fsr2, fsr3"):
        label_from_sensor(recording, ["thumb"])


def test_merging_joins_neighbours_and_repetitions_count_each_label():
    spans = tuple(
        Span(at, at + 1, name) for at, name in enumerate(["rest", "a", "b", "rest", "c", "rest", "a"])
    )
    merged = merge_labels(replace(one_channel("fsr", [0] * 700), labels=spans), {"a": "g", "b": "g"})
    assert merged.labels[:3] == ((0, 1, "rest"), (1, 3, "g"), (3, 4, "rest"))
    assert split_repetitions(merged).repetitions == ((0, 4, "1"), (4, 6, "1"), (6, 7, "2"))
    with pytest.raises(RecordingError, match="Its labels are: rest, g, c"):
        merge_labels(merged, {"a": "g"})


def test_the_command_merges_without_moving_and_overwrites_only_when_told(cli, tmp_path):
    rows = [f"{at / 10},{at % 7},{['rest', 'a', 'rest', 'b'][at // 10]}\n" for at in range(40)]
    (tmp_path / "in.csv").write_text("time_s,fsr1,label\n" + "".join(rows))
    command = ["label", tmp_path / "in.csv", "-o", tmp_path / "out", "--merge", "a,b=grasp"]
    assert cli.json(*command)[0]["labels"] == {"rest": 2, "grasp": 2}
    assert "--force" in cli.error(*command)


def test_a_misspelt_source_is_refused_rather_than_taken_for_emg():
    with pytest.raises(RecordingError, match="no source of labels 'cue'"):
        label(Recording("day", (simulated("emg", rate_hz=1000.0),)), "cue")
