"""The operation of a plan or an event network."""

from collections.abc import Iterator

import numpy as np

from cpesp.evaluate.delays import operation as o
from cpesp.evaluate.fleet import Fleet
from cpesp.evaluate.instance import running_network
from cpesp.evaluate.passengers import router_of
from cpesp.model.circulations import fleet_obstacle
from cpesp.model.errors import InputError
from cpesp.model.gtfs.places import Links
from cpesp.model.instance import Instance
from cpesp.model.network import Activity, EventNetwork, EventTimes, duration_of, periodic_duration
from cpesp.model.one_period import in_one_period
from cpesp.model.passengers import TRANSFER, pricing_of, routing_obstacle
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.shared_tracks import legs_by_way, running_time
from cpesp.model.result import Timetable

_FORWARD = {"drive": o.RUN, "wait": o.DWELL}
_APART, _TURNS = ("headway", "crossing"), ("turn", "turnaround")
_NO_LIMIT = 1e15


def require_runs(instance: Instance) -> None:
    if isinstance(instance, EventNetwork) and not any(a.kind == "drive" for a in instance.activities):
        raise InputError(
            "delays need to know which activities are runs, and none has the type drive", instance.name
        )
    in_one_period(instance)


def instance_operation(
    instance: Instance, timetable: Timetable, objective: str = "travel-time"
) -> o.Operation:
    """Its events are those of `running_network`, in that order."""
    require_runs(instance)
    network, times = running_network(instance, timetable)
    if not network.events:
        raise InputError("no train runs in this timetable")
    period, at = network.events[0].period, {event.id: at for at, event in enumerate(network.events)}

    def arc(a: Activity, kind: int) -> o.Arc:
        return at[a.tail], at[a.head], duration_of(network, a, times), a.lower, kind

    arcs = [arc(a, _FORWARD[a.kind]) for a in network.activities if a.kind in _FORWARD and a.lower >= 0]
    apart = [
        *(_tracks(instance, times) if isinstance(instance, Plan) else _between_trips(instance, times, period))
    ]
    turns, remarks = (
        _turnarounds(network, times) if all(each[o.KIND] != o.TURN for each in apart) else ([], [])
    )
    arcs += [
        (at[tail], at[head], duration, least, kind) for tail, head, duration, least, kind in (*turns, *apart)
    ]
    places, place = np.unique([event.stop for event in network.events], return_inverse=True)
    lines, line = np.unique([event.line for event in network.events], return_inverse=True)
    ends = {a.head for a in network.activities if a.kind == "drive"}
    day = o.Operation(
        period,
        float(network.units_per_minute),
        np.array([times[event.id] % period for event in network.events], np.int64),
        place,
        line,
        np.array([event.id in ends and event.kind != "pass" for event in network.events]),
        places.tolist(),
        [(name, network.naming.routes.get(name, name)) for name in lines.tolist()],
        o.arc_array(arcs),
        remarks=tuple(remarks),
    )
    transfers = [a for a in network.activities if a.kind == TRANSFER and a.lower >= 0]
    changes = o.arc_array(arc(a, o.HOLD) for a in transfers)
    if not (cause := routing_obstacle(network)):
        return day._replace(riders=_riders(network, times, objective, day, changes))
    weights = np.array([max(float(a.weight), 0) for a in transfers])
    counted = (changes[weights > 0], weights[weights > 0]) if weights.any() else None
    return day._replace(counted_changes=counted, remarks=(*remarks, f"there are no journeys, since {cause}"))


def _turnarounds(network: EventNetwork, times: EventTimes) -> tuple[list[o.Arc], list[str]]:
    given = network.assumptions
    if not (given.min_turnaround or given.turnarounds):
        return [], [
            "no turnaround time is stated, so delay doesn't pass from trip to trip; see --min-turnaround"
        ]
    fleet = None if fleet_obstacle(network) else Fleet(network, times, given.circulation)
    if fleet is None or fleet.unbalanced:
        return [], ["the trips form no circulations, so delay doesn't pass from trip to trip; see --deadhead"]
    return [
        (duty.trip.end, following.trip.start, duty.turnaround, duty.trip.pause, o.TURN)
        for duties, _ in fleet.circulations()
        for duty, following in zip(duties, duties[1:] + duties[:1])
        if duty.trip.end != following.trip.start
    ], []


def _tracks(plan: Plan, times: EventTimes) -> Iterator[o.Arc]:
    for way, legs in legs_by_way(plan).items():
        uses = (
            o.TrackUse(
                times[leg.leaves.id] % plan.cycle,
                running_time(leg, times),
                leg.leaves.id,
                leg.arrives.id,
                way.headway,
                leg.origin,
            )
            for leg in legs
            if leg.leaves.id in times
        )
        yield from o.track_arcs(uses, plan.cycle, way.departures_only)


def _between_trips(network: EventNetwork, times: EventTimes, cycle: int) -> Iterator[o.Arc]:
    """A headway holds both ways round: the head waits for the tail, and the next tail for that head."""
    copies, count = {}, 0
    for event in network.events:  # as `in_one_period` numbers them
        copies[event.id] = range(count + 1, (count := count + cycle // event.period) + 1)
    if count == len(network.events):
        copies = {id: range(id, id + 1) for id in copies}
    for a in (a for a in network.activities if a.kind in (*_APART, *_TURNS)):
        modulus = network.modulus(a)
        for tail in copies[a.tail]:
            if a.kind in _TURNS:
                least = max(a.lower, 0)
                wait, head = min(
                    (periodic_duration(times[h] - times[tail], least, cycle), h) for h in copies[a.head]
                )
                yield tail, head, wait, least, o.TURN
            for head in copies[a.head] if a.kind in _APART else ():
                gap = (times[head] - times[tail]) % cycle
                yield tail, head, gap, a.lower, o.HEADWAY
                yield head, tail, cycle - gap, modulus - a.upper, o.HEADWAY


def _riders(
    network: EventNetwork, times: EventTimes, objective: str, day: o.Operation, changes: np.ndarray
) -> o.Riders:
    router = router_of(network, pricing := pricing_of(network, objective))
    zones = {name: at for at, name in enumerate(dict.fromkeys(end for pair in router.pairs for end in pair))}
    people = np.zeros((len(zones), len(zones)))
    for (origin, destination), count in router.demand.items():
        people[zones[origin], zones[destination]] = count
    served = [
        (zones[name], at)
        for at, stop in enumerate(day.places)
        for name in sorted(network.naming.places(stop))
        if name in zones
    ]
    zone, place = np.array(served, np.int64).reshape(-1, 2).T
    links, kinds = (
        Links.of(zone, place, 0 * zone, len(zones)),
        np.array([event.kind for event in network.events]),
    )
    total = float(router.total(router.costs(times)))
    weights = (
        each / pricing.scale for each in (pricing.adaption, pricing.transfer_weight, pricing.transfer_penalty)
    )
    return o.Riders(
        people=people,
        destinations=np.arange(len(zones)),
        starts=links,
        ends=links,
        boards=o.boards_of(day.time, day.place, kinds == "departure", len(day.places)),
        alights=kinds == "arrival",
        changes=changes,
        any_later=False,
        prices=o.Prices._make((*weights, _NO_LIMIT)),
        wishes=range(day.period),
        planned=total * network.naming.scale / people.sum(),
        total=total,
    )
