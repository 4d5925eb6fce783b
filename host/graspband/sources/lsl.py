"""`lsl:NAME`: a stream of Lab Streaming Layer."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..bands.link import LinkLostError
from ..errors import BandError, GraspbandError
from ..kinds import MODEL_KINDS
from ..recordings.reading.names import Meaning, understand
from ..recordings.reading.request import listed
from ..recordings.reading.sheet import column
from .driver import Arrival, DeviceTable

_FIND_S, _FIND_AGAIN_S, _LIST_S = 10.0, 1.0, 1.0
_ROWS_AT_ONCE = 4096
_DTYPES = {1: "float32", 2: "float64", 4: "int32", 5: "int16", 6: "int16", 7: "int64"}  # by LSL's format code
# Where liblsl looks for its settings, after the file that LSLAPICFG names.
_CONFIG_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
THIS_COMPUTER_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""


def require_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError):  # the second is pylsl without its library
        raise GraspbandError("Lab Streaming Layer needs pylsl. Run `pip install 'graspband[lsl]'`.") from None
    return pylsl


def configure_liblsl(fallback: str = "") -> None:
    """Gives liblsl the user's settings, or else `fallback`, and stops it from logging to the terminal.

    This holds for the whole process, so it is for a command and not for a library.
    """
    paths = (Path(name).expanduser() for name in (os.environ.get("LSLAPICFG", ""), *_CONFIG_FILES))
    text = next((path.read_text("utf-8", "replace") for path in paths if path.is_file()), fallback)
    require_pylsl().set_config_content(text if "[log]" in text else f"{text}\n[log]\nlevel = -3\n")


def find_lsl_streams() -> list[Any]:
    """The `StreamInfo` of each stream of numbers."""
    found = require_pylsl().resolve_streams(_LIST_S)
    return sorted((each for each in found if each.channel_format() in _DTYPES), key=lambda each: each.name())


def _table(info: Any) -> DeviceTable:
    whole = understand(info.type()).role
    columns, entry = [], info.desc().child("channels").child("channel")
    for index in range(info.channel_count()):
        label, own = entry.child_value("label"), understand(entry.child_value("type")).role
        entry = entry.next_sibling()
        meaning = understand(label)
        if meaning.role not in (*MODEL_KINDS, "label", "time", "counter"):
            meaning = Meaning(next((kind for kind in (own, whole) if kind in MODEL_KINDS), "other"))
        columns.append(column(label or f"{info.name()}{index + 1}", np.empty(0), meaning))
    # A clock among its channels is second to LSL's own stamps, which go first.
    stamps = column("time_stamps", np.empty(0), Meaning("time", unit_s=1.0))
    rate_hz = info.nominal_srate() or None
    return DeviceTable([stamps, *columns], rate_hz, "program", _DTYPES[info.channel_format()])


class LslDriver:
    reopens_after_silence = True  # a network that drops tells nobody

    def __init__(self, text: str, address: str) -> None:
        self.name, self._address = text, address
        self._lsl = require_pylsl()
        self._inlet: Any = None
        self._source_id: str | None = None

    def _find(self) -> Any:
        again = self._source_id is not None
        quote = '"' if "'" in self.name else "'"
        wanted = f"name={quote}{self.name}{quote}"
        found = self._lsl.resolve_bypred(wanted, 1, _FIND_AGAIN_S if again else _FIND_S)
        found = [each for each in found if not again or each.source_id() == self._source_id]
        if not found:
            names = [] if again else [each.name() for each in find_lsl_streams()]
            hint = f"These do: {listed(names)}." if names else "Start the program that streams it."
            raise BandError(f"no LSL stream is called {self.name!r}. {hint}")
        if len({each.uid() for each in found}) > 1:
            raise BandError(f"several LSL streams are called {self.name!r}. Stop or rename the others.")
        if found[0].channel_format() not in _DTYPES:
            raise BandError(f"{self._address} carries text, such as markers. Choose a stream of numbers.")
        return found[0]

    def open(self) -> list[DeviceTable]:
        found = self._find()
        # liblsl's own recovery would wait for ever, and would say nothing of a stream that has changed.
        self._inlet = self._lsl.StreamInlet(found, recover=False)
        try:
            table = _table(self._inlet.info(_FIND_S))
            self._inlet.open_stream(_FIND_S)
        except RuntimeError:  # the base of pylsl's errors
            raise BandError(f"{self._address} was found, but does not answer. Check the firewall.") from None
        self._source_id = found.source_id()
        return [table]

    def pull(self, timeout_s: float) -> list[Arrival]:
        try:
            values, stamps = self._inlet.pull_chunk(timeout_s, _ROWS_AT_ONCE, min_samples=1, as_numpy=True)
        except RuntimeError:
            raise LinkLostError(f"{self._address} has stopped. Check the program that streams it.") from None
        return [Arrival(0, np.column_stack([stamps, values]), time.monotonic())] if len(stamps) else []

    def close(self) -> None:
        if self._inlet:
            with suppress(RuntimeError):
                self._inlet.close_stream()
            self._inlet = None
