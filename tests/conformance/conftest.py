"""Each test here runs on both firmwares, or on the boards that CONFORMANCE_BOARDS names."""

import os
import shutil
import socket
import threading
from contextlib import ExitStack, suppress

import pytest

from graspband.bands.link.serial_port import SerialLink
from graspband.boards import load_board
from graspband.errors import BandError
from graspband.flashing.flash import flash
from graspband.virtual.band import VirtualBand


@pytest.fixture(
    scope="session", params=os.environ.get("CONFORMANCE_BOARDS", "nano-fsr16 esp32-fsr16").split()
)
def board(request):
    return load_board(request.param)


@pytest.fixture(scope="session")
def flashed_state(board, simulated_model, tmp_path_factory):
    state = tmp_path_factory.mktemp("flashed")
    with VirtualBand(board, state) as virtual:
        flash(virtual.address, board, simulated_model)
    return state


@pytest.fixture
def switch_on(board, flashed_state, tmp_path):
    """Starts a band of the test's own, which has the simulated model and an empty log."""
    with ExitStack() as stack:

        def start(world=None, fast=False):
            state = shutil.copytree(flashed_state, tmp_path / "state", symlinks=True)
            return stack.enter_context(VirtualBand(board, state, world=world, fast=fast))

        yield start


class Cable:
    """A loopback socket in front of a band. It can damage what goes either way, and can be pulled out."""

    def __init__(self, address):
        self.to_host = self.to_band = lambda data: data
        self.plugged = True
        self._link = SerialLink(address)
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.settimeout(0.02)
        self.address = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self._done = False
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def _serve(self):
        while not self._done:
            with suppress(OSError, BandError):
                self._link.read(0)
                with self._server.accept()[0] as host:
                    self._carry(host)

    def _carry(self, host):
        host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while self.plugged and not self._done:
            with suppress(BlockingIOError):
                if not (sent := host.recv(4096, socket.MSG_DONTWAIT)):
                    return
                self._link.write(self.to_band(sent))
            data = self.to_host(self._link.read(0))
            for at in range(0, len(data), 20):
                host.sendall(data[at : at + 20])

    def close(self):
        self._done = True
        self._thread.join()
        self._server.close()
        self._link.close()


@pytest.fixture
def cable():
    with ExitStack() as stack:

        def plug(address):
            made = Cable(address)
            stack.callback(made.close)
            return made

        yield plug
