"""Putting the firmware on an ESP32 with mpremote, and MicroPython itself with esptool."""

import ast
import contextlib
import hashlib
import importlib.util
import io
import re
import subprocess
import sys
import time
from array import array
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from ..bands.link.serial_port import SerialLink
from ..bands.log import clock_fields
from ..boards import Board
from ..errors import BandError
from .esp32_build import MAIN, Target, build, compiled, model_source
from .setup import Setup
from .usb_port import UsbPort

Progress = Callable[[str], None]

_ATTEMPTS = 3
_REPL_S = 6
_QUIET_S = 0.15
_SILENCE_S = 20
_CHUNK_BYTES = 1024
_LOG_BLOCKS = 14  # the log's pages, settings and keys, and littlefs's own
_FIRMWARE_HEAP_BYTES = 82 * 1024  # measured on a 32-bit build, with a host's requests
_BLE_BYTES = 32 * 1024  # an assumption: the stack takes its memory from what the heap could have grown into
_OLDEST = (1, 24)
_NATIVE = {"esp32": "xtensawin", "esp32s3": "xtensawin", "esp32c3": "rv32imc"}
_IMAGE_OFFSETS = {"esp32": 0x1000, "esp32s3": 0, "esp32c3": 0}
_IMAGE_CHIP_IDS = {0: "esp32", 5: "esp32c3", 9: "esp32s3"}
_IMAGE_MAGIC = 0xE9
_IMAGE_BYTES = range(512 * 1024, 16 * 1024 * 1024 + 1)
_ESPTOOL_S = 600
_RETURN_S = 15  # for a port to come back; a new MicroPython first formats its flash
_RESTART = "import time, machine; time.sleep_ms(100); machine.reset()"
_SET_CLOCK = """
from drivers.ds3231 import Ds3231
try:
    Ds3231().write(%r)
except OSError:
    pass  # the firmware reports it
"""


def _openable(port: UsbPort) -> str:
    """Its address. SerialLink's errors say why a port does not open, and mpremote's do not."""
    deadline = time.monotonic() + _RETURN_S * port.is_native
    while True:
        try:
            SerialLink(port.find()).close()
            return port.address
        except BandError:
            if time.monotonic() > deadline:
                raise
        time.sleep(_QUIET_S)


def _enter_repl(port: UsbPort) -> Any:
    from mpremote.transport import TransportError
    from mpremote.transport_serial import SerialTransport

    for _ in range(_ATTEMPTS):
        transport = SerialTransport(_openable(port), timeout=1)
        try:
            time.sleep(_QUIET_S)  # the firmware gives way only to a request that follows a quiet line
            with contextlib.redirect_stdout(io.StringIO()):
                transport.enter_raw_repl(timeout_overall=_REPL_S)
        except (TransportError, OSError):  # a port of the chip's own may go once more
            with contextlib.suppress(OSError):
                transport.close()
        else:
            transport.serial.timeout = _SILENCE_S
            return transport
    raise BandError(
        f"MicroPython does not answer at {port.address}. If the board is new, give a MicroPython image "
        "with --micropython; otherwise press its reset button and try again."
    )


def _ask(transport: Any, expression: str) -> Any:
    return ast.literal_eval(transport.eval(f"repr({expression})", parse=False).decode())


def _target(transport: Any, board: Board) -> Target:
    transport.exec("import os, sys")
    made_for, _, chip = _ask(transport, "getattr(sys.implementation, '_machine', 'with ESP32')").rpartition(
        "with "
    )
    family = re.match(r"esp32([schp]\d)?", chip.lower().replace("-", ""))
    if not family or family[0] != board.chip:
        raise BandError(
            f"the board's chip is {chip}, and {board.name} has an {board.chip}. Name the right board with "
            "--board."
        )
    if board.link.console == "usb" and made_for.startswith("Generic"):
        raise BandError(
            f"the board has a generic build of MicroPython, whose console uses pins that {board.name} needs. "
            "Give the build for your module, such as SEEED_XIAO_ESP32S3, with --micropython."
        )
    version, mpy = _ask(transport, "(sys.implementation.version[:2], getattr(sys.implementation, '_mpy', 0))")
    if tuple(version) < _OLDEST:
        raise BandError(
            f"the board has MicroPython {version[0]}.{version[1]}, and the firmware needs "
            f"{_OLDEST[0]}.{_OLDEST[1]} or later. Give a newer image with --micropython."
        )
    return Target.of(mpy)


def _sizes(transport: Any) -> dict[str, int]:
    """The files in the two folders that the firmware uses."""
    sizes = {entry.name: entry.st_size for entry in transport.fs_listdir()}
    if "drivers" in sizes:
        sizes |= {f"drivers/{entry.name}": entry.st_size for entry in transport.fs_listdir("drivers")}
    return sizes


def _check_space(transport: Any, files: Mapping[str, bytes], sizes: Mapping[str, int]) -> None:
    block, _, _, free = _ask(transport, "tuple(os.statvfs('/'))[:4]")
    growth = sum(-(-len(data) // block) + -sizes.get(name, 0) // block for name, data in files.items())
    needed = growth + -(-max(map(len, files.values())) // block) + _LOG_BLOCKS
    if needed > free:
        raise BandError(
            f"the firmware and its log need {needed * block >> 10} KiB more of flash, and the board has "
            f"{free * block >> 10} KiB free. Remove other files with mpremote, or train a smaller model."
        )


def heap_needed(setup: Setup, target: Target) -> int:
    """Importing copies a module's bytecode and tables into the heap. Native code only passes through it."""
    if not setup.program:
        return _FIRMWARE_HEAP_BYTES
    plain = Target(target.bytecode)
    source, names = model_source(setup, plain), dict[str, object]()
    (model,) = compiled({"model.py": source}, plain).values()
    exec(source, names)  # our own code, which makes the same arrays here as on the band
    arrays = [memoryview(each).nbytes for each in names.values() if isinstance(each, array | bytearray)]
    return _FIRMWARE_HEAP_BYTES + len(model) + sum(arrays)


def _check_heap(transport: Any, needed: int, board: Board) -> None:
    free = _ask(transport, "getattr(__import__('gc'), 'mem_free', lambda: None)()")
    needed += _BLE_BYTES * (board.link.radio == "ble")
    if free is not None and needed > free:
        raise BandError(
            f"the firmware and this model need about {needed >> 10} KiB of heap (RAM), and the board has "
            f"{free >> 10} KiB free. Train with --board {board.name} to make a model that fits."
        )


def _holds(transport: Any, name: str, data: bytes, sizes: Mapping[str, int]) -> bool:
    return (
        sizes.get(name) == len(data)
        and transport.fs_hashfile(name, "sha256") == hashlib.sha256(data).digest()
    )


def _write(transport: Any, name: str, data: bytes) -> None:
    transport.fs_writefile(name, data, chunk_size=_CHUNK_BYTES)
    if not _holds(transport, name, data, {name: len(data)}):
        raise BandError(f"{name} arrived damaged. Try another cable, and flash the band again.")


def _copy(transport: Any, files: Mapping[str, bytes], board: Board, progress: Progress) -> None:
    """main.py goes first and comes back last, so a board that is cut off halfway waits at the REPL.

    The clock is set before that, or a band that was cut off just after it would count with no time.
    """
    sizes = _sizes(transport)
    _check_space(transport, files, sizes)
    modules = {name.rpartition(".")[0] for name in files} | {"model"}
    forms = {module + suffix for module in modules for suffix in (".py", ".mpy", ".draft")}
    for name in sorted((forms - files.keys() | {MAIN}) & sizes.keys(), key=lambda name: name != MAIN):
        transport.fs_rmfile(name)
    if "drivers" not in sizes:
        transport.fs_mkdir("drivers")
    changed = [name for name in files if name != MAIN and not _holds(transport, name, files[name], sizes)]
    progress(f"copying {sum(len(files[name]) for name in changed) / 1024:.0f} KiB")
    for name in changed:
        _write(transport, name, files[name])
    if board.clock:
        transport.exec(_SET_CLOCK % clock_fields(datetime.now())["registers"])
    _write(transport, MAIN, files[MAIN])


def upload(
    address: str | UsbPort, setup: Setup, image: Path | None = None, progress: Progress = lambda step: None
) -> None:
    """Copies the files that differ and restarts the band.

    Its log, settings and paired hosts stay, unless a MicroPython `image` is written first.
    """
    from mpremote.transport import TransportError

    port = address if isinstance(address, UsbPort) else UsbPort(address)
    if image:
        _install_micropython(port, setup.board, image, progress)
    try:
        with contextlib.closing(_enter_repl(port)) as transport:
            try:
                target = _target(transport, setup.board)
                progress(f"compiling for {target.architecture or 'the board'}")
                files = build(setup, target)
                _check_heap(transport, heap_needed(setup, target), setup.board)
                _copy(transport, files, setup.board, progress)
            except BandError:
                transport.exec_raw_no_follow(_RESTART)  # a band that was refused goes on counting
                raise
            transport.exec_raw_no_follow(_RESTART)
    except (TransportError, OSError) as error:
        reason = (str(error).strip().splitlines() or ["no reason given"])[-1]
        raise BandError(
            f"flashing {port.address} was cut short ({reason}). Check the cable and run it again."
        ) from None


def model_bundles(setup: Setup) -> Iterator[bytes]:
    """The model for model_part, from the fastest form to the most portable.

    A band refuses the first part of a form that its MicroPython cannot load.
    """
    if not setup.program:
        raise BandError("only a model can be sent over BLE. Give one with --model, or use the cable.")
    for target in (Target(True, _NATIVE[setup.board.chip]), Target(True), Target()):
        yield from compiled({"model.py": model_source(setup, target)}, target).values()


def _check_image(image: Path, board: Board) -> None:
    cure = f"Download the .bin file for {board.chip.upper()} from micropython.org/download."
    try:
        with image.open("rb") as file:
            head, size = file.read(16), file.seek(0, io.SEEK_END)
    except OSError as error:
        raise BandError(f"{image} cannot be read: {error.strerror}. {cure}") from None
    if size not in _IMAGE_BYTES or head[0] != _IMAGE_MAGIC:
        raise BandError(f"{image} is not a MicroPython image. {cure}")
    if (chip := _IMAGE_CHIP_IDS.get(int.from_bytes(head[12:14], "little"), "other chip")) != board.chip:
        raise BandError(f"{image} is for an {chip}, and {board.name} has an {board.chip}. {cure}")


def _run_esptool(port: UsbPort, board: Board, image: Path) -> str | None:
    """None, or what went wrong."""
    address = port.find(_RETURN_S * port.is_native)
    connection = ["--chip", board.chip, "--port", address, "--baud", "460800"]
    if port.is_native:  # over the chip's own USB, the usual reset leaves it in its ROM
        connection += ["--after", "watchdog-reset"]
    work = ["write-flash", "--erase-all", hex(_IMAGE_OFFSETS[board.chip]), str(image.resolve())]
    try:
        done = subprocess.run(
            [sys.executable, "-m", "esptool", *connection, *work],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_ESPTOOL_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise BandError("esptool did not finish. Check the cable and run it again.") from None
    lines = (done.stdout + done.stderr).strip().splitlines() or ["no message"]
    reason = next((line for line in lines if "error" in line.lower()), lines[-1]).strip(" .")
    return reason if done.returncode else None


def _install_micropython(port: UsbPort, board: Board, image: Path, progress: Progress) -> None:
    """Erases the whole chip, log included, and writes the image."""
    _check_image(image, board)
    if not importlib.util.find_spec("esptool"):
        raise BandError("esptool is not installed. Run `pip install 'graspband[flash]'`.")
    progress("writing MicroPython")
    # On the chip's own USB, a first attempt may do no more than bring it into its ROM, under a new name.
    for _ in range(_ATTEMPTS if port.is_native else 1):
        if not (reason := _run_esptool(port, board, image)):
            return
    raise BandError(
        f"esptool failed: {reason}. Hold the board's BOOT button, tap its RESET button, and try again."
    )
