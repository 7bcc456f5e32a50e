"""Putting a day's service together as a line plan."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

from attrs import evolve, field, frozen

from cpesp.evaluate.lineplan import judge_plan
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.lineplan import Line, LinePlan, Requirement, StopRule
from cpesp.model.rollout import Hours
from cpesp.model.service import Route, ServiceDay, mode_of
from cpesp.problems.today.names import named
from cpesp.problems.today.patterns import Account, Draft, draft_lines
from cpesp.problems.today.transfers import transfer_requirements
from cpesp.problems.today.turnarounds import turnaround_requirements


@frozen(kw_only=True)
class Wishes:
    """What the planner asks of the import. Patterns may use * and ?, in any letter case."""

    routes: Sequence[str] = ()
    modes: Sequence[str] = ()
    agencies: Sequence[str] = ()
    max_shifts: Mapping[str, int] = field(factory=dict)
    shortest_turnaround: int | None = None
    transfers: bool = False

    def choose_routes(self, routes: list[Route]) -> list[Route]:
        filters = (
            ("route", self.routes, [(route.name, route.id) for route in routes]),
            ("mode", self.modes, [(mode_of(route.route_type), str(route.route_type)) for route in routes]),
            ("agency", self.agencies, [(route.agency.name, route.agency_id) for route in routes]),
        )
        chosen = set(range(len(routes)))
        for noun, patterns, names in filters:
            if patterns:
                chosen &= {at for pattern in patterns for at in _matching(pattern, names, noun)}
        if not chosen:
            raise InputError("no route passes all the filters")
        return [routes[at] for at in chosen]


def plan_of_day(day: ServiceDay, hours: Hours, wishes: Wishes, name: str) -> tuple[LinePlan, Account]:
    account = Account()
    drafts = named(draft_lines(day, hours, account))
    if not drafts:
        raise InputError(
            f"no regular trip starts from {hours} on {day.date}; choose another --date or --window"
        )
    rules = {
        stop: StopRule(
            stop, id=p.id, label=None if p.name == stop else p.name, station=p.parent, lat=p.lat, lon=p.lon
        )
        for draft in drafts
        for stop, p in zip(draft.stops, draft.platforms)
    }
    agencies = tuple(dict.fromkeys(draft.route.agency for draft in drafts))
    plan = LinePlan(tuple(map(_line, drafts)), stop_rules=tuple(rules.values()), name=name, agencies=agencies)
    requirements = list(_shift_limits(plan, wishes.max_shifts))
    if wishes.shortest_turnaround is not None:
        requirements += turnaround_requirements(plan, wishes.shortest_turnaround)
    if wishes.transfers:
        requirements += transfer_requirements(
            plan, day.transfers, {draft.name: draft.route.id for draft in drafts}
        )
    clashes = judge_plan(plan, plan.today or {}).metrics["simultaneous_stops"]
    return evolve(plan, requirements=tuple(requirements), allow_simultaneous=clashes > 0), account


def _line(draft: Draft) -> Line:
    route = draft.route
    return Line(
        draft.name,
        draft.interval,
        draft.stops,
        draft.run,
        draft.today,
        route.name,
        route.route_type,
        route.color,
        route.agency.name,
    )


def _shift_limits(plan: LinePlan, limits: Mapping[str, int]) -> Iterator[Requirement]:
    """The strictest limit that matches a line applies."""
    names = [(line.route or "", line.name, mode_of(line.route_type or 0)) for line in plan.lines]
    strictest: dict[int, int] = {}
    for pattern, minutes in limits.items():
        for at in _matching(pattern, names, "line, route or mode"):
            strictest[at] = min(strictest.get(at, minutes), minutes)
    for at, minutes in sorted(strictest.items()):
        line, today = plan.lines[at], plan.lines[at].today or 0
        if 2 * minutes + 1 < line.interval:
            note = f"may shift by {minutes}" if minutes else "pinned"
            yield Requirement(
                line=line.name,
                stop=line.stops[0],
                between=(today - minutes, today + minutes),
                priority="high",
                note=note,
            )


def _matching(pattern: str, names: Sequence[tuple[str, ...]], noun: str) -> list[int]:
    wanted = pattern.casefold()
    found = [
        at
        for at, each in enumerate(names)
        if any(wanted == n.casefold() or fnmatchcase(n.casefold(), wanted) for n in each)
    ]
    if not found:
        raise InputError(
            f"no {noun} matches {quoted(pattern)}{suggestion(pattern, {n for each in names for n in each})}"
        )
    return found
