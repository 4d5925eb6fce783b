"""An SSD1306 and its panel, after Solomon Systech's data sheet: sections 8.1.5, 8.5, 9 and 10.

The panel is wired as the common modules are. It is upright with both remappings on, and one of 32 rows needs
the sequential order of COM pins.
"""

import errno

import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_COLUMNS, _PAGES = 128, 8
_CONTINUATION, _IS_DATA = 0x80, 0x40
_HORIZONTAL, _VERTICAL, _BY_PAGE = range(3)
_TWO_ARGUMENTS = b"\x21\x22\xa3"
_ONE_ARGUMENT = b"\x20\x81\x8d\xa8\xd3\xd5\xd9\xda\xdb"
_SCROLL_ARGUMENTS = {0x26: 6, 0x27: 6, 0x29: 5, 0x2A: 5}


class Ssd1306:
    """Tells the bench "display" whenever it goes on or off: a string for each row as seen, or None."""

    def __init__(self, wiring: "dict[str, Any]") -> None:
        self._height = wiring["height"]
        self.reset()

    def reset(self) -> None:
        wire.unlock()
        self._ram = bytearray(at * 73 & 0xFF for at in range(_COLUMNS * _PAGES))  # a reset does not clear it
        self._pending = bytearray()
        self._values = {0x20: _BY_PAGE, 0x8D: 0x10, 0xA8: 63, 0xD3: 0, 0xDA: 0x12}
        self._switches = {0xA0: 0, 0xA4: 0, 0xA6: 0, 0xAE: 0}
        self._columns, self._pages = (0, _COLUMNS - 1), (0, _PAGES - 1)
        self._column = self._page = self._start_line = 0
        self._scans_upwards = False
        wire.relock()

    def read(self, first: int, buffer: bytearray) -> None:
        raise OSError(errno.ENODEV)  # its memory cannot be read over I2C

    def write(self, control: int, data: bytes) -> None:
        """With the continuation bit, a control byte covers one byte and another follows."""
        wire.unlock()
        expects_control = False
        for byte in data:
            if expects_control:
                control, expects_control = byte, False
                continue
            if control & _IS_DATA:
                self._store(byte)
            else:
                self._take(byte)
            expects_control = bool(control & _CONTINUATION)
        wire.relock()

    def _store(self, byte: int) -> None:
        self._ram[self._page * _COLUMNS + self._column] = byte
        mode = self._values[0x20] & 3
        last_column, last_page = self._column >= self._columns[1], self._page >= self._pages[1]
        if mode != _VERTICAL or last_page:
            self._column = self._columns[0] if last_column else self._column + 1
        if mode == _VERTICAL or (mode == _HORIZONTAL and last_column):
            self._page = self._pages[0] if last_page else self._page + 1

    def _take(self, byte: int) -> None:
        self._pending.append(byte)
        first = self._pending[:1]
        wanted = 2 if first in _TWO_ARGUMENTS else 1 if first in _ONE_ARGUMENT else 0
        if len(self._pending) > _SCROLL_ARGUMENTS.get(first[0], wanted):
            arguments, self._pending = self._pending[1:], bytearray()
            self._obey(first[0], arguments)

    def _obey(self, command: int, arguments: bytearray) -> None:
        if command == 0x21:
            self._columns = (arguments[0] & 127, arguments[1] & 127)
            self._column = self._columns[0]
        elif command == 0x22:
            self._pages = (arguments[0] & 7, arguments[1] & 7)
            self._page = self._pages[0]
        elif arguments:
            self._values[command] = arguments[0]
        elif command < 0x10:
            self._column = self._column & 0x70 | command
        elif command < 0x20:
            self._column = self._column & 15 | (command & 7) << 4
        elif command & 0xC0 == 0x40:
            self._start_line = command & 63
        elif command & 0xF8 == 0xB0:
            self._page = command & 7
        elif command & 0xF0 == 0xC0:
            self._scans_upwards = bool(command & 8)
        elif command & 0xFE in self._switches:
            self._switches[command & 0xFE] = command & 1
            if command & 0xFE == 0xAE:
                lit = command & 1 and self._values[0x8D] & 4
                wire.tell("display", [self._row(y) for y in range(self._height)] if lit else None)

    def _row(self, y: int) -> str:
        """As hexadecimal digits, with the leftmost pixel in the highest bit."""
        pin, rows = self._height - 1 - y, (self._values[0xA8] & 63) + 1
        if bool(self._values[0xDA] & 0x10) != (self._height == 64):
            pin = pin // 2 + pin % 2 * 32  # the rows come out interleaved
        line = (rows - 1 - pin if self._scans_upwards else pin) + self._start_line + self._values[0xD3] & 63
        digits = []
        for left in range(0, _COLUMNS, 4):
            digit = 0
            for x in range(left, left + 4):
                column = x if self._switches[0xA0] else _COLUMNS - 1 - x
                on = self._ram[line // 8 * _COLUMNS + column] >> line % 8 & 1 ^ self._switches[0xA6]
                digit = digit << 1 | (pin < rows and on | self._switches[0xA4])
            digits.append("0123456789abcdef"[digit])
        return "".join(digits)
