"""The flags that say what a file does not, the same on every command that reads a recording."""

import functools
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import GraspbandError
from .output import warn

if TYPE_CHECKING:
    from ..recordings import Recording


class Reader:
    """Reads recordings with a command's flags, and prints what the readers warn of."""

    def __init__(self, flags: dict[str, Any]) -> None:
        self._flags = dict(flags)
        self._active_only = self._flags.pop("active_only", False)
        if self._active_only and not flags.get("label_from"):
            raise GraspbandError("--active-only needs --label-from. Add it, as in --label-from folder.")
        self._labels: list[str] = []

    def __call__(self, path: Path, *, guess: bool = False) -> "Recording":
        """Labels keep the spelling that they had in the first file, so `Grasp` and `grasp` are one."""
        from ..recordings import load
        from ..recordings.labels import respell

        recording = respell(load(path, **self._flags, guess=guess), self._labels)
        if self._active_only:
            from ..signals.labelling import label_active_parts

            recording = label_active_parts(recording)
        self._labels = list({*self._labels, *recording.label_seconds()})
        for text in recording.warnings:
            warn(f"{path}: {text}")
        return recording


def recordings_among(paths: Iterable[Path]) -> list[Path]:
    """The paths, with each folder replaced by the recordings in it."""
    from ..recordings.folders import recordings_in
    from ..recordings.reading.request import listed

    found = []
    for path in paths:
        recordings, others = recordings_in(path)
        found += recordings
        if others:
            warn(f"{path}: skipped {listed((each.name for each in others), 5)}, which are not recordings.")
    return found


def save_with_warnings(recording: "Recording", out: Path, overwrite: bool) -> None:
    """Writes a recording that was read, and says what its file held that `out` does not."""
    from ..recordings import save

    for text in save(recording, out, overwrite):
        warn(text)
    if unused := [name for name, role in recording.columns if role == "unused"]:
        warn(f"these columns are not in {out}: {', '.join(unused)}.")


def _flag(name: str, kind: Any, metavar: str | None, text: str) -> inspect.Parameter:
    flag, default = f"--{name.replace('_', '-')}", False if kind is bool else None
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel="What the file does not say")
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


_FLAGS = [
    _flag(
        "rate",
        float | None,
        "HZ",
        "The recording's samples per second. This overrides the file. Default: the rate in the file's "
        "header or time column.",
    ),
    _flag(
        "kind",
        str | None,
        "KIND",
        "The kind of sensor, where the file does not say: fsr (force-sensing resistor), emg "
        "(electromyography), acc (accelerometer), gyro (gyroscope), label (a sensor that is pressed during "
        "each grasp) or other. Give one for each channel, as in emg,emg,fsr. A single kind applies to the "
        "columns in --channels, or else to all columns of unknown kind.",
    ),
    _flag(
        "channels",
        str | None,
        "LIST",
        "Which columns to use, by name or by number from 1, as in A3,A4 or 1-8. You can give each a kind "
        "(A1=emg,A3=fsr) or a new name (thumb=fsr2). Default: all that are recognised.",
    ),
    _flag(
        "label",
        str | None,
        "COLUMN",
        "The column, trigger channel or marker stream that holds the labels, by name or by number from 1. "
        "Give `none` to read no labels. Default: detected from the file.",
    ),
    _flag(
        "label_from",
        str | None,
        "file|folder|REGEX",
        "Give each whole recording one label, taken from its path: the file's name, its folder's name, or "
        "the first group of a regular expression such as '([a-z]+)_'.",
    ),
    _flag(
        "active_only",
        bool,
        None,
        "With --label-from, for files that hold several repetitions: give the label only to the movements, "
        "and label the time between them as rest.",
    ),
    _flag("rest", str | None, "LABEL", "The label that means rest, such as 0, if it is not called `rest`."),
    _flag(
        "skip_bad_rows",
        bool,
        None,
        "Treat a row that cannot be read as a gap, instead of stopping with an error. A file in which most "
        "rows are bad is still refused.",
    ),
]


def reads_recordings(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags to a command, whose first parameter gets a `Reader` that applies them.

    If it takes `paths`, a folder among them stands for the recordings in it.
    """

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        if arguments.get("paths"):
            arguments["paths"] = recordings_among(arguments["paths"])
        command(Reader({flag.name: arguments.pop(flag.name) for flag in _FLAGS}), **arguments)

    parameters = [*list(inspect.signature(command).parameters.values())[1:], *_FLAGS]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
