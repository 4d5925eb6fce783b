"""Adding a wearer, and correcting whatever was filed under the wrong one."""

from contextlib import suppress
from dataclasses import replace

from ....bands.settings import Side, check_wearer
from ....diary.changes import configure_band, follow_diary
from ....diary.database import Diary, WearerDetails
from ....diary.evidence import refile_model
from ....errors import BandError, GraspbandError
from ....models.owner import Owner
from ....recordings.reading.request import counted
from ..desk import Desk, Outcome
from ..overview import known_wearers


class WearerSteps:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def _known(self, diary: Diary) -> dict[str, WearerDetails]:
        return known_wearers(diary.details(), self._desk.shelf.view(), self._desk.reach.bands)

    def add(self, wearer: str, affected: Side | None = None) -> Outcome:
        code = wearer.strip()
        with Diary(self._desk.diary) as diary:
            if same := [each for each in self._known(diary) if each.casefold() == code.casefold()]:
                raise GraspbandError(
                    f"there is a wearer {same[0]} already. Open them, or choose another code."
                )
            diary.describe(WearerDetails(code, affected))
        return Outcome(f"Added {code}.", made=code)

    def describe(self, wearer: str, code: str, affected: Side | None = None) -> Outcome:
        """With another `code`, everything of theirs moves to it."""
        desk, code = self._desk, code.strip()
        check_wearer(code, required=True)
        with Diary(desk.diary) as diary:
            known = self._known(diary)
            if wearer not in known:
                raise GraspbandError(f"there is no wearer {wearer}. Reload the page.")
            if code != wearer and code in known:
                desk.confirm([f"There is a wearer {code} already. All that {wearer} has will become theirs."])
            diary.describe(replace(known[wearer], affected=affected))
            if code == wearer:
                return Outcome("Saved.")
            diary.rename(wearer, code)
            desk.shelf.rename(wearer, code)
            warnings = []
            for each in desk.reach.bands:
                if each.owner and each.owner.wearer == wearer:
                    try:
                        with desk.opened(each.address) as band:
                            configure_band(band, diary, relabel=True, wearer=code)
                    except BandError:
                        warnings.append(
                            f"{each.name} did not answer. It gets the new code when it is next here."
                        )
        desk.owner = desk.owner and desk.owner._replace(wearer=code)
        return Outcome(
            f"{wearer} is now {code}, with all their counts, recordings and models.", warnings, code
        )

    def assign(self, period: int, wearer: str, side: Side | None = None) -> Outcome:
        desk = self._desk
        whose = Owner(wearer, side) if wearer else "nobody"
        with Diary(desk.diary) as diary:
            moved = next((each for each in diary.periods() if each.id == period), None)
            if not moved:
                raise GraspbandError("those counts are no longer in the diary. Reload the page.")
            grasps = counted(moved.grasps, "grasp")
            desk.confirm([f"{grasps} will go into the report of {whose}."])
            diary.assign(period, wearer, side)
            for each in desk.reach.bands:
                if each.band_id == moved.band_id:
                    # One that does not answer is corrected when it is next connected.
                    with suppress(BandError), desk.opened(each.address) as band:
                        follow_diary(band, diary, band.log_position())
        return Outcome(f"Moved {grasps} to {whose}.")

    def refile(self, name: str, wearer: str, side: Side | None = None) -> Outcome:
        """A recording or a model."""
        check_wearer(wearer)
        owner = Owner(wearer or None, side)
        self._desk.confirm([f"It will belong to {owner}."])
        if model := self._desk.shelf.refile(name, owner):
            with Diary(self._desk.diary) as diary:
                refile_model(diary, model.program.checksum, model.owner, owner)
        return Outcome(f"Moved to {owner}.")
