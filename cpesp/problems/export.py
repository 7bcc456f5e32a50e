"""An instance as input for other solvers. It is not presolved, so that variables stand for events."""

from pathlib import Path

from cpesp.formats.atomic import replacing
from cpesp.model.network import EventNetwork
from cpesp.presolve.translate import translate
from cpesp.problems.feasibility import require_sat_sized


def write_dimacs(path: Path, network: EventNetwork) -> None:
    from cpesp.encodings.order import encode_graph, simplified

    graph = translate(network, weighted=False, coarsen=False).graph
    require_sat_sized(graph)
    encoding = encode_graph(graph)
    clauses = [
        " ".join(map(str, clause)).encode() + b" 0\n" for clause in simplified(encoding.take_clauses())
    ]
    with replacing(path) as stream:
        stream.write(b"c Order encoding. An event's time is the number of its variables that are false.\n")
        for node, event in enumerate(network.events):
            if (period := encoding.periods[node]) > 1:
                first = encoding.at_most(node, 0)
                stream.write(f"c event {event.id} variables {first} {first + period - 2}\n".encode())
        stream.write(f"p cnf {encoding.variables} {len(clauses)}\n".encode())
        stream.writelines(clauses)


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
