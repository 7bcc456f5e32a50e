"""The worked examples on railways, passengers, vehicles and capacities are what the encoders produce."""

import re

from ortools.sat.python.cp_model import OPTIMAL, CpSolver
from support.networks import ample
from support.shared import ROOT

from cpesp.engines.cpsat import solve_model
from cpesp.engines.sat import SatSolver
from cpesp.formats.files.text import TextFile
from cpesp.formats.plan.files import read_plan_file
from cpesp.graph.offsets import OffsetModel
from cpesp.model.plan.safety import SafeNetwork
from cpesp.problems.integrated.time_variables import ContractedTimes
from cpesp.problems.passengers import jobs
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.problems.passengers.route_sets import route_sets, water_level
from cpesp.problems.regularity.bottleneck_cp import BottleneckModel
from cpesp.problems.regularity.bottleneck_sat import BottleneckEncoding
from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.problems.vehicles.encoding import count_vehicles
from cpesp.problems.vehicles.solve import FleetFormulation


def worked_example(page):
    text = (ROOT / "encodings" / page).read_text()
    plan, result = (re.search(rf"```{kind}\n(.*?)```", text, re.DOTALL)[1] for kind in ("toml", "text"))
    return read_plan_file(TextFile("plan.toml", plan)), result.splitlines()


def test_safety():
    plan, expected = worked_example("safety.md")
    rules = [a for a in SafeNetwork(plan).network.activities if a.kind != "drive"]
    assert [f"{a.kind} from {a.tail} to {a.head}: {a.lower} to {a.upper}" for a in rules] == expected


def test_journeys():
    plan, expected = worked_example("journeys.md")
    formulation = PassengerFormulation(plan, "perceived-time")
    ((_, choices),) = route_sets(formulation.contracted, None)
    lines = [
        f"from event {c.departure + 1}: {route.least} to {route.most}" for c in choices for route in c.routes
    ]
    level = water_level([choice.routes[0].least for choice in choices], 3, 60) / 2
    optimum = formulation.value(
        jobs.cpsat(formulation.contracted, None, ample().budget, 0, None, 1, ()).bound
    )
    assert [*lines, f"water level: {level}", f"optimum: {float(optimum)}"] == expected


def test_circulations():
    plan, expected = worked_example("circulations.md")
    contracted, lines = FleetFormulation(plan, "vehicles").contracted, []
    for techniques in (line.partition(":")[0] for line in expected):
        timing = ContractedTimes(contracted)
        timing.model.minimize(count_vehicles(timing, contracted, techniques.split(",")))
        proto = timing.model.proto
        booleans = {literal for constraint in proto.constraints for literal in constraint.enforcement_literal}
        vehicles = solve_model(timing.model, [], ample(), 0).bound
        lines.append(f"{techniques}: {len(booleans)} booleans, {vehicles} vehicles")
    assert lines == expected


def test_capacities():
    plan, expected = worked_example("capacities.md")
    problem, allowed = BottleneckProblem(2, [], [], [], 0, OffsetModel(plan).joint_rules), []
    for time in range(4):
        built, encoding = BottleneckModel(problem), BottleneckEncoding(problem)
        built.model.add(built.times[1] == time)
        by_sat = SatSolver(encoding, ample()).solve(encoding.literals_of([0, time]))
        assert by_sat == (CpSolver().solve(built.model) == OPTIMAL)
        allowed += [f"b leaves at {time}"] * by_sat
    assert allowed == expected
