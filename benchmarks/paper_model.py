"""The model of Lückerath et al. (2018) on CP-SAT, as a baseline: paper_model.py PLAN SECONDS --out FILE

It has a variable for each headway and each stop, the weighted objective at alpha 0.5, and no reductions.
"""

import json
import sys
from itertools import combinations
from math import gcd

from ortools.sat.python import cp_model

import cpesp
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.stops import Call


class PaperModel:
    def __init__(self, plan: LinePlan) -> None:
        self.model = model = cp_model.CpModel()
        self.first = {line.name: model.new_int_var(0, line.interval - 1, "") for line in plan.lines}
        bounds = [stop.headway_bound for stop in plan.stops]
        least, headways = model.new_int_var(1, max(min(bounds), 1), ""), []
        for stop, bound in zip(plan.stops, bounds):
            headways.append(model.new_int_var(0, bound, ""))
            model.add(least <= headways[-1])
            for one, two in combinations(stop.calls, 2):
                modulus = gcd(one.interval, two.interval)
                gap = self._minutes(one, two, modulus, 0)
                model.add(headways[-1] <= gap)
                model.add(headways[-1] <= modulus - gap)
        shared = sum(bound for stop, bound in zip(plan.stops, bounds) if len(stop.calls) > 1)
        beta = (min(bounds) * sum(bounds) + shared) / max(len(plan.requirements), 1)
        model.maximize(least * sum(bounds) + sum(headways) + beta * self._adherence(plan))

    def _adherence(self, plan: LinePlan) -> cp_model.LinearExpr:
        earned = []
        for subject, group in plan.groups.items():
            met = {number: self.model.new_bool_var("") for number in group}
            for number, requirement in group.items():
                low, high = requirement.window(subject.modulus)
                minutes = self._minutes(subject.call, subject.anchor, subject.modulus, low)
                self.model.add(minutes > high if requirement.prohibited else minutes <= high).only_enforce_if(
                    met[number]
                )
                earned.append(float(plan.priority_weights[requirement.priority]) * met[number])
            wanted = [met[number] for number, requirement in group.items() if not requirement.prohibited]
            avoided = [[met[number]] for number, requirement in group.items() if requirement.prohibited]
            for alternative in avoided or [[]]:
                self.model.add_bool_or(wanted + alternative)
        return cp_model.LinearExpr.sum(earned)

    def _minutes(self, call: Call, anchor: Call | None, modulus: int, low: int) -> cp_model.IntVar:
        minutes = self.model.new_int_var(low, low + modulus - 1, "")
        since = self.first[anchor.line] + anchor.offset if anchor else 0
        turns = self.model.new_int_var(-10_000, 10_000, "")
        self.model.add(minutes == self.first[call.line] + call.offset - since + modulus * turns)
        return minutes


def main() -> None:
    path, seconds, _, out = sys.argv[1:]
    plan = cpesp.read(path)
    assert isinstance(plan, LinePlan)
    built, solver = PaperModel(plan), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(seconds)
    solver.parameters.num_workers = 2
    status = solver.solve(built.model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        cpesp.write_timetable(out, plan, {line: solver.value(time) for line, time in built.first.items()})
    print(json.dumps({"status": solver.status_name(status).lower()}))


if __name__ == "__main__":
    main()
