"""The host recording 16 channels at 2 kHz: the real client and recorder, over a pseudo-terminal.

No band of ours is this fast, so another process speaks the protocol, as fast as the host reads. The peer is
the usual logger: pyserial's readline into a text file. Speeds are in the recording process's CPU time.

python -m benchmarks.collecting.recording [SECONDS]
"""

import multiprocessing
import os
import resource
import select
import sys
import tempfile
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import serial

from graspband.bands.link.frames import Decoder, Frame, encode
from graspband.bands.link.messages import CONSTANTS, ENUMS, REPORTS, REQUESTS
from graspband.collecting.recorder import Recorder, record

RATE_HZ, CHANNELS, BITS, BATCH = 2000, 16, 12, 10
PEER_S = 5
# The signal repeats after a prime number of batches, so a batch that is lost or stored twice shows.
SIGNAL = np.random.default_rng(0).integers(0, 1 << BITS, (211 * BATCH, CHANNELS))
REPLIES: dict[str, dict[str, Any]] = {
    "hello": {
        "version": CONSTANTS["version"],
        "streams": 1 << ENUMS["stream"]["emg"],
        "baud": 921600,
        "board": b"benchmark",
    },
    "describe": {
        "period_us": 10**6 // RATE_HZ,
        "bits": BITS,
        "batch": BATCH,
        "channels": bytes(range(CHANNELS)),
    },
    "get_settings": {"wearer": b""},
    "stream": {},
}


def be_a_band(port: int) -> None:
    bits = SIGNAL.reshape(-1, BATCH * CHANNELS, 1) >> np.arange(BITS) & 1
    batches = [np.packbits(batch, bitorder="little").tobytes() for batch in bits]
    samples, decoder, sent, streaming = REPORTS["samples"], Decoder(), 0, False
    with os.fdopen(port, "wb") as out:
        while True:
            asked = select.select([port], [], [], 0 if streaming else None)[0]
            for frame in decoder.feed(os.read(port, 4096)) if asked else ():
                name = next(name for name in REPLIES if REQUESTS[name].code == frame.code)
                layout = REQUESTS[name].reply
                payload = layout.pack(**{field.name: 0 for field in layout.fields} | REPLIES[name])
                out.write(encode(Frame(frame.code + CONSTANTS["reply"], frame.sequence, payload)))
                streaming = any(frame.payload) if name == "stream" else streaming
            for _ in range(8 * streaming):
                packed = batches[sent % len(batches)]
                payload = samples.payload.pack(
                    stream=ENUMS["stream"]["emg"], tick=sent * BATCH, missed=0, count=BATCH, packed=packed
                )
                out.write(encode(Frame(samples.code, sent % 256, payload)))
                sent += 1
            out.flush()


def print_lines(port: int) -> None:
    text = "".join(",".join(map(str, row)) + "\n" for row in SIGNAL).encode()
    while True:
        os.write(port, text)


@contextmanager
def port_of(device: Callable[[int], None]) -> Iterator[str]:
    its_end, our_end = os.openpty()
    tty.setraw(our_end)
    process = multiprocessing.get_context("fork").Process(target=device, args=(its_end,))
    process.start()
    try:
        yield os.ttyname(our_end)
    finally:
        process.kill()


def peak_mib() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(seconds: float) -> None:
    peaks: dict[bool, float] = {}

    def watch(recorder: Recorder) -> None:
        peaks[recorder.state().recorded_s > seconds / 10] = peak_mib()

    with tempfile.TemporaryDirectory() as folder:
        with port_of(be_a_band) as address:
            began, began_wall = time.process_time(), time.monotonic()
            (stream,) = record(address, Path(folder, "hour"), seconds=seconds, watch=watch).streams
            ours, by_wall = seconds / (time.process_time() - began), seconds / (time.monotonic() - began_wall)
        pieces = (stream.samples[at : at + len(SIGNAL)] for at in range(0, len(stream.samples), len(SIGNAL)))
        wrong = sum(int((piece != SIGNAL[: len(piece)]).sum()) for piece in pieces)

        with port_of(print_lines) as address, serial.Serial(address) as port:
            began = time.process_time()
            with Path(folder, "log.csv").open("wb") as log:
                log.writelines(port.readline() for _ in range(PEER_S * RATE_HZ))
            peer = PEER_S / (time.process_time() - began)

    print(f"samples          {len(stream.samples):,} of {round(seconds * RATE_HZ):,}")
    print(f"lost, wrong      {stream.lost_samples}, {wrong}")
    print(f"peak memory      {peaks[False]:.1f} MiB after a tenth, {peaks[True]:.1f} MiB at the end")
    print(f"graspband        {ours:.0f} × real time ({by_wall:.0f} × by the wall clock)")
    print(f"readline logger  {peer:.2f} × real time; graspband is {ours / peer:.0f} × as fast")
    if wrong or stream.lost_samples or len(stream.samples) != round(seconds * RATE_HZ):
        sys.exit("the recording is not what was sent")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 3600)
