"""The log and the clock, through power cuts, nights and months."""

import random
import struct
from collections import Counter
from datetime import datetime, timedelta

import pytest

from esp32.rig import GRASP, OFF, STRANGE, WORN, pressing, threshold_setup
from graspband.bands.link.messages import ENUMS, RECORDS, names_in
from graspband.bands.link.session import RefusedError
from graspband.bands.log import moment_of

MONDAY = datetime(2028, 2, 28)  # the week holds a leap day
HOUR = timedelta(hours=1)


def newest_records(band, count):
    opened, records = band.request("open_log"), {}
    number = max(opened["first"], opened["next"] - count)
    while number < opened["next"]:
        for record in struct.iter_unpack(
            RECORDS["hour"].format, band.request("read_log", number=number)["hours"]
        ):
            records[number] = record
            number += 1
    return opened["total"], records


@pytest.mark.long
@pytest.mark.timeout(1200)
def test_a_thousand_power_cuts_corrupt_nothing_and_lose_at_most_30_s(rig):
    generator = random.Random(7)
    # A grasp begins at 5 s, 8 s, 11 s and so on, so the log can be read before the first.
    world = pressing([OFF] * 5 + [GRASP, GRASP, WORN] * 60)
    band = rig(threshold_setup(rate_hz=1)).power_on(world)
    band.set_clock(MONDAY)
    total, known, torn = 0, {}, 0

    def begun(time_s):
        return max(int(time_s - 2) // 3, 0)

    for cut in range(1000):
        least = total
        if generator.random() < 0.2:
            band.run_until(generator.uniform(5, 30))
            least, records = newest_records(band, 2)
            known |= records
        if generator.random() < 0.6:
            band.bench.tell("cut_in_write", int(generator.choice([60, 200, 3000]) * generator.random()))
        band.run(generator.uniform(0, 70))
        torn += not band.bench.powered
        cut_s = band.bench.time_s
        band.events.clear()
        band.power_on(world, off_s=generator.choice([1, 3600, 5000]))
        now, records = newest_records(band, 2 if cut % 200 else 5000)
        assert max(least, total + begun(cut_s - 30)) <= now <= total + begun(cut_s + 0.5), cut
        for number, record in records.items():
            before = known.get(number, record)
            assert record[0] == before[0] and all(new >= old for new, old in zip(record, before, strict=True))
            assert record == before or number >= max(known), cut
        total, known = now, known | records
        assert sum(record[1] for record in known.values()) == total, cut
    assert torn > 200 and len(known) > 300 and total > 3000
    assert newest_records(band, 5000) == (total, known)


def test_a_week_switched_off_every_night_puts_every_grasp_in_its_hour(rig):
    generator = random.Random(1)
    band = rig(threshold_setup(rate_hz=1)).power_on()
    band.set_clock(MONDAY)
    expected, now = Counter(), MONDAY
    for day in range(7):
        morning = MONDAY + timedelta(days=day, hours=8, seconds=generator.randrange(3600))
        seconds = 11 * 3600
        to_the_hour = 3600 - (morning - MONDAY).seconds % 3600
        starts = {generator.randrange(10, seconds - 60) // 3 * 3 for _ in range(150)}
        starts = {at for at in starts if 5 < (at - to_the_hour) % 3600 < 3595}
        starts |= {at + side for at in range(to_the_hour, seconds - 60, 3600) for side in (-2, 1) if at > 10}
        expected.update((morning + timedelta(seconds=at)).replace(minute=0, second=0) for at in starts)
        band.bench.power_off()
        now = datetime(2000, 1, 1) + timedelta(seconds=band.bench.clock.seconds)
        band.power_on(
            pressing([GRASP * (at in starts) for at in range(seconds)]), (morning - now).total_seconds()
        )
        band.run_until(seconds)
        assert band.request("status")["today"] == len(starts)
    log, found = band.log(), Counter()
    for record in log.records:
        found[record.start] += record.grasps
    assert found == expected and log.total == expected.total() > 1000


def test_it_holds_90_days_and_then_the_oldest_hours_give_way(rig):
    band, first_hour = rig(threshold_setup(rate_hz=1)), (MONDAY - datetime(2000, 1, 1)) // HOUR
    # The files of a band that has been worn for 3,180 hours. See docs/reference/stored-files.md.
    worn, hours = 3180, 3230
    records = [struct.pack("<IHHBB", first_hour + number, 1, 0, 1, 0) for number in range(worn)]
    band.files["log.bin"] = struct.pack("<BHIIIHB", 1, 0, worn, worn, 0, 0, 0) + records.pop()
    band.files |= {f"hours{page}.bin": b"".join(records[400 * page :][:400]) for page in range(8)}
    band.power_on(pressing([OFF, OFF, OFF, GRASP], loop=True))
    for passed, hour in enumerate(range(worn, hours)):
        band.set_clock(MONDAY + hour * HOUR)
        band.run_until(4 * passed + 3.5)
    band.run(30)
    log = band.power_on().log()
    assert len(log.records) >= 90 * 24 and log.records[0].number > 0
    assert [(each.start, each.grasps) for each in log.records[:-1]] == [
        (MONDAY + each.number * HOUR, 1) for each in log.records[:-1]
    ]
    assert log.total == hours - 1 + log.records[-1].grasps
    with pytest.raises(RefusedError, match="invalid"):
        band.request("read_log", number=log.records[0].number - 1)


def test_without_a_clock_chip_counts_from_an_unknown_time_are_kept_and_marked(rig):
    world = pressing([OFF, OFF, GRASP, OFF, GRASP, OFF])
    band = rig(threshold_setup(clock=None)).power_on(world)
    band.set_clock(MONDAY)
    band.run(35)
    band.power_on(world).run(35)
    assert band.request("status")["today"] == 2
    assert [(each.start, each.grasps) for each in band.log().records] == [(MONDAY, 2), (None, 2)]


@pytest.mark.parametrize("day", ["2001-01-01", "2028-02-29", "2028-03-01", "2035-03-01", "2099-12-31"])
def test_the_clock_chip_gives_back_the_date(rig, day):
    moment = datetime.fromisoformat(day + "T19:58:07")
    band = rig(threshold_setup()).power_on()
    band.set_clock(moment)
    status = band.power_on().request("status")
    assert abs(moment_of(status["hour"], status["second"]) - moment) <= timedelta(seconds=2)


def test_a_drifting_clock_is_corrected_at_half_past(rig):
    band = rig(threshold_setup(rate_hz=1)).power_on()
    band.set_clock(MONDAY + timedelta(minutes=29))
    band.bench.clock.seconds += 20
    band.run(70)
    assert band.request("status")["second"] == pytest.approx(29 * 60 + 90, abs=2)


def test_minutes_worn_minutes_doubtful_and_time_grasping_are_counted(rig):
    minutes = [OFF, WORN, WORN, OFF, STRANGE, OFF]
    levels = [level if 5 <= second < 45 else OFF for level in minutes for second in range(60)]
    band = rig(threshold_setup()).power_on(pressing(levels))
    band.set_clock(MONDAY)
    states = []
    for minute in range(6):
        band.run_until(60 * minute + 30)
        states.append(names_in("state", band.request("status")["state"] & ~ENUMS["state"]["can_calibrate"]))
    assert states == [(), ("worn",), ("worn",), (), ("worn", "doubtful"), ()]
    (record,) = band.log().records
    assert (record.grasps, record.grasping_s, record.worn_min, record.doubtful_min) == (1, 40, 3, 1)


def test_a_band_that_seems_not_to_be_worn_still_counts(rig):
    setup = threshold_setup(fsr={"rate_hz": 5, "pins": [34], "worn_above": 4000})
    band = rig(setup).power_on(pressing([OFF, GRASP] * 3 + [OFF]))
    band.run(8)
    assert "worn" not in names_in("state", band.request("status")["state"]) and band.log().total == 3


def test_writes_are_seldom_and_wait_for_a_pause_between_grasps(rig):
    levels = [WORN, WORN, GRASP, GRASP, GRASP, GRASP, WORN] * 43
    band = rig(threshold_setup()).power_on(pressing(levels))
    band.events.clear()
    band.run_until(300)
    stalls_s = [time_s for time_s, _ in band.heard("stall")]
    assert 10 <= len(stalls_s) <= 15
    assert {levels[int(time_s)] for time_s in stalls_s} == {WORN}


def test_a_recording_with_no_grasp_counted_is_not_broken_by_writes(rig):
    band = rig(threshold_setup(rate_hz=20)).power_on(pressing([WORN]))
    band.request("stream", want=1)
    band.run(150)
    assert band.request("status")["missed"] == 0


def test_a_flash_that_fails_is_reported_while_counting_goes_on_and_nothing_is_lost(rig):
    band = rig(threshold_setup()).power_on(pressing([OFF, GRASP] * 20 + [OFF]))
    band.bench.tell("fail_writes", True)
    band.run(45)
    status = band.request("status")
    assert (status["total"], names_in("fault", status["faults"])) == (20, ("storage",))
    with pytest.raises(RefusedError, match="could not store"):
        band.request("open_log")
    band.bench.tell("fail_writes", False)
    band.run(30)
    assert band.request("status")["faults"] == 0
    assert band.power_on().log().total == 20


def test_a_cut_during_an_erase_leaves_the_log_whole_or_empty(rig):
    band, outcomes = rig(threshold_setup()), set()
    for written in range(0, 200, 16):
        band.power_on(pressing([OFF, GRASP, OFF]), off_s=3600).run(3)
        before = band.log()
        band.bench.tell("cut_in_write", written)
        band.send("erase_log", log_id=before.log_id + 1, total=before.total)
        band.run(2)
        after = band.power_on().log()
        assert after == before or (after.log_id, after.total, after.records) == (before.log_id + 1, 0, ())
        outcomes.add(after == before)
    assert outcomes == {True, False}


def test_a_log_of_a_later_format_is_set_aside_and_counting_starts_afresh(rig):
    band = rig(threshold_setup())
    band.files["log.bin"] = b"\x02" + bytes(range(27))
    band.files["main.py"] += b"print(open('log.unknown', 'rb').read()[:3])\n"
    band.power_on(pressing([OFF, GRASP, OFF])).run(3)
    assert band.log().total == 1
    assert rb"\x02\x00\x01" in band.interrupt()
