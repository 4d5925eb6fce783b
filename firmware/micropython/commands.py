"""The host's requests. Each has a method of its name, which takes its fields and gives those of its reply."""

import gc
import struct
from time import sleep_ms, ticks_ms

import config
import machine
import messages
from micropython import const

import grades
from counter import TRIM_ROOM
from new_model import NewModel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from link import Link
    from parts import Parts

    Reply = tuple[Any, ...]

_LAST_HOUR = const(876_599)  # of 2099, where the clock chip ends
_BAUD = const(115_200)
_LAST_WORDS_MS = const(500)
_WITH_REST = ("check_samples", "set_trims", "model_part", "cue")


class Refusal(Exception):
    """Its argument is one of the link's reasons."""


def _require(condition: object, reason: int = messages.REASON_INVALID) -> None:
    if not condition:
        raise Refusal(reason)


class Commands:
    def __init__(self, parts: "Parts") -> None:
        self._parts = parts
        self._link = parts.links[0]
        self._new_model = NewModel()
        self._restarting = False

    def answer(self, link: "Link") -> None:
        code = link.decoder.body[0]
        self._link = link
        self._parts.pause()
        if self._parts.counter.check_left_s:
            self._parts.counter.check_left_s = messages.CHECK_TIMEOUT_S
        try:
            link.reply(
                code | messages.REPLY, self._run(code, bytes(link.decoder.body[2 : 2 + link.decoder.size]))
            )
        except Refusal as refusal:
            link.reply(messages.CODE_REFUSAL, bytes((code, refusal.args[0])))
        except OSError:
            link.reply(messages.CODE_REFUSAL, bytes((code, messages.REASON_STORAGE)))
        if self._restarting:
            for _ in range(_LAST_WORDS_MS // 5):
                link.transmit(ticks_ms())
                sleep_ms(5)
            self._parts.close()
            machine.reset()

    def _run(self, code: int, payload: bytes) -> bytes:
        requests = messages.REQUESTS
        at = requests.find(f";{code} ")
        _require(at >= 0, messages.REASON_UNKNOWN)
        _, name, layout, reply = requests[at : requests.find(";", at + 1)].split()
        self._parts.pause()
        size = struct.calcsize(layout)
        _require(len(payload) >= size if name in _WITH_REST else len(payload) == size)
        fields = struct.unpack(layout, payload[:size]) + ((payload[size:],) if name in _WITH_REST else ())
        self._parts.pause()
        values = getattr(self, name)(*fields) or ()
        self._parts.pause()
        if values and isinstance(values[-1], bytearray):  # a last field that takes the rest
            return struct.pack(reply, *values[:-1]) + bytes(values[-1])
        return struct.pack(reply, *values)

    def _model(self) -> "Any":
        _require(self._parts.counter.model, messages.REASON_NO_MODEL)
        return self._parts.counter.model

    def hello(self) -> "Reply":
        counter = self._parts.counter
        for link in self._parts.links:
            link.want = 0
        self._parts.blocks.choose_sensors()
        counter.end_check()
        model = counter.model
        streams = sum(1 << stream.number for stream in self._parts.blocks.streams)
        about_band = (messages.VERSION, config.CHIP, streams, messages.MAX_REQUEST, config.FIRMWARE)
        about_model = (model.CHECKSUM, model.STEP_US, len(model.BAND_LABELS)) if model else (0, 0, 0)
        return about_band + about_model + (TRIM_ROOM, _BAUD, bytearray(config.NAME))

    def describe(self, number: int) -> "Reply":
        found = [stream.options for stream in self._parts.blocks.streams if stream.number == number]
        _require(found)
        it = found[0]
        return it["period_us"], it["bits"], it["signed"], it["batch"], it["input"], bytearray(it["indices"])

    def label(self, index: int) -> "Reply":
        labels = self._model().BAND_LABELS
        _require(index < len(labels))
        return (bytearray(labels[index]),)

    def stream(self, want: int) -> None:
        self._link.want = want
        self._parts.blocks.choose_sensors()

    def status(self) -> "Reply":
        parts = self._parts
        counter, sampler = parts.counter, parts.sampler
        state = messages.STATE_WORN if parts.worn else 0
        state |= messages.STATE_DOUBTFUL if counter.doubtful else 0
        state |= messages.STATE_CHECKING if counter.check_left_s else 0
        state |= messages.STATE_CALIBRATING if parts.calibration.running else 0
        state |= (
            messages.STATE_CAN_CALIBRATE if parts.calibration.possible and config.BUTTON is not None else 0
        )
        return (
            parts.log.total,
            parts.log.today,
            parts.clock.hour,
            parts.clock.second,
            parts.battery.millivolts,
            parts.faults,
            state,
            max(sensor.driver.imu_id for sensor in sampler.sensors),
            min(sampler.longest_scan_us(), 0xFFFF),
            sum(stream.missed for stream in parts.blocks.streams) & 0xFFFF,
            sum(link.dropped for link in parts.links) & 0xFFFF,
            sum(link.decoder.bad_frames for link in parts.links) & 0xFFFF,
        )

    def describe_link(self) -> "Reply":
        return (self._link.packet_bytes,)

    def measure(self) -> "Reply":
        """It costs samples: it times a save, and the free heap is known only after a collection."""
        sampler = self._parts.sampler
        _require(self._parts.log.save(again=True), messages.REASON_STORAGE)
        gc.collect()
        times_us = sampler.late_us, sampler.waited_us, self._parts.log.save_us
        return (config.CPU_HZ // 1_000_000,) + times_us + (gc.mem_free(),)

    def set_clock(self, hour: int, second: int, registers: bytes) -> None:
        _require(hour <= _LAST_HOUR and second < 3600)
        self._parts.clock.set(hour, second, registers)
        self._parts.log.begin_hour(hour)
        self._parts.log.minute = second // 60

    def get_settings(self) -> "Reply":
        return struct.unpack(messages.SETTINGS_RECORD, self._parts.settings.record)

    def set_settings(self, *values: "Any") -> None:
        self._parts.settings.replace(struct.pack(messages.SETTINGS_RECORD, *values))

    def open_log(self) -> "Reply":
        log = self._parts.log
        _require(log.save(), messages.REASON_STORAGE)
        first, end = log.stored_span()
        return log.log_id, log.total, first, end

    def read_log(self, number: int) -> "Reply":
        records = self._parts.log.read(number)
        _require(records)
        return (bytearray(records),)

    def read_calibrations(self, number: int) -> "Reply":
        return (bytearray(grades.read(self._parts.log.log_id, number)),)

    def cue(self, kind: int, tenths: int, label: bytes) -> None:
        _require(kind <= messages.CUE_IDENTIFY)
        self._parts.calibration.abandon()
        self._parts.feedback.show_cue(kind, 100 * tenths)

    def erase_log(self, log_id: int, total: int) -> None:
        log = self._parts.log
        if log_id != log.log_id:
            _require(total == log.total, messages.REASON_CHANGED)
            log.erase(log_id)

    def check(self, running: int) -> "Reply":
        self._model()
        if running:
            self._parts.counter.begin_check()
            return 0, 0, messages.CRC_START
        return tuple(self._parts.counter.end_check())

    def check_samples(self, input: int, samples: bytes) -> None:
        channels = self._model().CHANNELS
        _require(self._parts.counter.check_left_s and input < len(channels))
        _require(len(samples) % (2 * channels[input]) == 0)
        self._parts.counter.check(input, samples)

    def set_trims(self, checksum: int, first: int, trims: bytes) -> None:
        _require(checksum == self._model().CHECKSUM, messages.REASON_NO_MODEL)
        _require(self._parts.counter.set_trims(first, trims))

    def model_part(self, offset: int, data: bytes) -> None:
        _require(self._new_model.add(offset, data))

    def model_commit(self, size: int, crc: int) -> None:
        _require(self._new_model.commit(size, crc))
        self._parts.log.save()
        self._restarting = True
