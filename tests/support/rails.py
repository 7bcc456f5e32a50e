"""Small railway plans, and plain reckonings on them that share no code with the product."""

from fractions import Fraction
from itertools import combinations, permutations, product
from math import inf

from hypothesis import strategies as st

from cpesp.model.assumptions import Assumptions
from cpesp.model.network import Demand
from cpesp.model.plan.railway import RailLine, RailPlan
from cpesp.model.plan.trips import Track

WAYS = ["AB", "BC", "ABC", "CBA", "BD", "ABD"]


@st.composite
def rail_plans(
    draw, periods=(6, 8), ways=WAYS, lines=(1, 3), frequencies=((1, 1), (2, 2)), spread=1, tracks=True
):
    period, made = draw(st.sampled_from(periods)), []
    for number in range(draw(st.integers(*lines))):
        stops, frequency = tuple(draw(st.sampled_from(ways))), draw(st.sampled_from(frequencies))
        lows = [draw(st.integers(1, period // 2)) for _ in stops[1:]]
        made.append(
            RailLine(
                name=f"L{number}",
                stops=stops,
                run=tuple((low, low + draw(st.integers(0, spread))) for low in lows),
                frequency=frequency,
                skip=stops[1:-1] if draw(st.integers(0, 3)) == 0 else (),
                even=frequency[0] == frequency[1] and draw(st.booleans()),
                track=draw(st.integers(1, 2)),
            )
        )
    stations = sorted({stop for line in made for stop in line.stops})
    people = st.sampled_from([0, 1, 2, 5, Fraction(1, 2)])
    demand = [Demand(*stations[:2], 1), *(Demand(a, b, draw(people)) for a, b in permutations(stations, 2))]
    weights = st.sampled_from([1, 2, 3, Fraction(1, 2)])
    return RailPlan(
        period=period,
        lines=tuple(made),
        tracks=(Track(("A", "B"), draw(st.integers(1, 4)), draw(st.integers(1, 2))),) if tracks else (),
        demand=tuple(demand),
        headway=draw(st.integers(0, 2)) if tracks else 0,
        transfer=draw(st.integers(0, 2)),
        dwell=(draw(st.integers(0, 1)), 1) if spread else (1, 1),
        change_penalty=draw(st.integers(0, 2)),
        assumptions=Assumptions(
            adaption_weight=draw(weights),
            transfer_weight=draw(weights),
            transfer_penalty=draw(st.integers(0, 4)),
            min_turnaround=draw(st.integers(0, 2)),
        ),
    )


def steps_of(plan, trip):
    """The bounds from each event of a trip to the next."""
    for at, leg in enumerate(trip.legs):
        if at and leg.leaves.kind == "departure":
            yield plan.dwell_of(trip.line, leg.leaves.stop)
        yield leg.run


def timed(plan, trip, start, durations):
    return {event.id: (start + sum(durations[:at])) % plan.period for at, event in enumerate(trip.events)}


def random_times(plan, chance):
    """They keep running and dwell times, and nothing else."""
    times = {}
    for trip in plan.trips:
        durations = [chance.randint(*bounds) for bounds in steps_of(plan, trip)]
        times |= timed(plan, trip, chance.randrange(plan.period), durations)
    return times


def candidates(plan):
    """Every choice of frequencies and times, with the first trip at 0."""
    for counts in product(*(range(line.frequency[0], line.frequency[1] + 1) for line in plan.lines)):
        chosen = dict(zip((line.name for line in plan.lines), counts))
        trips = [trip for trip in plan.trips if trip.repetition <= chosen[trip.line.name]]
        options = [
            [
                timed(plan, trip, start, durations)
                for start in range(plan.period if at else 1)
                for durations in product(*(range(low, high + 1) for low, high in steps_of(plan, trip)))
            ]
            for at, trip in enumerate(trips)
        ]
        for parts in product(*options):
            yield {event: time for part in parts for event, time in part.items()}


def candidate_count(plan):
    count = 1
    for trip in plan.trips:
        count *= plan.period
        for low, high in steps_of(plan, trip):
            count *= high - low + 1
    return count // plan.period


def paths_collide(plan, times):
    """Follows the trains' straight paths through several periods, and compares them all along each track."""
    paths = []
    for trip in plan.trips:
        for leg in trip.legs if trip.legs[0].leaves.id in times else ():
            start = times[leg.leaves.id]
            run = next(
                r
                for r in range(leg.run[0], leg.run[1] + 1)
                if (start + r - times[leg.arrives.id]) % plan.period == 0
            )
            paths.append((leg, start, start + run))
    for (one, a0, a1), (two, b0, b1) in combinations(paths, 2):
        headway = one.way.headway
        for turn in (
            range(-4 * plan.period, 5 * plan.period, plan.period) if one.way == two.way and headway else ()
        ):
            if one.leaves.stop != two.leaves.stop:
                if not (b0 + turn >= a1 + headway or a0 >= b1 + turn + headway):
                    return True
                continue
            gaps = (24 * (a0 - b0 - turn) + step * (a1 - a0 - b1 + b0) for step in range(25))  # in 24ths
            if any(abs(gap) < 24 * headway for gap in gaps):
                return True
    return False


def plain_time(network, times, adaption, transfer_weight, penalty):
    """Every minute's passengers try every departure, over Floyd-Warshall distances."""
    period, ids = network.events[0].period, [event.id for event in network.events]
    distance = {(a, b): 0 if a == b else inf for a in ids for b in ids}
    for a in network.activities:
        duration = a.lower + (times[a.head] - times[a.tail] - a.lower) % period
        if a.kind in ("drive", "wait", "change"):
            length = transfer_weight * duration + penalty if a.kind == "change" else duration
            distance[a.tail, a.head] = min(distance[a.tail, a.head], length)
    for via, a in product(ids, ids):
        for b in ids if distance[a, via] < inf else ():
            distance[a, b] = min(distance[a, b], distance[a, via] + distance[via, b])
    total = 0
    for demand in network.demand:
        routes = [
            (times[start.id], distance[start.id, end.id])
            for start in network.events
            for end in network.events
            if (start.kind, start.stop, end.kind, end.stop)
            == ("departure", demand.origin, "arrival", demand.destination)
            and distance[start.id, end.id] < inf
        ]
        for minute in range(period):
            best = min(
                (adaption * ((leaves - minute) % period + Fraction(1, 2)) + n for leaves, n in routes),
                default=24 * period,
            )
            total += demand.customers * Fraction(best, period)
    return total
