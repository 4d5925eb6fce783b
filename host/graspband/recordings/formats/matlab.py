"""MATLAB files up to version 7: NinaPro's, BioPatRec's, or plain arrays."""

import io
import struct
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..limits import MAX_NESTING
from ..reading.sheet import Contents
from ..reading.source import InputFile
from . import biopatrec, ninapro
from .arrays import sheets_of

_COMPRESSED = 15


def recognises(source: InputFile) -> bool:
    return source.head.startswith(b"MATLAB ") and source.head[126:128] in (b"IM", b"MI")


def _check_unpacked_size(file: io.BufferedIOBase, source: InputFile) -> None:
    """Each compressed variable begins with its own unpacked size."""
    tag = struct.Struct("<II" if source.head[126:128] == b"IM" else ">II")
    size, position, unpacked = file.seek(0, io.SEEK_END), 128, 0
    while position + tag.size <= size:
        file.seek(position)
        kind, length = tag.unpack(file.read(tag.size))
        position += tag.size + length
        if kind == _COMPRESSED:
            length = tag.unpack(zlib.decompressobj().decompress(file.read(1024), tag.size))[1]
        elif position > size + tag.size or not length:
            raise ValueError("it is cut short")
        unpacked += length
    source.check_size(unpacked, size)
    file.seek(0)


def _flatten(variables: Mapping[str, Any], source: InputFile, depth: int = 0) -> dict[str, NDArray[Any]]:
    """The arrays, with those inside structs under their field's name where that is free."""
    if depth > MAX_NESTING:
        raise source.request.error(f"its structs are nested deeper than the limit of {MAX_NESTING}.")
    arrays: dict[str, NDArray[Any]] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            for field, array in _flatten(value, source, depth + 1).items():
                arrays[f"{name}.{field}" if field in arrays or field in variables else field] = array
        elif not name.startswith("__") and isinstance(value, np.ndarray | np.generic | int | float | str):
            array = np.asarray(value)
            is_text = array.dtype == object and all(isinstance(cell, str) for cell in array.flat)
            arrays[name] = array.astype(str) if is_text else array
    return arrays


def read(source: InputFile) -> Contents:
    if source.head.startswith(b"MATLAB 7.3"):
        raise source.request.error(
            "it is a MATLAB 7.3 file, which is HDF5. Save it again with save(..., '-v7')."
        )
    from scipy.io import loadmat

    with source.through("a MATLAB file"), warnings.catch_warnings(action="ignore"):
        file = source.binary()
        _check_unpacked_size(file, source)
        arrays = _flatten(loadmat(file, simplify_cells=True), source)
        for layout in (ninapro, biopatrec):
            if arrays.keys() >= layout.VARIABLES:
                contents: Contents = layout.contents(arrays, source)
                return contents
    return Contents("MATLAB", sheets_of(arrays, source.request))
