import csv
import io
from datetime import date, datetime, timedelta
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdfium2 import PdfDocument

from graspband.bands.log import CalibrationRecord, Log, Record
from graspband.bands.settings import Settings
from graspband.diary.database import Diary, WearerDetails
from graspband.diary.evidence import CountCheck, ModelOnBand, add_calibrations, add_check, add_model
from graspband.errors import GraspbandError
from graspband.models.grade import Grade
from graspband.models.owner import Owner
from graspband.views.report import build_report, write_report

MONDAY = datetime(2026, 3, 2)


def add(folder, hours, wearer="P1", side="left", band=1, overwritten=0, goal=100):
    """Each of `hours` is (hours since Monday or None, grasps, seconds, minutes worn, doubtful minutes)."""
    records = tuple(
        Record(number, None if at is None else MONDAY + timedelta(hours=at), *counts)
        for number, (at, *counts) in enumerate(hours)
    )
    total = sum(record.grasps for record in records) + overwritten
    with Diary(folder) as diary:
        diary.add(Log(str(band), 1, total, records), Settings(wearer=wearer, side=side, goal=goal))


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
    assert "Left hand Grasps in all 190 Per full day – Per hour worn 56" in text
    assert "Goal of 100 met No full day" in text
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


def whole_days(rates, first=0, doubtful=0, hours=8):
    return [
        (24 * day + 9 + hour, rate, rate, 60, doubtful)
        for day, rate in enumerate(rates, first)
        for hour in range(hours)
    ]


def test_doubtful_days_are_marked_in_every_chart_and_kept_out_of_the_trend_and_the_goal(tmp_path):
    add(tmp_path, whole_days([10, 11, 9] * 7) + whole_days(range(30, 39), first=21, doubtful=40))
    add(tmp_path, whole_days([90] * 30), side="right", band=2)
    report = build_report(tmp_path)
    left = report.people[0].arms[0]
    assert (left.trend.direction, left.goals, left.per_full_day) == ("no clear change", [(100, 0, 21)], 80)
    assert report.people[0].left_share == pytest.approx(0.1)
    marked = {}
    for _, each in Page(report.html()).tags:
        if each.get("class") == "chart":
            chart = marked.setdefault(each["aria-label"], [])
            chart.append(0)
        elif "marked" in each.get("class", "").split():
            chart[-1] += 1
    assert list(marked.values()) == [[9, 0], [9, 0], [9], [8, 0]]


def test_each_goal_is_stated_for_its_own_days_and_a_brief_day_misses_none(tmp_path):
    days = whole_days([20, 10]) + whole_days([10], first=2, hours=3)
    add(tmp_path, days, goal=100)
    add(tmp_path, days + whole_days([20, 30, 30], first=7), goal=200)
    text = Page(build_report(tmp_path).html()).text
    assert "Goal of 100 met 1 of 2 days Goal of 200 met 2 of 3 days" in text
    assert "Doubtful hours 2 Mar 2 120 14 1 of 2 – 9 Mar 3 213 27 2 of 3 –" in text


def test_the_affected_hand_comes_first_on_a_scale_of_its_own(tmp_path):
    add(tmp_path, whole_days([300] * 8), goal=0)
    add(tmp_path, whole_days([3] * 7 + [100]), side="right", band=2, goal=0)
    with Diary(tmp_path) as diary:
        diary.describe(WearerDetails("P1", "right"))
    text = Page(build_report(tmp_path).html()).text
    assert "Right hand (affected) 0 200 400 600 800 2 Mar" in text and "Left hand 0 500 1,000" in text
    assert "the right hand made 5 % of the grasps. Week by week: 1 %, 25 %." in text


def test_it_leads_with_the_check_the_daily_calibrations_and_the_model(tmp_path):
    def leading(**dates):
        return (
            Page(build_report(tmp_path, **dates).html())
            .text.partition("trust it")[2]
            .partition("In short")[0]
        )

    def on(day):
        return MONDAY + timedelta(day, hours=10)

    add(tmp_path, whole_days([10] * 9))
    assert "Unknown It is not known" in leading() and "None has been made" in leading()
    with Diary(tmp_path) as diary:
        period, own = diary.periods()[0].id, Owner("P1", "left")
        add_model(diary, period, ModelOnBand(on(0), 1, True, own, Grade.POOR, (25, 12, 13)))
        add_model(diary, period, ModelOnBand(on(1), 2, True, own, Grade.FAIR, (8, 8, 2)))
        add_check(diary, period, CountCheck(on(2), 2, 10, 10, 0, Grade.GOOD))
        daily = tuple(
            CalibrationRecord(n, on(3 + n), grade, True) for n, grade in enumerate(["good", "poor", "poor"])
        )
        add_calibrations(diary, period, Log("1", 1, 0, (), calibrations=daily))
        add_model(diary, period, ModelOnBand(on(7), 3, True, Owner("P2", "left"), Grade.GOOD))
    for day, words in [
        (0, ["Poor Do not rely", "found 12 of 25 grasps and counted 13 that did not happen: poor"]),
        (1, ["Fair", "Changed on 3 March"]),
        (4, ["Good", "On 4 March the band found 10 of 10 grasps and counted none", "1 good, 1 poor."]),
        (5, ["Poor Do not rely"]),
        (8, ["Unknown", "The model has changed since", "made for another wearer"]),
    ]:
        text = leading(until=on(day).date())
        assert all(each in text for each in words), text
    assert "P2" not in leading()


def test_it_fits_a_phone_and_each_printed_page_has_its_wearer_and_number(tmp_path, page):
    add(tmp_path, whole_days([10] * 40), wearer='A"}</style>')
    add(tmp_path, whole_days([900] * 40), wearer='A"}</style>', side="right", band=2)
    add(tmp_path, whole_days([10] * 3), wearer="P2", band=3)
    page.set_viewport_size({"width": 360, "height": 700})
    page.set_content(build_report(tmp_path).html())
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    printed = [each.get_textpage().get_text_range() for each in PdfDocument(page.pdf())]
    assert all(f"Page {at} of {len(printed)}" in text for at, text in enumerate(printed, 1))
    whose = [[code for code in ('A"}</style>', "P2") if code in text] for text in printed]
    assert whose == sorted(whose) and {len(each) for each in whose} == {1} and len(printed) > 4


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
