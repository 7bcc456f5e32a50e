"""Textbook models to measure against: baselines.py NAME INSTANCE SECONDS --out FILE

They share the reader with cpesp, and nothing else.
"""

import json
import sys
from itertools import pairwise

import cpesp

Answer = tuple[str, dict[int, int] | None]


def textbook_cpsat(network: cpesp.EventNetwork, seconds: float, optimise: bool = True) -> Answer:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    times = {event.id: model.new_int_var(0, event.period - 1, "") for event in network.events}
    longest = max(event.period for event in network.events)
    costs = []
    for activity in network.activities:
        modulus = network.modulus(activity)
        slack = model.new_int_var(0, min(activity.upper - activity.lower, modulus - 1), "")
        reach = longest // modulus
        offset = model.new_int_var(
            activity.lower // modulus - reach + 1, activity.upper // modulus + reach, ""
        )
        model.add(times[activity.head] - times[activity.tail] + modulus * offset == activity.lower + slack)
        costs.append(
            (activity.weight if isinstance(activity.weight, int) else float(activity.weight)) * slack
        )
    if optimise:
        model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 2
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return solver.status_name(status).lower(), None
    name = "optimal" if optimise and status == cp_model.OPTIMAL else "feasible"
    return name, {event: solver.value(time) for event, time in times.items()}


def plain_order_encoding(network: cpesp.EventNetwork, _: float) -> Answer:
    """For one period. CaDiCaL can't be stopped, so the harness ends the process."""
    from pysat.solvers import Cadical195

    period = network.events[0].period
    below = {
        event.id: [-1, *range(2 + at * period, 1 + (at + 1) * period), 1]
        for at, event in enumerate(network.events)
    }
    solver = Cadical195(bootstrap_with=[[1]])
    for ladder in below.values():
        for smaller, larger in pairwise(ladder):
            solver.add_clause([-smaller, larger])
    for activity in network.activities:
        tail, head = below[activity.tail], below[activity.head]
        width = period - 1 - (activity.upper - activity.lower)
        for time in range(period if width > 0 else 0):
            start = (time + activity.upper + 1) % period
            for first, end in ((start, min(start + width, period)), (0, start + width - period)):
                if first < end:
                    solver.add_clause([tail[time], -tail[time + 1], head[first], -head[end]])
    if not solver.solve():
        return "infeasible", None
    true = set(solver.get_model())
    return "feasible", {
        event: sum(lit not in true for lit in ladder[1:-1]) for event, ladder in below.items()
    }


def main() -> None:
    name, path, seconds, _, out = sys.argv[1:]
    network = cpesp.read(path)
    assert isinstance(network, cpesp.EventNetwork)
    if name == "order":
        status, timetable = plain_order_encoding(network, float(seconds))
    else:
        status, timetable = textbook_cpsat(network, float(seconds), optimise=name == "cpsat")
    if timetable:
        cpesp.write_timetable(out, network, timetable)
    print(json.dumps({"status": status}))


if __name__ == "__main__":
    main()
