"""What the labels of the training recordings mean, and whether they are enough to train on."""

from collections.abc import Sequence

from graspband_codegen.classifiers import MAX_CLASSES
from graspband_codegen.counter import Role

from ..errors import ModelError
from ..models.events import EventScores
from ..models.truth import grasps_in
from ..recordings import REST, Recording
from ..recordings.labels import label_key
from .examples import Folds

MIN_GRASPS = 3
_AMPLE_GRASPS, _GOOD_F1 = 20, 0.8


def label_roles(recordings: Sequence[Recording], grasp: Sequence[str] | None) -> dict[str, Role]:
    """Every label, rest first, with its role. Without `grasp`, all but rest are grasps."""
    for recording in recordings:
        if not recording.labels:
            raise ModelError(
                f"{recording.name} has no labels. Name its label column with --label, take the label from "
                "its path with --label-from file or --label-from folder, or make labels with "
                "`graspband label`."
            )
    found = {span.name for recording in recordings for span in recording.labels}
    labels = sorted(found, key=lambda name: (name != REST, name))
    listed = ", ".join(labels[:20])
    if len(labels) < 2:
        raise ModelError(
            f"the recordings have only one class, {listed}, so there is nothing to tell apart. Record both "
            "rest and grasps."
        )
    if len(labels) > MAX_CLASSES:
        raise ModelError(
            f"there are {len(labels)} labels, and a model has at most {MAX_CLASSES}. Check that --label "
            "names the right column."
        )
    wanted = found - {REST} if grasp is None else {_spelled_as(name, labels, listed) for name in grasp}
    if not wanted:
        raise ModelError(f"no label is a grasp. Choose with --grasp from: {listed}.")
    if wanted == found and not any(recording.trials for recording in recordings):
        raise ModelError(
            f"every label ({listed}) would count as a grasp, so a grasp could never end. Name the one that "
            "means rest with --rest, or those to count with --grasp."
        )
    repetitions = sum(len(grasps_in(recording, sorted(wanted))) for recording in recordings)
    if repetitions < MIN_GRASPS:
        raise ModelError(
            f"too few repetitions: the recordings hold {repetitions} of a grasp, and training needs at least "
            f"{MIN_GRASPS}. Record {_AMPLE_GRASPS} or more."
        )
    return {
        name: Role.GRASP if name in wanted else Role.REST if name == REST else Role.IGNORE for name in labels
    }


def shows_rest(recordings: Sequence[Recording]) -> bool:
    """Whether movements are recorded with rest round them, rather than each in a file of its own."""
    names = [{span.name for span in recording.labels} for recording in recordings]
    with_others = [len(each) > 1 for each in names if each != {REST}]
    return 2 * sum(with_others) >= len(with_others)


def _spelled_as(name: str, labels: Sequence[str], listed: str) -> str:
    alike = [label for label in labels if label_key(label) == label_key(name)]
    if name not in labels and len(alike) != 1:
        raise ModelError(f"no grasps are labelled {name!r}. Choose with --grasp from: {listed}.")
    return name if name in labels else alike[0]


def advice(roles: Sequence[Role], recordings: int, folds: Folds, events: EventScores) -> tuple[str, ...]:
    """Why the count may not be trustworthy, and what to record next."""
    lines = []
    if not folds.across_recordings:
        why = (
            "There is only one recording"
            if recordings == 1
            else "No whole recording could be held back for testing"
        )
        lines.append(
            f"{why}, so the scores hold for only one placement of the band and will be lower on another "
            "day. Take the band off, put it on again, record every movement once more, and train on all "
            "the recordings."
        )
    if Role.IGNORE not in roles:
        lines.append(
            "There are no movements without a grasp, so the band may count any movement of the arm. Record "
            "reaching, lifting and turning the wrist with an empty hand, and name the grasps with --grasp."
        )
    if events.true < _AMPLE_GRASPS:
        lines.append(
            f"The result is based on only {events.true} grasps. Record at least {_AMPLE_GRASPS}, some quick "
            "and some slow."
        )
    if events.f1 < _GOOD_F1:
        lines.append(
            "That is too many mistakes to trust the count. Check the band's fit, mark where it sits on the "
            "arm, put it on again and record once more."
        )
    return tuple(lines)
