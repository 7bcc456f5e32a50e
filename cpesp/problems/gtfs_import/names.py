"""Readable, distinct names for lines and stops."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from cpesp.model.gtfs.feed import FeedStop
from cpesp.problems.gtfs_import.draft import Draft


class _Passage(NamedTuple):
    """Where a line comes from and goes to, by name, since the two ways often have different ids."""

    before: str | None
    after: str | None


def named(drafts: list[Draft]) -> list[Draft]:
    """Drafts that already have names keep them."""
    drafts = sorted(
        drafts,
        key=lambda d: (
            not d.name,
            [] if d.name else _natural(d.usual.route.name),
            "" if d.name else d.usual.stops[-1].name,
        ),
    )
    fresh = [draft for draft in drafts if not draft.name]
    kept = [draft for draft in drafts if draft.name]
    line_names = distinct_names(
        [
            [
                f"{d.usual.route.name} to {d.usual.stops[-1].name}",
                f"{d.usual.route.name} {d.usual.stops[0].name} to {d.usual.stops[-1].name}",
            ]
            for d in fresh
        ],
        {draft.name for draft in kept},
    )
    stop_name = _stop_names(fresh)
    return kept + [
        draft._replace(name=name, stops=tuple(stop_name[call] for call in _passages(draft)))
        for draft, name in zip(fresh, line_names)
    ]


def _natural(name: str) -> list[str]:
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def _passages(draft: Draft) -> list[tuple[FeedStop, _Passage]]:
    names = [None, *(platform.name for platform in draft.usual.stops), None]
    return [(platform, _Passage(names[at], names[at + 2])) for at, platform in enumerate(draft.usual.stops)]


def _stop_names(drafts: list[Draft]) -> dict[tuple[FeedStop, _Passage], str]:
    passages: dict[FeedStop, list[_Passage]] = defaultdict(list)
    for platform, passage in dict.fromkeys(call for draft in drafts for call in _passages(draft)):
        passages[platform].append(passage)
    sides = [(platform, side) for platform, all_ways in passages.items() for side in _sides(all_ways)]
    choices = []
    for platform, side in sides:
        onward = next((f"to {passage.after}" for passage in side if passage.after), f"from {side[0].before}")
        labels = [onward, platform.code or platform.id, platform.id, f"{platform.id}, {onward}"]
        choices.append([platform.name, *(f"{platform.name} [{label}]" for label in labels)])
    names = distinct_names(choices, set())
    return {(platform, passage): name for (platform, side), name in zip(sides, names) for passage in side}


def _sides(passages: list[_Passage]) -> list[list[_Passage]]:
    """Many feeds have one stop for both sides of the street. Lines that run opposite ways don't share it."""
    if not any(_opposite(one, two) for one, two in combinations(passages, 2)):
        return [passages]
    sides: list[list[_Passage]] = []
    for passage in passages:
        joined = [side for side in sides if any(_same_way(passage, other) for other in side)]
        sides = [side for side in sides if side not in joined] + [
            [p for side in joined for p in side] + [passage]
        ]
    return sides


def _opposite(one: _Passage, two: _Passage) -> bool:
    return (one.before is not None and one.before == two.after) or (
        one.after is not None and one.after == two.before
    )


def _same_way(one: _Passage, two: _Passage) -> bool:
    return any(mine is not None and mine == theirs for mine, theirs in zip(one, two)) and not _opposite(
        one, two
    )


def distinct_names(choices: Sequence[Sequence[str]], taken: set[str]) -> list[str]:
    """Each takes its first choice that nobody else could take, or else its first with a number."""
    wanted = Counter(name for options in choices for name in set(options))
    names = []
    for options in choices:
        name = next((name for name in options if wanted[name] == 1 and name not in taken), None)
        number = 1
        while name is None or name in taken:
            name, number = f"{options[0]} ({number})", number + 1
        taken.add(name)
        names.append(name)
    return names
