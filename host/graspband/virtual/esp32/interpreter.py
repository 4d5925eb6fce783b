"""The process in which on_chip/ runs, and the messages that it trades with the bench."""

import importlib.util
import struct
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...errors import BandError

START = Path(__file__).parent / "on_chip" / "start.py"
_LAST_WORDS_S = 2
_HEADER = struct.Struct("<cI")


@dataclass(frozen=True)
class Interpreter:
    """`command` runs on_chip/start.py. One without littlefs keeps its files in a folder, as source."""

    command: tuple[str, ...]
    has_littlefs: bool


CPYTHON = Interpreter((sys.executable, "-BES", str(START)), has_littlefs=False)


def best_interpreter() -> Interpreter:
    """MicroPython where pip has it for this platform."""
    if not importlib.util.find_spec("micropython_unix"):
        return CPYTHON
    return Interpreter((sys.executable, "-Pm", "micropython_unix", "-X", "heapsize=512K", str(START)), True)


class Process:
    def __init__(self, interpreter: Interpreter) -> None:
        # In a session of its own, so that Ctrl-C at the terminal does not reach it. It ends with its input.
        self._process = subprocess.Popen(
            interpreter.command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stderr
        self._input, self._output = self._process.stdin, self._process.stderr

    def send(self, kind: bytes, payload: bytes) -> None:
        with suppress(OSError):  # `receive` reports it
            self._input.write(_HEADER.pack(kind, len(payload)) + payload)

    def flush(self) -> None:
        with suppress(OSError):
            self._input.flush()

    def receive(self) -> tuple[bytes, bytes]:
        header = self._output.read(_HEADER.size)
        if len(header) < _HEADER.size or header[:1] not in b"CEJNR":
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_LAST_WORDS_S)
            self.kill()
            said = (header + self._output.read()).decode(errors="replace")
            last = (
                " ".join(" ".join(said.strip().splitlines()[-3:]).split())
                or f"status {self._process.returncode}"
            )
            raise BandError(
                f"the virtual ESP32 has died ({last}). Start it again, with an empty --state folder."
            )
        kind, size = _HEADER.unpack(header)
        return kind, self._output.read(size)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for file in (self._input, self._output):
            with suppress(OSError):
                file.close()
