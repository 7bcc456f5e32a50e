"""The report on a retimed Netzgrafik."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from markupsafe import Markup

from cpesp.evaluate.netzgrafik import most_at_once
from cpesp.model.arrays import Floats
from cpesp.model.netzgrafik import HOUR, Drawing, clock_minute
from cpesp.model.retiming import NetzgrafikRetiming
from cpesp.reports.clocks import dots_on_dial
from cpesp.reports.drawing import draw
from cpesp.reports.time_distance import time_distance
from cpesp.reports.trip_paths import TripPath, colors_of, corridors

_MOST_PAIRS, _MOST_STATIONS, _MOST_HUBS, _LEAST_HUB_LINES = 12, 14, 18, 3


def drawing_page(
    result: NetzgrafikRetiming,
    drawings: tuple[Drawing, Drawing],
    journeys: tuple[Floats, Floats],
    people: Floats,
) -> str:
    before, after = drawings
    names, colors = (
        [node.name for node in before.nodes],
        colors_of([run.trainrun.name for run in before.runs]),
    )
    old, new = (each / 60 for each in journeys)
    effect = ((new - old) * people).ravel()
    order = [divmod(int(at), len(names)) for at in np.argsort(effect, kind="stable") if effect[at]]
    pairs = [(before.nodes[a].full_name, before.nodes[b].full_name, old[a, b], new[a, b]) for a, b in order]
    large = [
        int(at) for at in np.argsort(-people.sum(axis=1), kind="stable")[:_MOST_STATIONS] if people[at].any()
    ]
    earlier, paths = (_paths(each, colors) for each in drawings)
    return draw(
        "netzgrafik.html",
        name=before.name,
        result=result,
        stations=[names[at] for at in large],
        matrix=[[(old[a, b], new[a, b]) if people[a, b] else None for b in large] for a in large],
        gains=[pair for pair in pairs[:_MOST_PAIRS] if pair[3] < pair[2]],
        losses=[pair for pair in pairs[::-1][:_MOST_PAIRS] if pair[3] > pair[2]],
        hubs=list(_hub_clocks(drawings, colors)),
        crowded=[
            (n.name, n.platforms, most)
            for n, most in zip(after.nodes, most_at_once(after))
            if 0 < n.platforms < most
        ],
        diagrams=[
            (c.title, time_distance(c, paths, earlier, set(), (), 60)) for c in corridors(paths, (), ())
        ],
    )


def _paths(drawing: Drawing, colors: dict[str, str]) -> list[TripPath]:
    return [
        TripPath(
            run.name,
            run.trainrun.name,
            colors[run.trainrun.name],
            run.trainrun.interval,
            [(drawing.nodes[point.node].name, point.time) for point in run.points],
        )
        for run in drawing.runs
    ]


def _hub_clocks(drawings: Sequence[Drawing], colors: dict[str, str]) -> Iterator[tuple[str, list[Markup]]]:
    lines = Counter(
        node for node, _ in {(n, run.name) for run in drawings[0].runs for n, _, _ in run.stays()}
    )
    for hub, count in sorted(lines.items(), key=lambda each: (-each[1], each[0]))[:_MOST_HUBS]:
        if count >= min(_LEAST_HUB_LINES, max(lines.values())):
            name = drawings[0].nodes[hub].full_name
            yield (
                name,
                [
                    draw("hub_clock.svg", name=name, marks=list(_marks(each, hub, colors)))
                    for each in drawings
                ],
            )


def _marks(drawing: Drawing, hub: int, colors: dict[str, str]) -> Iterator[tuple[str, str, str]]:
    for run in drawing.runs:
        stays = list(run.stays())
        for at, (node, arrives, leaves) in enumerate(stays):
            events = ("arrives", arrives, 30, at > 0), ("leaves", leaves, 44, at < len(stays) - 1)
            for verb, time, radius, happens in events if node == hub else ():
                times = sorted(
                    {(time + turn) % HOUR for turn in range(0, drawing.cycle, run.trainrun.interval)}
                )
                if happens:
                    label = f"{run.name} {verb} at {', '.join(map(clock_minute, times))}"
                    yield label, colors[run.trainrun.name], dots_on_dial(times, HOUR, radius)
