"""`cpesp convert` for a GTFS feed: its options, and its account of what it did."""

from pathlib import Path
from typing import Annotated

import typer

from cpesp._api.feeds import IMPORT_TURNAROUND, IMPORT_WINDOW, ImportedPlan
from cpesp._api.files import today_path
from cpesp.cli.help import GTFS
from cpesp.cli.output import say, say_json
from cpesp.formats.tables.cells import parse_integer
from cpesp.model.instance import describe
from cpesp.model.retiming import EVERYTHING


def _option(name: str, metavar: str, help: str) -> object:
    return typer.Option(name, metavar=metavar, help=help[0].upper() + help[1:], rich_help_panel=GTFS)


Date = Annotated[str | None, _option("--date", "YYYY-MM-DD", "the day.  [default: a normal weekday]")]
Window = Annotated[
    str | None, _option("--window", "HH:MM-HH:MM", f"when trips start.  [default: {IMPORT_WINDOW}]")
]
Routes = Annotated[list[str] | None, _option("--route", "NAME", "only this route; repeatable, with * and ?.")]
Modes = Annotated[
    list[str] | None, _option("--mode", "MODE", "only tram, metro, rail, bus, ferry, ...; repeatable.")
]
Agencies = Annotated[list[str] | None, _option("--agency", "NAME", "only this agency; repeatable.")]
Pins = Annotated[
    list[str] | None, _option("--pin", "NAME", "a line, route or mode that may not move; repeatable.")
]
MaxShifts = Annotated[
    list[str] | None, _option("--max-shift", "[NAME=]MINUTES", "how far lines may move; repeatable.")
]
Turnaround = Annotated[
    int | None,
    _option(
        "--min-turnaround", "MINUTES", f"no turnaround shrinks below this.  [default: {IMPORT_TURNAROUND}]"
    ),
]
FreeTurnarounds = Annotated[
    bool, _option("--free-turnarounds", "", "allow timetables that need more vehicles.")
]
Transfers = Annotated[
    bool, _option("--transfers", "", "keep the connections of transfers.txt that work today.")
]


def named_shifts(shifts: list[str] | None) -> dict[str, int]:
    items = (item.rpartition("=") for item in shifts or ())
    return {name or EVERYTHING: parse_integer(minutes) for name, _, minutes in items}


def say_imported(made: ImportedPlan, target: Path, as_json: bool) -> None:
    if as_json:
        return say_json({"date": str(made.date), "lines": len(made.plan.lines), **made.account})
    for sentence in made.summary:
        say(sentence)
    say(f"{describe(made.plan)}; written to {target}, whose opening comment has the details for each line")
    return say(f"today's timetable is in {today_path(target)}")
