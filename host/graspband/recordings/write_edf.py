"""EDF+, with labels as annotations. It has 16 bits a sample, and whole records with no holes in them."""

import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import edfio
import numpy as np
from numpy.typing import NDArray

from ..errors import RecordingError
from .formats.edf import ABSENT, OWN_MARK
from .reading.request import listed
from .recording import Recording, Stream, gaps_of

_INT16 = (-32768, 32767)
_MAX_FILLING = 50_000_000


def _record_s(streams: list[Stream], lengths: list[int]) -> float:
    """A duration of at most 8 characters that holds a whole number of every stream's samples.

    Best is one that leaves the last record full, and is near a second.
    """
    rates_hz = np.array([stream.rate_hz for stream in streams])
    counts = np.arange(1, math.ceil(9 * rates_hz.min()) + 1)
    durations_s = np.round(counts / rates_hz.min(), 6 if rates_hz.min() >= 1 else 3)
    exact = durations_s[:, None] * rates_hz
    whole = np.maximum(np.rint(exact), 1)
    errors = np.maximum(np.abs(exact / whole - 1).max(axis=1), 1e-6)
    records = np.ceil(np.array(lengths) / whole).max(axis=1, keepdims=True)
    padded = (records * whole != lengths).all(axis=1) | (records[:, 0] > 50_000)
    return float(durations_s[np.lexsort((np.abs(np.log(durations_s)), padded, errors))[0]])


def _label(channel: str) -> str:
    return re.sub(r"[^ -~]", "", unicodedata.normalize("NFKD", channel))[:16].strip() or "channel"


def _signal(values: NDArray[Any], rate_hz: float, channel: str) -> tuple[edfio.EdfSignal, bool]:
    """The signal, and whether it holds the values exactly. Whole numbers get a scale of 1."""
    low, high = values.min().item(), values.max().item()
    offset = 0 if _INT16[0] <= low and high <= _INT16[1] else low - _INT16[0]
    if not (values % 1).any() and high - offset <= _INT16[1] and abs(offset) < 9_000_000:
        digital = (values.astype(np.int64) - int(offset)).astype(np.int16)
        limits = (_INT16[0] + int(offset), _INT16[1] + int(offset))
        return edfio.EdfSignal.from_digital(
            digital, rate_hz, label=_label(channel), physical_range=limits
        ), True
    if not -9_999_999 < low <= high < 99_999_999:
        raise RecordingError(f"{channel} has values too large for EDF's header. Write CSV instead.")
    # Round limits of at least 0.0001 fit the header's 8 characters without an exponent.
    limits_s = (math.floor(low * 1e4) / 1e4, math.floor(high * 1e4 + 2) / 1e4)
    return edfio.EdfSignal(
        values.astype(float), rate_hz, label=_label(channel), physical_range=limits_s
    ), False


def _annotations(recording: Recording, start_s: float) -> Iterator[edfio.EdfAnnotation]:
    for prefix, spans in (
        ("", recording.labels),
        (f"{OWN_MARK}repetition ", recording.repetitions),
        (f"{OWN_MARK}trial ", recording.trials),
    ):
        for span in spans:
            onset_s, end_s = (round(max(time_s - start_s, 0), 7) for time_s in span[:2])
            if end_s > onset_s:
                text = re.sub(r"[\x00-\x1f]", " ", span.name)
                yield edfio.EdfAnnotation(onset_s, round(end_s - onset_s, 7), prefix + text)


def _round_record_starts(path: Path, records: int, signals: int, signal_bytes: int) -> None:
    """edfio gives 5 × 2.11 s as +10.549999999999999, and EDFlib, which truncates, then refuses the file."""
    header_bytes = 256 * (signals + 2)
    record_bytes = (path.stat().st_size - header_bytes) // records
    with path.open("r+b") as file:
        for at in range(header_bytes + signal_bytes, path.stat().st_size, record_bytes):
            file.seek(at)
            start, mark, others = file.read(record_bytes - signal_bytes).partition(b"\x14")
            rounded = f"{float(start):+.7f}".rstrip("0").rstrip(".").encode()
            file.seek(at)
            file.write(rounded + mark + others + bytes(len(start) - len(rounded)))


def write_edf(recording: Recording, path: Path) -> list[str]:
    """An absent sample repeats the one before it, under an annotation that lets `load` take it out again."""
    streams = [stream for stream in recording.streams if len(stream.samples)]
    start_s = min(stream.start_s for stream in streams)
    slots = [stream.slots() + round((stream.start_s - start_s) * stream.rate_hz) for stream in streams]
    record_s = _record_s(streams, [int(own[-1]) + 1 for own in slots])
    per_record = [max(round(stream.rate_hz * record_s), 1) for stream in streams]
    records = max(int(own[-1]) // count + 1 for own, count in zip(slots, per_record, strict=True))
    signals, annotations, rounded = [], list(_annotations(recording, start_s)), []
    for stream, own, count in zip(streams, slots, per_record, strict=True):
        length, rate_hz = records * count, count / record_s
        if (length - len(own)) * len(stream.channels) > _MAX_FILLING:
            raise RecordingError(
                f"{recording.name} has gaps too long for EDF, which must fill them. Write CSV."
            )
        rows = np.maximum(np.searchsorted(own, np.arange(length), side="right") - 1, 0)
        for channel, values in zip(stream.channels, stream.samples.T, strict=True):
            signal, exact = _signal(values[rows], rate_hz, channel)
            signals.append(signal)
            rounded += [channel] * (not exact)
        edges = np.concatenate([[-1], own, [length]])
        for row, missed in gaps_of(edges):
            times_s = (round(int(slot) / rate_hz, 7) for slot in (edges[row] - missed, missed))
            text = f"{OWN_MARK}{ABSENT} {_label(stream.channels[0])}"
            annotations.append(edfio.EdfAnnotation(next(times_s), next(times_s), text))
    try:
        edfio.Edf(signals, data_record_duration=record_s, annotations=annotations).write(path)
    except ValueError as error:
        raise RecordingError(f"{recording.name} does not fit EDF ({error}). Write CSV instead.") from None
    signal_bytes = 2 * sum(
        count * len(each.channels) for count, each in zip(per_record, streams, strict=True)
    )
    _round_record_starts(path, records, len(signals), signal_bytes)
    if not rounded:
        return []
    return [f"EDF has 16 bits a sample, so {listed(rounded)} had to be rounded. CSV keeps every digit."]
