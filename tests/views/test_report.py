import csv
import io
from datetime import date, datetime, timedelta
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graspband.bands.log import Log, Record
from graspband.bands.settings import Settings
from graspband.diary.database import Diary
from graspband.errors import GraspbandError
from graspband.views.report import build_report, write_report

MONDAY = datetime(2026, 3, 2)


def add(folder, hours, wearer="P1", side="left", band=1, overwritten=0):
    """Each of `hours` is (hours since Monday or None, grasps, seconds, minutes worn, doubtful minutes)."""
    records = tuple(
        Record(number, None if at is None else MONDAY + timedelta(hours=at), *counts)
        for number, (at, *counts) in enumerate(hours)
    )
    total = sum(record.grasps for record in records) + overwritten
    with Diary(folder) as diary:
        diary.add(Log(str(band), 1, total, records), Settings(wearer=wearer, side=side, goal=100))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.words = [], []
        self.feed(html)
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.words += data.split()


def rows(report, by="hour"):
    return list(csv.DictReader(io.StringIO(report.csv(by))))


@pytest.fixture(scope="module")
def diary(tmp_path_factory):
    folder = tmp_path_factory.mktemp("diary")
    monday = [
        (9, 50, 100, 40, 0),
        (9, 30, 60, 20, 0),
        (10, 40, 80, 30, 20),
        (11, 0, 0, 0, 0),
        (12, 0, 0, 30, 0),
    ]
    add(folder, [*monday, (48 + 9, 60, 90, 60, 1), (None, 7, 9, 5, 0)], overwritten=3)
    add(folder, [(9, 240, 500, 60, 0), (15, 500, 900, 60, 0)], side="right", band=2, overwritten=2)
    add(folder, [(9, 1, 1, 1, 0)], wearer="other", band=3)
    return folder


def test_days_hold_the_sums_worked_by_hand(diary):
    left = [row for row in rows(build_report(diary, "P1"), "day") if row["side"] == "left"]
    wanted = ("date", "state", "grasps", "grasping_s", "worn_min", "grasps_per_hour_worn", "doubtful_hours")
    assert [tuple(row[name] for name in wanted) for row in left] == [
        ("2026-03-02", "worn", "120", "240", "120", "60.0", "1"),
        ("2026-03-03", "no data", "", "", "", "", ""),
        ("2026-03-04", "worn", "60", "90", "60", "60.0", "0"),
        ("", "time unknown", "10", "", "", "", ""),
    ]


def test_an_idle_hour_differs_from_one_not_worn_and_one_with_no_data(diary):
    report = build_report(diary, "P1")
    found = [(row["state"], row["grasps"]) for row in rows(report)[11:14]]
    assert found == [("not worn", "0"), ("worn", "0"), ("no data", "")]
    cells = [each["title"] for tag, each in Page(report.html()).tags if tag == "td" and "title" in each]
    assert cells[10:14] == ["worn 30 min, doubtful", "not worn", "worn 30 min", "no data"]


@pytest.mark.parametrize(("undated", "state"), [([], "not worn"), ([(None, 5, 5, 5, 0)], "no data")])
def test_a_break_within_a_day_is_not_worn_unless_the_band_had_lost_the_time(tmp_path, undated, state):
    add(tmp_path, [(9, 1, 1, 1, 0), (11, 1, 1, 1, 0), *undated])
    states = [row["state"] for row in rows(build_report(tmp_path))[8:13]]
    assert states == ["no data", "worn", state, "worn", "no data"]


def test_the_page_sets_left_beside_right_and_warns(diary):
    text = Page(build_report(diary, "P1").html()).text
    assert "Left hand Grasps in all 190 Per day worn 90 Per hour worn 60" in text
    assert "Goal of 100 met 1 of 2 days" in text
    assert "Right hand Grasps in all 742" in text
    assert "left hand made 25 %" in text
    assert "The counts of 1 hour are doubtful" in text
    assert "report: other" not in text


@pytest.mark.parametrize(
    ("counts", "direction", "per_week"),
    [
        ([50, 52, 54, 900, 58, 60, 62, 64, 66, 68, 70, 72], "rising", 14),
        ([9, 8, 7, 6, 5], "falling", -7),
        ([50, 60, 40, 55, 45, 50], "no clear change", None),
        ([5] * 5, "no clear change", 0),
    ],
)
def test_the_trend_shrugs_off_an_odd_day_and_is_not_read_into_noise(tmp_path, counts, direction, per_week):
    add(tmp_path, [(24 * day + 9, count, 1, 60, 0) for day, count in enumerate(counts)])
    trend = build_report(tmp_path).people[0].arms[0].trend
    assert trend.direction == direction
    assert per_week is None or trend.per_week == pytest.approx(per_week)


@given(
    st.lists(st.tuples(st.none() | st.integers(0, 40_000), *[st.integers(0, 60)] * 4), min_size=1, max_size=4)
)
def test_every_grasp_is_in_the_csv_once(tmp_path_factory, hours):
    add(folder := tmp_path_factory.mktemp("diary"), hours)
    report = build_report(folder)
    for by in ("hour", "day"):
        assert sum(int(row["grasps"] or 0) for row in rows(report, by)) == sum(hour[1] for hour in hours)


@pytest.mark.parametrize(
    "hours", [[], [(None, 3, 3, 3, 0)], [(1, 0, 0, 0, 0)], [(0, 1, 1, 1, 0), (90_000, 2, 1, 1, 0)]]
)
def test_a_bare_diary_or_a_wrong_clock_still_gives_a_short_page(tmp_path, hours):
    add(tmp_path, hours)
    html = build_report(tmp_path).html()
    assert f"Grasps in all {sum(hour[1] for hour in hours)} " in Page(html).text
    assert len(html) < 30_000


def test_names_stay_text_and_the_page_loads_nothing(tmp_path):
    add(tmp_path, [(9, 1, 1, 1, 0)], wearer="<script>")
    add(tmp_path, [(9, 1, 1, 1, 0)], wearer="=1+1", band=2)
    report = build_report(tmp_path)
    page = Page(report.html())
    assert "Grasp report: <script>" in page.text
    assert not [tag for tag, each in page.tags if tag in ("script", "link") or {"src", "href"} & each.keys()]
    assert {row["person"] for row in rows(report)} == {"<script>", "'=1+1"}


def test_dates_narrow_it(diary):
    report = build_report(diary, "P1", since=date(2026, 3, 4), until=date(2026, 3, 4))
    assert [arm.total.grasps for arm in report.people[0].arms] == [60, 0]


def test_mistakes_name_the_cure(diary, tmp_path):
    with pytest.raises(GraspbandError, match="Choose from 'P1', 'other'"):
        build_report(diary, "P2")
    with pytest.raises(GraspbandError, match="graspband sync"):
        build_report(tmp_path / "nowhere")
    with pytest.raises(GraspbandError, match=r"\.html or \.csv"):
        write_report(tmp_path / "report.pdf", diary)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "by"), [("r.html", "hour"), ("r.csv", "hour"), ("r.csv", "day")])
def test_an_earlier_report_is_replaced(diary, tmp_path, name, by):
    add(tmp_path, [(9, 1, 1, 1, 0)], wearer="Zoë")
    write_report(tmp_path / name, tmp_path, by=by)
    write_report(tmp_path / name, diary, "P1")
    text = (tmp_path / name).read_text(encoding="utf-8")
    assert "P1" in text and "Zoë" not in text


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("day1.csv", b"time_s,fsr1\n0,1\n"),
        ("people.csv", "person,side,date\nZoë,left,\n".encode("utf-16")),
        ("notes.html", b"<!DOCTYPE html><title>Grasp report</title>"),
    ],
)
def test_any_other_file_is_kept(diary, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(GraspbandError, match="--force"):
        write_report(tmp_path / name, diary)
    assert (tmp_path / name).read_bytes() == content


def test_a_report_with_a_column_added_is_replaced_only_by_force(cli, diary, tmp_path):
    path = tmp_path / "r.csv"
    path.write_text(build_report(diary).csv().replace("goal", "goal,remarks", 1))
    assert "is not a report" in cli.error("report", "--diary", diary, "-o", path)
    cli("report", "--diary", diary, "-o", path, "--force")
    assert "remarks" not in path.read_text()


def test_the_command_writes_the_file_and_warns_of_doubtful_hours(cli, diary, tmp_path):
    done = cli.run("report", "--diary", diary, "--person", "P1", "-o", tmp_path / "r.html")
    assert "P1, left: 190 grasps, 2 days worn" in done.stdout
    assert "doubtful in 1 of 5 hours" in done.stderr
    assert "2 March 2026 to 4 March 2026" in Page((tmp_path / "r.html").read_text()).text
