"""A model, and its file."""

import json
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from numpy.typing import NDArray
from pydantic import FailFast, TypeAdapter, ValidationError

from graspband_codegen.classifiers import FloatClassifier
from graspband_codegen.counter import Counter, Role
from graspband_codegen.program import Program
from graspband_codegen.streaming import Pipeline
from graspband_codegen.verdict import outline_ranges

from ..errors import ModelError
from ..files import PathLike, write_text
from ..recordings.reading.request import listed
from .events import EventScores
from .grade import Grade
from .inputs import Input
from .owner import Owner

if TYPE_CHECKING:
    from .host_model import HostModel

FORMAT, VERSION = "graspband-model", 3
MAX_FILE_BYTES = 32 * 2**20
MAX_VALUES, MAX_LISTS = 1_500_000, 200_000

Row = Annotated[tuple[int, ...], FailFast()]
Table = Annotated[tuple[Row, ...], FailFast()]


def table_of(rows: NDArray[Any]) -> Table:
    return tuple(map(tuple, rows.tolist()))


@dataclass(frozen=True)
class Training:
    """How a model came to be. Scores are cross-validated; an agreement is with scikit-learn's estimator."""

    features: str
    classifier: str
    recordings: tuple[str, ...]
    validation: str
    events: EventScores
    accuracy: float
    agreement: float
    float_agreement: float
    room: tuple[int, int]  # the bytes of flash and of RAM that it had to fit
    advice: tuple[str, ...] = ()
    calibrations: tuple[str, ...] = ()
    grade: Grade = Grade.UNKNOWN
    fingerprints: tuple[int, ...] = ()  # of the samples that it learned from, recording by recording


@dataclass(frozen=True)
class Exemplars:
    """A sample of the training steps, kept for calibration. `levels` are the values that the trims move.

    `size` is the number of leaves that the classifier was allowed. `outlines` are of whole movements, for a
    program that has a verdict.
    """

    features: Table
    levels: Table
    classes: Row
    size: int
    outlines: Table = ()
    outline_classes: Row = ()

    @classmethod
    def of(
        cls,
        features: NDArray[Any],
        levels: NDArray[Any],
        classes: NDArray[Any],
        size: int,
        movements: tuple[NDArray[Any], NDArray[Any]] | None,
    ) -> "Exemplars":
        outlined = (table_of(movements[0]), tuple(movements[1].tolist())) if movements else ((), ())
        return cls(table_of(features), table_of(levels), tuple(classes.tolist()), size, *outlined)

    def check(self, program: Program) -> None:
        features, labels = program.feature_ranges, set(range(len(program.labels)))
        for rows, classes, width in (
            (self.features, self.classes, len(features)),
            (self.levels, self.classes, len(program.trims)),
            (self.outlines, self.outline_classes, len(outline_ranges(features))),
        ):
            if len(rows) != len(classes) or any(len(row) != width for row in rows):
                raise ValueError("its stored training examples do not match its program")
        if bool(self.outlines) != bool(program.verdict):
            raise ValueError("its stored training examples do not match its whole-movement classifier")
        if set(self.classes) != labels or not labels.issuperset(self.outline_classes):
            raise ValueError("its stored training examples do not match its labels")


class CountingModel:
    """What a `Model`, which a band can run, shares with a `HostModel`."""

    inputs: tuple[Input, ...]
    lag_s: float
    training: Training
    board: str | None
    wearer: str | None
    side: Literal["left", "right"] | None

    if TYPE_CHECKING:  # each is a field in one kind of model, and a property in the other

        @property
        def labels(self) -> tuple[str, ...]: ...
        @property
        def counter(self) -> Counter: ...
        @property
        def step_s(self) -> float: ...
        @property
        def pipeline(self) -> Pipeline: ...

    def __repr__(self) -> str:
        inputs = (f"{len(each.channels)} {each.kind} at {each.rate_hz:g} Hz" for each in self.inputs)
        training = self.training
        return (
            f"<{type(self).__name__}: counts {listed(self.grasp_labels)}, from {', '.join(inputs)}\n"
            f"  {training.classifier} on {training.features}\n"
            f"  in {training.validation}: {training.events}>"
        )

    @property
    def owner(self) -> Owner:
        return Owner(self.wearer, self.side)

    @property
    def grade(self) -> Grade:
        """How far its counts can be trusted on another day."""
        return self.training.grade

    @property
    def grasp_labels(self) -> tuple[str, ...]:
        roles = self.counter.roles
        return tuple(label for label, role in zip(self.labels, roles, strict=True) if role == Role.GRASP)

    @property
    def shortest_grasp_s(self) -> float:
        counter = self.counter
        return max(counter.hold, counter.smoothing) * self.step_s

    @property
    def delay_s(self) -> float:
        """From a change of the hand to the change of the decision."""
        return self.lag_s + (self.counter.smoothing // 2) * self.step_s

    @property
    def count_delay_s(self) -> float:
        """From the end of a grasp to its count, at the latest."""
        return self.delay_s + self.counter.gap * self.step_s

    def save(self, path: PathLike) -> None:
        """Writes the model as JSON, which `load_model` opens."""
        kind: type = type(self)
        content = {"format": FORMAT, "version": VERSION} | _adapter(kind).dump_python(self, mode="json")
        lines = (
            f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in content.items()
        )
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


@dataclass(frozen=True, repr=False)
class Model(CountingModel):
    """A trained model: the whole chain from samples to counted grasps.

    Make one with `train`, or open one with `load_model`.

    Attributes
    ----------
    program
        The filters, features, classifier and counter, in integers, exactly as a band runs them.
    inputs
        The streams that it reads: their kinds, channels and rates.
    lag_s
        How long before its own time lies the moment that a decision is about.
    training
        How it was trained, and its cross-validated scores.
    check
        A few seconds of each input, as (rows, channels). A band must decide on them as the host does.
    board
        The board that the training recordings were made on, if that is known.
    stock
        The classifier in floating point, as it was before it became integers.
    exemplars
        A sample of the training examples, kept for calibration.
    wearer, side
        Whose arm it was trained on, or last calibrated to, if the recordings say.
    """

    program: Program
    inputs: tuple[Input, ...]
    lag_s: float
    training: Training
    check: Annotated[tuple[Table, ...], FailFast()]
    board: str | None = None
    stock: FloatClassifier | None = None
    exemplars: Exemplars | None = None
    wearer: str | None = None
    side: Literal["left", "right"] | None = None

    def __post_init__(self) -> None:
        chains = self.program.chains
        if [(len(each.channels), each.rate_hz) for each in self.inputs] != [
            (chain.channels, chain.rate_hz) for chain in chains
        ]:
            raise ValueError("its inputs do not match its program")
        if len(self.check) != len(chains) or not all(
            len(row) == chain.channels and -32768 <= min(row) <= max(row) <= 32767
            for rows, chain in zip(self.check, chains, strict=True)
            for row in rows
        ):
            raise ValueError("its test samples do not match its program")
        if not 0 <= self.lag_s <= 3600:
            raise ValueError("its lag is not a time")
        if self.exemplars:
            self.exemplars.check(self.program)
        if self.stock:
            self.stock.prove(self.program.feature_ranges)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.program.labels

    @property
    def counter(self) -> Counter:
        return self.program.counter

    @property
    def step_s(self) -> float:
        return self.program.step_s

    @property
    def pipeline(self) -> Pipeline:
        return Pipeline.of(self.program)


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _read_json(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ModelError(
            f"{path} cannot be read: {error.strerror}. `graspband train` makes a model."
        ) from None
    if len(data) > MAX_FILE_BYTES:
        raise ModelError(f"{path} is larger than the limit for a model, which is {MAX_FILE_BYTES >> 20} MiB.")
    if data.count(b",") > MAX_VALUES or data.count(b"[") + data.count(b"{") > MAX_LISTS:
        raise ModelError(
            f"{path} holds more than the limit for a model: {MAX_VALUES} values in {MAX_LISTS} lists."
        )
    try:
        return json.loads(data)  # from bytes, this finds UTF-8 and UTF-16 with or without a mark
    except UnicodeDecodeError:
        raise ModelError(
            f"{path} is not a model in UTF-8. If an editor saved it, save it as UTF-8."
        ) from None
    except RecursionError:
        raise ModelError(f"{path} is not a model: it is nested too deeply.") from None
    except ValueError as error:
        raise ModelError(f"{path} is not a model: it is not JSON ({error}). Name the model first.") from None


def load_model(path: PathLike) -> "Model | HostModel":
    """Opens a model file, and checks again that its arithmetic cannot overflow.

    Parameters
    ----------
    path
        A file that `Model.save` or `graspband train` wrote, with this release or an earlier one.

    Returns
    -------
    Model or HostModel
        The second for a published system that runs only on the host.

    Raises
    ------
    ModelError
        If the file is missing, damaged, too large, or from a later release.
    """
    content = _read_json(Path(path))
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ModelError(f"{path} is not a graspband model. `graspband train` makes one.")
    if isinstance(content.get("version"), int) and content["version"] > VERSION:
        raise ModelError(
            f"{path} has format version {content.get('version')!r}, and this graspband reads up to "
            f"{VERSION}. Upgrade graspband."
        )
    if content.get("version") not in range(1, VERSION + 1):
        raise ModelError(f"{path} is damaged: its format version is missing or not a number. Train it again.")
    kind: type = Model
    if "system" in content:
        from .host_model import HostModel  # which loads SciPy and scikit-learn

        kind = HostModel
    try:
        model: Model | HostModel = _adapter(kind).validate_python(content)
    except ValidationError as error:
        first = error.errors(include_url=False, include_context=False, include_input=False)[0]
        place = ".".join(map(str, first["loc"])) or "the file"
        reason = first["msg"].removeprefix("Value error, ")
        raise ModelError(f"{path} is damaged at {place}: {reason}. Train it again.") from None
    return model


def as_any_model(model: CountingModel | PathLike) -> CountingModel:
    if isinstance(model, str | os.PathLike):
        return load_model(model)
    if not isinstance(model, CountingModel):
        raise ModelError(f"expected a model or its path, not a {type(model).__name__}. Give the model first.")
    return model


def as_model(model: CountingModel | PathLike) -> Model:
    """For whatever needs the integer program of a band."""
    if not isinstance(opened := as_any_model(model), Model):
        raise ModelError(
            f"this model ({opened.training.classifier}) runs only on a computer, because it computes in "
            "floating point and has no integer program for a band. Run it with `graspband count` or "
            "`graspband live`. For a band, train with --method imu-phases or with no method."
        )
    return opened
