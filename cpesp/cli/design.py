"""`cpesp design` and `cpesp score`"""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import cpesp
from cpesp._api.designing import MOST_BUSES, NetworkDesign, Travellers, design_within, route_rules
from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.output import NO_ANSWER, SUCCESS, note, say_fields, say_json
from cpesp.cli.reading import Source, option, reads_instance
from cpesp.formats.instance import write_instance
from cpesp.formats.tables.cells import parse_number
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import store_timetable
from cpesp.model.bus_network import PRESETS
from cpesp.model.options import run_options
from cpesp.runtime.run import OutOfTime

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
    buses: Annotated[int, typer.Option(min=1, max=MOST_BUSES, help="The most buses to use.")],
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
    timetable = timetable or (out and out.with_name(f"{out.stem}.timetable.csv"))
    require_targets(source.files, [out, timetable])
    rules, given = (
        route_rules(max_frequency, max_route_buses, max_branches, slack, candidates),
        Travellers(**_settings(source)),
    )
    made = NetworkDesign(status="unknown", reason="the limit was reached before any answer")
    with (
        suppress(OutOfTime),
        command_run(run_options(time_limit, workers, seed, scheduler, work_limit=work_limit)) as run,
    ):
        with interruptible():
            town = given.town(source.name, capacity=capacity, period=period)
        _mention(town.notes)
        tell = (lambda _: None) if quiet else lambda text: note(f"{run.elapsed:7.1f} s  {text}")
        made = design_within(run, town, given, rules, (buses, attractiveness), method, tell)
    outcome = {"status": made.status} | ({"reason": made.reason} if made.reason else {})
    if made.plan is None or made.timetable is None:
        return _conclude(outcome, as_json)
    if out:
        write_instance(out, made.plan, "toml")
    if timetable:
        store_timetable(timetable, made.plan, made.timetable)
    sizes = {"routes": made.routes, "lines": len(made.plan.lines), "stops": len(made.plan.rules)}
    files = {"plan": out and str(out), "timetable": timetable and str(timetable)}
    return _conclude(
        {**outcome, **_figures(made), **sizes, **files, "seconds": round(run.elapsed, 1)}, as_json
    )


@reads_instance(*_TOWN, metavar="NETWORK")
def score(
    source: Source,
    plan: Annotated[str, typer.Argument(metavar="PLAN")],
    timetable: Annotated[Path, typer.Argument(metavar="TIMETABLE")],
    as_json: shared.AsJson = False,
) -> int:
    """Show how many travellers would take a plan's lines."""
    lines = cpesp.read(plan)
    scored = cpesp.score(source.name, lines, cpesp.read_timetable(timetable, lines), **_settings(source))
    _mention(scored.notes)
    return _conclude(_figures(scored), as_json)


def _settings(source: Source) -> dict[str, Any]:
    settings = dict(source.settings)
    for key in (key for key in ("ratio", "wait", "detour") if settings[key] is not None):
        values = [float(parse_number(part.strip().replace(",", "."))) for part in settings[key].split(":")]
        settings[key] = (values[0] if len(values) == 1 else 0) if key == "detour" else values
    return settings


def _mention(notes: Sequence[str]) -> None:
    for text in notes:
        note(f"cpesp: {text}")


def _figures(made: NetworkDesign) -> dict[str, Any]:
    return {"attractiveness": made.attractiveness, "riders": made.riders, "buses": made.buses}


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
