"""The operator's rules, as differences between two variables that are not allowed."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cpesp.evaluate.gtfs.fleet import empty_run_seconds
from cpesp.evaluate.gtfs.operator_rules import RAIL_HEADWAY_SECONDS
from cpesp.model.arrays import Flags, Ints, distinct_rows, keyed, spread
from cpesp.model.gtfs.feed import DAY
from cpesp.model.gtfs.guarantees import TURN_SECONDS, Guarantees
from cpesp.model.gtfs.schedule import Schedule
from cpesp.problems.retime.stretches import Stretches

_FAR = 1 << 12
_LONGEST_HOLD = 3 * 60
_LARGEST_LEAD = 20 * 60  # of one train's running time over another's


class Bans(NamedTuple):
    """The shift of `second` less that of `first` must not lie from `low` to `high` minutes."""

    first: Ints
    second: Ints
    low: Ints
    high: Ints


def at_least(first: Ints, second: Ints, today: Ints, least: Ints | int) -> Bans:
    """For the seconds from an event of one variable to an event of the other."""
    return Bans(first, second, np.full(len(first), -_FAR), -((today - least) // 60) - 1)


def at_most(first: Ints, second: Ints, today: Ints, most: Ints | int) -> Bans:
    return at_least(second, first, -today, -most)


def merged(stretches: Stretches, parts: Iterable[Bans]) -> Bans:
    """Only those that can matter, and of those that start alike only the widest."""
    kept = [np.empty((4, 0), np.int64)]
    for first, second, low, high in parts:
        low = np.maximum(low, stretches.earliest[second] - stretches.latest[first])
        high = np.minimum(high, stretches.latest[second] - stretches.earliest[first])
        kept.append(np.stack((first, second, low, high))[:, (low <= high) & (first != second)])
    first, second, low, high = np.concatenate(kept, axis=1)
    heads, kind = distinct_rows(keyed(first, second), low)
    widest = high[heads]
    np.maximum.at(widest, kind, high)
    return Bans(first[heads], second[heads], low[heads], widest)


def standing_bans(schedule: Schedule, stretches: Stretches, guarantees: Guarantees) -> Bans:
    """All but those for the fleet, which change as the search goes."""
    before_hub = np.flatnonzero(stretches.partner > np.arange(len(stretches.partner)))
    holds = before_hub, stretches.partner[before_hub], np.zeros_like(before_hub)
    changes = stretches.arriving[guarantees.arrival_call], stretches.leaving[guarantees.departure_call]
    parts = (
        at_least(*holds, 0),
        at_most(*holds, _LONGEST_HOLD),
        at_least(*changes, guarantees.today, guarantees.least),
        at_most(*changes, guarantees.today, guarantees.most),
        *_order_of_trips(schedule, stretches),
        *_blocks(schedule, stretches),
        *_shared_tracks(schedule, stretches),
    )
    return merged(stretches, parts)


def _successive(schedule: Schedule, order: Ints, group: Ints) -> tuple[Ints, Ints]:
    """The pairs that follow each other in a group on some day."""
    pairs = [np.empty(0, np.int64)]
    for _, running in schedule.distinct_days(order):
        today = order[running]
        pairs.append(keyed(today[:-1], today[1:])[group[today[:-1]] == group[today[1:]]])
        if len(pairs) > 32:
            pairs = [np.unique(np.concatenate(pairs))]
    return np.divmod(np.unique(np.concatenate(pairs)), 1 << 32)


def _order_of_trips(schedule: Schedule, stretches: Stretches) -> Iterator[Bans]:
    starts = schedule.starts()
    one, two = _successive(schedule, np.lexsort((starts, schedule.pattern)), schedule.pattern)
    variable, gap = stretches.leaving[schedule.departures.first_call], starts[two] - starts[one]
    yield at_least(variable[one], variable[two], gap, np.minimum(gap, 60))


def _blocks(schedule: Schedule, stretches: Stretches) -> Iterator[Bans]:
    """A layover may shrink to the time to turn and get there. Trips that overlap today move together."""
    departures, starts, ends = schedule.departures, schedule.starts(), schedule.ends()
    order = np.lexsort((ends, starts, schedule.block))
    one, two = _successive(schedule, order[schedule.block[order] >= 0], schedule.block)
    last, first, gap = departures.last_call[one], departures.first_call[two], starts[two] - ends[one]
    needed = TURN_SECONDS + empty_run_seconds(
        schedule.places.metres(schedule.place(last), schedule.place(first))
    )
    yield at_least(stretches.arriving[last], stretches.leaving[first], gap, np.minimum(gap, needed))
    # Validators count the time that trips stand at their ends, and excuse an overlap only if it is exact.
    times = schedule.feed.stop_times
    clear = gap - (times.departure - times.arrival)[last] - (times.departure - times.arrival)[first]
    ends_of_layover = stretches.leaving[last], stretches.arriving[first]
    yield at_least(*ends_of_layover, clear, np.minimum(clear, 0))
    yield at_most(*ends_of_layover, clear, np.where(clear < 0, clear, 2 * DAY))
    overlapping = gap < 0
    yield at_most(
        stretches.leaving[departures.first_call[one[overlapping]]],
        stretches.leaving[first[overlapping]],
        np.zeros(overlapping.sum(), np.int64),
        0,
    )


def _shared_tracks(schedule: Schedule, stretches: Stretches) -> Iterator[Bans]:
    """Trains keep a headway at both ends of a ride, or today's where that is less, and none newly overtakes.

    Those that run as one today stay so.
    """
    rides = schedule.rides(schedule.trains)
    track, variable = (
        rides.origin.astype(np.int64) * len(schedule.places) + rides.goal,
        stretches.leaving[rides.call],
    )
    heads, kind = distinct_rows(track, rides.leaves, rides.arrives, variable)
    days = np.zeros((len(heads), schedule.day_bits.shape[1]), np.int64)
    np.bitwise_or.at(days, kind, schedule.day_bits[schedule.service[rides.departure]])
    reach = 120 * int(stretches.latest.max()) + _LARGEST_LEAD
    late = heads[rides.leaves[heads] > DAY - reach]  # these also meet the next day's trains
    ride, earlier = np.concatenate((heads, late)), np.repeat((0, DAY), (len(heads), len(late)))
    days = np.concatenate((days, np.full((len(late), days.shape[1]), -1)))
    leaves, arrives = rides.leaves[ride] - earlier, rides.arrives[ride] - earlier
    order = np.argsort(key := keyed(track[ride], leaves), kind="stable")
    at, later = spread(np.arange(len(order)) + 1, np.searchsorted(key[order], key[order] + reach))
    one, two = order[at], order[later]
    meet = (days[one] & days[two]).any(axis=1) & (np.minimum(earlier[one], earlier[two]) == 0)
    one, two = one[meet], two[meet]
    first, second = variable[ride[one]], variable[ride[two]]
    gaps = leaves[two] - leaves[one], arrives[two] - arrives[one]

    def between(low: Ints, high: Ints, chosen: Flags) -> Bans:
        """Seconds strictly between."""
        return Bans(first[chosen], second[chosen], low[chosen] // 60 + 1, -(-high[chosen] // 60) - 1)

    for gap in gaps:
        room = np.minimum(np.abs(gap), RAIL_HEADWAY_SECONDS)
        yield between(-gap - room, -gap + room, room > 0)
    yield between(-np.maximum(*gaps), -np.minimum(*gaps), np.sign(gaps[0]) * np.sign(gaps[1]) >= 0)
    coupled = (gaps[0] == 0) & (gaps[1] == 0)
    for bound in (at_least, at_most):
        yield bound(first[coupled], second[coupled], gaps[0][coupled], 0)
