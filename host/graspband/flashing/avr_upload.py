"""Flashing an ATmega328P through its bootloader, which leaves the EEPROM and so the log alone."""

import configparser
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import serial

from graspband_codegen.chips.tools import find_tool

from ..boards import Board
from ..boards.chips import AVR_MODULES
from ..errors import BandError
from .avr_build import build, platformio_folder
from .setup import Setup

_PAGE_BYTES = 128
_JUMP_TO_SELF = b"\xff\xcf"
_HEX_LINE_BYTES = 16
_TIMEOUT_S = 240
_BAUDS = sorted({module.upload_baud for module in AVR_MODULES.values()})
_SIGNATURES = (
    b"\x1e\x95\x0f",
    b"\x1e\x95\x16",
)  # the 328P, and the 328PB of some clones, which runs its code
# The bootloaders speak STK500. Each blinks before it listens, and gives up after about a second of silence.
_SYNC, _READ_SIGNATURE, _IN_SYNC, _DONE = b"0 ", b"u ", b"\x14", b"\x10"
_RESET_S, _BLINK_S, _ANSWER_S = 0.1, 0.4, 0.4
_SYNCS = 3


class _Route(NamedTuple):
    address: str
    baud: int
    flags: list[str]  # for avrdude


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


def _ask_signature(port: serial.Serial) -> bytes | None:
    for level in (False, True):  # DTR resets the board
        with suppress(OSError):  # a port may have no such line
            port.dtr = port.rts = level
        time.sleep(_BLINK_S if level else _RESET_S)
    for _ in range(_SYNCS):
        port.reset_input_buffer()
        port.write(_SYNC)
        if port.read(2) == _IN_SYNC + _DONE:
            port.write(_READ_SIGNATURE)
            answer = port.read(5)
            return answer[1:4] if answer[:1] + answer[4:] == _IN_SYNC + _DONE else None
    return None


def _find_bootloader(address: str, board: Board) -> tuple[int, bytes | None]:
    """Its baud rate and the chip's signature, or the board file's rate and None if it does not answer.

    Boards that look alike come with either bootloader, and avrdude takes a minute to give up on a wrong rate.
    """
    usual = board.avr_module.upload_baud
    for baud in sorted(_BAUDS, key=lambda baud: baud != usual) * 2:
        with suppress(OSError), serial.Serial(address, baud, timeout=_ANSWER_S, exclusive=True) as port:
            if signature := _ask_signature(port):
                return baud, signature
    return usual, None


def _run(tool: str, arguments: list[str], folder: Path) -> str | None:
    """None, or the first thing that avrdude says went wrong."""
    try:
        done = subprocess.run(
            [str(find_tool(tool)), *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_TIMEOUT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"avrdude had not finished after {_TIMEOUT_S} s"
    if not done.returncode:
        return None
    # A port with no DTR line draws a complaint about an ioctl, which does no harm.
    said = [line.strip() for line in done.stdout.decode(errors="replace").splitlines() if "ioctl" not in line]
    said.sort(key=lambda line: not line.startswith("avrdude"))  # before PlatformIO's own summary
    signs = ("error", "can't", "cannot", "not in sync", "not responding")
    return next((line for line in said if any(sign in line.lower() for sign in signs)), f"{tool} failed")


def _upload_with_avrdude(route: _Route, board: Board, stages: list[str], folder: Path) -> str | None:
    arguments = ["-q", "-D", "-p", "m328p", "-c", "arduino", "-b", str(route.baud), "-P", route.address]
    for number, stage in enumerate(stages):
        (folder / f"stage{number}.hex").write_text(stage, encoding="ascii")
        arguments.append(f"-Uflash:w:stage{number}.hex:i")
    return _run("avrdude", [*route.flags, *arguments], folder)


def _upload_with_platformio(route: _Route, board: Board, stages: list[str], project: Path) -> str | None:
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(project / "platformio.ini", encoding="utf-8")
    settings["env"].update(upload_speed=str(route.baud), upload_flags="\n".join(route.flags))
    with (project / "platformio.ini").open("w", encoding="utf-8") as file:
        settings.write(file)
    arguments = [
        "run",
        "--environment",
        str(board.module),
        "--disable-auto-clean",
        "--upload-port",
        route.address,
    ]
    for stage in stages:
        (platformio_folder(project, board) / "firmware.hex").write_text(stage, encoding="ascii")
        if problem := _run("pio", [*arguments, "--target", "nobuild", "--target", "upload"], project):
            return problem
    return None


def _route_to(address: str, board: Board) -> _Route:
    baud, signature = _find_bootloader(address, board)
    if signature and signature not in _SIGNATURES:
        raise BandError(
            f"the chip at {address} has the signature {signature.hex(' ')}, and the firmware needs an "
            "ATmega328P or 328PB. Use another board."
        )
    # -F lets a 328PB pass for a 328P, also in an avrdude that is too old to know it.
    return _Route(address, baud, ["-F"] * (signature == _SIGNATURES[1]))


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
        problem = send(_route_to(address, setup.board), setup.board, _stages(image), Path(name))
    if problem:
        radio = ", with the HC-05 unplugged" if setup.board.link.radio == "hc05" else ""
        raise BandError(
            f"the upload to {address} failed ({problem.rstrip('.')}). The band's log is unharmed. "
            f"Flash it again over USB{radio}."
        )
