"""LinTim's settings are honoured or named, and its own reader could take what is written."""

import re
from fractions import Fraction

import pytest
from attrs import evolve

import cpesp
from cpesp.formats.instance import write_network

EVENTS = "1; departure; 1; 1; 0; >; 1\n2; arrival; 2; 1; 0; >; 1\n3; departure; 2; 1; 0; <; 1\n"
EVENTS += "4; arrival; 1; 1; 0; <; 1\n"
ACTIVITIES = "1; drive; 1; 2; 9; 9; 1\n2; drive; 3; 4; 9; 9; 1\n3; headway; 1; 3; 2; 28; 0\n"
ACTIVITIES += "4; change; 2; 3; 1; 30; 0\n"
FOLDERS = {"Line-Concept.lin": "line-planning", "Events-periodic.giv": "timetabling"}
FOLDERS["Activities-periodic.giv"] = "timetabling"


@pytest.fixture
def data_set(tmp_path):
    def write(settings="", **files):
        """Keywords are file names without their ending, and with _ for -."""
        texts = {
            "Config": f"period_length; 30\n{settings}\n",
            "Edge": "1; 1; 2; 1; 4; 4\n2; 2; 3; 1; 4; 6\n",
            "Line_Concept": "1; 1; 1; 2\n1; 2; 2; 2\n2; 1; 1; 2\n",
        }
        for stem, text in (texts | files).items():
            name = stem.replace("_", "-") + {"Config": ".cnf", "Line_Concept": ".lin"}.get(stem, ".giv")
            path = tmp_path / "town" / FOLDERS.get(name, "basis") / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return tmp_path / "town"

    return write


def status(path):
    return cpesp.solve(cpesp.read(path), "feasible").status


def test_headways_apply_as_the_setting_says_and_only_between_lines(data_set):
    model = "ean_construction_target_model_headway; "
    assert status(data_set(model + "NO_HEADWAYS", Headway="1; 8\n")) == "feasible"
    assert status(data_set(model + "SIMPLE", Headway="1; 8\n")) == "infeasible"
    assert status(data_set(model + "SIMPLE", Headway="1; 7\n2; 20\n")) == "feasible"
    assert status(data_set('include; "../../Global-Config.cnf"', Headway="1; 8\n")) == "feasible"


@pytest.mark.parametrize(
    ("settings", "edges"),
    [
        ("ptn_is_undirected; false", "1; 1; 2; 1; 4; 4\n2; 2; 1; 1; 4; 4\n"),
        ("", "1; 1; 2; 1; 4; 4\n2; 1; 2; 1; 7; 7\n"),
    ],
    ids=["directed", "parallel"],
)
def test_each_edge_keeps_its_own_headway(data_set, cli, tmp_path, settings, edges):
    concept = "a; 1; 1; 1\nb; 1; 1; 1\nc; 1; 2; 1\nd; 1; 2; 1\n"
    folder = data_set(settings, Edge=edges, Line_Concept=concept, Headway="1; 9\n2; 3\n")
    assert cli("convert", folder, tmp_path / "plan.toml")[0] == 0
    plan = cpesp.read(tmp_path / "plan.toml")
    assert plan == cpesp.read(folder)

    def conflicts(**starts):
        legs = [(trip.legs[0], starts[trip.line.name]) for trip in plan.trips]
        times = {e.id: start + leg.run[0] * at for leg, start in legs for at, e in enumerate(leg[:2])}
        return {train[0] for each in cpesp.check(plan, times).violations for train in each.facts["trains"]}

    assert conflicts(a=0, b=9, c=0, d=3) == set()
    assert conflicts(a=0, b=8, c=0, d=3) == {"a", "b"}
    assert conflicts(a=0, b=9, c=0, d=2) == {"c", "d"}


def test_station_limits_apply_where_they_are_switched_on(data_set, caplog):
    limits = "2; 4; 7; 5; -1\n3; -1; -1; -1; 9\n"
    plan = cpesp.read(data_set(Station_Limits=limits))
    assert (plan.dwell_of(plan.lines[0], "2"), plan.stations) == ((1, 3), ())
    plan = cpesp.read(data_set("ean_individual_station_limits; true", Station_Limits=limits))
    assert (plan.dwell_of(plan.lines[0], "2"), plan.stations[0].transfer) == ((4, 7), 5)
    assert "max-change-time isn't read; at 2 stops" in caplog.text


def test_the_turnover_time_counts_for_vehicles_and_survives_converting(data_set, tmp_path):
    network = cpesp.read(
        data_set("vs_turn_over_time; 25", Events_periodic=EVENTS, Activities_periodic=ACTIVITIES)
    )
    assert cpesp.check(network, {1: 0, 2: 9, 3: 15, 4: 24}).metrics["vehicles"]["fixed"] == 3
    write_network(tmp_path / "copy", network, "timpasslib")
    assert cpesp.read(tmp_path / "copy") == network


@pytest.mark.parametrize(
    ("setting", "with_network"),
    [
        ("ean_model_headway; LCM_REPRESENTATION", True),
        ("ean_model_change; LCM_SIMPLIFICATION", True),
        ("ean_model_frequency; FREQUENCY_AS_ATTRIBUTE", True),
        ("tim_respect_fixed_times; true", True),
        ("ean_respect_change_stations; true", False),
        ("ean_use_walking; true", False),
        ("ean_default_maximal_change_time; 10", False),
    ],
)
def test_a_setting_that_isnt_read_is_named(data_set, caplog, setting, with_network):
    network = {"Events_periodic": EVENTS, "Activities_periodic": ACTIVITIES} if with_network else {}
    cpesp.read(data_set(setting, **network))
    assert f"Config.cnf:2: {setting.replace(';', '')} isn't read" in caplog.text


def test_demand_that_no_line_serves_is_counted(data_set, caplog):
    assert len(cpesp.read(data_set(OD="1; 3; 5\n1; 9; 5\n9; 1; 5\n")).demand) == 1
    assert "OD.giv: 2 rows left out" in caplog.text


WHOLE, DECIMAL = r"-?\d{1,10}", r"-?\d+(\.\d+)?"
ROWS = {
    "timetabling/Events-periodic.giv": [WHOLE, '"(arrival|departure)"', WHOLE, WHOLE, DECIMAL, "[<>]", WHOLE],
    "timetabling/Activities-periodic.giv": [
        *(WHOLE, '"(drive|wait|change|headway|turnaround|sync)"', WHOLE, WHOLE, WHOLE, WHOLE, DECIMAL)
    ],
    "basis/OD.giv": [WHOLE, WHOLE, DECIMAL],
    "basis/Stop.giv": [WHOLE, "[^;#]+", "[^;#]+", DECIMAL, DECIMAL],
}


@pytest.mark.parametrize("example", ["valley", "tiny", "bottleneck"])
def test_what_is_written_follows_the_rules_of_lintims_reader(cli, tmp_path, example):
    assert cli("convert", f"example:{example}", tmp_path / "out", "--to", "lintim")[0] == 0
    for name, cells in ROWS.items():
        for row in (tmp_path / "out" / name).read_text().splitlines()[1:]:
            assert re.fullmatch("; ".join(cells), row), row


def test_own_names_come_back_until_lintim_builds_another_network(cli, tmp_path, caplog):
    cli("convert", "example:valley", tmp_path / "plain")
    network = cpesp.read(tmp_path / "plain")
    thirds = evolve(network, activities=[evolve(a, weight=Fraction(1, 3)) for a in network.activities])
    write_network(tmp_path / "out", thirds, "lintim")
    write_network(tmp_path / "out", network, "lintim")
    assert cpesp.read(tmp_path / "out") == network
    assert "rounded to 16 digits" in caplog.text
    with (tmp_path / "out/timetabling/Events-periodic.giv").open("a") as events:
        events.write("9999; departure; 1; 1; 0; >; 1\n")
    assert cpesp.read(tmp_path / "out").events[0].stop == "1"
    assert "the network has changed since" in caplog.text


def test_a_users_other_files_stay(data_set, cli, tmp_path, caplog):
    folder = data_set("period_length; 60\ndefault_events_periodic_file; timetabling/Own.giv", OD="1; 2; 77\n")
    before = {file: file.read_bytes() for file in folder.rglob("*.*")}
    assert cli("convert", "example:tiny", folder, "--to", "lintim")[0] == 0
    assert {file: file.read_bytes() for file in before} == before
    assert cpesp.read(folder).activities == cpesp.read("example:tiny").activities
    assert "basis/Config.cnf and basis/OD.giv kept" in caplog.text
    code, _, error = cli("convert", "example:overfull", folder, "--to", "lintim")
    assert (code, "doesn't set period_length 20" in error) == (2, True)
