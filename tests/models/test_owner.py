"""A model knows whose it is, and has one grade."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import graspband
from graspband.models.events import EventScores
from graspband.models.grade import Grade
from graspband.virtual.wearer import Wearer

QUICK = {"grasp": ["grasp"], "classifier": "lda", "features": "mav"}


def recording(person, side, donning=0):
    return replace(Wearer(donning=donning).record(40), person=person, side=side)


def test_a_model_is_its_recordings_wearers_and_then_that_of_its_calibration(cli, tmp_path):
    graspband.train([recording("P01", "left")], **QUICK).save(tmp_path / "model.json")
    model = graspband.load_model(tmp_path / "model.json")
    assert (model.wearer, model.side, model.grade) == ("P01", "left", "unknown")
    assert graspband.calibrate(model, recording(None, None, 1)).owner == ("P01", "left")
    graspband.save(recording("P02", "right", 1), tmp_path / "today")
    done = cli.run("calibrate", tmp_path / "model.json", tmp_path / "today", "-o", tmp_path / "new.json")
    assert "was for P01's left arm, and the recording is of P02's right arm" in done.stderr
    assert graspband.load_model(tmp_path / "new.json").owner == ("P02", "right")


@pytest.mark.parametrize(
    ("other", "owner"), [(("P02", "left"), (None, "left")), (("P01", "right"), ("P01", None))]
)
def test_training_on_two_people_or_arms_warns(other, owner):
    model = graspband.train([recording("P01", "left"), recording(*other, donning=1)], **QUICK)
    assert model.owner == owner
    assert f"P01's left arm and {other[0]}'s {other[1]} arm" in model.training.advice[0]


def test_a_released_model_is_of_an_unknown_wearer_and_grade():
    path = Path(__file__).parent / "stored/version-2.json"
    assert "wearer" not in json.loads(path.read_text())
    model = graspband.load_model(path)
    assert (model.wearer, model.side, model.grade) == (None, None, "unknown")


@pytest.mark.parametrize(
    ("true", "counted", "matched", "grade"),
    [(10, 10, 10, "good"), (8, 10, 8, "fair"), (25, 25, 12, "poor"), (0, 0, 0, "unknown")],
)
def test_a_grade_follows_the_grasps_found_and_the_false_counts(true, counted, matched, grade):
    assert Grade.of(EventScores(true, counted, matched)) == grade
