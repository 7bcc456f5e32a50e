"""The worked examples in encodings/ are what the encoders produce."""

import re

import pytest
from support.shared import ROOT

import cpesp
from cpesp.encodings.forms import build_model
from cpesp.encodings.order import encode_graph, simplified
from cpesp.formats.files.text import TextFile
from cpesp.formats.pesplib.network import read_pesplib
from cpesp.graph.offsets import OffsetModel
from cpesp.graph.translate import translate
from cpesp.model.goal import Goal
from cpesp.problems.regularity.objective import RegularityObjective


def worked_example(page):
    instance, result = re.findall(r"```text\n(.*?)```", (ROOT / "encodings" / page).read_text(), re.DOTALL)
    return translate(read_pesplib(TextFile(page, instance)), weighted=True).graph, result.splitlines()


def clause_lines(graph):
    encoding = encode_graph(graph)
    names = {
        encoding.at_most(node, time): f"t{node + 1}≤{time}"
        for node, period in enumerate(encoding.periods)
        for time in range(period - 1)
    }
    clauses = list(simplified(encoding.take_clauses()))[1:]
    return [
        " or ".join(names[lit] if lit > 0 else names[-lit].replace("≤", ">") for lit in c) for c in clauses
    ]


def model_lines(model):
    proto = model.proto
    names = [re.sub(r"\d+", lambda n: str(int(n[0]) + 1), variable.name) for variable in proto.variables]

    def linear(terms):
        return " ".join(f"{factor:+} {names[at]}" for at, factor in zip(terms.vars, terms.coeffs))

    lines = [f"{name} in {list(variable.domain)}" for name, variable in zip(names, proto.variables)]
    for at, constraint in enumerate(proto.constraints):
        if constraint.has_linear():
            lines.append(f"{linear(constraint.linear)} = {constraint.linear.domain[0]}")
        elif constraint.has_interval():
            start, size = constraint.interval.start, constraint.interval.size.offset
            lines.append(f"interval {at} starts at {linear(start)} {start.offset:+} and lasts {size}")
        else:
            lines.append(f"no overlap of intervals {list(constraint.no_overlap.intervals)}")
    if model.has_objective():
        lines.append(f"minimise {linear(proto.objective)} {int(proto.objective.offset):+}")
    return lines


def test_order_page():
    graph, shown = worked_example("order.md")
    assert clause_lines(graph) == shown


@pytest.mark.parametrize("form", ["modulo", "cycle", "interval"])
def test_cpsat_page(form):
    graph, shown = worked_example(f"{form}.md")
    assert model_lines(build_model(graph, form).model) == shown


def test_bottleneck_page(tmp_path):
    plan, shown = re.findall(r"```text\n(.*?)```", (ROOT / "encodings/bottlenecks.md").read_text(), re.DOTALL)
    (tmp_path / "plan.toml").write_text(plan)
    offsets = OffsetModel(cpesp.read(tmp_path / "plan.toml"))
    (bottleneck,), constant = RegularityObjective(offsets, Goal("regularity")).bottlenecks(1)
    hard = " ".join("-" if offsets.hard_graph(1).cost([0, d, 0]) is None else "0" for d in range(6))
    costs = " ".join(str(constant + bottleneck.cost([0, d])) for d in range(6))
    assert shown == f"hard: {hard}\ncost: {costs}\n"
