"""The text files of a stored recording: its description, its gaps and its labels."""

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from ..errors import RecordingError
from ..kinds import Kind
from .labels import as_cell, from_cell
from .recording import Gap, Recording, Span
from .text import wide_encoding

DESCRIPTION, EVENTS, GAPS, CUES = "recording.json", "events.tsv", "gaps.tsv", "cues.tsv"
GAPS_HEADER = "file\trow\tmissed\n"
VERSION = 1

_TIERS = ("label", "repetition", "trial")
_OPEN = "n/a"
_TOUCHING_S = 1e-6


class StoredStream(BaseModel, frozen=True):
    file: Annotated[str, Field(pattern=r"^stream\d+-[a-z]+\.bin$")]
    kind: Kind
    rate_hz: Annotated[FiniteFloat, Field(gt=0)]
    channels: Annotated[tuple[str, ...], Field(min_length=1)]
    dtype: Annotated[str, Field(pattern=r"^(\|[iub]1|<[iuf][248])$")]
    start_s: FiniteFloat = 0.0


class Manifest(BaseModel, frozen=True):
    format: Literal["graspband recording"]
    version: int
    person: str | None = None
    side: Literal["left", "right"] | None = None
    board: str | None = None
    notes: str = ""
    streams: Annotated[tuple[StoredStream, ...], Field(min_length=1)]

    @classmethod
    def of(cls, recording: Recording) -> Self:
        streams = [
            {
                "file": f"stream{number}-{stream.kind}.bin",
                "kind": stream.kind,
                "rate_hz": stream.rate_hz,
                "channels": stream.channels,
                "dtype": stream.samples.dtype.newbyteorder("<").str,
                "start_s": stream.start_s,
            }
            for number, stream in enumerate(recording.streams, 1)
        ]
        facts = {name: getattr(recording, name) for name in ("person", "side", "board", "notes")}
        try:
            return cls.model_validate(
                {"format": "graspband recording", "version": VERSION, **facts, "streams": streams}
            )
        except ValidationError as error:
            raise RecordingError(f"{recording.name} cannot be stored: {_first_fault(error)}.") from None

    def text(self) -> str:
        return json.dumps(self.model_dump(), indent=2) + "\n"


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return f"{'.'.join(map(str, fault['loc'])) or 'the file'}: {fault['msg']}"


def read_description(folder: Path) -> Manifest:
    path = folder / DESCRIPTION
    try:
        content = json.loads(path.read_bytes())
        if isinstance(content, dict) and content.get("version", VERSION) != VERSION:
            raise RecordingError(
                f"{folder} is a recording of version {content['version']}, and this graspband reads "
                f"version {VERSION}. Upgrade graspband."
            )
        return Manifest.model_validate(content)
    except (ValueError, RecursionError) as error:
        fault = _first_fault(error) if isinstance(error, ValidationError) else error
        raise RecordingError(f"{path} is damaged ({fault}). Correct it, or restore it from a copy.") from None


def read_gaps(folder: Path, files: Sequence[str]) -> dict[str, list[Gap]]:
    gaps: dict[str, list[Gap]] = {file: [] for file in files}
    # What follows the last line break is a line that a kill cut short. Its rows were never written.
    lines = (folder / GAPS).read_text(encoding="utf-8", errors="replace").split("\n")[1:-1]
    for number, line in enumerate(lines, 2):
        found = re.fullmatch(r"(\S+)\t(\d{1,15})\t(\d{1,15})", line)
        if not found or found[1] not in gaps:
            raise RecordingError(
                f"{folder / GAPS}, line {number}: expected a stream's file, a row and a count. Correct that "
                "line."
            )
        gaps[found[1]].append(Gap(int(found[2]), int(found[3])))
    return gaps


def events_text(*tiers: Sequence[Span]) -> str:
    """Labels, repetitions and trials as one BIDS events table, in order of onset."""
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\r\n")
    table.writerow(["onset", "duration", "trial_type", "tier"])
    rows = [(span, tier) for spans, tier in zip(tiers, _TIERS, strict=True) for span in spans]
    for (start_s, end_s, name), tier in sorted(rows, key=lambda row: row[0].start_s):
        duration = _OPEN if math.isinf(end_s) else round(end_s - start_s, 9)
        table.writerow([round(start_s, 9), duration, as_cell(name), tier])
    return text.getvalue()


def read_events(folder: Path, end_s: float) -> tuple[tuple[Span, ...], tuple[Span, ...], tuple[Span, ...]]:
    """People correct this file by hand. A span with no duration lasts until `end_s`."""
    path = folder / EVENTS
    content = path.read_bytes()
    tiers: dict[str, list[Span]] = {tier: [] for tier in _TIERS}
    try:
        text = content.decode(wide_encoding(content) or "utf-8-sig")
    except UnicodeError:
        raise RecordingError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    table = csv.DictReader(io.StringIO(text, newline=""), delimiter="\t", restval="")
    try:
        for row in table:
            if any(row.values()):
                span = _span(row["onset"], row["duration"], row["trial_type"], end_s)
                tiers[row.get("tier", "").strip() or "label"] += [span] * (span.end_s > span.start_s)
    except (KeyError, ValueError, csv.Error):
        raise RecordingError(
            f"{path}, line {table.line_num}: expected onset and duration in seconds, trial_type and tier "
            f"({', '.join(_TIERS)}), with tabs between and those names on the first line. Correct that line."
        ) from None
    labels, repetitions, trials = (_in_order(spans, path) for spans in tiers.values())
    return labels, repetitions, trials


def _span(onset: str, duration: str, name: str, end_s: float) -> Span:
    start_s = float(onset.replace(",", "."))
    is_open = duration.strip() == _OPEN
    length_s = max(end_s - start_s, 0.0) if is_open else float(duration.replace(",", "."))
    if not (math.isfinite(start_s + length_s) and length_s >= 0 and name):
        raise ValueError
    return Span(start_s, round(start_s + length_s, 9), from_cell(name))


def _in_order(spans: list[Span], path: Path) -> tuple[Span, ...]:
    spans.sort()
    for index, (span, following) in enumerate(pairwise(spans)):
        if span.end_s > following.start_s + _TOUCHING_S:
            raise RecordingError(
                f"{path}: {span.name!r} at {span.start_s:g} s overlaps {following.name!r} at "
                f"{following.start_s:g} s. Shorten one of them."
            )
        if span.end_s > following.start_s - _TOUCHING_S:
            spans[index] = span._replace(end_s=following.start_s)
    return tuple(spans)
