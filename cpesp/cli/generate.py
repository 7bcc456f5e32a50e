"""`cpesp generate` and `cpesp examples`"""

from pathlib import Path
from typing import Annotated

import typer

import cpesp
from cpesp._api.generating import FAMILIES
from cpesp.cli import options as shared
from cpesp.cli.output import say
from cpesp.formats import examples as bundled
from cpesp.formats.bus_network import EDGES
from cpesp.formats.gtfs.reading import open_feed
from cpesp.formats.instance import (
    read_instance,
)
from cpesp.model.instance import describe
from cpesp.model.limits import MAX_PERIOD


def generate(
    target: Annotated[
        Path,
        typer.Argument(metavar="TARGET", help="A .txt file, a .zip or a folder; .toml for a railway plan."),
    ],
    family: Annotated[str, typer.Option(metavar="|".join(FAMILIES))] = "transit",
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
    shape = {"lines": lines, "stops": stops, "period": period, "headway": headway, "stations": stations}
    made = cpesp.generate(
        family, frequent=frequent, mixed_periods=mixed_periods, even=even, seed=seed, **shape
    )
    cpesp.write(target, made)
    say(f"{describe(made)}; written to {target}")


def examples() -> None:
    """List the bundled instances."""
    for name, path in bundled.examples().items():
        if open_feed(path) or (path / EDGES).exists():
            summary = "a GTFS feed" if open_feed(path) else "streets and demand, for cpesp design"
        elif path.suffix == ".json":
            summary = "a Netzgrafik"
        else:
            summary = describe(read_instance(path)).partition(": ")[2]
        say(f"{bundled.PREFIX + name:<24}{summary}")
