"""The entry point, and the one place where an error becomes a line and an exit status."""

import os
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ..errors import GraspbandError
from . import commands
from .output import PANELS


class _Grouped(TyperGroup):
    """Lists commands under headings. typer's own panels would double the time that `--help` takes."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands: dict[str, Any] = dict(self.commands)
        width = max(map(len, commands))
        for panel in PANELS:
            rows = [
                (name.ljust(width), command.get_short_help_str(limit=200))
                for name, command in commands.items()
                if command.rich_help_panel == panel
            ]
            with formatter.section(panel):
                formatter.write_dl(rows)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("graspband"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Record, train and flash wearable bands that count grasps. A research tool, not a medical device.

    A band senses the hand with force-sensing resistors (FSR), an inertial measurement unit (IMU) or
    electromyography (EMG), which is the muscles' electrical activity. Add --help to any command to see
    its options.

    Example: graspband demo
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_Grouped, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    for _, name, _ in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{name}")
        app.command(name, rich_help_panel=module.PANEL)(getattr(module, name))
    return app


def _fail(message: str) -> None:
    print("error:", " ".join(message.splitlines()), file=sys.stderr)
    sys.exit(2)


def _warning_line(message: Warning | str, *_where: Any, **_more: Any) -> str:
    return f"warning: {message}\n"


def main() -> None:
    warnings.formatwarning = _warning_line
    try:
        sys.exit(build_app()(sys.argv[1:] or ["--help"], prog_name="graspband", standalone_mode=False))
    except GraspbandError as error:
        _fail(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(130)
    except Exception as error:
        # typer's usage errors have no public base class.
        if not hasattr(error, "format_message"):
            raise
        command = getattr(getattr(error, "ctx", None), "command_path", "graspband")
        _fail(f"{error.format_message()} See `{command} --help`.")
