"""The options that say how an instance is to be understood. Commands take them by topic."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from attrs import frozen

from cpesp.cli import help as sections
from cpesp.formats.files.text import assuming_encoding
from cpesp.formats.source import load_instance
from cpesp.formats.tables.cells import parse_number
from cpesp.model.assumptions import PERCEPTION_KEYS, REGIMES
from cpesp.model.instance import Instance

F = TypeVar("F", bound=Callable[..., Any])


def option(
    name: str, kind: Any, metavar: str | None, text: str, section: str = sections.INPUT
) -> inspect.Parameter:
    details = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text, rich_help_panel=section)
    annotation: Any = Annotated[kind if kind is bool else kind | None, details]
    default = False if kind is bool else None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


_ENCODING = option("encoding", str, "NAME", "Of files that are not UTF-8, such as cp1251.  [default: cp1252]")
PERIOD = option("period", int, None, "The period of a PESPlib file that doesn't state it.  [default: 60]")
FILES = (PERIOD, option("requirements", Path, "CSV", "Further requirements.", sections.REGULARITY))
SPACING = (option("free_spacing", bool, None, "Drop the even spacing of a line's trips.", sections.RAILWAYS),)
RULES = (
    *SPACING,
    option(
        "allow_simultaneous",
        bool,
        None,
        "Let lines leave a stop together, as seldom as possible.",
        sections.REGULARITY,
    ),
    option("ideal", bool, None, "Ignore headways, overtaking and single track.", sections.RAILWAYS),
    option("unlock", bool, None, "Let a Netzgrafik's locked times change.", sections.RAILWAYS),
)
PRIORITIES = (
    option(
        "priority_weights",
        str,
        "H,M,L,P",
        "Weights of high, medium, low and prohibited.",
        sections.REGULARITY,
    ),
)
CANCELLATIONS = (
    option("allow_cancellations", bool, None, "Accept lines below their frequency.", sections.RAILWAYS),
)
PASSENGERS = (
    option(
        "adaption_weight", str, "NUMBER", "Weight of the wait to leave.  [default: 3]", sections.PASSENGERS
    ),
    option("transfer_weight", str, "NUMBER", "Weight of transfer time.  [default: 1]", sections.PASSENGERS),
    option(
        "transfer_penalty", str, "TIME", "Added for a transfer.  [default: 20 minutes]", sections.PASSENGERS
    ),
    option(
        "no_route_periods",
        str,
        "NUMBER",
        "The journey of a pair without a route.  [default: 24]",
        sections.PASSENGERS,
    ),
)
TURNING = (
    option(
        "min_turnaround", str, "TIME", "The least time between two trips.  [default: 0]", sections.VEHICLES
    ),
    option("vehicle_types", Path, "CSV", "Rows of line, type and optionally turnaround.", sections.VEHICLES),
    option("deadhead", bool, None, "Add empty runs where starts and ends don't balance.", sections.VEHICLES),
)
REGIME = (
    option(
        "circulation",
        str,
        "|".join(REGIMES),
        "How they change lines.  [default: flexible]",
        sections.VEHICLES,
    ),
)
CAP = (option("max_vehicles", int, "N", "The most that the timetable may need.", sections.VEHICLES),)
JUDGING = (*FILES, *RULES, *PRIORITIES, *PASSENGERS, *TURNING, *REGIME, *CAP)


@frozen
class Source:
    name: str
    settings: dict[str, Any]

    @property
    def files(self) -> list[str | Path | None]:
        return [self.name, *(value for value in self.settings.values() if isinstance(value, Path))]

    def load(self) -> Instance:
        settings = dict(self.settings)
        for key in (*PERCEPTION_KEYS, "min_turnaround"):
            if settings.get(key) is not None:
                settings[key] = parse_number(settings[key].replace(",", "."))
        if listed := settings.get("priority_weights"):
            settings["priority_weights"] = [item.strip() for item in listed.split(",")]
        return load_instance(self.name, **settings)


def reads_instance(*options: inspect.Parameter, metavar: str = "INSTANCE") -> Callable[[F], F]:
    """The command's first parameter gets a Source, made of an argument and these options."""

    def decorate(command: Any) -> Any:
        @wraps(command)
        def expanded(name: str, **given: Any) -> Any:
            with assuming_encoding(given.pop(_ENCODING.name)):
                return command(Source(name, {each.name: given.pop(each.name) for each in options}), **given)

        argument: Any = Annotated[
            str, typer.Argument(metavar=metavar, help="A file, folder or zip, or example:NAME.")
        ]
        first, *own = inspect.signature(command).parameters.values()
        parameters = [first.replace(name="name", annotation=argument), *own, *options, _ENCODING]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return expanded

    return decorate
