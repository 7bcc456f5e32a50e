"""Reading and writing a plan, in TOML or CSV."""

import posixpath
from pathlib import Path
from typing import Any

from attrs import evolve

from cpesp.formats.files.atomic import write_text
from cpesp.formats.files.bundle import Bundle, require, write_bundle
from cpesp.formats.files.text import TextFile, read_text
from cpesp.formats.netzgrafik.fields import is_json
from cpesp.formats.plan import lines_csv as plan_csv
from cpesp.formats.plan.builder import PlanBuilder
from cpesp.formats.plan.toml_entries import is_toml
from cpesp.formats.plan.toml_reading import read_plan_toml
from cpesp.formats.plan.toml_writing import plan_toml_text
from cpesp.model.errors import located
from cpesp.model.plan.plan import Plan

PLAN_FORMATS = ("toml", "csv")


def read_plan_file(file: TextFile) -> Plan | None:
    """None if the file is no plan."""
    if is_json(file):
        from cpesp.formats.netzgrafik.plan import plan_of_drawing
        from cpesp.formats.netzgrafik.reading import read_drawing

        with located((file.name, 1)):
            return plan_of_drawing(read_drawing(file))
    if is_toml(file):
        return read_plan_toml(file)
    if not plan_csv.is_lines_table(file):
        return None
    plan_csv.read_lines(file, builder := PlanBuilder())
    return builder.finish(Path(file.name).stem, file.name)


def read_plan_bundle(bundle: Bundle, root: str) -> Plan:
    builder, lines = PlanBuilder(), require(bundle, posixpath.join(root, plan_csv.LINES))
    plan_csv.read_lines(lines, builder)
    for name, read in (
        (plan_csv.REQUIREMENTS, plan_csv.read_requirements),
        (plan_csv.STOPS, plan_csv.read_stops),
    ):
        if file := bundle.read(posixpath.join(root, name)):
            read(file, builder)
    return builder.finish("", lines.name)


def with_requirements(plan: Plan, path: Path) -> Plan:
    """Adds those of a CSV file."""
    plan_csv.read_requirements(read_text(path), builder := PlanBuilder())
    builder.check_requirements(plan)
    typed: dict[str, Any] = {"requirements": plan.requirements} | plan.as_typed()
    typed["requirements"] += tuple(each for each, _ in builder.requirements)
    with located((str(path), 1)):
        return evolve(plan, **typed)


def write_plan(path: Path, plan: Plan, format: str) -> None:
    if format == "toml":
        write_text(path, plan_toml_text(plan))
    else:
        write_bundle(path, plan_csv.plan_csv_files(plan))
