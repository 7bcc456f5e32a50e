"""Small random line plans, and brute force over them with the evaluator alone."""

from fractions import Fraction
from itertools import product

from hypothesis import strategies as st

from cpesp.evaluate.plan import judge_plan
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.requirements import PRIORITY_WEIGHTS, Requirement
from cpesp.model.plan.stops import StopRule


@st.composite
def plans(draw, most_lines=4, interval_sets=((6,), (7,), (4, 8), (4, 6)), most_requirements=3):
    """Lines may call twice at a stop, and keep to one of two towns, which requirements can join."""
    intervals = draw(st.sampled_from(interval_sets))
    lines = []
    for number in range(draw(st.integers(2, most_lines))):
        town = draw(st.sampled_from(["abc", "abc", "xy"]))
        stops = draw(
            st.lists(st.sampled_from(town), min_size=1, max_size=3, unique=draw(st.integers(0, 4)) > 0)
        )
        run = draw(st.lists(st.integers(1, 5), min_size=len(stops) - 1, max_size=len(stops) - 1))
        lines.append(Line(f"L{number}", draw(st.sampled_from(intervals)), tuple(stops), tuple(run)))
    requirements = []
    for _ in range(draw(st.integers(0, most_requirements))):
        line, after = draw(st.sampled_from(lines)), draw(st.sampled_from([None, *lines]))
        low = draw(st.integers(-2, 8))
        requirement = Requirement(
            line=line.name,
            stop=draw(st.sampled_from(line.stops)),
            between=(low, low + draw(st.integers(0, 3))),
            priority=draw(st.sampled_from(list(PRIORITY_WEIGHTS))),
            after=after and after.name,
            after_stop=after and after.stops[0],
            wish=draw(st.integers(0, 3)) == 0,
        )
        requirements.append(requirement)
    served = sorted({stop for line in lines for stop in line.stops})
    rules = [
        StopRule(stop, draw(st.sampled_from([0, 3, Fraction(1, 2)])), draw(st.booleans()))
        for stop in draw(st.lists(st.sampled_from(served), max_size=1))
    ]
    return LinePlan(
        tuple(lines), tuple(requirements), tuple(rules), allow_simultaneous=draw(st.integers(0, 3)) == 0
    )


def all_first_departures(plan):
    names = [line.name for line in plan.lines]
    return (dict(zip(names, times)) for times in product(*(range(line.interval) for line in plan.lines)))


def valid_metrics(plan):
    verdicts = (judge_plan(plan, first) for first in all_first_departures(plan))
    return [verdict.metrics for verdict in verdicts if not verdict.violations]
