"""Two virtual bands with a simulated wearer, for trying the page with no hardware."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ...boards import load_board
from ...virtual.band import VirtualBand
from ...virtual.wearer import Wearer
from ...virtual.world import worn

_BOARD = "esp32-fsr16"


@contextmanager
def demo_bands() -> Iterator[list[str]]:
    """Gives their addresses. They are on different simulated arms, so one's model suits the other less."""
    board = load_board(_BOARD)
    with ExitStack() as stack:
        yield [
            stack.enter_context(VirtualBand(board, world=worn(board, Wearer(seed)))).address
            for seed in (0, 1)
        ]
