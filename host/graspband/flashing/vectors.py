"""Having a band prove that it decides as the host does."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from graspband_codegen.executor import run_on_host
from graspband_codegen.feed import Feed, slots_of

from ..bands.client import Band
from ..bands.link.frames import crc
from ..bands.link.messages import REQUESTS
from ..bands.link.session import NoAnswerError
from ..errors import BandError

if TYPE_CHECKING:
    from ..models.model import Model

_ATTEMPTS = 3


def _feeds(model: "Model") -> list[Feed]:
    pairs = zip(model.check, model.program.chains, strict=True)
    return [Feed(np.array(rows, dtype=np.int16).reshape(-1, chain.channels)) for rows, chain in pairs]


def _expected(model: "Model") -> dict[str, int]:
    (trace,) = run_on_host(model.program, [_feeds(model)])
    steps = zip(trace.decisions.tolist(), trace.features.astype("<i2"), strict=True)
    digest = crc(b"".join(bytes([decision]) + features.tobytes() for decision, features in steps))
    return {"decisions": len(trace.decisions) % 65536, "counted": len(trace.grasps), "digest": digest}


def _parts(model: "Model", room: int) -> Iterator[tuple[int, bytes]]:
    """Each input's samples in order of time, with input 0 last among equals."""
    feeds = _feeds(model)
    calls = sorted(
        (time_us, number == 0, number, row)
        for number, (chain, feed) in enumerate(zip(model.program.chains, feeds, strict=True))
        for row, time_us in enumerate(slots_of(chain, feed).times_us.tolist())
    )
    for number, run in groupby(calls, key=lambda call: call[2]):
        samples = feeds[number].samples[[call[3] for call in run]].astype("<i2")
        rows = room // samples[0].nbytes
        for at in range(0, len(samples), rows):
            yield number, samples[at : at + rows].tobytes()


def pass_vectors(band: Band, model: "Model") -> int:
    """Runs the model's check samples on the band. Returns the number of decisions, if all of them agree."""
    expected = _expected(model)
    room = band.description.max_request - REQUESTS["check_samples"].payload.size
    found = None
    # A lost request cannot simply be sent again, so the whole check is, unless every decision was made.
    for _ in range(_ATTEMPTS):
        band.request("check", running=1)
        with suppress(NoAnswerError):
            for number, samples in _parts(model, room):
                band.request("check_samples", input=number, samples=samples)
        if (found := band.request("check", running=0)) == expected:
            return expected["decisions"]
        if found["decisions"] == expected["decisions"] > 0:
            break
    raise BandError(
        f"the band's results on the model's test samples are wrong: it gave {found} where this computer "
        f"gives {expected}. Do not trust its counts; flash it again with --full."
    )
