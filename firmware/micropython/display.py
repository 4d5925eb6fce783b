"""One word or number of up to five large characters, lit for a few seconds."""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

from drivers.ssd1306 import Ssd1306

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

# A character is five columns of seven dots, the top one in the lowest bit. Any other is a blank.
_LETTERS = b"0123456789ADEFGHILMNOPRSTVWX"
_SHAPES = (
    b"\x3e\x41\x41\x41\x3e\x44\x42\x7f\x40\x40\x62\x51\x49\x49\x46\x41\x49\x49\x49\x36"  # 0 1 2 3
    b"\x0f\x08\x08\x7f\x08\x4f\x49\x49\x49\x31\x3e\x49\x49\x49\x30\x01\x01\x71\x0d\x03"  # 4 5 6 7
    b"\x36\x49\x49\x49\x36\x06\x49\x49\x49\x3e\x7e\x09\x09\x09\x7e\x7f\x41\x41\x41\x3e"  # 8 9 A D
    b"\x7f\x49\x49\x49\x41\x7f\x09\x09\x09\x01\x3e\x41\x41\x49\x39\x7f\x08\x08\x08\x7f"  # E F G H
    b"\x41\x41\x7f\x41\x41\x7f\x40\x40\x40\x40\x7f\x02\x04\x02\x7f\x7f\x06\x08\x30\x7f"  # I L M N
    b"\x3e\x41\x41\x41\x3e\x7f\x09\x09\x09\x06\x7f\x09\x09\x09\x76\x46\x49\x49\x49\x31"  # O P R S
    b"\x01\x01\x7f\x01\x01\x0f\x30\x40\x30\x0f\x7f\x20\x10\x20\x7f\x63\x14\x08\x14\x63"  # T V W X
)
_MOST_CHARACTERS = const(5)
_DOT = const(4)  # pixels across
_DOTS = const(128 // _DOT)
_IDLE = const(1000)


class Display:
    """`failed` says whether its last write did."""

    def __init__(self, address: int, height: int, flip: bool) -> None:
        self._chip = Ssd1306(address, height, flip)
        self._dots = bytearray(_DOTS)
        self._piece = _IDLE  # the next to draw: the set-up below 0, and then each column of dots
        self._lit = self.failed = False
        self._until_ms = 0
        self.darken()  # a reset of the band does not reset it

    def show(self, word: bytes, number: int, for_ms: int) -> bool:
        """The word, and then the number unless that is negative. False if the display does not answer."""
        digits, rest = int(number >= 0), number // 10
        while rest > 0:
            digits, rest = digits + 1, rest // 10
        length = min(len(word) + digits, _MOST_CHARACTERS)
        dots = self._dots
        for at in range(_DOTS):
            dots[at] = 0
        for place in range(length - 1, -1, -1):
            if place >= length - digits:
                shape, number = number % 10, number // 10
            else:
                shape = 0
                while shape < len(_LETTERS) and _LETTERS[shape] != word[place]:
                    shape += 1
            left = (_DOTS + 1 - 6 * length) // 2 + 6 * place
            for at in range(5 if shape < len(_LETTERS) else 0):
                dots[left + at] = _SHAPES[5 * shape + at]
        self._piece, self._until_ms = -len(self._chip.set_up), ticks_add(ticks_ms(), for_ms)
        self.update(ticks_ms(), int)  # one piece, which needs no pause
        return not self.failed

    def update(self, now_ms: int, pause: "Callable[[], object]") -> bool:
        """Draws one piece, and says whether more are waiting."""
        if self._piece != _IDLE:
            self._try_to_draw(pause)
        elif self._lit and ticks_diff(now_ms, self._until_ms) >= 0:
            pause()
            self.darken()
        return self._piece != _IDLE

    def _try_to_draw(self, pause: "Callable[[], object]") -> None:
        try:
            self._draw(pause)
            self.failed = False
        except OSError:
            self.failed, self._piece = True, _IDLE

    def _draw(self, pause: "Callable[[], object]") -> None:
        chip, piece = self._chip, self._piece
        self._piece = _IDLE if piece == _DOTS else piece + 1
        pause()
        if piece < 0:
            chip.command(chip.set_up[piece])
        elif piece == _DOTS:
            self._lit = True
            chip.switch(True)
        else:
            dots, column = self._dots[piece], chip.column
            for page in range(len(column)):
                if len(column) == 8:
                    column[page] = 0xFF * (dots >> page & 1)
                else:
                    column[page] = 0x0F * (dots >> 2 * page & 1) | 0xF0 * (dots >> 2 * page + 1 & 1)
            for _ in range(_DOT):
                pause()
                chip.write_column()

    def darken(self) -> None:
        """If that fails, a lit display is tried again later."""
        self._piece = _IDLE
        try:
            self._chip.switch(False)
            self._lit = self.failed = False
        except OSError:
            self.failed, self._until_ms = True, ticks_add(ticks_ms(), 10_000)
