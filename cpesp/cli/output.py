"""Exit codes, and numbers for people and for programs."""

import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from cpesp.model.numbers import exact_text

SUCCESS, VIOLATED, BAD_INPUT, NO_ANSWER = range(4)


def say(text: str = "") -> None:
    """A reader that has gone, such as `head`, must not change the exit code."""
    with suppress(BrokenPipeError):
        print(text)


def note(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def say_json(report: Mapping[str, Any]) -> None:
    """A fraction is a float under its own name, and exact text under `NAME_exact`."""
    exact = {
        f"{name}_exact": exact_text(value) for name, value in report.items() if isinstance(value, Fraction)
    }
    say(json.dumps({**report, **exact}, default=float))


def say_fields(fields: Mapping[str, str]) -> None:
    width = max(map(len, fields), default=0)
    for name, value in fields.items():
        say(f"{name:<{width}}  {value}")
