from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import balanced_accuracy_score

from graspband.models.accuracy import accuracies
from graspband.recordings import Gap, Recording, Span, Stream
from graspband.studies import metrics
from graspband.studies.subjects import grouped, subject_of
from graspband.studies.windows import Windows


def spelled(text, name="a.csv", **fields):
    """A sample for each letter, at 10 Hz. A dot is rest and a space has no label."""
    stream = Stream("fsr", 10, ("fsr1",), np.arange(len(text))[:, None] ** 2)
    names = (letter.replace(".", "rest") for letter in text)
    spans = tuple(Span(at / 10, (at + 1) / 10, name) for at, name in enumerate(names) if name != " ")
    return Recording(name, (stream,), spans, **fields)


def numbers(*recordings):
    subject = subject_of("someone", recordings, ["fsr"])
    return "".join(map(str, subject.numbers[subject.repetitions]))


def test_repetitions_are_numbered_for_each_movement_and_share_the_rest_between():
    assert numbers(spelled("..aa..bb....aa."), spelled(".aa..b")) == "111111111122222" + "333322"


def test_phases_between_rests_are_one_repetition():
    assert numbers(spelled(".abc..abc..abc.")) == "111112222233333"


def test_with_no_rest_a_repetition_is_a_recording_a_trial_or_a_run():
    assert numbers(*[spelled("abca")] * 3) == "111122223333"
    assert (
        numbers(spelled("aaaabb", trials=tuple(Span(at / 5, at / 5 + 0.2, str(at)) for at in range(3))))
        == "112211"
    )
    assert numbers(spelled("aabbaabb")) == "11112222"


def test_stated_repetitions_keep_their_numbers():
    assert numbers(spelled(".a..a.", repetitions=(Span(0.1, 0.2, "7"), Span(0.4, 0.5, "3")))) == "777333"


def test_a_short_gap_repeats_a_sample_and_no_window_crosses_a_long_one():
    recording = spelled("aaaaaaaaaabbbb")
    stream = replace(recording.streams[0], samples=np.arange(7)[:, None], gaps=(Gap(2, 2), Gap(4, 5)))
    subject = subject_of("someone", [replace(recording, streams=(stream,))], ["fsr"])
    cut = Windows.of(subject, 3).cut(subject.signals["fsr"])[:, :, 0]
    assert cut.tolist() == [[0, 1, 1], [1, 1, 1], [1, 1, 2], [1, 2, 3], [4, 5, 6]]


def test_a_slower_stream_is_interpolated_and_channels_are_matched_by_name():
    recording = spelled("aabba")
    slow = Stream("acc", 5, ("acc_x", "acc_y"), np.array([[0, 7], [2, 7], [6, 7]]))
    swapped = replace(slow, channels=slow.channels[::-1], samples=slow.samples[:, ::-1])
    both = [replace(recording, streams=(*recording.streams, stream)) for stream in (slow, swapped)]
    np.testing.assert_allclose(
        subject_of("someone", both, ["fsr", "acc"]).signals["acc"][:, 0], [0, 1, 2, 4, 6] * 2
    )


def test_recordings_group_by_person_or_else_by_folder():
    recordings = [
        spelled("a", "x/d/1"),
        spelled("a", "x/d/2"),
        spelled("a", "y/d/1"),
        spelled("a", "x/d/3", person="P"),
    ]
    sizes = {
        by: [len(each) for each in grouped(recordings, by).values()]
        for by in ("person", "folder", "file", "all")
    }
    assert sizes == {"person": [2, 1, 1], "folder": [3, 1], "file": [1, 1, 1, 1], "all": [4]}


@given(length=st.integers(1, 8), step=st.integers(1, 4), rounds=st.integers(2, 7))
def test_folds_test_every_window_once_and_never_share_a_sample_or_a_repetition(length, step, rounds):
    subject = subject_of("someone", [spelled(("." * 9 + "a" * 9 + "  ...." + "b" * 12) * 6)], ["fsr"])
    windows = Windows.of(subject, length, step)
    samples, tested = windows.cut(subject.signals["fsr"]), np.zeros(len(windows))
    for training, test in windows.folds(windows.rounds(rounds)):
        tested += test
        assert not np.intersect1d(samples[training], samples[test]).size
        assert not np.intersect1d(windows.repetitions[training], windows.repetitions[test]).size
        for chosen in (training, np.arange(0, len(windows), 3)):
            found = windows[chosen].features(subject.signals["fsr"], ["mean"])
            np.testing.assert_allclose(found, samples[chosen].mean(axis=1))
    assert (tested == 1).all()


def digits(text):
    return np.array(list(text), dtype=int)


def test_transition_error_is_capped_and_flicker_shows_as_spurious():
    truth = digits("0000011111" + "1" * 20 + "00000")
    errors_s, spurious = metrics.transition_errors(truth, digits("0100000111" + "1" * 25), 10)
    assert (errors_s.tolist(), spurious) == (pytest.approx([0.2, 1]), 2)
    assert metrics.transition_errors(truth, truth * 0, 10)[0].tolist() == [1, 1]


def test_a_count_ignores_blips_and_dips():
    assert metrics.debounced_starts(digits("0110001110111000111").astype(bool)) == [6, 16]


def test_scores_and_tests_worked_by_hand():
    truth, predicted = digits("0000133"), digits("0001130")
    assert accuracies(truth, predicted) == pytest.approx(
        {"accuracy": 5 / 7, "balanced_accuracy": balanced_accuracy_score(truth, predicted)}
    )
    # t = 2√3 on 2 degrees of freedom, whose upper tail is (1 − t / √(2 + t²)) / 2.
    assert metrics.paired_t_test([2, 3, 4], [1, 1, 1]) == pytest.approx((1 - (12 / 14) ** 0.5) / 2)
    assert metrics.paired_t_test([2], [1]) is None
    assert metrics.sign_test([2, 2, 2, 2, 2, 1], [1] * 6) == pytest.approx(2 / 2**5)
    assert metrics.time_to_reach(0.8, [0.2, 0.35, 0.5], [0.5, 0.8, 0.9]) == 0.35
    assert metrics.time_to_reach(0.8, [0.2], [0.5]) is None
