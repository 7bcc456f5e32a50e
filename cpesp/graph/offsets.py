"""A plan as nodes and cost tables: a node for all that fixed times tie together, and a last one for the
clock.

Where running times are fixed, that is a node for each line.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from math import gcd
from typing import Any, NamedTuple

from cpesp.graph.contraction import Place, contracted_places
from cpesp.graph.costs import Costs, envelope, window, windows
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.joint import Capacity, JointRule, Mirror, Stay
from cpesp.model.network import EventNetwork
from cpesp.model.numbers import Number
from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.network import open_network, required_network
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import Requirement, Subject
from cpesp.model.plan.safety import safe_network
from cpesp.model.plan.stops import Call
from cpesp.model.plan.symmetry import symmetries
from cpesp.model.plan.timetables import event_times, timetable_of, with_platforms
from cpesp.model.result import Timetable


class Meeting(NamedTuple):
    """Two lines leave together when head minus tail is `clash`. Equivalent conflicts are equal meetings."""

    tail: int
    head: int
    modulus: int
    clash: int

    def apart(self, headway: int) -> Edge:
        fits = 2 * headway <= self.modulus
        costs = window(self.modulus, self.clash + headway, self.clash + self.modulus - headway)
        return Edge(self.tail, self.head, costs if fits else Costs(self.modulus, ()))

    def shortfall(self, wanted: int, price: int) -> Edge:
        """Costs `price` for each minute by which the headway is below `wanted`, at most half the modulus."""
        return Edge(self.tail, self.head, _tent(self.modulus, self.clash, wanted, price))


class StopClass(NamedTuple):
    """Equivalent stops: they have the same headway under every timetable, at most `cap`."""

    meetings: frozenset[Meeting]
    cap: int


class OffsetModel:
    """Optional trains are left out.

    Unless it is `contracting`, each event of a plan that isn't rigid is a node.
    """

    def __init__(self, plan: Plan, contracting: bool = True) -> None:
        self.plan = plan
        self.structure: list[Edge] = []  # running and dwell times, spacing and tracks
        self._places: dict[Any, Place] = {line.name: (at, 0) for at, line in enumerate(plan.lines)}
        if not plan.rigid:
            self._place_events(contracting)
        self.clock = 1 + max((node for node, _ in self._places.values()), default=-1)
        self.size = self.clock + 1

    def _place_events(self, contracting: bool) -> None:
        plan, network = self.plan, self.network
        fixed = (a for a in network.activities if a.lower == a.upper and contracting)
        places = self._places = dict(
            zip((event.id for event in network.events), contracted_places(network, fixed))
        )
        for a in (a for a in network.activities if a.upper - a.lower < plan.cycle - 1):
            (tail, early), (head, late) = places[a.tail], places[a.head]
            costs = window(plan.cycle, a.lower + early - late, a.upper + early - late)
            self.structure += [Edge(tail, head, costs)] * (tail != head or costs.at(0) is None)
        if plan.fixed:
            self._places |= {name: places[trips[0].start] for name, trips in plan.trips_by_service.items()}

    @cached_property
    def network(self) -> EventNetwork:
        """Contracted, it has these nodes."""
        plan = self.plan
        return open_network(plan) if plan.rigid else required_network(plan, safe_network(plan).network)

    @cached_property
    def roots(self) -> list[int]:
        """For each node but the clock, an event that has its time."""
        if self.plan.rigid:
            return [trips[0].start for trips in self.plan.trips_by_service.values()]
        firsts = {self._places[event.id][0]: event.id for event in reversed(self.network.events)}
        return [firsts[node] for node in range(self.clock)]

    def place(self, call: Call) -> Place:
        node, offset = self._places[call.key]
        return node, offset + call.offset

    def meeting(self, one: Call, two: Call) -> Meeting:
        (tail, early), (head, late) = self.place(one), self.place(two)
        modulus = gcd(one.interval, two.interval)
        if tail > head:
            return Meeting(head, tail, modulus, (late - early) % modulus)
        return Meeting(tail, head, modulus, (early - late) % modulus)

    @cached_property
    def joint_rules(self) -> list[JointRule]:
        return joint_rules(
            self.plan, lambda call: self.place(call) if call.key in self._places else None, self.clock
        )

    @cached_property
    def meetings(self) -> Counter[Meeting]:
        """The conflict graph, with the number of pairs of calls behind each edge."""
        return Counter(
            self.meeting(*pair) for stop in self.plan.stops for pair in combinations(stop.calls, 2)
        )

    @cached_property
    def stop_classes(self) -> dict[StopClass, Number]:
        """With their summed weights. A line that meets itself only lowers the cap."""
        weights: dict[StopClass, Number] = defaultdict(int)
        for stop in self.plan.stops:
            meetings = {self.meeting(*pair) for pair in combinations(stop.calls, 2)}
            own = {meeting for meeting in meetings if meeting.tail == meeting.head}
            cap = min([stop.headway_bound, *(min(m.clash, m.modulus - m.clash) for m in own)])
            weights[StopClass(frozenset(meetings - own), cap)] += stop.weight
        return weights

    @property
    def headway_cap(self) -> int:
        return min((stops.cap for stops in self.stop_classes), default=0)

    def hard_graph(self, headway: int | None = None) -> Graph:
        """Every meeting keeps that headway, or the least allowed. Every group that is no mere wish holds."""
        headway = int(not self.plan.allow_simultaneous) if headway is None else headway
        apart = [meeting.apart(headway) for meeting in self.meetings] if headway else []
        return Graph(self.size, [*self.structure, *apart, *(edge for _, edge in self.binding_groups())])

    def binding_groups(self) -> Iterator[tuple[Subject, Edge]]:
        for subject, group in self.plan.groups.items():
            if not any(requirement.wish for requirement in group.values()):
                yield subject, self.edge(subject, allowed_minutes(subject, group.values()))

    def edge(self, subject: Subject, minutes: Costs) -> Edge:
        """Turns a table over a subject's minutes into one over two nodes."""
        (head, late), (tail, early) = (self.place(call) if call else (self.clock, 0) for call in subject)
        return Edge(tail, head, minutes.shifted(early - late))

    def miss(self, subject: Subject, requirement: Requirement, price: int) -> Edge:
        low, high = requirement.window(subject.modulus)
        inside = windows(subject.modulus, [(low, high)])
        met = windows(subject.modulus, inside.forbidden()) if requirement.prohibited else inside
        return self.edge(subject, envelope(subject.modulus, [*met.pieces, (0, subject.modulus, price, 0)]))

    def node_times(self, timetable: Timetable) -> list[int]:
        if self.plan.rigid:
            return [*(timetable[line.name] for line in self.plan.lines), 0]
        times = safe_network(self.plan).with_signals(event_times(self.plan, timetable))
        return [*(times[event] for event in self.roots), 0]

    def timetable(self, times: Sequence[int]) -> Timetable:
        plan, zero = self.plan, times[self.clock]
        if plan.rigid:
            services = zip(plan.all_services, times)
            return with_platforms(plan, {each.name: (time - zero) % each.interval for each, time in services})
        places = ((event.id, self._places[event.id]) for event in self.network.events)
        return timetable_of(plan, {event: times[node] + offset - zero for event, (node, offset) in places})


def joint_rules(plan: Plan, place: Callable[[Call], Place | None], clock: int) -> list[JointRule]:
    """Those that some timetable could break. Calls that have no place are left out."""
    rules: list[JointRule] = []
    for each in (each for each in stop_capacities(plan) if each.can_overflow):
        stays = [
            Stay(*begin, least, dwelling.interval, *end, min(most - least, dwelling.interval - 1))
            for dwelling in each.dwellings
            for least, most in [dwelling.dwell]
            if (begin := place(dwelling.arrival)) and (end := place(dwelling.departure))
        ]
        rules += [Capacity(each.stop, each.limit, tuple(stays), each.clearance, each.numbered)] * bool(stays)
    for lines, minute, interval, pairs in symmetries(plan):
        sums = {
            (one[0], two[0], int(2 * minute - one[1] - two[1]) % interval): None
            for out, back in pairs
            if (one := place(out)) and (two := place(back))
        }
        rules += [Mirror(lines, clock, interval, tuple(sums))] * bool(sums)
    return rules


def allowed_minutes(subject: Subject, group: Iterable[Requirement]) -> Costs:
    wanted: list[tuple[int, int]] = []
    prohibited: list[tuple[int, int]] = []
    for requirement in group:
        (prohibited if requirement.prohibited else wanted).append(requirement.window(subject.modulus))
    clear = windows(subject.modulus, prohibited).forbidden() if prohibited else []
    return windows(subject.modulus, [*wanted, *clear])


@lru_cache(maxsize=1 << 14)
def _tent(modulus: int, clash: int, wanted: int, price: int) -> Costs:
    falling = (clash, wanted, wanted * price, -price)
    rising = (clash - wanted + 1, wanted, price, price)
    clear = (clash + wanted, modulus - 2 * wanted + 1, 0, 0)
    return envelope(modulus, [falling, rising, clear])
