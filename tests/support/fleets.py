"""The fewest vehicles by trying every matching."""

from collections import defaultdict
from itertools import permutations


def idle_times(ends, starts, period):
    """Of each perfect matching."""
    return [sum((start - end) % period for end, start in zip(ends, order)) for order in permutations(starts)]


def pairings(lines):
    if len(lines) < 2:
        yield {}
        return
    first, *rest = lines
    yield from pairings(rest)
    for partner in rest:
        yield from (
            {partner: first, **others} for others in pairings([line for line in rest if line != partner])
        )


def fewest_vehicles(plan, times, regime):
    period, turn, names = plan.period, plan.assumptions.min_turnaround, [line.name for line in plan.lines]
    options = {"fixed": [{}], "combined": pairings(names), "flexible": [dict.fromkeys(names, "")]}[regime]
    totals = []
    for group in options:
        total, ends, starts = 0, defaultdict(list), defaultdict(list)
        for trip in (trip for trip in plan.trips if trip.events[0].id in times):
            moments, key = (
                [times[event.id] for event in trip.events],
                (group.get(trip.line.name, trip.line.name), trip.line.vehicle),
            )
            total += turn + sum((later - earlier) % period for earlier, later in zip(moments, moments[1:]))  # noqa: RUF007
            starts[trip.events[0].stop, key].append(moments[0])
            ends[trip.events[-1].stop, key].append(moments[-1] + turn)
        totals.append(total + sum(min(idle_times(ends[place], starts[place], period)) for place in ends))
    assert min(totals) % period == 0
    return min(totals) // period
