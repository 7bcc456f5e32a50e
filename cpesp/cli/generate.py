"""`cpesp generate` and `cpesp examples`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.output import describe, say
from cpesp.formats import examples as bundled
from cpesp.formats.instance import network_format, read_instance, write_network
from cpesp.model.limits import MAX_PERIOD, require_size
from cpesp.problems.generate import Shape, transit_network


def generate(
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="A .txt file, a .zip or a folder.")],
    lines: Annotated[int, typer.Option(min=1, help="Lines, each running both ways.")] = 8,
    stops: Annotated[int, typer.Option(min=2, max=1000, help="Stops on a line, at most.")] = 8,
    period: Annotated[int, typer.Option(min=10, max=MAX_PERIOD)] = 60,
    headway: Annotated[int, typer.Option(min=0, help="Minutes between departures on a track.")] = 0,
    frequent: Annotated[
        float, typer.Option(min=0, max=1, help="Share of lines that run twice a period.")
    ] = 0,
    mixed_periods: Annotated[
        bool, typer.Option("--mixed-periods", help="Give those half the period.")
    ] = False,
    seed: shared.Seed = 0,
) -> None:
    """Make a random, feasible network with transfers and headways."""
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
    network = transit_network(shape, seed)
    write_network(target, network, format)
    say(f"{describe(network)}; written to {target}")


def examples() -> None:
    """List the bundled instances."""
    for name, path in bundled.examples().items():
        say(f"{bundled.PREFIX + name:<24}{describe(read_instance(path)).partition(': ')[2]}")
