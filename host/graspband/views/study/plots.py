"""A study's pictures, as PNG in base 64."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...studies.results import Curves, Grid, Row

_BARS = {"accuracy": "accuracy", "cut_accuracy": "on cut windows"}
_MOST_NUMBERED_CELLS = 64
_LONGEST_TICK = 24


@contextmanager
def _drawing(png: io.BytesIO, height: float) -> Iterator[Axes]:
    # Users' labels are text, never mathematics, and may have characters that the font lacks.
    style: Any = {
        "text.parse_math": False,
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(7.5, height))
        yield figure.add_subplot()
        figure.savefig(png, format="png", dpi=110, bbox_inches="tight")


def bars_png(rows: Sequence[Row]) -> str:
    keys, png = [key for key in _BARS if key in rows[0]], io.BytesIO()
    with _drawing(png, 0.8 + 0.17 * len(rows) * len(keys)) as axes:
        for index, key in enumerate(keys):
            spread = [row.get(f"{key}_sd") or 0 for row in rows]
            places = np.arange(len(rows)) + 0.8 * ((index + 0.5) / len(keys) - 0.5)
            axes.barh(places, [row[key] for row in rows], 0.8 / len(keys), xerr=spread, label=_BARS[key])
        axes.set_yticks(range(len(rows)), [row["name"] for row in rows])
        axes.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6), xlabel="accuracy ± its deviation over subjects")
        if len(keys) > 1:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return base64.b64encode(png.getvalue()).decode()


def _draw_curves(axes: Axes, curves: Curves) -> None:
    for name, (across, up) in curves.lines.items():
        axes.plot(across, np.array(up, dtype=float), marker=".", label=name)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)


def _draw_grid(axes: Axes, grid: Grid) -> None:
    values = np.array(grid.values)
    peak = np.abs(values).max() or 1
    limits = (-peak, peak) if grid.signed else None
    image = axes.imshow(values, cmap="RdBu_r" if grid.signed else "viridis", clim=limits, aspect="auto")
    axes.figure.colorbar(image, ax=axes)
    columns, rows = ([name[:_LONGEST_TICK] for name in names] for names in (grid.columns, grid.rows))
    axes.set_xticks(range(len(columns)), columns, rotation=90 * (sum(map(len, columns)) > 60))
    axes.set_yticks(range(len(rows)), rows)
    if values.size <= _MOST_NUMBERED_CELLS:
        plate = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
        for (row, column), value in np.ndenumerate(values):
            text = f"{value:.3f}" if peak <= 1 else f"{value:.1f}"
            axes.text(column, row, text, ha="center", va="center", bbox=plate)


def figure_png(figure: Curves | Grid) -> str:
    png = io.BytesIO()
    with _drawing(png, 3.6 if isinstance(figure, Curves) else min(2 + 0.15 * len(figure.rows), 9)) as axes:
        if isinstance(figure, Curves):
            _draw_curves(axes, figure)
        else:
            _draw_grid(axes, figure)
        axes.set(xlabel=figure.x_label, ylabel=figure.y_label)
    return base64.b64encode(png.getvalue()).decode()
