"""One module per file format, each with `recognises(source)` and `read(source)`. They are asked in order."""

from . import (
    brainflow,
    c3d,
    delsys,
    edf,
    empatica,
    excel,
    hdf5,
    json_files,
    labview,
    matlab,
    myo,
    numpy_files,
    openbci,
    opensignals,
    plain,
    refused,
    serial_log,
    trigno_discover,
    vicon,
    wfdb_records,
    xdf,
    xsens,
)

_BINARY = (matlab, edf, xdf, excel, numpy_files, hdf5, c3d, wfdb_records)
_TEXT = (
    json_files,
    opensignals,
    openbci,
    delsys,
    trigno_discover,
    vicon,
    labview,
    xsens,
    brainflow,
    empatica,
    myo,
)
# The last two read whatever text is left.
FORMATS = (*_BINARY, refused, *_TEXT, serial_log, plain)
