"""What the model learned in its last calibration, kept through a power cut."""

import struct

from micropython import const

import files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FILE = "learned.bin"
_HEAD = "<BI"  # version, and the checksum of the model that learned it
_VERSION = const(1)


def load(model: "Any") -> None:
    """With nothing stored for this model, it is left as it was flashed."""
    head, saved = struct.pack(_HEAD, _VERSION, model.CHECKSUM), files.read(_FILE)
    is_its_own = saved.startswith(head) and len(saved) == len(head) + 2 * model.LEARNED
    for at in range(model.LEARNED):
        model.learned[at] = struct.unpack_from("<h", saved, len(head) + 2 * at)[0] if is_its_own else 0


def save(model: "Any") -> None:
    if model.LEARNED:
        files.write(_FILE, struct.pack(_HEAD, _VERSION, model.CHECKSUM) + bytes(model.learned))


def forget(model: "Any") -> None:
    files.remove(_FILE)
    load(model)
