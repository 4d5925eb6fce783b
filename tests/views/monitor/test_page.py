"""The page in Chromium, against the real firmware on a virtual band."""

import csv
import io
import re
from dataclasses import replace
from urllib.parse import urlencode

from playwright.sync_api import expect

import graspband
from graspband.bands.settings import Settings
from graspband.boards import load_board
from graspband.recordings import Span
from graspband.views.monitor import Monitor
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


def give(served, code="P07"):
    """The address of the page of a wearer who has the band."""
    assert not served.run("configure", wearer=code, side="left", goal=0)["failed"]
    return f"{served.url}#{urlencode({'wearer': code})}"


def test_over_ble_a_band_is_found_handed_over_flashed_and_fetched_and_names_stay_text(
    page, simulated_model, tmp_path, monkeypatch
):
    code = "=1+1<script>"
    replace(simulated_model, wearer=code, side="left").save(tmp_path / "model.json")
    monkeypatch.setattr("graspband.views.monitor.reach.likely_ports", list)
    with graspband.VirtualBand(BOARD, world=resting(BOARD), ble=True) as virtual:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", virtual.bus_address)
        virtual.press_button()
        with Monitor(folder=tmp_path, diary=tmp_path / "diary") as monitor:
            page.goto(monitor.url)
            expect(page.locator("#link")).to_have_text(re.compile("^Band [0-9A-F]{4}$"))
            page.get_by_role("link", name=code).click()
            page.get_by_label("Grasps a day").fill("4")
            page.get_by_text("Signals and quiet hours").click()
            page.get_by_label("Signal by").select_option("Buzz")
            page.get_by_label("Remind after").fill("45")
            page.get_by_label("Quiet from").select_option("21:00")
            page.locator("#configure").get_by_label("Pace").select_option("Twice as long")
            click(page, "Hand it over")
            expect(page.locator("#fit")).to_contain_text("It has their newest model.")
            expect(page.locator("#wearer")).to_have_text(f"{code}, left")
            expect(page.locator("#battery")).to_have_text("3.9 V")

            script = Wearer().script(31)
            assert sum(span.name == "grasp" for span in script) == 6
            virtual.power_cycle(worn(BOARD, script=script), fast=True)
            virtual.wait_played()
            expect(page.locator("#today")).to_have_text("6")
            expect(page.locator("#count")).to_contain_text("Goal reached")
            page.get_by_role("tab", name="Report").click()
            click(page, "Fetch the counts")
            expect(page.locator("#report")).to_contain_text("6 new, 6 in all")

            for link, words in [("Open the report", "Grasp report"), ("Sheet to take home", "calibrat")]:
                with page.context.expect_page() as opened:
                    page.get_by_role("link", name=link).click()
                expect(opened.value.locator("body")).to_contain_text(re.compile(words, re.IGNORECASE))
                expect(opened.value.locator("body")).to_contain_text(code)
                assert opened.value.locator("script").count() == 0
            page.get_by_label("Spreadsheet rows").select_option("Days")
            page.get_by_label("From", exact=True).fill("2020-01-01")
            with page.expect_download() as download:
                page.get_by_role("link", name="Spreadsheet", exact=True).click()
        with graspband.Band(virtual.address) as band:
            assert band.settings() == Settings(code, "left", 4, "motor", 45, (21, 7), 2)
    rows = list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))
    assert sum(int(each["grasps"] or 0) for each in rows) == 6 and "hour" not in rows[0]
    assert not any(cell.startswith("=") for each in rows for cell in each.values())


def test_the_keyboard_alone_steers_a_guided_recording_which_outlives_a_reload(serve, page, tmp_path):
    (tmp_path / "mine.toml").write_text(PROTOCOL)
    served = serve(protocols=[tmp_path / "mine.toml"])
    page.goto(give(served))
    page.get_by_role("tab", name="Band").focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#start option").first).to_have_text("<i>Mine</i> (2 min)")
    expect(page.get_by_role("button", name="Start recording")).to_be_enabled()
    for key in (
        "Tab",
        "Tab",
        "ArrowDown",
        "Tab",
        "Tab",
        "Enter",
    ):  # the second way to mark a grasp is the key
        page.keyboard.press(key)

    now = page.locator("#now")
    expect(now).to_have_text("<b>Lift</b> the cup")
    expect(page.locator("#next")).to_have_text("Next: <b>Lift</b> the cup")
    expect(page.locator("#picture")).not_to_have_js_property("naturalWidth", 0)
    assert page.locator("#guide").bounding_box() == {"x": 0, "y": 0, **page.viewport_size}
    page.keyboard.press("f")
    expect(page.locator("#guide")).to_have_css("position", "static")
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
    page.goto(give(serve(world=replace(world, battery_mv=3300))))
    expect(page.locator("#findings")).to_contain_text("fsr7 reads zero")
    expect(page.locator("#ring text").nth(6)).to_have_text("7!")
    expect(page.locator("#ring .faulty")).to_have_count(1)
    expect(page.get_by_role("alert")).to_have_text("The battery is low. Take the band off and charge it.")


def test_electrodes_on_a_cable_bring_up_the_safety_rule(serve, page):
    page.goto(serve("esp32s3-emg8", resting(load_board("esp32s3-emg8"))).url)
    expect(page.get_by_role("alert")).to_contain_text("run the band from its battery")
    expect(page.locator("#ring .level")).to_have_count(8)
