"""Small drawings in the Netzgrafik editor's JSON."""

from itertools import count, pairwise

from hypothesis import strategies as st

_FREQUENCIES = [(20, 0), (30, 0), (60, 0), (120, 0), (120, 60)]
_KINDS = ("IPV", "A", "B", "C", "D", "Uncategorized")


def train(name, way, run, start, dwell=1, every=60, odd=False, back=None, one_way=False, locked=False):
    """A stop in brackets is passed. `back` is the minute of the way back, if that isn't symmetric."""
    return locals()


def drawing(places, trains, connections=()):
    """`places` maps names to positions. A connection is a node and two trains."""
    ids, sections, names = count(), [], list(places)
    nodes = [_node(at, name, *position) for at, (name, position) in enumerate(places.items())]
    for number, each in enumerate(trains):
        stops, clock, arrived = [stop.strip("()") for stop in each["way"]], each["start"], None
        total = sum(each["run"]) + each["dwell"] * sum(stop[0] != "(" for stop in each["way"][1:-1])
        mirror = 0 if each["back"] is None else each["back"] + total + each["start"]
        for (here, there), written, run in zip(pairwise(stops), each["way"], each["run"]):
            clock += each["dwell"] * (arrived is not None and written[0] != "(")
            section = {"id": len(sections), "trainrunId": number, "numberOfStops": 0, "resourceId": 0}
            for end, stop, time, events in (
                ("source", here, clock, ("Departure", "Arrival")),
                ("target", there, clock + run, ("Arrival", "Departure")),
            ):
                node, other = nodes[names.index(stop)], places[there if end == "source" else here]
                dx, dy = other[0] - node["positionX"], other[1] - node["positionY"]
                side = 2 + (dx > 0) if abs(dx) >= abs(dy) else int(dy > 0)
                index = sum(port["positionAlignment"] == side for port in node["ports"])
                port = {"id": next(ids), "trainrunSectionId": section["id"], "positionIndex": index}
                node["ports"].append(port | {"positionAlignment": side})
                section |= {f"{end}NodeId": node["id"], f"{end}PortId": port["id"]}
                section[f"{end}Symmetry"] = each["back"] is None
                for event, minute in zip(events, (time, mirror - time)):
                    section[end + event] = _time(
                        minute % 60, each["locked"] and arrived is None and end == "source"
                    )
            section |= {"travelTime": _time(run, True), "backwardTravelTime": _time(run, True)}
            if arrived is not None:
                ends = {"port1Id": arrived, "port2Id": section["sourcePortId"]}
                transition = {"id": next(ids), **ends, "isNonStopTransit": written[0] == "("}
                nodes[names.index(here)]["transitions"].append(transition)
            corners = [dict(zip("xy", places[stop])) for stop in (here, here, there, there)]
            labels = {str(at): corners[0] for at in range(8)}  # the editor lays them out anew
            sections.append(section | {"path": {"path": corners, "textPositions": labels}})
            clock, arrived = clock + run, section["targetPortId"]
    for stop, *pair in connections:
        node = nodes[names.index(stop)]
        owner = {
            trains[sections[p["trainrunSectionId"]]["trainrunId"]]["name"]: p["id"] for p in node["ports"]
        }
        node["connections"].append({"id": next(ids), "port1Id": owner[pair[0]], "port2Id": owner[pair[1]]})
    trainruns = [
        {
            "id": at,
            "name": each["name"],
            "categoryId": 0,
            "frequencyId": _FREQUENCIES.index((each["every"], 60 * (each["odd"] and each["every"] == 120))),
            "trainrunTimeCategoryId": 0,
            "labelIds": [],
            "direction": "one_way" if each["one_way"] else "round_trip",
        }
        for at, each in enumerate(trains)
    ]
    rest = {"resources": [{"id": 0, "capacity": 2}], "metadata": _METADATA, "freeFloatingTexts": []}
    return {
        "nodes": nodes,
        "trainrunSections": sections,
        "trainruns": trainruns,
        **rest,
        "labels": [],
        "labelGroups": [],
    }


def _time(minutes, lock):
    return {"time": round(minutes, 6), "consecutiveTime": 0, "lock": lock}


def _node(id, name, x, y):
    dwells = {f"Haltezeit{kind}": {"haltezeit": 1, "no_halt": False} for kind in _KINDS}
    return {
        "id": id,
        "betriebspunktName": name,
        "fullName": name,
        "positionX": x,
        "positionY": y,
        "ports": [],
        "transitions": [],
        "connections": [],
        "resourceId": 0,
        "labelIds": [],
        "perronkanten": 4,
        "connectionTime": 3,
        "trainrunCategoryHaltezeiten": dwells,
    }


_METADATA = {
    "trainrunCategories": [
        {
            "id": 0,
            "order": 0,
            "name": "Regional",
            "shortName": "R",
            "fachCategory": "HaltezeitC",
            "colorRef": "RE",
        }
        | {"sectionHeadway": 2, "nodeHeadwayStop": 2, "nodeHeadwayNonStop": 2, "minimalTurnaroundTime": 6}
    ],
    "trainrunFrequencies": [
        {"id": at, "order": 0, "frequency": every, "offset": offset, "linePatternRef": str(every)}
        | {
            "name": f"every {every} minutes" + ", odd hours" * bool(offset),
            "shortName": str(every) + "+" * bool(offset),
        }
        for at, (every, offset) in enumerate(_FREQUENCIES)
    ],
    "trainrunTimeCategories": [
        {"id": 0, "order": 0, "name": "always", "shortName": "7/24", "linePatternRef": "7/24"}
        | {"dayTimeInterval": [], "weekday": [1, 2, 3, 4, 5, 6, 7]}
    ],
    "netzgrafikColors": [],
}


@st.composite
def drawings(draw):
    places, trains = {"A": (0, 0), "B": (400, 0), "C": (800, 0), "D": (400, 400)}, []
    ways = ["A B C", "C B A", "A (B) C", "D B", "D B A", "B C", "A B C B D"]
    for number in range(draw(st.integers(2, 4))):
        way = draw(st.sampled_from(ways)).split()
        trains.append(
            train(
                str(number),
                way,
                [draw(st.sampled_from([4, 9.5, 22, 59, 70])) for _ in way[1:]],
                draw(st.sampled_from([0, 7, 30.5, 58])),
                dwell=draw(st.sampled_from([0, 1, 4])),
                every=draw(st.sampled_from([20, 30, 60, 120, 120])),
                odd=draw(st.booleans()),
                back=draw(st.sampled_from([None, None, 11])),
                one_way=draw(st.integers(0, 4)) == 0,
                locked=draw(st.integers(0, 4)) == 0,
            )
        )
    return drawing(places, trains, [("B", "0", "1")] * draw(st.booleans()))
