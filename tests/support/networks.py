"""Small random networks, and brute force over them that shares no code with the solvers."""

from fractions import Fraction
from itertools import product
from math import gcd

from hypothesis import strategies as st

from cpesp import Activity, Event, EventNetwork
from cpesp.graph.costs import from_values
from cpesp.graph.graph import Edge, Graph
from cpesp.runtime.budget import Budget

WEIGHTS = st.sampled_from([0, 0, 1, 2, 7, -1, -3, Fraction(1, 10), Fraction(-5, 3)])
PERIOD_SETS = [(4,), (5,), (6,), (2, 4), (2, 3, 6), (4, 6), (1, 3)]


@st.composite
def networks(draw, most_events=4, most_activities=7, stretch=1):
    periods = draw(st.sampled_from(PERIOD_SETS))
    ids = draw(st.lists(st.integers(-5, 10**12), min_size=1, max_size=most_events, unique=True))
    events = [Event(id, stretch * draw(st.sampled_from(periods))) for id in ids]
    activities = []
    for number in range(draw(st.integers(0, most_activities))):
        lower, span = stretch * draw(st.integers(-8, 14)), stretch * draw(st.integers(0, 6))
        tail, head = draw(st.sampled_from(ids)), draw(st.sampled_from(ids))
        activities.append(Activity(3 * number + 1, tail, head, lower, lower + span, draw(WEIGHTS)))
    return EventNetwork(events, activities)


def all_timetables(network):
    """Each valid timetable, as a tuple in event order, with its weighted slack."""
    place = {event.id: at for at, event in enumerate(network.events)}
    periods = [event.period for event in network.events]
    found = {}
    for times in product(*map(range, periods)):
        total = 0
        for a in network.activities:
            i, j = place[a.tail], place[a.head]
            durations = range(a.lower, a.upper + 1)
            fitting = [d for d in durations if (times[i] + d - times[j]) % gcd(periods[i], periods[j]) == 0]
            if not fitting:
                break
            total += a.weight * (fitting[0] - a.lower)
        else:
            found[times] = total
    return found


def tables(modulus, holes=True):
    cost = st.integers(0, 9)
    values = st.lists(st.one_of(cost, cost, st.none()) if holes else cost, min_size=modulus, max_size=modulus)
    ramp = st.builds(
        lambda start, length, slope: [
            slope * ((d - start) % modulus) + 9 * modulus if (d - start) % modulus < length else None
            for d in range(modulus)
        ],
        st.integers(0, modulus),
        st.integers(1, modulus),
        st.integers(-3, 3),
    )
    return st.one_of(values, ramp).map(from_values)


@st.composite
def graphs(draw, most_nodes=5, period_sets=((3,), (4,), (2, 4), (2, 3, 6))):
    """Dense enough that presolve leaves something, with arbitrary tables."""
    choices = draw(st.sampled_from(period_sets))
    periods = draw(st.lists(st.sampled_from(choices), min_size=2, max_size=most_nodes))
    edges = []
    for head in range(len(periods)):
        for tail in range(head):
            if draw(st.integers(0, 4)):
                edges.append(Edge(tail, head, draw(tables(gcd(periods[tail], periods[head])))))
    return Graph(len(periods), [edge for edge in edges if edge.costs.pieces])


def all_times(graph):
    priced = ((times, graph.cost(times)) for times in product(*map(range, graph.periods())))
    return {times: cost for times, cost in priced if cost is not None}


def ample():
    return Budget(1000, counts_work=True).open()
