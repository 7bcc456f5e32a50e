"""From the cutting planes' multipliers to a certificate on the input's own activities."""

from collections.abc import Sequence
from itertools import accumulate, pairwise, product

from cpesp.evaluate.certificate import derived_sum, next_possible_slack
from cpesp.graph.arcs import convex_arcs
from cpesp.graph.translate import Translation
from cpesp.model.certificate import Certificate, Inequality, Step
from cpesp.model.network import EventNetwork
from cpesp.problems.slack.cycle_sum import CycleSum


def certificate_of(translation: Translation, proof: CycleSum) -> Certificate:
    """The translation must not be coarsened."""
    unit, steps = translation.cost_unit, []
    for activity, (_, _, costs) in zip(translation.activities, translation.graph.edges):
        # A table of two entries doesn't show which of them is the lower bound.
        swapped = costs.modulus == 2 and convex_arcs(costs)[0].start != activity.lower % 2
        steps += [Step(activity.id, *way) for way in product((True, False), (swapped, not swapped))]
    inequalities = [
        Inequality(multiplier * unit.numerator, tuple(map(steps.__getitem__, proof.steps[start:end])))
        for multiplier, (start, end) in zip(proof.multipliers, pairwise(accumulate(proof.lengths, initial=0)))
    ]
    return checked_certificate(translation.network, inequalities, proof.denominator * unit.denominator)


def checked_certificate(
    network: EventNetwork, inequalities: Sequence[Inequality] = (), denominator: int = 1
) -> Certificate:
    """It claims what the checker derives, whatever the search believes."""
    total = derived_sum(network, inequalities, denominator)
    return Certificate(
        activities=len(network.activities),
        bound=next_possible_slack(network, total),
        total=total,
        denominator=denominator,
        inequalities=tuple(inequalities),
    )
