"""`cpesp convert` for a GTFS feed: its options, and its account of what it did."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from attrs import asdict

from cpesp.cli.help import GTFS
from cpesp.cli.output import say, say_json
from cpesp.formats.files.atomic import write_text
from cpesp.formats.gtfs.calendar import parse_date, parse_hours
from cpesp.formats.plan.lines_toml import plan_toml_text
from cpesp.formats.tables.cells import parse_integer
from cpesp.formats.timetable.first_departures import first_departures_text
from cpesp.model.errors import InputError
from cpesp.model.instance import describe
from cpesp.model.words import counted

if TYPE_CHECKING:
    from cpesp.formats.gtfs.tables import FeedTables
    from cpesp.problems.gtfs_import.patterns import ImportAccount
    from cpesp.problems.gtfs_import.plan import ImportOptions

DEFAULT_WINDOW = "10:00-12:00"
DEFAULT_TURNAROUND = 3
_MOST_NAMES = 12


def _option(name: str, metavar: str, help: str) -> object:
    return typer.Option(name, metavar=metavar, help=help[0].upper() + help[1:], rich_help_panel=GTFS)


Date = Annotated[str | None, _option("--date", "YYYY-MM-DD", "the day.  [default: a normal weekday]")]
Window = Annotated[
    str | None, _option("--window", "HH:MM-HH:MM", f"when trips start.  [default: {DEFAULT_WINDOW}]")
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
        "--min-turnaround", "MINUTES", f"no turnaround shrinks below this.  [default: {DEFAULT_TURNAROUND}]"
    ),
]
FreeTurnarounds = Annotated[
    bool, _option("--free-turnarounds", "", "allow timetables that need more vehicles.")
]
Transfers = Annotated[
    bool, _option("--transfers", "", "keep the connections of transfers.txt that work today.")
]


def shift_limits(pins: list[str] | None, shifts: list[str] | None) -> dict[str, int]:
    limits = {
        name or "*": parse_integer(minutes)
        for name, _, minutes in (item.rpartition("=") for item in shifts or ())
    }
    if any(minutes < 0 for minutes in limits.values()):
        raise InputError("--max-shift can't be negative")
    return limits | dict.fromkeys(pins or (), 0)


def today_path(target: Path) -> Path:
    return target.with_name(f"{target.stem}.today.csv")


def import_feed(
    feed: "FeedTables",
    target: Path,
    date: str | None,
    window: str | None,
    options: "ImportOptions",
    as_json: bool,
) -> None:
    from cpesp.formats.gtfs.reading import read_feed
    from cpesp.problems.gtfs_import.plan import plan_of_day

    if target.suffix.lower() != ".toml":
        raise InputError("a GTFS feed becomes a line plan, so the target must end in .toml", target)
    hours = parse_hours(window or DEFAULT_WINDOW)
    wanted = parse_date(date) if date else None
    plan, day, account = plan_of_day(read_feed(feed), wanted, hours, options, target.stem)
    chosen = "" if date else ", chosen as a normal weekday (--date changes it)"
    summary = [f"{day:%A %Y-%m-%d}{chosen}; trips starting {hours}", *_in_words(account)]
    if plan.allow_simultaneous:
        summary.append(
            "some lines leave a stop together today, so the plan allows that, as seldom as possible"
        )
    remarks = [f"Made from {feed.path.name}.", *summary, "", *sorted(account.notes)]
    remarks += [f"{route}: no trip starts in these hours" for route in account.idle_routes]
    comments = "".join(f"# {''.join(filter(str.isprintable, remark))}".rstrip() + "\n" for remark in remarks)
    write_text(today_path(target), first_departures_text(plan, plan.today or {}))
    write_text(target, f"{comments}\n{plan_toml_text(plan)}")
    if as_json:
        say_json({"date": str(day), "lines": len(plan.lines), **asdict(account)})
        return
    for sentence in summary:
        say(sentence)
    say(f"{describe(plan)}; written to {target}, whose opening comment has the details for each line")
    say(f"today's timetable is in {today_path(target)}")


def _in_words(account: "ImportAccount") -> list[str]:
    share = f" ({account.kept / account.trips:.0%})" if account.trips else ""
    events = {
        "moved to fit a rhythm": account.moved,
        "added to fill a rhythm": account.added,
        "left out, being more than the rhythm of their line holds": account.surplus,
        "left out, running only once in the day": account.one_off,
        "ignored as duplicates": account.duplicates,
        "ignored, taking no time where others of their line do": account.zero_length,
        "of the day ignored, having fewer than two timed stops": account.unusable,
    }
    details = [f"  {counted(count, 'trip')} {words}" for words, count in events.items() if count]
    if idle := account.idle_routes:
        names = ", ".join(idle[:_MOST_NAMES]) + ", ..." * (len(idle) > _MOST_NAMES)
        details.append(f"{counted(len(idle), 'route')} left out, having no trip in these hours: {names}")
    kept = f"{account.kept:,} of {counted(account.trips, 'trip')} are in the plan{share}"
    return [kept, *details, *account.remarks]
