"""The stored recording, which a kill at any moment leaves whole. See docs/reference/stored-files.md.

Samples and gaps are only ever appended, so the worst that a kill leaves is part of a row, which is ignored.
The description and the labels are replaced whole.
"""

import filecmp
import os
import shutil
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..errors import RecordingError
from ..files import PathLike, write_text
from .recording import Recording, Span, Stream
from .store_files import (
    CUES,
    DESCRIPTION,
    EVENTS,
    GAPS,
    GAPS_HEADER,
    Manifest,
    StoredStream,
    events_text,
    read_description,
    read_events,
    read_gaps,
)

_SYNC_S = 1.0
_ROWS_AT_ONCE = 1 << 16


def is_store(folder: PathLike) -> bool:
    return Path(folder, DESCRIPTION).is_file()


def read_store(folder: PathLike) -> Recording:
    """Samples are mapped, not read, so a recording of any length opens at once."""
    folder = Path(folder)
    try:
        description = read_description(folder)
        gaps = read_gaps(folder, [stored.file for stored in description.streams])
        streams = []
        for stored in description.streams:
            samples = _mapped(folder, stored)
            kept = tuple(gap for gap in gaps[stored.file] if gap.row <= len(samples))
            streams.append(
                Stream(stored.kind, stored.rate_hz, stored.channels, samples, kept, stored.start_s)
            )
        # A sensor that never answered has a file and no rows.
        streams = [stream for stream in streams if len(stream.samples)] or streams
        tiers = read_events(folder, max(stream.end_s for stream in streams))
    except OSError as error:
        raise RecordingError(
            f"{error.filename or folder} cannot be read: {error.strerror}. Copy a recording's folder whole."
        ) from None
    facts = description.model_dump(include={"person", "side", "board", "notes"})
    return Recording(str(folder), tuple(streams), *tiers, **facts)


def _mapped(folder: Path, stored: StoredStream) -> NDArray[Any]:
    width = len(stored.channels)
    rows = (folder / stored.file).stat().st_size // (width * np.dtype(stored.dtype).itemsize)
    if not rows:
        return np.empty((0, width), stored.dtype)
    return np.asarray(np.memmap(folder / stored.file, stored.dtype, "r", shape=(rows, width)))


def write_store(recording: Recording, folder: PathLike, *, overwrite: bool = False) -> None:
    """The folder appears whole or not at all. `overwrite` replaces a stored recording, and nothing else."""
    folder = Path(folder)
    check_free(folder, overwrite)
    description = Manifest.of(recording)
    target = folder.resolve()
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.draft")
    try:
        with _writing(folder):
            draft.mkdir(parents=True)
            gaps = [GAPS_HEADER]
            for stream, stored in zip(recording.streams, description.streams, strict=True):
                with (draft / stored.file).open("wb") as file:
                    for at in range(0, len(stream.samples), _ROWS_AT_ONCE):
                        file.write(_bytes(stream.samples[at : at + _ROWS_AT_ONCE], stored))
                gaps += [_gap_line(stored, *gap) for gap in stream.gaps]
            events = events_text(recording.labels, recording.repetitions, recording.trials)
            for name, text in {GAPS: "".join(gaps), EVENTS: events, DESCRIPTION: description.text()}.items():
                (draft / name).write_text(text, encoding="utf-8", newline="")
            _put_in_place(draft, target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def check_free(folder: PathLike, overwrite: bool = False) -> None:
    """Refuses a place where writing a recording would destroy something."""
    folder = Path(folder)
    if is_store(folder):
        if not overwrite:
            raise RecordingError(f"{folder} already holds a recording. Choose another name, or add --force.")
    elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise RecordingError(f"{folder} exists and is not a stored recording. Choose a new or empty folder.")


def _move_aside(paths: list[Path]) -> list[Path]:
    """All of them, or none."""
    moved: list[Path] = []
    try:
        for path in paths:
            moved.append(path.replace(path.with_name(f".{path.name}.old")))
    except PermissionError:
        for aside, original in zip(moved, paths, strict=False):
            aside.replace(original)
        raise RecordingError(
            f"{path.parent} cannot be replaced: it is open in this or another program, or is read-only. "
            "Write to another name."
        ) from None
    return moved


def _put_in_place(draft: Path, folder: Path) -> None:
    if not folder.exists():
        draft.rename(folder)
        return
    # The folder itself stays: it may be the working directory, and may hold the user's files.
    # Without its description it is no recording, so old and new files are never read together.
    # Windows can neither delete nor rename a file that is mapped. So samples that are the same stay, and the
    # others are moved aside, which can be undone.
    old = [folder / DESCRIPTION] * is_store(folder)
    for samples in sorted(folder.glob("stream*.bin")):
        if (twin := draft / samples.name).exists() and filecmp.cmp(samples, twin, shallow=False):
            twin.unlink()
        else:
            old.append(samples)
    for aside in _move_aside(old):
        aside.unlink()
    for new in sorted(draft.iterdir(), key=lambda path: path.name == DESCRIPTION):
        shutil.move(new, folder / new.name)


def _bytes(samples: NDArray[Any], stored: StoredStream) -> bytes:
    if samples.shape[1:] != (len(stored.channels),):
        raise ValueError(f"{stored.file} takes rows of {len(stored.channels)}, not {samples.shape}")
    return samples.astype(stored.dtype, copy=False).tobytes()


def _gap_line(stored: StoredStream, row: int, missed: int) -> str:
    return f"{stored.file}\t{row}\t{missed}\n"


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RecordingError(
            f"{folder} cannot be written: {error.strerror or error}. Free some space, or write elsewhere."
        ) from None


def _write_all(file: FileIO, content: bytes) -> None:
    view = memoryview(content)
    while view:
        view = view[file.write(view) :]


class StoreWriter:
    """Starts a store as `recording`, usually with no rows yet, and adds to it as samples arrive.

    Nothing is buffered: what `append` has taken survives a kill. After an error it takes no more.
    """

    def __init__(self, recording: Recording, folder: PathLike, *, overwrite: bool = False) -> None:
        write_store(recording, folder, overwrite=overwrite)
        self.folder = Path(folder)
        self._description = Manifest.of(recording)
        self._rows = [len(stream.samples) for stream in recording.streams]
        with _writing(self.folder), ExitStack() as stack:
            (self.folder / CUES).unlink(missing_ok=True)
            names = [*(stored.file for stored in self._description.streams), GAPS]
            self._files = [stack.enter_context(FileIO(self.folder / name, "a")) for name in names]
            stack.pop_all()
        self._closing = threading.Event()
        # A slow card can take a second to sync, which must not hold up the samples.
        self._syncer = threading.Thread(target=self._sync, name="store sync", daemon=True)
        self._syncer.start()

    def append(self, stream: int, samples: NDArray[Any], missed: int = 0) -> None:
        """Adds rows to the stream of that index. `missed` samples were lost just before them."""
        stored = self._description.streams[stream]
        content = _bytes(samples, stored)
        with _writing(self.folder):
            try:
                # The gap goes first, so that no row on the disk is ever at the wrong time.
                if missed:
                    _write_all(self._files[-1], _gap_line(stored, self._rows[stream], missed).encode())
                _write_all(self._files[stream], content)
            except OSError:
                self.close()
                raise
        self._rows[stream] += len(samples)

    def start_at(self, stream: int, start_s: float) -> None:
        """Sets the time of a stream's first row."""
        streams = list(self._description.streams)
        streams[stream] = streams[stream].model_copy(update={"start_s": start_s})
        self._description = self._description.model_copy(update={"streams": tuple(streams)})
        write_text(self.folder / DESCRIPTION, self._description.text())

    def set_spans(self, labels: Sequence[Span], repetitions: Sequence[Span] = ()) -> None:
        """Replaces the labels. A span that ends at infinity lasts as long as the samples do."""
        write_text(self.folder / EVENTS, events_text(labels, repetitions, ()))

    def keep_as_cues(self) -> None:
        """Keeps a copy of the labels as they now are, before better ones replace them."""
        write_text(self.folder / CUES, (self.folder / EVENTS).read_bytes().decode())

    def _sync(self) -> None:
        last = False
        while not last:
            last = self._closing.wait(_SYNC_S)
            for file in self._files:
                # Some file systems cannot sync; a disk that is failing shows in the next write.
                with suppress(OSError):
                    os.fsync(file.fileno())

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        for file in self._files:
            file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
