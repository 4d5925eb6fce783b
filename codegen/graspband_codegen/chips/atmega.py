"""The C executor: the generated code, built by avr-gcc and run on simavr."""

import json
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from ..errors import CodegenError
from ..feed import Feed, Trace
from ..footprint import Footprint, footprint
from ..program import Program
from ..ranges import Ints
from ..writers.forest import Optimize
from ..writers.program import program_to_c
from ..writers.rendering import render
from . import calls
from .tools import run_tool, write_files

C_FLAGS = (
    "-std=c99",
    "-Os",
    "-Wall",
    "-Wextra",
    "-Werror",
    "-ffunction-sections",
    "-fdata-sections",
    "-Wl,--gc-sections",
)
_CHIP = Footprint(flash_bytes=32768, ram_bytes=2048)


@dataclass(frozen=True)
class Simulation:
    """What firmware printed, its size with the deepest stack, and the cycles of the spans that it timed."""

    output: bytes
    footprint: Footprint
    cycles: int
    worst_cycles: int
    spans: int


@cache
def _simulator() -> bytes:
    with tempfile.TemporaryDirectory(prefix="graspband-") as name:
        folder = Path(name)
        write_files(folder, {"simulator.c": render("c/simulator.c.j2")})
        try:
            run_tool("cc", "-O2", "simulator.c", "-lsimavr", "-lelf", "-o", "simulator", folder=folder)
        except CodegenError as error:
            raise CodegenError(f"{error}. simavr comes with: apt install libsimavr-dev libelf-dev") from None
        return (folder / "simulator").read_bytes()


def simulate(
    files: dict[str, str], given: bytes, chip: str = "atmega328p", flags: Sequence[str] = C_FLAGS
) -> Simulation:
    """Builds C files with avr-gcc, and runs them on simavr until they sleep with interrupts off.

    The firmware reads `given` from the register GPIOR1 and writes its output to GPIOR2, a byte at a time. It
    times a span by writing 1 and then 0 to GPIOR0.

    Parameters
    ----------
    files
        The text of each source file and header, by its name. One of them defines `main`.
    given
        The firmware's input.
    chip
        An AVR that has those registers, by avr-gcc's name for it, such as "atmega2560".
    flags
        For avr-gcc. The default is C99 at `-Os`, with warnings as errors and unused code dropped.

    Returns
    -------
    Simulation
        The `output`, the `footprint`, and the number of timed `spans` with their total `cycles` and their
        `worst_cycles`.

    Raises
    ------
    CodegenError
        If avr-gcc or simavr is missing, the build fails, or the firmware crashes, overflows its stack or
        reads past its input.
    """
    with tempfile.TemporaryDirectory(prefix="graspband-") as name:
        folder = Path(name)
        write_files(folder, files)
        sources = [name for name in files if name.endswith(".c")]
        run_tool("avr-gcc", f"-mmcu={chip}", *flags, *sources, "-o", "firmware.elf", folder=folder)
        (folder / "simulator").write_bytes(_simulator())
        (folder / "simulator").chmod(0o700)
        run_tool(
            str(folder / "simulator"), chip, "firmware.elf", "output", "report", folder=folder, given=given
        )
        report = json.loads((folder / "report").read_text())
        size = Footprint(report.pop("flash_bytes"), report.pop("ram_bytes"))
        return Simulation((folder / "output").read_bytes(), size, **report)


def simulate_predict(
    files: dict[str, str], rows: Ints, chip: str = "atmega328p", flags: Sequence[str] = C_FLAGS
) -> Simulation:
    """Runs `model_predict` on each row: the output is the classes, and the size leaves out the harness."""
    harness = {"harness.c": render("c/predict_harness.c.j2", features=rows.shape[1])}
    given = b"".join(b"\1" + row.tobytes() for row in rows.astype("<i2"))
    whole = simulate(files | harness, given + b"\0", chip, flags)
    nothing = "#include <stdint.h>\nuint8_t model_predict(const int16_t *x) { (void)x; return 0; }\n"
    bare = simulate({"model.c": nothing} | harness, b"\0", chip, flags).footprint
    size = whole.footprint
    return replace(
        whole, footprint=Footprint(size.flash_bytes - bare.flash_bytes, size.ram_bytes - bare.ram_bytes)
    )


def simulate_program(program: Program, script: calls.Script, optimize: Optimize = "size") -> Simulation:
    """Each call to the model is a timed span."""
    needed = footprint(program, optimize)
    if not needed.fits(_CHIP):
        raise CodegenError(
            f"this model needs {needed.flash_bytes} bytes of flash and {needed.ram_bytes} of RAM, and an "
            f"ATmega328P has {_CHIP.flash_bytes} and {_CHIP.ram_bytes}. Train a smaller one"
        )
    harness = render("c/harness.c.j2", program=program, calls=calls)
    return simulate(program_to_c(program, optimize=optimize) | {"harness.c": harness}, script.data)


def run_on_atmega328p(program: Program, takes: Sequence[Sequence[Feed]]) -> list[Trace]:
    script = calls.write_script(program, takes)
    return calls.read_answers(program, script, simulate_program(program, script).output)
