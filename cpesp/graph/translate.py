"""From an event network to the intermediate form, and times back."""

from collections.abc import Sequence
from fractions import Fraction
from math import floor, gcd, lcm

from attrs import frozen

from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.model.network import Activity, EventNetwork, EventTimes
from cpesp.model.numbers import Number, exact, magnitude

# CP-SAT reports its bound as a float, and sums of this size are still exact there.
LARGEST_TOTAL = 2**50


@frozen
class Translation:
    """A node for each event. Times are counted in steps of `grid`, and costs in `cost_unit`."""

    network: EventNetwork
    graph: Graph
    grid: int
    cost_unit: Fraction
    activities: list[Activity]  # one for each edge
    rounded: bool  # the weights had too many digits, and were rounded down

    def node_times(self, times: EventTimes) -> list[int]:
        """Rounding all times down keeps every bound that lies on the grid."""
        return [times[event.id] // self.grid for event in self.network.events]

    def event_times(self, times: Sequence[int]) -> dict[int, int]:
        return {event.id: time * self.grid % event.period for event, time in zip(self.network.events, times)}

    def slack(self, cost: int) -> Number:
        """Never above the weighted slack of times with this cost; equal unless weights were rounded."""
        return exact(cost * self.cost_unit)


def translate(network: EventNetwork, *, weighted: bool, coarsen: bool = True) -> Translation:
    """With `coarsen`, times lie on the coarsest grid that holds all bounds.

    That loses no optimum: with the period offsets fixed, the constraints are totally unimodular.
    """
    node = {event.id: at for at, event in enumerate(network.events)}
    with_moduli = ((activity, network.modulus(activity)) for activity in network.activities)
    relevant = [(a, m) for a, m in with_moduli if a.upper - a.lower < m - 1 or (weighted and a.weight)]
    grid = _common_grid(relevant, weighted) if coarsen else 1
    priced = [(a, m) for a, m in relevant if weighted and a.lower < a.upper and m > 1]  # others have no slack
    unit = _weight_unit(priced)
    weights = {weight: floor(weight / unit) for weight in {activity.weight for activity, _ in priced}}
    edges = [
        Edge(
            node[a.tail],
            node[a.head],
            window(m // grid, a.lower // grid, a.upper // grid, weights.get(a.weight, 0)),
        )
        for a, m in relevant
    ]
    rounded = any(whole * unit != weight for weight, whole in weights.items())
    return Translation(network, Graph(len(node), edges), grid, unit * grid, [a for a, _ in relevant], rounded)


def _common_grid(activities: list[tuple[Activity, int]], weighted: bool) -> int:
    grid = 0
    for activity, modulus in activities:
        grid = gcd(grid, modulus, activity.lower)
        if activity.upper - activity.lower < modulus - 1:
            grid = gcd(grid, activity.upper)
        elif weighted and activity.weight < 0:
            return 1  # it wants to last one unit less than a period
    return grid or 1


def _weight_unit(activities: list[tuple[Activity, int]]) -> Fraction:
    """The largest unit in which all weights are whole, unless totals in it would be too large."""
    weights = {activity.weight for activity, _ in activities}
    unit = Fraction(gcd(*(w.numerator for w in weights)) or 1, lcm(*(w.denominator for w in weights)))
    total = sum(magnitude(activity.weight) * modulus for activity, modulus in activities)
    while total > unit * LARGEST_TOTAL:
        unit *= 2
    return unit
