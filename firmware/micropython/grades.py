"""The grades of the latest calibrations. They belong to one log, so erasing that log erases them too."""

import struct

import messages
from micropython import const

import files

_FILE = "grades.bin"
_HEAD = "<BH"  # version, log id
_VERSION = const(1)
_SIZE = messages.CALIBRATION_RECORD_SIZE
_KEPT = const(300)  # within one block of flash


def _records(log_id: int) -> bytes:
    head, saved = struct.pack(_HEAD, _VERSION, log_id), files.read(_FILE)
    return saved[len(head) :] if saved.startswith(head) else b""


def _first_number(records: bytes) -> int:
    return struct.unpack_from(messages.CALIBRATION_RECORD, records)[0] if records else 0


def add(log_id: int, hour: int, second: int, grade: int, learnt: bool) -> None:
    records = _records(log_id)
    number = _first_number(records) + len(records) // _SIZE
    records += struct.pack(messages.CALIBRATION_RECORD, number, hour, second, grade, learnt)
    files.write(_FILE, struct.pack(_HEAD, _VERSION, log_id) + records[-_KEPT * _SIZE :])


def read(log_id: int, number: int) -> bytes:
    """As many records as fit a reply, from that one on."""
    records = _records(log_id)
    at = min(max(number - _first_number(records), 0), _KEPT) * _SIZE
    return records[at : at + messages.MAX_PAYLOAD // _SIZE * _SIZE]
