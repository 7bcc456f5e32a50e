"""Each field means what the GTFS reference says, on the way in and on the way out."""

import csv
import io
import zipfile

import pytest
from support.feeds import TUESDAY, every, write_feed
from support.plans import all_first_departures
from support.shared import DATA, needs_shared

import cpesp
from cpesp.formats.gtfs.copying import TimeShifts, write_feed_copy
from cpesp.formats.gtfs.reading import open_feed, read_feed

ABC = {"A": 0, "B": 3, "C": 7}
FEEDER, ONWARD = every("F", 30, {"A": 0, "Hub": 12}), every("O", 30, {"Hub": 0, "Z": 9}, first=16)
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,"
TRANSFERS += "from_trip_id,to_trip_id\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"


@pytest.fixture
def exported(cli, tmp_path):
    """A table of the feed that today's timetable of plan.toml gives."""

    def table(name):
        paths = (tmp_path / file for file in ("plan.toml", "plan.today.csv", "out.zip"))
        assert cli("export", *paths, "--hours", "10-12")[0] == 0
        return list(csv.DictReader(io.StringIO(zipfile.ZipFile(tmp_path / "out.zip").read(name).decode())))

    return table


def vehicles(plan, first):
    return cpesp.check(plan, first).metrics["vehicles"]["flexible"]


def valid_timetables(plan):
    return [first for first in all_first_departures(plan) if not cpesp.check(plan, first).violations]


def test_a_dwell_is_kept_and_a_connection_counts_from_the_arrival(imported, exported):
    feeder = every("F", 30, {"A": 0, "Hub": (12, 19), "B": 25})
    plan, _ = imported([*feeder, *ONWARD], "--transfers", transfers=TRANSFERS + "Hub,Hub,1,180\n")
    waits = {(first["O to Z"] - first["F to B"] - 12) % 30 for first in valid_timetables(plan)}
    assert waits == {3, 4, 5, 6, 8}  # after 7 minutes both would leave together
    at_hub = next(row for row in exported("stop_times.txt") if row["stop_id"] == "Hub")
    assert (at_hub["arrival_time"], at_hub["departure_time"]) == ("10:12:00", "10:19:00")


def between_trips(kind, seconds=""):
    return "".join(f"Hub,Hub,{kind},{seconds},,,{at},{len(FEEDER) + at}\n" for at in range(len(FEEDER)))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Hub,Hub,1\n", [((0, 5), False)]),
        ("Hub,Hub,2,200\n", [((4, 9), True)]),
        ("Hub,Hub,1\nHub,Hub,3,,F,O\n", []),
        ("Hub,Hub,3,,F,\nHub,Hub,1\n", []),
        ("Hub,Hub,3,,O,F\nHub,Hub,1\n", [((0, 5), False)]),
        ("Hub,Hub,3,,F,\nHub,Hub,2,60,F,O\n", [((1, 6), True)]),
        (between_trips(1), [((0, 5), False)]),
        ("Hub,Hub,3,,F,O\n" + between_trips(1, 120), [((2, 7), False)]),
        ("Hub,Hub,1,,F,O\n" + between_trips(3), []),
        (between_trips(4).replace("Hub", ""), [((0, 5), False)]),
        (between_trips(5), []),
    ],
)
def test_the_most_specific_transfer_applies(imported, rows, expected):
    plan, account = imported(
        [*FEEDER, *ONWARD], "--transfers", "--free-turnarounds", transfers=TRANSFERS + rows
    )
    assert [(each.between, each.wish) for each in plan.requirements] == expected
    assert f"transfers.txt gives {len(expected)} requirement" in account["remarks"][-1]


def test_a_stop_overrules_its_station(imported):
    stops = STOPS + "A,A,45,5,\nZ,Z,46,5,\nHub,Hub,47,5,Main\nMain,Main,47,5,\n"
    for rows, count in (
        ("Main,Main,1\n", 1),
        ("Main,Main,1\nHub,Hub,3\n", 0),
        ("Main,Main,3\nHub,Hub,1\n", 1),
    ):
        plan, _ = imported([*FEEDER, *ONWARD], "--transfers", stops=stops, transfers=TRANSFERS + rows)
        assert len(plan.requirements) == count


def test_a_transfer_of_either_id_of_a_route_is_kept(imported):
    feeder = [("F1" if at % 2 else "F2", *trip[1:]) for at, trip in enumerate(FEEDER)]
    routes = "route_id,route_short_name,route_type\nF1,F,3\nF2,F,3\nO,O,3\n"
    for id in ("F1", "F2"):
        transfers = f"{TRANSFERS}Hub,Hub,1,,{id},O\n"
        plan, _ = imported([*feeder, *ONWARD], "--transfers", routes=routes, transfers=transfers)
        assert ([line.interval for line in plan.lines], len(plan.requirements)) == ([30, 30], 1)


def test_a_wish_doesnt_loosen_a_turnaround_between_the_same_calls(imported):
    out, back = every("F", 12, {"A": 0, "Hub": 3}, 0, "1"), every("O", 12, {"Hub": 0, "A": 4}, 6, "1")
    rows = TRANSFERS + "Hub,Hub,2,60\nA,A,2,60\n"
    plan, _ = imported([*out, *back], "--transfers", "--min-turnaround", 0, transfers=rows)
    assert {vehicles(plan, first) for first in valid_timetables(plan)} == {1}
    assert all(outcome["met"] for outcome in cpesp.check(plan, plan.today).metrics["requirements"])


def test_pickup_and_drop_off_are_kept(imported, exported):
    calls = {
        "A": 0,
        "On": (2, 2, 0, 1),
        "Past": (4, 4, 1, 1),
        "Hub": (12, 12, 0, 1),
        "Off": (14, 14, 1, 0),
        "B": 20,
    }
    plan, account = imported(
        [*every("F", 30, calls), *ONWARD], "--transfers", transfers=TRANSFERS + "Hub,Hub,1\n"
    )
    assert (plan.requirements, "1 stop left out" in account["notes"][0]) == ((), True)
    rows = exported("stop_times.txt")[:5]
    assert [row["stop_id"] + row["pickup_type"] + row["drop_off_type"] for row in rows] == [
        *("A00", "On01", "Hub01", "Off10", "B10")
    ]


def test_frequencies_count_for_the_normal_weekday_and_start_at_the_first_stop(imported):
    trips = [
        ("1", 0, {"Depot": (0, 0, 1, 1), "A": 4, "B": 9}),
        *((2, at, ABC, "", "feast") for at in (600, 660)),
    ]
    plan, account = imported(
        [(str(route), *rest) for route, *rest in trips],
        frequencies=FREQUENCIES + "0,6:00:00,20:00:00,900,0\n",
        calendar_dates="service_id,date,exception_type\ns,20260325,2\nfeast,20260325,1\n",
    )
    assert (account["date"], [(line.interval, line.today) for line in plan.lines]) == (TUESDAY, [(15, 4)])
    assert (account["idle_routes"], "a mere headway" in account["notes"][0]) == (["2"], True)


def test_a_window_over_midnight_has_the_next_service_day(imported):
    trips = [("N", start % 1440, ABC) for start in range(1385, 1560, 15)]
    plan, account = imported(trips, "--window", "23:00-02:00")
    assert (plan.lines[0].interval, account["kept"]) == (15, 12)


def test_times_that_start_again_at_midnight_go_on(imported):
    trips = [("N", 1315, {"A": 0, "B": 9, "C": 25}), ("N", 1375, {"A": 0, "B": 9, "C": 25})]
    plan, account = imported(
        [*trips, ("N", 1435, {"A": 0, "B": 9 - 1440, "C": 25 - 1440})], "--window", "23-24"
    )
    assert (plan.lines[0].run, "1 row starting again at 0:00" in account["remarks"][0]) == ((9, 16), True)


def test_trips_that_take_no_time_dont_shorten_the_real_ones(imported):
    empty = [("1", start + 1, dict.fromkeys(ABC, 0)) for start in range(600, 720, 10)]
    plan, account = imported([*every("1", 20, ABC), *empty])
    assert ([(line.interval, line.run) for line in plan.lines], account["zero_length"]) == (
        [(20, (3, 4))],
        12,
    )


def test_a_trip_listed_under_two_agencies_counts_once(imported):
    agency = "agency_id,agency_name\nx,East\ny,West\n"
    routes = "route_id,agency_id,route_short_name,route_type\na,x,9,3\nb,y,9,3\n"
    plan, account = imported([*every("a", 30, ABC), *every("b", 30, ABC)], agency=agency, routes=routes)
    assert (len(plan.lines), account["duplicates"]) == (1, 4)


@pytest.mark.parametrize("second", [{"X": 0, "Y": 5}, {"A": 0, "Y": 5}])
def test_routes_keep_their_names_and_colours_and_namesakes_stay_apart(imported, exported, second):
    columns = ["route_short_name", "route_long_name", "route_color", "route_text_color"]
    rows = [["1", "North", "", ""], ["1", "South", "00FF00", ""], ["", "Lake Express", "000000", "FFFFFF"]]
    routes = f"route_id,route_type,{','.join(columns)}\n"
    routes += "".join(f"{id},3,{','.join(row)}\n" for id, row in zip("nse", rows))
    plan, _ = imported(
        [*every("n", 30, ABC), *every("s", 30, second, 5), *every("e", 60, ABC, 9)], routes=routes
    )
    assert len({line.route for line in plan.lines}) == 3
    assert sorted([row[name] for name in columns] for row in exported("routes.txt")) == sorted(rows)


@pytest.mark.parametrize("gap", [17, 23.5, 24.4, 26, 37, 55])
def test_the_count_of_trips_in_the_plan_is_true(imported, gap):
    plan, account = imported([("1", int(569 + gap * at), ABC) for at in range(12)])
    running = sum(minute % line.interval == line.today for line in plan.lines for minute in range(600, 720))
    assert account["kept"] + account["added"] == running
    assert account["kept"] + account["surplus"] == account["trips"]


def test_a_ring_doesnt_clash_with_itself(imported):
    plan, _ = imported(every("O", 20, {"A": 0, "B": 6, "C": 13, "A'": 20}))
    assert (plan.allow_simultaneous, vehicles(plan, plan.today)) == (False, 1)


@pytest.mark.parametrize(
    ("stops", "blocks"),
    [
        (
            "a1,Bay 1,45,5,A\na2,Bay 2,45,5,A\nA,Pier,45,5,\n"
            "b1,Bay 1,46,5,B\nb2,Bay 1,46,5,B\nB,Hill,46,5,\n",
            1,
        ),
        ("a1,Stand A,45,5,\na2,Stand E,45.001,5,\nb1,Hill,46,5,\nb2,Hill,46.002,5,\n", 1),
        ("a1,Bay 1,45,5,\na2,Bay 1,45.1,5,\nb1,Bay 1,46,5,\nb2,Bay 1,46.1,5,\n", 4),
        ("a1,Bay 1,,,A\na2,Bay 1,,,B\nb1,Bay 1,,,C\nb2,Bay 1,,,D\n", 4),
    ],
    ids=["one station", "within a walk", "a name alone", "other stations"],
)
def test_a_terminus_is_a_station_or_a_walk_wide(imported, exported, stops, blocks):
    imported(
        [*every("1", 60, {"a1": 0, "b1": 20}), *every("1", 60, {"b2": 0, "a2": 20}, 30)], stops=STOPS + stops
    )
    assert len({row["block_id"] for row in exported("trips.txt")}) == blocks


def test_a_block_across_routes_keeps_its_vehicles(imported):
    out, back = every("P", 12, {"A": 0, "B": 4}, 0, "bus"), every("Q", 12, {"B": 0, "A": 5}, 5, "bus")
    plan, _ = imported([*out, *back], "--min-turnaround", 0)
    assert {vehicles(plan, first) for first in valid_timetables(plan)} == {1}
    loose, _ = imported([trip[:3] for trip in (*out, *back)], "--min-turnaround", 0)
    assert {vehicles(loose, first) for first in valid_timetables(loose)} == {1, 2}


@needs_shared
@pytest.mark.xdist_group("compiled")
def test_barrie_keeps_its_vehicles(imported):
    plan, _ = imported(DATA / "gtfs/barrie.zip")
    assert vehicles(plan, cpesp.solve(plan, work_limit=0.5).timetable) <= vehicles(plan, plan.today) == 31


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Вокзал"), ("cp1250", "Plzeň"), ("cp932", "表参道")]
)
def test_another_code_page_is_read_by_its_name_and_never_guessed_in_silence(imported, caplog, encoding, name):
    stops = f"stop_id,stop_name\nA,A\nB,{name}\nC,C\n".encode(encoding)
    assert imported(every("1", 20, ABC), "--encoding", encoding, stops=stops)[0].lines[0].stops[1] == name
    assert not caplog.text
    imported(every("1", 20, ABC), stops=stops)
    assert "stops.txt:3: this is not UTF-8" in caplog.text
    assert "--encoding" in caplog.text


def test_rows_that_cant_be_used_are_counted(imported, tmp_path):
    folder = write_feed(tmp_path / "faulty", every("1", 20, ABC), transfers=TRANSFERS + "A,Gone,1\nA,B,9\n")
    with (folder / "stop_times.txt").open("a") as stream:
        stream.write("ghost,9:00:00,9:00:00,A,1\n0,9:00:00,9:00:00,A,10\n0,,,,30\n\n1,,,A,40\n")
    with (folder / "trips.txt").open("a") as stream:
        stream.write("1,0,,s\n1,later,,never\n")
    plan, account = imported(folder)
    assert plan == imported(every("1", 20, ABC))[0]
    assert [remark.count(": 1 row ") for remark in account["remarks"]] == [1] * 8


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("name", ["copy.zip", "copy"])
def test_a_copy_keeps_every_byte_but_the_shifted_times(tmp_path, encoding, name):
    text = (
        "Our trips\r\ntrip_id,note,arrival_time,departure_time,stop_id,stop_sequence\r\n"
        '0,"Süd, ""old""\r\npier",{},"{}",A,1\r\n\r\nghost,x,9:00:00,9:00:00,A,1\r\n0,,,,B,2\r\n'
        "0,, {},{},C,3,surplus"
    )
    before = text.format("9:58:00", "09:59:30", "23:59:00", "23:59").encode(encoding)
    source = write_feed(tmp_path / "feed", [("1", 0, ABC)], stop_times=before, fares=b"\xff\x00")
    tables = open_feed(source)
    rows = read_feed(tables).stop_times.row.tolist()
    seconds = [120 * (row in rows) for row in range(max(rows) + 1)]
    shifts = TimeShifts(["trip_id"], ("arrival_time", "departure_time"), (seconds, seconds))
    write_feed_copy(tables, tmp_path / name, {"stop_times.txt": shifts})
    copy = zipfile.Path(tmp_path / name) if name.endswith("zip") else tmp_path / name
    after = text.format("10:00:00", "10:01:30", "24:01:00", "24:01").encode(encoding)
    assert {file.name: file.read_bytes() for file in copy.iterdir()} == {
        **{file.name: file.read_bytes() for file in source.iterdir()},
        "stop_times.txt": after,
    }
