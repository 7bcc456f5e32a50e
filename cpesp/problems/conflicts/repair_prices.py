"""What may change in a repair, and at what price."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from cpesp.graph.costs import Costs, Piece, envelope
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.numbers import Number, exact, in_minutes

Prices = Mapping[str, Number | None]  # by kind; None is the default price
ALL, SYMMETRY, CAPACITY = "all", "symmetry", "capacity"
_LARGEST_PRICE = 10**12


class ChangePrices(NamedTuple):
    """For one constraint, in whole cost units. None where that change isn't allowed."""

    per_minute: int | None
    to_drop: int | None

    def table(self, allowed: Costs, windows: list[tuple[int, int, int]]) -> Costs:
        """Each window comes with how far its lower end may fall."""
        pieces: list[Piece] = list(allowed.pieces)
        if self.to_drop is not None:
            pieces.append((0, allowed.modulus, self.to_drop, 0))
        if (price := self.per_minute) is not None:
            for lower, upper, room in windows:
                pieces += [(upper, allowed.modulus, 0, price), (lower - room, room + 1, room * price, -price)]
        return envelope(allowed.modulus, pieces)

    def prefers_widening(self, minutes: int) -> bool:
        return self.per_minute is not None and (
            self.to_drop is None or self.per_minute * minutes <= self.to_drop
        )


class Tariff:
    def __init__(
        self, widen: Prices, drop: Prices, drop_defaults: Mapping[str, Number], scale: int = 1
    ) -> None:
        """`drop_defaults` lists every kind. A minute has `scale` time units."""
        widening = _by_kind(widen, dict.fromkeys(drop_defaults, 1)).items()
        self._widen = {
            kind: price if kind == CAPACITY else in_minutes(price, scale) for kind, price in widening
        }
        self._drop = _by_kind(drop, drop_defaults)
        prices = [*self._widen.values(), *self._drop.values()]
        self._scale = lcm(*(price.denominator for price in prices))
        if max(prices, default=0) * self._scale > _LARGEST_PRICE:
            raise InputError("the prices span too many digits; give rounder ones")

    def terms(self, kind: str) -> ChangePrices:
        return ChangePrices(
            *(
                int(prices[kind] * self._scale) if kind in prices else None
                for prices in (self._widen, self._drop)
            )
        )

    def price(self, units: int) -> Number:
        return exact(Fraction(units, self._scale))


def _by_kind(given: Prices, defaults: Mapping[str, Number]) -> dict[str, Number]:
    _require_known(given, defaults)
    wanted = {**(dict.fromkeys(defaults, given[ALL]) if ALL in given else {}), **given}
    return {
        kind: defaults[kind] if price is None else price for kind, price in wanted.items() if kind in defaults
    }


def _require_known(given: Prices, kinds: Collection[str]) -> None:
    for kind, price in given.items():
        if kind != ALL and kind not in kinds:
            hint = suggestion(kind, kinds) or f"; the kinds are {', '.join(kinds)}"
            raise InputError(f"no constraint here is of the kind {quoted(kind)}{hint}")
        if price is not None and price <= 0:
            raise InputError(f"the price of {quoted(kind)} must be above 0")
