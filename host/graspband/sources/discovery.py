"""Finding live sources. BrainFlow cannot search, so its boards are found only by their address."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from ..bands.description import Description
from ..bands.discovery import find_bands, probe
from ..errors import GraspbandError
from . import names_a_band, open_source
from .lsl import find_lsl_streams
from .source import SourceDescription


@dataclass(frozen=True)
class FoundSource:
    """It has a `description` or a `problem`. A band on BLE has neither, since asking means pairing."""

    address: str
    description: Description | SourceDescription | None = None
    problem: str | None = None
    warning: str | None = None


def _opened(address: str) -> FoundSource:
    try:
        with open_source(address) as source:
            return FoundSource(address, source.description)
    except GraspbandError as error:
        return FoundSource(address, problem=str(error))


def _or_as_text(band: FoundSource) -> FoundSource:
    """A port on which no band answers may have a sketch that prints numbers."""
    if band.problem and band.problem.startswith("no band answers"):
        text = _opened(f"text:{band.address}")
        return band if text.problem else text
    return band


def probe_source(address: str) -> FoundSource:
    return _or_as_text(FoundSource(**vars(probe(address)))) if names_a_band(address) else _opened(address)


def find_sources(*, ble: bool = True, lsl: bool = True) -> list[FoundSource]:
    with ThreadPoolExecutor(max_workers=8) as pool:
        streams: Iterable[FoundSource] = ()
        if lsl:
            streams = pool.map(_opened, dict.fromkeys(f"lsl:{each.name()}" for each in find_lsl_streams()))
        bands = pool.map(_or_as_text, (FoundSource(**vars(each)) for each in find_bands(ble=ble)))
        return [*bands, *streams]
