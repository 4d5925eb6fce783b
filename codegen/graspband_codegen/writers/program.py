"""A whole program as C or MicroPython, behind the one interface that firmware knows."""

from itertools import accumulate
from typing import Any

from .. import calibration
from ..classifiers import Linear
from ..counter import MAX_STEPS, SHARE_UNIT, Role
from ..feed import Flag
from ..learner import MAX_ROW, MAX_VALUE
from ..ops import Align, vectors
from ..ops.pointwise import LOG_TABLE, TRIM_LIMIT
from ..program import Program
from ..verdict import ALL_STEPS
from .classifier import classifier_c, classifier_micropython, linear_c, linear_micropython
from .forest import Optimize
from .rendering import render, require_identifier
from .schedule import schedule
from .viper import marked_as_viper


def _context(program: Program) -> dict[str, Any]:
    schedules = schedule(program)
    return {
        "program": program,
        "counter": program.counter,
        "schedules": schedules,
        "features": len(program.feature_ranges),
        "used": {statement.operation.op for plan in schedules for statement in plan.statements},
        "learner": program.learner,
        "learned_length": len(calibration.learned_integers(program, None)),
        "slot_starts": [0, *accumulate(rows for rows in calibration.rows_kept(program) for _ in range(2))],
        "calibration": calibration,
        "Align": Align,
        "vectors": vectors,
        "Flag": Flag,
        "Role": Role,
        "ALL_STEPS": ALL_STEPS,
        "LOG_TABLE": LOG_TABLE,
        "MAX_ROW": MAX_ROW,
        "MAX_VALUE": MAX_VALUE,
        "MAX_STEPS": MAX_STEPS,
        "SHARE_UNIT": SHARE_UNIT,
        "TRIM_LIMIT": TRIM_LIMIT,
    }


def program_to_c(program: Program, name: str = "model", optimize: Optimize = "size") -> dict[str, str]:
    """{file name: text}: a header that explains the interface, and one C99 file with no heap."""
    require_identifier(name)
    context = _context(program) | {"name": name, "NAME": name.upper()}
    predict = classifier_c(program.classifier, name, len(program.feature_ranges), optimize)
    if program.verdict:
        with_sum = not isinstance(program.classifier, Linear)
        context["judge"] = linear_c(program.verdict.classifier, name, "judge_", with_sum)
    return {
        f"{name}.h": render("c/program.h.j2", **context),
        f"{name}.c": render("c/program.c.j2", predict=predict, **context),
    }


def program_to_micropython(program: Program, viper: bool = True) -> str:
    """One module's source. With `viper=False` it needs no native emitter, and also runs under CPython."""
    predict = classifier_micropython(program.classifier, viper)
    context = _context(program) | {"viper": viper}
    if program.verdict:
        context["judge"] = linear_micropython(program.verdict.classifier, viper, prefix="_judge")
    source = render("micropython/program.py.j2", predict=predict, **context)
    return marked_as_viper(source) if viper else source
