"""`cpesp design` and `cpesp score`"""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from attrs import evolve

from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.output import NO_ANSWER, SUCCESS, note, say_fields, say_json
from cpesp.cli.reading import Source, option, reads_instance
from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.instance import judge
from cpesp.formats.examples import locate
from cpesp.formats.instance import write_instance
from cpesp.formats.source import load_instance
from cpesp.formats.tables.cells import parse_number
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import load_timetable, store_timetable
from cpesp.model.bus_network import PRESETS, Acceptance, RouteRules
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.options import require_choice, run_options
from cpesp.model.plan.lines import LinePlan
from cpesp.problems.design.jobs import Design
from cpesp.runtime.run import OutOfTime

if TYPE_CHECKING:
    from cpesp.problems.design.town import Town

_MOST_BUSES = 2000
_TOWN = (
    option("stops", Path, "CSV", "Locations, capacities and the centre."),
    option("footpaths", Path, "CSV", "Walks between stops: from, to, minutes."),
    option("car_times", Path, "CSV", "Journeys by car: from, to, minutes."),
    option("centre", list[str], "STOP", "A stop of the city centre; repeatable."),
    option("transfer", int, "MINUTES", "The least time to change buses.  [default: 1]"),
    option("preset", str, "|".join(PRESETS), "How long travellers will wait.  [default: day]"),
    option("ratio", str, "ALL:NONE", "Bus over car time that all and none accept.  [default: 1.1:2.5]"),
    option("wait", str, "ALL:NONE", "The mean wait that all and none accept.  [default: the preset's]"),
    option("detour", str, "FACTOR", "A good journey's time over the fastest.  [default: 1.3]"),
)


@reads_instance(*_TOWN, metavar="NETWORK")
def design(
    source: Source,
    buses: Annotated[int, typer.Option(min=1, max=_MOST_BUSES, help="The most buses to use.")],
    out: Annotated[Path | None, typer.Option(metavar="PLAN.toml", help="Write the line plan here.")] = None,
    timetable: Annotated[
        Path | None, typer.Option(metavar="FILE", help="[default: PLAN.timetable.csv]")
    ] = None,
    attractiveness: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", min=0, max=100, help="Find the fewest buses that reach this."),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="auto|paper", help="paper stops after the three phases.")
    ] = "auto",
    period: Annotated[
        int | None, typer.Option(min=2, max=1440, help="Minutes.  [default: the input's, or 60]")
    ] = None,
    capacity: Annotated[int, typer.Option(min=1, help="Buses at once at a stop that has no capacity.")] = 4,
    max_frequency: Annotated[int, typer.Option(min=1, max=60, help="Of a route, in a period.")] = 4,
    max_route_buses: Annotated[int, typer.Option(min=1, max=100, help="On one route.")] = 6,
    max_branches: Annotated[int, typer.Option(min=1, max=26, help="Of one route.")] = 3,
    slack: Annotated[
        float, typer.Option(min=0, max=1, help="A route's least slack, over its interval.")
    ] = 0.1,
    candidates: Annotated[int, typer.Option(min=1, help="For each route of phase 1, as time allows.")] = 1000,
    time_limit: shared.TimeLimit = None,
    work_limit: shared.WorkLimit = None,
    workers: shared.Workers = None,
    seed: shared.Seed = 0,
    scheduler: shared.Scheduler = None,
    quiet: shared.Quiet = False,
    as_json: shared.AsJson = False,
) -> int:
    """Design bus lines from streets, demand and a fleet size."""
    from cpesp.problems.design.solve import METHODS, DesignSearch

    require_choice("method", method, METHODS)
    timetable = timetable or (out and out.with_name(f"{out.stem}.timetable.csv"))
    require_targets(source.files, [out, timetable])
    rules = RouteRules(
        most_frequent=max_frequency,
        most_buses=max_route_buses,
        most_branches=max_branches,
        slack_share=slack,
        candidates=candidates,
    )
    options = run_options(time_limit, workers, seed, scheduler, work_limit=work_limit)
    best = None
    with suppress(OutOfTime), command_run(options) as run:
        with interruptible():
            town = _town(source, capacity=capacity, period=period)
        everybody = float(town.demand.sum())

        def on_design(tried: int, found: Design) -> None:
            if not quiet:
                note(f"{run.elapsed:7.1f} s  {tried} buses  attractiveness {found.riders / everybody:.2%}")

        search = DesignSearch(town, _acceptance(source.settings), rules, method, run, on_design)
        wanted = (attractiveness or 0) / 100 * everybody
        best = search.most_attractive(buses) if attractiveness is None else search.cheapest(wanted, buses)
    if best is None:
        return _conclude({"status": "unknown", "reason": "the limit was reached before any answer"}, as_json)
    made = search.finished(best)
    if out:
        write_instance(out, made.plan, "toml")
    if timetable:
        store_timetable(timetable, made.plan, made.timetable)
    reached = made.riders >= wanted
    outcome = (
        {"status": "feasible"}
        if reached
        else {"status": "unknown", "reason": "this is the best found, and it falls short"}
    )
    sizes = {
        "buses": made.buses,
        "routes": made.routes,
        "lines": len(made.plan.lines),
        "stops": len(made.plan.rules),
    }
    files = {"plan": out and str(out), "timetable": timetable and str(timetable)}
    return _conclude(
        {**outcome, **_figures(town, made.riders), **sizes, **files, "seconds": round(run.elapsed, 1)},
        as_json,
    )


@reads_instance(*_TOWN, metavar="NETWORK")
def score(
    source: Source,
    plan: Annotated[str, typer.Argument(metavar="PLAN")],
    timetable: Annotated[Path, typer.Argument(metavar="TIMETABLE")],
    as_json: shared.AsJson = False,
) -> int:
    """Show how many travellers would take a plan's lines."""
    from cpesp.problems.design.solve import score_plan

    lines = load_instance(plan)
    if not isinstance(lines, LinePlan):
        raise InputError("only a line plan with fixed running times can be scored", plan)
    first, town = load_timetable(timetable, lines), _town(source)
    figures = _figures(town, score_plan(town, _acceptance(source.settings), lines, first))
    return _conclude({**figures, "buses": fleet_size(judge(lines, first).metrics, "fixed")}, as_json)


def _town(source: Source, **given: int | None) -> "Town":
    from cpesp.formats.bus_network import read_bus_network
    from cpesp.problems.design.town import Town

    settings = source.settings
    network = read_bus_network(
        locate(source.name), settings["stops"], settings["footpaths"], settings["car_times"]
    )
    if settings["transfer"] is not None and not 1 <= settings["transfer"] <= 60:
        raise InputError("a transfer takes from 1 to 60 minutes")
    changes: dict[str, Any] = {**given, "transfer": settings["transfer"]}
    if centre := settings["centre"]:
        names = {name for stop in network.stops for name in stop[:3]}
        for name in set(centre) - names:
            raise InputError(f"there is no stop {quoted(name)}{suggestion(name, names)}")
        changes["stops"] = tuple(
            stop._replace(centre=not set(centre).isdisjoint(stop[:3])) for stop in network.stops
        )
    town = Town(evolve(network, **{key: value for key, value in changes.items() if value is not None}))
    for text in town.notes:
        note(f"cpesp: {text}")
    return town


def _acceptance(settings: dict[str, Any]) -> Acceptance:
    require_choice("preset", settings["preset"] or "day", tuple(PRESETS))
    changes: dict[str, Any] = {}
    for key in (key for key in Acceptance._fields if settings[key] is not None):
        values = tuple(
            float(parse_number(part.strip().replace(",", "."))) for part in settings[key].split(":")
        )
        if key == "detour" and (len(values) != 1 or not 1 <= values[0] <= 10):
            raise InputError("the detour must be a factor from 1 to 10")
        if key != "detour" and (
            len(values) != 2 or not 0 <= values[0] < values[1] <= (20 if key == "ratio" else 1440)
        ):
            raise InputError(f"--{key} takes two rising numbers, such as 1.1:2.5")
        changes[key] = values[0] if key == "detour" else values
    return PRESETS[settings["preset"] or "day"]._replace(**changes)


def _figures(town: "Town", riders: float) -> dict[str, Any]:
    return {"attractiveness": round(100 * riders / float(town.demand.sum()), 3), "riders": round(riders, 1)}


def _conclude(report: dict[str, Any], as_json: bool) -> int:
    if as_json:
        say_json(report)
    else:
        shown = {
            name: f"{value}%" if name == "attractiveness" else str(value)
            for name, value in report.items()
            if value is not None
        }
        unkept = (
            {"plan": "verified; add --out PLAN.toml to keep it"} if report.get("plan", "") is None else {}
        )
        say_fields(shown | unkept)
    return NO_ANSWER if report.get("status") == "unknown" else SUCCESS
