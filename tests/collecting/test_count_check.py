"""The count check, on a virtual band whose simulated wearer follows the cues."""

import json
from dataclasses import replace

import pytest

import graspband
from graspband.collecting.count_check import check_protocol, grade_of_check, score_counts
from graspband.errors import BandError
from graspband.recordings import Span
from graspband.virtual.world import worn

NAMES = ["rest", "grasp", "rest", "reach", "rest", "grasp", "rest"]
CUES = [Span(3 + 3 * at, 6 + 3 * at, name) for at, name in enumerate(NAMES)]


@pytest.mark.parametrize(
    ("starts_s", "found", "false"),
    [
        ([6.3, 18.3], 2, 0),
        ([9.5, 23.9], 2, 0),  # a slow wearer
        ([5.7, 17.8], 2, 0),  # an eager one
        ([6.3, 7.9], 1, 1),  # one grasp counted twice
        ([4.0, 12.5, 15.5], 0, 3),  # at rest, in the reach, and after it
        ([1.0, 30.0], 0, 0),  # before and after the cues
    ],
)
def test_a_count_answers_the_movement_that_was_last_cued(starts_s, found, false):
    scores = score_counts(CUES, ["grasp"], starts_s)
    assert (scores.true, scores.matched, scores.counted - scores.matched) == (2, found, false)


def test_it_asks_for_ten_grasps_and_five_others_and_a_band_that_counts_them_all_is_poor():
    protocol = check_protocol()
    starts_s = [cue.start_s + 0.3 for cue in protocol.script() if cue.name != "rest"]
    scores = score_counts(protocol.script(), protocol.grasp, starts_s)
    assert (scores.true, scores.counted, grade_of_check(scores)) == (10, 15, "poor")


def test_a_pace_stretches_every_cue_and_one_out_of_range_is_refused():
    protocol = check_protocol()
    assert [cue.seconds for cue in protocol.paced(2.5).cues] == pytest.approx(
        [2.5 * cue.seconds for cue in protocol.cues]
    )
    for pace in (0, 9, float("nan")):
        with pytest.raises(BandError, match="pace"):
            protocol.paced(pace)


def test_the_command_grades_the_bands_own_count_and_the_report_leads_with_it(cli, simulated_model, tmp_path):
    board = graspband.load_board("esp32-fsr16")
    with graspband.VirtualBand(board, world=worn(board)) as virtual:
        assert "no model" in cli.error("check", virtual.address, "--diary", tmp_path)
        graspband.flash(
            virtual.address, board, replace(simulated_model, wearer="P01", side="right"), diary=tmp_path
        )
        with graspband.Band(virtual.address) as band:
            band.configure(wearer="P01", side="left", pace=2)
            with pytest.raises(BandError, match="stopped before its end"):
                graspband.check(band, tmp_path, watch=lambda checker: checker.protocol.seconds > 150)
        virtual.fast = True
        done = cli.run("check", virtual.address, "--diary", tmp_path, "--pace", 1, "--json")
    result = json.loads(done.stdout)
    assert (result["asked"], result["grade"]) == (10, "good") and result["found"] - result["false"] >= 8
    assert "model of P01's right arm" in done.stderr and "Grip the cup" in done.stderr
    report = graspband.write_report(tmp_path / "report.html", tmp_path, "P01")
    assert f"found {result['found']} of 10 grasps and counted" in report.html()
    assert len(report.people[0].arms[0].evidence.checks) == 1
