"""Builds a classifier for a 32-bit core, and counts the instructions of each call on Unicorn."""

import struct
import tempfile
from dataclasses import dataclass
from pathlib import Path

import unicorn
from unicorn import arm_const, riscv_const

from graspband_codegen.chips.tools import run_tool, write_files

FLASH, RAM, SPACE = 0x100000, 0x20000000, 0x100000
RETURN = FLASH + SPACE - 4
FLAGS = ("-std=gnu99", "-Os", "-ffreestanding", "-nostdlib", "-ffunction-sections", "-fdata-sections")
# The compilers may call this, and no C library is linked.
MEMSET = """#include <stddef.h>
void *memset(void *to, int byte, size_t count) { for (char *at = to; count--;) *at++ = byte; return to; }
"""


@dataclass(frozen=True)
class Core:
    tools: str
    flags: tuple[str, ...]
    emulator: tuple[int, int]
    registers: tuple[int, int, int]  # the argument and result, the stack pointer, the return address
    thumb_bit: int


CORES = {
    "Cortex-M0+": Core(
        "arm-none-eabi-",
        ("-mcpu=cortex-m0plus", "-mthumb"),
        (unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB),
        (arm_const.UC_ARM_REG_R0, arm_const.UC_ARM_REG_SP, arm_const.UC_ARM_REG_LR),
        1,
    ),
    "RV32IMC": Core(
        "riscv64-unknown-elf-",
        ("-march=rv32imc", "-mabi=ilp32"),
        (unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32),
        (riscv_const.UC_RISCV_REG_A0, riscv_const.UC_RISCV_REG_SP, riscv_const.UC_RISCV_REG_RA),
        0,
    ),
}


def _build(core, files):
    """The flash that `model_predict` needs, and its address."""
    with tempfile.TemporaryDirectory() as name:
        folder, files = Path(name), files | {"memset.c": MEMSET}
        write_files(folder, files)
        link = f"-Wl,--gc-sections,-N,--no-warn-rwx-segments,-e,model_predict,-Ttext={FLASH:#x}"
        sources = [name for name in files if name.endswith(".c")]
        run_tool(f"{core.tools}gcc", *core.flags, *FLAGS, link, *sources, "-lgcc", folder=folder)
        run_tool(f"{core.tools}objcopy", "-O", "binary", "a.out", "image", folder=folder)
        (entry,) = struct.unpack_from("<I", (folder / "a.out").read_bytes(), 24)
        return (folder / "image").read_bytes(), entry


def run_on_core(core, files, rows):
    """The bytes of flash, and for each row the class and the number of instructions."""
    image, entry = _build(core, files)
    chip, (value, stack, link) = unicorn.Uc(*core.emulator), core.registers
    chip.mem_map(FLASH, SPACE)
    chip.mem_map(RAM, SPACE)
    chip.mem_write(FLASH, image)
    classes, instructions = [], []

    def count(*_):
        instructions[-1] += 1

    chip.hook_add(unicorn.UC_HOOK_CODE, count)
    for row in rows.astype("<i2"):
        chip.mem_write(RAM, row.tobytes())
        for register, start in ((value, RAM), (stack, RAM + SPACE - 16), (link, RETURN | core.thumb_bit)):
            chip.reg_write(register, start)
        instructions.append(0)
        chip.emu_start(entry, RETURN)
        classes.append(chip.reg_read(value))
    return len(image), classes, instructions
