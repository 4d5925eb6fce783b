"""A study's results as one HTML page that needs nothing else, and as CSV."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from ...files import PathLike, write_folder
from ...recordings.labels import as_cell
from ...studies.results import Row, Study, single_values
from .plots import bars_png, figure_png

_SHARES = ("accuracy", "accuracy_sd", "count_error")


def columns_of(rows: Sequence[Row]) -> list[str]:
    """The keys that have a single value in some row."""
    keys = dict.fromkeys(key for row in rows for key in single_values(row))
    return [key for key in keys if any(row.get(key) is not None for row in rows)]


def shown(key: str, value: Any) -> str:
    if value is None:
        return "–"
    if not isinstance(value, float):
        return str(value)
    if key.endswith(_SHARES):
        return f"{100 * value:.1f} %"
    return f"{value:.2g}" if key.endswith("_p") else f"{value:.1f}" if value >= 10 else f"{value:.3f}"


def as_text(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """A header and cells, for people to read."""
    keys = [key for key in columns_of(rows) if key != "table"]
    return keys, [[shown(key, row.get(key)) for key in keys] for row in rows]


def _csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns_of(rows), extrasaction="ignore")
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: as_cell(value) if isinstance(value, str) else value for key, value in row.items()}
        )
    return text.getvalue()


def save_study(study: Study, folder: PathLike) -> list[Path]:
    """Writes a study's results: report.html, results.csv for each configuration, and subjects.csv.

    Parameters
    ----------
    study
        What `study` returned.
    folder
        Where the files go.

    Returns
    -------
    list of Path
        The files that were written.

    Raises
    ------
    GraspbandError
        If they cannot be written.
    """
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("graspband.views.study"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = templates.get_template("study.html.j2").render(
        study=study,
        tables=[(title, *as_text(rows), bars_png(rows)) for title, rows in study.tables().items()],
        figures=[(figure.title, figure_png(figure)) for figure in study.figures],
        each_subject=as_text(study.subject_rows),
    )
    files = {"report.html": page, "results.csv": _csv(study.rows), "subjects.csv": _csv(study.subject_rows)}
    return write_folder(folder, files)
