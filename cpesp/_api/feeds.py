"""From a GTFS feed to a plan, and from a timetable to a feed."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import asdict, field, frozen

from cpesp._api.files import File, today_path
from cpesp.evaluate.plan import judge_plan
from cpesp.formats.examples import locate
from cpesp.formats.files.atomic import write_text
from cpesp.formats.files.bundle import write_bundle
from cpesp.formats.files.text import assuming_encoding
from cpesp.formats.gtfs.calendar import parse_date, parse_hours
from cpesp.formats.plan.toml_writing import plan_toml_text
from cpesp.formats.timetable.first_departures import first_departures_text
from cpesp.formats.timetable.printed import printed_files
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance, whole_timetable
from cpesp.model.options import require_choice
from cpesp.model.plan.fixed_lines import as_fixed_lines
from cpesp.model.plan.hours import line_starts
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Timetable
from cpesp.model.retiming import EVERYTHING
from cpesp.model.words import counted

IMPORT_WINDOW, IMPORT_TURNAROUND = "10:00-12:00", 3
EXPORTS = ("gtfs", "tables")
Day = datetime.date | str | None


@frozen(kw_only=True)
class ImportedPlan:
    """`account` has the counts of trips that `summary` puts into words."""

    plan: LinePlan
    date: datetime.date
    summary: tuple[str, ...]
    account: Mapping[str, Any] = field(repr=False, hash=False)


def day_of(date: Day) -> datetime.date | None:
    return parse_date(str(date).partition(" ")[0]) if date else None


def shift_limits(max_shift: int | Mapping[str, int] | None, pin: str | Iterable[str]) -> dict[str, int]:
    limits = (
        {} if max_shift is None else max_shift if isinstance(max_shift, Mapping) else {EVERYTHING: max_shift}
    )
    if any(minutes < 0 for minutes in limits.values()):
        raise InputError("--max-shift can't be negative")
    return {**limits, **dict.fromkeys(_names(pin), 0)}


def _names(given: str | Iterable[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else list(given)


def import_gtfs(
    feed: File,
    out: File | None = None,
    *,
    date: Day = None,
    window: str = IMPORT_WINDOW,
    route: str | Iterable[str] = (),
    mode: str | Iterable[str] = (),
    agency: str | Iterable[str] = (),
    pin: str | Iterable[str] = (),
    max_shift: int | Mapping[str, int] | None = None,
    min_turnaround: int = IMPORT_TURNAROUND,
    free_turnarounds: bool = False,
    transfers: bool = False,
    encoding: str | None = None,
) -> ImportedPlan:
    """Like `cpesp convert FEED plan.toml`. The plan's `today` is the feed's own timetable."""
    from cpesp.formats.gtfs.reading import open_feed, read_feed
    from cpesp.problems.gtfs_import.plan import ImportOptions, plan_of_day

    target, path, hours, wanted = Path(out) if out else None, locate(feed), parse_hours(window), day_of(date)
    if target and target.suffix.lower() != ".toml":
        raise InputError("a GTFS feed becomes a line plan, so the target must end in .toml", target)
    options = ImportOptions(
        routes=_names(route),
        modes=_names(mode),
        agencies=_names(agency),
        max_shifts=shift_limits(max_shift, pin),
        shortest_turnaround=None if free_turnarounds else max(min_turnaround, 0),
        transfers=transfers,
    )
    with assuming_encoding(encoding):
        if (tables := open_feed(path)) is None:
            raise InputError("this is not a GTFS feed: a zip or a folder with stop_times.txt", path)
        plan, day, account = plan_of_day(read_feed(tables), wanted, hours, options, (target or path).stem)
    chosen = "" if date else ", chosen as a normal weekday (--date changes it)"
    summary = [f"{day:%A %Y-%m-%d}{chosen}; trips starting {hours}", *account.in_words()]
    if plan.allow_simultaneous:
        summary.append(
            "some lines leave a stop together today, so the plan allows that, as seldom as possible"
        )
    if target:
        remarks = [f"Made from {tables.path.name}.", *summary, "", *sorted(account.notes)]
        remarks += [f"{idle}: no trip starts in these hours" for idle in account.idle_routes]
        comments = "".join(f"# {''.join(filter(str.isprintable, each))}".rstrip() + "\n" for each in remarks)
        write_text(today_path(target), first_departures_text(plan, plan.today or {}))
        write_text(target, f"{comments}\n{plan_toml_text(plan)}")
    return ImportedPlan(plan=plan, date=day, summary=tuple(summary), account=asdict(account))


class BrokenTimetable(InputError):
    """It is well formed, but breaks a constraint."""


def export(
    plan: Instance,
    timetable: Timetable,
    target: File,
    *,
    to: str | None = None,
    hours: str = "07:00-19:00",
    date: Day = None,
    separator: str = ",",
) -> int:
    """Like `cpesp export`. Returns the number of trips."""
    from cpesp.evaluate.blocks import day_blocks
    from cpesp.formats.gtfs.export import feed_files

    path, day = Path(target), parse_hours(hours)
    require_choice("kind of export", to := to or export_kind(path), EXPORTS)
    require_choice("separator", separator, (",", ";"))
    if not isinstance(plan, Plan):
        raise InputError("only a line plan can be exported, and this is an event network")
    if broken := judge_plan(plan, times := whole_timetable(plan, timetable)).violations:
        count = counted(len(broken), "violation")
        raise BrokenTimetable(f"nothing is exported, since the timetable has {count}: {broken[0].message}")
    lines, first = as_fixed_lines(plan, times)
    if not (trips := sum(len(line_starts(line, first[line.name], day)) for line in lines.lines)):
        raise InputError(f"no trip starts from {day}")
    if to == "gtfs":
        valid_from = day_of(date) or datetime.date.today()
        write_bundle(path, feed_files(lines, first, day, valid_from, day_blocks(lines, first, day)))
    else:
        write_bundle(path, printed_files(lines, first, day, separator))
    return trips


def export_kind(target: Path) -> str:
    return "gtfs" if target.suffix.lower() == ".zip" else "tables"
