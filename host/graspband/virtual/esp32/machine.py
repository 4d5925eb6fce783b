"""Runs the bench in a thread, against the wall clock or as fast as it can, with its console on a port."""

import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ...boards import Board
from ...errors import BandError
from ..port import Port
from ..world import World
from .bench import Bench

if TYPE_CHECKING:
    from .bluez import BlueZ

_TURN_US = 20_000
_TALKING_TURN_US = 5000
_FAST_TURN_US = 500_000
_TALKING_S = 0.2  # after a host's last byte, turns stay short so that it is answered soon
_WAIT_S = 0.02
_MOST_BEHIND_S = 0.5
_STOP_S = 20.0


class Machine:
    """`virtual.band.Machine` describes the methods."""

    def __init__(self, board: Board, state: Path, ble: bool = False) -> None:
        self.bench = Bench(board, state)
        self._port = Port()
        self._fast = False
        self._presses_s: list[float] = []
        self._release_us: int | None = None
        self._heard_at = self._due_at = 0.0
        self._error: BandError | None = None
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._bluez: BlueZ | None = None
        self.bench.listeners.append(self._hear)
        if ble:
            from . import bluez

            try:
                self._bluez = bluez.BlueZ(self.bench, state)
            except BaseException:
                self.close()
                raise
            self.bus_address = self._bluez.bus_address
            self.ble_address = f"ble:graspband-{self.bench.unique_id[-4:]}"

    @property
    def address(self) -> str:
        return self._port.address

    @property
    def time_s(self) -> float:
        if self._error:
            raise self._error
        return self.bench.time_s

    def power_on(self, world: World, fast: bool) -> None:
        self.power_off()
        self._fast, self._release_us, self._presses_s = fast, None, []
        self._port.read()
        self.bench.power_on(world)
        self._due_at = time.monotonic()
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, name="virtual-esp32", daemon=True)
        self._thread.start()

    def _stop(self, patience_s: float) -> None:
        if self._thread:
            self._stopping.set()
            self._thread.join(patience_s)
            if self._thread.is_alive():  # code that never calls the hardware never ends its turn
                self.bench.process.kill()
                self._thread.join()
            self._thread = None

    def power_off(self) -> None:
        self._stop(_STOP_S)
        if self._error:
            raise self._error
        self.bench.power_off()
        self.bench.from_console.clear()

    def set_fast(self, fast: bool) -> None:
        self._fast, self._due_at = fast, time.monotonic()

    def advance_clock(self, seconds: float) -> None:
        self.bench.clock.seconds += seconds

    def press_button(self, seconds: float) -> None:
        if self.bench.board.button:
            self._presses_s.append(seconds)  # timed from the next turn, which may be far ahead

    def jam_i2c(self, jammed: bool) -> None:
        self.bench.set_faults(stuck_clocks=-1 if jammed else 0)

    def _hear(self, event: str, _: object) -> None:
        if event == "ble_answer":
            self._heard_at = time.monotonic()

    def _run(self) -> None:
        try:
            while self.bench.powered and not self._stopping.is_set():
                self._step()
        except BandError as error:
            self._error = error

    def _step(self) -> None:
        bench, port = self.bench, self._port
        if len(bench.to_console) < 4096 and (data := port.read()):
            bench.to_console += data
            self._heard_at = time.monotonic()
        port.write(bytes(bench.from_console))
        bench.from_console.clear()
        now = time.monotonic()
        if port.is_backed_up and self._fast:
            self._stopping.wait(_WAIT_S / 10)
            return
        if bench.waiting and not bench.to_console:
            port.wait(_WAIT_S)
            bench.to_console += port.read()
            bench.pass_time(round((time.monotonic() - now) * 1e6))
        fast = self._fast and bench.world.allows_haste(bench.time_s + _FAST_TURN_US / 1e6)
        if fast or bench.in_repl:
            self._due_at = now
        elif self._due_at > now:
            self._stopping.wait(self._due_at - now)
            return
        if self._presses_s:
            self._release_us = bench.now_us + round(self._presses_s.pop(0) * 1e6)
            bench.tell("button", True)
        elif self._release_us is not None and bench.now_us >= self._release_us:
            self._release_us = None
            bench.tell("button", False)
        talking = now - self._heard_at < _TALKING_S
        before_us, release_us = bench.now_us, self._release_us
        length_us = _TALKING_TURN_US if talking else _FAST_TURN_US if fast else _TURN_US
        bench.turn(length_us if release_us is None else max(min(length_us, release_us - before_us), 1))
        self._due_at = max(self._due_at, now - _MOST_BEHIND_S) + (bench.now_us - before_us) / 1e6

    def close(self) -> None:
        self._stop(1.0)
        if self._bluez:
            self._bluez.close()
        self.bench.close()
        self._port.close()
