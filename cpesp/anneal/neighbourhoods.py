"""Drawing the moves of one sweep: every block, some bundles of blocks, and some trees across blocks."""

import math
from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import LOOSE, OTHER, PENALTY, Ints, Landscape
from cpesp.anneal.moves import (
    ENTRY_COUNT,
    GROUP_COUNT,
    MOVE_COUNT,
    OUTSIDE,
    MoveList,
    Workspace,
    append_move,
    group_by_layers,
    order_by_depth,
)
from cpesp.runtime.jit import boolean, inlined, int64, kernel

MOVE_LIST_COPIES = 6


class Mix(NamedTuple):
    """Bundles and trees are counted as shares of the work on blocks."""

    bundles: float
    largest_bundle: int
    trees: float
    largest_tree: int


@kernel
def seed_moves(seed: int) -> None:
    np.random.seed(seed)


@kernel
def draw_moves(land: Landscape, work: Workspace, out: MoveList, mix: Mix) -> None:
    out.used[:] = 0
    for block in range(len(land.first_member) - 1):
        count = _take_block(land, work, int64(block), int64(0))
        glue_share = 0.3 * np.random.random() if np.random.random() < 0.1 else 0.0
        order_by_depth(land, work, count, np.random.random() < 0.5, glue_share)
        append_move(
            land, work, out, count, group_by_layers(land, work, count), _width(land, work, int64(0), count)
        )
    block_entries = out.used[ENTRY_COUNT]
    while out.used[ENTRY_COUNT] < block_entries * (1 + mix.bundles) and _has_room(land, out):
        count = _grow_bundle(land, work, int(mix.largest_bundle ** np.random.random()))
        append_move(land, work, out, count, int64(1), _width(land, work, int64(0), count))
    target = out.used[ENTRY_COUNT] + block_entries * mix.trees
    while out.used[ENTRY_COUNT] < target and _has_room(land, out):
        count = _grow_tree(land, work, mix.largest_tree)
        order_by_depth(land, work, count, boolean(False), 0.0)
        append_move(
            land, work, out, count, group_by_layers(land, work, count), _width(land, work, int64(0), count)
        )
    for last in range(out.used[MOVE_COUNT] - 1, 0, -1):
        pick = np.random.randint(last + 1)
        for column in range(3):
            out.moves[pick, column], out.moves[last, column] = (
                out.moves[last, column],
                out.moves[pick, column],
            )


@kernel
def draw_bundle(land: Landscape, work: Workspace, largest: float) -> int:
    """Leaves the nodes of one or more blocks in `chosen`, and returns their number."""
    count = _grow_bundle(land, work, int(largest ** np.random.random()) - 1)
    for at in range(count):
        work.place[work.chosen[at]] = OUTSIDE
    return count


@kernel
def draw_graft(
    land: Landscape, work: Workspace, out: MoveList, times: Ints, donor: Ints, blocks: int
) -> None:
    """Gives a bundle the donor's times. The one move drawn shifts that bundle into place."""
    out.used[:] = 0
    count = _grow_bundle(land, work, blocks - 1)
    for at in range(count):
        times[work.chosen[at]] = donor[work.chosen[at]]
    append_move(land, work, out, count, int64(1), _width(land, work, int64(0), count))


@inlined
def _has_room(land: Landscape, out: MoveList) -> bool:
    nodes = len(land.periods)
    entries_left = len(out.entries) - out.used[ENTRY_COUNT]
    return out.used[GROUP_COUNT] + nodes <= len(out.groups) and entries_left >= nodes + len(land.terms)


@inlined
def _lcm(a: int, b: int) -> int:
    return a if a == b else a // math.gcd(a, b) * b


@kernel
def _width(land: Landscape, work: Workspace, first: int, end: int) -> int:
    width = 1
    for at in range(first, end):
        width = _lcm(width, int64(land.periods[work.chosen[at]]))
    return width


@kernel
def _take_block(land: Landscape, work: Workspace, block: int, count: int) -> int:
    for at in range(land.first_member[block], land.first_member[block + 1]):
        work.chosen[count], work.place[land.members[at]] = land.members[at], 0
        count += 1
    return count


@kernel
def _grow_bundle(land: Landscape, work: Workspace, additions: int) -> int:
    """Adds blocks drawn by their pull on the bundle, so that well-connected blocks travel together."""
    first_term, terms, place, pull_of = land.first_term, land.terms, work.place, work.pull_of
    blocks = len(land.first_member) - 1
    picked, count, width, bordering = int64(np.random.randint(blocks)), int64(0), 1, 0
    for remaining in range(additions, -1, -1):
        grown = _take_block(land, work, picked, count)
        width = _lcm(width, _width(land, work, count, grown))
        if width > land.widest:
            for at in range(count, grown):
                place[work.chosen[at]] = OUTSIDE
            break
        added, count = range(count, grown), grown
        if remaining == 0:
            break
        for at in added:
            for term in range(first_term[work.chosen[at]], first_term[work.chosen[at] + 1]):
                if place[terms[term, OTHER]] == OUTSIDE:
                    block = land.block_of[terms[term, OTHER]]
                    if pull_of[block] == 0:
                        work.border[bordering] = block
                        bordering += 1
                    pull_of[block] += land.pulls[term] + 1e-9
        if bordering == 0:
            break
        ticket = 0.0
        for at in range(bordering):
            ticket += pull_of[work.border[at]]
        ticket *= np.random.random()
        at = 0
        while at < bordering - 1 and ticket > pull_of[work.border[at]]:
            ticket -= pull_of[work.border[at]]
            at += 1
        picked, bordering = int64(work.border[at]), bordering - 1
        work.border[at], pull_of[picked] = work.border[bordering], 0
    for at in range(bordering):
        pull_of[work.border[at]] = 0
    return count


@kernel
def _grow_tree(land: Landscape, work: Workspace, largest: int) -> int:
    """Grows a random set of nodes with no cycle among them, along tight edges for choice."""
    first_term, terms, kinds, chosen, place = land.first_term, land.terms, land.kinds, work.chosen, work.place
    root = np.random.randint(len(land.periods))
    chosen[0], place[root] = root, 0
    count, expanded, width = 1, 0, int64(land.periods[root])
    crossing = np.random.random() ** 2
    while expanded < count < largest:
        pick = np.random.randint(expanded, count)
        node = chosen[pick]
        chosen[pick], chosen[expanded] = chosen[expanded], node
        expanded += 1
        for term in range(first_term[node], first_term[node + 1]):
            other = terms[term, OTHER]
            loose = kinds[term] == LOOSE or kinds[term] == PENALTY
            if place[other] != OUTSIDE or (loose and np.random.random() > crossing):
                continue
            closes_cycle = False
            for back in range(first_term[other], first_term[other + 1]):
                closes_cycle |= terms[back, OTHER] != node and place[terms[back, OTHER]] != OUTSIDE
            joint_width = _lcm(width, int64(land.periods[other]))
            if not closes_cycle and joint_width <= land.widest:
                chosen[count], place[other], width = other, 0, joint_width
                count += 1
    return count
