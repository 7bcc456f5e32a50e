"""Where passengers' time goes: by pair, by component and by activity."""

from typing import NamedTuple

import numpy as np

from cpesp.evaluate.passengers import NO_ROUTE, Choices, Longs, Router
from cpesp.model.network import EventTimes
from cpesp.model.numbers import Number


class PairOutcome(NamedTuple):
    """The figures are for all of the pair's passengers together."""

    origin: str
    destination: str
    passengers: Number
    contribution: Number
    bound: Number

    @property
    def excess(self) -> Number:
        return self.contribution - self.bound


class Flows(NamedTuple):
    loads: dict[int, float]  # by activity
    components: dict[str, float]  # they add up to the total


def pair_outcomes(router: Router, times: EventTimes, bounds: Router | None = None) -> list[PairOutcome]:
    """Most excess first. `bounds` routes over the network with every train, if some don't run."""
    least = router.contributions((bounds or router).bounds(optional=bounds is not None))
    rows = zip(router.demand.items(), router.contributions(router.costs(times)), least)
    time = router.pricing.time
    outcomes = [PairOutcome(*pair, people, time(cost), time(bound)) for (pair, people), cost, bound in rows]
    return sorted(outcomes, key=lambda outcome: -outcome.excess)


def passenger_loads(router: Router, durations: Longs, clock: Longs) -> tuple[np.ndarray, float]:
    """On each activity, and in all.

    Of equally good routes, passengers take the one with the fewest activities.
    """
    steps = len(clock) + 1
    lengths = router.lengths(durations) * steps + 1
    people = np.array([float(count) for count in router.demand.values()])
    loads, served = np.zeros(len(lengths)), 0.0
    for labels, origins in router.choices(lengths):
        waiting = np.zeros(labels.shape)
        for choices in origins:
            plain = np.where(choices.lengths < NO_ROUTE, choices.lengths // steps, NO_ROUTE)
            boarding = _shares(router, choices._replace(lengths=plain), clock) * people[choices.pairs]
            waiting[choices.departures[:, None], choices.columns] += boarding
        served += waiting.sum()
        arcs, columns = np.nonzero(labels[router.tails] == labels[router.heads] + lengths[:, None])
        onward = np.full(labels.shape, -1)
        onward[router.tails[arcs], columns] = arcs
        events, columns = np.nonzero(waiting)
        counts = waiting[events, columns]
        while (moving := onward[events, columns] >= 0).any():
            arcs, columns, counts = onward[events, columns][moving], columns[moving], counts[moving]
            np.add.at(loads, arcs, counts)
            events = router.heads[arcs]
    return loads, served


def passenger_flows(router: Router, times: EventTimes) -> Flows:
    pricing, clock = router.pricing, router.clock(times)
    loads, served = passenger_loads(router, durations := router.durations(clock), clock)
    changing = loads * router.transfers
    components = {
        "on board": float((loads - changing) @ durations),
        "transfer time": float(changing @ durations) * pricing.transfer_weight / pricing.scale,
        "transfer penalty": float(changing.sum()) * pricing.transfer_penalty / pricing.scale,
        "no route": max(round(float(sum(router.demand.values()) - served), 6), 0)
        * pricing.no_route
        / pricing.scale,
    }
    components = {name: time / pricing.per_minute for name, time in components.items()}
    if pricing.adaption:
        components["adaption"] = float(router.total(router.costs(times))) - sum(components.values())
    return Flows({a.id: float(load) for a, load in zip(router.activities, loads)}, components)


def _shares(router: Router, choices: Choices, clock: Longs) -> np.ndarray:
    """The part of each pair's passengers that boards each departure."""
    order, gaps, onward = router.in_order(choices, clock)
    lengths = choices.lengths[order]
    taken = (lengths == onward) & (lengths < NO_ROUTE)
    shares, carried = np.zeros(lengths.shape), np.zeros(lengths.shape[1])
    for turn in (1, 0):  # those left over in the first turn board in the second
        for at, gap in enumerate(gaps):
            carried += turn * gap / router.pricing.period
            shares[order[at]] += carried * taken[at]
            carried *= ~taken[at]
    return shares
