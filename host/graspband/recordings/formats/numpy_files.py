"""NumPy's .npy and .npz. Arrays of objects are pickles, and are refused."""

import math
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..reading.sheet import Contents
from ..reading.source import InputFile
from .arrays import sheets_of

_MAGIC = b"\x93NUMPY"


def recognises(source: InputFile) -> bool:
    return source.head.startswith(_MAGIC) or (
        source.head.startswith(b"PK\x03\x04") and b".npy" in source.head[:300]
    )


def _arrays(name: str, file: IO[bytes], size: int, source: InputFile) -> dict[str, NDArray[Any]]:
    npy = np.lib.format
    header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise source.request.error(
            f"{name} is an array of pickled objects, which could run code. Save plain numbers or strings."
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ValueError(f"{name} is shorter than its header says")
    file.seek(0)
    array = npy.read_array(file, allow_pickle=False)
    return {field: array[field] for field in dtype.names} if dtype.names else {name: array}


def read(source: InputFile) -> Contents:
    arrays: dict[str, NDArray[Any]] = {}
    with source.through("a NumPy file"):
        if source.head.startswith(_MAGIC):
            file: Any = source.binary()
            size = file.seek(0, 2)
            file.seek(0)
            arrays = _arrays("column", file, size, source)
        else:
            archive = source.archive()
            for member in archive.infolist():
                with archive.open(member) as file:
                    arrays |= _arrays(member.filename.removesuffix(".npy"), file, member.file_size, source)
    return Contents("NumPy", sheets_of(arrays, source.request))
