"""Tiny plans that use the keys which both dialects share, and brute force over all their timetables."""

from itertools import permutations, product

from hypothesis import assume
from hypothesis import strategies as st

import cpesp
from cpesp import Line, LinePlan, RailLine, RailPlan, Requirement, Station, StopRule
from cpesp.evaluate.instance import judge
from cpesp.evaluate.plan import judge_plan
from cpesp.model.assumptions import Assumptions
from cpesp.model.plan.network import runs_and_dwells

PERIOD = 6
_MOST_TIMETABLES = 1300


@st.composite
def _rail_lines(draw):
    for_one = st.sampled_from(["AH", "HB", "AHB", "AHB"])
    return [
        RailLine(
            name=f"L{number}",
            stops=list(stops),
            run=[draw(st.integers(1, 3)) for _ in stops[1:]],
            dwell=draw(st.sampled_from([(0, 0), (1, 1), (0, 1), (1, 2), (2, 4)])),
            interval=draw(st.sampled_from([None, None, 3])),
            one_way=draw(st.booleans()),
        )
        for number, stops in enumerate(draw(st.lists(for_one, min_size=1, max_size=3)))
    ]


@st.composite
def _fixed_lines(draw):
    lines = []
    for number, stops in enumerate(
        draw(st.lists(st.sampled_from(["AH", "HB", "AHB"]), min_size=1, max_size=2))
    ):
        interval, stay = draw(st.sampled_from([2, 3, 6, 6])), draw(st.integers(0, 2)) * (len(stops) == 3)
        run, dwell = [draw(st.integers(1, 3)) for _ in stops[1:]], [0, stay, 0][: len(stops)]
        for name, step in (("out", 1), ("back", -1)):
            times = [time + more for time, more in zip(run[::step], dwell[1:])]
            lines.append(
                Line(f"{name} {number}", interval, stops[::step], times, dwell=dwell, route=str(number))
            )
    return lines


@st.composite
def ruled_plans(draw, demand=False):
    """The hub H may have platforms or a capacity, and the plan a symmetry minute and a requirement."""
    railway = draw(st.booleans())
    lines = draw(_rail_lines() if railway else _fixed_lines())
    stops = sorted({stop for line in lines for stop in line.stops})
    keys = {"headway": draw(st.sampled_from([0, 0, 1, 2])), "transfer": draw(st.integers(0, 2))}
    room = draw(st.sampled_from(["platforms", "platforms", "capacity", None]))
    keys["stations"] = [Station("H", platforms=draw(st.integers(1, 3)))] * (room == "platforms")
    keys["stop_rules"] = [StopRule("H", capacity=draw(st.integers(1, 3)))] * (room == "capacity")
    keys["symmetry"] = draw(st.sampled_from([None, None, 0, 2.5]))
    low, line = draw(st.integers(0, 5)), draw(st.sampled_from(lines))
    arrives = draw(st.booleans())
    wanted = Requirement(
        line=line.name,
        stop=line.stops[-arrives],
        event="arrival" if arrives else "departure",
        between=(low, low + draw(st.integers(0, 1))),
        priority=draw(st.sampled_from(["high", "prohibited"])),
        wish=draw(st.booleans()),
    )
    keys["requirements"] = [wanted] * draw(st.booleans())
    keys["allow_simultaneous"] = draw(st.integers(0, 3)) > 0
    if demand:
        keys["demand"] = [(a, b, 1 + draw(st.integers(0, 3))) for a, b in permutations(stops, 2)]
        keys["assumptions"] = Assumptions(
            transfer_penalty=1, min_turnaround=draw(st.integers(0, 2)), deadhead=True
        )
    plan = RailPlan(period=PERIOD, lines=lines, **keys) if railway else LinePlan(lines, **keys)
    count = 1
    for options in _choices(plan):
        count *= len(options)
    assume(count <= _MOST_TIMETABLES)
    return plan


def _choices(plan):
    if plan.fixed:
        return [[{line.name: time} for time in range(line.interval)] for line in plan.lines]
    choices = []
    for trips in plan.trips_by_service.values():
        interval, steps = trips[0].service.interval, list(runs_and_dwells(trips[0]))
        choices.append(
            [
                {
                    event.id: (start + copy * interval + sum(durations[:at])) % plan.cycle
                    for copy, trip in enumerate(trips)
                    for at, event in enumerate(trip.events)
                }
                for start in range(interval)
                for durations in product(*(range(step.lower, step.upper + 1) for step in steps))
            ]
        )
    return choices


def timetables(plan):
    for parts in product(*_choices(plan)):
        yield {key: time for part in parts for key, time in part.items()}


def valid_verdicts(plan, in_full=False):
    found = ((timetable, judge_plan(plan, timetable)) for timetable in timetables(plan))
    return [judge(plan, times) if in_full else verdict for times, verdict in found if not verdict.violations]


def keeps_platforms_and_symmetry(plan, timetable):
    """From the rows that a user sees, by trying every assignment."""
    from cpesp._api.presenting import presented

    rows = presented(cpesp.Result(status="feasible", timetable=timetable), plan).rows()
    for station in plan.stations:
        minutes = []
        for row in (row for row in rows if row["stop"] == station.name):
            begin, end = (
                next(time for time in order if time is not None)
                for order in permutations((row["arrival"], row["departure"]))
            )
            length = max((end - begin) % plan.cycle + plan.headway, 1)
            minutes.append([(begin + step) % plan.cycle for step in range(length)])
        if not _fit(minutes, [set() for _ in range(station.platforms)]):
            return False
    return plan.symmetry is None or all(_is_mirrored(plan, row, rows) for row in rows)


def _fit(stays, taken):
    if not stays or len(set(stays[0])) < len(stays[0]):
        return not stays
    free = (
        at for at, minutes in enumerate(taken) if minutes.isdisjoint(stays[0]) and minutes not in taken[:at]
    )
    return any(_fit(stays[1:], [*taken[:at], taken[at] | set(stays[0]), *taken[at + 1 :]]) for at in free)


def _is_mirrored(plan, row, rows):
    from cpesp.model.plan.symmetry import symmetries

    pair = next((each.lines for each in symmetries(plan) if row["line"] in each.lines), ())
    others = [
        r
        for r in rows
        if r["line"] in pair and (r["line"], r["direction"]) != (row["line"], row["direction"])
    ]
    leaving = [r["departure"] for r in others if r["stop"] == row["stop"]]
    if row["arrival"] is None or not pair:
        return True
    return any((row["arrival"] + time - 2 * plan.symmetry) % row["every"] == 0 for time in leaving)
