"""A band's streams, and whether a link can carry them."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..kinds import MOTION_KINDS, StreamKind
from .link.frames import OVERHEAD_BYTES, packed_bytes
from .link.messages import ENUMS, REPORTS

# Escapes add about 1 %, replies need room, and a UART's clock may be a little slow.
_USABLE_SHARE = 0.9
SHORTEST_PACKET_BYTES, LONGEST_PACKET_BYTES = 20, 244
# Assumptions, which `doctor --thorough` tests on a real link: packets a second, at either size.
_SHORT_PACKETS_PER_S, _LONG_PACKETS_PER_S = 400, 100


def ble_bytes_per_s(packet_bytes: int) -> float:
    """What a BLE link carries, once the two sides have agreed on that size of packet."""
    return max(_SHORT_PACKETS_PER_S * SHORTEST_PACKET_BYTES, _LONG_PACKETS_PER_S * packet_bytes)


def _channel_name(kind: StreamKind, index: int) -> str:
    if kind in MOTION_KINDS:
        return f"{kind}_{'xyz'[index % 3]}"
    return "label_fsr" if kind == "label" else f"{kind}{index + 1}"


@dataclass(frozen=True)
class BandStream:
    """What a band samples together.

    `indices` are the board's channels, in the order of a sample. `input` is the stream's place in the model.
    `batch` is the number of samples in a report.
    """

    kind: StreamKind
    indices: tuple[int, ...]
    period_us: int
    bits: int
    signed: bool
    batch: int = 1
    input: int | None = None

    @property
    def number(self) -> int:
        return ENUMS["stream"][self.kind]

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(_channel_name(self.kind, index) for index in self.indices)

    @property
    def rate_hz(self) -> float:
        return 1e6 / self.period_us

    @property
    def limits(self) -> tuple[int, int]:
        """The lowest and highest value."""
        low = -(1 << self.bits - 1) if self.signed else 0
        return low, low + (1 << self.bits) - 1

    @property
    def bytes_per_s(self) -> float:
        payload = REPORTS["samples"].payload.size + packed_bytes(self.batch * len(self.indices), self.bits)
        return (OVERHEAD_BYTES + payload) * self.rate_hz / self.batch


def link_shortfall(streams: Iterable[BandStream], bytes_per_s: float, decisions_hz: float = 0) -> str | None:
    """None if the link carries these streams. Otherwise what they need, and what would fit."""
    streams = list(streams)
    decisions = decisions_hz * (OVERHEAD_BYTES + REPORTS["decision"].payload.size)
    room = _USABLE_SHARE * bytes_per_s - decisions
    need = sum(stream.bytes_per_s for stream in streams)
    if need <= room:
        return None
    fitting: list[BandStream] = []
    for stream in streams:
        if sum(each.bytes_per_s for each in (*fitting, stream)) <= room:
            fitting.append(stream)
    cures = [" and ".join(stream.kind for stream in fitting) + " alone"] if fitting else []
    slower = [(stream.kind, int(stream.rate_hz * room / need)) for stream in streams]
    if slower and all(rate_hz >= 1 for _, rate_hz in slower):
        cures.append(" with ".join(f"{kind} at {rate_hz} Hz" for kind, rate_hz in slower))
    cures.append(f"a serial link of {10 * (need + decisions) / _USABLE_SHARE:.0f} baud or more")
    return (
        f"the streams need {need + decisions:.0f} bytes/s and the link carries "
        f"{_USABLE_SHARE * bytes_per_s:.0f}. What would fit: {'; or '.join(cures)}"
    )
