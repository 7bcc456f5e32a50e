"""Requirements that keep the connections of transfers.txt that work today."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import gcd

from cpesp.model.lineplan import Call, LinePlan, Requirement
from cpesp.model.service import Transfer
from cpesp.problems.today.relation import minutes_today, relation

_GOOD_WAIT = 5  # minutes beyond the walk


def transfer_requirements(
    plan: LinePlan, transfers: Sequence[Transfer], route_ids: Mapping[str, str]
) -> Iterator[Requirement]:
    """One for each pair of lines. A timed transfer must hold; the others are wishes."""
    route = {line.name: line.route for line in plan.lines}
    arrivals: dict[str | None, list[Call]] = defaultdict(list)
    departures: dict[str | None, list[Call]] = defaultdict(list)
    for line in plan.lines:
        for call in line.calls:
            for place in {plan.rules[call.stop].id, plan.rules[call.stop].station} - {None}:
                arrivals[place] += [call] * (call.position > 0)
                departures[place] += [call] * (call.position < len(line.run))
    best: dict[tuple[str, str], tuple[bool, int, Call, Call, int]] = {}
    for transfer in transfers:
        for arrival in arrivals.get(transfer.origin, ()):
            for departure in departures.get(transfer.destination, ()):
                modulus, pair = gcd(arrival.interval, departure.interval), (arrival.line, departure.line)
                wait = (minutes_today(plan, arrival, departure) - transfer.minutes) % modulus
                applies = all(
                    wanted in ("", route_ids[line])
                    for wanted, line in zip((transfer.from_route, transfer.to_route), pair)
                )
                # Where lines meet every few minutes, any timing connects.
                if applies and route[pair[0]] != route[pair[1]] and wait <= _GOOD_WAIT < modulus - 1:
                    option = (not transfer.timed, wait, arrival, departure, transfer.minutes)
                    best[pair] = min(best.get(pair, option), option)
    for optional, _, arrival, departure, walk in best.values():
        priority, note = ("medium", "a connection of today") if optional else ("high", "a timed transfer")
        yield relation(
            plan, arrival, departure, (walk, walk + _GOOD_WAIT), priority=priority, wish=optional, note=note
        )
