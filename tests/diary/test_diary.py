import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband.bands.log import Log, Mark, Record, clock_fields
from graspband.bands.settings import Settings, named_at_of
from graspband.diary.database import Diary, Hour, WearerDetails
from graspband.errors import BandError

NINE, TEN = datetime(2031, 3, 4, 9), datetime(2031, 3, 4, 10)
P07 = Settings(wearer="P07", side="left", goal=300)


def log(*records, total=None, log_id=0, first=0):
    made = tuple(Record(first + at, start, n, 2 * n, 10, 1) for at, (start, n) in enumerate(records))
    return Log("00c0ffee", log_id, sum(n for _, n in records) if total is None else total, made)


@pytest.fixture
def diary(tmp_path):
    with Diary(tmp_path / "new" / "diary") as opened:
        yield opened


def test_syncing_twice_adds_nothing_and_a_growing_hour_adds_its_growth(diary):
    assert diary.add(log((NINE, 5)), P07).grasps == 5
    assert diary.add(log((NINE, 5)), P07).grasps == 0
    assert diary.add(log((NINE, 8), (TEN, 1)), P07).grasps == 4
    assert diary.hours()[0] == Hour("P07", "left", NINE, 8, 16, 10, 1, 300)


def test_a_diary_as_version_1_wrote_it_opens_whole_and_goes_on(tmp_path):
    with closing(sqlite3.connect(tmp_path / "diary.sqlite")) as database:
        database.executescript((Path(__file__).parent / "stored/diary-version-1.sql").read_text())
    with Diary(tmp_path) as diary:
        assert diary.hours() == [
            Hour("P07", "left", None, 2, 4, 10, 1, 300),
            Hour("P07", "left", NINE, 5, 10, 10, 1, 300),
        ]
        assert diary.unplaced("P07", "left") == 2
        assert diary.add(log((None, 2), (NINE, 6), total=10), P07).grasps == 1
        assert diary.details() == {"P07": WearerDetails("P07", None, 1.0)}


def test_an_archived_diary_of_version_1_is_read_and_left_as_it_is(tmp_path, monkeypatch):
    with closing(sqlite3.connect(path := tmp_path / "diary.sqlite")) as database:
        database.executescript((Path(__file__).parent / "stored/diary-version-1.sql").read_text())
    before = path.read_bytes()
    monkeypatch.setattr("os.access", lambda *_: False)  # permissions do not bind root, who may run the tests
    with Diary(tmp_path) as diary:
        assert owners(diary) == [("P07", "left", 9)]
        with pytest.raises(BandError, match="readonly"):
            diary.add(log((NINE, 9), log_id=1), P07)
    assert path.read_bytes() == before


def test_records_of_one_hour_are_summed_and_unknown_times_are_kept_apart(diary):
    diary.add(log((None, 2), (NINE, 5), (NINE, 1), (None, 4)), P07)
    assert [(hour.start, hour.grasps) for hour in diary.hours("P07")] == [(None, 6), (NINE, 6)]


def test_hours_that_gave_way_before_a_sync_stay_in_the_total(diary):
    diary.add(log((NINE, 5)), P07)
    assert diary.add(log((TEN, 3), total=50, first=200), P07).grasps == 45
    assert diary.unplaced("P07", "left") == 42
    assert diary.unplaced("P07", "right") == 0


def test_an_erased_band_starts_afresh_for_its_next_wearer(diary):
    diary.add(log((NINE, 5)), P07)
    odd = "O'Neil\"; --"
    assert diary.add(log((NINE, 2), log_id=1), Settings(wearer=odd)).total == 2
    assert diary.wearers() == [(odd, None), ("P07", "left")]
    assert [hour.grasps for hour in diary.hours(odd) + diary.hours("P07")] == [2, 5]


def owners(diary):
    return [(each.wearer, each.side, each.grasps) for each in diary.periods()]


def test_an_hour_in_which_the_band_got_its_wearer_is_divided_at_that_grasp(diary):
    diary.add(log((NINE, 5)), Settings())
    diary.add(replace(log((NINE, 5), (TEN, 10)), named_at=Mark(2, 7)), P07)
    assert diary.hours() == [
        Hour("", None, NINE, 5, 10, 10, 1, 0),
        Hour("", None, TEN, 2, 4, 2, 0, 300),
        Hour("P07", "left", TEN, 8, 16, 8, 1, 300),
    ]


def test_grasps_whose_records_gave_way_are_divided_too(diary):
    diary.add(replace(log((TEN, 3), total=50, first=200), named_at=Mark(9, 7)), P07)
    assert (diary.unplaced(""), diary.unplaced("P07", "left")) == (7, 40)


def test_nobodys_counts_can_be_assigned_and_later_ones_are_again_nobodys(diary):
    diary.add(log((NINE, 5)), Settings())
    diary.assign(diary.periods("")[0].id, "P01", "right")
    diary.add(log((NINE, 8)), Settings())
    assert owners(diary) == [("P01", "right", 5), ("", None, 3)]
    with pytest.raises(BandError, match="no period 99"):
        diary.assign(99, "P01", None)


def test_a_corrected_code_stays_corrected_while_the_band_has_the_old_one(diary):
    diary.describe(WearerDetails("P07", "left", 2.0))
    diary.add(log((NINE, 5)), P07)
    diary.rename("P07", "P70")
    diary.add(log((NINE, 6)), P07)
    assert owners(diary) == [("P70", "left", 6)]
    assert diary.details() == {"P70": WearerDetails("P70", "left", 2.0)}


def test_each_hour_keeps_the_goal_that_it_had_though_the_goal_changed_before_the_sync(diary):
    raised = replace(P07, goal=500)
    diary.change_goal(log((NINE, 5)).position, raised, former=300)
    assert diary.add(log((NINE, 5), (TEN, 1)), raised).former_goal is None
    assert [hour.goal for hour in diary.hours()] == [300, 500]
    assert diary.add(log((NINE, 5), (TEN, 1), (None, 1)), replace(P07, goal=9)).former_goal == 500
    assert [hour.goal for hour in diary.hours()] == [9, 300, 500]


@given(
    st.text(st.characters(categories=["L", "N"]), max_size=16), st.integers(1, 3000), st.integers(1, 10**5)
)
def test_a_code_and_the_place_where_it_began_come_back_from_the_band_or_are_refused(code, records, grasps):
    try:
        fields = Settings(wearer=code).to_fields(Mark(records, grasps))
    except BandError:
        assert len(code.encode()) > 10
    else:
        fields |= {"band_id": 1, "wearer": fields["wearer"].ljust(16, b"\0")}
        assert len(fields["wearer"]) == 16
        assert (Settings.from_fields(fields).wearer, named_at_of(fields)) == (code, (records, grasps))


def test_a_band_that_lost_its_log_loses_neither_its_old_counts_nor_its_new_ones(diary):
    diary.add(log((NINE, 50)), P07)
    assert [diary.add(log((TEN, 3)), P07).grasps for _ in range(2)] == [3, 0]
    assert [(hour.start, hour.grasps) for hour in diary.hours()] == [(NINE, 50), (TEN, 3)]


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 9), st.booleans()), min_size=1, max_size=25))
def test_whenever_a_band_is_synced_the_new_counts_add_up_to_its_total(tmp_path_factory, steps):
    counts, new = [0], 0
    with Diary(tmp_path_factory.mktemp("diary")) as diary:
        diary.file.run("PRAGMA synchronous = OFF")
        for turn, grasps, synced in [*steps, (False, 0, True)]:
            counts += [0] * turn
            counts[-1] += grasps
            if synced:
                held = [(None, n) for n in counts[-3:]]
                new += diary.add(log(*held, total=sum(counts), first=len(counts) - len(held)), P07).grasps
        assert (
            new == sum(counts) == sum(hour.grasps for hour in diary.hours()) + diary.unplaced("P07", "left")
        )


def test_a_newer_diary_and_a_damaged_one_are_refused_and_left_alone(tmp_path):
    path = tmp_path / "diary.sqlite"
    database = sqlite3.connect(path)
    database.execute("PRAGMA user_version = 3")
    database.close()
    with pytest.raises(BandError, match="version 3"):
        Diary(tmp_path)
    path.write_text("notes " * 100)
    with pytest.raises(BandError, match="not a database"):
        Diary(tmp_path)
    assert path.read_text() == "notes " * 100


def test_the_clock_is_sent_as_hours_since_2000_and_as_ds3231_registers():
    # 2001-01-02 was a Tuesday, 367 days on.
    assert clock_fields(datetime(2001, 1, 2, 13, 45, 59)) == {
        "hour": 367 * 24 + 13,
        "second": 45 * 60 + 59,
        "registers": bytes.fromhex("59 45 13 02 02 01 01"),
    }


@pytest.mark.parametrize(
    "wrong",
    [{"wearer": "é" * 9}, {"wearer": "a\0"}, {"goal": 65536}, {"reminder_min": -1}, {"quiet_hours": (1, 25)}],
)
def test_settings_that_a_band_cannot_store_are_refused_not_cut(wrong):
    with pytest.raises(BandError):
        Settings(**wrong).to_fields()
