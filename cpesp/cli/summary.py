"""The end of `cpesp solve`."""

from pathlib import Path

from cpesp.cli.metrics import metric_fields, say_platforms, say_requirements, say_table
from cpesp.cli.output import NO_ANSWER, SUCCESS, VIOLATED, say_fields, say_json
from cpesp.cli.simulate import simulation_fields
from cpesp.model.instance import Instance, typed_timetable
from cpesp.model.numbers import readable
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Result

EXIT_CODES = {"optimal": SUCCESS, "feasible": SUCCESS, "infeasible": VIOLATED, "unknown": NO_ANSWER}
NO_ANSWER_IN_TIME = Result(status="unknown", reason="stopped while reading or checking, before any answer")


def conclude(
    result: Result, objective: str | None, instance: Instance | None, out: Path | None, as_json: bool
) -> int:
    metrics = result.details
    if as_json:
        figures = {
            "status": result.status,
            "objective": result.objective,
            "bound": result.bound,
            "gap": result.gap,
        }
        circumstances = {
            "objective_name": objective,
            "seconds": round(result.seconds, 3),
            "reason": result.reason or None,
        }
        say_json({**figures, **circumstances, **metrics})
        return EXIT_CODES[result.status]
    fields: dict[str, str] = {"status": result.status}
    if result.reason:
        fields["reason"] = result.reason
    if result.objective is not None:
        first = str(objective).partition(",")[0]
        name = "objective" if first == "regularity" else first.replace("-", " ")
        fields["expected " * ("under_delays" in metrics) + name] = readable(result.objective)
    if result.gap is not None:
        fields["bound"] = f"{readable(result.bound)} (gap {result.gap:.2%})"
    fields |= metric_fields(metrics)
    fields |= simulation_fields(metrics["under_delays"]) if "under_delays" in metrics else {}
    fields["time"] = f"{result.seconds:.1f} s"
    if result.timetable is not None:
        fields["timetable"] = str(out) if out else "verified; add --out FILE to keep it"
    say_fields(fields)
    levels = [
        (e["objective"], e["status"], readable(e["value"]), readable(e["bound"]))
        for e in metrics.get("levels", ())
    ]
    say_table(("rank", "status", "value", "bound"), levels)
    say_requirements(metrics)
    stages = metrics.get("against_ideal", {}).items()
    say_table(
        ("timetable", "ideal = 100"),
        [(name.replace("_", " "), f"{value:.2f}" if value else "-") for name, value in stages],
    )
    if isinstance(instance, Plan) and result.timetable and not out:
        first_departures = typed_timetable(instance, result.timetable).items() if instance.fixed else ()
        say_table(
            ("line", "first departure"), [each for each in first_departures if each[0] in instance.services]
        )
        say_platforms(metrics)
    return EXIT_CODES[result.status]
