"""Help in sections, with the options that everyone needs first."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand

COMMON, INPUT, SLACK = "Options", "Files", "Weighted slack"
REGULARITY, RAILWAYS = "Regularity and requirements", "Railway plans"
PASSENGERS, VEHICLES, GTFS, SEARCH = "Passengers", "Vehicles", "GTFS feeds", "Tuning the search"
_ORDER = ("Arguments", COMMON, INPUT, GTFS, SLACK, REGULARITY, RAILWAYS, PASSENGERS, VEHICLES, SEARCH)


class SectionedCommand(TyperCommand):
    """An option's `rich_help_panel` names its section. Typer's own panels would have to load rich."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else COMMON
                sections[getattr(parameter, "rich_help_panel", None) or usual].append(record)
        for title in sorted(sections, key=_ORDER.index):
            with formatter.section(title):
                formatter.write_dl(sections[title])
