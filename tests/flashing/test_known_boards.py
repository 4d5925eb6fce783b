"""`flash` remembers a band's board."""

import pytest

from graspband.errors import BandError
from graspband.files import shipped
from graspband.flashing.flash import flash
from graspband.virtual.band import VirtualBand


def test_an_own_board_is_given_once_and_any_other_is_remarked_on(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "first computer"))
    text = (shipped("hardware") / "nano-fsr16/board.toml").read_text(encoding="utf-8")
    own = tmp_path / "mine.toml"
    own.write_text(text.replace('"nano-fsr16"', '"mine"'), encoding="utf-8")
    with VirtualBand("nano-fsr16") as virtual:
        known = flash(virtual.address)
        assert (known.board, known.warnings) == ("nano-fsr16", ())
        [remark] = flash(virtual.address, own).warnings
        assert "was nano-fsr16, and is now mine" in remark

        own.write_text(own.read_text(encoding="utf-8") + '\n[motor]\npin = "D10"\n', encoding="utf-8")
        [remark] = flash(virtual.address).warnings
        assert remark.endswith("differs in motor.")
        own.unlink()
        again = flash(virtual.address)
        assert (again.board, again.warnings) == ("mine", ())

        monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "second computer"))
        with pytest.raises(BandError, match=r"board is mine.*--board"):
            flash(virtual.address)


def test_a_chip_with_no_firmware_needs_its_board():
    with pytest.raises(BandError, match="which board it is"):
        flash("loop://")
