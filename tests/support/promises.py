"""What a release promises, as plain data, and what of it a later version has lost.

Only the public names and the command line are used here, so that the same code describes every release.
"""

import inspect
from collections.abc import Mapping
from fractions import Fraction

import attrs
import typer

import cpesp
from cpesp.cli import app

# Sentences may be reworded, and clocks differ. Under these keys only the kind of value is promised.
UNPINNED = {"message", "text", "reason", "constraints", "notes", "seconds", "cause"}
KIND = "<kind>"


def _is_public(name):
    return not name.startswith("_")


def _signature(function):
    return [
        {
            "name": each.name,
            "positional": each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD),
            "required": each.default is each.empty,
            "default": each.default if isinstance(each.default, bool | int | float | str) else None,
        }
        for each in inspect.signature(function).parameters.values()
    ]


def python_signatures():
    """Of each public function, class and method."""
    found = {}
    for name in cpesp.__all__:
        thing = getattr(cpesp, name)
        found[name] = _signature(thing)
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if _is_public(member) and inspect.isfunction(value):
                found[f"{name}.{member}"] = _signature(value)
    return found


def command_signatures():
    """An argument goes by its place, and an option by each of its spellings."""
    group, found = typer.main.get_command(app), {}
    for name, command in {"": group, **group.commands}.items():
        found[f"cpesp {name}".strip()] = [
            {
                "name": f"argument {at + 1}" if positional else spelling,
                "positional": positional,
                "required": each.required,
                "default": each.default if isinstance(each.default, bool | int | float | str) else None,
                "takes_value": not getattr(each, "is_flag", False),
                "repeatable": each.multiple,
            }
            for at, each in enumerate(sorted(command.params, key=lambda p: p.opts[0].startswith("-")))
            for positional in [not each.opts[0].startswith("-")]
            for spelling in each.opts
        ]
    return found


def broken_calls(promised, present):
    """Why a call that fitted the promised signatures might not fit the present ones."""
    for owner, parameters in promised.items():
        if owner not in present:
            yield f"{owner} is gone"
            continue
        now = {each["name"]: each for each in present[owner]}
        for old in parameters:
            if (new := now.pop(old["name"], None)) is None:
                yield f"{owner} has lost {old['name']}"
            elif (
                new["required"] > old["required"]
                or new.get("repeatable", 0) < old.get("repeatable", 0)
                or new.get("takes_value") != old.get("takes_value")
                or (not old["required"] and new["default"] != old["default"])
            ):
                yield f"{owner}: {old['name']} was {old}, and is {new}"
        yield from (f"{owner} now requires {name}" for name, new in now.items() if new["required"])
        before, after = (
            [p["name"] for p in each if p["positional"]] for each in (parameters, present[owner])
        )
        if after[: len(before)] != before:
            yield f"{owner} took {before} by position, and takes {after}"


def attribute_paths(thing, path, depth=2):
    """Such as `LinePlan.lines.name`. The members of a collection count as the collection."""
    if isinstance(thing, Mapping):
        thing = list(thing.values())
    if type(thing) in (list, tuple):
        return {each for member in thing for each in attribute_paths(member, path, depth)}
    if not depth or not type(thing).__module__.startswith("cpesp"):
        return set()
    names = [name for name in dir(thing) if _is_public(name) and not hasattr(tuple, name)]
    below = (attribute_paths(getattr(thing, name), f"{path}.{name}", depth - 1) for name in names)
    return {f"{path}.{name}" for name in names}.union(*below)


def content(thing):
    """Everything that an object holds, as JSON."""
    if attrs.has(type(thing)):
        thing = {each.name: getattr(thing, each.name) for each in attrs.fields(type(thing))}
    if isinstance(thing, Mapping):
        return {str(key): content(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return [content(each) for each in thing]
    return str(thing) if isinstance(thing, Fraction) else thing


def _kind(value):
    return "number" if type(value) in (int, float) else type(value).__name__


def pinned(value, keys=None, free=False):
    """The part of a result that is promised: every key, and the values under `keys`, or else all."""
    if isinstance(value, dict):
        return {
            key: pinned(each, None, free or key in UNPINNED or (keys is not None and key not in keys))
            for key, each in value.items()
        }
    if isinstance(value, list):
        members = [pinned(each, None, free) for each in value]
        return {KIND: "list", "of": members[:1]} if free else members
    return {KIND: _kind(value)} if free else value


def losses(promised, present, path=""):
    """A later version may add keys, and nothing else."""
    if isinstance(promised, dict) and KIND in promised:
        if promised[KIND] not in (_kind(present), "NoneType"):
            yield f"{path} was a {promised[KIND]}, and is {present!r}"
        elif promised.get("of") and present:
            yield from losses(promised["of"][0], present[0], f"{path}/0")
    elif isinstance(promised, dict) and isinstance(present, dict):
        for key, value in promised.items():
            if key in present:
                yield from losses(value, present[key], f"{path}/{key}")
            elif not (
                key.endswith("_exact") and isinstance(value, dict)
            ):  # a search may end on a whole number
                yield f"{path}/{key} is gone"
    elif isinstance(promised, list) and isinstance(present, list) and len(promised) == len(present):
        for at, pair in enumerate(zip(promised, present)):
            yield from losses(*pair, f"{path}/{at}")
    elif promised != present or _kind(promised) != _kind(present):
        yield f"{path} was {promised!r}, and is {present!r}"


def python_attributes():
    """Of what the public functions return. Needs a release's stored files in the working directory."""
    network, plan, railway = map(cpesp.read, ("timpasslib", "lines.toml", "railway.toml"))
    overfull, solved = cpesp.read("conflict.txt"), cpesp.solve(network, "feasible")
    returned = {
        "EventNetwork": network,
        "Event": network.events[0],
        "Activity": network.activities[0],
        "LinePlan": plan,
        "RailPlan": railway,
        "Result": solved,
        "Verdict": cpesp.check(overfull, {event.id: 0 for event in overfull.events}),
        "InputError": cpesp.InputError("cause", "file", 1),
        "explain()": cpesp.explain(overfull, workers=1),
        "repair()": cpesp.repair(overfull, workers=1),
    }
    classes = {name: thing for name in cpesp.__all__ if attrs.has(thing := getattr(cpesp, name))}
    fields = {f"{name}.{each}" for name, kind in classes.items() for each in dir(kind) if _is_public(each)}
    return sorted(fields.union(*(attribute_paths(thing, name) for name, thing in returned.items())))


def stored_pair(instance_file, timetable_file):
    instance = cpesp.read(instance_file)
    timetable = cpesp.read_timetable(timetable_file, instance)
    return content(
        {"instance": instance, "timetable": timetable, "verdict": cpesp.check(instance, timetable)}
    )
