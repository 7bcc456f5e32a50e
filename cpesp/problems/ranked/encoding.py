"""The costs of several questions in one CP-SAT model."""

from collections.abc import Collection

from ortools.sat.python.cp_model import LinearExpr

from cpesp.encodings.cp_model import Expression
from cpesp.encodings.joint_cp import remainder
from cpesp.problems.integrated.exact import slack_cost
from cpesp.problems.integrated.time_variables import ContractedTimes
from cpesp.problems.passengers.encoding import passenger_cost
from cpesp.problems.ranked.problem import Cost, RankedProblem, RegularityCost
from cpesp.problems.regularity.bottleneck_cp import BottleneckModel
from cpesp.problems.vehicles.encoding import cap_vehicles, count_vehicles


def ranked_cost(timing: ContractedTimes, problem: RankedProblem, techniques: Collection[str]) -> Expression:
    cap_vehicles(timing, problem.base, techniques)
    for cost, most in problem.held:
        timing.model.add(_expression(timing, cost, techniques) <= most)
    return _expression(timing, problem.minimised, techniques)


def _expression(timing: ContractedTimes, cost: Cost, techniques: Collection[str]) -> Expression:
    if isinstance(cost, RegularityCost):
        return _regularity(timing, cost)
    if cost.fewest:
        return count_vehicles(timing, cost, techniques)
    return passenger_cost(timing, cost, None, False) if cost.riders else slack_cost(timing, cost)


def _regularity(timing: ContractedTimes, cost: RegularityCost) -> Expression:
    built, solution = BottleneckModel(cost.problem, timing.model), timing.solution
    *moments, zero = [*(solution[node] + offset for node, offset in cost.places), 0][: cost.problem.size]
    for time, moment, period in zip(built.times, moments, cost.problem.periods):
        timing.model.add(time == remainder(timing.model, moment - zero, period))
    timing.tie(node for node, _ in cost.places)
    stages = (unit * LinearExpr.sum(each) for unit, each in zip(cost.problem.units, built.stage_costs))
    return LinearExpr.sum([*stages, cost.constant])
