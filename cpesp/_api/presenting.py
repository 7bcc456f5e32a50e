"""Results as rows and as pictures, and reports."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import evolve

from cpesp._api.files import File
from cpesp.evaluate.front import points_of
from cpesp.formats.files.atomic import write_folder, write_text
from cpesp.formats.timetable.files import SEQUENTIAL_FILE, load_timetable
from cpesp.formats.timetable.printed import file_name
from cpesp.model.assumptions import REGIMES
from cpesp.model.errors import InputError
from cpesp.model.front import Front, undominated
from cpesp.model.instance import Instance, typed_timetable, whole_timetable
from cpesp.model.numbers import in_minutes, readable
from cpesp.model.objectives import METRIC_OF, passenger_objective
from cpesp.model.plan.capacities import PLATFORM, platform_rules
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.timetables import present_timetable
from cpesp.model.result import Result, Timetable

if TYPE_CHECKING:
    from cpesp.reports.page import Report


def presented(result: Result, instance: Instance) -> Result:
    """With its times as they were typed."""
    timetable = None if result.timetable is None else typed_timetable(instance, result.timetable)
    return evolve(result, timetable=timetable, presenter=_Presenter(instance, result.timetable))


class _Presenter(NamedTuple):
    instance: Instance
    timetable: Timetable | None

    def rows(self) -> list[dict[str, Any]]:
        instance, times = self
        if times is None:
            return []
        if isinstance(instance, Plan):
            return list(_calls(instance, times))
        labels = ("kind", "stop", "line", "direction", "repetition")
        return [
            {"event": event.id, "time": times[event.id], **{label: getattr(event, label) for label in labels}}
            for event in instance.events
        ]

    def html(self, result: Result) -> str:
        from markupsafe import Markup

        from cpesp.reports.page import line_diagrams

        figures = (
            []
            if result.objective is None
            else [readable(result.objective), f"bound {readable(result.bound)}"]
        )
        text = ", ".join(filter(None, (result.status, *figures, result.reason)))
        diagrams = [] if self.timetable is None else line_diagrams(self.instance, self.timetable)
        parts = (
            Markup('<h4>{}</h4><div style="background: #fff">{}</div>').format(*each) for each in diagrams
        )
        return Markup("<p>{}</p>").format(text) + Markup().join(parts)


def _calls(plan: Plan, timetable: Timetable) -> Iterator[dict[str, Any]]:
    """A line with fixed times has one train, unless its trains take platforms."""
    for service in plan.all_services:
        every = service.interval if plan.fixed and not platform_rules(plan) else plan.cycle
        for train in range(1, service.frequency[1] * every // service.interval + 1):
            for at in (at for at in range(len(service.stops)) if not service.passes(at)):
                calls = plan.call(service, at, train, arrives=True), plan.call(service, at, train)
                if calls[0].key not in timetable:
                    break
                arrival, departure = (
                    _plain((timetable[c.key] + c.offset) % every, plan.scale) for c in calls
                )
                yield {
                    "line": service.line.name,
                    "direction": service.direction,
                    "train": train,
                    "stop": service.stops[at],
                    "arrival": arrival if at else None,
                    "departure": departure if at < len(service.run) or not at else None,
                    "every": _plain(every, plan.scale),
                    "platform": timetable.get((PLATFORM, f"{service.name} {train}", at)),
                }


def _plain(time: int, scale: int) -> float:
    return time if scale == 1 else float(in_minutes(time, scale))


def report(
    instance: Instance,
    timetable: Timetable,
    out: File | None = None,
    *,
    before: Timetable | None = None,
    lines: Sequence[str] = (),
    corridors: Sequence[Sequence[str]] = (),
    front: File | None = None,
    svg: File | None = None,
) -> "Report":
    """Like `cpesp report`. The report has `html`, and `diagrams`: a title and an SVG document each."""
    from cpesp.reports.page import build_report

    shown = whole_timetable(instance, timetable)
    today = present_timetable(instance) if isinstance(instance, Plan) else None
    earlier = (today if today != shown else None) if before is None else whole_timetable(instance, before)
    made = build_report(
        instance, shown, earlier, lines, corridors, _front_in(Path(front), instance) if front else None
    )
    if out:
        write_text(Path(out), made.html)
    if svg:
        write_folder(
            Path(svg),
            {file_name(at, title, ".svg"): text for at, (title, text) in enumerate(made.diagrams, 1)},
        )
    return made


def _front_in(folder: Path, instance: Instance) -> Front:
    """The timetables are judged anew, so none counts as proved."""
    metric = METRIC_OF.get(passenger_objective(instance))
    files = sorted(folder.glob("*.csv")) if metric else []
    judged = {file.name: points_of(instance, load_timetable(file, instance), metric or "") for file in files}
    every = [point for points in judged.values() for point in points]
    if not every:
        raise InputError("it holds no valid timetable with passengers and vehicles", folder)
    points = [point for regime in REGIMES for point in undominated(p for p in every if p.regime == regime)]
    return Front(metric or "", points, judged.get(SEQUENTIAL_FILE, []), {})
