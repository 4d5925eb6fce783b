"""MATLAB files: NinaPro's, BioPatRec's, or plain arrays."""

import io
import struct
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..limits import MAX_NESTING
from ..reading.roles import natural_order
from ..reading.sheet import Contents
from ..reading.source import InputFile
from . import biopatrec, hdf5, ninapro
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
        elif isinstance(value, list):
            # An array of objects is no channel, so it is named as left out.
            is_text = all(isinstance(cell, str) for cell in value)
            arrays |= {} if name.startswith("__") else {name: np.array(value if is_text else [None, None])}
        elif not name.startswith("__") and isinstance(value, np.ndarray | np.generic | int | float | str):
            array = np.asarray(value)
            is_text = array.dtype == object and all(isinstance(cell, str) for cell in array.flat)
            arrays[name] = array.astype(str) if is_text else array
    return arrays


def _variables(source: InputFile) -> Mapping[str, Any]:
    variables: Mapping[str, Any]
    if not source.head.startswith(b"MATLAB 7.3"):
        from scipy.io import loadmat

        file = source.binary()
        _check_unpacked_size(file, source)
        variables = loadmat(file, simplify_cells=True)
        return variables
    h5py, pymatreader = (source.library(name, "a MATLAB 7.3 file") for name in ("h5py", "pymatreader"))
    with source.on_disk() as path:
        with h5py.File(path) as file:
            hdf5.check_limits(file, path.stat().st_size, source)
        return _in_order(pymatreader.read_mat(path, ignore_fields=["#subsystem#"]))


def _in_order(variables: Mapping[str, Any]) -> dict[str, Any]:
    """pymatreader gives them in an order that changes from run to run."""
    names = sorted(variables, key=natural_order)
    return {name: _in_order(each) if isinstance(each := variables[name], dict) else each for name in names}


def read(source: InputFile) -> Contents:
    with source.through("a MATLAB file"), warnings.catch_warnings(action="ignore"):
        arrays = _flatten(_variables(source), source)
        for layout in (ninapro, biopatrec):
            if arrays.keys() >= layout.VARIABLES:
                contents: Contents = layout.contents(arrays, source)
                return contents
    return Contents("MATLAB", sheets_of(arrays, source.request))
