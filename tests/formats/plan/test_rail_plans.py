import csv
import io
import json
import zipfile

import pytest
from attrs import evolve
from hypothesis import given
from support.rails import rail_plans
from support.shared import DATA, needs_shared, referee

import cpesp
from cpesp.formats.files.text import TextFile
from cpesp.formats.plan.toml_reading import read_plan_toml
from cpesp.formats.plan.toml_writing import plan_toml_text
from cpesp.model.network import Demand
from cpesp.model.plan.network import open_network

LINE = '[[line]]\nname = "L"\nstops = ["A", "B", "C"]\nrun = [[5, 6], 7]\n'
PAIRS = (Demand("A", "B", 1200), Demand("B", "A", 2.5))


def written(tmp_path, text):
    (tmp_path / "plan.toml").write_text(text)
    return tmp_path / "plan.toml"


@given(rail_plans(frequencies=((1, 1), (0, 3))))
def test_a_plan_is_read_as_it_was_written(plan):
    plan = evolve(plan, tracks=plan.tracks if any("A" in line.stops for line in plan.lines) else ())
    assert read_plan_toml(TextFile("plan.toml", plan_toml_text(plan))) == plan


@pytest.mark.parametrize(
    "text",
    [
        "origin;destination;customers\nA;B;1200\nB;A;2.5\n",
        "A,B,1200\nB,A,2.5\n",
        "station,a,b,c\nA,0,1200\nB,2.5,0\n",
        ",A,B\nA,,1200\nB,2.5,0\n",
        "from/to\tA\tB\nA\t-\t1200\nB\t2.5\n",
        "\ufeffPeak hour\r\n\r\n;A;B;C\r\nA;0;1.200;0\r\nB;2,5;0;0\r\n",
    ],
)
def test_demand_is_a_list_or_a_matrix(tmp_path, text):
    (tmp_path / "od.csv").write_text(text)
    assert cpesp.read(written(tmp_path, f'period = 60\ndemand = "od.csv"\n{LINE}')).demand == PAIRS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"period = 60\n{LINE}frequency = [3, 2]\n",
            ":6: frequency: expected a number, or the least and the most",
        ),
        (f'period = 60\n{LINE}skip = ["C"]\n', ":2: 'C' is not between the ends of line 'L'"),
        (f"period = 60\n{LINE}frequncy = 2\n", ":6: unknown key 'frequncy'; did you mean 'frequency'?"),
        (f"period = 60\n{LINE}frequency = [1, 2]\neven = true\n", "can't be evenly spaced"),
        (
            f'period = 60\n{LINE}[[track]]\nbetween = ["A", "C"]\n',
            ":6: between must name two stations that follow",
        ),
        (f'period = 60\ndemand = [["A", "Z", 1]]\n{LINE}', ":2: demand: no line runs through 'Z'"),
        (f'period = 60\ndemand = "none.csv"\n{LINE}', "none.csv: can't read it"),
        (f"{LINE}frequency = 2\n", "period is missing"),
        (f"period = 60\n{LINE}frequency = 9999999\n", "more than the limit"),
        (f"period = 60\n{LINE}{LINE}", ":6: there is already a line 'L'"),
    ],
)
def test_mistakes_are_located(cli, tmp_path, text, message):
    code, _, error = cli("solve", written(tmp_path, text))
    assert code == 2 and message in error and error.count("\n") == 1


def test_a_stored_timetable_keeps_its_meaning_and_its_idle_trains(cli, tmp_path):
    plan = written(
        tmp_path,
        f"period = 60\ndwell = [2, 3]\n{LINE}frequency = [1, 2]\n"
        '[[line]]\nname = "=X"\nstops = ["A", "B", "C"]\nskip = ["B"]\nrun = [4, 4]\none_way = true\n',
    )
    times = ["-"] * 4 + [0, 5, 7, 14] + [20, 27, 30, 36] + ["-"] * 4 + [40, 44, 48]
    (tmp_path / "t.csv").write_text("".join(f"{event}; {time}\n" for event, time in enumerate(times, 1)))
    assert json.loads(cli("check", plan, tmp_path / "t.csv", "--json")[1])["frequencies"] == {"L": 1, "=X": 1}
    instance = cpesp.read(plan)
    timetable = cpesp.read_timetable(tmp_path / "t.csv", instance)
    cpesp.write_timetable(tmp_path / "again.csv", instance, timetable)
    assert cpesp.read_timetable(tmp_path / "again.csv", instance) == timetable
    assert not cpesp.check(instance, cpesp.solve(instance, start=timetable).timetable).violations
    assert cli("export", plan, tmp_path / "t.csv", tmp_path / "feed.zip", "--hours", "07:00-08:00")[0] == 0
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        calls = [row[1:4] for row in csv.reader(io.TextIOWrapper(feed.open("stop_times.txt")))][1:]
    assert [(arrives[3:5], leaves[3:5], stop) for arrives, leaves, stop in calls] == [
        *[("00", "00", "A"), ("05", "07", "B"), ("14", "14", "C")],
        *[("20", "20", "C"), ("27", "30", "B"), ("36", "36", "A")],
        *[("40", "40", "A"), ("48", "48", "C")],
    ]
    (tmp_path / "t.csv").write_text(
        "".join(f"{event}; {time}\n" for event, time in enumerate([3, *times[1:]], 1))
    )
    assert "t.csv:2: train L > 1 has both times and dashes" in cli("check", plan, tmp_path / "t.csv")[2]


@needs_shared
def test_the_referee_judges_a_converted_plan_alike(cli, tmp_path):
    assert cli("solve", "example:valley", "--objective", "feasible", "--out", tmp_path / "t.csv")[0] == 0
    assert cli("convert", "example:valley", tmp_path / "network")[0] == 0
    mine = json.loads(cli("check", "example:valley", tmp_path / "t.csv", "--json", "--min-turnaround", 0)[1])
    theirs = referee(tmp_path / "network", tmp_path / "t.csv", "--perceived", "3", "20")
    assert mine["perceived_time"] == pytest.approx(theirs.pop("perceived_time"))
    assert {key: mine[key] for key in theirs} == theirs


@needs_shared
@pytest.mark.parametrize("name", ["grid", "athens"])
def test_a_line_concept_gives_lintims_own_trips(cli, tmp_path, name):
    assert cli("convert", DATA / "lintim" / name, tmp_path / "plan.toml")[0] == 0
    built, shipped = open_network(cpesp.read(tmp_path / "plan.toml")), cpesp.read(DATA / "lintim" / name)

    def drives(network):
        stop = {event.id: (event.line, event.stop) for event in network.events}
        return sorted(
            (stop[a.tail], stop[a.head], a.lower, a.upper) for a in network.activities if a.kind == "drive"
        )

    assert drives(built) == drives(shipped)
    assert set(built.demand) == set(shipped.demand)


@pytest.mark.parametrize(
    "text",
    [
        "id;stop;A;B;C\n1;A;;2;5\n2;B;0;0;0\n3;C;1.5;;\n",
        "A;C;B;origin\n0;5;2;A\n1.5;0;0;C\n",
        ",stop,town,A,B,C,Total\n0,A,Ely,0,2,5,7\n1,C,Wye,1.5,0,0,1.5\n2,Total,,1.5,2,5,8.5\n",
    ],
)
def test_a_matrix_may_have_other_labels_in_any_column(tmp_path, text):
    plan = 'period = 60\ndemand = "od.csv"\n[[line]]\nname = "L"\nstops = ["A", "B", "C"]\nrun = [1, 1]\n'
    (tmp_path / "od.csv").write_text(text)
    demand = {(d.origin, d.destination): d.customers for d in cpesp.read(written(tmp_path, plan)).demand}
    assert demand == {("A", "B"): 2, ("A", "C"): 5, ("C", "A"): 1.5}
    (tmp_path / "od.csv").write_text(text.replace("B", "Bee", 1))
    with pytest.raises(cpesp.InputError, match=r"od\.csv:2: no line runs through 'Bee'"):
        cpesp.read(written(tmp_path, plan))


def test_a_timetable_may_have_its_columns_swapped(tmp_path):
    plan = cpesp.read("example:bottleneck")
    times = cpesp.solve(plan, "feasible").timetable
    cpesp.write_timetable(tmp_path / "times.csv", plan, times)
    rows = [row.split("; ")[::-1] for row in (tmp_path / "times.csv").read_text().splitlines()]
    (tmp_path / "times.csv").write_text("".join(f"{time};{event}\n" for time, event in rows))
    assert cpesp.read_timetable(tmp_path / "times.csv", plan) == times
