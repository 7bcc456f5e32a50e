"""Whether shifted times may be handed back: the operator loses nothing, and the riders' gain is real."""

from concurrent.futures import Executor
from typing import NamedTuple

from cpesp.evaluate.gtfs.operator_rules import DailyCounts, daily_counts, faults
from cpesp.evaluate.gtfs.riders import DayRiders, Outcome
from cpesp.model.arrays import Floats, Ints
from cpesp.model.gtfs.guarantees import Guarantees
from cpesp.model.gtfs.riders import Travel
from cpesp.model.gtfs.schedule import Shifts

LEAST_GAIN_PERCENT = 0.02
LEAST_WHOLE_DAY_SHARE = 0.5  # of the window's gain
LARGEST_LOSS_PERCENT = 0.1  # on any other day
_SAMPLING_DOUBT_PERCENT = 0.4


class Assessment(NamedTuple):
    shifts: Shifts
    faults: list[str]  # what the operator would lose
    counts: DailyCounts
    journeys: Floats  # on the chosen day
    chosen: Outcome
    others: dict[int, Outcome]

    @property
    def holds_all_day(self) -> bool:
        """Where little runs outside the window, this may be out of reach though nobody there loses."""
        return self.chosen.whole_day.percent <= LEAST_WHOLE_DAY_SHARE * self.chosen.window.percent

    @property
    def merit(self) -> float:
        return -(self.chosen.window if self.holds_all_day else self.chosen.whole_day).percent

    @property
    def objection(self) -> str:
        """Empty if the times may be handed back."""
        gain = -self.chosen.window.percent
        if self.faults:
            return f"the best times found would cost the operator ({self.faults[0]})"
        if gain < LEAST_GAIN_PERCENT:
            return "no shift was found that shortens the mean journey"
        if not self.holds_all_day and (self.chosen.outside_lose or self.chosen.whole_day.percent >= 0):
            return "riders outside the window would pay for the gain that was found"
        if any(outcome.worst_percent > LARGEST_LOSS_PERCENT for outcome in self.others.values()):
            return "riders on other days would pay for the gain that was found"
        return ""


class Assessor:
    """Other days are judged by a sample of destinations, and by all if the sample leaves a doubt."""

    def __init__(
        self,
        travel: Travel,
        day: int,
        samples: dict[int, int],
        limits: Ints,
        guarantees: Guarantees,
        threads: Executor,
    ) -> None:
        """`samples` are numbers of destinations for the other days, and `limits` seconds for each trip."""
        self._travel, self._limits, self._guarantees, self._threads = travel, limits, guarantees, threads
        counts = threads.submit(daily_counts, travel.schedule, None)
        self.riders, *others = threads.map(lambda each: DayRiders(travel, *each), [(day,), *samples.items()])
        self._others = dict(zip(samples, others))
        self.counts = counts.result()

    def today(self) -> Assessment:
        chosen, none = self.riders, Shifts.none(self._travel.schedule.feed)
        return Assessment(none, [], self.counts, chosen.today, chosen.outcome(chosen.today), {})

    def assess(self, shifts: Shifts) -> Assessment:
        schedule, others = self._travel.schedule, list(self._others)
        counts = self._threads.submit(daily_counts, schedule, shifts)
        journeys = self._threads.submit(self.riders.journeys, shifts)
        outcomes = self._threads.map(lambda day: self._other_day(day, shifts), others)
        found = faults(schedule, shifts, self._limits, self._guarantees, self.counts, counts.result())
        chosen = self.riders.outcome(journeys.result())
        return Assessment(
            shifts, list(found), counts.result(), journeys.result(), chosen, dict(zip(others, outcomes))
        )

    def _other_day(self, day: int, shifts: Shifts) -> Outcome:
        riders = self._others[day]
        outcome = riders.outcome(riders.journeys(shifts))
        doubtful = (
            abs(outcome.worst_percent) > 0
            and abs(outcome.worst_percent - LARGEST_LOSS_PERCENT) < _SAMPLING_DOUBT_PERCENT
        )
        if doubtful and riders.can_grow:
            self._others[day] = DayRiders(self._travel, day)
            return self._other_day(day, shifts)
        return outcome
