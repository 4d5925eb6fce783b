"""The band with no host: its log, clock, feedback and button, on the simulated chip."""

import random
import struct
from datetime import datetime, timedelta

import pytest

from avr.bench import (
    GRIPPING,
    OFF_WRIST,
    RESTING,
    STRANGE,
    Bench,
    Built,
    Refused,
    grasps,
    one_sensor,
    pressing,
    with_imu,
)
from graspband.flashing.setup import setup_for

NOON = datetime(2028, 2, 29, 12)
HOUR = timedelta(hours=1)
LED, MOTOR = 1, 2


def test_an_hour_holds_its_grasps_their_time_and_the_minutes_worn_and_doubtful(presses):
    world = pressing((60, OFF_WRIST), *grasps(10, 2, 2), (78, RESTING), (40, STRANGE), (200, OFF_WRIST))
    bench = Bench(presses, world, at=NOON + timedelta(seconds=0.5))
    bench.run(310)
    assert bench.log() == [(NOON, 11, 60, 3, 1)]
    status = bench.status()
    assert (status["total"], status["today"], status["state"]) == (11, 11, ("can_calibrate",))


def test_1000_power_cuts_lose_at_most_the_grasp_in_progress_and_never_a_synced_one(presses):
    generator = random.Random(3)
    world = pressing((0.1, RESTING), (0.05, GRIPPING), loop=True)
    bench = Bench(presses, world, at=NOON)
    bench.run(0.05)
    bench.chip.power_off()  # the first falls within the making of the log
    rest, known, total, torn = pressing((1, RESTING)), {}, 0, 0
    for cut in range(1000):
        if cut % 5 == 0:
            bench.circuit.clock.seconds += generator.choice([3600, 3600, 7200, 900_000, -3600])
        bench.power_on(world)
        if generator.random() < 0.2:
            bench.send("open_log")
        bench.run(generator.uniform(0, 0.7))
        while cut % 2 and not bench.chip.is_writing_eeprom:
            bench.run(0.003)
        torn += bench.chip.power_off(generator.randrange(256))
        pressed = int((bench.circuit.time_s + 0.05) / 0.15)

        bench.power_on(rest)
        before, total = total, bench.status()["total"]
        assert pressed - 1 <= total - before <= pressed and total >= before
        if cut % 20 == 19:
            opened = bench.request("open_log")
            for number, record in enumerate(bench.log(), opened["first"]):
                was = known.setdefault(number, record)
                assert record == was or (number == max(known) and record[0] == was[0] and record > was)
                known[number] = record
            assert sum(record[1] for record in known.values()) == total
        bench.chip.power_off()
    assert torn >= 500 and total > 1500 and len(known) > 150


def test_a_week_switched_off_every_night_puts_every_grasp_in_its_hour(presses):
    """Over a leap day. To save time, the clock chip is moved on to just before the end of each hour."""
    generator = random.Random(4)
    bench, expected = Bench(presses), {}
    monday = datetime(2028, 2, 28)
    bench.set_clock(monday + 7 * HOUR)
    for day in range(7):
        hours = [monday + timedelta(days=day, hours=hour) for hour in range(7, 23)]
        # Grasps start 0.2 s before each hour turns or earlier, and 0.2 s after it or later.
        counts = [(generator.randint(0, 4), generator.randint(1, 4)) for _ in hours]
        spans = []
        for hour, (before, after) in zip(hours, counts, strict=True):
            spans += [(3 - 0.2 * before, RESTING), *[(0.1, GRIPPING), (0.1, RESTING)] * before]
            spans += [*[(0.2, RESTING), (0.1, GRIPPING)] * after, (2 - 0.3 * after, RESTING)]
            expected[hour] = expected.get(hour, 0) + before
            expected[hour + HOUR] = after
        bench.chip.power_off()
        bench.circuit.clock.seconds += (hours[0] - bench.clock_time()).total_seconds() + 3597
        bench.power_on(pressing(*spans))
        for _ in hours:
            bench.run(5)
            bench.circuit.clock.seconds += 3595
        bench.circuit.clock.seconds -= 3595
        assert bench.status()["today"] == sum(map(sum, counts))
    assert {start: count for start, count, *_ in bench.log() if count} == {
        hour: count for hour, count in expected.items() if count
    }


def test_the_clock_chip_is_read_right_on_any_date(presses):
    generator = random.Random(5)
    bench = Bench(presses)
    for days in (59, 60, 365, 366, 1520, 36524, *(generator.randrange(36525) for _ in range(60))):
        hour, second = 24 * days + generator.randrange(24), generator.randrange(3598)
        bench.move_clock(datetime(2000, 1, 1) + timedelta(hours=hour, seconds=second))
        bench.power_on(bench.circuit.world)
        status = bench.status()
        assert (status["hour"], status["second"]) == (hour, second)


def test_with_no_clock_chip_counts_of_an_unknown_time_are_kept_and_marked(tmp_path):
    bench = Bench(Built(one_sensor(clock=None), tmp_path), pressing(*grasps(3), (2, RESTING), *grasps(4)))
    bench.run(4)
    bench.set_clock(NOON + timedelta(minutes=59, seconds=56))
    bench.run(7)
    bench.power_on(pressing(*grasps(2)))
    bench.run(3)
    assert [record[:2] for record in bench.log()] == [(None, 3), (NOON, 2), (NOON + HOUR, 2), (None, 2)]
    assert bench.status()["hour"] == 0


def test_a_clock_chip_that_missed_being_set_is_not_believed(presses):
    bench = Bench(presses, at=NOON)
    bench.run(0.1)
    bench.circuit.bus.jammed = True
    bench.set_clock(NOON + 5 * HOUR)
    bench.circuit.bus.jammed = False
    bench.run(3)
    status = bench.status()
    assert (status["hour"] % 24, status["faults"]) == (17, ("clock",))


def test_an_eeprom_that_another_program_filled_gives_an_empty_log(presses):
    bench = Bench(presses, pressing(*grasps(2)), eeprom=bytearray(random.Random(6).randbytes(1024)), at=NOON)
    bench.run(3)
    assert bench.request("get_settings")["band_id"] == 0
    assert bench.log() == [(NOON, 2, 1, 0, 0)]


def test_erasing_needs_the_total_that_was_read_and_can_be_repeated(presses):
    bench = Bench(presses, pressing(*grasps(3), (2, RESTING), *grasps(1)), at=NOON)
    bench.run(4)
    with pytest.raises(Refused, match="changed"):
        bench.request("erase_log", log_id=1, total=2)
    bench.request("erase_log", log_id=1, total=3)
    bench.run(3)
    bench.request("erase_log", log_id=1, total=3)
    bench.power_on(pressing((1, RESTING)))
    assert bench.request("open_log") == {"log_id": 1, "total": 1, "first": 0, "next": 1}


def signals(bench, part="led"):
    """When each flash began, and for how many eighths of a second it lasted."""
    return [(int(on), round(8 * (off - on))) for on, off in bench.circuit.lit[part]]


def test_each_quarter_of_the_goal_is_signalled_and_the_goal_for_longer(presses):
    bench = Bench(presses, pressing(*grasps(12)), at=NOON)
    bench.configure(goal=10, feedback=MOTOR)
    bench.run(14)
    assert signals(bench, "motor") == [(2, 2), (4, 2), (7, 2), (9, 8)]
    assert signals(bench, "led") == []


@pytest.mark.parametrize(
    ("hour", "quiet", "signalled"),
    [
        (21, (22, 7), True),
        (22, (22, 7), False),
        (6, (22, 7), False),
        (7, (22, 7), True),
        (13, (13, 15), False),
    ],
)
def test_quiet_hours_are_silent_and_counting_goes_on(presses, hour, quiet, signalled):
    bench = Bench(presses, pressing(*grasps(1)), at=NOON.replace(hour=hour))
    bench.configure(goal=1, feedback=LED, quiet_from=quiet[0], quiet_to=quiet[1])
    bench.run(2)
    assert (bool(signals(bench)), bench.status()["total"]) == (signalled, 1)


def test_a_reminder_comes_after_idle_minutes_on_the_wrist_and_not_off_it(presses):
    world = pressing((90, RESTING), (1, GRIPPING), (160, RESTING), (200, OFF_WRIST))
    bench = Bench(presses, world, at=NOON + timedelta(seconds=0.5))
    bench.configure(reminder_min=2, feedback=LED)
    bench.run(440)
    assert signals(bench) == [(240, 2), (240, 2)]


def test_trims_apply_at_once_survive_a_power_cut_and_belong_to_one_model(presses, stored_model, tmp_path):
    world = pressing((0.5, RESTING), (0.5, 450), (1, RESTING))
    bench = Bench(presses, world)
    trims = {"first": 0, "trims": struct.pack("<h", 100)}
    with pytest.raises(Refused, match="no_model"):
        bench.request("set_trims", model=1, **trims)
    bench.run(2)
    assert bench.status()["total"] == 0
    bench.power_on(world)
    bench.request("set_trims", model=presses.setup.program.checksum, **trims)
    for total in (1, 2):
        bench.run(2)
        assert bench.status()["total"] == total
        bench.power_on(world)
    other = Built(setup_for(with_imu(), stored_model), tmp_path)
    Bench(other, eeprom=bench.eeprom).request("set_trims", model=other.setup.program.checksum, **trims)
    bench.power_on(world)
    bench.run(2)
    assert bench.status()["total"] == 2


def test_a_check_counts_nothing_into_the_log_and_ends_by_itself_if_the_host_goes(presses):
    bench = Bench(presses, pressing(*grasps(5), (60, RESTING), *grasps(1)))
    bench.request("check", running=1)
    bench.request("check_samples", input=0, samples=struct.pack("<4h", 0, 800, 0, 800))
    bench.run(68)
    assert (bench.status()["total"], bench.status()["state"]) == (1, ("worn", "can_calibrate"))
    assert bench.request("check", running=0)["counted"] == 2


def test_a_label_is_text_whatever_it_holds(presses):
    assert Bench(presses).request("label", index=1)["text"].decode() == 'grïp "*/'
