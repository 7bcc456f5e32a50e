"""Assembling a plan from any source, with each mistake tied to its file and line."""

import logging
from typing import Any

from cpesp.model.errors import InputError, located, quoted, suggestion
from cpesp.model.limits import require_plan_size
from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import Requirement
from cpesp.model.plan.services import WrittenLine
from cpesp.model.plan.stops import StopRule
from cpesp.model.plan.symmetry import lines_without_opposite, symmetries
from cpesp.model.words import listed

log = logging.getLogger("cpesp")
Place = tuple[str, int]


class PlanBuilder:
    def __init__(self, kind: type[Plan] = LinePlan) -> None:
        self._kind = kind
        self.settings: dict[str, Any] = {}
        self.lines: dict[str, WrittenLine] = {}
        self.requirements: list[tuple[Requirement, Place]] = []
        self._rules: dict[str, tuple[StopRule, Place]] = {}
        self._symmetric_line: Place | None = None

    def add_line(self, line: WrittenLine, place: Place) -> None:
        if line.name in self.lines:
            hint = "; give each direction its own name" * (self._kind is LinePlan)
            raise InputError(f"there is already a line {quoted(line.name)}{hint}", *place)
        self.lines[line.name] = line
        self._symmetric_line = self._symmetric_line or (None if line.symmetry is None else place)

    def add_requirement(self, requirement: Requirement, place: Place) -> None:
        self.requirements.append((requirement, place))

    def add_rule(self, rule: StopRule, place: Place) -> None:
        if rule.name in self._rules:
            raise InputError(f"stop {quoted(rule.name)} is listed twice", *place)
        self._rules[rule.name] = rule, place

    def require_lines(self, file: str) -> None:
        if not self.lines:
            raise InputError("the plan has no lines", file, 1)

    def stations_of_stops(self) -> dict[str, str]:
        stops = (stop for line in self.lines.values() for stop in line.stops)
        return {stop: (stop in self._rules and self._rules[stop][0].station) or stop for stop in stops}

    def finish(self, name: str, file: str, line: int = 1) -> Plan:
        """Faults of the plan as a whole are put down to that line."""
        self.require_lines(file)
        served = self.stations_of_stops()
        for stop, (_, place) in self._rules.items():
            if stop not in served:
                raise InputError(f"no line calls at {quoted(stop)}{suggestion(stop, served)}", *place)
        with located((file, line)):
            plan = self._kind(
                lines=tuple(self.lines.values()),
                requirements=[requirement for requirement, _ in self.requirements],
                stop_rules=[rule for rule, _ in self._rules.values()],
                name=name,
                **self.settings,
            )
            require_plan_size(sum(len(stop.calls) * (len(stop.calls) - 1) // 2 for stop in plan.stops))
            stop_capacities(plan)
        self.check_requirements(plan)
        with located(self._symmetric_line or (file, line)):
            symmetries(plan)
        if alone := lines_without_opposite(plan):
            log.warning(
                "%s: the symmetry minute doesn't bind %s, since no line runs back as often",
                file,
                listed(alone),
            )
        return plan

    def check_requirements(self, plan: Plan) -> None:
        for requirement, place in self.requirements:
            with located(place):
                plan.subject(requirement)
