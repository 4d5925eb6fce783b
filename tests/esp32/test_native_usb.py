"""Installing MicroPython on a chip whose USB port is its own, and so comes and goes with its firmware."""

import subprocess
import threading
from types import SimpleNamespace

import pytest
from serial.tools import list_ports

import graspband
from esp32.rig import small_board
from esp32.test_flashing import image
from graspband.virtual.band import VirtualBand

SERIAL_JTAG, MICROPYTHON = 0x1001, 0x4001


class Socket:
    """One USB socket with an S3 in it, and the esptool that talks to it.

    Each time the chip changes its USB device, the port goes and returns under a new name.
    """

    def __init__(self, folder, terminal):
        self._folder, self._terminal, self._run = folder, terminal, subprocess.run
        self.port, self.number, self.written = None, 0, 0

    def become(self, product, after_s=0.6):
        if self.port:
            (self._folder / f"ttyACM{self.number - 1}").unlink()
        self.port, name = None, self._folder / f"ttyACM{self.number}"
        self.number += 1

        def appear():
            name.symlink_to(self._terminal if product == MICROPYTHON else "/dev/null")
            self.port = SimpleNamespace(
                device=str(name), vid=0x303A, pid=product, location="1-2:1.0", hwid=""
            )

        timer = threading.Timer(after_s, appear)
        timer.start()
        return str(name), timer

    def comports(self):
        other = SimpleNamespace(
            device="/dev/ttyACM9", vid=0x303A, pid=MICROPYTHON, location="1-3:1.0", hwid=""
        )
        return [other] + [self.port] * bool(self.port)

    def run(self, command, **options):
        if "esptool" not in command:
            return self._run(command, **options)
        port, failed = (
            self.port,
            subprocess.CompletedProcess(command, 2, "", "A fatal error occurred: no port"),
        )
        if not port or command[command.index("--port") + 1] != port.device:
            return failed
        if port.pid == MICROPYTHON:  # the reset into the ROM takes MicroPython's USB device away
            self.become(SERIAL_JTAG)
            return failed
        self.written += 1
        if "watchdog-reset" in command:  # the default reset cannot leave the ROM
            self.become(MICROPYTHON)
        return subprocess.CompletedProcess(command, 0, "", "")


@pytest.mark.parametrize("has", ["nothing", "an old MicroPython"])
def test_the_port_is_followed_before_and_after_esptool(tmp_path, monkeypatch, has):
    board = small_board(
        chip="esp32s3", fsr={"rate_hz": 20, "pins": [1]}, i2c=None, clock=None, led=None, motor=None
    )
    with VirtualBand(board) as virtual:
        socket = Socket(tmp_path, virtual.address)
        monkeypatch.setattr(list_ports, "comports", socket.comports)
        monkeypatch.setattr(subprocess, "run", socket.run)
        # A blank chip resets again and again, so its port may be away at the start.
        address, appearing = socket.become(SERIAL_JTAG if has == "nothing" else MICROPYTHON)
        if has != "nothing":
            appearing.join()
        file = image(tmp_path / "s3.bin", chip_id=9)
        flashed = graspband.flash(address, board, micropython=file, diary=tmp_path / "diary")
    assert socket.written == 1 and flashed.address == socket.port.device != address
