"""One worker's arrays for routing riders."""

import numpy as np

from cpesp.model.arrays import Floats, Ints
from cpesp.problems.retime import flows
from cpesp.problems.retime.boards import NEVER, Boards, DayRides, TimedRides
from cpesp.problems.retime.flows import Labels, Terms
from cpesp.problems.retime.wishes import Batch
from cpesp.runtime.lanes import ROW

_TERMS_PER_ENTRY, _TERMS_PER_BLURRED_STEP = 4, 3


class Router:
    def __init__(self, days: list[DayRides], variables: int, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        rides, entries = max(len(day.rides.call) for day in days) + 1, max(day.entries for day in days)
        places, capacity = len(days[0].changes.first) - 1, _TERMS_PER_ENTRY * entries + 100_000
        capacity *= _TERMS_PER_BLURRED_STEP if len(days[0].lateness) else 1

        def lanes(rows: int) -> Floats:
            """Rows start on cache lines."""
            room = np.zeros((rows + 1) * ROW, np.float32)
            return room[-room.ctypes.data % 64 // 4 :][: rows * ROW].reshape(rows, ROW)

        self.labels = Labels(
            on_ride=lanes(rides),
            at_entry=lanes(entries),
            last_walk=lanes(places),
            first_caught=np.zeros(rides, np.int32),
            soonest=np.zeros(places, np.int32),
            riding=lanes(rides),
            changing=lanes(entries),
            anyone_changes=np.zeros(entries, bool),
            waiting=lanes(places),
            anyone_waits=np.zeros(places, bool),
            later=lanes(max(day.longest_board for day in days)),
        )
        self.size = sum(each.nbytes for each in self.labels)
        first, second, difference = np.zeros((3, capacity), np.int32)
        self._terms = Terms(
            np.zeros(variables),
            first,
            second,
            difference,
            np.zeros(capacity, np.float32),
            np.zeros(1, np.int64),
        )

    def label(self, day: DayRides, minutes: Ints, destinations: Ints) -> tuple[TimedRides, Boards]:
        rides = day.timed(minutes, self.random)
        boards, walks, last_walk = day.boards(rides, day.changes), day.walks, self.labels.last_walk
        link, lane = np.nonzero(walks.origin[:, None] == destinations)
        last_walk[:] = NEVER
        last_walk[walks.goal[link], lane] = walks.seconds[link]
        flows.label(rides, boards, self.labels)
        return rides, boards

    def terms(self, day: DayRides, minutes: Ints, batch: Batch) -> Terms:
        """Valid until the next call."""
        terms, turn = self._terms, int(self.random.integers(1 << 20))
        terms.slope[:], terms.filled[0] = 0, 0
        rides, boards = self.label(day, minutes, batch.destinations)
        first_boards = day.boards(rides, day.walks)
        flows.start_journeys(rides, first_boards, self.labels, batch.people, batch.wishes, terms, turn)
        few = float(batch.people.sum()) * float(batch.wishes[-1]) / len(rides.leaves)
        flows.follow_journeys(rides, boards, self.labels, minutes, terms, few, turn)
        return terms
