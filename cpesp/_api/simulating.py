"""`cpesp.simulate`"""

import logging
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import evolve

from cpesp._api.feeds import Day, day_of
from cpesp._api.files import File, read, read_timetable
from cpesp._api.retiming import is_drawing
from cpesp.evaluate.instance import judge_constraints
from cpesp.formats.examples import locate
from cpesp.formats.files.text import assuming_encoding, read_text
from cpesp.model.delays import DEFAULT_HOURS, DEFAULT_RUNS, USUAL_DELAY_PERCENT, Delays, Simulation
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance, whole_timetable
from cpesp.model.options import run_options
from cpesp.model.result import Timetable
from cpesp.model.retiming import DEFAULT_WINDOW
from cpesp.model.words import counted

if TYPE_CHECKING:
    from cpesp.evaluate.delays.operation import Operation
    from cpesp.formats.gtfs.tables import FeedTables

log = logging.getLogger("cpesp")
_MODELLED = "passengers are modelled; --demand takes counted ones"


def simulate(
    source: Instance | File,
    timetable: Timetable | None = None,
    *,
    mean_delay: float = USUAL_DELAY_PERCENT,
    line_delays: File | None = None,
    wait: float = 0,
    runs: int = DEFAULT_RUNS,
    hours: float = DEFAULT_HOURS,
    seed: int = 0,
    workers: int | None = None,
    date: Day = None,
    window: str = DEFAULT_WINDOW,
    demand: File | None = None,
    encoding: str | None = None,
) -> Simulation:
    """Like `cpesp simulate`. A feed or a Netzgrafik is given as a file, and has its own timetable."""
    from cpesp.evaluate.delays.simulation import simulate_operation
    from cpesp.formats.delays import read_line_delays

    delays = Delays(mean_delay, runs, seed, wait, hours)
    with assuming_encoding(encoding):
        day = _operation(source, timetable, date, window, None if demand is None else Path(demand))
        if line_delays is not None:
            delays = evolve(delays, by_line=read_line_delays(read_text(Path(line_delays)), day.lines))
    return simulate_operation(day, delays, workers=run_options(None, workers, 0).workers)


def has_own_times(source: File) -> bool:
    from cpesp.formats.gtfs.reading import open_feed

    return (path := locate(source)).exists() and (is_drawing(path) or open_feed(path) is not None)


def _operation(
    source: Instance | File, timetable: Timetable | None, date: Day, window: str, demand: Path | None
) -> "Operation":
    from cpesp.evaluate.delays.from_instance import instance_operation, require_runs
    from cpesp.formats.gtfs.reading import open_feed

    path = locate(source) if isinstance(source, str | PathLike) and timetable is None else None
    drawn = path if path and is_drawing(path) else None
    if path and not drawn and path.exists() and (tables := open_feed(path)):
        return _feed_operation(tables, date, window, demand)
    if date or window != DEFAULT_WINDOW or (demand and not drawn):
        raise InputError("--date and --window apply to a feed, and --demand to a feed or a Netzgrafik")
    if drawn:
        return _drawing_operation(drawn, demand)
    instance = read(source) if isinstance(source, str | PathLike) else source
    require_runs(instance)
    times = whole_timetable(instance, read_timetable(None, instance) if timetable is None else timetable)
    if broken := judge_constraints(instance, times).violations:
        log.warning(
            "the timetable breaks %s, and is simulated as it is: %s",
            counted(len(broken), "constraint"),
            broken[0].message,
        )
    return instance_operation(instance, times)


def _feed_operation(tables: "FeedTables", date: Day, window: str, demand: Path | None) -> "Operation":
    from cpesp.evaluate.delays.from_feed import feed_operation, with_riders
    from cpesp.evaluate.gtfs.riders import DayRiders
    from cpesp.formats.gtfs.calendar import parse_hours
    from cpesp.formats.gtfs.demand import read_counted_riders
    from cpesp.formats.gtfs.reading import read_feed
    from cpesp.model.gtfs.riders import Travel
    from cpesp.model.gtfs.schedule import schedule_of
    from cpesp.problems.retime.limits import day_with_service

    hours, schedule = parse_hours(window), schedule_of(read_feed(tables))
    wanted = day_of(date) or schedule.feed.normal_weekday()
    day = day_with_service(schedule, wanted, hours)
    people, unused = read_counted_riders(demand, schedule) if demand else (None, [_MODELLED])
    riders = DayRiders(Travel(schedule, hours, people), day)
    found = with_riders(feed_operation(schedule, day), riders, riders.outcome(riders.today).window.before)
    remarks = [f"the day is {wanted:%A %Y-%m-%d}, and riders set out from {hours}", *unused, *found.remarks]
    if schedule.departures.headway[schedule.on(day)].any():
        remarks.append("trips that promise only a headway are taken to keep it exactly")
    return found._replace(remarks=(*remarks, *schedule.feed.remarks))


def _drawing_operation(path: Path, demand: Path | None) -> "Operation":
    from cpesp.evaluate.delays.from_drawing import drawing_operation
    from cpesp.evaluate.netzgrafik import headway_conflicts, journey_seconds, travellers
    from cpesp.formats.netzgrafik.demand import read_node_demand
    from cpesp.formats.netzgrafik.reading import read_drawing

    drawing = read_drawing(read_text(path))
    wanted, unused = read_node_demand(demand, drawing) if demand else (drawing.gravity(), [_MODELLED])
    if conflicts := len(headway_conflicts(drawing)):
        log.warning("the drawing has %s, and is simulated as it is", counted(conflicts, "headway conflict"))
    found = drawing_operation(drawing, travellers(wanted, journey_seconds(drawing)))
    return found._replace(remarks=(*unused, *found.remarks))
