"""These tests build two interpreters, so `make instruction-sets` runs them and `make test` does not."""

from functools import cache

import pytest
from benchmarks.esp32_load import at_rate, default_model

from graspband.boards import load_board


@pytest.fixture(scope="session")
def band_of():
    """Gives a reference board, perhaps at another rate, and a model of all its first stream's channels."""

    @cache
    def make(name, rate_hz=None, **training):
        board = at_rate(load_board(name), rate_hz) if rate_hz else load_board(name)
        return board, default_model(board, **training)

    return make
