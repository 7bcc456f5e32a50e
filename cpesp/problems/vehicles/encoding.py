"""Vehicles in CP-SAT (van Lieshout 2019, sections 4, 6 and 7). See encodings/circulations.md."""

from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import combinations, product

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpesp.encodings.cp_model import Expression
from cpesp.model.circulations import Terminal, VehicleTrip, combinable_lines, connected_trips, terminals_of
from cpesp.problems.integrated.contracted import ContractedNetwork, link_between
from cpesp.problems.integrated.time_variables import TimeVariables

FINDING_TECHNIQUES = ("contraction", "reference", "inventory")  # best for finding timetables
_Moment = tuple[int, int, str]  # a node, an offset and a line


def cap_vehicles(timing: TimeVariables, contracted: ContractedNetwork, techniques: Collection[str]) -> None:
    if contracted.cap is not None:
        timing.model.add(count_vehicles(timing, contracted, techniques) <= contracted.cap)


def count_vehicles(
    timing: TimeVariables, contracted: ContractedNetwork, techniques: Collection[str]
) -> Expression:
    """Never below the fewest vehicles of the timetable, and equal to them when minimised."""
    model, period = timing.model, contracted.period
    partners: dict[str, str] | None = {} if contracted.regime == "fixed" else None
    pairs = _pair_lines(timing, contracted.trips) if contracted.regime == "combined" else None
    fleets = []
    for trips in connected_trips(contracted.trips, partners):
        times: list[Expression] = [
            timing.slack(contracted.link(a)) for trip in trips for a in trip.activities
        ]
        times += [trip.least_time * timing.running.get(contracted.place(trip.start)[0], 1) for trip in trips]
        for terminal in terminals_of(trips, partners):
            times.append(_Turning(timing, contracted, terminal, techniques).idle_time(pairs))
        most = sum(trip.least_time // period + len(trip.activities) + 2 for trip in trips)
        fleets.append(model.new_int_var(0, most, "vehicles"))
        model.add(period * fleets[-1] >= LinearExpr.sum(times))
    return LinearExpr.sum(fleets)


def _pair_lines(timing: TimeVariables, trips: list[VehicleTrip]) -> dict[frozenset[str], IntVar]:
    pairs = {frozenset(lines): timing.model.new_bool_var("") for lines in combinable_lines(trips)}
    choices = defaultdict(list)
    for lines, chosen in pairs.items():
        for line in lines:
            choices[line].append(chosen)
    for chosen_by_line in choices.values():
        timing.model.add_at_most_one(chosen_by_line)
    return pairs


class _Turning:
    """One terminal, within its local period."""

    def __init__(
        self,
        timing: TimeVariables,
        contracted: ContractedNetwork,
        terminal: Terminal,
        techniques: Collection[str],
    ) -> None:
        def call(event: int, delay: int, line: str) -> _Moment:
            node, offset = contracted.place(event)
            return node, (offset + delay) % contracted.period, line

        self._clock, self._model, self._contracted = timing, timing.model, contracted
        ends = [call(trip.end, trip.pause, trip.line) for trip in terminal.ending]
        starts = [call(trip.start, 0, trip.line) for trip in terminal.starting]
        # Each technique assumes that all of the terminal's trips run.
        certain = len(ends) == len(starts) and not any(node in timing.running for node, _, _ in ends + starts)
        self._techniques = techniques if certain else ()
        self._period = (
            _local_period(ends, starts, timing.period) if "contraction" in self._techniques else timing.period
        )
        self._ends, self._starts = ([c for c in calls if c[1] < self._period] for calls in (ends, starts))
        self._waits = [[self._between(end, start) for start in self._starts] for end in self._ends]

    def idle_time(self, pairs: dict[frozenset[str], IntVar] | None) -> Expression:
        model, period, waits, count = self._model, self._period, self._waits, len(self._ends)
        idle = model.new_int_var(0, count * (period - 1), "idle")
        mixed = pairs is not None and len({line for _, _, line in self._ends + self._starts}) > 1
        if mixed or "inventory" not in self._techniques:
            model.add(idle == LinearExpr.sum(self._matching(pairs)))
        if "inventory" in self._techniques:
            for at, cut in enumerate(self._starts):
                earlier = LinearExpr.sum([self._between(start, cut) for start in self._starts])
                model.add(idle >= LinearExpr.sum([row[at] for row in waits]) - earlier)
        if "min-mean" in self._techniques:
            total = LinearExpr.sum([wait for row in waits for wait in row])
            model.add(count * idle >= total - period * count * (count - 1) // 2)
        if "reference" in self._techniques:
            turns = model.new_int_var(-count, count, "")
            model.add(idle == LinearExpr.sum([waits[at][at] for at in range(count)]) - period * turns)
        return idle * (self._clock.period // period)

    def _matching(self, pairs: dict[frozenset[str], IntVar] | None) -> list[IntVar]:
        model, period, waits = self._model, self._period, self._waits
        follows = [[model.new_bool_var("") for _ in self._starts] for _ in self._ends]
        for at, (node, _, _) in enumerate(self._ends):
            model.add(LinearExpr.sum(follows[at]) == self._clock.running.get(node, 1))
        for at, (node, _, _) in enumerate(self._starts):
            model.add(LinearExpr.sum([row[at] for row in follows]) == self._clock.running.get(node, 1))
        turns = [model.new_int_var(0, period - 1, "") for _ in self._ends]
        headway = self._headway() if "headway" in self._techniques else 0
        for (e, end), (f, start) in product(enumerate(self._ends), enumerate(self._starts)):
            model.add(turns[e] == waits[e][f]).only_enforce_if(follows[e][f])
            if pairs is not None and end[2] != start[2]:
                model.add_implication(follows[e][f], pairs[frozenset((end[2], start[2]))])
            if headway:
                model.add(turns[e] >= waits[e][f] + headway - period)
            for earlier in range(e if "symmetry" in self._techniques and pairs is None else 0):
                model.add(turns[earlier] <= waits[earlier][f] - headway).only_enforce_if(follows[e][f])
        return turns

    def _between(self, earlier: _Moment, later: _Moment) -> Expression:
        return self._clock.slack(link_between(earlier[:2], later[:2], 0, self._period), self._period)

    def _headway(self) -> int:
        """How far apart the rules keep any two starts, in the local period."""
        spans = (
            self._contracted.separation(a[:2], b[:2], self._period) for a, b in combinations(self._starts, 2)
        )
        return min(spans, default=0)


def _local_period(ends: list[_Moment], starts: list[_Moment], period: int) -> int:
    """The least shift that leaves the terminal as it is."""
    for local in (period // parts for parts in range(len(ends), 1, -1) if period % parts == 0):
        if all(
            Counter(calls) == Counter((node, (offset + local) % period, line) for node, offset, line in calls)
            for calls in (ends, starts)
        ):
            return local
    return period
