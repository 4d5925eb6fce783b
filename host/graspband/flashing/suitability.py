"""Whether a model suits a board: the scale of its sensors, and the memory of its chip."""

from typing import TYPE_CHECKING

from graspband_codegen.errors import CodegenError
from graspband_codegen.footprint import footprint

from ..bands.streams import BandStream
from ..boards import Board, load_board, reference_boards
from ..errors import BandError

if TYPE_CHECKING:
    from ..models.model import Model


def _sensors(board: Board, kind: str) -> tuple[object, ...]:
    """All that decides which number a given force, voltage or movement becomes."""
    if kind in ("acc", "gyro"):
        return (board.imu and (board.imu.acc_range_g if kind == "acc" else board.imu.gyro_range_dps),)
    source = board.fsr if kind == "fsr" else board.emg
    converter = "mcp3208" if source and source.mcp3208 else board.chip
    if kind == "fsr":
        return converter, board.fsr and board.fsr.divider_ohms
    if board.emg and board.emg.ads1299:
        return board.emg.ads1299.gain, board.emg.ads1299.shift
    return converter, board.emg and board.emg.output


def check_scale(board: Board, model: "Model", streams: tuple[BandStream, ...]) -> list[str]:
    """Refuses a scale that is known to differ, and returns a warning for one that is unknown."""
    cure = f"Record on {board.name} and train on that."
    for each in model.inputs:
        if each.scale != 1:
            raise BandError(
                f"the model's {each.kind} values were on another scale than a band's, which gives whole "
                f"converter codes. {cure}"
            )
    for stream in streams:
        values = (
            [value for row in model.check[stream.input] for value in row] if stream.input is not None else []
        )
        low, high = stream.limits
        if values and not low <= min(values) <= max(values) <= high:
            raise BandError(
                f"the model was trained on another scale: its {stream.kind} values run from {min(values)} to "
                f"{max(values)}, and {board.name} reads {low} to {high}. {cure}"
            )
    if model.board == board.name:
        return []
    if model.board not in reference_boards():
        return [
            f"the scale that the model was trained on is unknown, and may not be {board.name}'s. "
            "Check its counts against your own before you rely on them."
        ]
    trained_on = load_board(model.board)
    if any(_sensors(trained_on, each.kind) != _sensors(board, each.kind) for each in model.inputs):
        raise BandError(f"the model was trained on {model.board}, whose scale is not {board.name}'s. {cure}")
    return []


def check_memory(board: Board, model: "Model") -> None:
    """A first look, with no compiler. Each flasher then measures what it built."""
    if not board.is_avr:
        return
    try:
        need, room = footprint(model.program), board.room
    except CodegenError as error:
        raise BandError(f"{error}. Train with --board {board.name}.") from None
    for memory, needed, free in (
        ("flash", need.flash_bytes, room.flash_bytes),
        ("RAM", need.ram_bytes, room.ram_bytes),
    ):
        if needed > free:
            raise BandError(
                f"this model needs {needed / 1024:.2f} KiB of {memory} and {board.name} has "
                f"{free / 1024:.2f} KiB free. Train with --board {board.name} to fit it."
            )
