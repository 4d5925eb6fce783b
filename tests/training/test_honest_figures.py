"""What `train` and `evaluate` say about how far their scores hold."""

from dataclasses import replace

import pytest

import graspband
from graspband.models.truth import score_counts
from graspband.recordings import Span
from graspband.virtual.wearer import Wearer

DAY1, DAY2 = (Wearer(donning=donning).record(60) for donning in (0, 1))


@pytest.fixture(scope="module")
def model():
    return graspband.train(DAY1, grasp=["grasp"])


def test_a_model_of_one_donning_has_no_grade_however_well_it_scores(model):
    assert model.training.events.f1 > 0.9
    assert model.grade == "unknown"


def test_evaluate_warns_of_a_training_recording_under_any_name_and_of_no_other(model, cli, tmp_path):
    model.save(tmp_path / "model.json")
    graspband.save(DAY1, tmp_path / "renamed.csv")
    graspband.save(DAY2, tmp_path / "other.csv")
    done = cli.run("evaluate", "model.json", "renamed.csv", "other.csv", cwd=tmp_path)
    assert done.stderr.count("was trained on") == 1
    assert "renamed.csv" in done.stderr
    assert graspband.evaluate(model, replace(DAY2, name=DAY1.name)).advice == []
    assert graspband.evaluate(graspband.calibrate(model, DAY2), DAY2).scored[0].trained_on


@pytest.mark.parametrize(
    ("count_s", "counted", "matched"),
    [
        ((2.5, 6.0), 1, 1),  # begins in unlabelled time, and covers the grasp
        ((2.5, 3.5), 0, 0),  # lies wholly in unlabelled time
        ((1.0, 6.0), 1, 0),  # begins in labelled rest, far too early
        ((6.2, 7.0), 1, 1),  # begins within the margin
    ],
)
def test_a_count_that_begins_in_unlabelled_time_matches_the_grasp_that_it_covers(count_s, counted, matched):
    labels = (Span(0, 2, "rest"), Span(5, 6, "grasp"))
    scores = score_counts(replace(DAY1, labels=labels), labels[1:], [count_s])[1]
    assert (scores.counted, scores.matched) == (counted, matched)


def test_training_scores_grasps_whose_edges_are_unlabelled():
    script = tuple(Span(3 * at, 3 * at + 3, "grasp" if at % 2 else "rest") for at in range(13))
    stream = replace(DAY1.streams[0], samples=Wearer().perform(script, "fsr", 16, 50))
    middles = tuple(Span(start_s + 1, end_s - 1, name) for start_s, end_s, name in script)
    recording = replace(DAY1, streams=(stream,), labels=middles)
    model = graspband.train(recording)
    for events in (model.training.events, graspband.evaluate(model, recording).events):
        assert (events.true, events.counted, events.matched) == (6, 6, 6)
