"""Why a set of edges can't hold, in a sentence."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import gcd

from cpesp.graph.graph import Graph
from cpesp.graph.headways import overloaded_group
from cpesp.graph.presolve import presolve
from cpesp.model.words import listed, typed


def cycle_order(graph: Graph) -> list[tuple[int, int]] | None:
    """If the edges form one cycle: each in turn, with 1 where it is walked forward and -1 otherwise."""
    touching = defaultdict(list)
    for number, edge in enumerate(graph.edges):
        for node in edge[:2]:
            touching[node].append(number)
    if any(len(numbers) != 2 for numbers in touching.values()):
        return None
    walk, node = [(0, 1)], graph.edges[0].head
    while node != graph.edges[0].tail:
        number = next(other for other in touching[node] if other != walk[-1][0])
        tail, head, _ = graph.edges[number]
        walk.append((number, 1 if tail == node else -1))
        node = head if tail == node else tail
    if len(walk) < len(graph.edges):
        return None
    return (
        walk if sum(sign for _, sign in walk) >= 0 else [(number, -sign) for number, sign in reversed(walk)]
    )


def cycle_total(
    walk: list[tuple[int, int]], bounds: Sequence[tuple[int, int, int]], unit: str, scale: int
) -> str | None:
    """`bounds` has each edge's lower bound, upper bound and modulus."""
    low = sum(bounds[number][0] if sign > 0 else -bounds[number][1] for number, sign in walk)
    high = sum(bounds[number][1] if sign > 0 else -bounds[number][0] for number, sign in walk)
    modulus = gcd(*(modulus for _, _, modulus in bounds))
    if -low % modulus <= high - low:
        return None
    total = (
        f"exactly {typed(low, scale)}"
        if low == high
        else f"between {typed(low, scale)} and {typed(high, scale)}"
    )
    return f"add up to {total} {unit}, never a multiple of {typed(modulus, scale)}"


def capacity_count(graph: Graph, grid: int, name: Callable[[int], str], unit: str, scale: int) -> str | None:
    group, original = overloaded_group(graph), list(range(graph.size))
    reduction = None if group else presolve(graph)
    for at, part in enumerate(reduction.parts if reduction else ()):
        if reduction and (group := overloaded_group(part)):
            original = [reduction.original(at, node) for node in range(part.size)]
            break
    if group is None:
        return None
    count = len(group.members)
    distance, total, period = (
        typed(n * grid, scale) for n in (group.distance, count * group.distance, group.modulus)
    )
    names = [name(original[node]) for node, _ in group.members]
    repeats = ", some of which stand for several trips" if len(set(names)) < count else ""
    return (
        f"{count} trips must keep a headway of {distance} from each other, which takes "
        f"{count} x {distance} = {total} {unit}, but the period has {period} "
        f"({listed(names)}{repeats})"
    )
