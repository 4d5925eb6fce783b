"""Plain CSV: a row for each moment at which any stream has a sample, with empty cells where one has none."""

import gzip
from functools import partial
from pathlib import Path
from typing import Any

from .dataframes import table_parts
from .labels import as_cell
from .recording import Recording

_CELLS_AT_ONCE = 2**20


def write_csv(recording: Recording, path: Path) -> None:
    channels = [channel for stream in recording.streams for channel in stream.channels]
    names = [span.name for span in (*recording.labels, *recording.repetitions, *recording.trials)]
    # Excel takes a file for UTF-8 only if it has the mark, and other programs are happier without it.
    is_ascii = "".join([*channels, *names]).isascii()
    opener: Any = partial(gzip.open, compresslevel=6) if path.suffix.lower() == ".gz" else open
    with opener(path, "wt", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        for number, table in enumerate(table_parts(recording, _CELLS_AT_ONCE, as_cell)):
            table.to_csv(file, header=not number, index=False, lineterminator="\n")
