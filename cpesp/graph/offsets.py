"""A line plan as nodes and cost tables: a node for each line, and a last one for the clock."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from math import gcd
from typing import NamedTuple

from cpesp.graph.costs import Costs, envelope, window, windows
from cpesp.graph.graph import Edge, Graph
from cpesp.model.numbers import Number
from cpesp.model.plan.lines import Call, FirstDepartures, LinePlan, Requirement, Subject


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
    def __init__(self, plan: LinePlan) -> None:
        self.plan = plan
        self.node = {line.name: at for at, line in enumerate(plan.lines)}
        self.clock = len(plan.lines)
        self.size = self.clock + 1

    def meeting(self, one: Call, two: Call) -> Meeting:
        tail, head = sorted((one, two), key=lambda call: self.node[call.line])
        modulus = gcd(tail.interval, head.interval)
        return Meeting(
            self.node[tail.line], self.node[head.line], modulus, (tail.offset - head.offset) % modulus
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

    def hard_graph(self, headway: int) -> Graph:
        """Every meeting keeps that headway, and every group that is no mere wish holds."""
        apart = [meeting.apart(headway) for meeting in self.meetings] if headway else []
        return Graph(self.size, [*apart, *(edge for _, edge in self.binding_groups())])

    def binding_groups(self) -> Iterator[tuple[Subject, Edge]]:
        for subject, group in self.plan.groups.items():
            if not any(requirement.wish for requirement in group.values()):
                yield subject, self.edge(subject, allowed_minutes(subject, group.values()))

    def edge(self, subject: Subject, minutes: Costs) -> Edge:
        """Turns a table over a subject's minutes into one over two nodes."""
        call, anchor = subject
        tail = self.node[anchor.line] if anchor else self.clock
        return Edge(
            tail, self.node[call.line], minutes.shifted((anchor.offset if anchor else 0) - call.offset)
        )

    def miss(self, subject: Subject, requirement: Requirement, price: int) -> Edge:
        low, high = requirement.window(subject.modulus)
        inside = windows(subject.modulus, [(low, high)])
        met = windows(subject.modulus, inside.forbidden()) if requirement.prohibited else inside
        return self.edge(subject, envelope(subject.modulus, [*met.pieces, (0, subject.modulus, price, 0)]))

    def node_times(self, first: FirstDepartures) -> list[int]:
        return [*(first[line.name] for line in self.plan.lines), 0]

    def first_departures(self, times: Sequence[int]) -> dict[str, int]:
        return {
            line.name: (time - times[self.clock]) % line.interval
            for line, time in zip(self.plan.lines, times)
        }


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
