"""Events that fixed activities tie together share a node."""

from collections.abc import Iterable

from cpesp.model.network import Activity, EventNetwork

Place = tuple[int, int]  # a node, and an offset from its time


def contracted_places(network: EventNetwork, fixed: Iterable[Activity]) -> list[Place]:
    """For each event, along a spanning forest. The other fixed activities become rules on a single node."""
    position = {event.id: at for at, event in enumerate(network.events)}
    around: list[list[tuple[int, int]]] = [[] for _ in position]
    for activity in fixed:
        tail, head = position[activity.tail], position[activity.head]
        around[tail].append((head, activity.lower))
        around[head].append((tail, -activity.lower))
    places: dict[int, Place] = {}
    nodes = 0
    for root, event in enumerate(network.events):
        if root not in places:
            places[root], reached = (nodes, 0), [root]
            for known in reached:
                for other, step in around[known]:
                    if other not in places:
                        places[other] = nodes, (places[known][1] + step) % event.period
                        reached.append(other)
            nodes += 1
    return [places[at] for at in range(len(position))]
