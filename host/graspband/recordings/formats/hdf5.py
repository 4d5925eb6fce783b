"""HDF5, through h5py: OpenSignals' files, and the checks that MATLAB 7.3 files pass before they are read."""

import io
from typing import Any

import numpy as np

from ..limits import MAX_COLUMNS, MAX_HDF5_OBJECTS, MAX_NESTING
from ..reading.names import Meaning
from ..reading.roles import natural_order
from ..reading.sheet import Column, Contents, Sheet, column
from ..reading.source import InputFile
from .opensignals import check_emg, meaning_of_sensor


def recognises(source: InputFile) -> bool:
    return source.head.startswith(b"\x89HDF\r\n\x1a\n")


def check_limits(root: Any, size: int, source: InputFile) -> None:
    """Follows every link and reference as a reader would, and reads no values but the references."""
    import h5py

    request, waiting, objects, unpacked = source.request, [(root, 0)], 0, 0
    while waiting:
        node, depth = waiting.pop()
        if depth > MAX_NESTING:
            raise request.error(f"its groups or cells are nested deeper than the limit of {MAX_NESTING}.")
        is_group = isinstance(node, h5py.Group)
        has_references = isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype)
        objects += len(node) if is_group else node.size if has_references else 0
        if objects > MAX_HDF5_OBJECTS:
            raise request.error(f"it holds more than {MAX_HDF5_OBJECTS} arrays or cells, which is the limit.")
        elsewhere = request.error("it refers to data in other files. Save it as one file.")
        if is_group:
            if not all(isinstance(node.get(name, getlink=True), h5py.HardLink) for name in node):
                raise elsewhere
            waiting += [(node[name], depth + 1) for name in node if name != "#refs#"]
        elif isinstance(node, h5py.Dataset):
            if node.external or node.is_virtual:
                raise elsewhere
            unpacked += node.nbytes
            source.check_size(unpacked, size)
            if has_references:
                waiting += [(root[each], depth + 1) for each in np.ravel(node[()])]


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _columns(device: Any, suffix: str) -> list[Column]:
    columns = []
    for group in ("raw", "digital"):
        for name in sorted(device.get(group, ()), key=lambda name: (name != "nSeq", natural_order(name))):
            data = device[group][name]
            meaning = Meaning("counter" if name == "nSeq" else "unused")
            if name.startswith("channel_"):
                meaning = meaning_of_sensor(_text(data.attrs.get("sensor", "")))
            values = np.ravel(data[()]).astype(np.float64)
            columns.append(column(_text(data.attrs.get("label", name)) + suffix, values, meaning))
    signals = [each for each in columns if each.meaning.role not in ("counter", "unused")]
    if len({len(each.values) for each in signals}) != 1:
        raise ValueError("its channels are missing, or differ in length")
    return [each for each in columns if len(each.values) == len(signals[0].values)]


def read(source: InputFile) -> Contents:
    h5py, request = source.library("h5py", "an HDF5 file"), source.request
    sheets = []
    with source.through("an HDF5 file"):
        binary = source.binary()
        size = binary.seek(0, io.SEEK_END)
        with h5py.File(binary) as file:
            check_limits(file, size, source)
            devices = [each for each in file.values() if "sampling rate" in each.attrs and "raw" in each]
            if not devices:
                raise request.error("it is an HDF5 file, but not from OpenSignals. Export it as CSV.")
            if sum(len(device["raw"]) for device in devices) > MAX_COLUMNS:
                raise request.error(f"it has more than {MAX_COLUMNS} channels, which is the limit.")
            for number, device in enumerate(devices, 1):
                rate_hz = float(np.ravel(device.attrs["sampling rate"])[0])
                sheets.append(Sheet(_columns(device, f"_{number}" * (number > 1)), rate_hz))
    check_emg([each for sheet in sheets for each in sheet.columns], request)
    return Contents("OpenSignals", sheets)
