import csv
import datetime
import io
import json
import shutil
import signal
import subprocess
import sys
import zipfile
from collections import Counter

import gtfs_guru
import pytest
from support.feeds import TUESDAY, every, write_feed
from support.schedules import CALENDAR, retiming_kernels
from support.shared import DATA, ROOT, SHARED, needs_shared

import cpesp

pytestmark = retiming_kernels
LAKESIDE = ROOT / "instances/lakeside"
FEEDER, ONWARD = {"A": 0, "H": 10}, {"H": 0, "B": 10}
JUST_MISSED = every("in", 30, FEEDER) + every("on", 30, ONWARD, first=9)
ROUTES = {"routes": "route_id,route_type\nin,3\non,11\noften,3\n"}  # they share no vehicles
ONE_PAIR = "origin,destination,people\nA,B,10\n"


def retime(source, out=None, **options):
    return cpesp.retime(source, out, **{"work_limit": 0.3, "workers": 1} | options)


def files_of(path):
    if path.is_dir():
        return {file.name: file.read_bytes() for file in path.iterdir()}
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows_of(path, name="stop_times.txt"):
    return list(csv.DictReader(io.StringIO(files_of(path)[name].decode("utf-8-sig"))))


def minute(text):
    return sum(int(part) * unit for part, unit in zip(text.split(":"), (60, 1)))


def moves(before, after):
    """The minutes by which each trip's times have moved."""
    found = {}
    for old, new in zip(rows_of(before), rows_of(after), strict=True):
        for column in ("arrival_time", "departure_time"):
            assert bool(old[column]) == bool(new[column])
            if old[column]:
                found.setdefault(old["trip_id"], set()).add(minute(new.pop(column)) - minute(old.pop(column)))
        assert old == new
    return found


def notices(feed, date):
    return Counter(notice.code for notice in gtfs_guru.validate(str(feed), date=date).notices)


@pytest.fixture
def town(tmp_path):
    """Retimes a feed for riders from A to B, and returns the result, the source and the target."""

    def run(trips, tables=None, **options):
        source, target = write_feed(tmp_path / "feed", trips, **ROUTES | (tables or {})), tmp_path / "better"
        (tmp_path / "demand.csv").write_text(ONE_PAIR)
        usual = {"window": "09:00-12:00", "date": TUESDAY, "demand": tmp_path / "demand.csv"}
        return retime(source, target, **usual | options), source, target

    return run


def test_a_missed_connection_is_made(town):
    result, *_ = town(JUST_MISSED)
    assert result.days[0].journey == pytest.approx((15 + 10 + 29 + 10 + 5, 15 + 10 + 2 + 10 + 5), abs=0.4)


def test_only_times_change(town):
    lines = (("in", 0, {"A": 0, "M": None, "H": 10}), ("on", 9, ONWARD))
    trips = [
        (route, start + first, calls) for route, first, calls in lines for start in range(1200, 1560, 30)
    ]
    extra = {"fare_attributes": b"fare_id,price\r\n\xe9,1\r\n", "unknown": "a;b\n"}
    result, source, target = town(trips, extra, window="21:00-25:00", max_shift=3)
    assert result.status == "improved"
    assert {name for name, text in files_of(source).items() if files_of(target)[name] != text} == {
        "stop_times.txt"
    }
    assert 0 < max(abs(each) for minutes in moves(source, target).values() for each in minutes) <= 3
    assert rows_of(target)[-1]["arrival_time"] > "25:"


def test_exact_frequencies_move_in_their_own_file_and_mere_headways_stay(town):
    trips = [("in", 0, FEEDER), ("on", 0, ONWARD), ("often", 0, {"H": 0, "C": 5})]
    table = "trip_id,start_time,end_time,headway_secs,exact_times\n0,08:00:00,14:00:00,1800,1\n"
    table += "1,08:09:00,14:00:00,1800,1\n2,08:00:00,14:00:00,600,\n"
    result, source, target = town(trips, {"frequencies": table}, pin="in")
    assert files_of(target) == files_of(source) | {
        "frequencies.txt": table.replace("08:09:00,14:00", "08:12:00,14:03").encode()
    }
    assert "1 trip with only a headway" in result.remarks[0]


@pytest.mark.parametrize(
    ("reason", "trips", "tables", "options"),
    [
        ("no shift was found", every("in", 30, FEEDER) + every("on", 30, ONWARD, first=12), {}, {}),
        ("no trip of that day may move", JUST_MISSED, {}, {"pin": "*bus"}),
        ("no trip of that day may move", JUST_MISSED, {}, {"pin": ["town"]}),
        ("no trip of that day may move", JUST_MISSED, {}, {"max_shift": 0}),
        ("no rider has a journey", every("in", 30, FEEDER) + every("on", 30, {"B": 0, "H": 9}), {}, {}),
        (
            "only headways",
            [("in", 0, FEEDER), ("on", 0, ONWARD)],
            {"frequencies": "trip_id,start_time,end_time,headway_secs\n0,8:00,14:00,600\n1,8:00,14:00,600\n"},
            {},
        ),
    ],
)
def test_with_no_gain_the_feed_comes_back_unchanged(town, tmp_path, reason, trips, tables, options):
    result, source, target = town(trips, tables, report=tmp_path / "report.html", **options)
    assert (result.status, result.change_percent, files_of(target)) == ("unchanged", 0, files_of(source))
    assert reason in result.reason
    assert reason in (tmp_path / "report.html").read_text()


def test_another_day_does_not_pay(town):
    """The feeder runs daily, and only the weekend's onward trips meet it."""
    onward = [
        ("on", start + first, ONWARD, "", service)
        for first, service in ((9, "week"), (12, "weekend"))
        for start in range(480, 840, 30)
    ]
    result, *_ = town(every("in", 30, FEEDER) + onward, {"calendar": CALENDAR}, pin="on")
    assert all(day.journey.percent <= 0.1 for day in result.days)
    assert result.status == "unchanged"
    result, *_ = town(every("in", 30, FEEDER) + onward, {"calendar": CALENDAR})
    assert result.change_percent < -30
    assert [day.journey.percent <= 0.1 for day in result.days] == [True] * len(result.days) != [True]


def test_a_trip_with_a_faulty_row_stays_and_is_mentioned(town, tmp_path):
    rows = (write_feed(tmp_path / "clean", JUST_MISSED) / "stop_times.txt").read_text()
    result, source, target = town(JUST_MISSED, {"stop_times": rows + "15,11:00:00,11:00:00,nowhere,99,,\n"})
    assert (result.status, moves(source, target)["15"]) == ("improved", {0})
    assert "1 trip with faulty rows: not moved" in result.remarks


def test_a_named_limit_replaces_the_general_one(tmp_path):
    result = retime(LAKESIDE, tmp_path / "better", max_shift={"*": 2, "3": 8, "R": 0})
    farthest = Counter()
    for trip, minutes in moves(LAKESIDE, tmp_path / "better").items():
        farthest[trip[0]] = max(farthest[trip[0]], *map(abs, minutes))
    assert (result.status, farthest.pop("R")) == ("improved", 0)
    assert 2 < farthest.pop("3") <= 8
    assert max(farthest.values()) == 2


def test_only_the_best_routes_change(tmp_path):
    result = retime(LAKESIDE, tmp_path / "better", best=2)
    moved = {trip[0] for trip, minutes in moves(LAKESIDE, tmp_path / "better").items() if minutes != {0}}
    assert result.change_percent < -1
    assert len(moved) <= 2
    assert moved == {shift.route for shift in result.shifts}


def test_a_limit_on_work_repeats_itself(tmp_path):
    for name in ("one.zip", "two.zip"):
        assert retime(LAKESIDE, tmp_path / name, workers=2, work_limit=0.1).status == "improved"
    assert files_of(tmp_path / "one.zip") == files_of(tmp_path / "two.zip")


def test_the_listed_shifts_are_those_of_the_feed(tmp_path):
    result = retime(
        LAKESIDE, tmp_path / "better", report=tmp_path / "better.html", date=datetime.date(2027, 3, 2)
    )
    written = Counter(
        (trip[0], min(minutes), max(minutes) - min(minutes))
        for trip, minutes in moves(LAKESIDE, tmp_path / "better").items()
        if minutes != {0}
    )
    listed = Counter()
    for row in csv.DictReader((tmp_path / "better.shifts.csv").read_text("utf-8-sig").splitlines()):
        listed[row["route"], int(row["minutes"]), int(row["hold_minutes"])] += int(row["trips"])
    assert listed == written
    assert result.trips_moved == written.total()
    assert notices(tmp_path / "better", "2027-03-02") == notices(LAKESIDE, "2027-03-02")


def test_names_stay_text_in_the_report_and_its_table(town, tmp_path):
    routes = "route_id,route_short_name,route_type\nin,<script>x</script>,3\non,=1+1,3\n"
    town(JUST_MISSED, {"routes": routes}, report=tmp_path / "report.html", max_shift=2)
    page, sheet = ((tmp_path / name).read_text() for name in ("report.html", "report.shifts.csv"))
    assert "&lt;script&gt;x" in page
    assert "<script" not in page
    assert "http" not in page.replace("http://www.w3.org/2000/svg", "")
    assert "=1+1" in sheet
    assert ",=1+1" not in sheet


def test_demand_is_read_by_id_or_name_and_unusable_rows_are_counted(tmp_path):
    rows = (
        "from;to;riders\nforest;Orchard;5,5\nPIER;castle;2\nlido;heights;1\nforest;forest;3\nforrest;mill;4\n"
    )
    (tmp_path / "demand.csv").write_text(rows)
    result = retime(LAKESIDE, demand=tmp_path / "demand.csv")
    assert (result.status, result.demand) == ("improved", "counted")
    assert [remark.partition("demand.csv: ")[2] for remark in result.remarks[:2]] == [
        "1 row naming an unknown stop: not used",
        "1 row with both ends at one place: not used",
    ]
    assert "no stop 'forrest'; did you mean 'forest'" in result.remarks[2].lower()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--date", "2026-12-25"], "nearest dates with service are 2027-01-04, 2027-01-05 and 2027-01-06"),
        (["--window", "02:00-03:00"], "trips run from 06:03 to"),
        (["--pin", "Shore Railways"], "did you mean 'Shore Railway'"),
        (["--max-shift", "R=x"], "'x'"),
        (["--best", "0"], "at least 1"),
        (["--demand", "demand.csv"], "demand.csv:2: the feed has no stop 'Haspital'; did you mean"),
        (["--demand", "better.shifts.csv", "--report", "better.html"], "would destroy the input"),
        (["--report", "missing/report.html"], "can't write it"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    for name in ("demand.csv", "better.shifts.csv"):
        (tmp_path / name).write_text("origin,destination,people\nHaspital,pier,3\n")
    code, printed, error = cli("retime", LAKESIDE, "--out", "better.zip", *options)
    assert (code, printed, error.count("\n"), len(list(tmp_path.iterdir()))) == (2, "", 1, 2)
    assert message in error


@pytest.mark.parametrize("name", ["feed", "feed.zip"])
def test_the_source_may_be_named_as_the_target(cli, tmp_path, name):
    shutil.copytree(LAKESIDE, tmp_path / "feed")
    shutil.make_archive(tmp_path / "feed", "zip", LAKESIDE)
    code, printed, _ = cli("retime", tmp_path / name, "--out", tmp_path / name, "--work-limit", 0.1)
    assert (code, "the gain is modelled" in printed) == (0, True)
    assert any(minutes != {0} for minutes in moves(LAKESIDE, tmp_path / name).values())


def test_ctrl_c_writes_the_best_feed_so_far(tmp_path):
    endless = "from cpesp.problems.retime import search; search._LEAST_ROUNDS = 1e9; "
    endless += "import cpesp.cli as c; c.progress._TELL_EVERY_SECONDS = 0; c.main()"
    command = [sys.executable, "-c", endless, "retime", LAKESIDE, "--out", tmp_path / "better.zip", "--json"]
    with subprocess.Popen(
        [*command, "--work-limit", "3"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "best so far" in line)
        process.send_signal(signal.SIGINT)
        printed, error = process.communicate(timeout=60)
    assert (process.returncode, json.loads(printed)["status"]) == (0, "improved")
    assert "100% cooled" not in error
    assert any(minutes != {0} for minutes in moves(LAKESIDE, tmp_path / "better.zip").values())


@needs_shared
@pytest.mark.parametrize(
    ("feed", "date", "more"),
    [("bart", "2022-10-18", ["--demand", DATA / "gtfs/bart-demand.csv"]), ("barrie", "2026-02-17", [])],
)
def test_the_judge_and_a_validator_agree_on_real_feeds(cli, tmp_path, feed, date, more):
    source, target = DATA / f"gtfs/{feed}.zip", tmp_path / "better.zip"
    options = ["--date", date, "--window", "15:00-19:00", *more]
    day = json.loads(cli("retime", source, "--out", target, *options, "--work-limit", 1.5, "--json")[1])[
        "days"
    ][0]
    judged = json.loads(
        subprocess.check_output([sys.executable, SHARED / "riders.py", source, target, *options])
    )
    assert judged["minutes"] == pytest.approx(day["journey"], abs=0.01)
    assert judged["change_percent"] < 0
    for count in ("vehicles", "vehicles_turning_in_3_minutes", "rail_clashes", "block_overlaps"):
        assert judged[count][1] <= judged[count][0]
    assert not any(judged[f"trips_{harm}"] for harm in ("lost", "added", "rerouted", "sped_up"))
    assert judged["rhythms_kept_percent"] >= 90
    assert not notices(target, date) - notices(source, date)
