"""Choosing a band, handing it to a wearer, and fetching its counts."""

from dataclasses import asdict, dataclass
from typing import Any

from ....bands.client import Band
from ....bands.connection import BLE_PREFIX
from ....bands.link.session import RefusedError
from ....bands.settings import Feedback, Settings, Side, check_wearer
from ....diary.changes import configure_band, note_flash, owner_of_band
from ....diary.database import Diary
from ....diary.evidence import known_model
from ....diary.syncing import Synced, sync
from ....errors import BandError, GraspbandError
from ....models.model import Model
from ....models.owner import Owner
from ....recordings.reading.request import counted
from ..desk import Desk, Outcome
from ..reach import band_name
from .models import flash_band


@dataclass(frozen=True)
class Signals:
    """The settings beside the wearer, side and goal."""

    feedback: Feedback = Settings.feedback
    reminder_min: int = Settings.reminder_min
    quiet_hours: tuple[int, int] | None = Settings.quiet_hours
    pace: float = Settings.pace


def _changes(wearer: str, side: Side | None, goal: int, signals: Signals | None) -> dict[str, Any]:
    changes = {"wearer": wearer.strip(), "side": side, "goal": goal, **(asdict(signals) if signals else {})}
    if signals and signals.quiet_hours and len(set(signals.quiet_hours)) == 1:
        raise BandError("the quiet hours begin when they end. For silence all day, turn the signals off.")
    Settings(**changes).to_fields()  # refuses what a band cannot store, before anything is changed
    return changes


def _whose(synced: Synced) -> str:
    return str(Owner(synced.wearer, synced.side)) if synced.wearer else "nobody"


class BandSteps:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def look(self) -> Outcome:
        self._desk.station.look()
        return Outcome(f"{counted(len(self._desk.reach.bands), 'band')} in reach.", tone="plain")

    def select(self, address: str) -> Outcome:
        self._desk.station.switch(self._desk.reach.find(address).address)
        return Outcome(f"Connected to {self._desk.reach.find(address).name}.")

    def identify(self, address: str) -> Outcome:
        with self._desk.opened(address) as band:
            try:
                band.identify()
            except RefusedError:
                raise BandError("this band's firmware is too old to signal when it is asked.") from None
            return Outcome(f"{band_name(band.description.band_id, address)} is blinking and buzzing.")

    def configure(
        self, wearer: str, side: Side | None, goal: int, signals: Signals | None = None, relabel: bool = False
    ) -> Outcome:
        desk, changes = self._desk, _changes(wearer, side, goal, signals)
        band = desk.station.source if relabel else desk.own_source()
        warnings = []
        if isinstance(band, Band):
            if relabel:
                old, new = owner_of_band(band.settings()), Owner(changes["wearer"], side)
                held = band.log_position()
                grasps = counted(held.end.grasps - held.named_at.grasps, "grasp")
                whose = old if old.wearer else "nobody"
                desk.confirm([f"The band's {grasps} and its checks will move from {whose} to {new}."])
            with Diary(desk.diary) as diary:
                warnings = configure_band(band, diary, relabel=relabel, **changes)
        else:
            band.configure(**changes)
        if signals:
            desk.remember_pace(changes["wearer"], signals.pace)
        desk.station.refresh(band)
        return Outcome("Saved on the band.", warnings)

    def hand_over(
        self, wearer: str, side: Side, goal: int, signals: Signals | None = None, keep_model: bool = False
    ) -> Outcome:
        """Saves and clears the band's counts, changes its model, and gives it the new wearer's settings."""
        desk, changes = self._desk, _changes(wearer, side, goal, signals or Signals())
        check_wearer(changes["wearer"], required=True)
        owner, found = Owner(changes["wearer"], side), desk.station.band.description
        former, name = owner_of_band(desk.station.band.settings()), band_name(found.band_id, "")
        with Diary(desk.diary) as diary:
            carried = known_model(diary, found.band_id, found.model)
        theirs = found.model is not None and carried is not None and carried.owner.matches(owner)
        doubts = [f"{name} is for {former} now, and will stop counting for it."] * bool(
            former.wearer and former != owner
        )
        if keep_model and found.model is not None and not theirs:
            doubts.append(
                f"It will count for {owner} with the model of {carried.owner if carried else Owner()}."
            )
        desk.confirm(doubts)
        model = None if theirs or keep_model else desk.shelf.newest_model(owner, found.board)
        changes_model = model is not None or (found.model is not None and not theirs and not keep_model)

        with desk.station.released() as address:
            saved = sync(address, desk.diary, erase=True)
            warnings = list(saved.warnings)
            if changes_model:
                changes_model = self._change_model(str(address), found.board, model, warnings)
            with Band(address) as band, Diary(desk.diary) as diary:
                sync(band, desk.diary, erase=True)  # what it counted meanwhile is nobody's
                warnings += configure_band(band, diary, **changes)
                if changes_model and model:
                    note_flash(band, diary, model)
                desk.reach.note(band, band.settings())
        desk.remember_pace(changes["wearer"], changes["pace"])
        said = [f"{name} is now for {owner}."]
        if saved.total:
            said.append(f"Its {counted(saved.total, 'grasp')} from before stay with {_whose(saved)}.")
        if changes_model:
            said.append(
                f"It has their newest model. Grade: {model.grade}."
                if model
                else "The model that it had is taken off."
            )
        return Outcome(" ".join(said), warnings)

    def _change_model(self, address: str, board: str, model: Model | None, warnings: list[str]) -> bool:
        if model is None and address.startswith(BLE_PREFIX):
            return False  # only a cable can take a model off, and `configure_band` warns that it stays
        try:
            warnings += flash_band(self._desk, address, board, model)
        except GraspbandError as error:
            warnings.append(f"the band's model could not be changed: {error}")
            return False
        return True

    def sync(self, erase: bool = False) -> Outcome:
        """From a wearer's page, each of their bands in reach. Otherwise the one in use."""
        desk = self._desk
        if desk.owner:
            wearer = desk.owner.wearer
            addresses = [
                each.address for each in desk.reach.bands if each.owner and each.owner.wearer == wearer
            ]
            if not addresses:
                raise BandError(f"no band of {wearer} is in reach. Plug it in, and look for bands again.")
        else:
            addresses = [desk.station.band.address]
        if erase:
            desk.confirm(["The counts will be saved here. Then each band is cleared, and has no wearer."])
        said: list[str] = []
        warnings: list[str] = []
        for address in addresses:
            try:
                with desk.opened(address) as band:
                    synced = sync(band, desk.diary, erase=erase)
            except BandError as error:
                if len(addresses) == 1:
                    raise
                warnings.append(str(error))
                continue
            said.append(f"Grasps fetched for {_whose(synced)}: {synced.new} new, {synced.total} in all.")
            warnings += synced.warnings
        if not said:
            raise BandError(" ".join(warnings))
        return Outcome(" ".join(said) + " The band is clear for its next wearer." * erase, warnings)
