"""Whether a model suits a board: the scale of its sensors, and the memory of its chip."""

from typing import TYPE_CHECKING

from graspband_codegen.classifiers import FloatClassifier
from graspband_codegen.errors import CodegenError
from graspband_codegen.footprint import footprint

from ..bands.streams import BandStream
from ..boards import Board, Emg, Fsr, load_board, reference_boards
from ..boards.load import MOST_LOAD, estimate_load
from ..errors import BandError
from ..kinds import SENSOR_KINDS, StreamKind
from .setup import Setup

if TYPE_CHECKING:
    from ..models.model import Model


def _sensors(board: Board, kind: StreamKind) -> tuple[object, ...]:
    """All that decides which number a given force, voltage or movement becomes."""
    sensor = board.sensor(kind)
    if range_key := SENSOR_KINDS[kind].range_key:
        return (sensor and getattr(sensor, range_key),)
    if not isinstance(sensor, Fsr | Emg):
        return ()
    name, converter = sensor.converter or (board.chip, None)
    if converter and converter.signed:
        return name, converter.scale
    return name, sensor.divider_ohms if isinstance(sensor, Fsr) else sensor.output


def check_scale(board: Board, model: "Model", streams: tuple[BandStream, ...]) -> list[str]:
    """Refuses a scale that is known to differ, and returns a warning for one that is unknown."""
    cure = f"Record on {board.name} and train on that."
    for each in model.inputs:
        if each.scale != 1:
            raise BandError(
                f"the model's {each.kind} values were on another scale than a band's, which gives whole "
                f"numbers straight from its ADC. {cure}"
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
    kinds = [stream.kind for stream in streams if stream.input is not None]
    if any(_sensors(trained_on, kind) != _sensors(board, kind) for kind in kinds):
        raise BandError(f"the model was trained on {model.board}, whose scale is not {board.name}'s. {cure}")
    return []


def float_warning(model: "Model") -> list[str]:
    """For a classifier that has no integer form, such as an SVM."""
    if not isinstance(model.program.classifier, FloatClassifier):
        return []
    return [
        (
            f"this model's classifier ({model.training.classifier}) runs in floating point. The band "
            "computes it in single precision, so a close decision can differ from this computer's, and it "
            "is slower and allocates memory. LDA and forests run exactly."
        )
    ]


def load_warning(setup: Setup) -> list[str]:
    """A band that cannot even count at its rates has been refused before this."""
    load = 0 if setup.board.is_avr else estimate_load(setup.board, setup.streams, setup.program).streaming
    if load <= MOST_LOAD:
        return []
    return [
        f"streaming everything would keep the chip busy for an estimated {load:.0%} of its time, so "
        "recordings may have gaps. `graspband doctor --thorough` measures it."
    ]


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
                f"{free / 1024:.2f} KiB free. Train with --board {board.name} to make a model that fits."
            )
