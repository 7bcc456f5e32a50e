"""Streets, demand and travellers' taste, for search a bus network (Michaelis and Schöbel 2009)."""

from collections.abc import Mapping
from typing import NamedTuple

from attrs import field, frozen

from cpesp.model.errors import InputError
from cpesp.model.limits import require_period
from cpesp.model.network import Demand

DEFAULT_CAPACITY = 4
MAX_STOPS = 3000


class BusStop(NamedTuple):
    """Demand is between locations. A location's stops are a transfer apart."""

    id: str
    name: str
    location: str
    capacity: int | None = None
    centre: bool = False
    lat: float | None = None
    lon: float | None = None


class Street(NamedTuple):
    """In one direction, from departure to departure. A street that only cars can take has no `bus`."""

    tail: str
    head: str
    bus: int | None
    car: float | None = None


@frozen(kw_only=True)
class BusNetwork:
    name: str
    stops: tuple[BusStop, ...]
    streets: tuple[Street, ...]
    demand: tuple[Demand, ...]
    footpaths: Mapping[tuple[str, str], int] = field(factory=dict, hash=False)  # between stops
    car_times: Mapping[tuple[str, str], float] = field(factory=dict, hash=False)  # between locations
    period: int = 60
    capacity: int = DEFAULT_CAPACITY
    transfer: int = 1

    def __attrs_post_init__(self) -> None:
        require_period(self.period)
        if len(self.stops) > MAX_STOPS:
            raise InputError(f"{len(self.stops):,} stops are more than the limit of {MAX_STOPS:,}")


class Acceptance(NamedTuple):
    """Everybody accepts the first of two values, and nobody the second."""

    ratio: tuple[float, float] = (1.1, 2.5)  # of the journey to the same by car
    wait: tuple[float, float] = (7.5, 36)
    detour: float = 1.3  # a good journey takes at most this times the fastest


PRESETS = {"day": Acceptance(), "night": Acceptance(wait=(10, 45))}


@frozen(kw_only=True)
class RouteRules:
    """The paper's phases keep to the frequencies 1 and 2, and to 3 buses on a route."""

    most_frequent: int = 4
    most_buses: int = 6
    most_branches: int = 3
    slack_share: float = 0.1  # of the time between two buses
    candidates: int = 1000

    def frequencies(self, period: int) -> list[int]:
        return [frequency for frequency in range(1, self.most_frequent + 1) if period % frequency == 0]
