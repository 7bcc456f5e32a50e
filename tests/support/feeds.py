"""Small GTFS feeds, written from a few lines of description."""

import json

import pytest

import cpesp

TUESDAY = "2026-03-24"


def hms(minutes):
    return (
        "" if minutes is None else f"{int(minutes) // 60}:{int(minutes) % 60:02}:{round(minutes % 1 * 60):02}"
    )


def call_row(trip, start, place, stop, call):
    arrival, departure, *rules = call if isinstance(call, tuple) else (call, call)
    times = (hms(None if minutes is None else start + minutes) for minutes in (arrival, departure))
    return ",".join(map(str, [trip, *times, stop.rstrip("'"), 10 * place, *(rules or ["", ""])])) + "\n"


def write_feed(folder, trips, /, **tables):
    """A trip is a route, a start in minutes, its calls by stop, and optionally a block and a service.

    A call is the minutes since the start, or an arrival and a departure, optionally with the pickup and
    drop-off types. A' is a second call at A. A trip's id is its place in the list. Tables can be replaced.
    """
    stops = sorted({stop.rstrip("'") for trip in trips for stop in trip[2]})
    files = {
        "agency": "agency_name,agency_url,agency_timezone\nTown,https://example.org,Europe/Paris\n",
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
        "start_date,end_date\n"
        "s,1,1,1,1,1,0,0,20260323,20260403\n",
        "routes": "route_id,route_short_name,route_type\n"
        + "".join(f"{r},{r},3\n" for r in sorted({t[0] for t in trips})),
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{s},{s},45,{5 + at / 50}\n" for at, s in enumerate(stops)),
        "trips": "route_id,trip_id,block_id,service_id\n"
        + "".join(
            f"{route},{at},{more[0] if more else ''},{more[1] if more[1:] else 's'}\n"
            for at, (route, _, _, *more) in enumerate(trips)
        ),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
        + "".join(
            call_row(at, trip[1], place, stop, call)
            for at, trip in enumerate(trips)
            for place, (stop, call) in enumerate(trip[2].items())
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (files | tables).items():
        (folder / f"{name}.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def every(route, minutes, calls, first=0, block=""):
    return [(route, start, calls, block) for start in range(480 + first, 840, minutes)]


@pytest.fixture
def imported(cli, tmp_path):
    """Converts a feed, or the trips of one, into plan.toml. Returns the plan and the command's account."""

    def convert(feed, *options, **tables):
        source = write_feed(tmp_path / "feed", feed, **tables) if isinstance(feed, list) else feed
        code, printed, error = cli("convert", source, tmp_path / "plan.toml", "--json", *options)
        assert code == 0, error
        return cpesp.read(tmp_path / "plan.toml"), json.loads(printed)

    return convert
