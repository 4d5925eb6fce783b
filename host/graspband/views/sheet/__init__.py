"""The one page that a wearer takes home."""

from .page import build_sheet, write_sheet

__all__ = ["build_sheet", "write_sheet"]
