"""The typical efforts by which a band finds how it is turned on the arm."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from graspband_codegen.ops import Align
from graspband_codegen.ops.align import placed, tempered
from graspband_codegen.ranges import Ints

# The steps of each movement in one recording, by its class: (steps, channels).
Efforts = Mapping[int, Ints]

_TEMPLATES = 16
_WEAK_PERCENTILE = 20  # the weakest steps of a movement say little about where its muscles are
_MAX_ROWS = 4000


def fit_align(recordings: Sequence[Efforts]) -> Align:
    """Turns each recording onto those before it, by the movements that they share, and clusters the lot."""
    from sklearn.cluster import KMeans

    totals = np.concatenate([rows.sum(axis=1) for efforts in recordings for rows in efforts.values()])
    threshold = round(float(np.percentile(totals, _WEAK_PERCENTILE)))
    usual: dict[int, Ints] = {}
    turned = []
    for efforts in recordings:
        shapes = {label: tempered(rows, threshold) for label, rows in efforts.items()}
        means = {label: rows.sum(axis=0, keepdims=True) // len(rows) for label, rows in shapes.items()}
        placement = _best_placement(means, usual)
        usual = {label: placed(mean, placement) for label, mean in means.items()} | usual
        turned += [placed(rows, placement) for rows in shapes.values()]
    rows = np.vstack(turned)[:: 1 + len(totals) // _MAX_ROWS]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # few different rows give templates that repeat, which does no harm
        clusters = KMeans(min(_TEMPLATES, len(rows)), n_init=1, random_state=0).fit(rows)
    templates = np.rint(clusters.cluster_centers_).astype(int).tolist()
    return Align(channels=rows.shape[1], templates=tuple(map(tuple, templates)), threshold=threshold)


def _best_placement(means: Mapping[int, Ints], usual: Mapping[int, Ints]) -> int:
    distances = [
        np.abs(placed(mean, np.arange(4 * mean.shape[1])) - usual[label]).sum(axis=1)
        for label, mean in means.items()
        if label in usual
    ]
    return int(np.sum(distances, axis=0).argmin()) if distances else 0
