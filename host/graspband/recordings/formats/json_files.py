"""One JSON document: Edge Impulse's data acquisition format, a list of samples, or named arrays."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..limits import MAX_COLUMNS, MAX_JSON_BYTES, MAX_LINE_BYTES, MAX_NESTING
from ..reading.devices import number_channels
from ..reading.lines import learn_form
from ..reading.request import Request, counted, listed
from ..reading.sheet import Contents, Sheet, column
from ..reading.source import InputFile
from ..text import decode, wide_encoding
from .arrays import is_rate, sheets_of
from .serial_log import read_lines

_START = re.compile(r'\s*(\{\s*"|\[\s*[\[{]|\[\s*\n)')
_NOTE = re.compile(r"^(```|//|#).*", re.MULTILINE)
_OPENING = re.compile(r"^[{\[]\s*\n", re.MULTILINE)
_JUDGED_BYTES = 2048
_SPACE = re.compile(r"[\s,]*")
_HEAD_RECORDS = 2000


def _text(data: bytes) -> tuple[str, str]:
    """Any text above the document, such as boot messages, and the rest. Comments and code fences go."""
    text = data.decode(encoding, "replace") if (encoding := wide_encoding(data)) else decode(data)[0]
    text = _NOTE.sub("", text.removeprefix("\ufeff")).strip()
    opening = None if _START.match(text) else _OPENING.search(text, 0, _JUDGED_BYTES)
    at = opening.start() if opening else 0
    return text[:at], text[at:]


def recognises(source: InputFile) -> bool:
    """A log with an object on each line is not one document."""
    if b"{" not in source.head[:_JUDGED_BYTES] and b"[" not in source.head[:_JUDGED_BYTES]:
        return False
    _, text = _text(source.head[: 2 * MAX_LINE_BYTES])
    first, _, rest = text.replace("\r", "\n").partition("\n")
    is_open = first.count("{") + first.count("[") > first.count("}") + first.count("]")
    return bool(_START.match(text)) and (
        not rest or (is_open and not (len(first) > 2 and rest.lstrip("\n")[:2] == text[:2]))
    )


def _documents(source: InputFile) -> Iterator[Any]:
    """A sketch may print one after another."""
    data = source.binary().read(MAX_JSON_BYTES + 1)
    if len(data) > MAX_JSON_BYTES:
        raise source.request.error(
            f"it is larger than the limit for JSON, which is {MAX_JSON_BYTES >> 20} MiB. Export it as CSV."
        )
    (above, text), decoder, at = _text(data), json.JSONDecoder(), 0
    if above:
        source.request.warn(f"left out {counted(len(above.splitlines()), 'text line')} above the JSON.")
    while at < len(text):
        document, at = decoder.raw_decode(text, at)
        at += len(space[0]) if (space := _SPACE.match(text, at)) else 0
        yield document


def _edge_impulse(payload: dict[str, Any], source: InputFile) -> Contents:
    with source.through("an Edge Impulse file"):
        names = [str(sensor["name"]) for sensor in payload["sensors"]]
        rate_hz = 1000 / float(payload["interval_ms"])
        values = np.array(payload["values"], dtype=np.float64)
        if len(names) > MAX_COLUMNS:
            raise source.request.error(f"it has {len(names)} sensors, and the limit is {MAX_COLUMNS}.")
        if values.shape[1:] != (len(names),) and (len(names), values.ndim) != (1, 1):
            raise ValueError(f"it names {len(names)} sensors, and has no rows of that many values")
    columns = [
        column(name, own) for name, own in zip(names, values.reshape(len(values), len(names)).T, strict=True)
    ]
    number_channels([columns])
    return Contents("Edge Impulse", [Sheet(columns, round(rate_hz, 6) or rate_hz)])


def _members(value: Any, name: str, request: Request, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Whatever is not an object, under its own name. A short one such as x takes its object's too."""
    if depth > MAX_NESTING:
        raise request.error(f"its objects are nested deeper than the limit of {MAX_NESTING}.")
    if not isinstance(value, dict):
        yield name, value
    else:
        for key, member in value.items():
            yield from _members(
                member, f"{name} {key}" if depth and len(key) < 2 else key, request, depth + 1
            )


def _array(value: Any) -> NDArray[Any]:
    """An array of objects, which no channel can be, if it is neither numbers nor a list of short texts."""
    if isinstance(value, list) and all(isinstance(each, str) and len(each) < 256 for each in value):
        return np.array(value, dtype=str)
    try:
        return np.array(value if not isinstance(value, str) else None, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        return np.array([None, None])


def _records(records: list[Any], source: InputFile) -> list[Sheet]:
    """As a log with a record on each line. Its messages count records where they say lines."""
    with source.through("a JSON file"):
        lines = [json.dumps(record, ensure_ascii=False) for record in records]
    form = learn_form(lines[:_HEAD_RECORDS])
    if form is None or form.layout:
        raise source.request.error("it is JSON, but its records are not samples. Export it as CSV.")
    return read_lines(form, [[*lines, ""]], source.request)


def read(source: InputFile) -> Contents:
    request = source.request
    with source.through("a JSON file"):
        documents = list(_documents(source))
    document = documents[0] if len(documents) == 1 else documents
    payload = document.get("payload", document) if isinstance(document, dict) else None
    if isinstance(payload, dict) and {"sensors", "values"} <= payload.keys():
        return _edge_impulse(payload, source)
    members: dict[str, Any] = {}
    for name, value in _members(document, "column", request):
        members[f"{name} {len(members) + 1}" if name in members else name] = value
    lists = {name: value for name, value in members.items() if isinstance(value, list) and len(value) > 1}
    longest = max(lists, key=lambda name: len(lists[name]), default=None)
    if longest is None:
        raise request.error("it is JSON, but holds no list of samples. Give a recording in its place.")
    if not isinstance(lists[longest][0], dict):
        return Contents("JSON", sheets_of({name: _array(value) for name, value in members.items()}, request))
    if others := [name for name in lists if name != longest]:
        request.warn(f"only the list {longest[:40]!r} was read, and not {listed(others)}.")
    sheets = _records(lists[longest], source)
    rates = [value for name, value in members.items() if is_rate(name) and isinstance(value, int | float)]
    for sheet in sheets:
        sheet.noted_rate_hz = float(_array(rates[0]).flat[0] or 0) if rates else None
    return Contents("JSON", sheets)
