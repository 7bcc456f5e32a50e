"""Seeded railway plans: branching routes, fast and slow lines on shared tracks, and gravity demand."""

import math
import random
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from attrs import frozen

from cpesp.model.network import Demand
from cpesp.model.plan.railway import RailLine, RailPlan
from cpesp.model.plan.stops import Station
from cpesp.model.plan.trips import Track

_HUB_SHARE = 0.22
_TRAINS_ON_A_TRACK = 6  # in an hour and one direction, before the line gets four tracks
_LONGEST_SINGLE_RUN = 7


@frozen(kw_only=True)
class RailShape:
    lines: int = 5
    stations: int = 34
    stops_per_line: int = 18
    period: int = 60
    frequency: int = 2
    headway: int = 3
    even: bool = False
    leg_minutes: tuple[int, int] = (3, 8)
    most_pairs: int = 11_000
    longest_mixed_section: int = 3  # in legs; on longer ones intercities get tracks of their own


def rail_plan(shape: RailShape, seed: int) -> RailPlan:
    """Its ideal timetable has conflicts. Whether it has a timetable at all is not known in advance."""
    chance = random.Random(seed)
    parent, hubs = _branches(chance, shape.stations)
    minutes = {
        frozenset((station, before)): chance.randint(*shape.leg_minutes) for station, before in parent.items()
    }
    routes = _routes(chance, shape, parent, hubs)
    lines = [_line(number, route, hubs, minutes, shape) for number, route in enumerate(routes)]
    usage = Counter(frozenset(leg) for route in routes for leg in pairwise(route))
    tracks, passing = [], set[int]()
    slow = {
        frozenset(leg) for route, line in zip(routes, lines) if line.track == 1 for leg in pairwise(route)
    }
    overtaking = slow & {
        leg
        for route, line in zip(routes, lines)
        if line.track == 2
        for leg in _long_sections(route, hubs, shape.longest_mixed_section)
    }
    longest_single = min(_LONGEST_SINGLE_RUN, 0.35 * shape.period / shape.frequency - 3)
    for leg, count in usage.items():
        names = (_name(min(leg)), _name(max(leg)))
        if count * shape.frequency * 60 > _TRAINS_ON_A_TRACK * shape.period or leg in overtaking:
            tracks.append(Track(names, tracks=4))
        elif count == 1 and minutes[leg] <= longest_single and not leg & passing and chance.random() < 0.6:
            tracks.append(Track(names, tracks=1, headway=1))
            passing |= leg
    served = sorted({stop for line in lines for stop in line.stops if stop not in line.skip})
    return RailPlan(
        period=shape.period,
        lines=tuple(lines),
        stations=tuple(Station(_name(hub), transfer=4) for hub in sorted(hubs) if _name(hub) in served),
        tracks=tuple(tracks),
        demand=_demand(chance, served, parent, hubs, shape.most_pairs),
        headway=shape.headway,
        name=f"rail-{shape.lines}-{seed}",
    )


def _name(station: int) -> str:
    return f"S{station + 1}"


def _branches(chance: random.Random, count: int) -> tuple[dict[int, int], set[int]]:
    """A tree of stations, which branches at hubs."""
    parent, hubs = {}, {0}
    for station in range(1, count):
        branching = station - 1 in hubs and chance.random() < 0.6
        parent[station] = chance.choice(sorted(hubs)) if branching else station - 1
        if chance.random() < _HUB_SHARE:
            hubs.add(station)
    return parent, hubs | (set(range(count)) - set(parent.values()))


def _path(parent: dict[int, int], start: int, end: int) -> list[int]:
    if start == end:
        return [start]
    return (
        [start, *_path(parent, parent[start], end)]
        if start > end
        else [*_path(parent, start, parent[end]), end]
    )


def _routes(
    chance: random.Random, shape: RailShape, parent: dict[int, int], hubs: set[int]
) -> list[list[int]]:
    """Between hubs. Each is the best of some, for new stations, length and touching the others."""
    routes: list[list[int]] = []
    usage, ends = Counter[int](), sorted(hubs)

    def merit(route: list[int]) -> float:
        fresh, crowding = sum(not usage[stop] for stop in route), sum(usage[stop] ** 2 for stop in route)
        misfit = abs(len(route) - shape.stops_per_line)
        return 3 * fresh - 4 * misfit - crowding / 4 - 100 * (bool(routes) and not crowding)

    for _ in range(shape.lines):
        routes.append(max((_path(parent, *chance.sample(ends, 2)) for _ in range(500)), key=merit))
        usage.update(routes[-1])
    return routes


def _long_sections(route: list[int], hubs: set[int], longest: int) -> Iterator[frozenset[int]]:
    """The legs between two hubs so far apart that an intercity would catch up with a slow train."""
    for start, end in pairwise(at for at, stop in enumerate(route) if stop in hubs):
        if end - start > longest:
            yield from map(frozenset, pairwise(route[start : end + 1]))


def _line(
    number: int, route: list[int], hubs: set[int], minutes: dict[frozenset[int], int], shape: RailShape
) -> RailLine:
    """Every third line is an intercity. It passes the small stations, which saves it braking too."""
    fast = number % 3 == 1
    runs = [minutes[frozenset(leg)] - (fast and not hubs >= set(leg)) for leg in pairwise(route)]
    return RailLine(
        name=f"{'IC' if fast else 'R'}{number + 1}",
        stops=tuple(map(_name, route)),
        run=tuple((run, run + 1) for run in runs),
        frequency=(shape.frequency, shape.frequency),
        skip=tuple(_name(stop) for stop in route[1:-1] if fast and stop not in hubs),
        dwell_at={_name(stop): (2, 8) for stop in route[1:-1] if stop in hubs},
        even=shape.even,
        track=1 + fast,
        vehicle="intercity" if fast else "regional",
    )


def _demand(
    chance: random.Random, served: list[str], parent: dict[int, int], hubs: set[int], most: int
) -> tuple[Demand, ...]:
    numbers = {name: int(name[1:]) - 1 for name in served}
    sizes = {name: chance.lognormvariate(0, 0.7) * (6 if at in hubs else 1) for name, at in numbers.items()}
    pairs = [
        (40 * sizes[a] * sizes[b] / math.pow(len(_path(parent, numbers[a], numbers[b])), 1.5), a, b)
        for a in served
        for b in served
        if a != b
    ]
    return tuple(Demand(a, b, math.ceil(people)) for people, a, b in sorted(pairs, reverse=True)[:most])
