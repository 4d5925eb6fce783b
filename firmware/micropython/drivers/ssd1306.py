"""An SSD1306 OLED of 128 columns, written a few bytes at a time so that no write holds up a scan."""

from micropython import const

from drivers import i2c

# The control byte, which says what the rest of a write is.
_COMMANDS = const(0x00)
_DATA = const(0x40)
_ON = b"\x8d\x14\xaf"  # the charge pump must start first
_OFF = b"\xae\x8d\x10"


class Ssd1306:
    """To show a picture, send `set_up`, then each column from the left, then switch it on."""

    def __init__(self, address: int, height: int, flip: bool) -> None:
        self._address = address
        self.column = bytearray(height // 8)  # the lowest bit of its first byte is the top pixel
        # All of it goes before each picture, since a module that lost its power has forgotten it.
        self.set_up = (
            bytes((0xA8, height - 1, 0xDA, 0x02 if height == 32 else 0x12)),  # its rows, and their wiring
            b"\xa0\xc0\x20\x01" if flip else b"\xa1\xc8\x20\x01",  # which way up; fill column by column
            b"\x21\x00\x7f",  # from the first column to the last
            bytes((0x22, 0, height // 8 - 1)),  # and from the top to the bottom
        )

    def command(self, commands: bytes) -> None:
        i2c.write(self._address, _COMMANDS, commands)

    def write_column(self) -> None:
        i2c.write(self._address, _DATA, self.column)

    def switch(self, on: bool) -> None:
        self.command(_ON if on else _OFF)
