"""Adjusting a wished-for timetable, and trading vehicles against passengers' time."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from attrs import field, frozen

from cpesp._api.files import File
from cpesp._api.presenting import presented
from cpesp.formats.files.atomic import write_folder
from cpesp.formats.timetable.files import SEQUENTIAL_FILE, timetable_text
from cpesp.model.assumptions import REGIMES
from cpesp.model.errors import InputError
from cpesp.model.front import Front, FrontPoint
from cpesp.model.instance import Instance, typed_timetable, whole_timetable
from cpesp.model.numbers import exact
from cpesp.model.options import require_choice, run_options
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Result, Status, Timetable
from cpesp.runtime.run import Run

MOST_PENALTY = 10**6


def adjust(
    plan: Instance,
    timetable: Timetable,
    *,
    shift_penalty: int = 15,
    stretch_penalty: int = 15,
    max_shift: float = 5,
    max_stretch: float = 5,
    method: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
) -> Result:
    """Like `cpesp adjust`. `details["changes"]` lists what happens to each train."""
    with Run(run_options(time_limit, workers, seed)) as run:
        wished, penalties = whole_timetable(plan, timetable), (shift_penalty, stretch_penalty)
        return presented(adjust_within(run, plan, wished, penalties, (max_shift, max_stretch), method), plan)


def adjust_within(
    run: Run,
    plan: Instance,
    wished: Timetable,
    penalties: tuple[int, int],
    maxima: tuple[float, float],
    method: str,
) -> Result:
    """Penalties and maxima are for the shift, and then for the stretch."""
    from cpesp.problems.adjust.solve import METHODS, adjust_timetable
    from cpesp.problems.adjust.time_space import ProfitStructure

    require_choice("method", method, METHODS)
    if not isinstance(plan, Plan):
        raise InputError("only the timetable of a plan can be adjusted, and this is an event network")
    if not all(0 <= each <= MOST_PENALTY for each in (*penalties, *maxima)):
        raise InputError(f"penalties and maxima must be between 0 and {MOST_PENALTY:,}")
    shift, stretch = (int(exact(most) * plan.scale) for most in maxima)
    structure = ProfitStructure(
        shift_penalty=penalties[0],
        stretch_penalty=penalties[1],
        max_shift=min(shift, plan.cycle // 2),
        max_stretch=min(stretch, plan.cycle),
        profit_factor=plan.scale,
    )
    return adjust_timetable(plan, wished, structure, method, run)


@frozen(kw_only=True)
class TradeOff:
    """Each point has `regime`, `vehicles`, `value`, `timetable` and `proved`. The value is the `metric`."""

    status: Status
    reason: str = ""
    metric: str = ""
    points: Sequence[FrontPoint] = field(default=(), repr=False)
    sequential: Sequence[FrontPoint] = field(default=(), repr=False)
    vehicle_bounds: dict[str, int] = field(factory=dict, hash=False)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"circulation": p.regime, "vehicles": p.vehicles, self.metric: float(p.value), "proved": p.proved}
            for p in self.points
        ]

    def _repr_svg_(self) -> str | None:
        from cpesp.reports.front import front_plot

        return (
            str(front_plot(Front(self.metric, [*self.points], [*self.sequential], {})))
            if self.points
            else None
        )


def tradeoff(
    instance: Instance,
    objective: str | None = None,
    *,
    circulation: str | Sequence[str] = REGIMES,
    out: File | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
) -> TradeOff:
    """Like `cpesp tradeoff`."""
    with Run(run_options(time_limit, workers, seed, scheduler)) as run:
        regimes = [circulation] if isinstance(circulation, str) else circulation
        front = tradeoff_within(run, instance, objective, regimes, lambda _: None)
    if isinstance(front, Result):
        return TradeOff(status=front.status, reason=front.reason)
    if out:
        write_front(Path(out), instance, front)
    points, sequential = (
        [point._replace(timetable=typed_timetable(instance, point.timetable)) for point in each]
        for each in (front.points, front.sequential)
    )
    bounds = front.least_vehicles
    return TradeOff(
        status="feasible", metric=front.metric, points=points, sequential=sequential, vehicle_bounds=bounds
    )


def tradeoff_within(
    run: Run, instance: Instance, objective: str | None, regimes: Sequence[str], tell: Callable[[str], None]
) -> Front | Result:
    from cpesp.problems.tradeoff.solve import trade_off

    for regime in regimes:
        require_choice("kind of circulation", regime, REGIMES)
    return trade_off(
        instance, objective, [each for each in REGIMES if each in (regimes or REGIMES)], run, tell
    )


def point_file(point: FrontPoint) -> str:
    return f"{point.regime}-{point.vehicles}.csv"


def write_front(folder: Path, instance: Instance, front: Front) -> None:
    from cpesp.reports.front import front_plot

    files = {point_file(point): timetable_text(instance, point.timetable) for point in front.points}
    files[SEQUENTIAL_FILE] = timetable_text(instance, front.sequential[0].timetable)
    write_folder(folder, files | {"front.svg": front_plot(front)})
