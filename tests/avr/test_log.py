"""The firmware's log and settings, built for this computer, where years of use take seconds."""

import ctypes
import random
import struct
import subprocess
from itertools import count
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband.bands.link.messages import RECORDS, REQUESTS
from graspband.files import shipped
from graspband.flashing.message_code import c_header

START = 24 * 10_000
CHECKPOINTS_AT, CHECKPOINT_BYTES = 3 + 2 * RECORDS["settings"].size + 68, 29  # as in layout.h
ENDURANCE = 100_000  # the data sheet's


class Log:
    def __init__(self, path):
        self.c = ctypes.CDLL(path)
        self.c.log_read.restype = ctypes.c_bool
        self.c.log_find_grade.restype = ctypes.c_bool
        self.eeprom = (ctypes.c_char * 1024).in_dll(self.c, "eeprom")
        self.writes = (ctypes.c_uint32 * 1024).in_dll(self.c, "writes")
        self.settings = (ctypes.c_char * RECORDS["settings"].size).in_dll(self.c, "settings")

    def power_on(self, eeprom=None):
        if eeprom:
            self.eeprom.raw = eeprom
            self.writes[:] = [0] * 1024
        self.c.settings_load_all()
        return self

    def new(self):
        return self.power_on(b"\xff" * 1024)

    def read(self):
        """The description, and each record as (hour, grasps, grasping_s, worn_min, doubtful_min)."""
        buffer = ctypes.create_string_buffer(16)
        self.c.log_describe(buffer)
        opened, records = REQUESTS["open_log"].reply.unpack(buffer.raw), []
        for number in range(opened["first"], opened["next"]):
            assert self.c.log_read(number, buffer)
            records.append(struct.unpack_from(RECORDS["hour"].format, buffer))
        assert not self.c.log_read(opened["next"], buffer) and not self.c.log_read(
            opened["first"] - 1, buffer
        )
        return opened, records

    def grades(self):
        """Each as (hour, grade)."""
        buffer, found, number = ctypes.create_string_buffer(16), [], 0
        while self.c.log_find_grade(number, buffer):
            record = RECORDS["calibration"].unpack(buffer.raw)
            found.append((record["hour"], record["grade"]))
            number = record["number"] + 1
        return found


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    folder, source = tmp_path_factory.mktemp("log"), shipped("firmware") / "avr" / "src"
    (folder / "messages.h").write_text(c_header())
    files = [source / "log.c", source / "settings.c", Path(__file__).with_name("storage_on_host.c")]
    flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", f"-I{source}", "-I."]
    subprocess.run(["cc", *flags, *files, "-o", "log.so"], cwd=folder, check=True)
    return Log(folder / "log.so")


def test_five_days_of_unbroken_wear_are_kept_and_older_hours_stay_in_the_total(log):
    log.new()
    for day in range(9):
        log.c.live_a_day(START + 24 * day, 2400, 1440)
    log.c.log_save()
    opened, records = log.power_on().read()
    assert (opened["total"], opened["next"]) == (9 * 2400, 9 * 24)
    assert records[-120:] == [(START + hour, 100, 200, 60, 30) for hour in range(4 * 24, 9 * 24)]


@pytest.mark.parametrize("busy_minutes", [45, 960, 1440])
def test_no_byte_wears_out_in_two_years_of_5000_grasps_a_day(log, busy_minutes):
    log.new()
    for day in range(731):
        log.c.live_a_day(START + 24 * day, 5000, busy_minutes)
        log.c.log_save()  # a sync
        log.power_on()
    assert log.read()[0]["total"] == 731 * 5000
    assert ENDURANCE / 2 < max(log.writes) < ENDURANCE


@given(
    st.lists(st.tuples(st.sampled_from([0, 0, 1, 300]), st.integers(1, 3), st.integers(0, 70)), max_size=20)
)
def test_every_grade_is_kept_beside_the_minutes_that_share_its_byte(log, calibrations):
    log.new()
    hour, expected = START, []
    for later, grade, minutes in calibrations:
        hour += later
        for _ in range(minutes):
            log.c.log_end_minute(hour, True, False)
        log.c.log_add_grade(hour, grade)
        expected.append((hour, grade))
        log.power_on()
    assert log.grades() == expected
    assert sum(record[3] for record in log.read()[1]) == sum(minutes for *_, minutes in calibrations)
    log.c.log_erase(1)
    assert log.grades() == []


def test_a_cut_within_any_write_leaves_the_log_as_it_was_before_or_after(log):
    """Tries every write of each call, with the torn byte as the log would least like it."""
    generator = random.Random(7)
    log.new()
    hour, cuts = START, 0
    for step in range(700):
        if step < 150 or step > 450:
            hour += generator.choice([0, 1, 1, 1, 300, -1])
        call, argument = (log.c.log_erase, 9) if step == 680 else (log.c.log_add_grasp, hour)
        eeprom, before = log.eeprom.raw, log.power_on().read()
        call(argument)
        done, after = log.eeprom.raw, log.read()
        assert after != before
        meant = [new for old, new in zip(eeprom, done, strict=True) if old != new]
        for write in range(len(meant)):
            for torn in (0xFF, (meant[write] + generator.randint(-3, 3)) % 256):
                assert log.power_on(eeprom).c.is_cut_short(call, argument, write, torn)
                assert log.power_on().read() in (before, after)
                cuts += 1
        log.power_on(done)
    assert cuts > 5000 and before[0]["log_id"] == 9


def test_any_value_of_a_checkpoints_torn_last_byte_is_survived(log):
    log.new().c.log_add_grasp(START)
    eeprom = log.eeprom.raw
    writes = next(n for n in count() if not log.power_on(eeprom).c.is_cut_short(log.c.log_add_grasp, 1, n, 0))
    totals = []
    for torn in range(256):
        log.power_on(eeprom).c.is_cut_short(log.c.log_add_grasp, 1, writes - 1, torn)
        totals.append(log.power_on().read()[0]["total"])
        log.c.log_add_grasp(2)
        assert log.power_on().read()[0]["total"] == totals[-1] + 1
    assert sorted(totals) == [1] * 255 + [2]


def test_a_cut_while_settings_are_saved_leaves_the_old_or_the_new(log):
    # They differ in every byte. Bytes 8 to 10, the quiet hours and the side, must be in range.
    old = bytes([*range(1, 9), 22, 7, 1, *range(12, 28)])
    new = bytes([*range(101, 109), 21, 8, 2, *range(112, 128)])
    log.new().settings.raw = old
    log.c.settings_save()
    eeprom, found = log.eeprom.raw, set()
    for write in range(28):
        for torn in (0, 0xFF):
            log.power_on(eeprom).settings.raw = new
            assert log.c.is_cut_short(log.c.settings_save, 0, write, torn)
            found.add(log.power_on().settings.raw)
    assert found == {old, new}


hours = st.sampled_from([0, START, START + 1, START + 254, START + 255, START + 256, 2**29])


@given(
    st.lists(st.tuples(hours, st.sampled_from([1, 2, 41, 9000]), st.sampled_from([0, 1, 300])), max_size=12)
)
def test_a_cut_keeps_every_grasp_in_its_hour_and_the_time_of_all_but_the_last(log, runs):
    log.new()
    grasps, seconds, last_s = {}, 0, 0
    for hour, made, held_s in runs:
        for _ in range(made):
            log.c.log_add_grasp(hour)
        for _ in range(held_s):
            log.c.log_add_second(hour)
        grasps[hour] = grasps.get(hour, 0) + made
        seconds, last_s = seconds + held_s, held_s
    opened, records = log.power_on().read()
    assert {hour: sum(record[1] for record in records if record[0] == hour) for hour in grasps} == grasps
    assert opened["total"] == sum(grasps.values())
    assert seconds - last_s <= sum(record[2] for record in records) <= seconds


def test_a_cut_loses_at_most_five_minutes_of_wear_even_at_an_unknown_time(log):
    for minutes in (1, 6, 7, 59, 61, 200):
        log.new()
        for _ in range(minutes):
            log.c.log_end_minute(0, True, False)
        worn = [record[3] for record in log.power_on().read()[1]]
        assert minutes - 5 <= sum(worn) <= minutes and max(worn, default=0) <= 60


def test_whatever_one_byte_of_a_checkpoint_holds_the_log_stays_in_bounds(log):
    """A brown-out can spoil any byte. With an index out of range, later writes would land anywhere."""
    log.new()
    log.settings.raw = settings = b"\x01" * len(log.settings)
    log.c.settings_save()
    for hour in range(START, START + 130):
        log.c.log_add_grasp(hour)
    sound = log.eeprom.raw
    for address in range(CHECKPOINTS_AT, CHECKPOINTS_AT + 3 * CHECKPOINT_BYTES):
        for value in (0x7A, 0xFF):
            log.power_on(sound[:address] + bytes([value]) + sound[address + 1 :])
            for hour in range(START + 130, START + 133):
                log.c.log_add_grasp(hour)
                log.c.log_add_grasp(hour)
            opened, records = log.power_on().read()
            assert log.eeprom.raw[:CHECKPOINTS_AT] == sound[:CHECKPOINTS_AT] and log.settings.raw == settings
            assert opened["total"] < 2**30 and opened["next"] < 2**30, address
            assert [record[1] for record in records[-3:]] == [2, 2, 2], address


def test_settings_that_are_out_of_range_are_read_as_unset(log):
    fields = {"band_id": 7, "goal": 300, "feedback": 3, "reminder_min": 9, "wearer": b"P07"}
    log.new().settings.raw = RECORDS["settings"].pack(**fields, quiet_from=200, quiet_to=7, side=9)
    log.c.settings_save()
    assert log.power_on().settings.raw == RECORDS["settings"].pack(**fields, quiet_from=0, quiet_to=0, side=0)
