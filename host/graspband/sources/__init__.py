"""Live samples from a band, or from a device that people already own. See docs/how-to/own-device.md."""

from collections.abc import Callable, Sequence

from ..bands.client import Band
from ..bands.connection import BLE_PREFIX
from ..errors import BandError
from ..recordings import load
from ..recordings.limits import MAX_RATE_HZ, MIN_RATE_HZ
from ..recordings.reading.request import Request
from .brainflow_board import BrainFlowDriver
from .device import DeviceSource
from .driver import Driver
from .lsl import LslDriver
from .playing import PlayedSource
from .source import Source, SourceEndedError
from .text import TextDriver

__all__ = ["Source", "SourceEndedError", "open_source"]

_DRIVERS: dict[str, Callable[[str, str], Driver]] = {
    "text": TextDriver,
    "lsl": LslDriver,
    "brainflow": BrainFlowDriver,
}
_PLAY = "play"


def names_a_band(address: str | None) -> bool:
    return address is None or ":" not in address or address.partition(":")[0] not in (*_DRIVERS, _PLAY)


def has_cabled_electrodes(source: Band | Source) -> bool:
    """Whether the safety rule for skin electrodes applies. A channel of no stated kind may be EMG."""
    cabled = source.may_be_cabled if isinstance(source, Source) else not source.address.startswith(BLE_PREFIX)
    return cabled and any(stream.kind in ("emg", "other") for stream in source.description.streams)


def _flag(value: str | Sequence[str | int] | None) -> str | None:
    return value if value is None or isinstance(value, str) else ",".join(map(str, value))


def open_source(
    address: str | None = None,
    *,
    rate: float | None = None,
    kind: str | Sequence[str] | None = None,
    channels: str | Sequence[str | int] | None = None,
    patience_s: float = 15.0,
    fast: bool = False,
) -> Band | Source:
    """Opens whatever gives live samples.

    Parameters
    ----------
    address
        A band's serial port, pyserial URL or `ble:NAME`; or `text:PORT[,baud=N]`, `lsl:NAME`,
        `brainflow:BOARD[,key=value...]` or `play:RECORDING`. By default, the only band found.
    rate, kind, channels
        What the source does not say, as for `graspband.load`. Channels are numbered from 1 among the
        signals, without the clocks and counters. A band describes itself, and takes none of these.
    patience_s
        How long a device that has fallen silent is waited for.
    fast
        Plays a recording as fast as it is read, and not in real time.

    Returns
    -------
    Band or Source
        A context manager with `description`, `start`, `read`, `stop` and `close`.

    Raises
    ------
    GraspbandError
        If nothing answers there, or what it sends is not understood.
    """
    scheme, _, rest = (address or "").partition(":")
    if fast and scheme != _PLAY:
        raise BandError("--fast is only for play:RECORDING. Leave it out.")
    if address is None or names_a_band(address):
        if rate or kind or channels:
            raise BandError(
                "a band says what its channels are, so leave out --rate, --kind and --channels. For a sketch "
                "that prints numbers, write text: before the port."
            )
        return Band(address, patience_s=patience_s)
    if not rest:
        raise BandError(f"{address} names nothing. Write the port, stream, board or file after the colon.")
    if scheme == _PLAY:
        return PlayedSource(address, load(rest, rate=rate, kind=kind, channels=channels), fast)
    if rate is not None and not MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
        raise BandError(f"--rate {rate:g} is not a sampling rate. Give the samples per second, as in 50.")
    request = Request(address, rate, _flag(kind), _flag(channels), label="none")
    return DeviceSource(address, _DRIVERS[scheme](rest, address), request, patience_s)
