"""A line of the plan, with the feed's trips that it stands for."""

from typing import NamedTuple

from cpesp.model.plan.lines import Line
from cpesp.model.plan.stops import call_names
from cpesp.problems.gtfs_import.service_day import DayTrip


class Draft(NamedTuple):
    usual: DayTrip  # has the commonest platforms and boarding rules
    route: str
    trips: list[DayTrip]
    run: tuple[int, ...]
    dwell: tuple[int, ...]
    interval: int
    today: int
    boards: tuple[bool, ...]
    name: str = ""
    stops: tuple[str, ...] = ()

    def line(self) -> Line:
        route, calls = self.usual.route, list(enumerate(zip(self.boards, self.usual.alights)))
        plain = route.short_name == self.route and not (
            route.long_name and self.route.startswith(route.long_name)
        )
        return Line(
            self.name,
            self.interval,
            self.stops,
            self.run,
            today=self.today,
            route=self.route,
            route_type=route.route_type,
            color=route.color,
            agency=route.agency.name,
            dwell=self.dwell,
            arrival_only=call_names(self.stops, {at for at, (boards, _) in calls if not boards}),
            departure_only=call_names(self.stops, {at for at, (on, off) in calls if on and not off}),
            short_name=None if plain else route.short_name or None,
            long_name=route.long_name or None,
            text_color=route.text_color,
        )
