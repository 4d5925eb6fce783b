"""Writing a recording as the store, as CSV or as EDF+, by the name that it is given."""

from pathlib import Path

from ..errors import RecordingError
from ..files import PathLike, replacing
from .loading import RecordingLike, as_recording
from .store import check_free, write_store

# Any other ending may be part of a folder's name, as in "p07.left".
_NOT_WRITTEN = (
    *(".txt", ".tsv", ".json", ".xlsx", ".xls", ".ods", ".html", ".pdf", ".png", ".gz", ".zip"),
    *(".mat", ".npy", ".npz", ".h5", ".hdf5", ".parquet", ".feather", ".pkl", ".pickle"),
    *(".xdf", ".bdf", ".c3d", ".fif", ".wav"),
)


def _is_file(path: Path) -> bool:
    return path.name.lower().endswith((".csv", ".csv.gz", ".edf"))


def check_savable(path: PathLike, overwrite: bool = False) -> None:
    """Refuses a name that `save` would, so that a command can stop before its work."""
    path = Path(path)
    if not _is_file(path):
        if path.suffix.lower() in _NOT_WRITTEN:
            raise RecordingError(
                f"{path} cannot be written in that format. End the name in .csv, .csv.gz or .edf, "
                "or give a folder's name for a stored recording."
            )
        check_free(path, overwrite)
    elif path.exists() and not overwrite:
        raise RecordingError(f"{path} exists. Choose another name, or replace it with --force.")


def save(recording: RecordingLike, path: PathLike, overwrite: bool = False) -> list[str]:
    """Writes a recording.

    Parameters
    ----------
    recording
        A `Recording`, its path, or a DataFrame.
    path
        A name that ends in .csv, .csv.gz or .edf gives that format. Any other gives a stored recording,
        which is a folder.
    overwrite
        Replace a file or stored recording of that name.

    Returns
    -------
    list of str
        Warnings of what the format could not keep.

    Raises
    ------
    RecordingError
        If the name is taken, or ends like a format that is not written.
    """
    path = Path(path)
    check_savable(path, overwrite)
    recording = as_recording(recording)
    if not _is_file(path):
        write_store(recording, path, overwrite=overwrite)
        return []
    if not any(len(stream.samples) for stream in recording.streams):
        raise RecordingError(f"{recording.name} holds no samples, so there is nothing to write.")
    with replacing(path) as draft:
        if path.suffix.lower() == ".edf":
            from .write_edf import write_edf

            return write_edf(recording, draft)
        from .write_csv import write_csv

        write_csv(recording, draft)
        return []
