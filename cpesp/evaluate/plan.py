"""Judge a timetable by a plan's own rules."""

from collections.abc import Iterator
from typing import Any

from cpesp.evaluate.capacities import judge_capacities
from cpesp.evaluate.network import judge_network
from cpesp.evaluate.regularity import judge_regularity
from cpesp.evaluate.tracks import frequencies, track_conflicts
from cpesp.model.network import restricted
from cpesp.model.numbers import in_minutes
from cpesp.model.plan.network import open_network
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.symmetry import symmetries
from cpesp.model.plan.timetables import event_times, require_first_departures
from cpesp.model.result import Timetable, Verdict, Violation
from cpesp.model.words import typed


def judge_plan(plan: Plan, timetable: Timetable) -> Verdict:
    violations: list[Violation] = []
    metrics: dict[str, Any] = {}
    if plan.fixed:
        require_first_departures(plan, timetable)
    else:
        times = event_times(plan, timetable)
        metrics["frequencies"], faults = frequencies(plan, times)
        violations += (*judge_network(restricted(open_network(plan), times), times).violations, *faults)
    if plan.has_tracks:
        violations += track_conflicts(plan, event_times(plan, timetable))
    for verdict in (judge_regularity(plan, timetable), judge_capacities(plan, timetable)):
        violations += verdict.violations
        metrics |= verdict.metrics
    return Verdict(violations=(*violations, *_asymmetries(plan, timetable)), metrics=metrics)


def _asymmetries(plan: Plan, timetable: Timetable) -> Iterator[Violation]:
    """The first place of each line."""
    for symmetry in symmetries(plan):
        for one, two in (pair for pair in symmetry.pairs if all(call.key in timetable for call in pair)):
            times = [(timetable[call.key] + call.offset) % symmetry.interval for call in (one, two)]
            if (sum(times) - 2 * symmetry.minute) % symmetry.interval:
                first, second = (
                    f"{call.line} {'arrives' if call.arrives else 'leaves'} at {typed(time, plan.scale)}"
                    for call, time in zip((one, two), times)
                )
                minute = in_minutes(symmetry.minute, plan.scale)
                yield Violation(
                    message=f"at {one.stop}, {first} and {second}, but {symmetry.in_words(plan.scale)}",
                    facts={"symmetry": minute, "lines": list(symmetry.lines), "stop": one.stop},
                )
                break
