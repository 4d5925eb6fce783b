"""In whatever order a clinic works, each grasp ends up with the wearer and arm that made it."""

import random
import sqlite3
import struct
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import graspband
from graspband.bands.client import Band
from graspband.bands.description import Description
from graspband.bands.link.messages import ENUMS, RECORDS, REQUESTS
from graspband.diary.changes import configure_band, note_flash
from graspband.diary.database import Diary
from graspband.diary.evidence import read_evidence
from graspband.errors import BandError
from graspband.views.report import build_report
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import playing, resting

NOBODY = ("", None)
ARMS = [("P01", "left"), ("P01", "right"), ("P02", "left"), ("Zoë 3", "right")]
ACTIONS = ("configure", "configure", "flash", "count", "count", "count", "sync", "erase", "relabel")


class RealBand:
    """The shipped firmware on a virtual chip."""

    def __init__(self, virtual):
        self._virtual = virtual
        self._world = playing(virtual.board, Wearer().record(11))

    def open(self):
        return Band(self._virtual.address)

    def flash(self, model, folder):
        return graspband.flash(self._virtual.address, self._virtual.board, model, diary=folder).warnings

    def wear(self, hours_later, _grasps):
        with self.open() as band:
            before = band.read_log().total
        self._virtual.power_cycle(self._world, off_s=3600 * hours_later, fast=True)
        self._virtual.wait_played()
        with self.open() as band:
            return band.read_log().total - before


class PaperBand:
    """The log and settings of docs/reference/link.md, with room for three records. It is quick."""

    def __init__(self):
        self._settings = RECORDS["settings"].unpack(bytes(RECORDS["settings"].size))
        self._log_id, self._hour, self._records, self._model = 0, 240_000, [], None
        self.grades = []

    @contextmanager
    def open(self):
        band = Band.__new__(Band)
        band._session = SimpleNamespace(request=self._answer)
        band.description = Description("paper", "esp32", None, 0, self._model, (), None, (), 0, 0, 0)
        yield band

    def _answer(self, name, **fields):
        total, end = sum(grasps for _, grasps in self._records), len(self._records)
        match name:
            case "set_settings":
                self._settings = RECORDS["settings"].unpack(RECORDS["settings"].pack(**fields))
            case "get_settings":
                return dict(self._settings)
            case "open_log":
                return {"log_id": self._log_id, "total": total, "first": max(end - 3, 0), "next": end}
            case "read_log":
                return {
                    "hours": struct.pack(RECORDS["hour"].format, *self._records[fields["number"]], 9, 9, 0)
                }
            case "read_calibrations":
                listed = [(at, self._hour, 0, grade, 1) for at, grade in enumerate(self.grades)]
                packed = (
                    struct.pack(RECORDS["calibration"].format, *each) for each in listed[fields["number"] :]
                )
                return {"calibrations": b"".join(packed)}
            case "erase_log":
                self.grades = []
                self._log_id, self._records = fields["log_id"], []
        reply = REQUESTS[name].reply
        return reply.unpack(bytes(reply.size)) | ({"total": total} if name == "status" else {})

    def flash(self, model, folder):
        self._model = model.program.checksum
        with self.open() as band, Diary(folder) as diary:
            return note_flash(band, diary, model)

    def wear(self, hours_later, grasps):
        self._hour += hours_later
        if hours_later or not self._records:
            self._records.append([self._hour, 0])
        self._records[-1][1] += grasps
        return grasps


def work(bands, steps, model, folder):
    """Keeps the truth beside the diary, and returns it: the grasps of each wearer's arm."""
    truth, whose, unsettled = Counter(), dict.fromkeys(bands, NOBODY), Counter()

    def settle(each, new):
        """The grasps so far are that owner's for good."""
        truth[whose[each]] += unsettled.pop(each, 0)
        whose[each] = new

    for action, number, arm, grasps in steps:
        each = bands[number % len(bands)]
        if action == "count":
            unsettled[each] += each.wear(grasps % 2, grasps)
        elif action == "flash":
            warned = any(
                "model of" in line for line in each.flash(replace(model, wearer=arm[0], side=arm[1]), folder)
            )
            assert warned == (whose[each] not in (arm, NOBODY))
        elif action in ("sync", "erase"):
            with each.open() as band:
                graspband.sync(band, folder, erase=action == "erase")
            if action == "erase":
                settle(each, NOBODY)
        else:
            with each.open() as band, Diary(folder) as diary, ExitStack() as stack:
                if action == "relabel":
                    whose[each] = arm
                elif whose[each] not in (arm, NOBODY) and unsettled[each]:
                    stack.enter_context(pytest.raises(BandError, match="sync --erase"))
                elif whose[each] != arm:
                    settle(each, arm)
                configure_band(band, diary, relabel=action == "relabel", wearer=arm[0], side=arm[1])
    for each in bands:
        with each.open() as band:
            graspband.sync(band, folder)
        settle(each, whose[each])
    return +truth


def reported(folder):
    people = build_report(folder).people
    return +Counter(
        {(one.name, arm.side): arm.total.grasps + arm.undated for one in people for arm in one.arms}
    )


@pytest.fixture(autouse=True)
def _no_usual_diary(tmp_path, monkeypatch):
    monkeypatch.setenv("GRASPBAND_DIARY", str(tmp_path / "usual"))


@pytest.fixture(autouse=True)
def _no_waiting_for_the_disk(monkeypatch):
    def connect(*arguments, real=sqlite3.connect, **options):
        connection = real(*arguments, **options)
        connection.execute("PRAGMA synchronous = OFF")
        return connection

    monkeypatch.setattr(sqlite3, "connect", connect)


STEPS = st.tuples(st.sampled_from(ACTIONS), st.integers(0, 1), st.sampled_from(ARMS), st.integers(0, 5))


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(STEPS, min_size=12, max_size=30))
def test_any_order_of_work_on_two_bands(tmp_path_factory, stored_model, steps):
    folder = tmp_path_factory.mktemp("diary")
    assert work([PaperBand(), PaperBand()], steps, stored_model, folder) == reported(folder)


@pytest.mark.parametrize("board", ["nano-fsr6", "esp32-fsr16"])
def test_a_seeded_order_on_the_real_firmware(board, stored_model, tmp_path):
    draw = random.Random(board)
    inherited = [
        ("configure", 0),
        ("count", 0),
        ("erase", 0),
        ("count", 0),
        ("sync", 0),
        ("configure", 2),
        ("count", 0),
    ]
    steps = [(action, 0, ARMS[arm], 0) for action, arm in inherited]
    steps += [
        (action, 0, draw.choice(ARMS), draw.randrange(2)) for action in draw.sample(ACTIONS, len(ACTIONS))
    ]
    with graspband.VirtualBand(board, world=resting(graspband.load_board(board))) as virtual:
        graspband.flash(virtual.address, board, stored_model)
        truth = work([RealBand(virtual)], steps, stored_model, tmp_path)
    assert truth == reported(tmp_path)
    assert NOBODY in truth and len(truth) >= 3


def test_a_new_wearer_is_warned_of_the_model_the_goal_and_the_grasps_left_behind(stored_model, tmp_path):
    paper = PaperBand()
    with paper.open() as band, Diary(tmp_path) as diary:
        assert configure_band(band, diary, wearer="P01", side="left", goal=400) == []
    paper.flash(replace(stored_model, wearer="P01", side="left"), None)  # the usual diary alone is told
    paper.wear(1, 9)
    with paper.open() as band, Diary(tmp_path) as diary:
        assert graspband.sync(band, tmp_path, erase=True).warnings == ()
        assert read_evidence(diary, "P01", "left").model.trial == (55, 55, 0)
        paper.wear(0, 3)
        model, grasps, goal = configure_band(band, diary, wearer="P03", side="left")
        assert "model of P01's left arm" in model and "3 grasps" in grasps and "goal of 400" in goal
        assert any(
            "3 grasps" in line and "nobody" in line for line in graspband.sync(band, tmp_path).warnings
        )


def test_the_bands_daily_grades_are_stored_once_and_stay_with_their_wearer(tmp_path):
    paper = PaperBand()
    with paper.open() as band, Diary(tmp_path) as diary:
        for wearer, grades in [("P01", ["good", "fair"]), ("P02", ["poor"])]:
            band.configure(wearer=wearer, side="left")
            paper.grades = [ENUMS["grade"][grade] for grade in grades]
            for erase in (False, True):
                graspband.sync(band, tmp_path, erase=erase)
        stored = [
            [grade for _, grade in read_evidence(diary, each, "left").calibrations] for each in ("P01", "P02")
        ]
    assert stored == [["good", "fair"], ["poor"]]


def test_the_wearers_command_corrects_a_code_and_the_band_follows(cli, tmp_path):
    paper = PaperBand()
    paper.wear(1, 3)
    with paper.open() as band:
        band.configure(wearer="PO1", side="left")
        paper.wear(0, 9)
        graspband.sync(band, tmp_path)
        (row,) = cli.json("wearers", "PO1", "--rename", "P01", "--affected", "left", "--diary", tmp_path)
        assert (row["wearer"], row["affected"], row["grasps"]) == ("P01", "left", 9)
        assert graspband.sync(band, tmp_path).wearer == band.settings().wearer == "P01"
    nobodys = cli.json("wearers", "--diary", tmp_path)[-1]
    assert "(nobody)" in cli("wearers", "--diary", tmp_path) and nobodys["grasps"] == 3
    cli("wearers", "P02", "--assign", nobodys["period"], "--side", "right", "--diary", tmp_path)
    assert reported(tmp_path) == {("P01", "left"): 9, ("P02", "right"): 3}
