"""Exact integer C and MicroPython from fitted estimators, and from whole signal chains round them."""

from typing import TYPE_CHECKING, Any

from .errors import CodegenError, CodegenWarning

if TYPE_CHECKING:
    from .writers.estimator import to_c, to_micropython

__all__ = ["CodegenError", "CodegenWarning", "to_c", "to_micropython"]


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that running a program does not wait for scikit-learn.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .writers import estimator

    return getattr(estimator, name)
