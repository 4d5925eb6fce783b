"""What a virtual ATmega328P needs: the simulator, a bootloader and the firmware with no model."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from graspband_codegen.chips.tools import run_tool
from graspband_codegen.errors import CodegenError

from ...boards import Board
from ...errors import BandError
from ...files import replacing
from ...flashing.avr_build import build, generated_files
from ...flashing.setup import setup_for

FLASH_BYTES = 32768
BOOT_START = FLASH_BYTES - 2048
_HERE = Path(__file__).parent
_CORES = (
    ("/usr/share/arduino/hardware", "*/avr"),
    ("~/.platformio/packages", "framework-arduino-avr"),
    ("~/.arduino15/packages", "arduino/hardware/avr/*"),
    ("~/Library/Arduino15/packages", "arduino/hardware/avr/*"),
)


def _cached(name: str, source: bytes, make: Callable[[Path], bytes]) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "graspband")
    path = cache / f"{hashlib.sha256(source).hexdigest()[:16]}-{name}"
    if not path.is_file():
        with tempfile.TemporaryDirectory(prefix="graspband-") as folder:
            content = make(Path(folder))
        with replacing(path) as draft:
            draft.write_bytes(content)
    return path


def simulator() -> Path:
    """chip.c and peripherals.c as a shared library."""

    def make(folder: Path) -> bytes:
        try:
            run_tool(
                "cc",
                "-O2",
                "-shared",
                "-fPIC",
                *_HERE.glob("*.c"),
                "-lsimavr",
                "-o",
                "chip.so",
                folder=folder,
            )
        except CodegenError as error:
            raise BandError(
                f"a virtual ATmega328P needs simavr ({error}). Get it with: apt install gcc libsimavr-dev"
            ) from None
        return (folder / "chip.so").read_bytes()

    return _cached("chip.so", b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.[ch]"))), make)


def _bootloader() -> bytes:
    """The Arduino core's ATmegaBOOT. The copy of Optiboot that Debian ships does not fit the chip."""
    name = "bootloaders/atmega/ATmegaBOOT_168_atmega328.hex"
    found = (path for root, core in _CORES for path in Path(root).expanduser().glob(f"{core}/{name}"))
    if not (path := next(found, None)):
        raise BandError("a virtual ATmega328P needs a bootloader. Get it with: apt install arduino-core-avr")
    code = bytearray(b"\xff" * (FLASH_BYTES - BOOT_START))
    for line in path.read_text(encoding="ascii").split():
        record = bytes.fromhex(line.removeprefix(":"))
        if record[3] == 0:
            at = int.from_bytes(record[1:3]) - BOOT_START
            code[at : at + record[0]] = record[4:-1]
    return bytes(code)


def flash_with(image: bytes) -> bytes:
    """The whole flash of a chip that holds this firmware and the bootloader."""
    return image.ljust(BOOT_START, b"\xff") + _bootloader()


def bare_firmware(board: Board) -> bytes:
    setup = setup_for(board)
    # The board's header holds a checksum of the sources.
    source = "".join(generated_files(setup).values()).encode()
    return _cached("firmware.bin", source, lambda folder: build(setup, folder).image).read_bytes()
