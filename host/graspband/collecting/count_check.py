"""The count check: cued grasps and other movements, against the band's own count."""

from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Self

from ..bands.client import Band
from ..bands.link import LinkLostError
from ..bands.live import Decision
from ..diary.database import Diary
from ..diary.evidence import CountCheck, add_check, see_model
from ..errors import BandError
from ..files import PathLike
from ..models.events import EventScores
from ..models.grade import Grade
from ..recordings.recording import REST, Span
from .cueing import BandCues
from .guide import Guide, Protocol, load_protocol
from .recorder import RecorderState

_READ_S = 0.05
# After a silence this long the wearer has missed cues, and the movement is asked for again.
_SILENCE_S = 1.0
# The coming movement is announced, so an eager wearer begins a little before its cue.
_EARLY_S = 0.5
_LATEST_COUNT_S = 3.0  # after a grasp is let go


def check_protocol() -> Protocol:
    return load_protocol(Path(__file__).with_name("count_check.toml"))


def score_counts(cues: Sequence[Span], grasp: Collection[str], starts_s: Sequence[float]) -> EventScores:
    """A count answers the movement that was last cued when it began, however slow the wearer was.

    Counts that began while no cue was running, as in a pause, are left out.
    """
    answered: set[int] = set()
    counted = 0
    for start_s in starts_s:
        at = next((i for i, cue in enumerate(cues) if cue.start_s <= start_s < cue.end_s), None)
        if at is None:
            continue
        counted += 1
        if cues[at].name == REST:
            early = at + 1 < len(cues) and cues[at + 1].start_s - start_s < _EARLY_S
            at += 1 if early else -1
        if at >= 0 and cues[at].name in grasp:
            answered.add(at)
    asked = sum(cue.name in grasp for cue in cues)
    seconds = sum(cue.end_s - cue.start_s for cue in cues)
    return EventScores(asked, counted, len(answered), abs(counted - asked), seconds)


def grade_of_check(scores: EventScores) -> Grade:
    """With ten grasps to five other movements, a band that counts all of them would pass for fair."""
    return Grade.POOR if 2 * (scores.counted - scores.matched) >= scores.true else Grade.of(scores)


class Checker:
    """Give `feed` each of the band's decisions until `finished`, then `store` the result.

    It is steered as a `Recorder` is. Use it from one thread at a time.
    """

    def __init__(self, band: Band, protocol: Protocol) -> None:
        if band.description.model is None:
            raise BandError("the band has no model, so it has no count to check. Flash it with --model.")
        if not protocol.grasp:
            raise BandError(f"the protocol {protocol.name} asks for no grasp. Choose one that does.")
        self.protocol = protocol
        self._guide, self._cues = Guide(protocol), BandCues(band, protocol)
        self._zero_s: float | None = None
        self._last: Decision | None = None
        self._now_s = 0.0
        self._grasping_from_s: float | None = None
        self._grasping_until_s = 0.0
        self._starts_s: list[float] = []

    def feed(self, decision: Decision) -> None:
        if self.finished:
            return
        if self._zero_s is None:
            self._zero_s = decision.time_s
        now_s, last = decision.time_s - self._zero_s, self._last or decision
        if now_s > self._now_s + _SILENCE_S:
            self._guide.skip_to(now_s)
        self._guide.advance(now_s)
        if decision.grasping and not last.grasping:
            self._grasping_from_s = now_s
        if decision.grasping:
            self._grasping_until_s = now_s
        # The total rises even if the report of the count itself was lost.
        for _ in range(decision.total - last.total):
            self._starts_s.append(self._start_s(now_s))
            self._grasping_from_s = None
        self._now_s, self._last = now_s, decision
        self._cues.show(self._guide.prompt())

    def _start_s(self, now_s: float) -> float:
        """Some models count a grasp only once it is let go."""
        if self._grasping_from_s is None or now_s > self._grasping_until_s + _LATEST_COUNT_S:
            return now_s
        return self._grasping_from_s

    @property
    def finished(self) -> bool:
        return self._guide.finished

    def state(self) -> RecorderState:
        return RecorderState(self._guide.prompt(), self._now_s, 0, False)

    def pause(self) -> None:
        self._guide.pause()

    def resume(self) -> None:
        self._guide.resume()

    def redo(self) -> None:
        self._guide.redo()

    def hold(self, down: bool, at_s: float | None = None) -> None:
        """The key that marks a grasp in a recording means nothing here."""

    def close(self) -> None:
        self._cues.end()

    def store(self, band: Band, diary: Diary) -> CountCheck:
        if not self.finished:
            raise BandError("the check was stopped before its end, so it has no result. Start it again.")
        scores = score_counts(self._guide.spans()[0], self.protocol.grasp, self._starts_s)
        position, checksum = band.log_position(), band.description.model
        period = diary.open_period(position, band.settings())
        see_model(diary, period.id, position.band_id, checksum)
        false = scores.counted - scores.matched
        result = CountCheck(
            datetime.now(), checksum, scores.true, scores.matched, false, grade_of_check(scores)
        )
        add_check(diary, period.id, result)
        return result

    def run(self, band: Band, watch: Callable[[Self], object] | None = None) -> None:
        """Streams the band's decisions until the end, or until `watch` returns True."""
        band.start([])
        try:
            while not self.finished and not (watch and watch(self) is True):
                for report in band.read(_READ_S):
                    if isinstance(report, Decision):
                        self.feed(report)
        finally:
            self.close()
            with suppress(LinkLostError):
                band.stop()


def check(
    band: Band | PathLike | None = None,
    diary: PathLike | None = None,
    protocol: Protocol | PathLike | None = None,
    *,
    pace: float | None = None,
    watch: Callable[[Checker], object] | None = None,
) -> CountCheck:
    """Cues grasps and other movements, compares the band's own count, and stores the result in the diary.

    Parameters
    ----------
    band
        An open `Band`, or its address. With None, the only band that is found.
    diary
        The folder of the diary. The default is that of `graspband sync`.
    protocol
        The movements to ask for. The default has ten grasps and five other movements.
    pace
        How many times as long as usual each cue lasts. The default is the band's setting.
    watch
        Called often with the check under way, whose ``state().prompt`` says what to show the wearer.
        It stops the check by returning True.

    Returns
    -------
    CountCheck
        The grasps that were asked for and found, the false counts, and the grade.

    Raises
    ------
    BandError
        If the band cannot be reached or has no model, or the check is stopped early.
    """
    if not isinstance(protocol, Protocol):
        protocol = load_protocol(protocol) if protocol else check_protocol()
    with ExitStack() as stack:
        book = stack.enter_context(Diary(diary))
        band = band if isinstance(band, Band) else stack.enter_context(Band(band))
        checker = Checker(band, protocol.paced(band.settings().pace if pace is None else pace))
        checker.run(band, watch)
        return checker.store(band, book)
