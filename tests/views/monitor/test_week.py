"""A clinic's week in Chromium: three wearers, two bands, and each mistake that a busy therapist makes."""

import json
import re
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect

import graspband
from graspband.recordings import Span
from graspband.views.report import build_report
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import worn

BOARD = graspband.load_board("esp32-fsr16")
STILL = worn(BOARD, script=[Span(0, 1, "rest")])
SHORT = """
title = "Short"
rounds = 4
rest_s = 0.5
movement = [
    { label = "grasp", say = "Grip the cup", seconds = [0.4, 0.6], grasp = true, repeat = 2 },
    { label = "reach", say = "Reach out", seconds = 0.5, grasp = false },
]
"""


def last_month(folder):
    """A released diary, in which P01's flat month ends in nine inflated days that the band doubted."""
    folder.mkdir()
    first = datetime.now().replace(hour=9, minute=0) - timedelta(days=31)
    rows = [
        (8 * day + hour, f"{first + timedelta(day, hours=hour):%Y-%m-%dT%H:%M}", grasps, 45 * (day > 20))
        for day in range(30)
        for hour in range(8)
        for grasps in [day + 10 if day > 20 else 9 + day % 3]
    ]
    total = sum(row[2] for row in rows)
    with closing(sqlite3.connect(folder / "diary.sqlite")) as database, database:
        database.executescript((Path(__file__).parents[2] / "diary/stored/diary-version-1.sql").read_text())
        database.execute("DELETE FROM records")
        database.execute("UPDATE logs SET wearer = 'P01', total = ?", (total,))
        database.executemany("INSERT INTO records VALUES ('00c0ffee', 0, ?, ?, ?, 9, 60, ?, 100)", rows)
    return total


def keep_recording(folder, person, side, muddled=False):
    recording = replace(
        Wearer(donning=1).record(60), person=person, side=side, board=BOARD.name, notes="protocol: default"
    )
    if muddled:  # the wearer did not do as asked, so most grasps are labelled as reaches
        labels = [
            span if span.name == "rest" else span._replace(name="grasp" if at % 8 == 1 else "reach")
            for at, span in enumerate(recording.labels)
        ]
        recording = replace(recording, labels=tuple(labels))
    graspband.save(recording, folder / f"2026-01-01_120000_{person}")


class Clinic:
    """Works the page, and keeps the truth of who made each grasp."""

    def __init__(self, served, page):
        self.served, self.page = served, page
        self.truth = Counter()
        self._totals = {}

    def open(self, code, arm=None, step=None):
        self.page.get_by_role("link", name="graspband").click()
        self.page.get_by_role("link", name=code, exact=True).click()
        if arm:
            self.press(f"{arm} arm")
        if step:
            self.step(step)

    def add(self, code, affected):
        self.page.get_by_role("link", name="graspband").click()
        self.page.get_by_label("New wearer").fill(code)
        self.page.locator("#add select").select_option(affected)
        self.press("Add")
        expect(self.page.locator("#code")).to_have_text(code)

    def step(self, name):
        self.page.get_by_role("tab", name=name).click()

    def press(self, name):
        self.page.get_by_role("button", name=re.compile(f"^{name}")).click()

    def says(self, words):
        expect(self.page.get_by_role("tabpanel")).to_contain_text(words)
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def asks(self, words, answer):
        expect(self.page.locator(".question:visible")).to_contain_text(words)
        self.press(answer)
        expect(self.page.locator(".question:visible")).to_have_count(0)

    def name_of(self, band):
        bands = json.loads(self.served.ask("/shelf")[1])["bands"]
        return next(each["name"] for each in bands if each["address"] == band.address)

    def connect(self, band):
        if self.served.idle()["band"]["address"] != band.address:
            self.press(f"Connect {self.name_of(band)}")
        expect(self.page.locator("#link")).to_have_text(self.name_of(band))

    def restart(self, band, world, **options):
        """Waits until the page hears the connected band again."""
        assert self.served.idle()["band"]["address"] == band.address
        band.power_cycle(world, **options)
        cursor = self.served.idle()["cursor"]
        self.served.until(lambda state: state["cursor"] > cursor + 5)

    def cued(self, band, button):
        self.restart(band, worn(BOARD))
        self.press(button)
        self.served.until(lambda state: state["take"])
        band.fast = True
        self.served.until(lambda state: not state["take"])
        band.fast = False
        self.restart(band, STILL)

    def wear(self, band, owner, days_later=0):
        """A few grasps. They are the owner's, as is all else that the band counted since last time."""
        assert self.served.idle()["band"]["address"] == band.address
        self.served.monitor._desk.station.stop()  # the band is away from the computer
        band.power_cycle(worn(BOARD, script=Wearer().script(16)), off_s=86400 * days_later, fast=True)
        band.wait_played()
        with graspband.Band(band.address) as opened:
            opened.set_clock(
                opened.status().time.replace(minute=0)
            )  # so that no hour turns before the next step
            opened.read_log()  # which stores the count before the power is cut
        band.power_cycle(STILL, fast=True)
        band.wait_played()  # a poor model may count once more as it starts
        with graspband.Band(band.address) as opened:
            log = opened.read_log()
        self.served.monitor._desk.station.start()
        made = log.total - self._totals.get((log.band_id, log.log_id), 0)
        self._totals[log.band_id, log.log_id] = log.total
        self.truth[owner] += made
        return made


@pytest.mark.long
@pytest.mark.timeout(900)
def test_a_week_ends_with_everything_under_the_right_wearer_and_arm(serve, page, tmp_path):
    (tmp_path / "short.toml").write_text(SHORT)
    earlier = last_month(tmp_path / "diary")
    with graspband.VirtualBand(BOARD, world=STILL) as second:
        served = serve(world=STILL, others=[second.address], protocols=[tmp_path / "short.toml"])
        first, clinic = served.band, Clinic(served, page)
        clinic.truth["P01", "left"] = earlier
        page.goto(served.url)
        page.add_style_tag(content="canvas, svg { display: none }")  # painting them costs time
        expect(page.locator("#home [data-bands] b")).to_have_text([re.compile("^Band [0-9A-F]{4}$")] * 2)
        monday_p01_is_fitted(clinic, first)
        tuesday_p02_is_offered_nothing_of_p01s(clinic, second)
        wednesday_p01_finishes_and_the_band_counts_on(clinic, first)
        thursday_p03_gets_that_band_and_a_poor_model(clinic, first)
        friday_p03_gets_the_other_band_after_a_slip(clinic, second)
        served.monitor.__exit__()

    people = build_report(tmp_path / "diary").people
    counts = {(one.name, arm.side): arm.total.grasps + arm.undated for one in people for arm in one.arms}
    assert +Counter(counts) == clinic.truth and len(+clinic.truth) == 5
    checked = [(one.name, arm.side) for one in people for arm in one.arms for _ in arm.evidence.checks]
    assert checked == [("P01", "left")]
    recordings = [graspband.load(path) for path in served.folder.iterdir() if path.is_dir()]
    models = [graspband.load_model(path) for path in sorted(served.folder.glob("*.json"))]
    owners = [("P01", "left"), ("P02", "right"), ("P03", "right")]
    assert sorted((each.person, each.side) for each in recordings) == owners
    assert [each.owner for each in models] == owners


def monday_p01_is_fitted(clinic, band):
    page = clinic.page
    clinic.open("P01", "Left")
    page.get_by_label("Grasps a day").fill("3")
    page.locator("#configure").get_by_label("Pace").select_option("Twice as long")
    clinic.press("Hand it over")
    clinic.press("Next: Record")
    clinic.cued(band, "Start recording")
    clinic.says(re.compile(r"Recorded 2\d s: 8 × grasp, 4 × reach"))  # 12 s of cues at the usual pace
    clinic.press("Next: Train")
    clinic.press("Train")
    clinic.says(re.compile("it found [678] of 8 grasps"))
    clinic.press("Next: Count")
    clinic.press("Put it on the band")
    clinic.press("Next: Check")
    page.locator("#verify").get_by_label("Pace").select_option("Usual")
    clinic.cued(band, "Start the check")
    # It learnt from eight grasps, so it may make a few mistakes.
    result = re.compile(r"found (?:8|9|10) of 10 grasps and counted \w+ that did not happen. Grade: (\w+)")
    clinic.says(result)
    grade = result.search(page.locator("#check").inner_text())[1]
    expect(page.locator("#carried")).to_have_text(f"Model: P01, left (grade {grade})")
    assert clinic.wear(band, ("P01", "left")) >= 10
    clinic.step("Band")
    page.get_by_label("Grasps a day").fill("2")
    clinic.press("Save")
    clinic.says("Saved on the band.")
    assert clinic.wear(band, ("P01", "left"), days_later=2)
    clinic.press("Right arm")
    clinic.step("Train")
    clinic.says("Make a recording in step 2 first.")
    expect(page.locator("[name=recordings]:checked")).to_have_count(0)


def tuesday_p02_is_offered_nothing_of_p01s(clinic, band):
    page = clinic.page
    clinic.add("PO2", "Right")  # with a letter O
    keep_recording(clinic.served.folder, "PO2", "right")
    expect(page.locator("#count")).to_be_hidden()
    clinic.connect(band)
    clinic.press("Hand it over")
    clinic.says("is now for PO2's right arm")
    expect(page.locator("#steps [data-outcome]:not(:empty)")).to_have_count(1)  # none of P01's results

    clinic.step("Count")
    expect(page.locator("#load select")).to_have_value("")
    page.locator("#load select").select_option(index=1)
    clinic.press("Put it on the band")
    clinic.asks("This model belongs to P01's left arm, and this is for PO2's right arm.", "Cancel")
    assert not clinic.served.idle()["band"]["has_model"]

    clinic.step("Train")
    expect(page.locator("label:has([name=recordings]:checked)")).to_have_text([re.compile("^PO2, right")])
    page.get_by_text("Recordings of other wearers").click()
    page.get_by_role("checkbox", name="P01, left").check()
    clinic.press("Train")
    clinic.asks("A ticked recording belongs to P01's left arm", "Cancel")
    page.get_by_text("Adapt a model instead").click()
    page.get_by_label("Model to adapt").select_option(index=1)
    clinic.press("Adapt")
    clinic.asks("The adapted model will belong to PO2's right arm.", "Yes")
    clinic.says("Adapted")
    clinic.step("Count")
    clinic.press("Put it on the band")
    clinic.says("now counts by itself")
    assert clinic.wear(band, ("P02", "right"))

    clinic.step("Details")
    page.locator("#describe").get_by_label("code").fill("P02")
    clinic.press("Save the details")
    expect(page.locator("#code")).to_have_text("P02")
    expect(page.locator("#wearer")).to_have_text("P02, right")
    expect(page.locator("#carried")).to_contain_text("P02, right")


def wednesday_p01_finishes_and_the_band_counts_on(clinic, band):
    page = clinic.page
    clinic.open("P01", step="Report")
    expect(page.locator("#link")).to_have_text(clinic.name_of(band))
    finished = clinic.served.idle()["finished"]
    page.get_by_role("button", name="Fetch the counts").dblclick(delay=200)
    clinic.says(re.compile(r"P01's left arm: (\d+) new, \1 in all"))
    assert clinic.served.idle()["finished"] == finished + 1
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Open the report").click()
    text = opened.value.locator("body").inner_text()
    opened.value.close()
    assert "Trend: no clear change" in text and "of 10 grasps" in text and "hours are doubtful" in text
    assert re.findall(r"Goal of (\d+) met", text) == ["100", "3", "2"]

    page.get_by_label("They have finished").check()
    clinic.press("Fetch the counts")
    clinic.asks("each band is cleared", "Yes")
    clinic.says("clear for its next wearer")
    assert clinic.wear(band, ("", None))  # someone tries it on


def thursday_p03_gets_that_band_and_a_poor_model(clinic, band):
    page = clinic.page
    clinic.add("P03", "Right")
    keep_recording(clinic.served.folder, "P03", "right", muddled=True)
    clinic.says("stay with nobody")
    clinic.says("Its model (P01, left) is taken off.")
    expect(page.get_by_label("Grasps a day")).to_have_value("")
    clinic.press("Hand it over")
    clinic.says("The model that it had is taken off.")
    now = clinic.served.idle()["band"]
    assert (now["wearer"], now["has_model"], now["goal"], now["total"]) == ("P03", False, 0, 0)

    clinic.step("Train")
    clinic.press("Train")
    expect(page.locator("#train .note.warning").first).to_contain_text("Trained.")
    expect(page.locator("#train .note.good")).to_have_count(0)
    score = re.search(r"found \d+ of \d+ grasps and counted \w+", page.locator("#train").inner_text())[0]
    clinic.step("Count")
    clinic.press("Put it on the band")
    clinic.asks("counted poorly", "Yes")
    expect(page.locator("#flash .note.warning").first).to_contain_text(score)
    clinic.wear(band, ("P03", "right"))
    clinic.score = score


def friday_p03_gets_the_other_band_after_a_slip(clinic, band):
    page = clinic.page
    clinic.open("P01", "Right")  # the wrong wearer
    clinic.connect(band)
    page.get_by_label("Leave its present model").check()
    clinic.press("Hand it over")
    clinic.asks("is for P02's right arm now", "Yes")
    clinic.says("stay with P02's right arm")
    expect(page.locator("#carried .warning")).to_contain_text("model of P02, right")
    assert clinic.wear(band, ("P03", "left"))

    clinic.open("P03", "Left")
    clinic.connect(band)
    clinic.press("It was named wrongly")
    clinic.asks("will move from P01's right arm to P03's left arm", "Yes")
    expect(page.locator("#wearer")).to_have_text("P03, left")
    clinic.step("Report")
    clinic.press("Fetch the counts")
    clinic.says("P03's left arm")
    clinic.says("P03's right arm")
    report = " ".join(clinic.served.ask("/report.html?person=P03")[1].split())
    assert (
        clinic.score in report and "made for another wearer" in report and "Right hand (affected)" in report
    )

    page.get_by_role("link", name="All wearers").click()
    expect(page.locator("#wearers a")).to_have_text(["P01", "P02", "P03"])
    expect(page.locator("#unclaimed li")).to_have_text([re.compile(f"^{clinic.truth['', None]} grasps")])
