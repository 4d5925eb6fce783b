"""Building the ATmega328P firmware for a board and a model, with avr-gcc or through PlatformIO."""

import configparser
import shutil
import struct
from dataclasses import dataclass, replace
from pathlib import Path

from graspband_codegen.chips.tools import find_tool, run_tool
from graspband_codegen.errors import CodegenError
from graspband_codegen.footprint import fastest_form
from graspband_codegen.writers.program import program_to_c

from ..bands.link.frames import packed_bytes
from ..boards import Board
from ..boards.chips import FIRST_ANALOGUE_PIN
from ..errors import BandError
from ..files import shipped, write_folder
from .message_code import c_header
from .setup import Setup
from .templating import render

RAM_BYTES = 2048
# The firmware's deepest calls with the model's on top, and what must stay free beyond them.
STACK_BYTES, SPARE_BYTES = 256, 256
# The linker would refuse what is too large without saying by how much.
_NO_LIMITS = ("-Wl,--defsym=__TEXT_REGION_LENGTH__=0x20000", "-Wl,--defsym=__DATA_REGION_LENGTH__=0xff00")
_CALIBRATION_FLASH_BYTES = 1536
_DIGITAL_ADC_INPUTS = 6
_ELF_LOAD, _ELF_RAM_START, _ELF_EEPROM_START = 1, 0x800000, 0x810000


@dataclass(frozen=True)
class Firmware:
    """`image` goes at the start of flash. `static_bytes` is the RAM that it takes before any stack."""

    image: bytes
    static_bytes: int


def _supply_mv(board: Board) -> int:
    """The modules that run at 8 MHz are the 3.3 V ones. The supply is also the ADC's reference."""
    return 3300 if board.avr_module.cpu_hz == 8_000_000 else 5000


def battery_full_scale_mv(board: Board) -> int:
    battery = board.battery
    return round(_supply_mv(board) * (1 + battery.top_ohms / battery.bottom_ohms)) if battery else 0


def _board_header(setup: Setup, calibrates: bool) -> str:
    inputs = (use.pin - FIRST_ANALOGUE_PIN for use in setup.board.pin_uses() if use.role == "analogue")
    return render(
        shipped("firmware") / "avr" / "board.h.j2",
        setup=setup,
        board=setup.board,
        calibrates=calibrates,
        a0=FIRST_ANALOGUE_PIN,
        streams=sorted(setup.streams, key=lambda stream: stream.input == 0),
        stream_bits=sum(1 << stream.number for stream in setup.streams),
        most_sample_bytes=max(packed_bytes(len(stream.indices), stream.bits) for stream in setup.streams),
        analogue_inputs=sum(1 << each for each in inputs if each < _DIGITAL_ADC_INPUTS),
        battery_full_scale_mv=battery_full_scale_mv(setup.board),
    )


def generated_files(setup: Setup, *, calibrates: bool = True) -> dict[str, str]:
    """All that the hand-written firmware knows of the link, the board and the model."""
    calibrates = calibrates and setup.can_calibrate
    files = {"messages.h": c_header(), "board.h": _board_header(setup, calibrates)}
    if setup.program:
        room = setup.board.room
        room = replace(room, flash_bytes=room.flash_bytes - _CALIBRATION_FLASH_BYTES * calibrates)
        files |= program_to_c(setup.program, optimize=fastest_form(setup.program, room))
    return files


def _read_elf(data: bytes) -> Firmware:
    (table,), (entry_bytes, entries) = struct.unpack_from("<I", data, 28), struct.unpack_from("<HH", data, 42)
    image, static_bytes = bytearray(), 0
    for at in range(table, table + entries * entry_bytes, entry_bytes):
        kind, offset, address, stored_at, stored_bytes, size = struct.unpack_from("<6I", data, at)
        if kind != _ELF_LOAD or address >= _ELF_EEPROM_START:
            continue
        if address >= _ELF_RAM_START:
            static_bytes += size
        if stored_bytes:
            image = image.ljust(stored_at, b"\xff")
            image[stored_at : stored_at + stored_bytes] = data[offset : offset + stored_bytes]
    return Firmware(bytes(image), static_bytes)


def platformio_folder(project: Path, board: Board) -> Path:
    return project / "build" / str(board.module)


def run_platformio(project: Path, board: Board, *arguments: str) -> None:
    run_tool("pio", "run", "--environment", str(board.module), *arguments, folder=project)


def _compile(project: Path, board: Board, with_platformio: bool, strict: bool) -> Path:
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(project / "platformio.ini", encoding="utf-8")
    if not strict:
        settings["env"]["build_flags"] = settings["env"]["build_flags"].replace("-Werror", "")
    if with_platformio:
        settings["platformio"]["build_dir"] = str(platformio_folder(Path(), board).parent)
        with (project / "platformio.ini").open("w", encoding="utf-8") as file:
            settings.write(file)
        run_platformio(project, board)
        return platformio_folder(project, board) / "firmware.elf"
    sources = sorted(path.relative_to(project) for path in (project / "src").rglob("*.c"))
    chip = ["-mmcu=atmega328p", f"-DF_CPU={board.avr_module.cpu_hz}UL"]
    flags = [*settings["env"]["build_flags"].split(), "-Wl,--gc-sections", "-Igenerated", *_NO_LIMITS]
    run_tool("avr-gcc", *chip, *flags, *sources, "-o", "firmware.elf", folder=project)
    return project / "firmware.elf"


def _shortage(firmware: Firmware, board: Board) -> str | None:
    for memory, needed, has in (
        ("flash", len(firmware.image), board.avr_module.flash_bytes),
        ("RAM", firmware.static_bytes + STACK_BYTES + SPARE_BYTES, RAM_BYTES),
    ):
        if needed > has:
            return f"{needed} bytes of {memory}, and {board.name} has {has}"
    return None


def build(
    setup: Setup, project: Path, *, with_platformio: bool | None = None, strict: bool = False
) -> Firmware:
    """Copies the project into that folder, builds it, and checks that it fits the chip.

    Unless told, it goes through PlatformIO only where avr-gcc is not installed. Warnings are errors only if
    `strict`, so that a newer compiler's do not keep anyone from flashing. The band's own calibration is left
    out if the model would not fit beside it.
    """
    if with_platformio is None:
        with_platformio = not find_tool("avr-gcc")
    if with_platformio and not find_tool("pio"):
        raise BandError(
            "building for an ATmega328P needs avr-gcc and avrdude, or PlatformIO. Get them with: "
            "apt install gcc-avr avr-libc avrdude, or: pip install platformio"
        )
    shutil.copytree(
        shipped("firmware") / "avr", project, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True
    )
    try:
        for calibrates in (True, False) if setup.can_calibrate else (False,):
            write_folder(project / "generated", generated_files(setup, calibrates=calibrates))
            try:
                firmware = _read_elf(_compile(project, setup.board, with_platformio, strict).read_bytes())
            except CodegenError:
                if calibrates and with_platformio:  # which refuses by itself what is too large
                    continue
                raise
            if not (shortage := _shortage(firmware, setup.board)):
                return firmware
    except CodegenError as error:
        cure = f"Train with --board {setup.board.name} if the model is too large." if setup.program else ""
        raise BandError(f"the firmware could not be built: {error}. {cure}".strip()) from None
    raise BandError(
        f"the firmware and this model need {shortage}. Train with --board {setup.board.name} to make a "
        "model that fits."
    )
