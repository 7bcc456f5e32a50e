"""Passengers' time in CP-SAT, over precomputed routes. See encodings/journeys.md."""

from itertools import permutations

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpesp.encodings.cp_model import Expression
from cpesp.problems.integrated.contracted import ContractedNetwork, link_between
from cpesp.problems.integrated.time_variables import ContractedTimes
from cpesp.problems.passengers.route_sets import Choice, PassengerRoute, roughened, route_sets, water_level

_MOST_CHORDS = 120


def passenger_cost(
    timing: ContractedTimes, contracted: ContractedNetwork, max_transfers: int | None, rough: bool
) -> Expression:
    """Without `max_transfers`, its minimum bounds the cost over all routes. A `rough` model is smaller."""
    assert contracted.riders is not None
    pricing, model, terms = contracted.riders.pricing, timing.model, []
    for people, choices in route_sets(contracted, max_transfers):
        choices = roughened(choices, pricing.adaption, pricing.period) if rough else choices
        stranded = model.new_bool_var("")
        if any(not route.trains for choice in choices for route in choice.routes):
            model.add(stranded == 0)
        taken = [model.new_bool_var("") for _ in choices]
        lengths = [_length(timing, choice, used) for choice, used in zip(choices, taken)]
        model.add_bool_or([stranded, *taken])
        terms.append(people * 2 * pricing.period * pricing.no_route * stranded)
        if not pricing.adaption:
            terms += [
                people * 2 * pricing.period * (least * used + extra)
                for used, (least, extra, _) in zip(taken, lengths)
            ]
            continue
        shares = _shares(timing, contracted, choices, taken, stranded)
        level = water_level([least for least, _, _ in lengths], pricing.adaption, pricing.period)
        terms.append(people * level * pricing.period * (1 - stranded))
        for share, (least, extra, most) in zip(shares, lengths):
            product = model.new_int_var(0, pricing.period * most, "")
            model.add_multiplication_equality(product, share, extra)
            terms.append(
                people * (_waiting(timing, share, pricing.adaption, 2 * least - level) + 2 * product)
            )
    return LinearExpr.sum(terms)


def _length(timing: ContractedTimes, choice: Choice, used: IntVar) -> tuple[int, IntVar, int]:
    """The least length, the extra length of the route that is taken, and the most that this can be."""
    model, routes = timing.model, list(choice.routes)
    if choice.others is not None:
        routes.append(PassengerRoute(choice.others, choice.others, (), frozenset()))
    least = min(route.least for route in routes)
    most = max(route.most for route in routes) - least
    extra = model.new_int_var(0, most, "")
    chosen = [model.new_bool_var("") for _ in routes]
    model.add(LinearExpr.sum(chosen) == used)
    model.add(extra >= LinearExpr.weighted_sum(chosen, [route.least - least for route in routes]))
    model.add(extra == 0).only_enforce_if(~used)
    for route, literal in zip(routes, chosen):
        slack = LinearExpr.sum([rate * timing.slack(link) for link, rate in route.rates])
        model.add(extra == route.least - least + slack).only_enforce_if(literal)
        model.add_bool_and([timing.trains[train] for train in route.trains]).only_enforce_if(literal)
    return least, extra, most


def _shares(
    timing: ContractedTimes,
    contracted: ContractedNetwork,
    choices: list[Choice],
    taken: list[IntVar],
    stranded: IntVar,
) -> list[IntVar]:
    """For how long each departure gathers passengers: at most since any other one that is taken."""
    model, period = timing.model, timing.period
    places = [contracted.places[choice.departure] for choice in choices]
    shares = [model.new_int_var(0, period, "") for _ in choices]
    model.add(LinearExpr.sum(shares) + period * stranded == period)
    for share, used, (node, _) in zip(shares, taken, places):
        model.add(share >= used)
        model.add(share <= period * used)
        if node in timing.running:
            model.add_implication(used, timing.running[node])
    for earlier, later in permutations([at for at, choice in enumerate(choices) if choice.routes], 2):
        gap = timing.slack(link_between(places[earlier], places[later], 0, period))
        model.add(shares[later] <= gap).only_enforce_if(taken[earlier])
    return shares


def _waiting(timing: ContractedTimes, share: IntVar, adaption: int, slope: int) -> IntVar:
    """Measured from the water level, each share's cost is least at its ideal. A cutoff narrows it at once."""
    costs = [(adaption * size + slope) * size for size in range(timing.period + 1)]
    cost = timing.model.new_int_var(min(costs), max(costs), "")
    for at in range(0, timing.period, -(-timing.period // _MOST_CHORDS)):
        timing.model.add(cost >= costs[at] + (costs[at + 1] - costs[at]) * (share - at))
    if timing.period > _MOST_CHORDS:
        timing.model.add_element(share, costs, cost)
    return cost
