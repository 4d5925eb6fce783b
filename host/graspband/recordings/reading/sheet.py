"""What every format is read into: named columns, before flags and clocks make streams of them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recording import Span
from .names import Meaning, understand


@dataclass(eq=False)
class Column:
    """Numbers, with NaN for an empty cell; or, if it has `texts`, indices into them.

    `named` is false where the file gives no name and ours stands in. `codes` replace the values if the
    column is taken as labels, as a trigger channel's digital values do.
    """

    name: str
    values: NDArray[Any]
    meaning: Meaning
    texts: list[str] | None = None
    named: bool = True
    codes: NDArray[Any] | None = None


@dataclass(eq=False)
class Sheet:
    """Columns of one length. `rate_hz` and `slots` are given where the format states them.

    `noted_rate_hz` is from a title or comment, and gives way to a time column. Where devices share a log,
    `rate_share` is this one's rate over the busiest one's, and `first_row_at` is how far through the log,
    from 0 to 1, it begins.
    """

    columns: list[Column]
    rate_hz: float | None = None
    slots: NDArray[np.int64] | None = None
    start_s: float = 0.0
    noted_rate_hz: float | None = None
    rate_share: float = 1.0
    first_row_at: float | None = None


@dataclass(eq=False)
class Contents:
    """Spans count from the file's first sample. `spans` is by role: labels, repetition or trial.

    `others` names what the file holds beside its columns, each with the role that it was given.
    """

    format: str
    sheets: list[Sheet]
    spans: dict[str, tuple[Span, ...]] = field(default_factory=dict)
    person: str | None = None
    others: tuple[tuple[str, str], ...] = ()


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers as the smallest signed type of 16 bits or more. Others stay as they are."""
    if not values.size or values.dtype == np.int16:
        return values
    low, high = values.min().item(), values.max().item()
    if not -(2**63) < low <= high < 2**63:
        return values if values.dtype.kind == "f" else values.astype(np.float64)
    if values.dtype.kind == "f" and (low % 1 or high % 1 or (values != np.rint(values)).any()):
        return values
    bits = next(bits for bits in (16, 32, 64) if -(2 ** (bits - 1)) <= low and high < 2 ** (bits - 1))
    return values.astype(f"int{bits}")


def column(name: str, values: NDArray[Any], meaning: Meaning | None = None) -> Column:
    """A column of numbers, or of text, that means what its name says unless `meaning` is given."""
    if values.dtype.kind in "US":
        texts, indices = np.unique(values, return_inverse=True)
        names = [
            text.decode(errors="replace") if isinstance(text, bytes) else text for text in texts.tolist()
        ]
        return Column(name, indices, meaning or understand(name), names)
    return Column(name, compact(values), meaning or understand(name))
