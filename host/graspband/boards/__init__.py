"""Boards: what a board file holds, what each chip can do, and the one checked against the other."""

from .loading import load_board, reference_boards
from .schema import Board
from .sensors import Analogue, Emg, Fsr, Mux

__all__ = ["Analogue", "Board", "Emg", "Fsr", "Mux", "load_board", "reference_boards"]
