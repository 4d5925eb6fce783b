"""A source made of a driver: its rows become streams with counted gaps, and a lost device is sought again."""

import math
import time

import numpy as np

from ..bands.link import LinkLostError
from ..bands.live import Samples
from ..errors import BandError
from ..recordings.reading.request import Request
from .clock import SlotClock
from .driver import Arrival, DeviceTable, Driver
from .source import Source, SourceDescription, unbroken_runs
from .survey import TablePlan, survey

_SURVEY_S, _RATE_SURVEY_S = 0.5, 2.0  # measuring a rate takes longer than checking a clock
_SURVEY_ROWS = 10
_FIRST_SAMPLES_S = 10.0
_FRESH_S = 1.0
_SILENCE_S = 2.0
_RETRY_S = 0.3
_PULL_S = 0.05


class _TableReader:
    """Turns one table's rows into batches. The first row is at `first_slot`."""

    def __init__(self, plan: TablePlan, columns: int, first_slot: int) -> None:
        self._plan, self._first_slot = plan, first_slot
        self._clock = SlotClock(plan.timing, columns)
        self._next_slots: dict[str, int] = {}

    def add(self, arrival: Arrival) -> None:
        plan, values = self._plan, arrival.values
        if plan.time_column is None:
            stamps = np.where(np.isnan(values).all(axis=1), np.nan, arrival.at_s)
        else:
            stamps = values[:, plan.time_column] * plan.unit_s
        counts = None if plan.counter_column is None else values[:, plan.counter_column]
        self._clock.add(values, stamps, counts, arrival.at_s)

    def batches(self, now_s: float) -> list[Samples]:
        rows, all_slots = self._clock.release(now_s)
        batches = []
        for stream, columns in self._plan.streams if len(rows) else ():
            values = rows[:, columns]
            whole = np.isfinite(values).all(axis=1)
            values, slots = values[whole].astype(stream.dtype), all_slots[whole] + self._first_slot
            for run in unbroken_runs(slots):
                slot = int(slots[run.start])
                lost = slot - self._next_slots.get(stream.kind, slot)
                self._next_slots[stream.kind] = int(slots[run.stop - 1]) + 1
                batches.append(Samples(stream.kind, slot, slot / stream.rate_hz, values[run], lost))
        return batches


def _shape(tables: list[DeviceTable]) -> list[tuple[list[str], float | None]]:
    return [([column.name for column in table.columns], table.rate_hz) for table in tables]


class DeviceSource(Source):
    """It listens for a moment as it opens. A `start` that follows at once begins with those samples."""

    def __init__(self, address: str, driver: Driver, request: Request, patience_s: float) -> None:
        self.address, self.patience_s = address, patience_s
        self._driver, self._is_open = driver, True
        try:
            self._tables = driver.open()
            self._first = self._listen(bool(request.rate) or all(each.rate_hz for each in self._tables))
            self._plans = survey(self._tables, self._first, request)
        except BaseException:
            driver.close()
            raise
        streams = tuple(stream for plan in self._plans.values() for stream, _ in plan.streams)
        self.description = SourceDescription(driver.name, streams)
        self.notes = (*request.guesses, *request.warnings)
        self._readers: dict[int, _TableReader] | None = None
        self._zero_s: float | None = None
        self._heard_at = self._tried_at = time.monotonic()

    def _listen(self, rate_is_known: bool) -> list[Arrival]:
        arrivals: list[Arrival] = []
        deadline, rows = time.monotonic() + _FIRST_SAMPLES_S, 0
        seconds = _SURVEY_S if rate_is_known else _RATE_SURVEY_S
        while time.monotonic() < deadline:
            pulled = self._driver.pull(_PULL_S)
            arrivals += pulled
            rows += sum(len(each.values) for each in pulled)
            if rows >= _SURVEY_ROWS and time.monotonic() > arrivals[0].at_s + seconds:
                break
        return arrivals

    def start(self, *, decisions: bool = False) -> None:
        first, self._first = self._first, []
        if not first or time.monotonic() > self._heard_at + _FRESH_S:
            first, deadline = [], time.monotonic() + _FRESH_S
            # What has piled up meanwhile is stale. It comes at once, and fresh rows come after a wait.
            while self._is_open and self._pull(0) and time.monotonic() < deadline:
                pass
        self._readers, self._zero_s = {}, None
        self._heard_at = self._tried_at = time.monotonic()
        self._add(first)

    def stop(self) -> None:
        self._readers = None

    def _add(self, arrivals: list[Arrival]) -> None:
        assert self._readers is not None
        for arrival in arrivals:
            if plan := self._plans.get(arrival.table):
                self._zero_s = arrival.at_s if self._zero_s is None else self._zero_s
                if arrival.table not in self._readers:
                    first_slot = round((arrival.at_s - self._zero_s) * plan.rate_hz)
                    self._readers[arrival.table] = _TableReader(plan, arrival.values.shape[1], first_slot)
                self._readers[arrival.table].add(arrival)
                if np.isfinite(arrival.values).any():
                    self._heard_at = self._tried_at = arrival.at_s

    def read(self, timeout_s: float = 1.0) -> list[Samples]:
        if self._readers is None:
            raise BandError(f"{self.address} is not streaming. Call start() first.")
        deadline = time.monotonic() + timeout_s
        batches = self._batches(time.monotonic())
        while not batches:
            try:
                self._add(self._pull(min(max(deadline - time.monotonic(), 0), _PULL_S)))
                self._mend_silence()
            except BandError:
                # The rows that were held back come first. The next read meets the same fault.
                if batches := self._batches(math.inf):
                    return batches
                raise
            batches = self._batches(time.monotonic())
            if time.monotonic() >= deadline:
                break
        return batches

    def _batches(self, now_s: float) -> list[Samples]:
        batches = [batch for reader in (self._readers or {}).values() for batch in reader.batches(now_s)]
        return sorted(batches, key=lambda batch: batch.time_s)

    def _pull(self, timeout_s: float) -> list[Arrival]:
        if not self._is_open:
            time.sleep(timeout_s)
            return []
        try:
            return self._driver.pull(timeout_s)
        except LinkLostError:
            self.close()
            return []

    def _mend_silence(self) -> None:
        now = time.monotonic()
        if now > self._heard_at + max(self.patience_s, _SILENCE_S):
            raise LinkLostError(
                f"{self.address} has sent nothing for {now - self._heard_at:.0f} s. "
                "Check its cable, its battery and the program that streams it."
            )
        if self._is_open and self._driver.reopens_after_silence and now > self._tried_at + _SILENCE_S:
            self.close()
        if self._is_open or now < self._tried_at + _RETRY_S:
            return
        try:
            tables = self._driver.open()
        except BandError:
            self._driver.close()
            return
        finally:
            self._tried_at = time.monotonic()
        if _shape(tables) != _shape(self._tables):
            self._driver.close()
            self._tried_at = now - _RETRY_S
            raise BandError(
                f"{self.address} has come back with other channels or another rate. Run the command again."
            )
        self._is_open = True

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            self._driver.close()
