"""Which board a band has. The band knows only its name, so this computer keeps the rest by the band's id."""

from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from ..bands.description import Description
from ..boards import Board, load_board
from ..boards.loading import reference_boards
from ..errors import BandError, GraspbandError
from ..files import PathLike, user_folder, write_text


class _Remembered(BaseModel):
    """`source` is a reference board's name or a full path. `board` is what it held when last flashed."""

    source: str | None
    board: Board


def _file(band_id: str) -> Path:
    return user_folder() / "boards" / f"{band_id}.json"


def _recall(band: Description) -> _Remembered | None:
    if not band.band_id:
        return None
    try:
        remembered = _Remembered.model_validate_json(_file(band.band_id).read_bytes())
    except (OSError, ValueError):
        return None
    # Another computer may have flashed it since.
    return remembered if remembered.board.name == band.board else None


def remember(band_id: str, board: Board, given: Board | PathLike) -> None:
    source = None if isinstance(given, Board) else str(given)
    if source and source not in reference_boards():
        source = str(Path(source).resolve())
    with suppress(GraspbandError):  # the band is flashed all the same, and will need --board next time
        write_text(_file(band_id), _Remembered(source=source, board=board).model_dump_json())


def board_of(band: Description) -> Board | str:
    """What to give `load_board`. A board file that still exists is read again, so that edits count."""
    if remembered := _recall(band):
        source = remembered.source
        return (
            source if source and (source in reference_boards() or Path(source).exists()) else remembered.board
        )
    if band.board in reference_boards():
        return band.board
    raise BandError(
        f"the band's board is {band.board}, and this computer does not have that board's file for it. Give "
        "its board file with --board."
    )


def remarks(band: Description, board: Board) -> list[str]:
    """How that board differs from the one that the band has had."""
    if band.board != board.name:
        return [
            (
                f"this band was {band.board}, and is now {board.name}. Unless it has been rewired, its "
                "sensors will be read wrongly: flash it again with the right --board."
            )
        ]
    remembered = _recall(band)
    before = (
        remembered.board
        if remembered
        else load_board(band.board)
        if band.board in reference_boards()
        else board
    )
    old, new = (each.model_dump(exclude={"description"}) for each in (before, board))
    if changed := [key for key in new if new[key] != old[key]]:
        return [
            (
                f"{board.name} has changed since this band was last flashed: it differs in "
                f"{', '.join(changed)}."
            )
        ]
    return []
