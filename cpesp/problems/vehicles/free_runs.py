"""Presolve for the fewest vehicles: where nothing holds a train up any more, it runs at its least times.

An earlier arrival only leaves its vehicle more choice, so no optimum is lost.
"""

from collections import defaultdict

from attrs import evolve

from cpesp.graph.contraction import Place
from cpesp.problems.integrated.contracted import ContractedNetwork, Link, link_between


def without_free_runs(contracted: ContractedNetwork) -> ContractedNetwork:
    if contracted.optional or contracted.rules or contracted.weights:
        return contracted
    period, behind = contracted.period, _hurried_places(contracted)
    kept = {root: at for at, root in enumerate(n for n in range(contracted.size) if behind[n][0] == n)}
    place = [(kept[root], offset) for root, offset in behind]
    return evolve(
        contracted,
        size=len(kept),
        places=[(place[node][0], (place[node][1] + offset) % period) for node, offset in contracted.places],
        train_of=[contracted.train_of[node] for node in kept],
        restrictions=[
            rule._replace(
                link=link_between(place[rule.link.tail], place[rule.link.head], rule.link.shift, period)
            )
            for rule in contracted.restrictions
            if rule.link.head in kept
        ],
        hurried=frozenset(event for event in contracted.events if contracted.place(event)[0] not in kept),
    )


def _hurried_places(contracted: ContractedNetwork) -> list[Place]:
    """Each node's least time after the last held node before it.

    A node is held by a trip's start, by any rule but its runs, by two runs into it that disagree, and by a
    held node after it.
    """
    ridden = {contracted.link(activity) for trip in contracted.trips for activity in trip.activities}
    entering: dict[int, list[Link]] = defaultdict(list)
    for link in sorted(ridden):
        entering[link.head] += [link] * (link.tail != link.head or link.shift != 0)
    waiting = [contracted.place(trip.start)[0] for trip in contracted.trips]
    waiting += [node for rule in contracted.restrictions if rule.link not in ridden for node in rule.link[:2]]
    waiting += [node for node in range(contracted.size) if not entering[node]]
    held: set[int] = set()
    places: dict[int, Place] = {}
    while waiting:
        for node in waiting:
            waiting += [link.tail for link in entering[node] if node not in held]
            held.add(node)
        places = {node: (node, 0) for node in held}

        def after(link: Link, known: dict[int, Place] = places) -> Place:
            return known[link.tail][0], (known[link.tail][1] + link.shift) % contracted.period

        for link in (contracted.link(a) for trip in contracted.trips for a in trip.activities):
            places.setdefault(link.head, after(link))
        waiting = [link.head for link in ridden if link.head not in held and places[link.head] != after(link)]
    return [places[node] for node in range(contracted.size)]
