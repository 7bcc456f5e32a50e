"""`cpesp simulate`"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer
from attrs import asdict

import cpesp
from cpesp._api.simulating import has_own_times
from cpesp.cli import options as shared
from cpesp.cli.help import INPUT
from cpesp.cli.metrics import say_table
from cpesp.cli.output import SUCCESS, say, say_fields, say_json
from cpesp.cli.reading import CANCELLATIONS, FILES, REGIME, RULES, TURNING, Source, reads_instance
from cpesp.model.delays import DEFAULT_HOURS, DEFAULT_RUNS, PUNCTUAL_MINUTES, USUAL_DELAY_PERCENT, Simulation
from cpesp.model.errors import InputError
from cpesp.model.retiming import DEFAULT_WINDOW


@reads_instance(*FILES, *RULES, *CANCELLATIONS, *TURNING, *REGIME, metavar="SOURCE")
def simulate(
    source: Source,
    timetable: Annotated[
        Path | None, typer.Argument(metavar="[TIMETABLE]", help="A feed or a Netzgrafik needs none.")
    ] = None,
    mean_delay: Annotated[
        float, typer.Option(metavar="PERCENT", help="Of each run's least running time.")
    ] = USUAL_DELAY_PERCENT,
    line_delays: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Rows of line and its own percent.")
    ] = None,
    wait: Annotated[
        float, typer.Option(metavar="MINUTES", help="How long a departure waits for a late feeder.")
    ] = 0,
    runs: Annotated[int, typer.Option(metavar="N", help="The days to simulate.")] = DEFAULT_RUNS,
    hours: Annotated[float, typer.Option(help="The length of a periodic timetable's day.")] = DEFAULT_HOURS,
    seed: shared.Seed = 0,
    workers: shared.Workers = None,
    date: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD", help="A feed's day.  [default: a normal weekday]", rich_help_panel=INPUT
        ),
    ] = None,
    window: Annotated[
        str, typer.Option(metavar="HH:MM-HH:MM", help="When a feed's riders set out.", rich_help_panel=INPUT)
    ] = DEFAULT_WINDOW,
    demand: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV", help="Of a feed or a Netzgrafik.  [default: modelled]", rich_help_panel=INPUT
        ),
    ] = None,
    quiet: shared.Quiet = False,
    as_json: shared.AsJson = False,
) -> int:
    """Try a timetable, a feed or a Netzgrafik under random delays.

    For example: cpesp simulate example:lakeside --mean-delay 5
    """
    instance = None if timetable is None and has_own_times(source.name) else source.load()
    if instance is None and (given := [name for name, value in source.settings.items() if value]):
        raise InputError(
            f"--{given[0].replace('_', '-')} doesn't apply to a feed's or a Netzgrafik's own times"
        )
    result = cpesp.simulate(
        instance or source.name,
        cpesp.read_timetable(timetable, instance) if instance and timetable else None,
        mean_delay=mean_delay,
        line_delays=line_delays,
        wait=wait,
        runs=runs,
        hours=hours,
        seed=seed,
        workers=workers,
        date=date,
        window=window,
        demand=demand,
    )
    say_json(asdict(result)) if as_json else _say_for_people(result)
    return SUCCESS


def simulation_fields(figures: Mapping[str, Any]) -> dict[str, str]:
    def estimate(name: str, unit: str) -> str:
        interval = figures["intervals"].get(name)
        doubt = " ({:.2f} to {:.2f})".format(*interval) if interval else ""
        return "" if figures[name] is None else f"{figures[name]:.2f}{unit}{doubt}"

    fields = {
        "simulated days": f"{figures['runs']:,}" + ", with 95% intervals" * bool(figures["intervals"]),
        "punctuality": estimate("punctuality_percent", "%") + f", under {PUNCTUAL_MINUTES} min late",
        "mean delay": estimate("mean_delay", " min"),
        "missed changes": estimate("missed_transfers_percent", "%"),
        "planned journey": estimate("planned_journey", " min"),
        "real journey": estimate("journey", " min"),
    }
    if unstable := figures["unstable"]:
        fields["unstable"] = f"delay grows by {unstable['growth_per_period']:.2f} min each period"
        sums = f"{unstable['mean_delay']:.1f} min of mean delay, {unstable['buffers']:.1f} min of buffers"
        fields["its cycle"] = f"{', '.join(unstable['cycle'])} ({sums})"
    return {name: value for name, value in fields.items() if value}


def _say_for_people(result: Simulation) -> None:
    def cells(row: Mapping[str, Any]) -> list[str]:
        return [
            f"{value:.1f}{'%' if 'percent' in name else ' min'}" if isinstance(value, float) else value or "-"
            for name, value in row.items()
        ]

    say_fields(simulation_fields(asdict(result)))
    say_table(("change at", "from", "to", "missed", "share of the loss"), [*map(cells, result.connections)])
    say_table(("place", "mean delay", "share of the loss"), [*map(cells, result.places)])
    if result.remarks:
        say("\n" + "\n".join(result.remarks))
