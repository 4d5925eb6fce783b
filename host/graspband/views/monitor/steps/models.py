"""Making a model, and putting it on a band."""

from dataclasses import replace

import graspband

from ....bands.client import Band
from ....diary.changes import owner_of_band
from ....errors import GraspbandError
from ....flashing.flash import flash
from ....models.grade import Grade
from ....models.model import CountingModel, Model, as_model, load_model
from ....models.owner import Owner, mixed_owners
from ....models.plain_words import MEANINGS, found_in_words, trial_of
from ....recordings import Recording
from ....recordings.store import read_store
from ..desk import Desk, Outcome, Tone

TONES: dict[Grade, Tone] = {
    Grade.GOOD: "good",
    Grade.FAIR: "plain",
    Grade.UNKNOWN: "plain",
    Grade.POOR: "warning",
}


def flash_band(desk: Desk, address: str | None, board: str, model: Model | None) -> list[str]:
    """Returns the warnings. A board that the monitor was not given is the one that the band last had."""

    def progress(_step: str) -> None:
        desk.progress = ("Putting the model on the band" if model else "Updating the band", None)

    own = desk.board if desk.board and desk.board.name == board else None
    return list(flash(address, own, model, diary=desk.diary, progress=progress).warnings)


def _owner(recording: Recording) -> Owner:
    return Owner(recording.person, recording.side)


def _is_poor(model: CountingModel) -> bool:
    """A model from one recording has no grade, but one that fails even on that will do no better later."""
    untested = model.grade == Grade.UNKNOWN and not model.training.calibrations
    return (Grade.of(model.training.events) if untested else model.grade) == Grade.POOR


def _graded(begun: str, model: CountingModel, warnings: list[str], made: str | None = None) -> Outcome:
    said = [begun]
    if not model.training.calibrations:
        said.append(f"On movements held back from training, it {found_in_words(*trial_of(model))}.")
    if model.grade == Grade.UNKNOWN:
        said.append("Grade: unknown until the count check in step 5.")
    else:
        said.append(f"Grade: {model.grade}. {MEANINGS[model.grade]}")
    return Outcome(" ".join(said), warnings, made, tone="warning" if _is_poor(model) else TONES[model.grade])


def _not_theirs(what: str, found: Owner, wanted: Owner | None) -> list[str]:
    if wanted is None or not wanted.wearer or found.matches(wanted):
        return []
    return [f"{what} belongs to {found}, and this is for {wanted}."]


class ModelSteps:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def _keep(self, model: Model, purpose: str) -> str:
        path = self._desk.shelf.new_path(purpose, ".json")
        model.save(path)
        return path.name

    def train(self, recordings: list[str], grasp: list[str]) -> Outcome:
        desk = self._desk
        if not recordings or not grasp:
            raise GraspbandError("tick at least one recording, and one movement to count.")
        opened = [read_store(desk.shelf.find(name)) for name in recordings]
        owners = list(dict.fromkeys(map(_owner, opened)))
        foreign = [doubt for each in owners for doubt in _not_theirs("A ticked recording", each, desk.owner)]
        desk.confirm(foreign or mixed_owners(owners))  # unasked, the model's own advice warns

        def progress(done: int, total: int) -> None:
            desk.progress = ("Training", done / total)

        room = desk.board_named(opened[0].board).room if opened[0].board or desk.board else None
        model = graspband.train(opened, grasp=grasp, room=room, progress=progress)
        if desk.owner:
            # What it scored on another arm says nothing about this one.
            training = replace(model.training, grade=Grade.UNKNOWN) if foreign else model.training
            model = replace(model, wearer=desk.owner.wearer, side=desk.owner.side, training=training)
        return _graded("Trained.", model, list(model.training.advice), self._keep(model, "model"))

    def calibrate(self, model: str, recording: str) -> Outcome:
        desk = self._desk
        old, today = as_model(desk.shelf.find(model)), read_store(desk.shelf.find(recording))
        if desk.owner and not today.person:
            today = replace(today, person=desk.owner.wearer, side=desk.owner.side)
        doubts = _not_theirs("The recording", _owner(today), desk.owner)
        doubts += _not_theirs("The model", old.owner, _owner(today))
        warnings = desk.confirm(doubts and [*doubts, f"The adapted model will belong to {_owner(today)}."])
        adapted = graspband.calibrate(old, today)
        return _graded(
            "Adapted to today's fit. The old model is kept.",
            adapted,
            warnings,
            self._keep(adapted, "adapted"),
        )

    def flash(self, model: str) -> Outcome:
        desk = self._desk
        chosen, source = load_model(desk.shelf.find(model)), desk.own_source()
        wearing = owner_of_band(source.settings())
        doubts = _not_theirs("This model", chosen.owner, wearing)
        if _is_poor(chosen):
            doubts.append("This model counted poorly when it was tested.")
        desk.confirm(doubts)  # unasked, `flash` and the grade warn
        if not isinstance(source, Band):
            desk.station.count_on_host(chosen)
            return _graded("This computer now counts, for as long as the monitor runs.", chosen, [])
        for_band = as_model(chosen)
        with desk.station.released() as address:
            warnings = flash_band(desk, address, source.description.board, for_band)
        if chosen.owner.conflicts(wearing):
            return Outcome(
                "The band now counts by itself. Grade: unknown on this arm.", warnings, tone="warning"
            )
        return _graded("The band now counts by itself.", chosen, warnings)

    def install(self, board: str) -> Outcome:
        """Firmware alone, for a band that has none."""
        chosen = self._desk.board_named(board)
        with self._desk.station.released() as address:
            self._desk.progress = ("Installing", None)
            flashed = flash(address, chosen, diary=self._desk.diary)
        return Outcome("The firmware is installed.", flashed.warnings)
