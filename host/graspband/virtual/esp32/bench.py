"""A chip on the bench, driven turn by turn: its power, its sensors' signals, and what it sends and receives.

Simulated time passes only in `turn`, so a run does not depend on how busy this computer is.
"""

import json
import math
import secrets
import struct
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...boards import Board
from ...files import write_text
from ...flashing.esp32_build import Target, build
from ...flashing.setup import setup_for
from ..world import Track, World
from .clock_chip import ClockChip
from .interpreter import Interpreter, Process, best_interpreter
from .wiring import wiring_of

Listener = Callable[[str, Any], None]

_TICKS = 1 << 30
_BYTES_PER_US = 11_520 / 1e6
_INPUT_TURN_US = 10_000
_ROW_MARGIN = 0.125  # as in Track.row_at
_IN_STEP_US = 100_000
_PORT_FILE = "micropython.json"
_PORT, _EARLIER_PORT = [1, 29], [1, 28]  # the version of the ESP32 port that the fakes follow


def _rows(track: Track, from_s: float, length_us: int) -> tuple[int, bytes]:
    """The first row of a turn, and the message that gives each row's end and values."""
    first, last = (
        math.floor(at_s * track.rate_hz + _ROW_MARGIN) for at_s in (from_s, from_s + length_us / 1e6)
    )
    if not track.loop:
        first, last = min(first, len(track.samples) - 1), min(last, len(track.samples) - 1)
    rows = np.arange(first, last + 1)
    ends_us = np.ceil(((rows + 1 - _ROW_MARGIN) / track.rate_hz - from_s) * 1e6).clip(0, _TICKS - 1)
    ends_us[-1] = _TICKS - 1
    return first, ends_us.astype("<i4").tobytes() + track.rows(first, len(rows)).astype("<i2").tobytes()


class Bench:
    """The tick counters start at `ticks_us` and `ticks_ms`, by default a few seconds before they wrap.

    `listeners` hear what happens on the chip: "output" (pin, level), "stall", "crash" (the traceback),
    "read" (the first stream's first row in a turn, and for each row whether it was converted), "off",
    and the radio's events.
    """

    def __init__(self, board: Board, state: Path, interpreter: Interpreter | None = None) -> None:
        self.board, self._state = board, state
        self._interpreter = interpreter or best_interpreter()
        self.heap_bytes = 256 * 1024  # objects are twice the size that they have on an ESP32
        self.rows_per_turn = 100  # they are held in that same heap
        self.ticks_us, self.ticks_ms = _TICKS - 3_000_000, _TICKS - 5000
        self.listeners: list[Listener] = []
        self.to_console, self.from_console = bytearray(), bytearray()
        self.clock = ClockChip(state / "clock.json")
        self.faults: dict[str, Any] = {"stuck_clocks": 0, "unplugged": []}
        self.wiring = wiring_of(board, 0)
        self.powered = self.waiting = self.in_repl = False
        self.now_us = 0
        self.event_s = 0.0  # the time of the event that listeners are hearing
        self._first_scan_us: int | None = None
        self._first_rows: list[int] = []
        self._events: deque[tuple[str, Any]] = deque()
        self._tracks: list[Track] = []
        self.world = World({})
        state.mkdir(parents=True, exist_ok=True)
        if not (state / "unique_id").exists():
            write_text(state / "unique_id", secrets.token_hex(6))
            write_text(state / _PORT_FILE, json.dumps(_PORT))
        # A chip keeps the MicroPython that it was made with, as a real one does.
        port = state / _PORT_FILE
        self.wiring["port"] = json.loads(port.read_text(encoding="utf-8")) if port.exists() else _EARLIER_PORT
        self.unique_id = (state / "unique_id").read_text(encoding="utf-8")
        self.process = Process(self._interpreter)
        self._listen()

    @property
    def time_s(self) -> float:
        """Since the first conversion after power-on."""
        return 0.0 if self._first_scan_us is None else max(self.now_us - self._first_scan_us, 0) / 1e6

    def tell(self, event: str, value: Any = None) -> None:
        """Reaches the chip at the next turn. Any thread may call this."""
        self._events.append((event, value))

    def set_faults(self, **faults: Any) -> None:
        self.faults |= faults
        self.tell("faults", self.faults)

    def power_on(self, world: World, files: dict[str, bytes] | None = None) -> None:
        """`files` are put on its flash first. A new chip otherwise gets the firmware with no model."""
        self.power_off()
        self.world = world
        if world.follower:
            world.follower.restart()
        self._tracks = [world.tracks[stream.kind] for stream in self.board.streams]
        self.wiring["battery_mv"] = wiring_of(self.board, world.battery_mv)["battery_mv"]
        self.now_us, self._first_scan_us, self.powered = 0, None, True
        self.to_console.clear()
        self._events.clear()
        if files is None and not self._installed.exists():
            files = build(setup_for(self.board), Target(bytecode=self._interpreter.has_littlefs))
        self._boot(files or {})

    @property
    def _installed(self) -> Path:
        return self._state / ("flash.installed" if self._interpreter.has_littlefs else "files.installed")

    def _boot(self, files: dict[str, bytes]) -> None:
        setup = {
            "folder": str(self._state),
            "littlefs": self._interpreter.has_littlefs,
            "heap_bytes": self.heap_bytes,
            "channels": [track.samples.shape[1] for track in self._tracks],
            "wiring": self.wiring | {"faults": self.faults, "unique_id": self.unique_id},
            "files": list(files),
        }
        self.process.send(b"B", json.dumps(setup, ensure_ascii=False).encode())
        for content in files.values():
            self.process.send(b"F", content)
        self._first_rows = []
        self._listen()
        while files and not self._installed.exists():
            self.turn(_INPUT_TURN_US)

    def power_off(self) -> None:
        while self.powered:
            self.tell("stop", "power")
            self.turn(1)

    def turn(self, length_us: int) -> None:
        """Lets the chip run for at most that long."""
        send = self.process.send
        if self.to_console:
            length_us = min(length_us, _INPUT_TURN_US)
            count = len(self.to_console) if self.in_repl else int(length_us * _BYTES_PER_US)
            send(b"C", bytes(self.to_console[:count]))
            self._overhear(bytes(self.to_console[:count]))
            del self.to_console[:count]
        while self._events:
            event, value = self._events.popleft()
            send(b"J", json.dumps([event, value]).encode())
            if event == "ble_write":
                self._overhear(bytes.fromhex(value["data"]))
        if self._first_rows:
            length_us = min(
                length_us, int(self.rows_per_turn * 1e6 / max(track.rate_hz for track in self._tracks))
            )
            for source, track in enumerate(self._tracks):
                self._first_rows[source], message = _rows(track, self.time_s, length_us)
                send(b"S", bytes([source]) + message)
        whole_ms, part_us = divmod(self.now_us, 1000)
        ticks = (self.ticks_us + self.now_us) % _TICKS, (self.ticks_ms + whole_ms) % _TICKS
        send(b"G", struct.pack("<iiii", length_us, *ticks, part_us))
        self._listen()

    def _overhear(self, data: bytes) -> None:
        if self.world.follower and not self.in_repl:
            self.world.follower.overhear(data, self.time_s)

    def pass_time(self, duration_us: int) -> None:
        self.now_us += duration_us
        self.clock.seconds += duration_us / 1e6

    def _announce(self, event: str, value: Any) -> None:
        for listener in self.listeners:
            listener(event, value)

    def _listen(self) -> None:
        self.process.flush()
        requests = []
        while True:
            kind, payload = self.process.receive()
            if kind == b"C":
                self.from_console += payload
            elif kind == b"N":
                self._announce("ble_notify", (payload[0], payload[1:]))
            elif kind == b"J":
                event, at_us, value = json.loads(payload)
                requests.append((event, value))
                self.event_s = self.time_s + at_us / 1e6
                self._announce(event, value)
                if event == "output" and self.world.follower:
                    self.world.follower.see(bool(value[1]), self.event_s)
            else:
                break
        self._announce_reads(payload[6:] if kind == b"E" else b"")
        self.pass_time(struct.unpack_from("<i", payload)[0])
        for event, value in requests:
            self._serve(event, value)
        if kind == b"E":
            self.waiting, self.in_repl = bool(payload[4]), bool(payload[5])
            return
        self.waiting = self.in_repl = False
        self._announce("off", None)
        if payload[4:] == b"power":
            self.powered = False
        else:
            self._boot({})

    def _announce_reads(self, flags: bytes) -> None:
        if self._first_rows and flags:
            self._announce("read", (self._first_rows[0], flags))

    def _serve(self, event: str, value: Any) -> None:
        if event == "sampling":
            self._first_rows = [0] * len(self._tracks)
            if self._first_scan_us is None:
                self._first_scan_us = self.now_us
            # After a reset the signals go on, but in step with the new scans.
            self._first_scan_us -= (self._first_scan_us - self.now_us) % _IN_STEP_US
        elif event == "read_clock":
            self.tell("clock", self.clock.registers())
        elif event == "write_clock":
            self.clock.write(*value)
        elif event == "installed":
            write_text(self._installed, "")

    def close(self) -> None:
        self.process.close()
        self.clock.save()
