"""Whether each kind of model keeps up with 8 simulated channels at 1 kHz.

python -m benchmarks.sources.live [NAME...]

`core` is the share of one core that the model takes, with samples pushed 10 at a time. `work` is the CPU time
of a push that makes a decision. `growth` is that of the process's memory from minute 5 to minute 60.
`latency` runs on the wall clock, from when a decision's last sample was due at an LSL outlet on this computer
until `live` gave that decision. imu-phases gets 9 channels, and emg-imu 3 accelerometer channels more.
"""

import mmap
import os
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pylsl
from threadpoolctl import threadpool_limits

import graspband
from graspband import Decision, LiveCounter, Recording, Span, Stream
from graspband.models.model import CountingModel
from graspband.sources.lsl import THIS_COMPUTER_ONLY

RATE_HZ, BATCH, TIMED_S, STREAMED_S = 1000, 10, 60, 20
MODELS: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "lda": (("emg",), {"classifier": "lda"}),
    "forest": (("emg",), {"classifier": "forest"}),
    "svm": (("emg",), {"classifier": "svm", "features": "mav,wl"}),
    "imu-phases": (("acc",), {"method": "imu-phases"}),
    "emg-spotting": (("emg",), {"method": "emg-spotting"}),
    "emg-imu": (("emg", "acc"), {"method": "emg-imu"}),
    "early-intent": (("emg",), {"method": "early-intent"}),
}


def simulated(kinds: tuple[str, ...], seconds: int) -> Recording:
    """Rest and three movements, each for 4 s, so that emg-spotting gets the paper's window of 2 s."""
    rng = np.random.default_rng(0)
    codes = np.arange(seconds // 4) % 2 * (1 + np.arange(seconds // 4) // 2 % 3)
    strengths = (
        rng.uniform(0.5, 1.5, (len(codes), 9))
        * np.vstack([np.full(9, 10), rng.uniform(20, 200, (3, 9))])[codes]
    )
    levels = np.repeat(strengths, 4 * RATE_HZ, axis=0)
    noise = rng.normal(size=levels.shape)
    axes = [f"acc{sensor}_{axis}" for sensor in ((1, 2, 3) if kinds == ("acc",) else ("",)) for axis in "xyz"]
    streams = {
        "emg": Stream("emg", RATE_HZ, tuple(f"emg{n}" for n in range(1, 9)), (levels * noise)[:, :8]),
        "acc": Stream("acc", RATE_HZ, tuple(axes), (10 * levels + 50 * noise)[:, : len(axes)]),
    }
    whole = (replace(streams[kind], samples=streams[kind].samples.astype(np.int16)) for kind in kinds)
    labels = (Span(4 * at, 4 * at + 4, ["rest", "a", "b", "c"][code]) for at, code in enumerate(codes))
    return Recording("simulated", tuple(whole), tuple(labels))


def _resident_kib() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE // 1024


def an_hour(model: CountingModel, recording: Recording) -> tuple[float, float, int]:
    counter, rows = LiveCounter(model, recording.streams), len(recording.streams[0].samples)

    def push(first: int, count: int) -> bool:
        at = first % rows
        return any([counter.push(each.samples[at : at + count], each.kind) for each in recording.streams])  # noqa: C419

    began, work_s = time.process_time(), []
    for first in range(0, TIMED_S * RATE_HZ, BATCH):
        before = time.process_time()
        if push(first, BATCH):
            work_s.append(time.process_time() - before)
    core, early_kib = (time.process_time() - began) / TIMED_S, 0
    for second in range(TIMED_S, 3600):
        push(second * RATE_HZ, RATE_HZ)
        early_kib = _resident_kib() if second == 300 else early_kib
    return core, float(np.percentile(work_s, 99)), _resident_kib() - early_kib


def latency_s(model: CountingModel, recording: Recording) -> float:
    samples, name = np.hstack([each.samples for each in recording.streams]), f"benchmark-{os.getpid()}"
    info = pylsl.StreamInfo(name, "", samples.shape[1], RATE_HZ, "int16", name)
    info.set_channel_labels([channel for each in recording.streams for channel in each.channels])
    began: list[float] = []

    def send() -> None:
        outlet = pylsl.StreamOutlet(info)
        outlet.wait_for_consumers(30)
        began.append(time.monotonic())
        for first in range(0, (STREAMED_S + 1) * RATE_HZ, BATCH):
            last_s = (first + BATCH - 1) / RATE_HZ
            time.sleep(max(began[0] + last_s - time.monotonic(), 0))
            outlet.push_chunk(samples[first : first + BATCH], 1 + last_s)

    sender = threading.Thread(target=send)
    sender.start()
    latencies_s = [
        time.monotonic() - began[0] - each.time_s - model.delay_s
        for each in graspband.live(model, f"lsl:{name}", seconds=STREAMED_S)
        if isinstance(each, Decision) and each.time_s > 2  # a source listens for a moment as it opens
    ]
    sender.join()
    return float(np.percentile(latencies_s, 99))


def main() -> None:
    pylsl.set_config_content(f"{THIS_COMPUTER_ONLY}[log]\nlevel = -3\n")
    print("| model | core | work, 99 % | latency, 99 % | growth |\n|---|--:|--:|--:|--:|")
    for name in sys.argv[1:] or MODELS:
        kinds, options = MODELS[name]
        recording = simulated(kinds, 240)
        model = graspband.train(recording, for_board="esp32s3-emg8", **options)
        core, work_s, growth_kib = an_hour(model, recording)
        late_s = latency_s(model, recording)
        print(
            f"| {name} | {core:.1%} | {1e3 * work_s:.1f} ms | {1e3 * late_s:.1f} ms | {growth_kib} KiB |",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
