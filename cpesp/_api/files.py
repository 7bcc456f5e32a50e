"""Reading and writing instances and timetables."""

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from cpesp.evaluate.instance import judge
from cpesp.formats.files.text import assuming_encoding
from cpesp.formats.instance import NETWORK_FORMATS, instance_format, write_instance
from cpesp.formats.plan.files import PLAN_FORMATS
from cpesp.formats.source import amended, load_instance
from cpesp.formats.timetable.files import load_timetable, store_timetable
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance, typed_timetable, whole_timetable
from cpesp.model.network import EventNetwork
from cpesp.model.options import FORMS, require_choice
from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.symmetry import symmetries
from cpesp.model.plan.timetables import present_timetable
from cpesp.model.result import Timetable

log = logging.getLogger("cpesp")
File = str | PathLike[str]
TARGETS = (*NETWORK_FORMATS, *PLAN_FORMATS, "dimacs", "cpsat")
_SOLVER_SUFFIXES = {".cnf": "dimacs", ".dimacs": "dimacs", ".pb": "cpsat", ".pbtxt": "cpsat"}


def read(
    path: File,
    *,
    period: int | None = None,
    requirements: File | None = None,
    allow_simultaneous: bool = False,
    priority_weights: Sequence[float] | None = None,
    free_spacing: bool = False,
    ideal: bool = False,
    unlock: bool = False,
    adaption_weight: float | None = None,
    transfer_weight: float | None = None,
    transfer_penalty: float | None = None,
    no_route_periods: float | None = None,
    circulation: str | None = None,
    min_turnaround: float | None = None,
    vehicle_types: File | None = None,
    deadhead: bool = False,
    max_vehicles: int | None = None,
    allow_cancellations: bool = False,
    encoding: str | None = None,
) -> Instance:
    """Reads an instance in any format. The keywords are the command line's options of those names."""
    options = {key: value for key, value in locals().items() if key not in ("path", "encoding")}
    with assuming_encoding(encoding):
        return load_instance(path, **options)


def assuming(instance: Instance, **options: Any) -> Instance:
    """The instance as `read` would give it with these keywords, such as `max_vehicles`."""
    return amended(instance, **options)


def write(path: File, instance: Instance, *, format: str | None = None, form: str = "auto") -> str:
    """Like `cpesp convert`. Returns the format, which the file's ending decides unless it is given."""
    from cpesp.problems.feasibility.export import write_cp_model, write_dimacs

    target = Path(path)
    require_choice("form", form, FORMS)
    format = format or _SOLVER_SUFFIXES.get(target.suffix.lower()) or instance_format(target, instance)
    require_choice("target format", format, TARGETS)
    if format in PLAN_FORMATS:
        write_instance(target, instance, format)
        if isinstance(instance, Plan) and instance.present:
            store_timetable(today_path(target), instance, instance.present)
        return format
    network = _as_network(instance) if isinstance(instance, Plan) else instance
    if format == "dimacs":
        write_dimacs(target, network)
    elif format == "cpsat":
        write_cp_model(target, network, form)
    else:
        write_instance(target, network, format)
    return format


def _as_network(plan: Plan) -> EventNetwork:
    from cpesp.graph.plan_network import first_departure_network, network_by_stations

    for lost, words in ((stop_capacities(plan), "the capacities of stops"), (symmetries(plan), "symmetry")):
        if lost:
            log.warning("an event network has no place for %s", words)
    if plan.scale > 1:
        log.warning(
            "an event network has whole times, so it counts in units of 1/%d of the plan's", plan.scale
        )
    return first_departure_network(plan) if plan.rigid and not plan.demand else network_by_stations(plan)


def today_path(target: Path) -> Path:
    return target.with_name(f"{target.stem}.today.csv")


def read_timetable(path: File | None, instance: Instance, *, encoding: str | None = None) -> Timetable:
    """Without a path, it is the present timetable that a plan or a Netzgrafik has in itself."""
    if path is None:
        if (today := present_timetable(instance) if isinstance(instance, Plan) else None) is None:
            raise InputError("name a timetable, since the input doesn't hold today's")
        return typed_timetable(instance, today)
    with assuming_encoding(encoding):
        return typed_timetable(instance, load_timetable(Path(path), instance))


def write_timetable(
    path: File, instance: Instance, timetable: Timetable, *, format: str | None = None
) -> None:
    """`format` is times, durations or lintim. Without it, the file's ending decides."""
    timetable = whole_timetable(instance, timetable)
    judge(instance, timetable)  # refuses an incomplete one
    store_timetable(Path(path), instance, timetable, format)


def write_excerpt(path: Path, instance: Instance) -> None:
    """Whether a conflict or a repair is a plan or an event network is known only once it is found."""
    if isinstance(instance, EventNetwork) and path.suffix.lower() == ".toml":
        path = path.with_suffix(".txt")
        log.warning("the result is an event network, so it is written to %s", path)
    write(path, instance)
