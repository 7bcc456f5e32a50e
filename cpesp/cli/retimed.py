"""What `cpesp retime` prints."""

from pathlib import Path
from typing import Any

from attrs import asdict

from cpesp.cli.metrics import say_table
from cpesp.cli.output import say, say_fields, say_json
from cpesp.model.delays import UnderDelays
from cpesp.model.retiming import Change, NetzgrafikRetiming, Retiming
from cpesp.model.words import counted

_MODELLED = "modelled, so the gain is modelled too; --demand takes counted riders"


def say_retimed(
    result: Retiming | NetzgrafikRetiming, out: Path | None, report: Path | None, as_json: bool
) -> None:
    if isinstance(result, Retiming):
        return say_json(_for_programs(result)) if as_json else _say_for_people(result, out, report)
    if as_json:
        return say_json(_shared_keys(result))
    meetings = (
        f"{len(result.meetings)} new ones of opposite trains between nodes; check them for single track"
    )
    fields = {
        "status": result.status,
        "reason": result.reason,
        "mean journey": _minutes(result.journey),
        **_delay_fields(result.under_delays),
        "demand": _MODELLED if result.demand == "modelled" else "counted",
        "headway conflicts": "{} to {}".format(*result.conflicts),
        "train sets": "{} to {}".format(*result.train_sets),
        "meetings": meetings * bool(result.meetings),
        "time": f"{result.seconds:.1f} s",
        "drawing": str(out) if out else "add --out FILE.json to keep it",
        "report": str(report or "add --report FILE.html for the changes, the meetings and the conflicts"),
    }
    say_fields({name: value for name, value in fields.items() if value})
    explained = (each for each in result.conflicts_left if "--conflicts-first" not in each["cause"])
    rows = [(" to ".join(each["between"]), " and ".join(each["trains"]), each["cause"]) for each in explained]
    say_table(("conflict left", "trains", "why"), rows)
    return say("\n" + "\n".join(result.remarks)) if result.remarks else None


def _for_programs(result: Retiming) -> dict[str, Any]:
    days = [day._asdict() | {"date": str(day.date)} for day in result.days]
    shifts = [shift._asdict() | {"date": str(shift.date)} for shift in result.shifts]
    when = {"date": str(result.date), "window": str(result.window).replace(" to ", "-")}
    return _shared_keys(result) | when | {"days": days, "shifts": shifts}


def _shared_keys(result: Retiming | NetzgrafikRetiming) -> dict[str, Any]:
    tried = result.under_delays
    return asdict(result, recurse=False) | {
        "reason": result.reason or None,
        "change_percent": result.change_percent,
        "under_delays": tried and asdict(tried) | {"change_percent": tried.change_percent},
    }


def _delay_fields(tried: UnderDelays | None) -> dict[str, str]:
    if tried is None:
        return {}
    missed = (each.missed_transfers_percent or 0 for each in (tried.before, tried.after))
    return {
        f"under {tried.percent:g}% delays": _minutes(
            Change(tried.before.journey or 0, tried.after.journey or 0)
        ),
        "missed changes": "{:.1f}% to {:.1f}%".format(*missed),
    }


def _minutes(change: Change) -> str:
    return f"{change.before:.2f} to {change.after:.2f} min ({change.percent:+.2f}%)"


def _say_for_people(result: Retiming, out: Path | None, report: Path | None) -> None:
    fields = {
        "status": result.status,
        "reason": result.reason,
        "day": f"{result.date:%A %Y-%m-%d}, {result.window}",
    }
    if result.status == "improved":
        day, routes = result.days[0], len({shift.route_id for shift in result.shifts})
        fields |= {
            "mean journey": _minutes(day.journey) + ", to a sample of destinations" * day.sampled,
            **_delay_fields(result.under_delays),
            "whole day": _minutes(day.whole_day),
            "second demand": _minutes(day.second_demand),
            "demand": _MODELLED if result.demand == "modelled" else "counted",
            "vehicles": f"{day.vehicles.before} to {day.vehicles.after}",
            "moved": f"{counted(result.trips_moved, 'trip')} of {counted(routes, 'route')}",
        }
    elif result.days:
        fields["mean journey"] = f"{result.days[0].journey.before:.2f} min"
    written = str(out) if out else "add --out FILE.zip to keep it"
    fields |= {"time": f"{result.seconds:.1f} s", "feed": written, "report": str(report or "")}
    say_fields({name: value for name, value in fields.items() if value})
    rows = [
        (
            f"{day.date:%a %Y-%m-%d}",
            day.days,
            _minutes(day.journey),
            f"{day.vehicles.before} to {day.vehicles.after}",
        )
        for day in result.days[1:]
    ]
    say_table(("other days, like", "days", "mean journey", "vehicles"), rows)
    if result.remarks:
        say("\n" + "\n".join(result.remarks))
