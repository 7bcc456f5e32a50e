import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.schedules import CALENDAR, random_shifts, retiming_kernels, schedule_from, schedules

from cpesp.evaluate.gtfs.fleet import TURNINGS, vehicles
from cpesp.evaluate.gtfs.operator_rules import daily_counts, faults
from cpesp.model.gtfs.guarantees import guarantees_of
from cpesp.model.gtfs.schedule import Shifts

pytestmark = retiming_kernels
OUT, BACK, ON = {"A": 0, "B": 10}, {"B": 0, "A": 10}, {"B": 0, "C": 10}
RULES = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"
RAIL = "route_id,route_type\nr,2\nq,3\n"


@settings(max_examples=40)
@given(schedules(), st.integers(0, 99), st.sampled_from(TURNINGS))
def test_the_fleet_is_the_trips_less_a_largest_matching(schedule, seed, turning):
    shifts, departures = random_shifts(schedule, seed), schedule.departures
    starts, ends = schedule.starts(shifts), schedule.ends(shifts)
    metres = schedule.places.metres(
        schedule.place(departures.last_call)[:, None], schedule.place(departures.first_call)
    )
    follows = ends[:, None] + turning.seconds + 60 * np.ceil(metres / 300) <= starts
    follows &= (metres <= turning.empty_metres) & (schedule.vehicle_type[:, None] == schedule.vehicle_type)
    for day, count in enumerate(vehicles(schedule, shifts, turning)):
        running = np.flatnonzero(schedule.on(day)).tolist()
        graph = nx.Graph((one, ~two) for one in running for two in running if follows[one, two])
        matching = nx.bipartite.maximum_matching(graph, [node for node in graph if node >= 0])
        assert count == len(running) - len(matching) // 2


@pytest.mark.parametrize(
    ("fault", "trips", "tables"),
    [
        ("further", [("r", 480, OUT), ("r", 600, OUT)], {}),
        ("before its service day", [("r", 480, OUT), ("r", 1, OUT)], {}),
        ("vehicles: 2", [("r", 480, OUT), ("r", 494, BACK)], {}),
        ("vehicles turning at once: 2", [("r", 480, OUT), ("r", 491, BACK)], {}),
        ("vehicles: 2", [("r", 480, OUT), ("r", 499, {"C": 0, "A": 9})], {}),
        ("2 on 2026-03-28", [("r", 480, OUT), ("r", 494, BACK, "", "weekend")], {"calendar": CALENDAR}),
        ("block overlaps", [("r", 480, OUT, "b"), ("q", 491, ON, "b")], {}),
        ("while standing", [("r", 480, OUT, "b"), ("q", 491, {"B": (0, 5), "C": 9}, "b")], {}),
        ("rail clashes", [("r", 480, OUT), ("r", 483, OUT)], {"routes": RAIL}),
        ("rhythms", [("r", 480, OUT), ("r", 510, OUT), ("r", 540, OUT)], {}),
        ("guaranteed", [("r", 480, OUT), ("q", 493, ON)], {"routes": RAIL, "transfers": RULES + "B,B,,,1\n"}),
        (
            "guaranteed",
            [("r", 480, OUT), ("q", 490, ON)],
            {"routes": RAIL, "transfers": RULES + "B,B,0,1,1\n"},
        ),
        ("guaranteed", [("r", 480, OUT), ("q", 491, ON)], {"routes": RAIL, "transfers": RULES + ",,0,1,4\n"}),
    ],
)
def test_each_loss_to_the_operator_is_found(fault, trips, tables):
    """The second trip leaves two minutes earlier."""
    schedule = schedule_from(trips, **tables)
    limits = np.full(len(trips), 60 if fault == "further" else 600)

    def found(minutes):
        seconds = np.repeat(60 * minutes * (np.arange(len(trips)) == 1), 2)
        counts = daily_counts(schedule, None), daily_counts(schedule, Shifts(seconds, seconds))
        return list(faults(schedule, Shifts(seconds, seconds), limits, guarantees_of(schedule), *counts))

    assert found(0) == []
    assert fault in "; ".join(found(-2))
