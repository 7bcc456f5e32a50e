"""The operation of a Netzgrafik, over one cycle."""

from collections import defaultdict

import numpy as np

from cpesp.evaluate.delays import operation as o
from cpesp.evaluate.netzgrafik import LONGEST_JOURNEY, duration, journey_seconds
from cpesp.model.arrays import Floats
from cpesp.model.gtfs.places import Links
from cpesp.model.gtfs.riders import CHANGE_PENALTY_SECONDS
from cpesp.model.netzgrafik import Chain, Drawing, DrawnRun


class _Events:
    def __init__(self, cycle: int) -> None:
        self.cycle = cycle
        self.rows: list[tuple[int, int, int, bool, bool]] = []  # time, node, line, boards, arrives
        self.arcs: list[o.Arc] = []
        self.tracks: dict[tuple[int, int], list[o.TrackUse]] = defaultdict(list)

    def add(self, time: int, node: int, line: int, boards: bool, arrives: bool) -> int:
        self.rows.append((time % self.cycle, node, line, boards, arrives))
        return len(self.rows) - 1

    def trip(self, run: DrawnRun, turn: int, line: int) -> tuple[int, int]:
        """Returns its first and its last event."""
        first, last, before = len(self.rows), -1, None
        for leg in run.legs:
            leaves = last
            if before is None or before.least_dwell is not None:
                leaves = self.add(leg.leaves.time + turn, leg.leaves.node, line, True, False)
            if before and before.least_dwell is not None:
                self.arcs.append(
                    (last, leaves, leg.leaves.time - before.arrives.time, before.least_dwell, o.DWELL)
                )
            # Where a train passes, the drawing may still have it stand.
            stood = leg.leaves.time - before.arrives.time if before and leaves == last else 0
            last = self.add(
                leg.arrives.time + turn, leg.arrives.node, line, False, leg.least_dwell is not None
            )
            self.arcs.append((leaves, last, stood + duration(leg), stood + duration(leg), o.RUN))
            use = self.rows[leaves][0], stood + duration(leg), leaves, last, run.trainrun.headway, None
            self.tracks[leg.leaves.node, leg.arrives.node].append(o.TrackUse(*use))
            before = leg
        return first, last

    def chain(self, chain: Chain, line: int) -> None:
        """Its trains turn into each other, or into themselves on a ring."""
        trainrun = chain.out.trainrun
        out, back = (
            [self.trip(run, turn, line) for turn in range(0, self.cycle * run.runs, trainrun.interval)]
            for run in (chain.out, chain.back)
        )
        for run, ending, starting in ((chain.out, out, back), (chain.back, back, out)):
            least = run.legs[-1].least_dwell or 0 if chain.ring else trainrun.turnaround
            for _, end in ending:
                ready = self.rows[end][0] + least * (not chain.ring)
                waits = [
                    ((self.rows[start][0] - ready) % self.cycle, start)
                    for start, _ in (ending if chain.ring else starting)
                ]
                for wait, start in sorted(waits)[:1]:
                    self.arcs.append((end, start, ready - self.rows[end][0] + wait, least, o.TURN))


def drawing_operation(drawing: Drawing, people: Floats) -> o.Operation:
    events, count = _Events(drawing.cycle), len(drawing.nodes)
    for line, chain in enumerate(drawing.chains):
        events.chain(chain, line)
    arcs = [
        *events.arcs,
        *(arc for uses in events.tracks.values() for arc in o.track_arcs(uses, drawing.cycle)),
    ]
    time, place, lines, boarding, arrives = np.array(events.rows, np.int64).T.copy()
    day = o.Operation(
        drawing.cycle,
        60.0,
        time,
        place,
        lines,
        arrives > 0,
        [node.name for node in drawing.nodes],
        [(chain.out.trainrun.name, *chain.out.trainrun.aliases) for chain in drawing.chains],
        o.arc_array(arcs),
        remarks=(
            "a drawing doesn't say where the track is single, so opposite trains never wait for each other",
        ),
    )
    nodes, boards = np.arange(count), o.boards_of(time, place, boarding > 0, count)
    changing = Links.of(nodes, nodes, np.array([node.change for node in drawing.nodes]), count)
    riders = o.Riders(
        people=people,
        destinations=nodes,
        starts=changing.free_at_home(),
        ends=changing.free_at_home(),
        boards=boards,
        alights=day.arrives,
        changes=o.first_changes(day, day.arrives, boards, changing),
        any_later=True,
        prices=o.Prices(1.0, 1.0, float(CHANGE_PENALTY_SECONDS), float(LONGEST_JOURNEY)),
        wishes=range(0, drawing.cycle, 60),
        planned=float((journey_seconds(drawing) * people).sum()),
    )
    return day._replace(riders=riders) if people.any() else day
