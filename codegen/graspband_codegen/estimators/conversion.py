"""Turns an estimator into the coarsest integer form that agrees with it, and measures how well it does."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..classifiers import Forest
from ..classifiers.forest import LEAF_TOTAL, MAX_TREES
from ..classifiers.unrounded import FloatLinear, FloatTrees
from ..errors import CodegenError, CodegenWarning
from ..lowering import byte_forest, probes_for
from ..ranges import INT16, Ints, require
from . import probabilities
from .evidence import doubt_about_features
from .inputs import Ranked, Scaled, ranked, whole_thresholds
from .reading import Estimator, read
from .scorers import FINE_LEAF_TOTAL, MAX_FINE_LEAVES, TreeSum, WideLinear, fine_forest, tree_sum, wide_linear

Scorer = Forest | TreeSum | WideLinear

_GOOD_AGREEMENT = 0.999  # below this a finer form is tried, and then the export warns
_LEAST_AGREEMENT = 0.95
_LEAST_ON_PROBES = 0.9  # far from the training data, near ties are common
_GOOD_PROBABILITY_ERROR, _MOST_PROBABILITY_ERROR = 0.5, 2  # on average, out of 255
_VALUE_TOLERANCE = 0.01  # of the range of a regressor's answers
_FEWEST_FOR_A_RANGE, _MANY_ROWS = 10, 500
_FEWEST_ROWS, _MOST_ROWS = 4000, 50_000  # to judge a form on


@dataclass(frozen=True)
class Agreement:
    """The `share` of rows with the same class or nearly the same value, and the probabilities' mean error."""

    share: float
    rows: int
    probability_error: float

    def sentence(self, regresses: bool, has_probabilities: object) -> str:
        same = (
            f"came within {_VALUE_TOLERANCE:.0%} of the range of its values"
            if regresses
            else "gave its class"
        )
        text = f"Tried against the estimator, this code {same} on {self.share:.2%} of {self.rows:,} rows."
        error = f" Its probabilities were off by {self.probability_error:.2f} in 255 on average."
        return text + error * bool(has_probabilities)


@dataclass(frozen=True, eq=False)
class Conversion:
    """Without rows it has no `inputs`, and so takes only integers, and no `agreement`."""

    estimator: Estimator
    scorer: Scorer
    inputs: Scaled | Ranked | None
    feature_names: list[str] | None = None
    agreement: Agreement | None = None

    @property
    def takes_features_as_they_are(self) -> bool:
        return self.inputs is None or (isinstance(self.inputs, Scaled) and self.inputs.only_rounds)

    @property
    def leaf_total(self) -> int:
        return LEAF_TOTAL if isinstance(self.scorer, Forest) else FINE_LEAF_TOTAL

    def integers(self, rows: NDArray[Any]) -> Ints:
        return self.inputs.integers(rows) if self.inputs else rows.astype(np.int64)

    def predict(self, integers: Ints) -> NDArray[Any]:
        """Class indices, or a regressor's values."""
        if self.estimator.labels is None and not isinstance(self.scorer, Forest):
            return self.scorer.values(integers)
        return np.asarray(self.scorer.scores(integers).argmax(axis=1))

    def proba(self, integers: Ints) -> Ints:
        scorer, link = self.scorer, self.estimator.link
        assert link
        if isinstance(scorer, Forest) or (isinstance(scorer, TreeSum) and scorer.vote):
            return probabilities.from_votes(scorer.scores(integers), len(scorer.trees), self.leaf_total)
        return probabilities.from_levels(link, scorer.levels(integers))

    def measure(self, rows: NDArray[Any]) -> Agreement:
        estimator, integers, error = self.estimator, self.integers(rows), 0.0
        ours, theirs = self.predict(integers), estimator.answers(rows, "predict").ravel()
        if estimator.labels is None:
            tolerance = max(_VALUE_TOLERANCE * np.ptp(theirs), 1e-6 * np.abs(theirs).max())
            return Agreement(float(np.mean(np.abs(ours - theirs) <= tolerance)), len(rows), error)
        if estimator.link:
            exact = probabilities.CERTAIN * estimator.answers(rows, "predict_proba")
            errors = np.abs(self.proba(integers) - exact)
            # Where every sigmoid underflows, scikit-learn gives a draw or NaN, sooner in float32 than we do.
            error = float(np.where(np.ptp(exact, axis=1, keepdims=True) > 0, errors, 0).mean())
        return Agreement(float(np.mean(estimator.inner.classes_[ours] == theirs)), len(rows), error)


def _table(estimator: Estimator, rows: Any) -> tuple[NDArray[Any], list[str] | None]:
    """The rows as floats, with their columns in the order that it was fitted on, and the columns' names."""
    names = estimator.feature_names
    columns = list(getattr(rows, "columns", ()))
    if columns and all(isinstance(column, str) for column in columns):
        # LightGBM writes an underscore for each space.
        known = {column.replace(" ", "_"): column for column in columns} | dict(
            zip(columns, columns, strict=True)
        )
        missing = [name for name in names or () if name not in known]
        require(
            not missing,
            f"`rows` lacks columns that the estimator was fitted on: {', '.join(map(repr, missing[:5]))}",
        )
        names = [known[name] for name in names] if names else columns
        rows = rows[names]
    wrong_shape = f"rows must be a table of numbers with {estimator.features} columns"
    try:
        table = np.asarray(rows.toarray() if hasattr(rows, "toarray") else rows)
        require(table.dtype.kind in "biufO", wrong_shape)
        table = table if table.dtype == np.float32 else table.astype(float)
    except (TypeError, ValueError):
        raise CodegenError(wrong_shape) from None
    require(table.ndim == 2 and len(table) and table.shape[1] == estimator.features, wrong_shape)
    require(
        (np.abs(table) <= np.finfo(np.float32).max).all(),
        "rows has values that are missing, infinite or too large for a float. The generated code has no "
        "missing values, so leave those rows out",
    )
    return table, names


def _with_blends(rows: NDArray[Any], whole: bool) -> NDArray[Any]:
    """Adds points between rows. A few training rows seldom hold the near ties that later ones will."""
    generator, count = np.random.default_rng(0), max(_FEWEST_ROWS - len(rows), 0)
    first, second = rows[generator.integers(len(rows), size=(2, count))]
    blends = first + generator.uniform(0, 0.5, (count, 1)) * (second - first)
    return np.vstack([rows, (np.rint(blends) if whole else blends).astype(np.float32)])


def _forms_of_trees(estimator: Estimator, model: FloatTrees, rows: Any, whole: bool) -> Iterator[Conversion]:
    inputs: Scaled | Ranked | None
    if whole:
        inputs = None if rows is None else Scaled.unchanged(estimator.features)
        thresholds = whole_thresholds(estimator, model, np.float64 if rows is None else rows.dtype.type)
    else:
        inputs, thresholds = ranked(estimator, model, rows)

    def last_left(feature: int, threshold: float) -> int:
        return thresholds[feature, threshold]

    if model.vote:
        fits_bytes = len(model.trees) <= MAX_TREES
        if fits_bytes:
            forest = byte_forest(estimator.inner, model, last_left, [INT16] * estimator.features)
            yield Conversion(estimator, forest, inputs)
        fine = fine_forest(model, last_left, estimator.features)
        if len(fine.different_leaves) <= MAX_FINE_LEAVES:
            yield Conversion(estimator, fine, inputs)
        else:
            limits = f"more than {MAX_TREES} trees and more than {MAX_FINE_LEAVES:,} different leaves"
            require(fits_bytes, f"this forest has {limits}. Fit fewer or shallower trees")
    else:
        factor = estimator.link_factor * probabilities.levels_per_unit(estimator.link)
        margin = estimator.labels is not None and len(model.biases) == 1
        yield Conversion(estimator, tree_sum(model, last_left, estimator.features, factor, margin), inputs)


def _forms_of_linear(
    estimator: Estimator, model: FloatLinear, rows: Any, whole: bool
) -> Iterator[Conversion]:
    inputs = Scaled.unchanged(estimator.features) if whole else Scaled.covering(rows)
    model = inputs.on_integers(estimator.unscaled(model))
    against_zero = estimator.labels is not None and estimator.link in (None, "softmax")
    if against_zero:
        model = model.against_first()
    elif estimator.link and len(model.biases) == 1:
        model = FloatLinear(
            np.vstack([-model.weights, model.weights]), np.hstack([-model.biases, model.biases])
        )
    factor = estimator.link_factor * probabilities.levels_per_unit(estimator.link)
    model = FloatLinear(model.weights * factor, model.biases * factor)
    if rows is not None:
        centre = inputs.integers(rows).mean(axis=0)
        for fine in (False, True):
            yield Conversion(estimator, wide_linear(model, against_zero, fine, centre), inputs)
        return
    # Nothing can be measured, so go by how far the features' weights differ. Their rounding counts for less
    # where it is known round which point the features lie.
    sizes, means = np.abs(model.weights).max(axis=0), getattr(estimator.inner, "means_", None)
    fine = sizes.max() > (16 if means is None else 128) * sizes[sizes > 0].min(initial=np.inf)
    centre = np.zeros(estimator.features) if means is None else means.mean(axis=0)
    yield Conversion(estimator, wide_linear(model, against_zero, bool(fine), centre), None)


def _forms(estimator: Estimator, rows: NDArray[Any] | None, whole: bool) -> Iterator[Conversion]:
    """The smallest and fastest first."""
    if isinstance(estimator.model, FloatLinear):
        return _forms_of_linear(estimator, estimator.model, rows, whole)
    return _forms_of_trees(estimator, estimator.model, rows, whole)


def _require_understood(estimator: Estimator, found: Agreement) -> None:
    require(
        found.share >= _LEAST_ON_PROBES and found.probability_error <= 4 * _MOST_PROBABILITY_ERROR,
        f"the integer form agrees with this {estimator.name} on {found.share:.0%} of test points, and its "
        f"probabilities are off by {found.probability_error:.0f} in 255. The export may not read this "
        "version of its library correctly",
    )


def _warn(message: str) -> None:
    warnings.warn(message, CodegenWarning, stacklevel=5)  # the caller of to_c or to_micropython


def _without_rows(estimator: Estimator) -> Conversion:
    doubt = doubt_about_features(estimator)
    conversion = next(_forms(estimator, None, whole=True))
    probes = probes_for(getattr(conversion.scorer, "trees", ()), [INT16] * estimator.features)
    _require_understood(estimator, conversion.measure(probes.astype(float)))
    if doubt:
        _warn(
            f"the code is right only if this {estimator.name} was fitted on whole numbers from -32,768 to "
            f"32,767, and that is not known: {doubt}. Pass the training features as `rows`"
        )
    return replace(conversion, feature_names=estimator.feature_names)


def _with_rows(estimator: Estimator, given: ArrayLike) -> Conversion:
    rows, names = _table(estimator, given)
    whole = bool(((rows >= INT16.low) & (rows <= INT16.high) & (rows % 1 == 0)).all())
    sample = rows[:: 1 + len(rows) // _MOST_ROWS]
    tried = _with_blends(sample, whole)
    # With few rows, a miss in a thousand cannot be told from five.
    wanted = _GOOD_AGREEMENT if len(rows) >= _MANY_ROWS else 1
    measured = []
    for conversion in _forms(estimator, rows, whole):
        found = conversion.measure(tried)
        agreement = conversion.measure(sample) if len(tried) > len(sample) else found
        share = min(found.share, agreement.share, wanted)
        merit = share, -max(found.probability_error, _GOOD_PROBABILITY_ERROR)
        measured.append((merit, conversion, found, agreement))
        if merit == (wanted, -_GOOD_PROBABILITY_ERROR):
            break
    _, conversion, found, agreement = max(measured, key=lambda each: each[0])  # of equals, the coarsest
    _require_understood(estimator, found)
    result = (
        f"the integer form agrees with this {estimator.name} on {agreement.share:.2%} of the rows"
        + f", and its probabilities are off by {agreement.probability_error:.1f} in 255"
        * bool(estimator.link)
        + ". The others are ties, or need more precision than 16-bit integers or float32 features have"
    )
    require(agreement.share >= _LEAST_AGREEMENT, result)
    if len(rows) < _FEWEST_FOR_A_RANGE and not whole and isinstance(conversion.inputs, Scaled):
        _warn(f"{len(rows)} rows are too few to show the range of the features. Pass the training features")
    if agreement.share < _GOOD_AGREEMENT or agreement.probability_error > _MOST_PROBABILITY_ERROR:
        _warn(result)
    return replace(conversion, feature_names=names, agreement=agreement)


def convert(estimator: Any, rows: ArrayLike | None) -> Conversion:
    # Probes overflow and underflow on purpose, and importing emlearn makes NumPy raise on that.
    with np.errstate(all="ignore"):
        return _without_rows(read(estimator)) if rows is None else _with_rows(read(estimator), rows)
