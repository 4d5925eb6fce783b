"""What goes on a band: a board, a model, and the streams that suit both."""

import zlib
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING

from graspband_codegen.counter import Role

from ..bands.streams import BandStream
from ..boards import Board
from ..boards.checks import load_problems, rate_problems
from ..errors import BandError
from ..files import shipped
from ..kinds import MOTION_KINDS

if TYPE_CHECKING:
    from graspband_codegen.program import Program

    from ..models.model import Model

_MAX_LABEL_BYTES = 24
_SOURCES = (".c", ".h", ".py", ".j2", ".ini", ".S")


@dataclass(frozen=True)
class Setup:
    """`streams` are in the link's order. One that feeds the model has just its channels, in its order."""

    board: Board
    streams: tuple[BandStream, ...]
    program: "Program | None" = None

    @property
    def labels(self) -> tuple[bytes, ...]:
        """The model's labels as the band gives them."""
        cut = (label.encode()[:_MAX_LABEL_BYTES] for label in (self.program.labels if self.program else ()))
        return tuple(label.decode(errors="ignore").encode() for label in cut)

    @property
    def can_calibrate(self) -> bool:
        """Whether a wearer could start a calibration, and the model has a rest to ask for between cues."""
        return bool(self.board.button and self.program and Role.REST in self.program.counter.roles)

    @property
    def firmware(self) -> int:
        """30 bits that name the firmware's sources and the board, whatever the model."""
        root = shipped("firmware")
        folder = root / ("avr" if self.board.is_avr else "micropython")
        sources = [path for path in folder.rglob("*") if path.suffix in _SOURCES]
        checksum = zlib.crc32(self.board.model_dump_json(exclude={"description"}).encode())
        for path in [root / "link.toml", *sorted(sources, key=lambda path: path.as_posix())]:
            if not any(part.startswith(".") for part in path.relative_to(root).parts):
                checksum = zlib.crc32(path.read_bytes().replace(b"\r\n", b"\n"), checksum)
        return checksum >> 2


def setup_for(board: Board, model: "Model | None" = None) -> Setup:
    """Sets the board's streams to the model's channels and rates. Its other streams stay as they are."""
    if model is None:
        return Setup(board, board.streams)
    streams: dict[str, BandStream] = {stream.kind: stream for stream in board.streams}
    has = [channel for stream in board.streams if stream.kind != "label" for channel in stream.channels]
    for number, wanted in enumerate(model.inputs):
        whole = streams.get(wanted.kind)
        if whole and whole.input is not None:
            raise BandError(
                f"the model has two {wanted.kind} streams, and a band has one. Train on one of them."
            )
        if not whole or not set(wanted.channels) <= set(whole.channels):
            raise BandError(
                f"the model needs the channels {', '.join(wanted.channels)}, and {board.name} has "
                f"{', '.join(has)}. Choose another board, or train on recordings of this one."
            )
        indices = tuple(whole.channels.index(channel) for channel in wanted.channels)
        streams[whole.kind] = board.stream(whole.kind, indices, wanted.rate_hz, number)
    # One read of the IMU gives both of its streams, so they share a rate.
    imu = [streams[kind] for kind in MOTION_KINDS if kind in streams]
    rates = {stream.rate_hz for stream in imu if stream.input is not None}
    if len(rates) > 1:
        raise BandError(
            "the model needs acc and gyro at different rates, and an IMU has one. Train at one rate."
        )
    for stream in imu:
        if rates and stream.input is None:
            streams[stream.kind] = board.stream(stream.kind, stream.indices, min(rates))
    chosen = list(streams.values())
    if problem := next(
        chain(rate_problems(board, chosen), load_problems(board, chosen, model.program)), None
    ):
        raise BandError(f"{board.name} cannot run this model: {problem}.")
    return Setup(board, tuple(streams.values()), model.program)
