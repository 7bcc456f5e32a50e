"""Small GTFS feeds, written from a few lines of description."""

TUESDAY = "2026-03-24"


def hms(minutes):
    return (
        "" if minutes is None else f"{int(minutes) // 60}:{int(minutes) % 60:02}:{round(minutes % 1 * 60):02}"
    )


def write_feed(folder, trips, /, **tables):
    """A trip is a route, a start in minutes, and the minutes since then by stop. Tables can be replaced."""
    stops = sorted({stop for _, _, calls in trips for stop in calls})
    files = {
        "agency": "agency_name,agency_url,agency_timezone\nTown,https://example.org,Europe/Paris\n",
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
        "start_date,end_date\n"
        "s,1,1,1,1,1,0,0,20260323,20260403\n",
        "routes": "route_id,route_short_name,route_type\n"
        + "".join(f"{r},{r},3\n" for r in {t[0] for t in trips}),
        "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{s},{s},45,{at}\n" for at, s in enumerate(stops)),
        "trips": "route_id,service_id,trip_id\n"
        + "".join(f"{trip[0]},s,{at}\n" for at, trip in enumerate(trips)),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        + "".join(
            f"{at},{(time := hms(None if minutes is None else start + minutes))},{time},{stop},{10 * place}\n"
            for at, (_, start, calls) in enumerate(trips)
            for place, (stop, minutes) in enumerate(calls.items())
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (files | tables).items():
        (folder / f"{name}.txt").write_text(text)
    return folder


def every(route, minutes, calls, first=0):
    return [(route, start, calls) for start in range(480 + first, 840, minutes)]
