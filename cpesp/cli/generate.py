"""`cpesp generate` and `cpesp examples`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.output import say
from cpesp.formats import examples as bundled
from cpesp.formats.bus_network import EDGES
from cpesp.formats.gtfs.reading import open_feed
from cpesp.formats.instance import (
    instance_format,
    network_format,
    read_instance,
    write_instance,
    write_network,
)
from cpesp.generate.transit import Shape, transit_network
from cpesp.graph.plan_network import network_of
from cpesp.model.errors import InputError
from cpesp.model.instance import describe
from cpesp.model.limits import MAX_PERIOD, require_size
from cpesp.model.options import require_choice

_FAMILIES = ("transit", "corridor", "station", "rail")


def generate(
    target: Annotated[
        Path,
        typer.Argument(metavar="TARGET", help="A .txt file, a .zip or a folder; .toml for a railway plan."),
    ],
    family: Annotated[str, typer.Option(metavar="|".join(_FAMILIES))] = "transit",
    lines: Annotated[int, typer.Option(min=1, help="Lines both ways; in a corridor or station, trains.")] = 8,
    stops: Annotated[int, typer.Option(min=2, max=1000, help="Stops on a line, at most.")] = 8,
    period: Annotated[int, typer.Option(min=10, max=MAX_PERIOD)] = 60,
    headway: Annotated[int, typer.Option(min=0, help="Minutes between departures on a track.")] = 0,
    frequent: Annotated[
        float, typer.Option(min=0, max=1, help="Share of lines that run twice a period.")
    ] = 0,
    mixed_periods: Annotated[
        bool, typer.Option("--mixed-periods", help="Give those half the period.")
    ] = False,
    stations: Annotated[int, typer.Option(min=2, max=500, help="Railway plans: stations, at most.")] = 30,
    even: Annotated[
        bool, typer.Option("--even", help="Railway plans: space each line's trains evenly.")
    ] = False,
    seed: shared.Seed = 0,
) -> None:
    """Make a random network. A transit network is always feasible; the others may be too full."""
    from cpesp.generate import tight as generate_tight
    from cpesp.generate.railway import RailShape, rail_plan

    require_choice("family", family, _FAMILIES)
    if family == "rail":
        require_size(8 * lines * stops, 0)
        plan = rail_plan(
            RailShape(
                lines=lines,
                stations=stations,
                stops_per_line=stops,
                period=period,
                headway=headway or 3,
                even=even,
            ),
            seed,
        )
        format = instance_format(target, plan)
        write_instance(target, plan if format == "toml" else network_of(plan), format)
        say(f"{describe(plan)}; written to {target}")
        return
    format = network_format(target)
    require_size(4 * lines * (stops - 1), 0)
    shape = Shape(
        lines=lines,
        stops_per_line=stops,
        period=period,
        headway=headway,
        frequent_share=frequent,
        mixed_periods=mixed_periods,
    )
    if family == "transit":
        network = transit_network(shape, seed)
    else:
        require_size(0, lines * lines * stops)
        if period != generate_tight.PERIOD or not 1 <= headway <= 20:
            raise InputError(
                f"a {family} has the period {generate_tight.PERIOD}, and needs a headway from 1 to 20"
            )
        network = getattr(generate_tight, family)(lines, headway, seed)
    write_network(target, network, format)
    say(f"{describe(network)}; written to {target}")


def examples() -> None:
    """List the bundled instances."""
    for name, path in bundled.examples().items():
        if open_feed(path) or (path / EDGES).exists():
            summary = "a GTFS feed" if open_feed(path) else "streets and demand, for cpesp design"
        else:
            summary = describe(read_instance(path)).partition(": ")[2]
        say(f"{bundled.PREFIX + name:<24}{summary}")
