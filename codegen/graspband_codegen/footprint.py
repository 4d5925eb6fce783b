"""The flash and RAM that a program takes on an ATmega328P, bounded from above without a compiler."""

from bisect import bisect_left
from dataclasses import dataclass

from .classifiers import FloatClassifier, Forest
from .errors import CodegenError
from .ops import Align, Vectors
from .program import Program
from .ranges import require
from .writers.classifier import classifier_footprint
from .writers.forest import Mixed, Optimize
from .writers.schedule import schedule

# Bytes of code from avr-gcc -Os, rounded up; the tests hold the totals against the compiler.
_FIXED_FLASH, _CHAIN_FLASH, _OTHER_FLASH = 1000, 250, 80
_OPERATION_FLASH = {
    "align": 1000,
    "biquad": 420,
    "contrast": 260,
    "divide": 240,
    "follow": 260,
    "drift": 400,
    "gain": 560,
    "log": 230,
    "resting": 1050,
    "root": 220,
    "sort": 160,
    "vectors": 2400,
    "weighted": 120,
    "window": 300,
}
_WEIGHT_FLASH = 70
_VERDICT_FLASH, _MARKOV_FLASH = 850, 350
_FIXED_RAM, _CHAIN_RAM, _ALIGN_RAM, _VECTORS_RAM = 60, 8, 50, 110


@dataclass(frozen=True)
class Footprint:
    """Bytes of flash, and of RAM including the stack."""

    flash_bytes: int
    ram_bytes: int

    def fits(self, room: "Footprint") -> bool:
        return self.flash_bytes <= room.flash_bytes and self.ram_bytes <= room.ram_bytes


def footprint(program: Program, optimize: Optimize = "size") -> Footprint:
    """The most flash and RAM that a whole model's C takes on an ATmega328P, found without a compiler.

    The bounds are fitted to avr-gcc 5.4 at `-Os`, and leave out the firmware round the model.

    Parameters
    ----------
    program
        A model's `program`: its filters, features, classifier and counter.
    optimize
        The form of the classifier: "size", "balanced", "speed", or what `fastest_form` returned.

    Returns
    -------
    Footprint
        Upper bounds on `flash_bytes`, and on `ram_bytes` with the stack.

    Raises
    ------
    CodegenError
        If the classifier is in floating point, or there is no such form.
    """
    known = isinstance(optimize, Mixed) or optimize in ("speed", "balanced", "size")
    require(known, f"optimize must be 'speed', 'balanced' or 'size', not {optimize!r}")
    if isinstance(program.classifier, FloatClassifier):
        raise CodegenError("a floating-point classifier does not run on an ATmega328P")
    flash, ram = classifier_footprint(program.classifier, optimize)
    features = len(program.feature_ranges)
    flash += _FIXED_FLASH + 2 * len(program.trims) + (4 * features + 120 if program.guard else 0)
    ram += _FIXED_RAM + 2 * (features + len(program.trims)) + len(program.labels)
    for plan in schedule(program):
        flash += _CHAIN_FLASH
        ram += _CHAIN_RAM + sum(array.size_bytes for array in plan.state + plan.scratch)
        for statement in plan.statements:
            flash += _OPERATION_FLASH.get(statement.operation.op, _OTHER_FLASH)
            flash += _WEIGHT_FLASH * len(getattr(statement.operation, "weights", ()))
            ram += 2
            ram += _VECTORS_RAM * isinstance(statement.operation, Vectors)
            if isinstance(statement.operation, Align):
                flash += 2 * statement.operation.channels * len(statement.operation.templates)
                ram += _ALIGN_RAM
    if program.counter.markov:
        flash += _MARKOV_FLASH + 2 * len(program.labels) ** 2
        ram += 4 * len(program.labels) + 10
    if program.verdict:
        judge_flash, judge_ram = classifier_footprint(program.verdict.classifier, "size")
        flash += _VERDICT_FLASH + judge_flash
        ram += judge_ram + 10 * features
    return Footprint(flash, ram)


def fastest_form(program: Program, room: Footprint) -> Optimize:
    """The `optimize` that gives the fastest C within `room`, or "size" if nothing faster is sure to fit."""
    whole_forms: tuple[Optimize, ...] = ("speed", "balanced")
    for form in whole_forms:
        if footprint(program, form).fits(room):
            return form
    trees = len(program.classifier.trees) if isinstance(program.classifier, Forest) else 0
    forms: list[Optimize] = [*map(Mixed, range(trees - 1, 0, -1)), "size"]
    return forms[bisect_left(forms, True, 0, len(forms) - 1, key=lambda f: footprint(program, f).fits(room))]
