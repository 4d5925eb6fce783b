"""What every live source other than a band provides."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..bands.live import Samples
from ..bands.settings import Settings
from ..errors import BandError
from ..kinds import Kind
from ..signals.profile import is_raw_emg

_CONVERTER_BITS = (10, 12, 14, 16, 24)
# A signal at rest is this far inside a guessed range, so the checks that need the true range stay silent.
_HEADROOM = 64


class SourceEndedError(BandError):
    """A recording that was being played has no more samples."""


@dataclass(frozen=True)
class SourceStream:
    """Channels of one kind. `limits` are a guess at the lowest and highest value, since few devices say.

    It is `signed` if it swings to both sides of its resting level, as raw EMG does.
    """

    kind: Kind
    channels: tuple[str, ...]
    rate_hz: float
    limits: tuple[float, float]
    signed: bool
    dtype: str

    @classmethod
    def like(cls, kind: Kind, channels: tuple[str, ...], rate_hz: float, samples: NDArray[Any]) -> Self:
        """The stream that begins with these samples."""
        least, most = float(samples.min()), float(samples.max())
        limits: tuple[float, float]
        if 0 <= least <= most < 2 ** _CONVERTER_BITS[-1] and not (samples % 1).any():
            limits = (0, next(2**bits - 1 for bits in _CONVERTER_BITS if most < 2**bits))
        elif kind == "fsr" and least >= 0:
            limits = (0, 4 * most)
        else:
            peak = _HEADROOM * max(-least, most)
            limits = (-peak, peak)
        signed = least < 0 or (kind == "emg" and is_raw_emg([samples], rate_hz))
        return cls(kind, channels, rate_hz, limits, signed, samples.dtype.str)


@dataclass(frozen=True)
class SourceDescription:
    """`board` is the device's name for people. A source has no model and no id of its own."""

    board: str
    streams: tuple[SourceStream, ...]
    labels: tuple[str, ...] = ()
    band_id: str | None = None


class Source:
    """Live samples from a device that is not a graspband band. `open_source` makes one.

    It is a context manager, and is read as a `Band` is: `start`, then `read` again and again.

    Attributes
    ----------
    address
        What it was opened with.
    description
        Its name, and the kind, channels and rate of each stream.
    notes
        What had to be assumed about it, and which of its columns are left out.
    trial_starts_s
        For a played recording, the times at which a new trial begins.
    """

    address: str
    description: SourceDescription
    notes: tuple[str, ...] = ()
    trial_starts_s: tuple[float, ...] = ()
    may_be_cabled = True
    _settings = Settings()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Source({self.address!r})"

    def settings(self) -> Settings:
        """The wearer, side and goal. A source keeps them only while it is open."""
        return self._settings

    def configure(self, **changes: Any) -> Settings:
        """Changes those fields of its `settings`."""
        self._settings = replace(self._settings, **changes)
        return self._settings

    def start(self, *, decisions: bool = False) -> None:
        """Starts every stream. `decisions` is there so that a band and a source are started alike."""
        raise NotImplementedError

    def stop(self) -> None:
        """Samples that arrive before the next `start` are dropped."""

    def read(self, timeout_s: float = 1.0) -> list[Samples]:
        """What has arrived, as soon as anything has; or nothing, after the time-out.

        Raises
        ------
        BandError
            If the device stays away for longer than the patience, or no longer sends the same channels.
        """
        raise NotImplementedError

    def close(self) -> None:
        """Frees the device."""


def unbroken_runs(slots: NDArray[np.int64]) -> list[slice]:
    """The runs of rows with no sample missing between them."""
    edges = [0, *(np.flatnonzero(np.diff(slots) > 1) + 1).tolist(), len(slots)]
    return [slice(edges[at], edges[at + 1]) for at in range(len(edges) - 1) if len(slots)]


def split_options(text: str, address: str) -> tuple[str, dict[str, str]]:
    """`NAME,key=value,...` as the name and the options."""
    name, *items = (item.strip() for item in text.split(","))
    if wrong := [item for item in items if "=" not in item]:
        raise BandError(f"{address}: {wrong[0]!r} is not an option. Write each as key=value.")
    return name, {key.strip().lower(): value.strip() for key, value in (item.split("=", 1) for item in items)}
