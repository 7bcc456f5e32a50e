import csv
import shutil
import zipfile
from datetime import date

import partridge
import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.feeds import TUESDAY, every, write_feed
from support.plans import all_first_departures, plans
from support.shared import DATA, ROOT, needs_shared

import cpesp
from cpesp.cli import run
from cpesp.formats.plan.files import write_plan

ABC = {"A": 0, "B": 3, "C": 7}


def rhythms(plan):
    return sorted((line.interval, line.today) for line in plan.lines)


def test_a_clock_face_line_is_read_as_it_is(imported, tmp_path):
    plan, account = imported(every("7", 20, ABC, first=4))
    (line,) = plan.lines
    assert (line.name, line.interval, line.stops, line.run) == ("7 to C", 20, ("A", "B", "C"), (3, 4))
    assert cpesp.read_timetable(tmp_path / "plan.today.csv", plan) == {"7 to C": 4}
    assert (account["date"], account["trips"], account["kept"], account["notes"]) == (TUESDAY, 6, 6, [])


@pytest.mark.parametrize(
    ("starts", "expected"),
    [
        ([at + half for at in range(480, 840, 15) for half in (0, 7)], [(15, 0), (15, 7)]),
        ([at + (at % 70 == 0) - (at % 110 == 0) for at in range(480, 840, 10)], [(10, 0)]),
        (list(range(483, 840, 7)), [(7, 0)]),
        ([600, 630, 660, 690], [(30, 0)]),
        ([500, 617, 800], [(120, 17)]),
    ],
    ids=["alternating", "wobbling", "exact but odd", "window only", "rare"],
)
def test_real_rhythms_are_kept(imported, starts, expected):
    plan, account = imported([("1", start, ABC) for start in starts])
    assert rhythms(plan) == expected
    assert account["kept"] == account["trips"]


def test_short_turns_duplicates_and_one_offs_are_accounted_for(imported):
    long, short = every("1", 20, ABC), every("1", 20, {"A": 0, "B": 3}, first=10)
    plan, account = imported([*long, *long, *short, ("1", 611, {"A": 0, "Depot": 9})])
    assert [line.name for line in plan.lines] == ["1 to B", "1 to C"]
    assert (account["trips"], account["kept"], account["duplicates"], account["one_off"]) == (13, 12, 6, 1)
    assert "runs only once, at 10:11" in account["notes"][0]


def test_blank_fractional_and_varying_times(imported):
    trips = [
        ("1", start, {"A": 0, "B": None, "C": 4.5 + (start == 620), "D": 5.75})
        for start in range(480, 840, 20)
    ]
    plan, account = imported(trips)
    assert plan.lines[0].run == (2, 3, 1)
    assert "running times rounded" in account["notes"][0]


def test_times_past_midnight_belong_to_both_days(imported):
    night = [("N", start, ABC) for start in range(1385, 1600, 30)]
    assert rhythms(imported(night, "--window", "23:30-01:30", "--date", TUESDAY)[0]) == [(30, 5)]
    assert rhythms(imported(night, "--window", "0:00-2:00", "--date", "2026-03-28")[0]) == [(30, 5)]


def test_exceptions_move_the_normal_weekday_and_add_days(imported):
    exceptions = "service_id,date,exception_type\ns,20260324,2\ns,20260329,1\n"
    assert imported(every("1", 20, ABC), calendar_dates=exceptions)[1]["date"] == "2026-03-25"
    assert imported(every("1", 20, ABC), "--date", "20260329", calendar_dates=exceptions)[1]["kept"] == 6


def test_platforms_of_one_station_make_one_line(imported):
    trips = [("S", start, {"A": 0, "P2" if start == 640 else "P1": 5}) for start in range(480, 840, 20)]
    stops = "stop_id,stop_name,parent_station\nA,A,\nP,Main,\nP1,Main,P\nP2,Main,P\n"
    plan, _ = imported(trips, stops=stops)
    assert ([line.stops for line in plan.lines], plan.rules["Main"].id) == ([("A", "Main")], "P1")


def test_opposite_directions_do_not_share_a_stop(imported):
    plan, _ = imported(
        [*every("1", 20, ABC), *every("1", 20, {"C": 0, "B": 4, "A": 7}), *every("2", 20, ABC, 5)]
    )
    assert {stop.name: len(stop.calls) for stop in plan.stops if "B [" in stop.name} == {
        "B [to A]": 1,
        "B [to C]": 2,
    }


def test_filters_pins_frequencies_and_extended_types(imported):
    assert {line.route for line in imported("example:feed", "--mode", "bus", "--mode", "rail")[0].lines} == {
        "40",
        "S1",
    }
    assert {
        line.route for line in imported("example:feed", "--agency", "*transit", "--route", "?")[0].lines
    } == {"1", "2"}
    plan, _ = imported("example:feed", "--pin", "rail", "--pin", "1", "--max-shift", "2")
    first = cpesp.solve(plan).timetable
    moves = {
        line.route: min(d := (first[line.name] - line.today) % line.interval, line.interval - d)
        for line in plan.lines
    }
    assert (moves["S1"], moves["1"], max(moves.values())) == (0, 0, 2)


def test_transfers_that_work_today_become_wishes(imported):
    plan, _ = imported("example:feed", "--transfers", "--free-turnarounds")
    assert ("S1 to Central", "1 to Hospital", (3, 8), True) in [
        (r.after, r.line, r.between, r.wish) for r in plan.requirements
    ]
    assert all(outcome["met"] for outcome in cpesp.check(plan, plan.today).metrics["requirements"])


def fleet(plan, first):
    """Vehicles needed over a long day, by sending out a new one whenever none is waiting."""
    moves = []
    for line in plan.lines:
        for start in range(first[line.name], 600, line.interval):
            moves += [
                (start, 1, plan.rules[line.stops[0]].id),
                (start + sum(line.run), 0, plan.rules[line.stops[-1]].id),
            ]
    waiting, vehicles = {"A": 0, "B": 0}, 0
    for _, leaves, place in sorted(moves):
        vehicles += leaves and not waiting[place]
        waiting[place] = max(waiting[place] - 1, 0) if leaves else waiting[place] + 1
    return vehicles


@settings(max_examples=25)
@given(
    st.lists(st.integers(0, 5), min_size=4, max_size=4),
    st.integers(2, 9),
    st.sampled_from([[6], [6, 6], [6, 3]]),
)
def test_no_timetable_that_keeps_the_turnarounds_needs_more_vehicles(
    tmp_path_factory, firsts, minutes, intervals
):
    folder, trips = tmp_path_factory.mktemp("turns"), []
    for at, interval in enumerate(intervals):
        trips += every("1", interval, {"A": 0, f"X{at}": 1, "B": minutes + at}, firsts[at])
        trips += every("1", interval, {"B": 0, f"Y{at}": 1, "A": minutes}, firsts[2 + at])
    assert (
        run(["convert", str(write_feed(folder, trips)), str(folder / "plan.toml"), "--min-turnaround", "0"])
        == 0
    )
    plan = evolve(cpesp.read(folder / "plan.toml"), allow_simultaneous=True)
    valid = [first for first in all_first_departures(plan) if not cpesp.check(plan, first).violations]
    assert plan.today in valid
    assert max(fleet(plan, first) for first in valid[::5]) <= fleet(plan, plan.today)


def test_a_nested_zip_in_other_encodings_reads_like_the_folder(imported, tmp_path):
    plain, _ = imported("example:feed")
    nested = shutil.copytree(ROOT / "instances/feed", tmp_path / "outer/gtfs")
    for file, encoding in zip(sorted(nested.iterdir()), ["utf-8-sig", "utf-16", "cp1252"] * 3):
        file.write_bytes(file.read_text().replace("\n", "\r\n\r\n").encode(encoding))
    assert imported(shutil.make_archive(tmp_path / "all", "zip", tmp_path / "outer"))[0] == plain


@pytest.mark.parametrize(
    ("options", "tables", "message"),
    [
        (
            [],
            {"stop_times": "trip_id,stop_id,stop_sequence,departure_time\n0,A,1,noon\n"},
            "stop_times.txt:2: 'noon' is not a time",
        ),
        (
            [],
            {"stop_times": "trip_id,stop_id,stop_sequence\n\n0,Z,1\n"},
            "stop_times.txt:3: stop 'Z' is not in stops.txt",
        ),
        ([], {"trips": "route_id,trip_id\n1,0\n"}, "trips.txt:1: the column service_id is missing"),
        (
            [],
            {"frequencies": "trip_id,start_time,end_time,headway_secs\n0,6:00:00,7:00:00,0\n"},
            "headway_secs must be above 0",
        ),
        (["--date", "2026-03-28"], {}, "no regular trip starts from 10:00 to 12:00 on 2026-03-28"),
        (["--date", "28.3.26"], {}, "is not a date"),
        (["--mode", "buss"], {}, "did you mean 'bus'"),
        (["--window", "noon"], {}, "is not a stretch of time"),
    ],
)
def test_bad_feeds_get_one_line_and_write_nothing(cli, tmp_path, options, tables, message):
    code, _, error = cli(
        "convert", write_feed(tmp_path / "feed", every("1", 20, ABC), **tables), tmp_path / "p.toml", *options
    )
    assert (code, error.count("\n"), [path.name for path in tmp_path.iterdir()]) == (2, 1, ["feed"])
    assert message in error


def test_a_zip_that_unpacks_beyond_the_limit_is_refused(cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "huge.zip", "w") as archive:
        archive.writestr("stop_times.txt", "")
        archive.infolist()[0].file_size = 2_100_000_000
    assert "the limit is 2,000,000,000" in cli("convert", tmp_path / "huge.zip", tmp_path / "p.toml")[2]


def test_an_exported_feed_imports_as_the_same_plan_and_another_library_reads_it(imported, cli, tmp_path):
    plan, _ = imported("example:feed", "--free-turnarounds")
    first = cpesp.solve(plan).timetable
    cpesp.write_timetable(tmp_path / "first", plan, first)
    assert (
        cli("export", tmp_path / "plan.toml", tmp_path / "first", tmp_path / "out.zip", "--date", TUESDAY)[0]
        == 0
    )
    again, _ = imported(tmp_path / "out.zip", "--free-turnarounds")
    assert again == evolve(
        plan,
        lines=tuple(evolve(line, today=first[line.name]) for line in plan.lines),
        allow_simultaneous=False,
    )

    path = str(tmp_path / "out.zip")
    feed = partridge.load_feed(
        path, view={"trips.txt": {"service_id": partridge.read_service_ids_by_date(path)[date(2026, 4, 1)]}}
    )
    assert len(feed.trips) == sum(720 // line.interval for line in plan.lines)
    assert (len(feed.routes), len(feed.agency), feed.stops.stop_lat.between(47, 48).all()) == (4, 2, True)
    trips = feed.trips[feed.trips.trip_headsign == "Hospital"].trip_id
    at_market = feed.stop_times[feed.stop_times.trip_id.isin(trips) & (feed.stop_times.stop_id == "market")]
    assert sorted(at_market.departure_time) == [
        60 * t for t in range(420 + first["1 to Hospital"] + 7, 1147, 10)
    ]


@settings(max_examples=30)
@given(plans(most_requirements=0))
def test_any_plan_survives_the_round_trip(tmp_path_factory, plan):
    plan = evolve(
        plan, lines=tuple(line for line in plan.lines if line.run), stop_rules=(), allow_simultaneous=True
    )
    assume(plan.lines)
    folder, first = tmp_path_factory.mktemp("trip"), {line.name: 3 for line in plan.lines}
    write_plan(folder / "a.toml", plan, "toml")
    cpesp.write_timetable(folder / "first", plan, first)
    assert run(["export", *(str(folder / name) for name in ("a.toml", "first", "feed.zip"))]) == 0
    assert run(["convert", str(folder / "feed.zip"), str(folder / "b.toml")]) == 0
    again = cpesp.read(folder / "b.toml")
    assert [(x.name, x.interval, x.stops, x.run) for x in again.lines] == [
        (x.name, x.interval, x.stops, x.run) for x in plan.lines
    ]
    assert again.today == first


def test_tables_hold_the_day_and_no_formulas(imported, cli, tmp_path):
    imported(every("=A1", 30, {"@Zoo": 0, "Süd": 4}, first=5))
    cli("export", tmp_path / "plan.toml", tmp_path / "plan.today.csv", tmp_path / "tables", "--hours", "7-8")

    def rows(name):
        text = (tmp_path / "tables" / name).read_text(encoding="utf-8")
        assert text.startswith("\ufeff")
        return list(csv.reader(text[1:].splitlines()))

    assert rows("trips/001-A1-to-Süd.csv")[1:] == [["'@Zoo", "07:05", "07:35"], ["Süd", "07:09", "07:39"]]
    assert rows("departures.csv")[1] == ["'@Zoo", "07:05", "'=A1 to Süd", "Süd"]


def test_the_result_is_never_less_regular_than_today(tmp_path):
    # Ending the one clash at p costs a minute at each of q, r and s. The ring line always meets itself.
    line = '[[line]]\nname = "{}"\ninterval = 10\nstops = ["p", "q", "r", "s"]\nrun = [{}, 1, 1]\ntoday = 0\n'
    ring = '[[line]]\nname = "R"\ninterval = 5\nstops = ["x", "x"]\nrun = [5]\ntoday = 0\n'
    (tmp_path / "plan.toml").write_text(
        f"allow_simultaneous = true\n{line.format('A', 1)}{line.format('B', 6)}{ring}"
    )
    plan = cpesp.read(tmp_path / "plan.toml")
    forgetful = evolve(plan, lines=tuple(evolve(line, today=None) for line in plan.lines))
    today, kept, free = (
        cpesp.check(plan, first).metrics["regularity"]
        for first in (plan.today, cpesp.solve(plan).timetable, cpesp.solve(forgetful).timetable)
    )
    assert kept >= today > free


@needs_shared
@pytest.mark.parametrize("name", ["zug", "plzen", "montpellier", "nyc_subway_gtfs", "sample_gtfs"])
def test_real_feeds_keep_their_trips_and_today_is_valid(imported, name):
    plan, account = imported(DATA / f"gtfs/{name}.zip", "--transfers")
    assert account["kept"] >= 0.9 * account["trips"]
    assert not cpesp.check(plan, plan.today).violations
