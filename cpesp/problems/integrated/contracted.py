"""The intermediate form for passengers and vehicles, whose costs span many events.

Events that fixed activities tie together share a node. Nothing is eliminated, since loads change.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial
from math import lcm
from typing import NamedTuple

from attrs import frozen

from cpesp.graph.contraction import contracted_places
from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.joint import JointRule, Mirror
from cpesp.graph.plan_network import CLOCK
from cpesp.model.circulations import VehicleTrip, trips_of
from cpesp.model.network import Activity, EventNetwork, EventTimes
from cpesp.model.numbers import Number
from cpesp.model.passengers import ON_BOARD, Pricing, pairs_of, passenger_activities, pricing_of
from cpesp.model.plan.trips import Train

ALWAYS = -1  # in place of an optional train


class Link(NamedTuple):
    """Its slack is the head's time minus the tail's minus `shift`, modulo the period."""

    tail: int
    head: int
    shift: int


class Restriction(NamedTuple):
    """The slack is at most `width`, provided that these optional trains run."""

    link: Link
    width: int
    trains: tuple[int, ...]
    on_board: bool


class Ride(NamedTuple):
    """A passenger's step between two events, of `least` length plus `rate` times the slack.

    Under delays, the time that is lost by missing it counts with the slack: `loss * exp(-slack / reach)`.
    """

    tail: int
    head: int
    link: Link
    least: int
    rate: int
    width: int
    transfer: bool
    loss: float = 0.0
    reach: float = 0.0


class Riders(NamedTuple):
    """Events are known by their position in the network."""

    pricing: Pricing
    rides: list[Ride]
    departures: Mapping[str, list[int]]
    arrivals: Mapping[str, list[int]]
    pairs: Mapping[tuple[str, str], int]


@frozen(slots=False)
class ContractedNetwork:
    """A solution lists a time for each node, and then 1 or 0 for each optional train.

    Its cost is the weighted slack or the passengers' time, in `unit`; with `fewest`, the vehicles.
    """

    period: int
    size: int
    events: Mapping[int, int]  # the position of each id
    places: list[tuple[int, int]]  # each event's node, and its offset from the node's time
    train_of: list[int]  # by node
    optional: list[list[int]]  # for each line with a range of frequencies, its optional trains
    restrictions: list[Restriction]
    weights: Mapping[Link, int]
    riders: Riders | None
    unit: Fraction
    trips: list[VehicleTrip]
    regime: str
    cap: int | None
    fewest: bool
    copies: list[list[int]]  # the first events of trips that may swap places
    rules: Sequence[JointRule] = ()
    hurried: frozenset[int] = frozenset()  # events that may be later in a timetable than their node has them

    @property
    def trains(self) -> int:
        return sum(map(len, self.optional))

    def place(self, event: int) -> tuple[int, int]:
        return self.places[self.events[event]]

    def link(self, activity: Activity) -> Link:
        return self.between(activity.tail, activity.head, activity.lower)

    def between(self, tail: int, head: int, least: int) -> Link:
        return link_between(self.place(tail), self.place(head), least, self.period)

    def slack(self, link: Link, solution: Sequence[int]) -> int:
        return (solution[link.head] - solution[link.tail] - link.shift) % self.period

    def is_window(self, rule: Restriction) -> bool:
        """It always applies, and allows less than half the period. A headway allows more."""
        return not rule.trains and 2 * rule.width < self.period

    def runs(self, node: int, solution: Sequence[int]) -> bool:
        return self.train_of[node] == ALWAYS or bool(solution[self.size + self.train_of[node]])

    def keeps_rules(self, solution: Sequence[int]) -> bool:
        rules = (rule.among(partial(self.runs, solution=solution)) for rule in self.rules)
        return all(rule.holds(solution) for rule in rules if rule.moduli)

    def hard_graph(self, running: Sequence[int]) -> Graph:
        return Graph(
            self.size,
            [
                Edge(tail, head, window(self.period, shift, shift + width))
                for (tail, head, shift), width, trains, _ in self.restrictions
                if all(running[train] for train in trains)
            ],
        )

    def event_times(self, solution: Sequence[int]) -> dict[int, int]:
        """Of the trains that run."""
        placed = zip(self.events, self.places)
        return {
            id: (solution[n] + offset) % self.period for id, (n, offset) in placed if self.runs(n, solution)
        }

    def solution(self, times: EventTimes) -> list[int]:
        """Trains that don't run get their least running and dwell times."""
        solution = [0] * (self.size + self.trains)
        for (tail, head, shift), _, _, on_board in self.restrictions:
            if on_board:
                solution[head] = (solution[tail] + shift) % self.period
        for id in times.keys() - self.hurried:
            node, offset = self.place(id)
            solution[node] = (times[id] - offset) % self.period
            if self.train_of[node] != ALWAYS:
                solution[self.size + self.train_of[node]] = 1
        for mirror in (rule for rule in self.rules if isinstance(rule, Mirror)):
            for one, two, total in (each for each in mirror.sums if not self.runs(each[1], solution)):
                solution[two] = (total + 2 * solution[mirror.clock] - solution[one]) % self.period
        return solution

    def separation(self, one: tuple[int, int], two: tuple[int, int], modulus: int) -> int:
        """How far apart the rules between their nodes keep two places, modulo a divisor of the period."""
        allowed = range(self.period) if one[0] != two[0] else range(1)
        differences = [
            difference + two[1] - one[1]
            for difference in allowed
            if all(
                (sign * difference - shift) % self.period <= width
                for sign, shift, width in self._windows.get((one[0], two[0]), ())
            )
        ]
        return min((min(each % modulus, -each % modulus) for each in differences), default=0)

    @cached_property
    def _windows(self) -> dict[tuple[int, int], list[tuple[int, int, int]]]:
        windows = defaultdict(list)
        for (tail, head, shift), width, _, _ in (rule for rule in self.restrictions if not rule.trains):
            windows[tail, head].append((1, shift, width))
            windows[head, tail].append((-1, shift, width))
        return windows

    @cached_property
    def reaches(self) -> list[float]:
        return sorted({ride.reach for ride in self.riders.rides if ride.loss}) if self.riders else []

    @cached_property
    def least_slack_cost(self) -> int:
        return sum(min(weight, 0) * (self.period - 1) for weight in self.weights.values())


def link_between(tail: tuple[int, int], head: tuple[int, int], least: int, period: int) -> Link:
    return Link(tail[0], head[0], (least + tail[1] - head[1]) % period)


def contract(
    network: EventNetwork, objective: str, optional: Sequence[Train] = (), copies: Sequence[list[int]] = ()
) -> ContractedNetwork:
    """The network has one period. Vehicles count if they are the objective, or if there is a cap."""
    period, given = network.events[0].period, network.assumptions
    events = {event.id: at for at, event in enumerate(network.events)}
    numbers = {train: number for number, train in enumerate(optional)}
    trains = [numbers.get((event.line, event.repetition), ALWAYS) for event in network.events]

    def conditions(activity: Activity) -> tuple[int, ...]:
        involved = {trains[events[activity.tail]], trains[events[activity.head]]} - {ALWAYS}
        return () if activity.kind in ON_BOARD else tuple(sorted(involved))

    def link(activity: Activity) -> Link:
        return link_between(
            places[events[activity.tail]], places[events[activity.head]], activity.lower, period
        )

    fixed = (a for a in network.activities if a.lower == a.upper and not conditions(a))
    places = contracted_places(network, (a for a in fixed if network.events[events[a.tail]].kind != CLOCK))
    train_of = list(dict(sorted((node, train) for (node, _), train in zip(places, trains))).values())
    restrictions = (
        Restriction(link(a), a.upper - a.lower, conditions(a), a.kind in ON_BOARD) for a in network.activities
    )
    binding = [
        r
        for r in restrictions
        if r.width < (period - 1 if r.link.tail != r.link.head else -r.link.shift % period)
    ]
    weights: dict[Link, int] = {}
    riders, unit = None, Fraction(1)
    if objective == "slack":
        unit /= lcm(*(a.weight.denominator for a in network.activities))
        for activity in (a for a in network.activities if a.weight):
            weights[link(activity)] = weights.get(link(activity), 0) + int(activity.weight / unit)
    elif objective.endswith("-time"):
        pricing = pricing_of(network, objective)
        rides = [
            Ride(events[a.tail], events[a.head], link(a), *_prices(pricing, a), a.kind not in ON_BOARD)
            for a in passenger_activities(network)
        ]
        riders, unit = _riders(network, pricing, rides)
    lines = dict.fromkeys(line for line, _ in optional)
    return ContractedNetwork(
        period=period,
        size=len(train_of),
        events=events,
        places=places,
        train_of=train_of,
        optional=[[numbers[train] for train in optional if train[0] == line] for line in lines],
        restrictions=list(dict.fromkeys(binding)),
        weights=weights,
        riders=riders,
        unit=unit,
        trips=trips_of(network, given.circulation)
        if objective == "vehicles" or given.max_vehicles is not None
        else [],
        regime=given.circulation,
        cap=given.max_vehicles,
        fewest=objective == "vehicles",
        copies=list(copies),
    )


def _prices(pricing: Pricing, activity: Activity) -> tuple[int, int, int]:
    width = min(activity.upper - activity.lower, pricing.period - 1)
    return pricing.length(activity, activity.lower), pricing.rate(activity), width


def _riders(network: EventNetwork, pricing: Pricing, rides: list[Ride]) -> tuple[Riders, Fraction]:
    pairs: Mapping[tuple[str, str], Number] = pairs_of(network)
    share = lcm(*(people.denominator for people in pairs.values()))
    calls: dict[str, dict[str, list[int]]] = {"departure": {}, "arrival": {}}
    for at, event in enumerate(network.events):
        for place in network.naming.places(event.stop):
            calls.get(event.kind, {}).setdefault(place, []).append(at)
    whole = {pair: int(people * share) for pair, people in pairs.items()}
    return Riders(pricing, rides, calls["departure"], calls["arrival"], whole), Fraction(
        pricing.time(1)
    ) / share
