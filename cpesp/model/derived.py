"""What follows from a frozen instance is worked out once."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def derived(function: F) -> F:
    """Keeps each result in the `_derived` of the first argument, so that it lives and dies with that.

    `functools.cache` would hash a whole instance for each call, and keep it alive. Callers share the result,
    and must not change it.
    """

    @wraps(function)
    def once(instance: Any, *arguments: Any) -> Any:
        known, key = instance._derived, (function, *arguments)
        if key not in known:
            known[key] = function(instance, *arguments)
        return known[key]

    return once  # type: ignore[return-value]
