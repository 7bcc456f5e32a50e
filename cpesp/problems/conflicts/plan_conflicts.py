"""The constraints on the first departures of a rigid plan, and conflicts among them in
the planner's terms.
"""

from itertools import combinations, pairwise
from typing import Any

from attrs import evolve

from cpesp.graph.graph import Graph
from cpesp.graph.offsets import Meeting, OffsetModel, allowed_minutes
from cpesp.model.explanation import Conflict
from cpesp.model.plan.lines import Line
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import Subject
from cpesp.model.plan.stops import Call, Stop, StopRule, call_names
from cpesp.model.words import counted, listed, span, typed
from cpesp.problems.conflicts.words import capacity_count, cycle_order, cycle_total

Pair = tuple[Call, Call]


class PlanConstraints:
    """Two lines that share several stops with the same gap meet once. The first stop names the meeting."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._offsets = plan, (offsets := OffsetModel(plan))
        self.rules = offsets.joint_rules
        self._places: dict[Meeting, list[Pair]] = {}
        for stop in (
            ()
            if plan.allow_simultaneous
            else sorted(plan.stops, key=lambda stop: -stop.departures / stop.cycle)
        ):
            for pair in combinations(stop.calls, 2):
                self._places.setdefault(offsets.meeting(*pair), []).append(pair)
        groups = list(offsets.binding_groups())
        self._labels: list[Meeting | Subject] = [*self._places, *(subject for subject, _ in groups)]
        self.graph = Graph(offsets.size, [*(m.apart(1) for m in self._places), *(edge for _, edge in groups)])

    def known_infeasible(self, remaining: list[int]) -> list[int] | None:
        """The meetings at a stop with more departures than minutes. Just enough of its lines are taken."""
        number_of = {self._labels[number]: number for number in remaining}
        for stop in self._plan.stops:
            calls = sorted(stop.calls, key=lambda call: call.interval)
            prefixes = (stop._replace(calls=calls[:count]) for count in range(2, len(calls) + 1))
            if crowded := next((part for part in prefixes if part.departures > part.cycle), None):
                meetings = {self._offsets.meeting(*pair) for pair in combinations(crowded.calls, 2)}
                if meetings <= number_of.keys():
                    return sorted(number_of[meeting] for meeting in meetings)
        return None

    def conflict(self, edges: list[int], minimal: bool) -> Conflict:
        graph, nodes = self.graph.subgraph(edges)
        labels = [self._labels[number] for number in edges]
        names = [self._plan.lines[node].name if node < self._offsets.clock else "the clock" for node in nodes]
        meetings = [label for label in labels if isinstance(label, Meeting)]
        pairs = {meeting: self._places[meeting][0] for meeting in meetings}
        subjects = [label for label in labels if isinstance(label, Subject)]
        if len(nodes) <= 2 and not subjects:
            reason = self._lines_always_meet(list(pairs.values()))
        else:
            stops = [pair[0].stop for pair in pairs.values()]
            numbers = [number for subject in subjects for number in self._plan.groups[subject]]
            duties = [f"keep apart at stop {listed(stops)}"] if stops else []
            duties += [f"meet requirement {listed(numbers)}"] if numbers else []
            walk = cycle_order(graph)
            detail = (
                self._cycle_sum(labels, walk)
                if walk
                else capacity_count(graph, 1, names.__getitem__, "minutes", self._plan.scale)
            )
            reason = f"no timing of {listed(names)} can {' and '.join(duties)}" + (
                f": {detail}" if detail else ""
            )
            if any(
                Subject(anchor, call) in subjects for call, anchor in subjects if anchor and anchor != call
            ):
                reason += "; requirements are alternatives only if they name their lines in the same order"
        return Conflict(
            members=tuple(map(self._member, labels)),
            minimal=minimal,
            reason=reason,
            constraints=tuple(map(self._words, labels)),
            instance=self._excerpt(list(pairs.values()), subjects),
        )

    def _cycle_sum(self, labels: list[Meeting | Subject], walk: list[tuple[int, int]]) -> str | None:
        """In terms of first departures, which takes the running times between the stops into account."""
        edges = [self.graph.edges[self._labels.index(label)] for label in labels]
        gaps = [edge.costs.forbidden() for edge in edges]
        if any(len(gap) != 1 for gap in gaps) or not all(edge.costs.pieces for edge in edges):
            return None
        bounds = []
        for ((low, high),), edge in zip(gaps, edges):
            first = (high + 1) % edge.costs.modulus
            bounds.append((first, first + edge.costs.modulus - 2 - high + low, edge.costs.modulus))
        steps = ("minus " * (sign < 0) + span(*bounds[n][:2], self._plan.scale) for n, sign in walk)
        total = cycle_total(walk, bounds, "minutes", self._plan.scale)
        return total and f"from first departure to first departure, the steps ({', '.join(steps)}) {total}"

    def _member(self, label: Meeting | Subject) -> dict[str, Any]:
        if isinstance(label, Meeting):
            one, two = self._places[label][0]
            return {"stop": one.stop, "lines": [one.line, two.line]}
        calls = [call for call in label if call]
        return {
            "stop": label.call.stop,
            "lines": [call.line for call in calls],
            "requirements": list(self._plan.groups[label]),
        }

    def _words(self, label: Meeting | Subject) -> str:
        if isinstance(label, Meeting):
            (one, two), *others = self._places[label]
            more = f" (the same holds at {counted(len(others), 'more stop')})" if others else ""
            return f"{one.line} and {two.line} must not leave stop {one.stop} together{more}"
        return group_words(self._plan, label)

    def _lines_always_meet(self, pairs: list[Pair]) -> str:
        one, two = pairs[0]
        if one.line == two.line:
            gap = abs(one.offset - two.offset)
            ends_here = any(two == line.calls[-1] for line in self._plan.lines)
            return (
                f"line {one.line} returns to stop {one.stop} after {typed(gap, self._plan.scale)} minutes, "
                "just as another of its trips leaves"
                + "; if it ends there, list the stop under arrival_only"
                * ends_here
            )
        modulus = self._offsets.meeting(one, two).modulus
        return (
            f"lines {one.line} (every {typed(one.interval, self._plan.scale)}) and {two.line} "
            f"(every {typed(two.interval, self._plan.scale)}) "
            f"can be timed against each other in {counted(modulus, 'way')}, "
            f"and always leave together at stop {listed([a.stop for a, _ in pairs], 'or')}"
        )

    def _excerpt(self, pairs: list[Pair], subjects: list[Subject]) -> Plan:
        """Only the lines and stops involved. Other lines at those stops meet there too, which can't help."""
        plan = self._plan
        involved = {(call.line, call.stop) for calls in (*pairs, *subjects) for call in calls if call}
        lines = []
        for line in plan.lines:
            if calls := [call for call in line.calls if (call.line, call.stop) in involved]:
                run = tuple(later.offset - earlier.offset for earlier, later in pairwise(calls))
                stops = tuple(call.stop for call in calls)
                arrivals = call_names(stops, {at for at, call in enumerate(calls) if not call.boards})
                dwell = (
                    [call.dwell for call in calls]
                    if any(each.arrives for s in subjects for each in s if each)
                    else ()
                )
                lines.append(Line(line.name, line.interval, stops, run, dwell=dwell, arrival_only=arrivals))
        innocent = sorted({stop for _, stop in involved} - {pair[0].stop for pair in pairs})
        return evolve(
            plan,
            lines=tuple(lines),
            requirements=[
                evolve(r, towards=None, after_towards=None) for s in subjects for r in plan.groups[s].values()
            ],
            stations=(),
            demand=(),
            symmetry=None,
            stop_rules=tuple(StopRule(stop, exempt=True) for stop in innocent),
        )


def group_words(plan: Plan, subject: Subject) -> str:
    group = plan.groups[subject]
    pieces = allowed_minutes(subject, group.values()).pieces
    allowed = listed([span(start, start + n - 1, plan.scale) for start, n, _, _ in pieces] or ["no"], "or")
    notes = "".join(f" ({each.note})" for each in group.values() if each.note)
    return f"requirement {listed(group)}{notes}: {subject.in_words(allowed, plan.scale)}"


def crowded_stop_words(stop: Stop, scale: int) -> str:
    step = "a minute" if scale == 1 else f"in {typed(1, scale)} minutes"
    return (
        f"stop {stop.name} has {stop.departures} departures every {typed(stop.cycle, scale)} minutes, "
        f"more than one {step} ({counted(len({call.line for call in stop.calls}), 'line')}: "
        f"{listed(call.line for call in stop.calls)})"
    )
