"""Seeded networks near their capacity. More trains take each family from feasible to infeasible."""

import random
from itertools import combinations

from cpesp.generators.transit import NetworkBuilder
from cpesp.model.network import Event, EventNetwork

PERIOD = 60


def corridor(trains: int, headway: int, seed: int, stations: int = 7) -> EventNetwork:
    """One direction of a main line. Fast and slow trains may overtake at stations, not between them."""
    chance, builder = random.Random(seed), NetworkBuilder()
    lengths = [chance.randint(5, 12) for _ in range(stations - 1)]
    on_track: list[list[tuple[Event, int]]] = [[] for _ in lengths]
    for train in range(1, trains + 1):
        slowness = chance.choice([0, 0.25, 0.5])
        tracks = range(chance.choice([0, 0, 1, 2]), len(lengths) - chance.choice([0, 0, 1, 2]))
        arrival = None
        for track in tracks:
            minutes = round(lengths[track] * (1 + slowness))
            departure = builder.event(PERIOD, 0, kind="departure", stop=f"S{track}", line=str(train))
            if arrival:
                builder.activity("wait", arrival, departure, *((1, 5) if slowness else (0, 1)), 10)
            arrival = builder.event(PERIOD, 0, kind="arrival", stop=f"S{track + 1}", line=str(train))
            builder.activity("drive", departure, arrival, minutes, minutes)
            on_track[track].append((departure, minutes))
    for runs in on_track:
        for (one, own), (two, other) in combinations(runs, 2):
            builder.activity(
                "headway", one, two, headway + max(own - other, 0), PERIOD - headway - max(other - own, 0)
            )
    return EventNetwork(builder.events, builder.activities, name=f"corridor-{trains}-{seed}")


def station(trains: int, headway: int, seed: int, platforms: int = 6) -> EventNetwork:
    """Trains share platforms and the switches of two throats, and some must connect."""
    chance, builder = random.Random(seed), NetworkBuilder()
    visits = []
    throats: list[list[tuple[Event, range]]] = [[], []]
    for train in range(trains):
        platform, side = train % platforms, chance.randrange(2)
        arrival, departure = (
            builder.event(PERIOD, 0, kind=kind, stop=f"platform {platform + 1}", line=str(train + 1))
            for kind in ("arrival", "departure")
        )
        dwell = chance.randint(2, 5)
        builder.activity("wait", arrival, departure, dwell, dwell + 2, 10)
        visits.append((arrival, departure, platform))
        for event, throat in ((arrival, side), (departure, 1 - side)):
            track = min(max(platform + chance.randint(-2, 2), 0), platforms - 1)
            throats[throat].append((event, range(min(platform, track), max(platform, track) + 1)))
    for (first_in, first_out, one), (second_in, second_out, two) in combinations(visits, 2):
        if one == two:
            builder.activity("headway", first_out, second_in, 2, PERIOD - 10)
            builder.activity("headway", second_out, first_in, 2, PERIOD - 10)
        elif chance.random() < 0.8 / trains:
            builder.activity("change", first_in, second_out, 4, 12, 5)
    for movements in throats:
        for (event, switches), (other, others) in combinations(movements, 2):
            if set(switches) & set(others):
                builder.activity("headway", event, other, headway, PERIOD - headway)
    return EventNetwork(builder.events, builder.activities, name=f"station-{trains}-{seed}")
