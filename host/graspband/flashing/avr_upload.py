"""Flashing an ATmega328P through its bootloader, which leaves the EEPROM and so the log alone."""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from graspband_codegen.chips.tools import find_tool
from graspband_codegen.errors import CodegenError

from ..boards import Board
from ..boards.chips import AVR_MODULES
from ..errors import BandError
from .avr_build import build, platformio_folder, run_platformio
from .setup import Setup

_PAGE_BYTES = 128
_JUMP_TO_SELF = b"\xff\xcf"
_HEX_LINE_BYTES = 16
_TIMEOUT_S = 240
_NANOS = ("nanoatmega328", "nanoatmega328new")


def _intel_hex(image: bytes) -> str:
    lines = []
    for at in range(0, len(image), _HEX_LINE_BYTES):
        part = image[at : at + _HEX_LINE_BYTES]
        record = bytes([len(part), at >> 8, at & 0xFF, 0]) + part
        lines.append(f":{record.hex().upper()}{-sum(record) & 0xFF:02X}\n")
    return "".join(lines) + ":00000001FF\n"


def _stages(image: bytes) -> list[str]:
    """First an image that does nothing, and then the page that lets it start.

    An upload that is cut short leaves half of each firmware, which could write anything to the log.
    """
    return [_intel_hex(_JUMP_TO_SELF + image[len(_JUMP_TO_SELF) :]), _intel_hex(image[:_PAGE_BYTES])]


def _avrdude(address: str, baud: int, files: list[Path]) -> str | None:
    """None, or the first thing that went wrong."""
    command = [
        str(find_tool("avrdude")),
        "-q",
        "-D",
        "-p",
        "m328p",
        "-c",
        "arduino",
        "-b",
        str(baud),
        "-P",
        address,
    ]
    command += [f"-Uflash:w:{file.name}:i" for file in files]
    try:
        done = subprocess.run(
            command,
            cwd=files[0].parent,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_TIMEOUT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"avrdude had not finished after {_TIMEOUT_S} s"
    if not done.returncode:
        return None
    # A port with no DTR line draws a complaint about an ioctl, which does no harm.
    said = [line.strip() for line in done.stderr.decode(errors="replace").splitlines() if "ioctl" not in line]
    signs = ("error", "can't", "cannot", "not in sync", "not responding")
    return next((line for line in said if any(sign in line.lower() for sign in signs)), "avrdude failed")


def _upload_with_avrdude(address: str, board: Board, stages: list[str], folder: Path) -> str | None:
    files = [folder / f"stage{number}.hex" for number in range(len(stages))]
    for file, stage in zip(files, stages, strict=True):
        file.write_text(stage, encoding="ascii")
    problem = _avrdude(address, board.avr_module.upload_baud, files)
    # Nanos that look alike come with either bootloader.
    if problem and board.module in _NANOS and ("sync" in problem or "responding" in problem):
        other = next(name for name in _NANOS if name != board.module)
        return _avrdude(address, AVR_MODULES[other].upload_baud, files)
    return problem


def _upload_with_platformio(address: str, board: Board, stages: list[str], project: Path) -> str | None:
    try:
        for stage in stages:
            (platformio_folder(project, board) / "firmware.hex").write_text(stage, encoding="ascii")
            run_platformio(
                project, board, "--target", "nobuild", "--target", "upload", "--upload-port", address
            )
    except CodegenError as error:
        return str(error)
    return None


def upload(address: str, setup: Setup, progress: Callable[[str], None]) -> None:
    """Builds, checks memory and uploads. The port must be closed, and the band is left restarting."""
    if "://" in address:
        raise BandError(f"avrdude cannot reach {address}. Flash an ATmega328P by its USB serial port.")
    with_platformio = not (find_tool("avr-gcc") and find_tool("avrdude"))
    with tempfile.TemporaryDirectory(prefix="graspband-") as name:
        progress("building the firmware")
        image = build(setup, Path(name), with_platformio=with_platformio).image
        progress(f"uploading {len(image) / 1024:.1f} KiB")
        send = _upload_with_platformio if with_platformio else _upload_with_avrdude
        problem = send(address, setup.board, _stages(image), Path(name))
    if problem:
        radio = ", with the HC-05 unplugged" if setup.board.link.radio == "hc05" else ""
        raise BandError(
            f"the upload to {address} failed ({problem.rstrip('.')}). The band's log is unharmed. "
            f"Flash it again over USB{radio}."
        )
