"""Conflicts that take a capacity, platforms or symmetry, found by leaving constraints out."""

from collections.abc import Callable
from typing import Any

from attrs import evolve

from cpesp.graph.graph import Graph
from cpesp.graph.joint import Capacity, JointRule, Mirror
from cpesp.model.explanation import Conflict
from cpesp.model.numbers import in_minutes
from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.symmetry import symmetries
from cpesp.model.platforms import occupied_time
from cpesp.model.words import counted, listed, typed
from cpesp.problems.feasibility.joint import decide_jointly
from cpesp.runtime.run import Run


def joint_conflict(
    plan: Plan,
    graph: Graph,
    rules: list[JointRule],
    among_edges: Callable[[list[int], bool], Conflict],
    run: Run,
) -> Conflict:
    """The graph must have times, but none under the rules."""
    members, minimal = _needed(graph, rules, run)
    needed = [member for member in members if not isinstance(member, int)]
    numbers = [member for member in members if isinstance(member, int)]
    others = among_edges(numbers, minimal) if numbers else None
    described = [
        _mirror(plan, rule) if isinstance(rule, Mirror) else _capacity(plan, rule) for rule in needed
    ]
    return Conflict(
        members=(*(facts for facts, _ in described), *(others.members if others else ())),
        minimal=minimal,
        reason=_reason(plan, needed, bool(numbers)),
        constraints=(*(sentence for _, sentence in described), *(others.constraints if others else ())),
        instance=with_only(plan, needed),
    )


def _needed(graph: Graph, rules: list[JointRule], run: Run) -> tuple[list[JointRule | int], bool]:
    """Ever shorter runs of members are left out."""
    members: list[JointRule | int] = [*range(len(graph.edges)), *rules]
    step = len(graph.edges) or 1
    while step:
        at = 0
        while at < len(members):
            rest = members[:at] + members[at + step :]
            edges = [graph.edges[member] for member in rest if isinstance(member, int)]
            kept = [member for member in rest if not isinstance(member, int)]
            times, infeasible = decide_jointly(Graph(graph.size, edges), kept, run) if kept else ([], False)
            if times is None and not infeasible:
                return members, False
            members, at = (rest, at) if infeasible else (members, at + step)
        step //= 2
    return members, True


def with_only(plan: Plan, rules: list[JointRule]) -> Plan:
    """The plan without its other joint rules."""
    places = {(rule.stop, rule.numbered) for rule in rules if isinstance(rule, Capacity)}
    mirrored = {name for rule in rules if isinstance(rule, Mirror) for name in rule.lines}
    idle = {name for each in symmetries(plan) for name in each.lines} - mirrored
    return evolve(
        plan,
        lines=[evolve(line, asymmetric=True) if line.name in idle else line for line in plan.lines],
        stop_rules=[r if (r.name, False) in places else evolve(r, capacity=None) for r in plan.stop_rules],
        stations=[s if (s.name, True) in places else evolve(s, platforms=None) for s in plan.stations],
    )


def _capacity(plan: Plan, rule: Capacity) -> tuple[dict[str, Any], str]:
    place = next(
        each for each in stop_capacities(plan) if (each.stop, each.numbered) == (rule.stop, rule.numbered)
    )
    lines = [dwelling.departure.line for dwelling in place.dwellings]
    if rule.numbered:
        headway = typed(rule.clearance, plan.scale)
        return (
            {"station": rule.stop, "platforms": rule.limit, "lines": list(dict.fromkeys(lines))},
            f"station {rule.stop} has {counted(rule.limit, 'platform')}, each free again {headway} after a "
            f"departure, and is used by {listed(lines)}",
        )
    return (
        {"stop": rule.stop, "capacity": rule.limit, "lines": lines},
        f"stop {rule.stop} holds {counted(rule.limit, 'vehicle')}, and is used by {listed(lines)}",
    )


def _mirror(plan: Plan, rule: Mirror) -> tuple[dict[str, Any], str]:
    symmetry = next(each for each in symmetries(plan) if each.lines == rule.lines)
    return {
        "symmetry": in_minutes(symmetry.minute, plan.scale),
        "lines": list(rule.lines),
    }, symmetry.in_words(plan.scale)


def _reason(plan: Plan, rules: list[JointRule], with_others: bool) -> str:
    places = [rule for rule in rules if isinstance(rule, Capacity)]
    stops, stations = ([place.stop for place in places if place.numbered == kind] for kind in (False, True))
    lines = [name for rule in rules if isinstance(rule, Mirror) for name in rule.lines]
    duties = [f"leaves room at stop {listed(stops)}"] if stops else []
    duties += [f"gives every train a platform at station {listed(stations)}"] if stations else []
    duties += [f"keeps the symmetry of line {listed(lines)}"] if lines else []
    reason = f"no timing {' and '.join(duties)}"
    if len(rules) == 1 and places and (place := places[0]).numbered and place.is_overloaded:
        needed = typed(sum(occupied_time(stay.least, place.clearance) for stay in place.stays), plan.scale)
        offered = f"{place.limit} x {typed(place.cycle, plan.scale)}"
        return (
            f"{reason}: its {len(place.stays)} trains need {needed} minutes of platform, and "
            f"there are {offered}"
        )
    if not (places or with_others):
        return f"{reason}: the running or dwell times differ between the two directions"
    return reason
