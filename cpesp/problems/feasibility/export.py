"""An instance as input for other solvers. It is not presolved, so that variables stand for events."""

from collections.abc import Sequence
from pathlib import Path

from cpesp.formats.files.atomic import replacing, write_text
from cpesp.graph.graph import Graph
from cpesp.graph.joint import JointRule
from cpesp.graph.translate import translate
from cpesp.model.network import EventNetwork
from cpesp.problems.feasibility.decide import require_sat_sized


def write_dimacs(path: Path, network: EventNetwork) -> None:
    graph = translate(network, weighted=False, coarsen=False).graph
    write_text(path, dimacs_text(graph, [f"event {event.id}" for event in network.events]))


def dimacs_text(graph: Graph, names: Sequence[str], rules: Sequence[JointRule] = ()) -> str:
    from cpesp.encodings.joint_sat import plain_encoding
    from cpesp.encodings.order import simplified

    require_sat_sized(graph)
    encoding = plain_encoding(graph, rules)
    clauses = [" ".join(map(str, clause)) + " 0\n" for clause in simplified(encoding.take_clauses())]
    comments = ["c Order encoding. A time is the number of its variables that are false.\n"]
    for node, (name, period) in enumerate(zip(names, encoding.periods)):
        if period > 1:
            first = encoding.at_most(node, 0)
            comments.append(f"c {name} variables {first} {first + period - 2}\n")
    return "".join([*comments, f"p cnf {encoding.variables} {len(clauses)}\n", *clauses])


def write_cp_model(path: Path, network: EventNetwork, form: str) -> None:
    """Text for the endings .pbtxt and .txt, binary otherwise. The objective is the weighted slack."""
    from google.protobuf import text_format
    from ortools.sat import cp_model_pb2

    from cpesp.encodings.forms import build_model

    translation = translate(network, weighted=True, coarsen=False)
    built = build_model(translation.graph, "modulo" if form == "auto" else form)
    for event, period, time in zip(network.events, built.periods, built.times):
        named = built.model.new_int_var(0, period - 1, f"event_{event.id}")
        turns = built.model.new_int_var(-(2**31), 2**31, "") if form == "cycle" else 0
        built.model.add(named + period * turns == time)
    message = text_format.Parse(str(built.model.proto), cp_model_pb2.CpModelProto())
    if message.HasField("objective"):
        message.objective.scaling_factor = float(translation.cost_unit)
    with replacing(path) as stream:
        as_text = path.suffix.lower() in (".pbtxt", ".txt")
        stream.write(
            text_format.MessageToString(message).encode() if as_text else message.SerializeToString()
        )
