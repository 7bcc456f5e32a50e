"""How long and with what a question is worked on."""

import math
import os
from typing import Any

from attrs import field, frozen

from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import MAX_WORKERS

ENGINES = ("auto", "sat", "cpsat")
FORMS = ("auto", "modulo", "cycle", "interval")
TECHNIQUES = ("contraction", "min-mean", "reference", "headway", "symmetry", "inventory")  # for circulations
DEFAULT_TECHNIQUES = TECHNIQUES[:-1]  # best for bounds, which is what the search leaves to CP-SAT
DEFAULT_SECONDS = 60.0
DEFAULT_BOUND_SHARE = 0.04


def default_workers() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 8)


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"the {name} must be one of {', '.join(choices)}, not {quoted(value)}")


@frozen(kw_only=True)
class Options:
    engine: str = "auto"
    form: str = "auto"
    time_limit: float | None = None
    work_limit: float | None = None
    workers: int = field(factory=default_workers)
    seed: int = 0
    scheduler: str | None = None
    workers_chosen: bool = True  # otherwise a cluster's own number applies
    bound_share: float = DEFAULT_BOUND_SHARE
    techniques: tuple[str, ...] = DEFAULT_TECHNIQUES

    def __attrs_post_init__(self) -> None:
        require_choice("engine", self.engine, ENGINES)
        require_choice("form", self.form, FORMS)
        if not 0 <= self.bound_share <= 1:
            raise InputError(f"the share for the bound must be between 0 and 1, not {self.bound_share}")
        for technique in self.techniques:
            require_choice("technique", technique, TECHNIQUES)
        for name, limit in (("time", self.time_limit), ("work", self.work_limit)):
            if limit is not None and not 0 < limit < math.inf:
                raise InputError(f"the {name} limit must be a positive number, not {limit}")
        if not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"workers must be between 1 and {MAX_WORKERS}, not {self.workers}")

    @property
    def seconds(self) -> float:
        if self.time_limit is not None:
            return self.time_limit
        return DEFAULT_SECONDS if self.work_limit is None else math.inf


def bound_share_for(given: float, certifying: bool, workers: int | None) -> float:
    """In place of the default, a certificate gets a whole worker, or half of the only one."""
    if given != DEFAULT_BOUND_SHARE or not certifying:
        return given
    return 1.0 if (default_workers() if workers is None else workers) > 1 else 0.5


def run_options(
    time_limit: float | None, workers: int | None, seed: int, scheduler: str | None = None, **more: Any
) -> Options:
    chosen = workers is not None
    count = default_workers() if workers is None else workers
    return Options(
        time_limit=time_limit, workers=count, workers_chosen=chosen, seed=seed, scheduler=scheduler, **more
    )
