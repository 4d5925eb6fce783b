"""Bringing a band's log into the diary."""

from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..bands.client import Band
from ..bands.faults import fault_advice
from ..bands.link.session import RefusedError
from ..bands.settings import Side
from ..files import PathLike
from .changes import follow_diary, foreign_model
from .database import Diary
from .evidence import add_calibrations, see_model

_ERASE_ATTEMPTS = 5
_CLOCK_TOLERANCE_S = 15 * 60


@dataclass(frozen=True)
class Synced:
    """`total` is the band's count since its last erase, and `new` the part that the diary did not have."""

    total: int
    new: int
    band_id: str
    wearer: str
    side: Side | None
    doubtful_min: int
    erased: bool
    diary: Path
    warnings: tuple[str, ...]


def _unclaimed(diary: Diary) -> int:
    return sum(period.grasps for period in diary.periods(""))


def sync(
    band: Band | PathLike | None = None, diary: PathLike | None = None, *, erase: bool = False
) -> Synced:
    """Stores a band's log in the diary, and sets its clock. Syncing twice adds nothing.

    Parameters
    ----------
    band
        An open `Band`, or its address. With None, the only band that is found.
    diary
        The folder of the diary. The default is that of `graspband sync`.
    erase
        Then clear the band's log, wearer and side.

    Returns
    -------
    Synced
        The total, how many grasps were new, and any warnings.

    Raises
    ------
    BandError
        If the band cannot be reached.
    GraspbandError
        If the diary cannot be opened.
    """
    with ExitStack() as stack:
        book = stack.enter_context(Diary(diary))
        band = band if isinstance(band, Band) else stack.enter_context(Band(band))
        settings, status = band.configure(), band.status()
        new = doubtful_min = 0
        warnings = fault_advice(status)
        unclaimed = _unclaimed(book)
        for attempts_left in reversed(range(_ERASE_ATTEMPTS)):
            log = band.read_log()
            added = book.add(log, settings)
            new, doubtful_min = new + added.grasps, doubtful_min + added.doubtful_min
            if added.former_goal is not None and added.grasps:
                warnings.append(
                    f"the goal has changed from {added.former_goal} to {settings.goal}, and this diary has "
                    "no record of when. The new goal is used for all days since the last sync."
                )
            period = follow_diary(band, book, log.position)
            settings = band.settings()
            add_calibrations(book, period.id, log)
            model = see_model(book, period.id, log.band_id, band.description.model)
            try:
                if erase:
                    band.erase_log(log)
                    band.configure(wearer="", side=None, relabel=True)
                break
            except RefusedError as error:
                if error.reason != "changed" or not attempts_left:
                    raise
        warnings += foreign_model(model, settings)
        # A band that has never had a wearer is most likely its maker's, who needs no name.
        if (unclaimed := _unclaimed(book) - unclaimed) > 0 and (log.log_id or any(log.named_at)):
            warnings.append(
                f"{unclaimed} grasps were counted while the band had no wearer, so they belong to nobody. "
                "`graspband wearers --assign` gives them to someone."
            )
        if status.time and abs(off_s := (status.time - datetime.now()).total_seconds()) > _CLOCK_TOLERANCE_S:
            warnings.append(
                f"the band's clock was {off_s / 60:+.0f} min off, so recent counts may have the wrong time."
            )
        band.set_clock()
    if doubtful_min:
        warnings.append(
            f"for {doubtful_min} min the signals were unlike the training data, so those counts are "
            "doubtful. Check the band's fit, then run `graspband calibrate`."
        )
    if new and (timeless := sum(record.grasps for record in log.records if record.start is None)):
        warnings.append(
            f"{timeless} grasps were counted while the band did not know the time, so they have no date. "
            "Its clock is set now."
        )
    return Synced(
        added.total,
        new,
        log.band_id,
        settings.wearer,
        settings.side,
        doubtful_min,
        erase,
        book.folder,
        tuple(warnings),
    )
