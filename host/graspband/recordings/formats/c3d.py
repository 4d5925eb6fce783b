"""C3D, from motion capture, through ezc3d: its analogue channels, with its events as labels."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...kinds import KINDS
from ..limits import MAX_COLUMNS
from ..reading.devices import number_channels
from ..reading.markers import labels_of
from ..reading.names import Meaning, understand
from ..reading.request import counted
from ..reading.sheet import Contents, Sheet, column
from ..reading.source import InputFile

_BLOCK_BYTES = 512
_PROCESSORS = (b"T", b"U", b"V")  # Intel, DEC and MIPS
_WORKER = Path(__file__).with_name("c3d_worker.py")


def recognises(source: InputFile) -> bool:
    head = source.head
    at = (head[0] - 1) * _BLOCK_BYTES + 3
    return (
        head[1:2] == b"P"
        and at > _BLOCK_BYTES
        and head[at : at + 1] in _PROCESSORS
        and 0 in head[:_BLOCK_BYTES]
    )


def _through_ezc3d(source: InputFile) -> tuple[dict[str, Any], Any]:
    """In a process of its own, since a damaged file can crash ezc3d, hang it or make it fill the memory."""
    with source.on_disk() as path, TemporaryDirectory() as folder:
        samples, size = Path(folder) / "samples.npy", path.stat().st_size
        command = [sys.executable, "-P", str(_WORKER), str(path.absolute()), str(samples)]
        try:
            done = subprocess.run(command, capture_output=True, timeout=60 + size / 1e6, check=False)
        except subprocess.TimeoutExpired:
            raise ValueError("ezc3d did not finish reading it") from None
        if done.returncode:
            reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ValueError(reason or "ezc3d could not read it")
        source.check_size(samples.stat().st_size, size)
        return json.loads(done.stdout.splitlines()[-1]), np.load(samples)


def _meaning(label: str, description: str) -> Meaning:
    """Vicon writes labels such as `Voltage.EMG3`, and says in the description what the device is."""
    meaning = understand(label.rpartition(".")[2])
    meaning = meaning if meaning.channel else understand(label)
    if meaning == Meaning() and understand(description).role == "emg":
        return Meaning("emg", loose=True)
    return meaning if meaning.role in KINDS else Meaning()


def read(source: InputFile) -> Contents:
    source.library("ezc3d", "a C3D file")
    request = source.request
    with source.through("a C3D file"):
        about, samples = _through_ezc3d(source)
        if not samples.size or not about["rate_hz"] > 0:
            raise request.error("it is a C3D file with no analogue channels. Export it with its EMG.")
        if len(samples) > MAX_COLUMNS:
            raise request.error(f"it has {len(samples)} channels, and the limit is {MAX_COLUMNS}.")
        labels, descriptions = ([*about[key], *[""] * len(samples)] for key in ("labels", "descriptions"))
        columns = [
            column(labels[at] or f"channel{at + 1}", values, _meaning(labels[at], descriptions[at]))
            for at, values in enumerate(samples)
        ]
    number_channels([[each for each in columns if not each.meaning.loose]])
    if about["points"]:
        request.warn(
            f"only its analogue channels were read, and not its {counted(about['points'], 'marker')}."
        )
    if samples.shape[1] < (stated := about["stated_samples"]):
        request.warn(f"its header promises {stated} samples, but it has {samples.shape[1]}.")
    spans = {}
    if marks := [(time_s - about["start_s"], None, text) for time_s, text in about["events"]]:
        request.assume("each event is a label that lasts until the next.")
        spans["labels"] = labels_of(marks, samples.shape[1] / about["rate_hz"], request)
    return Contents("C3D", [Sheet(columns, about["rate_hz"])], spans)
