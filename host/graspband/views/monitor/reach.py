"""The bands in reach, and whose each one is."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from ...bands.client import Band
from ...bands.connection import BLE_PREFIX
from ...bands.discovery import ble_addresses, likely_ports
from ...bands.settings import Settings
from ...diary.changes import follow_diary
from ...diary.database import Diary
from ...errors import BandError, GraspbandError
from ...files import PathLike
from ...models.owner import Owner
from ...sources import names_a_band

_GREETING_S = 5.0


def band_name(band_id: str | None, address: str) -> str:
    """Short enough to write on the case, and the same on any port."""
    return f"Band {band_id[-4:].upper()}" if band_id else address.removeprefix(BLE_PREFIX)


@dataclass(frozen=True)
class BandInReach:
    """It has no `band_id` until it has answered. `model` is a checksum."""

    address: str
    band_id: str | None = None
    board: str | None = None
    owner: Owner | None = None
    model: int | None = None
    problem: str | None = None

    @property
    def name(self) -> str:
        return band_name(self.band_id, self.address)


class Reach:
    """Those at the `given` addresses, or with none, whichever can be found."""

    def __init__(self, given: Sequence[str], diary: PathLike | None) -> None:
        self.given, self._diary = list(dict.fromkeys(given)), diary
        self._bands = {address: BandInReach(address) for address in self.given}

    @property
    def bands(self) -> list[BandInReach]:
        return list(self._bands.values())

    def find(self, address: str) -> BandInReach:
        if address not in self._bands:
            raise GraspbandError("that band is no longer in reach. Look for bands again.")
        return self._bands[address]

    def greet(self, band: Band) -> None:
        """A new band gets its id, and one whose wearer's code was corrected while it was away gets that."""
        band.configure()
        with suppress(BandError), Diary(self._diary) as diary:  # the page names a diary that it cannot use
            follow_diary(band, diary, band.log_position())
        self.note(band, band.settings())

    def note(self, band: Band, settings: Settings) -> None:
        found, owner = band.description, Owner(settings.wearer or None, settings.side)
        # The same band may answer on a cable and by radio. It is listed where it was last used.
        others = {
            at: each
            for at, each in self._bands.items()
            if at == band.address or each.band_id != found.band_id
        }
        self._bands = others | {
            band.address: BandInReach(band.address, found.band_id, found.board, owner, found.model)
        }

    def look(self, in_use: str | None = None) -> None:
        """Asks each band but the one in use. One found by radio is only listed, as asking means pairing."""
        asked = self.given or likely_ports()
        heard = [] if self.given else ble_addresses()
        listed = dict.fromkeys([*asked, *heard, *filter(None, [in_use])])
        self._bands = {address: self._bands.get(address, BandInReach(address)) for address in listed}
        for address in asked:
            if address != in_use and names_a_band(address):
                try:
                    with Band(address, timeout_s=_GREETING_S) as band:
                        self.greet(band)
                except BandError as error:
                    self._bands = self._bands | {address: BandInReach(address, problem=str(error))}

    def first(self, wanted: str | None) -> str:
        """The address to connect to: the wanted one if it is there, and otherwise any that answers."""
        if self.given:
            return wanted or self.given[0]
        self.look()
        answering = [each.address for each in self.bands if each.band_id]
        unasked = [each.address for each in self.bands if not each.band_id and not each.problem]
        if wanted in (*answering, *unasked):
            return str(wanted)
        if answering or len(unasked) == 1:
            return (answering or unasked)[0]
        if unasked:
            raise BandError("several bands are near. Choose one from the list.")
        problems = [each.problem for each in self.bands if each.problem]
        hint = f"One port said: {problems[0]}" if problems else "Plug it in or switch it on."
        raise BandError(f"no band was found. {hint}")
