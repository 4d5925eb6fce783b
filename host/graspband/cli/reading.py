"""The flags that say what a file does not, the same on every command that reads a recording."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..kinds import KINDS
from .output import warn

if TYPE_CHECKING:
    from ..recordings import Recording


class Reader:
    """Reads recordings with a command's flags, and prints what the readers warn of."""

    def __init__(self, flags: dict[str, Any]) -> None:
        self._flags = flags
        self._labels: list[str] = []

    def __call__(self, path: Path, *, guess: bool = False) -> "Recording":
        """Labels keep the spelling that they had in the first file, so `Grasp` and `grasp` are one."""
        from ..recordings import load
        from ..recordings.labels import respell

        recording = respell(load(path, **self._flags, guess=guess), self._labels)
        self._labels = list({*self._labels, *recording.label_seconds()})
        for text in recording.warnings:
            warn(f"{path}: {text}")
        return recording


def save_with_warnings(recording: "Recording", out: Path, overwrite: bool) -> None:
    """Writes a recording that was read, and says what its file held that `out` does not."""
    from ..recordings import save

    for text in save(recording, out, overwrite):
        warn(text)
    if unused := [name for name, role in recording.columns if role == "unused"]:
        warn(f"these columns are not in {out}: {', '.join(unused)}.")


def _flag(name: str, kind: Any, text: str, default: bool | None = None) -> inspect.Parameter:
    option = typer.Option(
        f"--{name.replace('_', '-')}", help=text, rich_help_panel="What the file does not say"
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


_FLAGS = [
    _flag("rate", float | None, "Samples per second."),
    _flag("kind", str | None, f"What the channels are, for all or for each: {', '.join(KINDS)}."),
    _flag("channels", str | None, "The columns to use, by name or number: A3,A4 or 1-8 or A1=emg,A3=fsr."),
    _flag("label", str | None, "The column that holds the labels, by name or number; or none."),
    _flag("rest", str | None, "The label that means rest."),
    _flag("skip_bad_rows", bool, "Leave a gap for a row that cannot be read, instead of stopping.", False),
]


def reads_recordings(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags to a command, whose first parameter gets a `Reader` that applies them."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        command(Reader({flag.name: arguments.pop(flag.name) for flag in _FLAGS}), **arguments)

    parameters = [*list(inspect.signature(command).parameters.values())[1:], *_FLAGS]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
