"""A model file of each released format version keeps opening, and keeps its decisions."""

import json
from pathlib import Path

import numpy as np
import pytest

import graspband
from graspband.models.model import VERSION
from graspband.recordings import Recording, Stream

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    ("version", "checksum", "counted_s"), [(1, 707629052, [2.54]), (2, 494489000, [2.86])]
)
def test_a_stored_model_opens_whole_and_decides_as_it_did(version, checksum, counted_s, tmp_path):
    model = graspband.load_model(STORED / f"version-{version}.json")
    assert model.program.checksum == checksum  # by which a band that was flashed with it knows it
    [needs] = model.inputs
    stream = Stream(needs.kind, needs.rate_hz, needs.channels, np.array(model.check[0]))
    expected = (STORED / f"version-{version}-decisions.txt").read_text().split()
    result = graspband.count(model, Recording("check", (stream,)))
    assert result.decisions == expected
    assert [event.counted_s for event in result.events] == counted_s
    assert len(set(expected)) > 1
    model.save(tmp_path / "again.json")
    assert graspband.load_model(tmp_path / "again.json") == model


def test_a_model_from_a_later_version_asks_for_an_upgrade(tmp_path):
    content = json.loads((STORED / "version-1.json").read_text()) | {"version": VERSION + 1}
    (tmp_path / "later.json").write_text(json.dumps(content))
    with pytest.raises(graspband.GraspbandError, match="Upgrade graspband"):
        graspband.load_model(tmp_path / "later.json")
