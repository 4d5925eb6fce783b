"""The page in Chromium, against the real firmware on a virtual band."""

import csv
import io
import re
from dataclasses import replace

from playwright.sync_api import expect

import graspband
from graspband.boards import load_board
from graspband.recordings import Span
from graspband.virtual.wearer import Wearer
from graspband.virtual.world import resting, worn

BOARD = load_board("esp32-fsr16")

PROTOCOL = """
title = "<i>Mine</i>"
rounds = 2
rest_s = 0.5

[[movement]]
label = "<script>alert(1)</script>"
say = "<b>Lift</b> the cup"
picture = "cup"
seconds = 60
grasp = true
"""


def click(page, name):
    page.get_by_role("button", name=name).click()


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_therapist_records_trains_flashes_counts_and_reads_the_report(serve, page):
    served = serve()
    page.goto(served.url)
    page.get_by_label("Wearer code").fill("=1+1<script>")
    page.get_by_role("combobox", name="Arm").select_option("left")
    page.get_by_label("Grasps a day").fill("4")
    click(page, "Save")
    expect(page.locator("#wearer")).to_have_text("=1+1<script>, left")
    expect(page.locator("#battery")).to_have_text("3.9 V")
    expect(page.locator("#ring .level")).to_have_count(16)

    click(page, "Next: Record")
    page.get_by_role("combobox", name="Movements").select_option("")
    page.get_by_label("Mark each grasp by").select_option("sensor")
    click(page, "Start recording")
    served.until(lambda state: state["take"])
    served.band.fast = True
    served.until(lambda state: state["take"]["recorded_s"] > 100)
    served.band.fast = False
    click(page, "Stop and save")

    click(page, "Next: Train")
    expect(page.locator("#recordings")).to_contain_text("=1+1<script> · left")
    page.get_by_role("button", name="Train", exact=True).click()
    expect(page.locator("[data-outcome=train]")).to_contain_text("Trained.")
    assert fits_the_screen(page)

    click(page, "Next: Count")
    click(page, "Put it on the band")
    expect(page.locator("[data-outcome=flash]")).to_contain_text("now counts by itself")
    expect(page.locator("#decision")).to_have_text("grasp")
    served.until(lambda state: state["band"]["today"])
    refused = served.run("configure", wearer="P08", side="left", goal=4)
    assert refused["failed"] and refused["summary"].endswith("clear the band there.")

    # A fresh day: an empty log, and a wearer who grasps exactly six times.
    served.band.power_cycle(worn(BOARD, script=[Span(0, 5, "rest")]))
    cut_s = served.until(lambda state: True)["band"]["decision"]["time_s"]
    served.until(lambda state: state["band"]["decision"]["time_s"] > cut_s + 2)
    assert not served.run("sync", erase=True)["failed"]
    assert not served.run("configure", wearer="=2+2<script>", side="left", goal=4)["failed"]
    script = Wearer().script(31)
    assert sum(span.name == "grasp" for span in script) == 6
    served.band.power_cycle(worn(BOARD, script=script), fast=True)
    served.band.wait_played()
    expect(page.locator("#today")).to_have_text("6")
    expect(page.locator("#count")).to_contain_text("Goal reached")

    click(page, "Next: Report")
    click(page, "Fetch the counts")
    expect(page.locator("[data-outcome=sync]")).to_contain_text("6 new, 6 in all")
    row = page.get_by_role("listitem").filter(has_text="=2+2<script>")
    with page.context.expect_page() as opened:
        row.get_by_role("link", name="Open the report").click()
    expect(opened.value.get_by_role("heading", level=1)).to_contain_text("=2+2<script>")
    assert opened.value.locator("script").count() == 0
    with page.expect_download() as download:
        row.get_by_role("link", name="Spreadsheet").click()
    rows = list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))
    assert sum(int(each["grasps"] or 0) for each in rows) == 6
    assert not any(cell.startswith("=") for each in rows for cell in each.values())


def test_the_keyboard_alone_steers_a_guided_recording_which_outlives_a_reload(serve, page, tmp_path):
    (tmp_path / "mine.toml").write_text(PROTOCOL)
    served = serve(protocols=[tmp_path / "mine.toml"])
    page.goto(served.url)
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#start option").first).to_have_text("<i>Mine</i> (2 min)")
    expect(page.get_by_role("button", name="Start recording")).to_be_enabled()
    for key in ("Tab", "Tab", "ArrowDown", "Tab", "Enter"):  # the second way to mark a grasp is the key
        page.keyboard.press(key)

    now = page.locator("#now")
    expect(now).to_have_text("<b>Lift</b> the cup")
    expect(page.locator("#next")).to_have_text("Next: <b>Lift</b> the cup")
    expect(page.locator("#picture")).not_to_have_js_property("naturalWidth", 0)
    page.keyboard.press("p")
    expect(now).to_have_text("Paused")
    page.reload()
    expect(now).to_have_text("Paused")
    page.keyboard.press("p")
    expect(now).to_have_text("<b>Lift</b> the cup")
    spoilt_s = served.until(lambda state: state["take"])["take"]["recorded_s"]
    page.keyboard.press("r")
    served.until(
        lambda state: (
            state["take"]["recorded_s"] - (60 - state["take"]["left_s"]) > spoilt_s
            and state["take"]["left_s"] > 4
        )
    )

    page.keyboard.down("Space")
    down_s = served.until(lambda state: state["take"]["held"])["take"]["recorded_s"]
    served.until(lambda state: state["take"]["recorded_s"] > down_s + 1)
    page.keyboard.up("Space")
    up_s = served.until(lambda state: not state["take"]["held"])["take"]["recorded_s"]
    page.get_by_role("button", name="Stop and save").press("Enter")
    expect(page.locator("[data-outcome=record]")).to_contain_text("1 × <script>alert(1)</script>")

    recording = graspband.load(served.folder / served.outcome("record")["made"])
    (grasp,) = (span for span in recording.labels if span.name != "rest")
    rounding_s = 1e-6
    assert spoilt_s < grasp.start_s <= down_s + rounding_s
    assert down_s + 1 - rounding_s <= grasp.end_s <= up_s + rounding_s
    for width in (820, 400):
        page.set_viewport_size({"width": width, "height": 900})
        assert fits_the_screen(page)


def test_the_fit_check_names_a_dead_sensor_and_a_low_battery(serve, page):
    world = worn(BOARD, script=[Span(0, 120, "rest")])
    world.tracks["fsr"].samples[:, 6] = 0
    page.goto(serve(world=replace(world, battery_mv=3300)).url)
    expect(page.locator("#findings")).to_contain_text("fsr7 reads zero")
    expect(page.locator("#ring text").nth(6)).to_have_text("7!")
    expect(page.locator("#ring .faulty")).to_have_count(1)
    expect(page.get_by_role("alert")).to_have_text(re.compile("^The battery is low[^!]*wrist.$"))


def test_electrodes_on_a_cable_bring_up_the_safety_rule(serve, page):
    page.goto(serve("esp32s3-emg8", resting(load_board("esp32s3-emg8"))).url)
    expect(page.get_by_role("alert")).to_contain_text("run the band from its battery")
    expect(page.locator("#ring .level")).to_have_count(8)
