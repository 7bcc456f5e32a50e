"""Putting a day's service together as a line plan."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from attrs import evolve, field, frozen

from cpesp.evaluate.plan import judge_plan
from cpesp.model.errors import InputError
from cpesp.model.gtfs.feed import Feed, FeedRoute, mode_of
from cpesp.model.patterns import matching
from cpesp.model.plan.hours import Hours
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.requirements import Requirement
from cpesp.model.plan.stops import StopRule
from cpesp.problems.gtfs_import.draft import Draft
from cpesp.problems.gtfs_import.names import named
from cpesp.problems.gtfs_import.patterns import ImportAccount, draft_lines, starts_within, without_copies
from cpesp.problems.gtfs_import.relation import Relation, requirements_of
from cpesp.problems.gtfs_import.routes import public_routes
from cpesp.problems.gtfs_import.service_day import service_day
from cpesp.problems.gtfs_import.terminals import terminal_keys, turning_places
from cpesp.problems.gtfs_import.transfers import Connections
from cpesp.problems.gtfs_import.turnarounds import turnaround_relations


@frozen(kw_only=True)
class ImportOptions:
    """What the planner asks of the import. Patterns may use * and ?, in any letter case."""

    routes: Sequence[str] = ()
    modes: Sequence[str] = ()
    agencies: Sequence[str] = ()
    max_shifts: Mapping[str, int] = field(factory=dict)
    shortest_turnaround: int | None = None
    transfers: bool = False

    def choose_routes(self, routes: list[FeedRoute]) -> set[FeedRoute] | None:
        """None stands for all."""
        if not (self.routes or self.modes or self.agencies):
            return None
        filters = (
            ("route", self.routes, [(route.name, route.id) for route in routes]),
            ("mode", self.modes, [(mode_of(route.route_type), str(route.route_type)) for route in routes]),
            ("agency", self.agencies, [(route.agency.name, route.agency_id) for route in routes]),
        )
        chosen = set(range(len(routes)))
        for noun, patterns, names in filters:
            if patterns:
                chosen &= {at for pattern in patterns for at in matching(pattern, names, noun)}
        if not chosen:
            raise InputError("no route passes all the filters")
        return {routes[at] for at in chosen}


def plan_of_day(
    feed: Feed, day: date | None, hours: Hours, options: ImportOptions, name: str
) -> tuple[LinePlan, date, ImportAccount]:
    chosen = options.choose_routes(feed.routes)
    running = service_day(feed, day := day or feed.normal_weekday(chosen), hours, chosen)
    account = ImportAccount(unusable=running.unusable, remarks=list(feed.remarks))
    trips = without_copies(running.trips, hours, account)
    drafts = named(draft_lines(trips, public_routes(trips), hours, account))
    if not drafts:
        raise InputError(f"no regular trip starts from {hours} on {day}; choose another --date or --window")
    active = {trip.route for trip in running.trips if starts_within(trip, hours)}
    idle = {route.name for route in feed.routes if chosen is None or route in chosen} - {
        r.name for r in active
    }
    account.idle_routes = sorted(idle)
    places = turning_places(drafts, trips, feed.transfers)
    plan = LinePlan(
        tuple(draft.line() for draft in drafts),
        stop_rules=_stop_rules(feed, drafts, terminal_keys(drafts, places)),
        name=name,
        agencies=tuple(dict.fromkeys(draft.usual.route.agency for draft in drafts)),
    )
    relations: list[Relation] = []
    if options.shortest_turnaround is not None:
        relations += turnaround_relations(plan, drafts, places, options.shortest_turnaround)
    if options.transfers:
        connections = Connections(plan, drafts, feed.transfers)
        relations += connections.relations
        account.remarks.append(connections.remark())
    elif feed.transfers:
        account.remarks.append("the connections of transfers.txt are not kept; --transfers keeps them")
    requirements = (*_shift_limits(plan, options.max_shifts), *requirements_of(plan, relations))
    clashes = judge_plan(plan, plan.today or {}).metrics["simultaneous_stops"]
    return evolve(plan, requirements=requirements, allow_simultaneous=clashes > 0), day, account


def _stop_rules(feed: Feed, drafts: list[Draft], terminals: Mapping[str, str]) -> tuple[StopRule, ...]:
    names = {stop.id: stop.name for stop in feed.stops}
    stops = {name: stop for draft in drafts for name, stop in zip(draft.stops, draft.usual.stops)}
    return tuple(
        StopRule(
            name,
            id=stop.id,
            label=None if stop.name == name else stop.name,
            station=stop.parent,
            lat=stop.lat,
            lon=stop.lon,
            terminal=terminals.get(name),
            station_name=None if names.get(stop.station) == stop.name else names.get(stop.station),
        )
        for name, stop in stops.items()
    )


def _shift_limits(plan: LinePlan, limits: Mapping[str, int]) -> Iterator[Requirement]:
    """The strictest limit that matches a line applies."""
    names = [
        (line.route or "", line.short_name or "", line.name, mode_of(line.route_type or 0))
        for line in plan.lines
    ]
    strictest: dict[int, int] = {}
    for pattern, minutes in limits.items():
        for at in matching(pattern, names, "line, route or mode"):
            strictest[at] = min(strictest.get(at, minutes), minutes)
    for at, minutes in sorted(strictest.items()):
        line, today = plan.lines[at], plan.lines[at].today or 0
        if 2 * minutes + 1 < line.interval:
            note = f"may shift by {minutes}" if minutes else "pinned"
            yield Requirement(
                line=line.name,
                stop=line.stops[0],
                between=(today - minutes, today + minutes),
                priority="high",
                note=note,
            )
