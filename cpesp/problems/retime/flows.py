"""Routes all riders to a few destinations, and says what shifting each variable would cost them.

The cost is a sum of three kinds of term, each of which is right for small shifts:
- a slope for each variable, from when journeys begin and end;
- a step for two variables, where a change is lost or caught;
- a spring for two variables whose departures riders choose between, since uneven gaps cost their square.

Each destination is a lane. Riders take the first departure that is as good as any, so that each feeder
carries its share to a change.
"""

from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Flags, Floats, Ints
from cpesp.model.gtfs.riders import CHANGE_PENALTY_SECONDS, LONGEST_JOURNEY_SECONDS
from cpesp.problems.retime.boards import NEVER, Boards, TimedRides
from cpesp.runtime.jit import inlined, int64, lean, unsigned
from cpesp.runtime.lanes import (
    ROW,
    add,
    fetch_ahead,
    if_below,
    minimum,
    multiply,
    row,
    row_of,
    set_row,
    subtract,
    total,
)

SPRING = 1 << 14  # in place of a step's difference
_SPRING_STRIDE = 16  # springs need little precision, so few lanes report them
_CHANGE_SPRING = 0.6  # against those of the first departure
# A second of waiting at a change costs this much less. Of several places for one change, riders then take
# that with most time to spare, which is the one that decides when the change is lost.
REBATE = 0.04
_TIE = 40  # seconds; labels this close differ only by the rebate
LOSS_SHARE = 0.95  # riders who lose a change often have another way, which their path doesn't show
_REACH, _FAR_REACH, _FEW_DEPARTURES = 15 * 60, 40 * 60, 6
_AHEAD = 12
_LOGISTIC, _LEAST_RISK = 0.55, 0.04  # the width of a logistic curve, over its standard deviation
_PENALTY, _LONGEST = CHANGE_PENALTY_SECONDS, LONGEST_JOURNEY_SECONDS


class Labels(NamedTuple):
    """By lane: the least arrival, penalties included, and the riders. Entries go by their rank."""

    on_ride: Floats
    at_entry: Floats
    last_walk: Floats  # from each place
    first_caught: Ints  # the entry, for each ride; alike in all lanes
    soonest: Ints  # the entry, for each place
    riding: Floats
    changing: Floats  # riders for whom this entry is the first in reach
    anyone_changes: Flags
    waiting: Floats  # at each place
    anyone_waits: Flags
    later: Floats  # for the entries of one place


class Terms(NamedTuple):
    """In rider minutes. A step applies from `difference` on: the shift of `second` less `first`'s."""

    slope: Floats
    first: Ints
    second: Ints
    difference: Ints
    cost: Floats
    filled: Ints  # one number


@inlined
def _emit(terms: Terms, first: int, second: int, difference: int, cost: float) -> None:
    at = terms.filled[0]
    if first != second and at < len(terms.cost):
        terms.first[at], terms.second[at], terms.difference[at], terms.cost[at] = (
            first,
            second,
            difference,
            cost,
        )
        terms.filled[0] = at + 1


@lean
def label(rides: TimedRides, boards: Boards, labels: Labels) -> None:
    """A backward connection scan. A deadline is before its departure, so that ride has its label by then."""
    on_ride, at_entry, soonest = labels.on_ride, labels.at_entry, labels.soonest
    count, pending = len(rides.leaves), len(boards.in_order) - 1
    set_row(on_ride, count, NEVER)
    set_row(at_entry, pending + 1, NEVER)
    for place in range(len(soonest)):
        soonest[place] = boards.first[place + 1] - 1
    for ride in range(count - 1, -2, -1):
        leaves = rides.leaves[ride] if ride >= 0 else -NEVER
        while pending >= 0 and boards.deadline[unsigned(boards.in_order[pending])] >= leaves:
            entry = unsigned(boards.in_order[pending])
            later = row(at_entry, boards.rank[entry + 1])
            set_row(
                at_entry,
                pending,
                minimum(subtract(row(on_ride, boards.ride[entry]), REBATE * boards.deadline[entry]), later),
            )
            soonest[unsigned(boards.place[entry])] = entry
            pending -= 1
        if ride < 0:
            break
        best, place = row(on_ride, rides.onward[ride]), rides.alights_at[ride]
        if place >= 0:
            caught, arrives = unsigned(soonest[place]), rides.arrives[ride]
            while boards.deadline[caught] < arrives:
                caught = unsigned(caught + 1)
            labels.first_caught[ride] = caught
            best = minimum(best, add(row(labels.last_walk, place), arrives))
            best = minimum(best, add(row(at_entry, boards.rank[caught]), _PENALTY + REBATE * arrives))
        set_row(on_ride, ride, best)


@lean
def start_journeys(
    rides: TimedRides,
    boards: Boards,
    labels: Labels,
    people: Floats,
    wishes: Floats,
    terms: Terms,
    turn: int,
) -> None:
    """`people` wish to leave each minute. `wishes` sums the minutes' weights up to each."""
    on_ride, riding, later = labels.on_ride, labels.riding, labels.later
    for place in range(len(people)):
        first, end, rate = boards.first[place], boards.first[place + 1] - 1, row(people, place)
        if total(rate) == 0:
            continue
        best = row_of(NEVER)
        for entry in range(end - 1, first - 1, -1):
            fetch_ahead(on_ride, ROW * boards.ride[max(entry - _AHEAD, 0)])
            fetch_ahead(riding, ROW * boards.ride[entry])
            set_row(later, entry - first, best)
            best = minimum(best, row(on_ride, boards.ride[entry]))
        wished, waiting = 0.0, row_of(0)
        for entry in range(first, end):
            ride, now = unsigned(boards.ride[entry]), boards.deadline[entry]
            minute = unsigned(min(max((now + 30) // 60, 0), len(wishes) - 2))
            since, weight, wished = (
                wishes[minute] - wished,
                wishes[minute + 1] - wishes[minute],
                wishes[minute],
            )
            own, other = row(on_ride, ride), row(later, entry - first)
            journey = minimum(subtract(own, now), _LONGEST)
            density = if_below(other, own, 0, multiply(rate, weight / 60))
            ready = add(waiting, multiply(rate, since))
            set_row(
                riding,
                ride,
                add(row(riding, ride), minimum(ready, multiply(density, subtract(_LONGEST, journey)))),
            )
            waiting = if_below(other, own, ready, 0)
            saved = subtract(minimum(subtract(other, now), _LONGEST), journey)
            terms.slope[unsigned(rides.variable[ride])] -= total(multiply(density, saved))
        for lane in range(turn % _SPRING_STRIDE, ROW, _SPRING_STRIDE):
            previous = -1
            for entry in range(first, end if people[place, lane] > 0 else first):
                ride, now = unsigned(boards.ride[entry]), boards.deadline[entry]
                if on_ride[ride, lane] <= min(later[entry - first, lane], now + _LONGEST):
                    if previous >= 0:
                        minute = unsigned(min(max((now + 30) // 60, 0), len(wishes) - 2))
                        riders = people[place, lane] * (wishes[minute + 1] - wishes[minute])
                        _emit(terms, previous, rides.variable[ride], SPRING, _SPRING_STRIDE * riders)
                    previous = rides.variable[ride]


@inlined
def _board(
    rides: TimedRides,
    boards: Boards,
    labels: Labels,
    rank: int,
    terms: Terms,
    turn: int,
) -> None:
    """Those who wait at this entry's place take its ride, unless a later one is better."""
    entry, soon = (
        unsigned(boards.in_order[rank]),
        boards.in_order[min(rank + _AHEAD, len(boards.in_order) - 1)],
    )
    fetch_ahead(labels.at_entry, ROW * boards.rank[soon + 1])
    place, taken, later = unsigned(boards.place[entry]), unsigned(boards.ride[entry]), boards.rank[entry + 1]
    if labels.anyone_changes[rank]:
        labels.anyone_changes[rank], labels.anyone_waits[place] = False, True
        set_row(labels.waiting, place, add(row(labels.waiting, place), row(labels.changing, rank)))
    if labels.anyone_waits[place]:
        for lane in range(turn % _SPRING_STRIDE, ROW, _SPRING_STRIDE):
            own, other = labels.at_entry[rank, lane], labels.at_entry[later, lane]
            if labels.waiting[place, lane] > 0 and own < other < NEVER / 2:
                choice = entry + 1
                while labels.at_entry[boards.rank[choice + 1], lane] <= other:
                    choice += 1
                gap = 1 + (boards.deadline[choice] - boards.deadline[entry] + other - own) / 120
                cost = _CHANGE_SPRING * _SPRING_STRIDE * labels.waiting[place, lane] / gap
                _emit(terms, rides.variable[taken], rides.variable[boards.ride[choice]], SPRING, cost)
        waiting = row(labels.waiting, place)
        staying = if_below(row(labels.at_entry, rank), row(labels.at_entry, later), 0, waiting)
        set_row(labels.riding, taken, add(row(labels.riding, taken), subtract(waiting, staying)))
        set_row(labels.waiting, place, staying)
        labels.anyone_waits[place] = total(staying) > 0


@inlined
def _in_reach(seconds: int, departures: int) -> bool:
    """Whether a change so far from an arrival is priced. Where departures are few, the next one matters."""
    return seconds <= (_FAR_REACH if departures < _FEW_DEPARTURES else _REACH)


@lean
def _emit_step(
    rides: TimedRides, terms: Terms, minutes: Ints, ride: int, taken: int, spare: int, cost: float
) -> None:
    """Under delays, each minute of buffer brings a part of the step: the riders whom it saves from a miss."""
    first, second, late = rides.variable[ride], rides.variable[taken], rides.lateness
    difference, missing = minutes[second] - minutes[first] - spare // 60, 1.0
    if len(late):
        arrival, departure = 2 * rides.source[ride] + 1, 2 * rides.source[taken]
        lead, width = (
            late[arrival, 0] - late[departure, 0],
            1 + _LOGISTIC * (late[arrival, 1] + late[departure, 1]) ** 0.5,
        )
        for buffer in range(spare % 60, _REACH, 60):
            still = 1 / (1 + np.exp(min((buffer - lead) / width, 30)))
            if still < _LEAST_RISK:
                break
            _emit(terms, first, second, difference, cost * (missing - still))
            difference, missing = difference + 1, still
    _emit(terms, first, second, difference, cost * missing)


@lean
def follow_journeys(
    rides: TimedRides,
    boards: Boards,
    labels: Labels,
    minutes: Ints,
    terms: Terms,
    few: float,
    turn: int,
) -> None:
    """Leaves nobody riding or waiting. Changes of `few` riders or fewer report their steps at random."""
    on_ride, at_entry, riding = labels.on_ride, labels.at_entry, labels.riding
    pending, luck = 0, turn * 0.618034 % 1
    for ride in range(len(rides.leaves)):
        while (
            pending < len(boards.in_order) and boards.deadline[boards.in_order[pending]] < rides.leaves[ride]
        ):
            _board(rides, boards, labels, pending, terms, turn)
            pending += 1
        riders, best = row(riding, ride), row(on_ride, ride)
        onward, place, arrives, feeder = (
            rides.onward[ride],
            rides.alights_at[ride],
            rides.arrives[ride],
            rides.variable[ride],
        )
        set_row(riding, ride, 0)
        if place < 0:
            set_row(riding, onward, add(row(riding, onward), riders))
            continue
        walk = add(row(labels.last_walk, place), arrives)
        instead = minimum(walk, row(on_ride, onward))
        ending, leaving = if_below(best, walk, 0, riders), if_below(best, instead, riders, 0)
        set_row(riding, onward, add(row(riding, onward), subtract(riders, add(ending, leaving))))
        terms.slope[feeder] += total(ending)
        changers = total(leaving)
        if changers == 0:
            continue
        near = int64(labels.first_caught[ride])
        caught = boards.rank[near]
        set_row(
            labels.changing,
            caught,
            add(leaving, row(labels.changing, caught)) if labels.anyone_changes[caught] else leaving,
        )
        labels.anyone_changes[caught] = True
        chance = min(changers / few, 1.0)
        luck += chance
        if luck < 1:
            continue
        luck -= 1
        first_caught = near
        while near > boards.first[place] and _in_reach(
            arrives - boards.deadline[near - 1], first_caught - near
        ):
            near -= 1
        # Staying on for the same change further along is no way out.
        instead = if_below(row(on_ride, onward), add(best, _TIE), walk, instead)
        instead = subtract(instead, _PENALTY + REBATE * arrives)
        in_time = minimum(row(at_entry, boards.rank[near]), instead)
        while _in_reach(boards.deadline[near] - arrives, near - first_caught):
            too_late = minimum(row(at_entry, boards.rank[near + 1]), instead)
            lost = subtract(too_late, in_time)
            made = boards.deadline[near] >= arrives
            step = total(multiply(leaving, if_below(lost, _TIE, 0, minimum(lost, _LONGEST / 2)))) * (
                LOSS_SHARE if made else 1.0
            )
            if step > 0:
                taken, spare = int64(boards.ride[near]), int64(boards.deadline[near] - arrives)
                _emit_step(rides, terms, minutes, ride, taken, spare, -step / (60 * chance))
            in_time, near = too_late, near + 1
    set_row(riding, len(rides.leaves), 0)
    labels.anyone_changes[pending : len(boards.in_order) + 1] = False
    for place in range(len(labels.anyone_waits)):
        labels.anyone_waits[place] = False
        set_row(labels.waiting, place, 0)
