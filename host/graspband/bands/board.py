"""A released import path. The code is in `graspband.boards`."""

from ..boards import Analogue, Board, Emg, Fsr, Mux, load_board, reference_boards

__all__ = ["Analogue", "Board", "Emg", "Fsr", "Mux", "load_board", "reference_boards"]
