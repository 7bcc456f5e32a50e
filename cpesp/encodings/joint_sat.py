"""Capacities, platforms and symmetry in the order encoding. See encodings/capacities.md."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from cpesp.encodings.order import TRUE, OrderEncoding, encode_graph
from cpesp.graph.graph import Graph
from cpesp.graph.joint import Capacity, JointRule, Mirror, Stay, ties

_Row = list[int]  # a variable for each minute of an interval


def encode_jointly(graph: Graph, rules: Sequence[JointRule]) -> OrderEncoding:
    """One time in each component is 0: the clock's, where there is symmetry."""
    tied = Graph(graph.size, [*graph.edges, *ties(rules)])
    periods, anchor_of = tied.periods(), tied.anchor_of()
    clocks = {anchor_of[rule.clock]: rule.clock for rule in rules if isinstance(rule, Mirror)}
    for anchor in set(anchor_of):
        periods[clocks.get(anchor, anchor)] = 1
    encoding = OrderEncoding(periods)
    for edge in graph.hard().edges:
        encoding.require(edge)
    for rule in rules:
        encode_rule(encoding, rule)
    return encoding


def encode_rule(encoding: OrderEncoding, rule: JointRule) -> None:
    if isinstance(rule, Mirror):
        _add_mirror(encoding, rule)
    elif rule.numbered:
        _add_platforms(encoding, rule)
    else:
        _add_counters(encoding, rule, [_standing(encoding, stay, rule.clearance) for stay in rule.stays])


def _elsewhere(encoding: OrderEncoding, node: int, time: int) -> list[int]:
    return [encoding.at_most(node, time - 1), -encoding.at_most(node, time)]


def _add_mirror(encoding: OrderEncoding, mirror: Mirror) -> None:
    """Each time of either node forbids the other the stretches between its mirror images."""
    assert encoding.periods[mirror.clock] == 1
    for *nodes, total in mirror.sums:
        for own, other in (nodes, nodes[::-1]):
            for time in range(encoding.periods[own]):
                first = (total - time) % mirror.modulus - mirror.modulus
                for image in range(first, encoding.periods[other], mirror.modulus):
                    outside = (
                        encoding.at_most(other, image),
                        -encoding.at_most(other, image + mirror.modulus - 1),
                    )
                    encoding.add([*_elsewhere(encoding, own, time), *outside])


def _standing(encoding: OrderEncoding, stay: Stay, clearance: int) -> tuple[int, list[_Row]]:
    """How many of its vehicles always stand there, and rows that each say when one more does."""

    def fixed(node: int, offset: int, length: int) -> Iterator[_Row]:
        if length % stay.interval:
            row = [encoding.new_variable() for _ in range(stay.interval)]
            for time in range(encoding.periods[node]):
                covered = range(time + offset, time + offset + length % stay.interval)
                encoding.add(
                    *([*_elsewhere(encoding, node, time), row[at % stay.interval]] for at in covered)
                )
            yield row

    if not stay.width:
        length = max(stay.least + clearance, 1)
        return length // stay.interval, list(fixed(stay.node, stay.offset, length))
    rows = [*fixed(stay.node, stay.offset, stay.least), *fixed(stay.end, stay.end_offset, clearance)]
    always = stay.least // stay.interval + clearance // stay.interval
    return always, [*rows, _lingering(encoding, stay, at_least_once=not stay.least + clearance)]


def _lingering(encoding: OrderEncoding, stay: Stay, at_least_once: bool) -> _Row:
    """From the end of the least dwell, minute by minute, until the departure."""
    interval = stay.interval
    row, leaves = ([encoding.new_variable() for _ in range(interval)] for _ in range(2))
    for time in range(encoding.periods[stay.end]):
        others = (leaves[at] for at in range(interval) if at != (time + stay.end_offset) % interval)
        encoding.add(*([*_elsewhere(encoding, stay.end, time), -literal] for literal in others))
    waits = [encoding.new_variable() for _ in range(interval)] if at_least_once else row
    for time in range(encoding.periods[stay.node]):
        at, elsewhere = (time + stay.offset + stay.least) % interval, _elsewhere(encoding, stay.node, time)
        encoding.add([*elsewhere, leaves[at], waits[at]], *[[*elsewhere, row[at]]] * at_least_once)
    for at in range(interval):
        encoding.add([-waits[at - 1], leaves[at], waits[at]], *[[-waits[at], row[at]]] * at_least_once)
    return row


def _add_counters(
    encoding: OrderEncoding, capacity: Capacity, standing: list[tuple[int, list[_Row]]]
) -> None:
    from pysat.card import CardEnc

    room = capacity.limit - sum(always for always, _ in standing)
    rows = [row for _, own in standing for row in own]
    if room < 0:
        encoding.add([-TRUE])
    for minute in range(capacity.cycle if 0 <= room < len(rows) else 0):
        counter = CardEnc.atmost([row[minute % len(row)] for row in rows], room, encoding.variables)
        encoding.variables = max(encoding.variables, counter.nv)
        encoding.add(*counter.clauses)


def _add_platforms(encoding: OrderEncoding, capacity: Capacity) -> None:
    """Two trains that ever stand there together take different platforms. The first takes the first."""
    minutes, present, takes = range(capacity.cycle), [], []
    for at, stay in enumerate(capacity.stays):
        always, rows = _standing(encoding, stay, capacity.clearance)
        rows += [[TRUE for _ in minutes]] * always
        encoding.add(*([-a, -b] for one, two in combinations(rows, 2) for a, b in zip(one, two)))
        present.append(rows[0] if len(rows) == 1 else [encoding.new_variable() for _ in minutes])
        encoding.add(
            *([-part, whole] for row in rows[len(rows) == 1 :] for part, whole in zip(row, present[-1]))
        )
        takes.append([encoding.new_variable() for _ in range(min(at + 1, capacity.limit))])
        encoding.add(takes[-1])
    for one, two in combinations(range(len(present)), 2):
        meet = encoding.new_variable()
        encoding.add(*([-a, -b, meet] for a, b in zip(present[one], present[two])))
        encoding.add(*([-meet, -a, -b] for a, b in zip(takes[one], takes[two])))
    _add_counters(encoding, capacity, [(0, [row]) for row in present])


def plain_encoding(graph: Graph, rules: Sequence[JointRule]) -> OrderEncoding:
    """For other programs: without joint rules, every node keeps all its variables."""
    return encode_jointly(graph, rules) if rules else encode_graph(graph)
