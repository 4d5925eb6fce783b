"""What the tools say of a running band."""

import pytest

from graspband.bands import diagnosis, discovery
from graspband.bands.client import Band
from graspband.boards import load_board
from graspband.errors import BandError
from graspband.flashing.flash import flash
from graspband.virtual.band import VirtualBand


@pytest.fixture(autouse=True)
def no_bluetooth(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")


def test_the_only_band_is_found_and_the_doctor_describes_it(board, switch_on, monkeypatch):
    virtual = switch_on()
    monkeypatch.setattr(discovery, "likely_ports", lambda: ["/dev/no-such-band", virtual.address])
    with Band() as band:
        assert band.address == virtual.address
    findings = {finding.check: finding for finding in diagnosis.diagnose(virtual.address)}
    assert findings[virtual.address].detail.startswith(f"{board.name}, with a model")
    assert [check for check, finding in findings.items() if not finding.ok] == ["Bluetooth LE"]


def test_another_chip_may_neither_be_flashed_to_it_nor_use_its_state(board, tmp_path):
    other = load_board("esp32-fsr16" if board.chip == "esp32s3" else "esp32s3-emg8")
    with VirtualBand(board, tmp_path) as virtual:
        Band(virtual.address).close()
        with pytest.raises(BandError, match=f"is {board.name}, with an {board.chip}"):
            flash(virtual.address, other)
        with pytest.raises(BandError, match="another virtual band is using"), VirtualBand(board, tmp_path):
            pass
    with pytest.raises(BandError, match=f"holds an {board.chip}"), VirtualBand(other, tmp_path):
        pass
