"""Where a vehicle that ends one line of the plan may start another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from cpesp.model.gtfs.feed import FeedStop, TransferRule
from cpesp.model.plan.places import first_of_groups, metres_between
from cpesp.problems.gtfs_import.draft import Draft
from cpesp.problems.gtfs_import.service_day import DayTrip

_SAME_TERMINAL_METRES = 400
_LONGEST_LAYOVER = 3600  # beyond that a block's vehicle is resting, and any timing suits it


class TurningPlace(NamedTuple):
    """By their number in the plan: the lines of one pool of vehicles that end and that start here."""

    ending: list[int]
    starting: list[int]


def turning_places(
    drafts: Sequence[Draft], day: Sequence[DayTrip], rules: Sequence[TransferRule]
) -> list[TurningPlace]:
    """Vehicles keep to their route, unless a block or a linked trip takes them to another."""
    successions = list(_successions(drafts, day, rules))
    pool = first_of_groups(
        (d.route for d in drafts), ((drafts[a].route, drafts[b].route) for a, b in successions)
    )
    ends: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for number, draft in enumerate(drafts):
        ends[pool[draft.route]] += [(number, -1), (number, 0)]
    near = (
        (one, two)
        for members in ends.values()
        for one, two in combinations(members, 2)
        if is_one_terminal(*(drafts[number].usual.stops[side] for number, side in (one, two)))
    )
    ties = (*near, *(((a, -1), (b, 0)) for a, b in successions))
    places: dict[object, TurningPlace] = defaultdict(lambda: TurningPlace([], []))
    for (number, side), head in sorted(
        first_of_groups((e for each in ends.values() for e in each), ties).items()
    ):
        (places[head].ending if side else places[head].starting).append(number)
    return list(places.values())


def is_one_terminal(one: FeedStop, two: FeedStop) -> bool:
    """The parent station comes first, and a name counts only where positions are unknown."""
    if one.station == two.station:
        return True
    if (distance := metres_between(one, two)) is not None:
        return distance <= _SAME_TERMINAL_METRES
    return one.name == two.name and not (one.parent and two.parent)


def terminal_keys(drafts: Sequence[Draft], places: Sequence[TurningPlace]) -> dict[str, str]:
    """A common name for the plan's stops between which vehicles turn, where they are no one station."""
    stop_of = {d.stops[side]: d.usual.stops[side] for d in drafts for side in (0, -1)}
    turns = (
        (drafts[a].stops[-1], drafts[b].stops[0])
        for place in places
        for a in place.ending
        for b in place.starting
    )
    ties = [(a, b) for a, b in turns if stop_of[a].station != stop_of[b].station]
    ties = [
        (a, b)
        for a, b in ties
        if stop_of[a].name != stop_of[b].name and is_one_terminal(stop_of[a], stop_of[b])
    ]
    return first_of_groups((stop for tie in ties for stop in tie), ties)


def _successions(
    drafts: Sequence[Draft], day: Sequence[DayTrip], rules: Sequence[TransferRule]
) -> Iterator[tuple[int, int]]:
    """Pairs of lines whose trips one vehicle runs in a row."""
    line_of = {(trip.listed.id, trip.start): number for number, d in enumerate(drafts) for trip in d.trips}
    blocks = defaultdict(list)
    for trip in sorted(day, key=lambda trip: trip.start):
        if trip.listed.block:
            blocks[trip.listed.block, trip.days_later].append(trip)
    # The trip before or after may lie outside the hours. Its line is then the one with the same stops.
    alike = {(d.usual.route.name, trip.stops): number for number, d in enumerate(drafts) for trip in d.trips}
    for one, two in (pair for trips in blocks.values() for pair in pairwise(trips)):
        inside = [line_of.get((trip.listed.id, trip.start)) for trip in (one, two)]
        a, b = (alike.get((t.route.name, t.stops)) if n is None else n for t, n in zip((one, two), inside))
        layover = two.start - one.start - one.arrivals[-1]
        if inside != [None, None] and a is not None and b is not None and 0 <= layover <= _LONGEST_LAYOVER:
            yield a, b
    by_id = {id: number for (id, _), number in line_of.items()}
    for rule in rules:
        if rule.links_trips and rule.from_trip in by_id and rule.to_trip in by_id:
            yield by_id[rule.from_trip], by_id[rule.to_trip]
