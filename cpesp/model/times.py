"""Times as people type them, and the whole units in which a plan keeps them."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from math import lcm
from typing import Any

from attrs import evolve, fields, has

from cpesp.model.errors import InputError, quoted
from cpesp.model.numbers import Number, exact, exact_text
from cpesp.model.words import typed

Bounds = tuple[int, int]
# Marks on fields: one holds times, alone or nested; times of which only the double must be whole; or entries
# that have times of their own.
TIME, HALF_TIME, PARTS = {"time": 1}, {"time": 2}, {"time": 0}


def as_times(value: Any) -> Any:
    return _mapped(value, exact)


def as_bounds(value: Any) -> Any:
    """A single time is its own least and most."""
    if value is None:
        return None
    bounds = as_times(value if isinstance(value, list | tuple) else (value, value))
    if len(bounds) != 2 or tuple in map(type, bounds) or not 0 <= bounds[0] <= bounds[1]:
        raise InputError(f"expected a number, or the least and the most, such as [3, 5], not {quoted(value)}")
    return bounds


def bounds_by_stop(given: Mapping[str, Any]) -> dict[str, Bounds]:
    return {stop: as_bounds(bounds) for stop, bounds in given.items()}


def require_whole_seconds(time: Number, units_per_minute: Number) -> None:
    if time.denominator > 1 and (seconds := Fraction(60 * time) / units_per_minute).denominator > 1:
        near = exact(Fraction(3 * round(seconds / 3)) * units_per_minute / 60)
        raise InputError(
            f"{exact_text(time)} is finer than a second; round it, to {exact_text(near)} for example"
        )


def finest_unit(entry: Any, units_per_minute: Number) -> int:
    """Into how many parts a time unit must be cut for all of the entry's times to be whole."""
    fractions = set(_fractions(entry))
    for time, factor in fractions:
        require_whole_seconds(time * factor, units_per_minute)
    return lcm(*((time * factor).denominator for time, factor in fractions))


def multiplied(entry: Any, by: Number) -> dict[str, Any]:
    """The entry's fields that hold times, with each time multiplied."""

    def inner(value: Any) -> Any:
        return evolve(value, **multiplied(value, by)) if has(type(value)) else tuple(map(inner, value))

    return {
        name: _mapped(getattr(entry, name), lambda time: exact(time * by))
        if factor
        else inner(getattr(entry, name))
        for name, factor in _time_fields(entry.__class__)
    }


@cache
def _time_fields(kind: Any) -> list[tuple[str, int]]:
    return [(each.name, each.metadata["time"]) for each in fields(kind) if "time" in each.metadata]


def _fractions(value: Any, factor: int = 0) -> Iterator[tuple[Fraction, int]]:
    if type(value) is Fraction:
        yield value, factor
    elif isinstance(value, tuple | dict):
        for each in value.values() if isinstance(value, dict) else value:
            if type(each) is not int:
                yield from _fractions(each, factor)
    elif value is not None and has(type(value)):
        for name, own in _time_fields(value.__class__):
            yield from _fractions(getattr(value, name), own)


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, list | tuple):
        return tuple(_mapped(each, change) for each in value)
    if isinstance(value, dict):
        return {key: _mapped(each, change) for key, each in value.items()}
    return None if value is None else change(value)


def whole_time(time: Any, scale: int) -> int:
    if not isinstance(whole := exact(exact(time) * scale), int):
        step = (
            "a whole number"
            if scale == 1
            else f"a multiple of {typed(1, scale)}, as the plan's own times are"
        )
        raise InputError(f"{quoted(exact_text(exact(time)))} is not {step}")
    return whole
