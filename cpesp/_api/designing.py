"""Designing and scoring bus networks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import evolve, field, frozen

from cpesp._api.files import File
from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.instance import judge
from cpesp.formats.examples import locate
from cpesp.model.bus_network import PRESETS, Acceptance, RouteRules
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.instance import Instance, whole_timetable
from cpesp.model.options import require_choice, run_options
from cpesp.model.plan.fixed_lines import as_fixed_lines
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Status, Timetable
from cpesp.runtime.run import OutOfTime, Run

if TYPE_CHECKING:
    from cpesp.problems.design.town import Town

MOST_BUSES = 2000


@frozen(kw_only=True)
class NetworkDesign:
    """`attractiveness` is the percentage of travellers who would take the buses."""

    status: Status
    reason: str = ""
    plan: LinePlan | None = None
    timetable: Timetable | None = field(default=None, repr=False)
    attractiveness: float | None = None
    riders: float | None = None
    buses: int | None = None
    routes: int | None = None
    notes: tuple[str, ...] = ()  # what was assumed where the input is silent


@frozen(kw_only=True)
class Travellers:
    """What a design is judged by, apart from the streets and the demand."""

    stops: File | None = None
    footpaths: File | None = None
    car_times: File | None = None
    centre: Sequence[str] | None = None
    transfer: int | None = None
    preset: str | None = None
    ratio: Sequence[float] | None = None
    wait: Sequence[float] | None = None
    detour: float | None = None

    def town(self, source: File, **given: int | None) -> "Town":
        from cpesp.formats.bus_network import read_bus_network
        from cpesp.problems.design.town import Town

        stops, footpaths, car_times = (
            Path(f) if f else None for f in (self.stops, self.footpaths, self.car_times)
        )
        network = read_bus_network(locate(source), stops, footpaths, car_times)
        if self.transfer is not None and not 1 <= self.transfer <= 60:
            raise InputError("a transfer takes from 1 to 60 minutes")
        changes: dict[str, Any] = {**given, "transfer": self.transfer}
        if centre := set(self.centre or ()):
            names = {name for stop in network.stops for name in stop[:3]}
            for name in centre - names:
                raise InputError(f"there is no stop {quoted(name)}{suggestion(name, names)}")
            changes["stops"] = tuple(
                stop._replace(centre=not centre.isdisjoint(stop[:3])) for stop in network.stops
            )
        return Town(evolve(network, **{key: value for key, value in changes.items() if value is not None}))

    def acceptance(self) -> Acceptance:
        require_choice("preset", self.preset or "day", tuple(PRESETS))
        if self.detour is not None and not 1 <= self.detour <= 10:
            raise InputError("the detour must be a factor from 1 to 10")
        changes: dict[str, Any] = {} if self.detour is None else {"detour": self.detour}
        for key, values, most in (("ratio", self.ratio, 20), ("wait", self.wait, 1440)):
            if values is not None and (len(values) != 2 or not 0 <= values[0] < values[1] <= most):
                raise InputError(f"--{key} takes two rising numbers, such as 1.1:2.5")
            changes |= {key: tuple(map(float, values))} if values else {}
        return PRESETS[self.preset or "day"]._replace(**changes)


def design(
    network: File,
    buses: int,
    *,
    attractiveness: float | None = None,
    method: str = "auto",
    period: int | None = None,
    capacity: int = 4,
    max_frequency: int = 4,
    max_route_buses: int = 6,
    max_branches: int = 3,
    slack: float = 0.1,
    candidates: int = 1000,
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    **travellers: Any,
) -> NetworkDesign:
    """Like `cpesp design`. Further keywords are those of `score`."""
    if (
        not 1 <= buses <= MOST_BUSES
        or min(capacity, max_frequency, max_route_buses, max_branches, candidates) < 1
    ):
        raise InputError(f"there must be 1 to {MOST_BUSES:,} buses, and each other count must be at least 1")
    rules = route_rules(max_frequency, max_route_buses, max_branches, slack, candidates)
    with Run(run_options(time_limit, workers, seed, scheduler, work_limit=work_limit)) as run:
        given = Travellers(**travellers)
        town = given.town(network, capacity=capacity, period=period)
        return design_within(run, town, given, rules, (buses, attractiveness), method, lambda _: None)


def route_rules(frequency: int, buses: int, branches: int, slack: float, candidates: int) -> RouteRules:
    return RouteRules(
        most_frequent=frequency,
        most_buses=buses,
        most_branches=branches,
        slack_share=slack,
        candidates=candidates,
    )


def design_within(
    run: Run,
    town: "Town",
    travellers: Travellers,
    rules: RouteRules,
    aim: tuple[int, float | None],
    method: str,
    tell: Callable[[str], None],
) -> NetworkDesign:
    """The aim is the most buses, and perhaps an attractiveness to reach with the fewest."""
    from cpesp.problems.design.jobs import Design
    from cpesp.problems.design.solve import METHODS, DesignSearch

    require_choice("method", method, METHODS)
    (buses, percent), everybody, best = aim, float(town.demand.sum()), None

    def on_design(tried: int, found: Design) -> None:
        tell(f"{tried} buses  attractiveness {found.riders / everybody:.2%}")

    search, wanted = (
        DesignSearch(town, travellers.acceptance(), rules, method, run, on_design),
        (percent or 0) / 100 * everybody,
    )
    with suppress(OutOfTime):
        best = search.most_attractive(buses) if percent is None else search.cheapest(wanted, buses)
    if best is None:
        return NetworkDesign(status="unknown", reason="the limit was reached before any answer")
    made = search.finished(best)
    found = evolve(
        _scored(town, made.riders, made.buses), plan=made.plan, timetable=made.timetable, routes=made.routes
    )
    return (
        found
        if made.riders >= wanted
        else evolve(found, status="unknown", reason="this is the best found, and it falls short")
    )


def score(network: File, plan: Instance, timetable: Timetable, **travellers: Any) -> NetworkDesign:
    """Like `cpesp score`.

    The keywords are `stops`, `footpaths`, `car_times`, `centre`, `transfer`, `preset`, `detour`, and the
    pairs `ratio` and `wait`.
    """
    from cpesp.problems.design.solve import score_plan

    if not isinstance(plan, Plan):
        raise InputError("only a plan can be scored, and this is an event network")
    given, times = Travellers(**travellers), whole_timetable(plan, timetable)
    town, buses = given.town(network), fleet_size(judge(plan, times).metrics, "fixed")
    return _scored(town, score_plan(town, given.acceptance(), *as_fixed_lines(plan, times)), buses)


def _scored(town: "Town", riders: float, buses: int | None) -> NetworkDesign:
    percent = round(100 * riders / float(town.demand.sum()), 3)
    return NetworkDesign(
        status="feasible",
        attractiveness=percent,
        riders=round(riders, 1),
        buses=buses,
        notes=tuple(town.notes),
    )
