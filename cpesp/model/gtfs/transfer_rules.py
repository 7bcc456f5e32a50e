"""Which row of transfers.txt governs a change between two trips."""

from collections import defaultdict
from collections.abc import Iterable

from cpesp.model.gtfs.feed import FeedStop, FeedTrip, TransferRule


class TransferRules:
    """Rows that link the trips of one vehicle are not among them."""

    def __init__(self, rules: Iterable[TransferRule]) -> None:
        self._rules: dict[tuple[str, str, str], list[TransferRule]] = defaultdict(list)
        for rule in rules:
            if not rule.links_trips:
                self._rules[rule.from_stop, rule.to_stop, rule.from_trip].append(rule)

    def governing(
        self, feeder: FeedTrip, arrives: FeedStop, onward: FeedTrip, leaves: FeedStop
    ) -> TransferRule | None:
        """The most specific, as the reference ranks them. Between equals, a stop beats its station."""
        fitting = (
            (rank(rule), (origin == arrives.id) + (goal == leaves.id), rule.type, -at, rule)
            for origin in dict.fromkeys((arrives.id, arrives.station, ""))
            for goal in dict.fromkeys((leaves.id, leaves.station, ""))
            for trip in (feeder.id, "")
            for at, rule in enumerate(self._rules.get((origin, goal, trip), ()))
            if (rule.from_trip or rule.from_route in ("", feeder.route.id))
            and (rule.to_trip == onward.id if rule.to_trip else rule.to_route in ("", onward.route.id))
        )
        return max(fitting, key=lambda found: found[:-1], default=(None,))[-1]


def rank(rule: TransferRule) -> int:
    """A trip counts for more than two routes."""
    sides = (rule.from_trip, rule.from_route), (rule.to_trip, rule.to_route)
    return sum(3 if trip else bool(route) for trip, route in sides)
