"""How many vehicles may stand at a stop at once."""

from collections.abc import Mapping, Sequence
from math import lcm
from typing import NamedTuple

from cpesp.model.plan.lines import LinePlan


class Stay(NamedTuple):
    """A vehicle stands for `minutes` from its node's time plus `offset`, every `interval`."""

    node: int
    offset: int
    minutes: int
    interval: int


class Capacity(NamedTuple):
    stop: str
    limit: int
    stays: tuple[Stay, ...]

    @property
    def cycle(self) -> int:
        return lcm(*(stay.interval for stay in self.stays))

    def holds(self, times: Sequence[int]) -> bool:
        cycle = self.cycle
        standing = [0] * cycle
        for node, offset, minutes, interval in self.stays:
            for turn in range(times[node] + offset, times[node] + offset + cycle, interval):
                for minute in range(turn, turn + minutes):
                    standing[minute % cycle] += 1
        return max(standing) <= self.limit

    def renumbered(self, place: Mapping[int, int]) -> "Capacity":
        return self._replace(stays=tuple(stay._replace(node=place[stay.node]) for stay in self.stays))


def capacities_of(plan: LinePlan) -> list[Capacity]:
    """Those that some timetable could exceed. A line's node is its position in the plan."""
    node = {line.name: at for at, line in enumerate(plan.lines)}
    return [
        Capacity(
            stop.name,
            limit,
            tuple(
                Stay(node[call.line], call.offset - call.dwell, call.dwell + 1, call.interval)
                for call in stop.calls
            ),
        )
        for stop, limit in plan.limited_stops
    ]
