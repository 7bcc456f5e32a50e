"""Random instances."""

from typing import Any

from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.limits import require_size
from cpesp.model.options import require_choice

FAMILIES = ("transit", "corridor", "station", "rail")


def generate(
    family: str = "transit",
    *,
    lines: int = 8,
    stops: int = 8,
    period: int = 60,
    headway: int = 0,
    frequent: float = 0,
    mixed_periods: bool = False,
    stations: int = 30,
    even: bool = False,
    seed: int = 0,
) -> Instance:
    """Like `cpesp generate`. The family `rail` gives a plan, and the others an event network."""
    from cpesp.generators import tight
    from cpesp.generators.railway import RailShape, rail_plan
    from cpesp.generators.transit import Shape, transit_network

    require_choice("family", family, FAMILIES)
    if lines < 1 or min(stops, stations) < 2 or period < 10 or headway < 0:
        raise InputError("a network needs a line, two stops, a period of 10 or more, and no negative headway")
    size: dict[str, Any] = {"lines": lines, "stops_per_line": stops, "period": period}
    if family == "rail":
        require_size(8 * lines * stops, 0)
        return rail_plan(RailShape(**size, stations=stations, headway=headway or 3, even=even), seed)
    require_size(4 * lines * (stops - 1), 0)
    if family == "transit":
        return transit_network(
            Shape(**size, headway=headway, frequent_share=frequent, mixed_periods=mixed_periods), seed
        )
    require_size(0, lines * lines * stops)
    if period != tight.PERIOD or not 1 <= headway <= 20:
        raise InputError(f"a {family} has the period {tight.PERIOD}, and needs a headway from 1 to 20")
    return (tight.corridor if family == "corridor" else tight.station)(lines, headway, seed)
