"""Judge whether trains find room at the stops, and whether their platforms are free."""

from collections.abc import Iterator
from itertools import combinations

from cpesp.model.numbers import in_minutes
from cpesp.model.plan.capacities import StopCapacity, stop_capacities
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.timetables import with_platforms
from cpesp.model.result import Timetable, Verdict, Violation
from cpesp.model.words import counted, listed, typed


def judge_capacities(plan: Plan, timetable: Timetable) -> Verdict:
    """Where the timetable names no platforms, some are looked for."""
    violations, platforms = list[Violation](), []
    timetable = with_platforms(plan, timetable)
    for place in stop_capacities(plan):
        if not place.numbered:
            violations += _overfull(place, timetable, plan.scale)
            continue
        violations += _platform_faults(place, timetable, plan.scale)
        platforms += [
            {
                "station": place.stop,
                "train": each.train,
                "arrival": in_minutes(start, plan.scale),
                "free_again": in_minutes((start + length) % place.cycle, plan.scale),
                "platform": timetable.get(each.platform_key),
            }
            for each, (start, length) in place.occupations(timetable).items()
        ]
    return Verdict(violations=tuple(violations), metrics={"platforms": platforms} if platforms else {})


def _overfull(place: StopCapacity, timetable: Timetable, scale: int) -> Iterator[Violation]:
    """The first moment with too many. Their number grows only when one arrives."""
    stays = place.occupations(timetable).items()
    arrivals = {time for each, stay in stays for time in range(stay.start, place.cycle, each.interval)}
    for time in sorted(arrivals):
        lines = [
            each.train
            for each, (start, length) in stays
            for _ in range((time - start) % each.interval, length, each.interval)
        ]
        if len(lines) > place.limit:
            holds = f"station {place.stop} has {counted(place.limit, 'platform')}"
            yield Violation(
                message=f"{holds if place.numbered else f'stop {place.stop} holds {place.limit}'}, "
                "but at minute "
                f"{typed(time, scale)} there are {len(lines)} vehicles of {listed(lines)}",
                facts={
                    "stop": place.stop,
                    "lines": lines,
                    "minute": in_minutes(time, scale),
                    "capacity": place.limit,
                },
            )
            return


def _platform_faults(place: StopCapacity, timetable: Timetable, scale: int) -> Iterator[Violation]:
    stays, period = place.occupations(timetable), place.cycle

    def fault(cause: str, *trains: str) -> Violation:
        facts = {"stop": place.stop, "platforms": place.limit, "trains": list(trains)}
        return Violation(message=f"at station {place.stop}, {cause}", facts=facts)

    if stays and not any(each.platform_key in timetable for each in stays):
        cause = f"the trains can't keep to {counted(place.limit, 'platform')}, the same in every period"
        yield next(_overfull(place, timetable, scale), None) or fault(cause, *(each.train for each in stays))
        return
    for each, stay in stays.items():
        if not 1 <= timetable.get(each.platform_key, 0) <= place.limit:
            yield fault(f"train {each.train} needs a platform from 1 to {place.limit}", each.train)
        elif stay.length > period:
            yield fault(f"train {each.train} still holds its platform when its next one comes", each.train)
    for (one, first), (two, second) in combinations(stays.items(), 2):
        number, gap = timetable.get(one.platform_key), (second.start - first.start) % period
        if (
            number
            and number == timetable.get(two.platform_key)
            and not first.length <= gap <= period - second.length
        ):
            time = typed(second.start if gap < first.length else first.start, scale)
            cause = f"trains {one.train} and {two.train} both need platform {number} at minute {time}"
            yield fault(cause, one.train, two.train)
