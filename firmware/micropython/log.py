"""The count log: a record for each hour, and the lifetime total.

log.bin holds the total and the newest record, and is small enough for littlefs to change in one write. Older
records lie in a ring of pages. A record is put in its page before log.bin moves on, so a power cut between
the two leaves the log as it was.
"""

import os
import struct
from time import ticks_diff, ticks_ms, ticks_us

import messages
from micropython import const

import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FILE = "log.bin"
_PAGE_FILE = "hours%d.bin"
_VERSION = const(1)
_HEAD = "<BHIIIHB"  # version, log id, total, records, day, grasps that day, the minute last marked worn
_HEAD_SIZE = struct.calcsize(_HEAD)
_RECORD_SIZE = messages.HOUR_RECORD_SIZE
_PAGE_RECORDS = const(400)  # within one block of flash
_PAGES = const(8)  # seven whole pages are 116 days
_NO_MINUTE = const(255)

# A write stops sampling for 80 ms, so it waits for a pause between grasps, but never for long.
_SAVE_MS = const(20_000)
_LATEST_MS = const(26_000)
_WHILE_RECORDING_MS = const(600_000)


class Log:
    def __init__(self, hour: int, minute: int) -> None:
        self.failed = False
        self.minute = minute
        self.save_us = 0  # how long the last write of log.bin stopped the chip
        self._stored = bytearray(_HEAD_SIZE + _RECORD_SIZE)
        self._draft = bytearray(_HEAD_SIZE + _RECORD_SIZE)
        self._closed = bytearray(_RECORD_SIZE)
        self._file: Any = None
        self._page: Any = None
        self._page_number = -1
        self._unsaved_ms = 0
        saved = files.read(_FILE)
        if len(saved) == len(self._stored) and saved[0] == _VERSION:
            self._stored[:] = saved
        elif saved:
            os.rename(_FILE, "log.unknown")  # a later firmware's; it is kept
        self._load()
        self.begin_hour(hour)
        try:
            self._file = files.keep_open(_FILE)
            self._turn_to(max(self._records - 1, 0))
        except OSError:
            self.failed = True

    def _load(self) -> None:
        head = struct.unpack_from(_HEAD, self._stored)
        self.log_id: int = head[1]
        self.total: int = head[2]
        self._records: int = head[3]
        self._day: int = head[4]
        self.today: int = head[5] if self._day else 0
        self._worn_minute: int = head[6]
        record = struct.unpack_from(messages.HOUR_RECORD, self._stored, _HEAD_SIZE)
        self._record_hour: int = record[0]
        self._grasps: int = record[1]
        self._held_ms: int = record[2] * 1000
        self._worn_min: int = record[3]
        self._doubtful_min: int = record[4]
        self._stored_total = self.total
        self._unsaved = self._closing = False

    def begin_hour(self, hour: int) -> None:
        """From now on, counts belong to this hour. Its record is made when it has something to hold."""
        self._hour = hour
        self._needs_record = not self._records or hour != self._record_hour or hour == messages.UNKNOWN_HOUR
        if hour // 24 != self._day:
            self._day, self.today = hour // 24, 0

    def _pack_record(self, buffer: bytearray, at: int) -> None:
        hour, grasps, held_s = self._record_hour, self._grasps, self._held_ms // 1000
        struct.pack_into(
            messages.HOUR_RECORD, buffer, at, hour, grasps, held_s, self._worn_min, self._doubtful_min
        )

    def _change(self) -> None:
        if self._needs_record and self._closing:
            self.save()
        if self._needs_record and not self._closing:  # while flash fails, the newest record takes it all
            self._pack_record(self._closed, 0)
            self._closing = self._records > 0
            self._records += 1
            self._record_hour, self._needs_record, self._worn_minute = self._hour, False, _NO_MINUTE
            self._grasps = self._held_ms = self._worn_min = self._doubtful_min = 0
        if not self._unsaved:
            self._unsaved, self._unsaved_ms = True, ticks_ms()

    def add_grasp(self) -> None:
        if self._grasps == 0xFFFF:
            self._needs_record = True
        self._change()
        self._grasps = min(self._grasps + 1, 0xFFFF)
        self.today = min(self.today + 1, 0xFFFF)
        self.total = min(self.total, messages.TICK_MASK - 1) + 1
        self.mark_worn()

    def add_held(self, held_ms: int) -> None:
        self._change()
        self._held_ms = min(self._held_ms + held_ms, 0xFFFF * 1000)

    def mark_worn(self) -> None:
        if self._needs_record or self.minute != self._worn_minute:
            self._change()
            self._worn_minute, self._worn_min = self.minute, min(self._worn_min + 1, 60)

    def mark_doubtful(self) -> None:
        self._change()
        self._doubtful_min = min(self._doubtful_min + 1, 60)

    def save_if_due(self, now_ms: int, grasping: bool, recording: bool) -> None:
        """While a host records, minutes alone are not worth a gap in its samples."""
        if not self._unsaved:
            return
        wait_ms = _LATEST_MS if grasping else _SAVE_MS
        if recording and self.total == self._stored_total:
            wait_ms = _WHILE_RECORDING_MS
        if ticks_diff(now_ms, self._unsaved_ms) >= wait_ms:
            self._write()  # one at a time: two stalls in a row would end the grasp in progress

    def save(self, again: bool = False) -> bool:
        """Stores everything counted so far, if need be `again`, and says whether that worked."""
        self._unsaved = self._unsaved or again
        while self._unsaved:
            if not self._write():
                return False
        return True

    def _turn_to(self, number: int) -> None:
        page = number // _PAGE_RECORDS % _PAGES
        if page != self._page_number:
            self._page_number = -1
            if self._page:
                self._page.close()
            self._page = files.keep_open(_PAGE_FILE % page)
            self._page_number = page
        self._page.seek(number % _PAGE_RECORDS * _RECORD_SIZE)

    def _write_head(self) -> None:
        began_us = ticks_us()
        self._file = self._file or files.keep_open(_FILE)
        self._file.seek(0)
        self._file.write(self._draft)
        self._file.flush()
        self._stored, self._draft = self._draft, self._stored
        self.save_us = ticks_diff(ticks_us(), began_us)

    def _write(self) -> bool:
        try:
            if self._closing:
                self._turn_to(self._records - 2)
                self._page.write(self._closed)
                self._page.flush()
                self._closing = False
            else:
                draft, total, worn = self._draft, self.total, self._worn_minute
                struct.pack_into(
                    _HEAD, draft, 0, _VERSION, self.log_id, total, self._records, self._day, self.today, worn
                )
                self._pack_record(self._draft, _HEAD_SIZE)
                self._write_head()
                self._unsaved, self._stored_total = False, total
            self.failed = False
        except OSError:
            self.close()  # littlefs writes nothing more through a file that has failed
            self.failed, self._unsaved_ms = True, ticks_ms()
        return not self.failed

    def close(self) -> None:
        """The files are opened again when they are next needed."""
        for file in (self._file, self._page):
            try:
                if file:
                    file.close()
            except OSError:
                self.failed = True
        self._file, self._page, self._page_number = None, None, -1

    def stored_span(self) -> tuple[int, int]:
        """The first record that is held, and the one after the last."""
        records: int = struct.unpack_from(_HEAD, self._stored)[3]
        return max((max(self._records - 1, 0) // _PAGE_RECORDS - _PAGES + 1) * _PAGE_RECORDS, 0), records

    def read(self, number: int) -> bytes:
        """Consecutive records from `number`, as flash has them. Empty if it is not held."""
        first, end = self.stored_span()
        if not first <= number < end:
            return b""
        if number == end - 1:
            return bytes(self._stored[_HEAD_SIZE:])
        count = min(
            end - 1 - number, _PAGE_RECORDS - number % _PAGE_RECORDS, messages.MAX_PAYLOAD // _RECORD_SIZE
        )
        with open(_PAGE_FILE % (number // _PAGE_RECORDS % _PAGES), "rb") as page:
            page.seek(number % _PAGE_RECORDS * _RECORD_SIZE)
            return bytes(page.read(count * _RECORD_SIZE))

    def erase(self, log_id: int) -> None:
        self._draft[:] = struct.pack(_HEAD, _VERSION, log_id, 0, 0, 0, 0, _NO_MINUTE) + bytes(_RECORD_SIZE)
        self._write_head()
        self._load()
        self.begin_hour(self._hour)
        self.close()
        for page in range(_PAGES):
            files.remove(_PAGE_FILE % page)
