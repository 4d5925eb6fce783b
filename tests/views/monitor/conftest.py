import json
import time
from contextlib import ExitStack
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from graspband.boards import load_board
from graspband.views.monitor import Monitor
from graspband.virtual.band import VirtualBand
from graspband.virtual.world import worn

PATIENCE_S = 120


class Served:
    """A live page and its virtual band, with a plain HTTP client."""

    def __init__(self, monitor, band):
        self.monitor, self.band = monitor, band
        self.url, self.folder, self.port = monitor.url, monitor.folder, urlsplit(monitor.url).port
        self._news = "/state"

    def ask(self, path, fields=None, **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            body = fields if fields is None or isinstance(fields, bytes) else json.dumps(fields)
            headers = {"Content-Type": "application/json"} | {
                k.replace("_", "-"): v for k, v in headers.items()
            }
            connection.request("GET" if body is None else "POST", path, body, headers)
            reply = connection.getresponse()
            return reply.status, reply.read().decode()
        finally:
            connection.close()

    def until(self, holds):
        deadline = time.monotonic() + PATIENCE_S
        while not holds(state := json.loads(self.ask(self._news)[1])):
            assert time.monotonic() < deadline, state | {"traces": None}
            self._news = "/state?epoch={epoch}&cursor={cursor}".format_map(state)  # old traces cost time
            time.sleep(0.1)
        return state

    def outcome(self, step):
        return self.until(lambda state: step in state["outcomes"] and not state["running"])["outcomes"][step]

    def idle(self):
        return self.until(lambda state: state["band"]["connected"] and not state["running"])

    def run(self, step, **fields):
        assert self.ask(f"/steps/{step}", fields)[0] == 202
        return self.outcome(step)


@pytest.fixture
def serve(tmp_path):
    """Starts a page on a virtual band, which the simulated wearer moves unless a `world` is given."""
    with ExitStack() as stack:

        def start(board="esp32-fsr16", world=None, others=(), **options):
            band = stack.enter_context(VirtualBand(board, world=world or worn(load_board(board))))
            monitor = Monitor(
                [band.address, *others], folder=tmp_path / "data", diary=tmp_path / "diary", **options
            )
            served = Served(stack.enter_context(monitor), band)
            served.until(lambda state: state["band"]["connected"])
            return served

        yield start
