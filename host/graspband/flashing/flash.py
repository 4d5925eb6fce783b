"""Putting firmware and a model on a band, by the shortest way that works, and proving the result."""

import os
import struct
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..bands.client import Band
from ..bands.connection import BLE_PREFIX
from ..bands.description import Description
from ..bands.discovery import only_port
from ..bands.link import LinkLostError
from ..bands.link.frames import crc
from ..bands.link.messages import REQUESTS
from ..bands.link.session import FirmwareError, NoAnswerError, RefusedError
from ..boards import Board, load_board
from ..diary.changes import note_flash
from ..diary.database import Diary
from ..errors import BandError
from ..files import PathLike
from . import known_boards
from .setup import Setup, setup_for
from .suitability import check_memory, check_scale, float_warning, load_warning
from .usb_port import UsbPort
from .vectors import pass_vectors

if TYPE_CHECKING:
    from ..models.model import Model

Progress = Callable[[str], None]
Sent = Literal["firmware", "model", "trims"]

_PROBE_S = 3.0
_RESTART_S = 45.0
_RETRY_S = 0.3
_BLANK_S = 5.0  # a blank chip resets again and again, and its port comes and goes
_NO_TIME = "If the band is running, it may not know the time. Flash it again, or run `graspband sync`."


@dataclass(frozen=True)
class Flashed:
    """`sent` is the most that had to be sent. `checked` decisions agreed with the host's."""

    address: str
    board: str
    band_id: str | None
    model: int | None
    sent: Sent
    checked: int
    warnings: tuple[str, ...]


def _runs(found: Description, setup: Setup) -> bool:
    checksum = setup.program.checksum if setup.program else None
    return (found.firmware, found.model, found.streams) == (setup.firmware, checksum, setup.streams)


def _send_trims(band: Band, setup: Setup) -> None:
    trims = setup.program.trims if setup.program else ()
    at_once = (band.description.max_request - REQUESTS["set_trims"].payload.size) // 2
    # Even with none to send, since this also makes a band forget what it has learned by itself.
    for first in range(0, max(len(trims), 1), at_once):
        part = trims[first : first + at_once]
        band.request(
            "set_trims", model=band.description.model, first=first, trims=struct.pack(f"<{len(part)}h", *part)
        )


def _stores_trims(found: Description, setup: Setup) -> bool:
    return setup.program is not None and len(setup.program.trims) <= found.trim_room


def _send_model(band: Band, setup: Setup) -> None:
    from .esp32_upload import model_bundles

    if band.description.firmware != setup.firmware:
        raise BandError(
            f"the band needs new firmware for {setup.board.name}, and firmware can be sent only over the "
            "cable. Take the band off, plug it in and flash its serial port."
        )
    *faster, plainest = model_bundles(setup)
    for bundle in faster:
        # A band refuses native code that was compiled for another version of MicroPython.
        with suppress(RefusedError):
            return _send_bundle(band, bundle)
    return _send_bundle(band, plainest)


def _send_bundle(band: Band, data: bytes) -> None:
    at_once = band.description.max_request - REQUESTS["model_part"].payload.size
    for offset in range(0, len(data), at_once):
        band.request("model_part", offset=offset, data=data[offset : offset + at_once])
    with suppress(LinkLostError):  # its restart can cut off the reply; the next greeting tells
        band.request("model_commit", size=len(data), crc=crc(data))


def _upload(port: UsbPort, setup: Setup, image: PathLike | None, progress: Progress) -> None:
    if setup.board.is_avr:
        from . import avr_upload

        avr_upload.upload(port.address, setup, progress)
    else:
        from . import esp32_upload

        esp32_upload.upload(port, setup, image=Path(image) if image else None, progress=progress)


def _restarted(port: UsbPort, setup: Setup) -> Band:
    """A port or a radio takes a while to come back, and the old program may still answer first."""
    deadline = time.monotonic() + _RESTART_S
    while True:
        try:
            band = Band(port.find())
            if _runs(band.description, setup):
                return band
            band.close()
            problem = "it still runs other firmware or another model. Flash it again."
        except BandError as error:
            problem = str(error)
        if time.monotonic() > deadline:
            raise BandError(f"the band did not come back after flashing: {problem}")
        time.sleep(_RETRY_S)


def _started(port: UsbPort, setup: Setup, progress: Progress) -> Band:
    """With its clock set. Until then it counts all the same, so whoever stops here must be told."""
    try:
        with ExitStack() as stack:
            band = stack.enter_context(_restarted(port, setup))
            band.set_clock()
            stack.pop_all()
            return band
    except BandError as error:
        raise BandError(f"{error} {_NO_TIME}") from None
    except KeyboardInterrupt:
        progress(_NO_TIME)
        raise


def _probe(address: str) -> Band:
    return Band(address, timeout_s=_RESTART_S if address.startswith(BLE_PREFIX) else _PROBE_S)


def _own_board(address: str) -> Board | str:
    try:
        with _probe(address) as band:
            return known_boards.board_of(band.description)
    except (FirmwareError, NoAnswerError):
        raise BandError(f"no band at {address} says which board it is. Name it with --board.") from None


def _running_band(port: UsbPort, may_be_blank: bool) -> Band:
    try:
        return _probe(port.find(_BLANK_S * may_be_blank))
    except BandError as error:
        if may_be_blank and port.is_native:
            raise NoAnswerError(str(error)) from None
        raise


def _bring(
    port: UsbPort, setup: Setup, image: PathLike | None, full: bool, progress: Progress, warnings: list[str]
) -> Sent:
    by_ble = port.address.startswith(BLE_PREFIX)
    try:
        with _running_band(port, may_be_blank=bool(image)) as band:
            found = band.description
            if found.chip != setup.board.chip:
                raise BandError(
                    f"the band at {port.address} is {found.board}, with an {found.chip}, and "
                    f"{setup.board.name} has an {setup.board.chip}. Name the right board with --board."
                )
            warnings += known_boards.remarks(found, setup.board)
            if image and (total := band.request("open_log")["total"]):
                raise BandError(
                    f"a new MicroPython image erases the band's log, which holds {total} grasps. "
                    "Run `graspband sync --erase` first."
                )
            if not (image or full) and _runs(found, setup) and _stores_trims(found, setup):
                return "trims"
            if by_ble:
                progress("sending the model over BLE")
                _send_model(band, setup)
                return "model"
            band.request("open_log")  # stores what it has counted, since the upload stops it without warning
    except (FirmwareError, NoAnswerError):
        if by_ble:
            raise
    _upload(port, setup, image, progress)
    return "firmware"


def flash(
    address: PathLike | None,
    board: Board | PathLike | None = None,
    model: "Model | PathLike | None" = None,
    *,
    micropython: PathLike | None = None,
    full: bool = False,
    diary: PathLike | None = None,
    progress: Progress = lambda step: None,
) -> Flashed:
    """Puts the firmware and a model on a band, and checks that it decides as the host does.

    The band keeps its log and settings, and its clock is set. A band that runs this program already is
    sent only the calibration, and one on BLE only the model.

    Parameters
    ----------
    address
        A serial port, a pyserial URL or `ble:NAME`. With None, the only band that is found.
    board
        A reference board's name, the path of a board file, or a `Board`. With None, the board that
        the band was last flashed with.
    model
        A `Model` or its path. Without one, the band can only record.
    micropython
        A MicroPython image, for a blank ESP32.
    full
        Send all the firmware, even if the band has it.
    diary
        The folder of the diary, which notes the change of model for the report. The default is that of
        `graspband sync`.
    progress
        Called with a few words at each step.

    Returns
    -------
    Flashed
        What was sent, how many decisions were checked, and any warnings.

    Raises
    ------
    BandError
        If the band cannot be reached, or the model does not suit the board.
    ModelError
        If the model cannot be opened.
    """
    if board is None:
        address = os.fspath(address or only_port())
        board = _own_board(address)
    given, board = board, load_board(board)
    if model is not None:
        from ..models.model import as_model

        model = as_model(model)
    setup = setup_for(board, model)
    warnings = load_warning(setup)
    if model:
        warnings += check_scale(board, model, setup.streams) + float_warning(model)
        check_memory(board, model)
    address = os.fspath(address or only_port())
    if micropython and (board.is_avr or address.startswith(BLE_PREFIX)):
        raise BandError(
            "a MicroPython image can be installed only on an ESP32, and only over the cable. Leave out "
            "--micropython."
        )
    port = UsbPort(address)
    sent = _bring(port, setup, micropython, full, progress, warnings)
    with _started(port, setup, progress) as band:
        band.configure()
        # Also after an upload, since trims stored for this same program would hide the ones built in.
        if _stores_trims(band.description, setup):
            _send_trims(band, setup)
        checked = 0
        if model:
            progress("checking that the band gives the same results as this computer")
            checked = pass_vectors(band, model)
        if board.is_avr and setup.can_calibrate and not band.status().can_calibrate:
            warnings.append(
                "the model fills the chip, so the band's own calibration was left out. Its button still "
                "measures the sensors' resting levels again. For a daily grade, use a smaller model or an "
                "ESP32."
            )
        found = band.description
        try:
            with Diary(diary) as book:
                warnings += note_flash(band, book, model)
        except BandError as error:
            warnings.append(f"the band is flashed, but that could not be written to the diary: {error}")
    if found.band_id:
        known_boards.remember(found.band_id, board, given)
    return Flashed(port.address, board.name, found.band_id, found.model, sent, checked, tuple(warnings))
