"""Reading and writing a line plan, in TOML or CSV."""

import posixpath
from pathlib import Path

from attrs import evolve

from cpesp.formats.files.atomic import write_text
from cpesp.formats.files.bundle import Bundle, require, write_bundle
from cpesp.formats.files.text import TextFile, read_text
from cpesp.formats.plan import lines_csv as plan_csv
from cpesp.formats.plan.builder import PlanBuilder
from cpesp.formats.plan.lines_toml import plan_toml_text, read_plan_toml
from cpesp.formats.plan.railway_toml import is_rail_plan, read_rail_toml
from cpesp.formats.plan.toml_entries import is_toml, toml_values
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan

PLAN_FORMATS = ("toml", "csv")


def read_plan_file(file: TextFile) -> LinePlan | RailPlan | None:
    """None if the file is no line plan."""
    builder, name = PlanBuilder(), ""
    if is_toml(file):
        if is_rail_plan(toml_values(file)):
            return read_rail_toml(file)
        name = read_plan_toml(file, builder)
    elif plan_csv.is_lines_table(file):
        plan_csv.read_lines(file, builder)
    else:
        return None
    return builder.finish(name or Path(file.name).stem, file.name)


def read_plan_bundle(bundle: Bundle, root: str) -> LinePlan:
    builder, lines = PlanBuilder(), require(bundle, posixpath.join(root, plan_csv.LINES))
    plan_csv.read_lines(lines, builder)
    for name, read in (
        (plan_csv.REQUIREMENTS, plan_csv.read_requirements),
        (plan_csv.STOPS, plan_csv.read_stops),
    ):
        if file := bundle.read(posixpath.join(root, name)):
            read(file, builder)
    return builder.finish("", lines.name)


def with_requirements(plan: LinePlan, path: Path) -> LinePlan:
    """Adds those of a CSV file."""
    builder = PlanBuilder()
    for line in plan.lines:
        builder.add_line(line, (plan.name, 1))
    plan_csv.read_requirements(read_text(path), builder)
    return evolve(plan, requirements=plan.requirements + builder.finish("", str(path)).requirements)


def write_plan(path: Path, plan: LinePlan, format: str) -> None:
    if format == "toml":
        write_text(path, plan_toml_text(plan))
    else:
        write_bundle(path, plan_csv.plan_csv_files(plan))
