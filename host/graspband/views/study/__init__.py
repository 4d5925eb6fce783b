"""A study's results as a page and as tables."""

from .page import save_study

__all__ = ["save_study"]
