"""The FSR divider in ngspice: the range that it covers, and how soon it settles behind a multiplexer."""

import re
import subprocess

from graspband import GraspbandError
from graspband.boards import Board
from graspband.boards.chips import CHIPS

from .design import supply_volts
from .rendering import render

# The linear range at 11 dB by Espressif, and the whole range of the ATmega; each kept 0.15 V from the rails.
LINEAR_VOLTS = {"atmega328p": (0.15, 4.85), "esp32": (0.15, 2.45), "esp32s3": (0.15, 3.1)}


def divider_deck(board: Board, feed_ohms: int = 0) -> str:
    """`feed_ohms` lies between the supply and the sensors."""
    volts = supply_volts(board)
    return render(
        "divider.cir",
        board=board,
        volts=volts,
        feed_ohms=feed_ohms,
        linear=LINEAR_VOLTS[board.chip],
        half_step=volts / 2 ** (CHIPS[board.chip].adc_bits + 1),
    )


def simulate(deck: str) -> dict[str, float]:
    """The values that the deck prints."""
    try:
        done = subprocess.run(["ngspice", "-b"], input=deck, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise GraspbandError("ngspice is not installed. Install it and try again.") from None
    values = {
        name: float(value) for name, value in re.findall(r"^(\S+) += +(\S+)", done.stdout, re.MULTILINE)
    }
    if not values or "failed" in done.stdout + done.stderr:
        raise GraspbandError(f"ngspice could not measure the circuit: {done.stderr.strip()}")
    return values
