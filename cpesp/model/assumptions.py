"""How passengers weigh a journey, and how vehicles may be used."""

from collections.abc import Mapping

from attrs import field, frozen

from cpesp.model.errors import InputError
from cpesp.model.numbers import Number
from cpesp.model.options import require_choice
from cpesp.model.times import TIME, as_times

REGIMES = ("fixed", "combined", "flexible")  # each allows all that the one before does
PERCEPTION_KEYS = ("adaption_weight", "transfer_weight", "transfer_penalty", "no_route_periods")
DEFAULT_TRANSFER_MINUTES = 20


@frozen(kw_only=True)
class Assumptions:
    """The defaults for passengers are those of Polinder et al. (2022)."""

    adaption_weight: Number = 3
    transfer_weight: Number = 1
    transfer_penalty: Number | None = None  # in the unit that the instance's times are typed in
    no_route_periods: Number = 24
    circulation: str = "flexible"
    min_turnaround: int = field(default=0, converter=as_times, metadata=TIME)
    turnarounds: Mapping[str, int] = field(
        factory=dict, hash=False, converter=as_times, metadata=TIME
    )  # by line
    vehicle_types: Mapping[str, str] = field(factory=dict, hash=False)  # by line
    deadhead: bool = False
    max_vehicles: int | None = None
    allow_cancellations: bool = False
    weighted: bool = False  # a plan's slack is wanted, for which its passengers must be routed once more

    def __attrs_post_init__(self) -> None:
        require_choice("kind of circulation", self.circulation, REGIMES)
        for name in (*PERCEPTION_KEYS, "min_turnaround", "max_vehicles"):
            if (getattr(self, name) or 0) < 0:
                raise InputError(f"{name.replace('_', ' ')} must not be negative")
