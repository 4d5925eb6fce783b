"""The MicroPython executor: the generated module on the real interpreter, with the heap locked."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from ..classifiers import FloatClassifier
from ..feed import Feed, Trace
from ..program import Program
from ..writers.program import program_to_micropython
from ..writers.rendering import render
from . import calls
from .tools import run_tool, write_files


def harness(program: Program) -> str:
    """A script that plays the file `calls` to the module `model`, and writes the file `answers`."""
    locked = not isinstance(program.classifier, FloatClassifier)
    return render("micropython/harness.py.j2", calls=calls, locked=locked)


def run_on_micropython(program: Program, takes: Sequence[Sequence[Feed]], viper: bool = True) -> list[Trace]:
    return run_on_interpreter(program, takes, viper, "micropython", "-X", "heapsize=64M")


def run_on_interpreter(
    program: Program, segments: Sequence[Sequence[Feed]], viper: bool, *interpreter: str
) -> list[Trace]:
    script = calls.write_script(program, segments)
    with tempfile.TemporaryDirectory(prefix="graspband-") as name:
        folder = Path(name)
        write_files(folder, {"model.py": program_to_micropython(program, viper), "run.py": harness(program)})
        (folder / "calls").write_bytes(script.data)
        run_tool(*interpreter, "run.py", folder=folder)
        return calls.read_answers(program, script, (folder / "answers").read_bytes())
