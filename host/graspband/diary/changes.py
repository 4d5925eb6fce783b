"""Changing a band's wearer, goal or model so that the diary knows of it, and saying what does not match."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

from ..bands.client import Band
from ..bands.log import LogPosition
from ..bands.settings import Settings
from ..models.owner import Owner
from ..models.plain_words import trial_of
from .database import Diary, OpenPeriod
from .evidence import ModelOnBand, add_model, known_model

if TYPE_CHECKING:
    from ..models.model import Model


def owner_of_band(settings: Settings) -> Owner:
    return Owner(settings.wearer or None, settings.side)


def foreign_model(model: ModelOnBand | None, settings: Settings) -> list[str]:
    """A warning, if the band counts with a model of another wearer or arm."""
    owner = owner_of_band(settings)
    if not model or not model.owner.conflicts(owner):
        return []
    return [
        (
            f"the band is set up for {owner}, but counts with the model of {model.owner}. Put the wearer's "
            "own model on it with `graspband flash`."
        )
    ]


def follow_diary(band: Band, diary: Diary, position: LogPosition) -> OpenPeriod:
    """If a band's wearer or side was corrected in the diary while it was away, the band is corrected too."""
    settings = band.settings()
    period = diary.open_period(position, settings)
    if settings.wearer and (period.wearer, period.side) != (settings.wearer, settings.side):
        return diary.open_period(
            position, band.configure(wearer=period.wearer, side=period.side, relabel=True)
        )
    return period


def configure_band(band: Band, diary: Diary, *, relabel: bool = False, **changes: Any) -> list[str]:
    """As `Band.configure`. Returns warnings of what a new wearer would inherit."""
    old = band.configure()
    new = band.configure(relabel=relabel, **changes)
    position = band.log_position()
    if new.goal != old.goal:
        diary.change_goal(position, new, former=old.goal)
    else:
        diary.open_period(position, new)
    if (new.wearer, new.side) == (old.wearer, old.side) or not new.wearer:
        return []
    model = known_model(diary, position.band_id, band.description.model)
    warnings = foreign_model(model, new)
    if relabel or new.wearer == old.wearer:
        return warnings
    if position.named_at.grasps:
        warnings.append(
            f"the band counted {position.named_at.grasps} grasps while it had no wearer. They belong to "
            f"nobody. If they are {new.wearer}'s, say so with `graspband wearers --assign` after a sync."
        )
    if position.log_id or old.wearer:  # it has been someone's before
        if band.description.model is not None and not (model and model.owner.wearer):
            warnings.append(
                f"the band still has the model that it had before. Unless that is {new.wearer}'s, put "
                "theirs on it with `graspband flash`."
            )
        if new.goal and "goal" not in changes:
            warnings.append(f"the band still has the goal of {new.goal} grasps a day. Change it with --goal.")
    return warnings


def note_flash(band: Band, diary: Diary, model: "Model | None") -> list[str]:
    """Tells the diary whose the band's new model is, and its grade. Returns a warning if it is another's."""
    settings = band.settings()
    flashed = ModelOnBand(datetime.now(), None, True)
    if model:
        flashed = ModelOnBand(
            flashed.time, model.program.checksum, True, model.owner, model.grade, trial_of(model)
        )
    add_model(diary, diary.open_period(band.log_position(), settings).id, flashed)
    return foreign_model(flashed, settings)
