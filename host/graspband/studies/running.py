"""Running a published study by name."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import GraspbandError, RecordingError
from ..files import PathLike
from ..recordings import Recording
from ..recordings.loading import RecordingLike, as_recordings
from ..signals import labelling
from ..signals.labelling import glr
from .own_parts import check_parts, compare
from .results import Options, Study, averaged, single_values
from .runner import Runner
from .subjects import Grouping, grouped, kinds_of, subject_of

# Each is a module here with `run`, `comparison`, a TITLE, its OPTIONS, and the kinds that it NEEDS and USES.
STUDIES = ("fmg-features", "learning-curve", "imu-phases", "emg-spotting", "emg-imu", "early-intent")


def require_study(name: str) -> None:
    if name not in STUDIES:
        raise GraspbandError(f"{name!r} is not a study. Choose from: {', '.join(STUDIES)}.")


def _require_labels(recordings: Sequence[Recording], wanted: Sequence[str]) -> None:
    known = dict.fromkeys(span.name for recording in recordings for span in recording.labels)
    for label in wanted:
        if label not in known:
            raise RecordingError(
                f"no recording has the label {label!r}. They have: {', '.join(known) or 'none'}."
            )


def _relabelled(recording: Recording, merge: Sequence[Sequence[str]], realign: bool) -> Recording:
    if realign:
        recording = glr.realign(recording)
    has = recording.label_seconds()
    names = {label: labels[0] for labels in merge for label in labels[1:] if label in has}
    return labelling.merge_labels(recording, names) if names else recording


def study(
    name: str,
    recordings: "RecordingLike | Iterable[RecordingLike]",
    *,
    quick: bool = False,
    uncapped: bool = False,
    by: Grouping = "person",
    grasp: Sequence[str] = (),
    merge: Sequence[Sequence[str]] = (),
    realign: bool = False,
    test_repetitions: Sequence[int] = (),
    features: Mapping[str, Any] | None = None,
    classifiers: Mapping[str, Any] | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    cache: PathLike | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Study:
    """Runs a published experiment on each subject's recordings, and averages over the subjects.

    Parameters
    ----------
    name
        "fmg-features", "learning-curve", "imu-phases", "emg-spotting", "emg-imu" or "early-intent".
    recordings
        One recording or several. Each is a `Recording`, its path, or a DataFrame.
    quick
        Use smaller grids and fewer training windows.
    uncapped
        Lift every limit on training windows, landmarks, folds and trees, whatever the time and memory.
    by
        How recordings are grouped into subjects.
    grasp
        The labels to count.
    merge
        Groups of labels. Each group becomes its first label.
    realign
        Move cue labels onto the activity first.
    test_repetitions
        The numbers of the repetitions to test on.
    features
        Your own, by name. Each is a function or a transformer from (windows, samples, channels) to a row for
        each window. They are scored in a table of their own, beside the published ones.
    classifiers
        Your own, by name, in scikit-learn's style. They join the same table.
    jobs
        How many processes to use.
    cluster
        The address of a Dask scheduler to run on.
    cache
        A folder for finished tasks, from which a later call resumes.
    on_progress, on_note
        Called with (done, total), and with each remark on the results.

    Returns
    -------
    Study
        The means in `rows`, and what each subject gave in `subject_rows`.

    Raises
    ------
    GraspbandError
        If the study is unknown, or an option is not for it.
    RecordingError
        If the recordings lack the sensors, labels or repetitions that it needs.
    """
    require_study(name)
    recordings = as_recordings(recordings)
    if not recordings or not jobs:
        raise GraspbandError("a study needs at least one recording and one job.")
    if len({Path(recording.name).resolve() for recording in recordings}) < len(recordings):
        raise RecordingError("a recording is given twice, so it would be tested on itself. Give each once.")
    if quick and uncapped:
        raise GraspbandError("--quick and --uncapped are opposites. Give one of them.")
    check_parts(features := features or {}, classifiers := classifiers or {})
    module = import_module(f".{name.replace('-', '_')}", __package__)
    for option, value in {"grasp": grasp, "test_repetitions": test_repetitions}.items():
        if value and option not in module.OPTIONS:
            raise GraspbandError(f"{name} does not use --{option.replace('_', '-')}. Leave it out.")
    _require_labels(recordings, [label for labels in merge for label in labels])
    recordings = [_relabelled(recording, merge, realign) for recording in recordings]
    _require_labels(recordings, grasp)
    groups, subjects = grouped(recordings, by), []
    for subject, members in groups.items():
        kind = next((kind for kind in module.NEEDS if kind in kinds_of(members)), None)
        if kind is None:
            raise RecordingError(
                f"{name} needs {' or '.join(module.NEEDS)} channels, and {members[0].name} has none. "
                "Say what its columns are with --kind, or choose another study."
            )
        subjects.append(subject_of(subject, members, list(dict.fromkeys([kind, *module.USES]))))
    runner = Runner(jobs, cluster, None if cache is None else Path(cache), on_progress, on_note)
    if quick:
        runner.note("This is a quick run, with smaller grids and fewer training windows.")
    options = Options(quick, tuple(grasp), tuple(test_repetitions), uncapped)
    own = []
    if features or classifiers:
        # These come first, so that a mistake in them shows at once. We cannot tell when a user's code has
        # changed, so they are never cached.
        tasks = [(module.comparison, subject, options, features, classifiers) for subject in subjects]
        own = replace(runner, cache=None, on_progress=None).map(compare, tasks)
    findings = module.run(subjects, options, runner)
    if own:
        scores = [each | more for each, more in zip(findings.scores, own, strict=True)]
        findings = replace(findings, rows=[*findings.rows, *averaged(own).values()], scores=scores)
    subject_rows = [
        {"subject": subject, "name": configuration, **single_values(row)}
        for subject, each in zip(groups, findings.scores, strict=True)
        for configuration, row in each.items()
    ]
    sources = {subject: [recording.name for recording in members] for subject, members in groups.items()}
    return Study(name, module.TITLE, sources, findings.rows, subject_rows, findings.figures, runner.notes)
