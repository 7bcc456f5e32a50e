"""Which vehicle runs which trip of a day."""

from collections import defaultdict
from heapq import heappop, heappush

from cpesp.evaluate.fleet import Fleet
from cpesp.evaluate.instance import running_network
from cpesp.model.circulations import Partners
from cpesp.model.plan.hours import Hours, line_starts
from cpesp.model.plan.lines import FirstDepartures, LinePlan
from cpesp.model.plan.places import terminal_names


def day_blocks(plan: LinePlan, first: FirstDepartures, hours: Hours) -> dict[tuple[str, int], int]:
    """A block for each line and start. A trip takes the vehicle that has waited longest, or a new one.

    A day has a beginning and an end, so starts and ends need not balance.
    """
    given = plan.assumptions
    partners: Partners | None = None if given.circulation == "flexible" else {}
    if given.circulation == "combined" and not plan.cycle_obstacle:
        partners = Fleet(*running_network(plan, first), "combined").partners
    trips = [
        (start, at)
        for at, line in enumerate(plan.lines)
        for start in line_starts(line, first[line.name], hours)
    ]
    waiting: dict[tuple[object, ...], list[tuple[int, int]]] = defaultdict(list)
    blocks, count, terminal = {}, 0, terminal_names(plan)
    for start, at in sorted(trips):
        line = plan.lines[at]
        route = line.route or line.name
        kind = (
            given.vehicle_types.get(route, line.route_type),
            "" if partners is None else partners.get(route, route),
        )
        here = waiting[terminal[line.stops[0]], kind]
        block = heappop(here)[1] if here and here[0][0] <= start else (count := count + 1)
        ready = start + line.duration + given.turnarounds.get(route, given.min_turnaround)
        heappush(waiting[terminal[line.stops[-1]], kind], (ready, block))
        blocks[line.name, start] = block
    return blocks
