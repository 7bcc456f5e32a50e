import pytest
from attrs import evolve
from hypothesis import given
from support.plans import plans

import cpesp
from cpesp.formats.plan.files import write_plan
from cpesp.model.plan.lines import Line, LinePlan

TOML = """\
[[line]]
name = "Tram 1"
interval = 10
stops = ["Zoo", "Bahnhof Süd", "Platform #2"]
run = [2, 3]

[[line]]
name = "7"
interval = 20
stops = ["Zoo"]
run = []

[[requirement]]
line = "7"
stop = "Zoo"
after = "Tram 1"
between = [3, 5]
priority = "high"
"""
REQUIREMENTS = "Our wishes\nLine;Stop;After;From;To;Priority;Comment\n7;Zoo;Tram 1;3;5;High;school\n"
LINES = {
    "a row a call": "line,interval,stop,run\nTram 1,10,Zoo,2\nTram 1,10,Bahnhof Süd,3\n"
    "Tram 1,10,Platform #2,\n7,20,Zoo,\n",
    "merged cells": "Line;Interval (min);Stop;Run\r\nTram 1;10;Zoo;2\r\n"
    ";;Bahnhof Süd;3\r\n;;Platform #2;\r\n;;;\r\n7;20;Zoo;\r\n",
    "time since": "line\tinterval\tstop\trun\nTram 1\t10\tZoo\t\n"
    "\t\tBahnhof Süd\t2\n\t\tPlatform #2\t3\n7\t20\tZoo\n",
    "a row a line": "name;interval;stops;run\nTram 1;10;Zoo | Bahnhof Süd | Platform #2;2 3\n7;20;Zoo;\n",
}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "plan").write_bytes(text.encode(encoding))
    return cpesp.read(tmp_path / "plan")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_as_people_save_it(encoding, tmp_path):
    typed = (
        TOML.replace('"7"', "7")
        .replace("interval", "Interval")
        .replace("\n", "\r\n")
        .replace('"high"', "“High”")
    )
    assert read(tmp_path, typed, encoding) == read(tmp_path, TOML)


@pytest.mark.parametrize("layout", LINES)
def test_spreadsheets_read_like_the_toml(layout, tmp_path):
    (tmp_path / "Lines.csv").write_bytes(LINES[layout].encode("cp1252"))
    (tmp_path / "wishes.csv").write_text(REQUIREMENTS)
    assert cpesp.read(tmp_path, requirements=tmp_path / "wishes.csv") == read(tmp_path, TOML)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("interval = 20", "intervall = 20", "plan:9: unknown key 'intervall'; did you mean 'interval'?"),
        (
            "[[requirement]]",
            "[[requirements]]",
            "plan:13: unknown key 'requirements'; did you mean 'requirement'?",
        ),
        ('after = "Tram 1"', 'after = "Tram1"', "plan:13: there is no line 'Tram1'; did you mean 'Tram 1'?"),
        ('stop = "Zoo"', 'stop = "zoo"', "line '7' doesn't call at 'zoo'; did you mean 'Zoo'?"),
        ('"high"', '"hihg"', "no priority 'hihg'; did you mean 'high'?"),
        ("[2, 3]", "[2]", "plan:1: line 'Tram 1' has 3 stops, so it needs 2 running times, not 1"),
        ("[2, 3]", "[2, 2.51]", "plan:5: run: 2.51 is finer than a second; round it, to 2.5"),
        ("[3, 5]", "3", "plan:17: between: expected a list"),
        ("interval = 20", "interval = 0", "the interval of line '7' must be between 1"),
        ("interval = 20", "interval = true", "plan:9: interval: 'True' is not a number"),
        ("interval = 20", "", "plan:7: interval is missing"),
        ("interval = 20", "interval 20", "plan:9: not valid TOML"),
        ('name = "7"', 'name = "Tram 1"', "plan:7: there is already a line 'Tram 1'"),
    ],
)
def test_mistakes_are_placed_and_come_with_a_suggestion(old, new, message, tmp_path):
    with pytest.raises(cpesp.InputError) as caught:
        read(tmp_path, TOML.replace(old, new))
    assert message in str(caught.value)


def test_a_misspelt_optional_column_is_not_ignored(tmp_path):
    read(tmp_path, TOML)
    (tmp_path / "more.csv").write_text(REQUIREMENTS.replace("After", "Aftr"))
    with pytest.raises(cpesp.InputError, match=r"more\.csv:2: unknown column 'Aftr'; did you mean 'after'"):
        cpesp.read(tmp_path / "plan", requirements=tmp_path / "more.csv")


@pytest.mark.parametrize(("name", "format"), [("plan.toml", "toml"), ("plan.zip", "csv")])
@given(plan=plans())
def test_a_plan_survives_writing_and_reading(tmp_path_factory, name, format, plan):
    plan = evolve(plan, allow_simultaneous=plan.allow_simultaneous and format == "toml")
    write_plan(tmp_path_factory.getbasetemp() / name, plan, format)
    assert cpesp.read(tmp_path_factory.getbasetemp() / name) == plan


def test_awkward_names_survive_and_are_no_formulas(tmp_path):
    names = ["=1+1", "#5", 'the "A"; B', "007"]
    plan = LinePlan(tuple(Line(name, 10, (name, "@end"), (1,)) for name in names))
    write_plan(tmp_path / "sheets", plan, "csv")
    cpesp.write_timetable(tmp_path / "first", plan, dict.fromkeys(names, 3))
    assert cpesp.read(tmp_path / "sheets") == plan
    assert cpesp.read_timetable(tmp_path / "first", plan) == dict.fromkeys(names, 3)
    assert "\n=" not in (tmp_path / "first").read_text() + (tmp_path / "sheets/lines.csv").read_text()
