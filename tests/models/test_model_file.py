"""A model file of each released format version keeps opening, and keeps its decisions."""

import json
from pathlib import Path

import numpy as np
import pytest

import graspband
from graspband.models.model import VERSION
from graspband.recordings import Recording, Stream

STORED = Path(__file__).parent / "stored"


def test_a_version_1_model_opens_whole_and_decides_as_it_did(tmp_path):
    model = graspband.load_model(STORED / "version-1.json")
    [needs] = model.inputs
    stream = Stream(needs.kind, needs.rate_hz, needs.channels, np.array(model.check[0]))
    expected = (STORED / "version-1-decisions.txt").read_text().split()
    assert graspband.count(model, Recording("check", (stream,))).decisions == expected
    assert len(set(expected)) > 1
    model.save(tmp_path / "again.json")
    assert graspband.load_model(tmp_path / "again.json") == model


def test_a_model_from_a_later_version_asks_for_an_upgrade(tmp_path):
    content = json.loads((STORED / "version-1.json").read_text()) | {"version": VERSION + 1}
    (tmp_path / "later.json").write_text(json.dumps(content))
    with pytest.raises(graspband.GraspbandError, match="Upgrade graspband"):
        graspband.load_model(tmp_path / "later.json")
