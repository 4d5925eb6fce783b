"""What the page's steps work with, and what they give back."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from ...bands.client import Band
from ...boards import Board, load_board, reference_boards
from ...collecting.guide import Protocol
from ...diary.changes import owner_of_band
from ...diary.database import Diary, WearerDetails
from ...errors import BandError, GraspbandError
from ...files import PathLike
from ...models.owner import Owner
from ...sources import Source
from .reach import Reach
from .shelf import Shelf
from .station import Station

Tone = Literal["good", "plain", "warning", "question"]


@dataclass(frozen=True)
class Outcome:
    """`made` is the name of the recording or model that came of a step. Only a `good` tone gets a tick."""

    summary: str
    warnings: Sequence[str] = ()
    made: str | None = None
    failed: bool = False
    tone: Tone = "good"


class UnconfirmedError(GraspbandError):
    """A step that has done nothing, and will go on if it is asked again with `confirmed`."""


@dataclass
class Desk:
    """`progress` is what the running step is doing, and the share of it that is done if that is known.

    `owner` is the wearer and arm whose page asked for that step. A program that drives the routes may give
    neither that nor `confirmed`, and is then warned where the page is asked, as the commands are.
    """

    station: Station
    reach: Reach
    shelf: Shelf
    protocols: Sequence[Protocol]
    board: Board | None
    diary: PathLike | None
    closing: threading.Event = field(default_factory=threading.Event)
    progress: tuple[str, float | None] = ("", None)
    owner: Owner | None = None
    confirmed: bool | None = None

    def confirm(self, doubts: Sequence[str]) -> list[str]:
        """Stops the step until the user has agreed to these. Returns those that nobody was asked about."""
        if doubts and self.confirmed is False:
            raise UnconfirmedError(" ".join(doubts))
        return [] if self.confirmed else list(doubts)

    def own_source(self) -> Band | Source:
        """The band in use, which must be on the arm whose page asked. Any other source is taken to be."""
        source = self.station.source
        if self.owner and not isinstance(source, Band):
            source.configure(wearer=self.owner.wearer or "", side=self.owner.side)
        elif self.owner and (found := owner_of_band(source.settings())) != self.owner:
            whose = f"is for {found}" if found.wearer else "has no wearer"
            raise BandError(f"the connected band {whose}. Give {self.owner} a band in step 1 first.")
        return source

    @contextmanager
    def opened(self, address: str) -> Iterator[Band]:
        """A band in reach, unless another has taken its port since. What the page shows of it is renewed."""
        expected = self.reach.find(address)
        in_use = address == self.station.connected_address
        with nullcontext(self.station.band) if in_use else Band(address) as band:
            try:
                found = (band.description.band_id, owner_of_band(band.settings()))
                if found != (expected.band_id, expected.owner):
                    raise BandError(
                        f"{expected.name} has been unplugged or changed. Check the list of bands."
                    )
                yield band
            finally:
                with suppress(BandError):
                    if in_use:
                        self.station.refresh(band)
                    else:
                        self.reach.note(band, band.settings())

    def remember_pace(self, wearer: str, pace: float) -> None:
        if wearer:
            with Diary(self.diary) as diary:
                diary.describe(replace(diary.details().get(wearer, WearerDetails(wearer)), pace=pace))

    def board_named(self, name: str | None) -> Board:
        if self.board and name in (None, self.board.name):
            return self.board
        if name not in reference_boards():
            raise BandError(f"{name} is not a reference board. Start the monitor with --board and its file.")
        return load_board(str(name))
