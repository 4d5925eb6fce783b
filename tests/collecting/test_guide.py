import math
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband.collecting.guide import Cue, Guide, Protocol, load_protocol, shipped_protocols
from graspband.errors import RecordingError

RELAX = Cue("rest", "Relax", 2)
TWO = Protocol("two", "Two", "", (RELAX, Cue("a", "Do a", 1), RELAX, Cue("b", "Do b", 1), RELAX), ("a",))
FILE = """
title = "Mine"
rest_s = 1

[[movement]]
label = "pinch"
say = "Pinch {place}"
places = ["high", "low"]
picture = "tripod"
seconds = 2
grasp = true
"""


def movements(guide):
    return [span for span in guide.spans()[0] if span.name != "rest"]


def test_it_counts_down_then_says_what_to_do_now_and_next():
    guide, seen = Guide(TWO), []
    for now_s in (1, 4.5, 5.25, 10, 11):
        guide.advance(now_s)
        prompt = guide.prompt()
        seen.append(
            (prompt.phase, prompt.now.say, prompt.next and prompt.next.say, prompt.left_s, prompt.progress)
        )
    assert seen == [
        ("countdown", "Get ready", "Do a", 2, 0),
        ("recording", "Relax", "Do a", 0.5, 1.5 / 8),
        ("recording", "Do a", "Do b", 0.75, 2.25 / 8),
        ("recording", "Relax", None, 1, 7 / 8),
        ("done", "Done", None, 0, 1),
    ]
    assert guide.spans() == (list(TWO.script()), [(5, 8, "1"), (8, 11, "1")])


def test_a_pause_inside_a_movement_asks_for_it_again():
    guide = Guide(TWO)
    guide.advance(5.5)
    guide.pause()
    guide.advance(20)
    assert guide.spans()[0] == [(3, 5, "rest")]
    guide.resume()
    guide.advance(25.5)
    assert movements(guide) == [(25, math.inf, "a")]


@pytest.mark.parametrize(
    ("at_s", "expected"), [(7, [(12, 13, "a"), (15, 16, "b")]), (8.5, [(5, 6, "a"), (13.5, 14.5, "b")])]
)
def test_redo_unlabels_the_current_or_the_last_movement(at_s, expected):
    guide = Guide(TWO)
    guide.advance(at_s)
    guide.redo()
    guide.advance(99)
    assert movements(guide) == expected


@given(st.lists(st.tuples(st.sampled_from(["pause", "resume", "redo", "skip_to"]), st.integers(0, 30))))
def test_whatever_is_pressed_each_movement_is_labelled_once_and_whole(actions):
    guide, now_s = Guide(TWO), 0
    for action, quarters in actions:
        guide.advance(now_s := now_s + quarters / 4)
        if action == "skip_to":
            guide.skip_to(now_s := now_s + 2)
        else:
            getattr(guide, action)()
    guide.resume()
    guide.advance(now_s + 99)
    assert [(span.name, span.end_s - span.start_s) for span in movements(guide)] == [("a", 1), ("b", 1)]
    for spans in guide.spans():
        assert all(one.start_s < one.end_s <= other.start_s for one, other in pairwise(spans))


def test_the_shipped_protocols_are_as_documented():
    protocols = {protocol.name: protocol for protocol in shipped_protocols()}
    asked = {name: Counter(cue.label for cue in each.cues[1::2]) for name, each in protocols.items()}
    assert protocols["default"].seconds == pytest.approx(180, abs=10)
    assert protocols["calibration"].seconds == pytest.approx(60, abs=10)
    assert asked["calibration"].keys() == asked["default"].keys()
    assert asked["cup"]["grasp"] == 3 * 20
    assert [asked["shelves"][label] for label in protocols["shelves"].grasp] == [8 * 2 * 3] * 6
    for name, protocol in protocols.items():
        assert set(asked[name]) > set(protocol.grasp) != set()
        for picture in {cue.picture for cue in protocol.cues}:
            assert ElementTree.parse(picture).findtext("{*}title")


def test_a_users_file_with_its_own_picture(tmp_path):
    (tmp_path / "peg.png").touch()
    (tmp_path / "mine.toml").write_text(FILE.replace("tripod", "peg.png"), encoding="utf-16")
    protocol = load_protocol(tmp_path / "mine.toml")
    assert protocol.cues[1::2] == tuple(
        Cue("pinch", f"Pinch {at}", 2, tmp_path / "peg.png") for at in ("high", "low")
    )
    assert (protocol.seconds, protocol.grasp) == (3 + 3 * 1 + 2 * 2, ("pinch",))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("seconds", "secnds", "movement 1 secnds: no such key"),
        ("seconds = 2", "seconds = nan", "movement 1 seconds"),
        ("rest_s = 1", "rest_s = -1", "rest_s: Input should be greater"),
        ("rest_s = 1", "rounds = 5000", "more than 5000 movements"),
        ("rest_s = 1", "version = 2", "version"),
        ('"pinch"', '"rest"', "cannot be 'rest'"),
        (" {place}", "", "in its `say`"),
        ("tripod", "mine.toml", "choose from cup"),
    ],
)
def test_a_mistake_in_a_file_is_named(tmp_path, old, new, cause):
    (tmp_path / "mine.toml").write_text(FILE.replace(old, new))
    with pytest.raises(RecordingError, match=cause):
        load_protocol(tmp_path / "mine.toml")
