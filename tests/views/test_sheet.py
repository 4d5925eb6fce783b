"""The sheet that a wearer takes home."""

import re

import pytest

from graspband.boards import Board, load_board
from graspband.errors import GraspbandError
from graspband.views.sheet import build_sheet, write_sheet

GRIPS = ("rest", "lateral_pinch", "medium_wrap", "power_sphere", "precision_disk", "reach", "tripod")
TWELVE = (*GRIPS, "fist", "open", "pinch", "point", "wrist_down", "wrist_up")


@pytest.fixture
def page(chromium):
    context = chromium.new_context(viewport={"width": 360, "height": 740})
    yield context.new_page()
    context.close()


@pytest.mark.parametrize("labels", [(), GRIPS[:4], GRIPS, TWELVE])
def test_it_is_one_page_on_either_paper_and_fits_a_phone(page, labels):
    page.set_content(build_sheet(None, "esp32-fsr16", "sixteen bytes ok", "right", 1200, labels=labels))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1


def test_each_movement_has_as_many_pulses_as_the_band_gives_and_text_stays_text(page):
    page.set_content(build_sheet(wearer="<b>&", labels=("rest", "<i>mine", "grasp", "reach")))
    figures = page.locator("figure").all()
    assert [each.locator("rect").count() for each in figures] == [1, 2, 3]
    assert "<i>mine" in figures[0].inner_text() and "Grip the cup" in figures[1].inner_text()
    assert "For <b>&." in page.locator("header").inner_text()


def test_it_speaks_only_of_what_the_band_has():
    nano = load_board("nano-fsr16")
    assert "blink" in build_sheet(board=nano) and "buzz" not in build_sheet(board=nano)
    assert "new computer" not in build_sheet(board=nano)
    assert "button" not in build_sheet(board=Board.model_validate(nano.model_dump() | {"button": None}))
    assert "electrodes" in build_sheet(board="esp32s3-emg8")


def test_it_replaces_only_an_earlier_sheet(tmp_path, cli):
    out = tmp_path / "sheet.html"
    write_sheet(out, build_sheet())
    assert cli.json("sheet", "-o", out, "--wearer", "P07") == [{"sheet": str(out)}]
    assert "P07" in out.read_text(encoding="utf-8")
    out.write_text("my notes", encoding="utf-8")
    with pytest.raises(GraspbandError, match="not a sheet"):
        write_sheet(out, build_sheet())
