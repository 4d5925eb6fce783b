"""Run by c3d.py as a program: saves a C3D file's analogue samples, and prints what describes them as JSON."""

import json
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

# ezc3d holds each value as an object, which takes this many times its bytes in the file.
_BYTES_FOR_EACH = 100
_BYTES_PER_S = 10**6


def _limit_resources(size: int) -> None:
    """Windows has no such limits, and macOS may refuse them. There the caller's time-out stands alone."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        used = resource.getrusage(resource.RUSAGE_SELF)
        seconds = int(used.ru_utime + used.ru_stime) + 2 + size // _BYTES_PER_S
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        memory = held + 2**28 + _BYTES_FOR_EACH * size
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))


def main(path: str, samples_path: str) -> None:
    import ezc3d
    import numpy as np

    _limit_resources(Path(path).stat().st_size)
    file = ezc3d.c3d(path)
    points, analogs = file["header"]["points"], file["header"]["analogs"]

    def parameter(group: str, name: str) -> Any:
        return file["parameters"].get(group, {}).get(name, {}).get("value", [])

    with Path(path).open("rb") as raw:
        first, last, _, _, _, per_frame = struct.unpack("<6x3HfHH", raw.read(20))
    minutes, seconds = np.reshape(parameter("EVENT", "TIMES"), (2, -1))
    np.save(samples_path, file["data"]["analogs"][0])
    about = {
        "rate_hz": round(float(analogs["frame_rate"]), 3),
        "start_s": points["first_frame"] / (points["frame_rate"] or 1),
        "stated_samples": (last - first + 1) * per_frame if last < 0xFFFF else 0,
        "points": points["size"],
        "labels": list(parameter("ANALOG", "LABELS")),
        "descriptions": list(parameter("ANALOG", "DESCRIPTIONS")),
        "events": list(
            zip((60 * minutes + seconds).round(5).tolist(), parameter("EVENT", "LABELS"), strict=False)
        ),
    }
    print(json.dumps(about))


if __name__ == "__main__":
    main(*sys.argv[1:])
