"""Which stops are one place."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import combinations
from typing import Protocol, TypeVar

from cpesp.model.plan.plan import Plan
from cpesp.model.plan.stops import StopRule

H = TypeVar("H", bound=Hashable)
SAME_NAME_METRES = 400  # stops of one name that are further apart are different places
METRES_PER_DEGREE = 111_200


class Located(Protocol):
    @property
    def lat(self) -> float | None: ...

    @property
    def lon(self) -> float | None: ...


def metres_between(one: Located, two: Located) -> float | None:
    """None without coordinates. Good for the size of a city."""
    if one.lat is None or one.lon is None or two.lat is None or two.lon is None:
        return None
    east = (one.lon - two.lon) * math.cos(math.radians(one.lat))
    return METRES_PER_DEGREE * math.hypot(one.lat - two.lat, east)


def first_of_groups(items: Iterable[H], ties: Iterable[tuple[H, H]]) -> dict[H, H]:
    """For each item, the first of those that a chain of ties joins it to.

    networkx would do, but loading it takes longer than checking a plan.
    """
    neighbours = defaultdict(list)
    for one, two in ties:
        neighbours[one].append(two)
        neighbours[two].append(one)
    first: dict[H, H] = {}
    for item in items:
        reached = [] if item in first else [item]
        for member in reached:
            if member not in first:
                first[member] = item
                reached += neighbours[member]
    return first


def terminal_names(plan: Plan) -> dict[str, str]:
    """For each stop at which a line starts or ends, the place where its vehicles can take another trip."""
    rules = [
        plan.rules[stop] for stop in dict.fromkeys(s for x in plan.lines for s in (x.stops[0], x.stops[-1]))
    ]
    sharing = defaultdict(list)
    for rule in rules:
        keys = ("terminal", rule.terminal), ("station", rule.station), ("name", rule.label or rule.name)
        for key in (*keys, ("name", None if rule.label else rule.station)):
            if key[1]:
                sharing[key].append(rule)
    ties = (
        (one, two)
        for (kind, _), members in sharing.items()
        for one, two in combinations(members, 2)
        if kind != "name" or _may_be_one_place(one, two)
    )
    first, names = first_of_groups(rules, ties), dict[StopRule, str]()
    for head in dict.fromkeys(first.values()):
        name = head.terminal or head.station_name or head.label or head.station or head.name
        names[head] = f"{name} ({head.name})" if name in names.values() else name
    return {rule.name: names[first[rule]] for rule in rules}


def _may_be_one_place(one: StopRule, two: StopRule) -> bool:
    distance = metres_between(one, two)
    if distance is not None:
        return distance <= SAME_NAME_METRES
    return not (one.station and two.station) or one.station == two.station
