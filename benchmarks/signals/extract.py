"""`graspband.extract` beside LibEMG 2.0.3: Hudgins' features of 8 channels × 600 s at 1 kHz.

LibEMG pins old libraries, so it gets an environment of its own:

    python -m venv ../libemg && ../libemg/bin/pip install libemg==2.0.3
    python -m benchmarks.signals.extract ../libemg/bin/python

Each side runs in its own process on the same noise. Time is CPU time on one thread, the best of three.
Memory is the peak that the call allocates, its result included.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

FEATURES, WINDOW = ["mav", "zc", "ssc", "wl"], 200


def ours():
    from graspband.signals.extract import extract

    return lambda samples, step: extract(samples, FEATURES, window=WINDOW, step=step)


def libemg():
    from libemg.feature_extractor import FeatureExtractor
    from libemg.utils import get_windows

    names = [name.upper() for name in FEATURES]
    return lambda samples, step: FeatureExtractor().extract_features(
        names, get_windows(samples, WINDOW, step), array=True
    )


def measure(side, seconds, step, path):
    function = {"graspband": ours, "LibEMG": libemg}[side]()
    samples = np.random.default_rng(0).normal(size=(1000 * seconds, 8))
    tracemalloc.start()
    np.save(path, function(samples, step)[::100])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    times = []
    for _ in range(3):
        start = time.process_time()
        function(samples, step)
        times.append(time.process_time() - start)
    print(json.dumps([min(times), peak / 1e6]))


def run(python, side, seconds, step):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "features.npy")
        command = [python, __file__, side, str(seconds), str(step), path]
        one_thread = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, env=one_thread).stdout
        cpu_s, megabytes = json.loads(output.splitlines()[-1])
        print(f"{side:<10} {seconds:>5} s, step {step:>3}: {cpu_s:7.3f} s {megabytes:7.0f} MB", flush=True)
        return cpu_s, megabytes, np.load(path)


def main(peer_python):
    our_s, our_mb, our_values = run(sys.executable, "graspband", 600, 10)
    long_s, _, _ = run(sys.executable, "graspband", 6000, 10)
    run(sys.executable, "graspband", 600, 200)
    peer_s, peer_mb, peer_values = run(peer_python, "LibEMG", 600, 10)
    np.testing.assert_allclose(our_values, peer_values, rtol=1e-9)
    print(f"the same values, {peer_s / our_s:.0f} times faster, in 1/{peer_mb / our_mb:.0f} of the memory")
    print(f"ten times the data takes {long_s / our_s:.1f} times as long")


if __name__ == "__main__":
    if len(sys.argv) == 5:
        measure(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
    else:
        main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
