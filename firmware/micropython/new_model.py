"""Takes in a model, part by part, as a draft that replaces the old one in a single step."""

import os
import sys

import messages
from micropython import const

import files
from kernels import crc16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_DRAFT = "model.draft"
_MOST_BYTES = const(512 * 1024)


def _is_loadable(head: bytes) -> bool:
    """Whether this interpreter can import a .mpy file with that header."""
    mine = getattr(sys.implementation, "_mpy", 0)
    native = head[2] >> 2
    return bool(head[1] == mine & 0xFF and (not native or head[2] == mine >> 8 & 0xFF))


class NewModel:
    def __init__(self) -> None:
        self._file: Any = None
        self._name = ""
        self._size = self._crc = 0

    def add(self, offset: int, data: bytes) -> bool:
        if offset == 0:
            compiled = data[:1] == b"M" and len(data) >= 4
            if compiled and not _is_loadable(data):
                return False
            self._name = "model.mpy" if compiled else "model.py" if data.startswith(b'"""') else ""
            self._close()
            self._file = open(_DRAFT, "wb")  # noqa: SIM115 (reopening for each part would rewrite a block each time)
            self._size, self._crc = 0, messages.CRC_START
        if not self._file or offset > self._size or offset + len(data) > _MOST_BYTES:
            return False
        data = data[self._size - offset :]
        self._file.write(data)
        self._size, self._crc = self._size + len(data), crc16(self._crc, data, len(data))
        return True

    def _close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

    def commit(self, size: int, crc: int) -> bool:
        if not self._file or not self._name or (size, crc) != (self._size, self._crc):
            return False
        self._close()
        os.rename(_DRAFT, self._name)
        files.remove("model.py" if self._name == "model.mpy" else "model.mpy")
        return True
