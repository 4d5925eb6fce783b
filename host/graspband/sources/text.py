"""`text:PORT[,baud=N]`: a sketch that prints numbers, in any form that a serial log may have."""

import math
import time
from itertools import groupby

import numpy as np

from ..bands.link.serial_port import SerialLink
from ..errors import BandError
from ..recordings.limits import MAX_LINE_BYTES
from ..recordings.reading.cells import number, stamp
from ..recordings.reading.devices import meaning_in, number_channels
from ..recordings.reading.lines import BadLine, Device, LineForm, LineParser, learn_form
from ..recordings.reading.sheet import Column
from .driver import Arrival, DeviceTable
from .source import split_options

_BAUDS = (115200, 9600, 57600, 38400, 19200, 230400, 250000, 500000, 1000000)
_LEARNING_LINES, _LEAST_LINES, _LEARNING_S = 40, 8, 3.0
_FIRST_BYTE_S = 6.0  # opening the port resets most Arduinos, and a sketch may wait before it prints
_FIRST_LINES_S = 15.0
_JUDGED_BYTES, _GARBLED_SHARE = 400, 0.2  # an ESP8266 prints about 200 bytes at another rate as it boots
_TEXT_BYTES = bytes([9, 10, 13, *range(32, 127)])
_CHANGED_S, _CHANGED_LINES = 2.0, 10  # this much with no good line is no longer noise
_READ_S = 0.05


def _columns(device: Device, among_others: bool) -> list[Column]:
    return [
        Column(
            name,
            np.empty(0),
            meaning_in(device.name, meaning, name) if among_others else meaning,
            texts=[""] if index in device.texts else None,
            named=device.named,
        )
        for index, (name, meaning) in enumerate(zip(device.fields, device.meanings, strict=True))
    ]


class TextDriver:
    reopens_after_silence = False  # that would reset the board, and a pulled cable shows as an error anyway

    def __init__(self, text: str, address: str) -> None:
        self._address = address
        self.name, options = split_options(text, address)
        baud = options.pop("baud", None)
        if not self.name or options or (baud is not None and not (baud.isdecimal() and int(baud) > 0)):
            raise BandError(f"{address} is not understood. Write text:PORT or text:PORT,baud=115200.")
        self._bauds: tuple[int, ...] = (int(baud),) if baud else _BAUDS
        self._link: SerialLink | None = None
        self._form: LineForm | None = None
        self._backlog: list[tuple[float, list[str]]] = []
        self._unfinished = b""
        self._is_first_line = True
        self._bad_lines, self._bad_since = 0, 0.0

    def open(self) -> list[DeviceTable]:
        self._link = SerialLink(self.name, self._bauds)
        self._unfinished, self._is_first_line = b"", True
        self._form = form = self._form or self._learn(self._link)
        self._parser = LineParser(form)
        tables = [DeviceTable(_columns(device, len(form.devices) > 1)) for device in form.devices]
        number_channels([table.columns for table in tables])
        return tables

    def _lines(self, data: bytes) -> list[str]:
        *lines, self._unfinished = (self._unfinished + data).replace(b"\r", b"\n").split(b"\n")
        if len(self._unfinished) > MAX_LINE_BYTES:
            self._unfinished = b"\0"  # the rest of it is then a damaged line
        return [line.decode(errors="replace") for line in lines if line]

    def _learn(self, link: SerialLink) -> LineForm:
        """Finds the baud rate at which the port gives text, and then the form of its lines."""
        began, heard, tries = time.monotonic(), b"", 0
        lines: list[str] = []
        while time.monotonic() < began + (_FIRST_LINES_S if heard or tries else _FIRST_BYTE_S):
            data = link.read(_READ_S)
            heard = (heard + data)[-_JUDGED_BYTES:]
            garbled = len(heard.translate(None, _TEXT_BYTES)) > _GARBLED_SHARE * _JUDGED_BYTES
            if garbled and len(heard) == _JUDGED_BYTES:
                link.try_next_baud()
                heard, lines, self._backlog, self._unfinished, tries = b"", [], [], b"", tries + 1
            elif fresh := self._lines(data):
                self._backlog.append((time.monotonic(), fresh))
                lines += fresh
                slow = len(lines) >= _LEAST_LINES and time.monotonic() > self._backlog[0][0] + _LEARNING_S
                if (len(lines) >= _LEARNING_LINES or slow) and (form := learn_form(lines[-500:])):
                    self._bauds = (self._bauds[tries % len(self._bauds)],)
                    return form
        if tries:
            problem = (
                "sends no readable text. Give the sketch's baud rate with ,baud=N. A band needs no `text:`."
            )
        elif lines:
            problem = f"prints no rows of numbers. Its last line was {lines[-1][:60]!r}."
        else:
            problem = "prints no lines. Check that the sketch runs, and that it ends each row with println."
        raise BandError(f"{self._address} {problem}")

    def pull(self, timeout_s: float) -> list[Arrival]:
        assert self._link
        if not self._backlog:
            data = self._link.read(timeout_s)
            self._backlog = [(time.monotonic(), self._lines(data))]
        backlog, self._backlog = self._backlog, []
        arrivals = []
        for at_s, lines in backlog:
            rows = [row for line in lines for row in self._rows(line, at_s)]
            for table, own in groupby(rows, key=lambda row: row[0]):
                arrivals.append(Arrival(table, np.array([values for _, values in own]), at_s))
        return arrivals

    def _rows(self, line: str, at_s: float) -> list[tuple[int, list[float]]]:
        assert self._form
        if self._is_first_line:
            self._is_first_line = False  # the port may have opened in the middle of it
            return []
        rows = []
        for row in self._parser.feed(line):
            device = self._form.devices[row.device]
            if isinstance(row, BadLine):
                self._note_bad_line(row.problem, at_s)
                rows.append((row.device, [math.nan] * len(device.fields)))
            else:
                self._bad_lines, decimal = 0, self._form.decimal
                values = (
                    stamp(cell) if at in device.stamps else number(cell, decimal)
                    for at, cell in enumerate(row.cells)
                )
                rows.append((row.device, [math.nan if value is None else value for value in values]))
        if self._parser.passed_over == "values":
            self._note_bad_line(f"a line is now {line[:60]!r}", at_s)
        return rows

    def _note_bad_line(self, problem: str, at_s: float) -> None:
        self._bad_since = self._bad_since if self._bad_lines else at_s
        self._bad_lines += 1
        if self._bad_lines > _CHANGED_LINES and at_s > self._bad_since + _CHANGED_S:
            raise BandError(
                f"{self._address} no longer prints what it began with: {problem.rstrip('.')}. Run the "
                "command again if the sketch has changed."
            )

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None
