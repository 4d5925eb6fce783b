"""A model as source code for a user's own firmware."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

import jinja2

from graspband_codegen import CodegenError
from graspband_codegen.classifiers import FloatClassifier
from graspband_codegen.writers.program import program_to_c, program_to_micropython
from graspband_codegen.writers.rendering import environment

from ..errors import ModelError
from ..files import PathLike, write_folder
from .model import Model, as_model

Target = Literal["c", "arduino", "platformio", "micropython"]
_STARTERS = _SKETCH, _PROJECT, _MAIN = (
    "examples/CountGrasps/CountGrasps.ino",
    "platformio.ini",
    "src/main.cpp",
)


def _render(template: str, model: Model) -> str:
    templates = environment().overlay(loader=jinja2.PackageLoader("graspband.models"))
    return templates.get_template(f"{template}.j2").render(model=model)


def source_files(
    model: Model,
    target: Target,
    *,
    floating: bool = False,
    optimize: Literal["size", "balanced", "speed"] = "size",
    viper: bool = True,
) -> dict[str, str]:
    """{path: text}. With `floating` the classifier is m2cgen's own code, behind the same interface."""
    if target not in get_args(Target):
        raise ModelError(f"there is no target {target!r}. Choose from: {', '.join(get_args(Target))}.")
    if optimize not in ("size", "balanced", "speed"):
        raise ModelError(f"optimize must be 'size', 'balanced' or 'speed', not {optimize!r}.")
    program = model.program
    if floating and model.stock:
        program = replace(program, classifier=model.stock)
    if floating != isinstance(program.classifier, FloatClassifier):
        raise ModelError(
            "this model keeps no floating-point classifier. Export it without --float."
            if floating
            else f"this model's {model.training.classifier} has no integer form. Export it with --float."
        )
    files = {"INPUTS.md": _render("INPUTS.md", model)}
    if target == "micropython":
        return files | {"model.py": program_to_micropython(program, viper)}
    code = program_to_c(program, optimize=optimize)
    if target == "c":
        return files | code
    files |= {f"src/{name}": text for name, text in code.items()}
    sketch = _render("sketch.ino", model)
    if target == "arduino":
        properties = _render("library.properties", model)
        return files | {"library.properties": properties, _SKETCH: sketch}
    return files | {_PROJECT: _render(_PROJECT, model), _MAIN: sketch}


def export(
    model: Model | PathLike,
    target: Target,
    folder: PathLike,
    *,
    floating: bool = False,
    optimize: Literal["size", "balanced", "speed"] = "size",
    viper: bool = True,
) -> list[Path]:
    """Writes a model as source code for your own firmware.

    The sketch and `platformio.ini` are yours to edit, so those that exist are left as they are.

    Parameters
    ----------
    model
        A `Model`, or the path of its file.
    target
        "c", "arduino", "platformio" or "micropython".
    folder
        Where the files go.
    floating
        Write the classifier in floating point. An SVM needs this.
    optimize
        What the C code aims at.
    viper
        Use MicroPython's native emitter, which is much faster.

    Returns
    -------
    list of Path
        The files that were written.

    Raises
    ------
    ModelError
        If the model has no such form, or `folder` is a file.
    """
    model = as_model(model)
    if Path(folder).is_file():
        raise ModelError(f"{folder} is a file. Give -o a folder.")
    try:
        files = source_files(model, target, floating=floating, optimize=optimize, viper=viper)
    except CodegenError as error:
        raise ModelError(f"{error}.") from None
    edited = {name for name in _STARTERS if Path(folder, name).exists()}
    return write_folder(folder, {name: text for name, text in files.items() if name not in edited})
