"""The client for one band, over a cable or a radio."""

import os
import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

from ..errors import BandError
from ..files import PathLike
from ..recordings.recording import REST
from .connection import BLE_PREFIX, connect
from .description import id_text
from .discovery import only_band
from .link import LinkLostError
from .link.messages import CONSTANTS, ENUMS, names_in
from .live import Decision, Samples, Timeline
from .log import LOG_START, Log, LogPosition, Mark, clock_fields, moment_of, read_log
from .settings import Settings, named_at_of
from .streams import link_shortfall

_SILENCE_S = 2.0
_RETRY_S = 0.3
_RECONNECT_S = 4.0
_CUE_LABEL_BYTES = 24


@dataclass(frozen=True)
class Status:
    """`time` and `battery_mv` are None where the band does not know. See docs/reference/link.md."""

    total: int
    today: int
    time: datetime | None
    battery_mv: int | None
    faults: tuple[str, ...]
    worn: bool
    doubtful: bool
    imu_id: int
    scan_us: int
    missed: int
    dropped: int
    bad_frames: int
    calibrating: bool = False
    can_calibrate: bool = False


class Band:
    """An open connection to a band. Use it in a `with` block.

    While one thread reads, others may make requests.

    Parameters
    ----------
    address
        A serial port, a pyserial URL or `ble:NAME`. With None, the only band that is found.
    timeout_s
        How long to wait for its first answer.
    patience_s
        How long a lost link is tried again while streaming.

    Attributes
    ----------
    description
        What the band says of itself: its board, streams and model.

    Raises
    ------
    BandError
        If no band answers.
    """

    def __init__(
        self, address: PathLike | None = None, *, timeout_s: float = 10.0, patience_s: float = 15.0
    ) -> None:
        self.address = only_band() if address is None else os.fspath(address)
        self.patience_s = patience_s
        self._session, self.description = connect(self.address, timeout_s)
        self._timeline = Timeline(self.description.streams, self.description.labels)
        self._want, self._is_cued = 0, False
        self._reported_at = self._answered_at = time.monotonic()

    def __repr__(self) -> str:
        found = self.description
        model = f"a model of {', '.join(found.labels)}" if found.labels else "no model"
        return f"<Band at {self.address}: {found.board}, with {model}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        try:
            if self._is_cued:
                self.cue(None)
            if self._want:
                with suppress(BandError):
                    self._session.request("stream", _SILENCE_S, want=0)
        finally:
            self._want = 0
            self._session.link.close()

    def request(self, name: str, /, **fields: Any) -> dict[str, Any]:
        """Any request of link.toml, by name. Returns the fields of its reply."""
        return self._session.request(name, **fields)

    def status(self) -> Status:
        reply = self.request("status")
        state = names_in("state", reply.pop("state"))
        return Status(
            time=moment_of(reply.pop("hour"), reply.pop("second")),
            battery_mv=reply.pop("battery_mv") or None,
            faults=names_in("fault", reply.pop("faults")),
            worn="worn" in state,
            doubtful="doubtful" in state,
            calibrating="calibrating" in state,
            can_calibrate="can_calibrate" in state,
            **reply,
        )

    def set_clock(self, moment: datetime | None = None) -> None:
        """To the wearer's local time, which is this computer's unless given."""
        self.request("set_clock", **clock_fields(moment or datetime.now()))

    def settings(self) -> Settings:
        return Settings.from_fields(self.request("get_settings"))

    def configure(self, *, relabel: bool = False, **changes: Any) -> Settings:
        """Changes those fields of its `Settings`. A new band also gets its id.

        Counts belong to whoever the band named when they were made, so a new wearer inherits none. While
        it holds grasps of a wearer, changing the wearer or side needs `relabel`, which moves those grasps.
        """
        stored = self.request("get_settings")
        old, named_at = Settings.from_fields(stored), named_at_of(stored)
        settings = replace(old, **changes)
        moved = (old.wearer and old.wearer != settings.wearer) or (old.side and old.side != settings.side)
        if not relabel and (moved or settings.wearer != old.wearer):
            opened = self.request("open_log")
            if moved and old.wearer and (own := opened["total"] - named_at.grasps) > 0:
                raise BandError(
                    f"the band holds {own} grasps of its present wearer and side. Run `graspband sync "
                    "--erase` first, or add --relabel if the wearer or side was set by mistake."
                )
            named_at = Mark(opened["next"], opened["total"])
        band_id = stored["band_id"] or 1 + secrets.randbelow(CONSTANTS["tick_mask"])
        if changes or not stored["band_id"]:
            self.request("set_settings", band_id=band_id, **settings.to_fields(named_at))
        self.description = replace(self.description, band_id=id_text(band_id))
        return settings

    def log_position(self) -> LogPosition:
        """How far its log has come, without reading it."""
        self.configure()
        stored, opened = self.request("get_settings"), self.request("open_log")
        end, named_at = Mark(opened["next"], opened["total"]), named_at_of(stored)
        if named_at.grasps > end.grasps or named_at.records > end.records:  # that log is gone
            named_at = LOG_START
            self._forget_named_at()
        return LogPosition(self.description.band_id or "", opened["log_id"], end, named_at)

    def read_log(self) -> Log:
        position = self.log_position()
        return replace(read_log(self._session, position.band_id), named_at=position.named_at)

    def erase_log(self, log: Log) -> None:
        """Clears the log that was read. The band refuses if it has counted more since."""
        self.request("erase_log", log_id=(log.log_id + 1) % 65536, total=log.total)
        if any(log.named_at):
            self._forget_named_at()

    def _forget_named_at(self) -> None:
        stored = self.request("get_settings")
        self.request("set_settings", band_id=stored["band_id"], **Settings.from_fields(stored).to_fields())

    def cue(self, label: str | None, *, grasp: bool = False, seconds: float | None = None) -> None:
        """Tell the band what the wearer is asked to do now.

        It signals the cue by its LED and display, and a virtual band's wearer follows it. This does not wait
        for an answer, and does nothing if the link is lost or the firmware knows no cues.

        Parameters
        ----------
        label : str or None
            A movement, ``"rest"``, or None when the cues are over.
        grasp : bool
            Whether the movement is a grasp.
        seconds : float, optional
            How long it is until the next cue, if that is known.
        """
        kind = "over" if label is None else "rest" if label == REST else "grasp" if grasp else "other"
        text = (label or "").encode()[:_CUE_LABEL_BYTES].decode(errors="ignore").encode()
        tenths = round(min(max(10 * (seconds or 0), 0), 0xFFFF))
        self._is_cued = label is not None
        with suppress(LinkLostError):
            self._session.send("cue", kind=ENUMS["cue"][kind], tenths=tenths, label=text)

    def identify(self) -> None:
        """Make the band flutter its LED and motor, to tell it from another.

        Raises
        ------
        BandError
            If its firmware is too old for that.
        """
        self.request("cue", kind=ENUMS["cue"]["identify"], tenths=0, label=b"")

    def start(self, kinds: Iterable[str] | None = None, *, decisions: bool = True) -> None:
        """Starts those streams, or all of them, and the decisions if the band has a model."""
        description = self.description
        has = {str(stream.kind): stream for stream in description.streams}
        kinds = list(has if kinds is None else dict.fromkeys(kinds))
        if absent := [kind for kind in kinds if kind not in has]:
            raise BandError(f"{description.board} has no {absent[0]} stream. Choose from {', '.join(has)}.")
        decisions_hz = 1 / description.step_s if decisions and description.step_s else 0
        if not kinds and not decisions_hz:
            raise BandError("the band has no model, so it makes no decisions. Flash it with --model.")
        by_ble = self.address.startswith(BLE_PREFIX)
        bytes_per_s = self._session.link.bytes_per_s if by_ble else description.baud / 10
        if shortfall := link_shortfall((has[kind] for kind in kinds), bytes_per_s, decisions_hz):
            raise BandError(f"{shortfall}.")
        want = sum(1 << has[kind].number for kind in kinds) + ENUMS["want"]["decisions"] * bool(decisions_hz)
        if not self._want:
            self._session.take_reports(0)  # what an earlier run left behind
            self._timeline = Timeline(description.streams, description.labels)
        self._want = want
        self.request("stream", want=want)
        self._reported_at = self._answered_at = time.monotonic()

    def stop(self) -> None:
        self._want = 0
        self.request("stream", want=0)

    def read(self, timeout_s: float = 1.0) -> list[Samples | Decision]:
        """What has arrived since `start`, as soon as anything has; or nothing, after the time-out.

        A band that falls silent, restarts or is unplugged is sought again. What was lost shows as a gap.
        """
        if not self._want:
            raise BandError("the band is not streaming. Call start() first.")
        deadline = time.monotonic() + timeout_s
        while True:
            try:
                frames = self._session.take_reports(max(deadline - time.monotonic(), 0))
            except LinkLostError:
                frames = []
                self._recover()
            if frames:
                self._reported_at = self._answered_at = time.monotonic()
            elif time.monotonic() - self._answered_at > _SILENCE_S:
                self._recover()
            reports = [report for report in map(self._timeline.place, frames) if report]
            if reports or time.monotonic() >= deadline:
                return reports

    def decisions(self) -> Iterator[Decision]:
        """The model's decisions, for as long as they are wanted."""
        self.start([])
        while True:
            yield from (report for report in self.read() if isinstance(report, Decision))

    def _recover(self) -> None:
        """One attempt. The open link comes first, since opening a port again can reset the board."""
        try:
            self._session.request("stream", _RECONNECT_S, want=self._want)
        except LinkLostError:
            if not self._reopen():
                if time.monotonic() - self._answered_at > self.patience_s:
                    raise LinkLostError(
                        f"the band at {self.address} has been gone for {self.patience_s:g} s. "
                        "Check its cable and battery."
                    ) from None
                time.sleep(_RETRY_S)
                return
        self._answered_at = time.monotonic()
        self._timeline.note_outage(self._answered_at - self._reported_at)

    def _reopen(self) -> bool:
        self._session.link.close()
        try:
            self._session, found = connect(self.address, _RECONNECT_S)
        except BandError:
            return False
        if found != self.description:
            raise BandError(f"another band or model now answers at {self.address}. Connect to it again.")
        with suppress(LinkLostError):
            self.request("stream", want=self._want)
            return True
        return False
