"""`doctor --thorough`, on bands whose faults are known."""

import json

import numpy as np
import pytest

from esp32.rig import small_board
from graspband.bands import thorough
from graspband.bands.client import Band
from graspband.cli.commands.doctor import doctor
from graspband.virtual.band import VirtualBand
from graspband.virtual.world import Track, World


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr(thorough, "WINDOW_S", 1.5)
    monkeypatch.setattr(thorough, "_SETTLE_S", 1.1)


def multiplexed(settle_us=20, rate_hz=50):
    mux = {"signal": 34, "select": [14, 27, 33, 32], "settle_us": settle_us}
    return small_board(fsr={"rate_hz": rate_hz, "mux": mux, "worn_above": 4000})


def pressing_the_first(noisy=0):
    rows = np.zeros((25, 16), np.int16)
    rows[:12, 0] = 3000
    rows[:, 9] = np.random.default_rng(0).integers(0, noisy + 1, 25)
    return World({"fsr": Track(50, rows, loop=True)})


def examined(board, world):
    with VirtualBand(board, world=world) as virtual, Band(virtual.address, timeout_s=60) as band:
        return {finding.check: finding for finding in thorough.examine(band, print)}


def test_a_sound_band_passes_and_the_write_up_says_nothing_of_its_wearer(capsys):
    with VirtualBand(multiplexed(), world=pressing_the_first()) as virtual:
        with Band(virtual.address, timeout_s=60) as band:
            band.configure(wearer="Zoe-07", side="left", goal=4321)
            private = ("Zoe", "left", "4321", band.description.band_id, virtual.address)
        doctor(virtual.address, thorough=True, as_json=True)
    *findings, write_up = map(json.loads, capsys.readouterr().out.splitlines())
    details = {each["check"]: each["detail"] for each in findings}
    assert all(each["ok"] and each["measured"] for each in findings), findings
    assert len(details) == 10 and details["stall of a save"] == "80 ms"
    assert 16 * 60 <= int(details["scan time"].split()[0]) < 16 * 62
    assert all(detail in write_up["detail"] for detail in details.values())
    assert not [text for text in private if text in write_up["detail"]]


def test_a_hasty_multiplexer_and_a_noisy_channel_fail_and_are_named():
    findings = examined(multiplexed(settle_us=2), pressing_the_first(noisy=2000))
    assert {check for check, finding in findings.items() if not finding.ok} == {"crosstalk", "noise, fsr"}
    assert "of fsr" in findings["crosstalk"].detail and "fsr10" in findings["noise, fsr"].detail


def test_a_rate_that_cannot_be_held_fails():
    findings = examined(multiplexed(rate_hz=2000), pressing_the_first())
    failed = {check for check, finding in findings.items() if not finding.ok}
    assert failed == {"scan time", "missed, counting", "load, counting", "link throughput"}


def test_an_atmega_is_examined_as_far_as_it_goes():
    findings = examined("nano-fsr6", None)
    assert all(finding.ok for finding in findings.values()), findings
    skipped = {check for check, finding in findings.items() if not finding.measured}
    assert skipped == {"load, counting", "load, streaming", "stall of a save", "free heap", "crosstalk"}
