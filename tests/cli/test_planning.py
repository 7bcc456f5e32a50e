"""The commands for line plans and for infeasible input, from end to end."""

import json

from dratify import check_proof, parse_dimacs


def test_solve_and_check_a_plan(cli, tmp_path):
    code, printed, _ = cli("solve", "example:trams", "--out", tmp_path / "first.csv", "--json")
    solved = json.loads(printed)
    checked = json.loads(cli("check", "example:trams", tmp_path / "first.csv", "--json")[1])
    assert (code, solved["status"], checked["violations"]) == (0, "optimal", 0)
    assert checked["requirements"] == solved["requirements"]
    assert {"met", "achieved"} <= solved["requirements"][0].keys()
    assert "stops with this bound" in cli("check", "example:trams", tmp_path / "first.csv")[1]


def test_priority_weights_change_the_adherence(cli, tmp_path):
    cli("solve", "example:trams", "--by-priority", "--out", tmp_path / "first.csv")
    reports = [
        json.loads(
            cli("check", "example:trams", tmp_path / "first.csv", "--json", "--priority-weights", weights)[1]
        )
        for weights in ("1,1/4,0.125,1/32", "32,8,4,1")
    ]
    assert reports[1]["adherence"] == 32 * reports[0]["adherence"] > 0


def test_a_plan_converts_to_sheets_and_to_a_network(cli, tmp_path):
    cli("convert", "example:trams", tmp_path / "sheets")
    cli("convert", tmp_path / "sheets", tmp_path / "network", "--to", "timpasslib")
    objectives = [
        json.loads(cli("solve", name, "--json")[1])["objective"]
        for name in ("example:trams", tmp_path / "sheets")
    ]
    assert objectives[0] == objectives[1]
    assert cli("solve", tmp_path / "network")[0] == 0


def test_explain_writes_the_conflict_and_its_proof(cli, tmp_path):
    code, printed, _ = cli(
        "explain", "example:overfull", "--json", "--out", tmp_path / "c.txt", "--proof", tmp_path / "p.drat"
    )
    report = json.loads(printed)
    assert (code, report["status"], report["minimal"]) == (0, "infeasible", True)
    assert sorted(json.loads(cli("explain", tmp_path / "c.txt", "--json")[1])["conflict"]) == sorted(
        report["conflict"]
    )
    assert check_proof(parse_dimacs((tmp_path / "p.cnf").read_text()), (tmp_path / "p.drat").read_text()).ok


def test_explain_says_so_when_all_is_well(cli):
    assert cli("explain", "example:tiny")[:2] == (0, "feasible: there is no conflict\n")
    assert json.loads(cli("explain", "example:trams", "--json")[1])["conflict"] == []


def test_repair_writes_an_instance_that_its_timetable_passes(cli, tmp_path):
    outputs = "--out", tmp_path / "repaired.txt", "--timetable", tmp_path / "times"
    code, printed, _ = cli("repair", "example:overfull", "--widen", "headway=2", *outputs)
    assert (code, "proved cheapest" in printed, "widen activity" in printed) == (0, True, True)
    assert cli("check", tmp_path / "repaired.txt", tmp_path / "times")[0] == 0
    assert cli("check", "example:overfull", tmp_path / "times")[0] == 1


def test_repair_suggests_a_misspelt_kind(cli):
    code, _, error = cli("repair", "example:overfull", "--drop", "headways")
    assert (code, "did you mean 'headway'" in error) == (2, True)
