"""Finding and reading a board file, and saying what is wrong with it."""

import difflib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..errors import BandError
from ..files import PathLike, shipped
from ..recordings.text import read_toml
from .checks import load_problems, problems
from .schema import Board


def reference_boards() -> list[str]:
    return sorted(path.parent.name for path in shipped("hardware").glob("*/board.toml"))


def _explain(error: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in error["loc"] if isinstance(part, str))
    if error["type"] == "missing" and isinstance(error["loc"][-1], str):
        return f"{key} is missing. Add it"
    if error["type"] == "missing":
        return f"{key} has too few values"
    if error["type"] != "extra_forbidden":
        return f"{key}: {error['msg'].removeprefix('Value error, ')}"
    schema = Board.model_json_schema()
    known = {name for table in (schema, *schema["$defs"].values()) for name in table["properties"]}
    close = difflib.get_close_matches(str(error["loc"][-1]), sorted(known - {error["loc"][-1]}), n=1)
    return f"{key} is an unknown key" + (f". Did you mean {close[0]}" if close else ". Remove it")


def load_board(board: Board | PathLike) -> Board:
    """Reads a board file, and checks it against what its chip can do.

    Parameters
    ----------
    board
        A reference board's name, the path of a board file, or a `Board`.

    Returns
    -------
    Board
        Its sensors, pins and rates.

    Raises
    ------
    BandError
        If there is no such board, or its file has a mistake.
    """
    return board if isinstance(board, Board) else _read(board)


def _read(name_or_path: PathLike) -> Board:
    path = Path(name_or_path)
    if str(name_or_path) in reference_boards():
        path = shipped("hardware") / path
    if path.is_dir():
        path /= "board.toml"
    if not path.exists():
        raise BandError(
            f"there is no board {name_or_path}. Give the path of a board file, or one of "
            f"{', '.join(reference_boards())}."
        )
    content = read_toml(path, "a board file", BandError)
    if isinstance(content.get("format"), int) and content["format"] > 1:
        raise BandError(
            f"{path} has format {content['format']!r}, and this graspband reads 1. Upgrade graspband."
        )
    try:
        board = Board.model_validate(content)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the news.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        text = _explain(first)
        raise BandError(f"{path}: {text}{'?' if 'Did you mean' in text else '.'}") from None
    if problem := next(problems(board), None):
        raise BandError(f"{path}: {problem}.")
    # This is an estimate, and a file that an earlier release opened must still open.
    if problem := next(load_problems(board, board.streams, None), None):
        warnings.warn(f"{path}: {problem}.", stacklevel=3)
    return board
