"""How far realigning NinaPro DB1's cue labels brings them to its published corrected ones.

GRASPBAND_DATA=... python -m benchmarks.signals.labelling
"""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import graspband
from graspband.recordings.recording import span_at
from graspband.signals.labelling import realign


def names(recording: graspband.Recording) -> NDArray[np.str_]:
    index = span_at(recording.labels, recording.streams[0].times_s())
    return np.array([span.name for span in recording.labels])[index]


def main() -> None:
    print("person  cues    realigned  ratio")
    for path in sorted(Path(os.environ["GRASPBAND_DATA"], "ninapro-db1").glob("*.mat")):
        cued, corrected = (graspband.load(path, label=key) for key in ("stimulus", "restimulus"))
        before, after = (np.mean(names(each) != names(corrected)) for each in (cued, realign(cued)))
        print(f"{path.name.split('_')[0]:<8}{before:<8.1%}{after:<11.1%}{after / before:.2f}")


if __name__ == "__main__":
    main()
