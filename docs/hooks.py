"""What MkDocs adds to the manual: the two generated references, and linked files from outside docs/."""

import posixpath
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page
from typer.main import get_command

from graspband.cli.main import build_app
from graspband.cli.output import PANELS

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#\s]+")
# None stands for all the names in the module's `__all__`.
_PUBLIC: dict[str, list[str] | None] = {
    "graspband": None,
    "graspband.signals.labelling": None,
    "graspband.methods": None,
    "graspband.bands.recorder": ["Recorder"],
    "graspband.views.monitor": ["Monitor"],
    "graspband.views.report": ["build_report"],
    "graspband.virtual.world": ["playing"],
    "graspband_codegen": None,
    "graspband_codegen.footprint": ["footprint"],
    "graspband_codegen.chips.atmega": ["simulate"],
}


def _commands() -> Iterator[str]:
    app: Any = get_command(build_app())
    parent = app.make_context("graspband", [], resilient_parsing=True, terminal_width=100)
    for panel in PANELS:
        yield f"## {panel}"
        for name, command in app.commands.items():
            if command.rich_help_panel == panel:
                context = command.make_context(name, [], parent, resilient_parsing=True)
                yield f"### {name}\n\n```text\n{command.get_help(context)}\n```"


def _python() -> Iterator[str]:
    for module_name, names in _PUBLIC.items():
        module = import_module(module_name)
        yield f"## `{module_name}`"
        for name in sorted(names or module.__all__, key=str.lower):
            value = getattr(module, name)
            if getattr(value, "__module__", "").startswith("graspband"):
                yield f"::: {value.__module__}.{name}"


_GENERATED = {"reference/commands.md": _commands, "reference/python.md": _python}


def _site_path(path: Path) -> str:
    return path.relative_to(DOCS if path.is_relative_to(DOCS) else ROOT).as_posix()


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = [Path(str(file.abs_src_path)) for file in files.documentation_pages()]
    for page in pages:
        for target in _LINK.findall(page.read_text(encoding="utf-8")):
            path = (page.parent / target).resolve()
            if path.is_file() and not files.get_file_from_path(_site_path(path)):
                unlisted = InclusionLevel.NOT_IN_NAV
                files.append(
                    File.generated(config, _site_path(path), abs_src_path=str(path), inclusion=unlisted)
                )
                if path.suffix == ".md":
                    pages.append(path)
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    folder = Path(str(page.file.abs_src_path)).parent

    def in_the_site(link: re.Match[str]) -> str:
        target = _site_path((folder / link[0]).resolve())
        return posixpath.relpath(target, posixpath.dirname(page.file.src_uri) or ".")

    generated = _GENERATED[page.file.src_uri]() if page.file.src_uri in _GENERATED else ()
    return "\n\n".join([_LINK.sub(in_the_site, markdown), *generated])
