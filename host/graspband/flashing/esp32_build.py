"""An ESP32 band's files: the firmware, and modules generated from the board, the link and the model."""

import ast
import re
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from graspband_codegen.writers.program import program_to_micropython
from graspband_codegen.writers.viper import marked_as_viper

from ..bands.link.messages import CONSTANTS, ENUMS
from ..bands.streams import BandStream
from ..boards import Analogue, Board, Emg
from ..boards.chips import CHIPS
from ..errors import BandError
from ..files import shipped
from ..kinds import SENSOR_KINDS
from .message_code import micropython_constants
from .setup import Setup
from .templating import TEMPLATES, render

MAIN = "main.py"

# Bits 10 to 13 of sys.implementation._mpy.
_ARCHITECTURES = {2: "x64", 10: "xtensawin", 11: "rv32imc"}
_FORMAT, _SUB_VERSION = 6, 3
# The scans are native code and the kernels viper. Both are several times larger, so the rest is bytecode.
_NATIVE = ("drivers/adc.py", "drivers/mux.py")
_KERNELS = "kernels.py"
_ADC_MIDDLE = 2048
_NOT_FOR_THE_BOARD = re.compile(
    r"^import messages\n|^TYPE_CHECKING = False\nif TYPE_CHECKING:\n(?:    .*\n|\n)+", re.MULTILINE
)


@dataclass(frozen=True)
class Target:
    """What an interpreter can import: source only, bytecode, or also native code for an architecture."""

    bytecode: bool = False
    architecture: str | None = None

    @classmethod
    def of(cls, mpy: int) -> "Target":
        """From a board's `sys.implementation._mpy`. What mpy-cross does not write, the board compiles."""
        if mpy & 0xFF != _FORMAT:
            return cls()
        return cls(True, _ARCHITECTURES.get(mpy >> 10 & 15) if mpy >> 8 & 3 == _SUB_VERSION else None)


def _analogue(source: Analogue) -> tuple[str, dict[str, Any]]:
    middle = {"middle": _ADC_MIDDLE if isinstance(source, Emg) and source.output == "raw" else 0}
    if source.mux:
        return "mux", source.mux.model_dump() | middle
    if source.converter:
        name, converter = source.converter
        return name, converter.model_dump() | ({} if converter.signed else middle)
    return "adc", {"pins": source.pins} | middle


def sensors_of(board: Board) -> dict[str, tuple[str, dict[str, Any]]]:
    """For each sensor, its module in drivers/ and that driver's options."""
    sensors = {name: _analogue(source) for name, source in (("fsr", board.fsr), ("emg", board.emg)) if source}
    if board.imu:
        sensors["imu"] = (
            board.imu.chip.driver,
            board.imu.model_dump(exclude={"part", "rate_hz", "worn_above"}),
        )
    if board.label:
        sensors["label"] = ("adc", {"pins": (board.label.pin,), "middle": 0})
    return sensors


def _stream_options(board: Board, stream: BandStream) -> dict[str, Any]:
    changing = {"emg": board.emg, "acc": board.imu}.get(stream.kind)
    return {
        "number": stream.number,
        "sensor": SENSOR_KINDS[stream.kind].table,
        "first_channel": SENSOR_KINDS[stream.kind].first_channel,
        "indices": stream.indices,
        "period_us": stream.period_us,
        "bits": stream.bits,
        "signed": stream.signed,
        "batch": stream.batch,
        "input": CONSTANTS["no_input"] if stream.input is None else stream.input,
        "pressure_above": board.fsr.worn_above if board.fsr and stream.kind == "fsr" else -1,
        "change_above": changing.worn_above if changing else -1,
    }


def _render(template: str, setup: Setup, streams: tuple[BandStream, ...], **values: Any) -> str:
    options = tuple(_stream_options(setup.board, stream) for stream in streams)
    return render(TEMPLATES / template, setup=setup, board=setup.board, streams=options, **values)


def config_source(setup: Setup) -> str:
    board = setup.board
    values = {"chips": ENUMS["chip"], "chip": CHIPS[board.chip], "sensors": sensors_of(board)}
    return _render("esp32_config.py.j2", setup, board.streams, **values)


def model_source(setup: Setup, target: Target) -> str:
    """The program and the streams that feed it are one module, so that one rename replaces both."""
    assert setup.program
    program = program_to_micropython(setup.program, viper=target.architecture is not None)
    return _render("esp32_model.py.j2", setup, setup.streams, program=program)


@cache
def _message_values() -> dict[str, str]:
    values = {}
    for statement in ast.parse(micropython_constants()).body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(args=[value]) | value):
                values[name] = ast.unparse(value)
    return values


def _lean(source: str) -> str:
    """With the link's values in place of their names, and less what only a type checker reads.

    Looking a name up takes time, and viper needs numbers. Lines keep their numbers, for tracebacks.
    """
    source = _NOT_FOR_THE_BOARD.sub(lambda found: "\n" * found[0].count("\n"), source)
    return re.sub(r"\bmessages\.([A-Z_0-9]+)\b", lambda found: _message_values()[found[1]], source)


def sources(setup: Setup, target: Target) -> dict[str, str]:
    folder = shipped("firmware") / "micropython"
    paths = sorted([*folder.glob("*.py"), *folder.glob("drivers/*.py")])
    files = {path.relative_to(folder).as_posix(): _lean(path.read_text(encoding="utf-8")) for path in paths}
    if target.architecture:
        files[_KERNELS] = marked_as_viper(files[_KERNELS], every=True)
    files["config.py"] = config_source(setup)
    if setup.program:
        files["model.py"] = model_source(setup, target)
    return files


@lru_cache(maxsize=256)
def _mpy_cross(name: str, text: str, target: Target) -> bytes:
    import mpy_cross

    options = [f"-march={target.architecture}"] if target.architecture else []
    if target.architecture and name in _NATIVE:
        options += ["-X", "emit=native"]
    with tempfile.TemporaryDirectory(prefix="graspband-") as folder:
        source = Path(folder, "module.py")
        source.write_text(text, encoding="utf-8")
        process = mpy_cross.run(
            *options, "-s", name, source, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        said = process.communicate()[0].decode(errors="replace").strip()
        if process.returncode:
            raise BandError(
                f"mpy-cross cannot compile {name}: {said.splitlines()[-1] if said else 'it crashed'}. "
                "Train a smaller model, or install graspband again."
            )
        return source.with_suffix(".mpy").read_bytes()


def compiled(files: Mapping[str, str], target: Target) -> dict[str, bytes]:
    """The files as they go on the board. Compiling on the board would take far more heap than running."""
    result = {}
    for name, text in files.items():
        if target.bytecode and name != MAIN:
            result[name.removesuffix(".py") + ".mpy"] = _mpy_cross(name, text, target)
        else:
            result[name] = text.encode()
    return result


def build(setup: Setup, target: Target) -> dict[str, bytes]:
    return compiled(sources(setup, target), target)
