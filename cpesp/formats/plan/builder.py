"""Assembling a line plan from any source, with each mistake tied to its file and line."""

from cpesp.model.errors import InputError, located, quoted, suggestion
from cpesp.model.limits import require_period, require_plan_size
from cpesp.model.plan.lines import PRIORITY_WEIGHTS, Agency, Line, LinePlan, Requirement, StopRule

Place = tuple[str, int]


class PlanBuilder:
    def __init__(self) -> None:
        self.priority_weights = dict(PRIORITY_WEIGHTS)
        self.allow_simultaneous = False
        self.agencies: list[Agency] = []
        self._lines: dict[str, Line] = {}
        self._requirements: list[tuple[Requirement, Place]] = []
        self._rules: dict[str, tuple[StopRule, Place]] = {}

    def add_line(self, line: Line, place: Place) -> None:
        if line.name in self._lines:
            raise InputError(
                f"there is already a line {quoted(line.name)}; give each direction its own name", *place
            )
        self._lines[line.name] = line

    def add_requirement(self, requirement: Requirement, place: Place) -> None:
        self._requirements.append((requirement, place))

    def add_rule(self, rule: StopRule, place: Place) -> None:
        if rule.name in self._rules:
            raise InputError(f"stop {quoted(rule.name)} is listed twice", *place)
        self._rules[rule.name] = rule, place

    def finish(self, name: str, file: str) -> LinePlan:
        if not self._lines:
            raise InputError("the plan has no lines", file, 1)
        for requirement, place in self._requirements:
            with located(place):
                requirement.subject(self._lines)
        served = {stop for line in self._lines.values() for stop in line.stops}
        for stop, (_, place) in self._rules.items():
            if stop not in served:
                raise InputError(f"no line calls at {quoted(stop)}{suggestion(stop, served)}", *place)
        plan = LinePlan(
            tuple(self._lines.values()),
            tuple(requirement for requirement, _ in self._requirements),
            tuple(rule for rule, _ in self._rules.values()),
            self.priority_weights,
            self.allow_simultaneous,
            name,
            tuple(self.agencies),
        )
        with located((file, 1)):
            require_plan_size(sum(len(stop.calls) * (len(stop.calls) - 1) // 2 for stop in plan.stops))
            for limited, _ in plan.limited_stops:
                require_period(
                    limited.cycle,
                    f"common period of the lines at {quoted(limited.name)}, which has a capacity,",
                )
        return plan
