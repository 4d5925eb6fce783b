"""The settings that the host stores on the band."""

import struct

import messages

import files

_FILE = "settings.bin"
_VERSION = b"\x01"


class Settings:
    def __init__(self) -> None:
        saved = files.read(_FILE)
        sound = saved[:1] == _VERSION and len(saved) == 1 + messages.SETTINGS_RECORD_SIZE
        self._take(saved[1:] if sound else bytes(messages.SETTINGS_RECORD_SIZE))

    def _take(self, record: bytes) -> None:
        self.record = record
        values = struct.unpack(messages.SETTINGS_RECORD, record)
        self.goal: int = values[1]
        self.feedback: int = values[2]
        self.reminder_min: int = values[3]
        self.quiet_from: int = values[4]
        self.quiet_to: int = values[5]

    def replace(self, record: bytes) -> None:
        if record != self.record:
            files.write(_FILE, _VERSION + record)
            self._take(record)
