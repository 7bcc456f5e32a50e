"""A move is a set of nodes cut into groups that form a tree. Each group shifts as one.

Every edge inside the set joins a group to itself or to its parent, so the best shifts can be found
exactly, whatever cycles the set contains.
"""

from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import MODULUS, OTHER, RIGID_LINK, SHAPE, SPAN, TIGHT, Floats, Ints, Landscape
from cpesp.runtime.jit import inlined, kernel, unsigned

FIRST_GROUP, END_GROUP, WIDTH = range(3)  # columns of `moves`
# Columns of `groups`. The first four cut `entries`. The guide is the upward term that allows least.
MEMBERS, OUTWARD, UPWARD, END, PARENT, CHILD, SIBLING, GUIDE = range(8)
MOVE_COUNT, GROUP_COUNT, ENTRY_COUNT = range(3)  # `used`
OUTSIDE, UNSEEN = -1, -2  # values of `place`
NONE = -1


class MoveList(NamedTuple):
    """Within a move, children come before their parents."""

    moves: Ints
    groups: Ints
    entries: Ints
    used: Ints


class Workspace(NamedTuple):
    """`chosen` lists the nodes of the move being built, and `place` is OUTSIDE for all others."""

    chosen: Ints
    place: Ints
    depth: Ints
    leader: Ints
    group_at: Ints
    parent: Ints
    first_in_group: Ints
    next_in_group: Ints
    border: Ints  # the blocks next to a bundle
    pull_of: Floats  # by block; zero between moves


def empty_move_list(landscape: Landscape, copies: int) -> MoveList:
    """Has room for `copies` moves over the whole graph."""
    nodes = len(landscape.periods)
    return MoveList(
        np.zeros((copies * nodes, 3), np.int32),
        np.zeros((copies * nodes, 8), np.int32),
        np.zeros(copies * (nodes + len(landscape.terms)) + 1, np.int32),
        np.zeros(3, np.int32),
    )


def empty_workspace(landscape: Landscape) -> Workspace:
    nodes = len(landscape.periods)
    integers = [np.full(nodes, OUTSIDE, np.int32) for _ in Workspace._fields[:-1]]
    return Workspace._make([*integers, np.zeros(nodes, np.float32)])


@inlined
def _find(leader: Ints, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@kernel
def order_by_depth(land: Landscape, work: Workspace, count: int, glue_links: bool, glue_share: float) -> None:
    """Breadth-first from a random one of the connected `chosen` nodes. Glued edges have length 0."""
    first_term, terms, kinds, stiffness = land.first_term, land.terms, land.kinds, land.stiffness
    chosen, place, depth = work.chosen, work.place, work.depth
    root = chosen[np.random.randint(count)]
    for at in range(count):
        place[chosen[at]] = UNSEEN
    chosen[0], place[root], depth[root] = root, 0, 0
    level_start, filled = 0, 1
    while level_start < filled:
        at = level_start
        while at < filled:
            node = chosen[at]
            at += 1
            for term in range(first_term[node], first_term[node + 1]):
                other, kind = terms[term, OTHER], kinds[term]
                if place[other] == UNSEEN and (
                    (kind == RIGID_LINK and glue_links)
                    or (kind == TIGHT and np.random.random() < max(glue_share, stiffness[term]))
                ):
                    chosen[filled], place[other], depth[other] = other, 0, depth[node]
                    filled += 1
        level_end = filled
        for at in range(level_start, level_end):
            node = chosen[at]
            for term in range(first_term[node], first_term[node + 1]):
                other = terms[term, OTHER]
                if place[other] == UNSEEN:
                    chosen[filled], place[other], depth[other] = other, 0, depth[node] + 1
                    filled += 1
        level_start = level_end


@kernel
def group_by_layers(land: Landscape, work: Workspace, count: int) -> int:
    """Nodes of one depth share a group if they are connected without climbing. That gives a tree."""
    first_term, terms = land.first_term, land.terms
    chosen, place, depth, leader, group_at = work.chosen, work.place, work.depth, work.leader, work.group_at
    for at in range(count):
        leader[chosen[at]] = chosen[at]
    groups, end, deeper_end = 0, count, count
    while end > 0:
        level, start = depth[chosen[end - 1]], end
        while start > 0 and depth[chosen[start - 1]] == level:
            start -= 1
            node = chosen[start]
            for term in range(first_term[node], first_term[node + 1]):
                other = terms[term, OTHER]
                if place[other] != OUTSIDE and depth[other] >= level:
                    leader[_find(leader, other)] = _find(leader, node)
        for at in range(start, end):
            group_at[_find(leader, chosen[at])] = -1
        for at in range(start, end):
            root = _find(leader, chosen[at])
            if group_at[root] < 0:
                group_at[root] = groups
                groups += 1
            place[chosen[at]] = group_at[root]
        for at in range(end, deeper_end):
            work.parent[place[chosen[at]]] = group_at[_find(leader, chosen[at])]
        end, deeper_end = start, end
    return groups


@kernel
def append_move(land: Landscape, work: Workspace, out: MoveList, count: int, groups: int, width: int) -> None:
    """Records the `chosen` nodes, grouped by `place`, and clears the workspace."""
    first_term, terms, entries = land.first_term, land.terms, out.entries
    chosen, place, first_in_group, next_in_group = (
        work.chosen,
        work.place,
        work.first_in_group,
        work.next_in_group,
    )
    for group in range(groups):
        first_in_group[group], out.groups[out.used[GROUP_COUNT] + group, CHILD] = NONE, NONE
    work.parent[groups - 1] = UNSEEN
    for at in range(count):
        node = chosen[at]
        next_in_group[node], first_in_group[place[node]] = first_in_group[place[node]], node
    first_group, filled = out.used[GROUP_COUNT], out.used[ENTRY_COUNT]
    for group in range(groups):
        row = first_group + group
        members_start = filled
        node = first_in_group[group]
        while node >= 0:
            entries[filled] = node
            filled += 1
            node = next_in_group[node]
        members_end = filled
        for column in (OUTWARD, UPWARD):
            out.groups[row, column] = filled
            wanted = OUTSIDE if column == OUTWARD else work.parent[group]
            for at in range(members_start, members_start if wanted == UNSEEN else members_end):
                for term in range(first_term[entries[at]], first_term[entries[at] + 1]):
                    entries[unsigned(filled)] = term
                    filled += place[unsigned(terms[unsigned(term), OTHER])] == wanted
        out.groups[row, MEMBERS], out.groups[row, END] = members_start, filled
        out.groups[row, PARENT] = parent = work.parent[group]
        if parent != UNSEEN:
            out.groups[row, SIBLING] = out.groups[first_group + parent, CHILD]
            out.groups[first_group + parent, CHILD] = group
            out.groups[row, GUIDE], least = NONE, width
            for at in range(out.groups[row, UPWARD], filled):
                shape = terms[entries[at], SHAPE]
                if land.shapes[shape, MODULUS] == width and land.shapes[shape, SPAN] < least:
                    out.groups[row, GUIDE], least = entries[at], land.shapes[shape, SPAN]
    move = out.used[MOVE_COUNT]
    out.moves[move, FIRST_GROUP], out.moves[move, END_GROUP] = first_group, first_group + groups
    out.moves[move, WIDTH] = width
    out.used[MOVE_COUNT], out.used[GROUP_COUNT], out.used[ENTRY_COUNT] = (
        move + 1,
        first_group + groups,
        filled,
    )
    for at in range(count):
        place[chosen[at]] = OUTSIDE
