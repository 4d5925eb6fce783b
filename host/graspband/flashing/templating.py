"""Rendering the source files that a firmware is given."""

from pathlib import Path
from typing import Any

import jinja2

TEMPLATES = Path(__file__).with_name("templates")

_ENVIRONMENT = jinja2.Environment(
    trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
)


def render(template: Path, /, **values: Any) -> str:
    """A name that the template lacks a value for is an error, and never a blank in the firmware."""
    return _ENVIRONMENT.from_string(template.read_text(encoding="utf-8")).render(values)
