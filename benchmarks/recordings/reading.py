"""Reading a clean CSV beside pandas, and counting a day's recording. The recordings are simulated.

    python -m benchmarks.recordings.reading

Times are CPU time. Memory is the peak resident size of the whole `graspband count` process.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

HOURS = 12
PIECE_S = 72
ROUNDS = 3


def prepare(folder):
    """A model, and CSVs of 16 channels at 50 Hz that repeat one simulated piece."""
    import numpy as np

    import graspband
    from graspband.recordings import Span, save
    from graspband.virtual.wearer import Wearer

    sittings = [Wearer(donning=donning).record(PIECE_S) for donning in range(3)]
    graspband.train(sittings[:2], grasp=["grasp"]).save(folder / "model.json")
    piece, [stream] = sittings[2], sittings[2].streams
    for name, repeats in {
        "piece": 1,
        "tenth": HOURS * 360 // PIECE_S,
        "whole": HOURS * 3600 // PIECE_S,
    }.items():
        starts_s = range(0, repeats * PIECE_S, PIECE_S)
        labels = tuple(
            Span(at + a, at + min(b, PIECE_S), text) for at in starts_s for a, b, text in piece.labels
        )
        streams = (replace(stream, samples=np.tile(stream.samples, (repeats, 1))),)
        save(replace(piece, streams=streams, labels=labels), folder / f"{name}.csv")


def count(folder, name):
    command = [
        sys.executable,
        "-m",
        "graspband",
        "count",
        folder / "model.json",
        folder / f"{name}.csv",
        "--json",
    ]
    with (folder / "count.json").open("w") as out:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out).pid, 0)
    if status:
        sys.exit(f"counting {name}.csv failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, peak_bytes / 1e6


def compare_with_pandas(path):
    import pandas as pd

    from graspband import load

    best_s = {load: float("inf"), pd.read_csv: float("inf")}
    for _ in range(ROUNDS):
        for read in best_s:
            start_s = time.process_time()
            read(path)
            best_s[read] = min(best_s[read], time.process_time() - start_s)
    ours_s, theirs_s = best_s.values()
    return {"load_s": ours_s, "pandas_s": theirs_s, "ratio": ours_s / theirs_s}


def show(name, figures):
    print(json.dumps({"name": name} | {key: round(value, 3) for key, value in figures.items()}), flush=True)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child starts with its parent's peak memory, so this process stays small until they have run.
        subprocess.run([sys.executable, __file__, folder], check=True)
        (start_s, _), (tenth_s, _), (whole_s, peak_mb) = (
            count(folder, each) for each in ("piece", "tenth", "whole")
        )
        growth = {
            "ratio": whole_s / tenth_s,
            "ratio_without_start": (whole_s - start_s) / (tenth_s - start_s),
        }
        show(f"count {HOURS} h", {"peak_mb": peak_mb, "whole_s": whole_s, "tenth_s": tenth_s} | growth)
        for each in ("piece", "tenth", "whole"):
            path = folder / f"{each}.csv"
            show(f"read {path.stat().st_size / 1e6:.1f} MB", compare_with_pandas(path))


if __name__ == "__main__":
    prepare(Path(sys.argv[1])) if sys.argv[1:] else main()
