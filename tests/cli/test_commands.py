import json
import signal

import pytest
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model
from pysat.formula import CNF
from pysat.solvers import Solver

import cpesp
from cpesp.cli.reading import Source
from cpesp.problems.slack import solve as slack

TRIANGLE = "3 3 10\n1; 1; 2; 2; 4; 0.1\n2; 2; 3; 2; 4; 0.2\n3; 3; 1; 2; 3; 5\n"


@pytest.fixture
def triangle(tmp_path):
    (tmp_path / "triangle.txt").write_text(TRIANGLE)
    return tmp_path / "triangle.txt"


@pytest.mark.parametrize("name", ["out.csv", "out.sol", "out.tim"])
def test_solve_writes_what_check_and_start_read(cli, triangle, name):
    out = triangle.with_name(name)
    code, printed, _ = cli("solve", triangle, "--out", out, "--json")
    report = json.loads(printed)
    assert (code, report["status"], report["objective_exact"], report["bound"]) == (0, "optimal", "0.6", 0.6)
    code, printed, _ = cli("check", triangle, out, "--json")
    assert (code, json.loads(printed)["violations"], json.loads(printed)["slack"]) == (0, 0, 0.6)
    assert "optimal" in cli("solve", triangle, "--start", out, "--out", out)[1]


def test_check_lists_violations_with_bounds_and_duration(cli, triangle, tmp_path):
    (tmp_path / "times").write_text("1; 0\n2; 5\n3; 8\n")
    code, printed, _ = cli("check", triangle, tmp_path / "times")
    assert code == 1
    assert "activity 1 (event 1 to 2) must last 2 to 4 but lasts 5" in printed


def test_an_infeasible_instance_exits_1_and_keeps_the_old_output(cli, triangle, tmp_path):
    triangle.write_text(TRIANGLE.replace("2; 4", "2; 3"))
    (tmp_path / "out").write_text("precious")
    code, printed, _ = cli("solve", triangle, "--json", "--out", tmp_path / "out")
    assert (code, json.loads(printed)["status"], (tmp_path / "out").read_text()) == (
        1,
        "infeasible",
        "precious",
    )


def test_no_answer_in_time_is_unknown(cli):
    code, printed, _ = cli("solve", "example:regional", "--time-limit", "0.000001", "--json")
    assert (code, json.loads(printed)["status"], json.loads(printed)["objective"]) == (3, "unknown", None)


@pytest.mark.parametrize(
    "arguments",
    [
        "solve absent.txt",
        "solve example:absent",
        "solve triangle.txt --engine gurobi",
        "solve triangle.txt --objective joy",
        "solve triangle.txt --time-limit nan",
        "solve triangle.txt --workers 0",
        "solve triangle.txt --frobnicate",
        "solve triangle.txt --out absent/out",
        "solve triangle.txt --out triangle.txt",
        "solve triangle.txt --start triangle.txt",
        "solve .",
        "check triangle.txt",
        "convert triangle.txt triangle.txt",
        "convert triangle.txt out.docx",
        "convert example:mixed-periods out.txt",
    ],
)
def test_mistakes_get_one_line_and_exit_2(cli, triangle, monkeypatch, arguments):
    monkeypatch.chdir(triangle.parent)
    code, printed, error = cli(*arguments.split())
    assert (code, printed, error.count("\n")) == (2, "", 1)
    assert [file.read_text() for file in triangle.parent.iterdir()] == [TRIANGLE]


def test_convert_goes_round_all_formats(cli, triangle, tmp_path):
    source = triangle
    for name, *how in [["a"], ["b", "--to", "lintim"], ["c.zip", "--to", "multiperiod"], ["d.txt"]]:
        assert cli("convert", source, tmp_path / name, *how)[0] == 0
        source = tmp_path / name
    assert source.read_text() == TRIANGLE


def test_a_dimacs_model_decodes_as_its_comments_say(cli, triangle, tmp_path):
    cli("convert", triangle, tmp_path / "out.cnf")
    formula = CNF(from_file=str(tmp_path / "out.cnf"))
    with Solver(bootstrap_with=formula) as solver:
        assert solver.solve()
        model = solver.get_model()
    rows = [comment.split() for comment in formula.comments if comment.startswith("c event")]
    times = {
        int(row[2]): sum(literal < 0 for literal in model[int(row[4]) - 1 : int(row[5])]) for row in rows
    }
    assert not cpesp.check(cpesp.read(triangle), times).violations


@pytest.mark.parametrize("form", ["modulo", "cycle", "interval"])
def test_the_exported_cp_model_has_the_same_optimum(cli, triangle, tmp_path, form):
    cli("convert", triangle, tmp_path / "out.pb", "--form", form)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format(
        str(cp_model_pb2.CpModelProto.FromString((tmp_path / "out.pb").read_bytes()))
    )
    assert solver.solve(model) == cp_model.OPTIMAL
    assert solver.objective_value == pytest.approx(0.6)


def test_generate_repeats_by_seed_and_is_feasible(cli, tmp_path):
    for name in ("a.txt", "b.txt"):
        cli("generate", tmp_path / name, "--headway", 4, "--frequent", 0.5, "--seed", 3)
    assert (tmp_path / "a.txt").read_text() == (tmp_path / "b.txt").read_text()
    assert cli("solve", tmp_path / "a.txt", "--objective", "feasible")[0] == 0


def test_a_step_that_outlasts_the_limit_is_cut_short_and_the_verified_timetable_stays(
    cli, tmp_path, monkeypatch
):
    def endless(*_, **__):
        signal.raise_signal(signal.SIGALRM)  # as the timer does after the limit
        pytest.fail("the step went on")

    monkeypatch.setattr(slack, "minimise", endless)
    code, printed, _ = cli("solve", "example:tiny", "--json", "--out", tmp_path / "out")
    checked = json.loads(cli("check", "example:tiny", tmp_path / "out", "--json")[1])
    assert (code, json.loads(printed)["status"]) == (0, "feasible")
    assert (checked["violations"], checked["slack"]) == (0, json.loads(printed)["objective"])


@pytest.mark.parametrize("command", ["solve", "explain", "repair", "tradeoff"])
def test_the_limit_covers_reading(cli, monkeypatch, command):
    monkeypatch.setattr(Source, "load", lambda _: signal.pause())
    code, printed, _ = cli(command, "example:tiny", "--json", "--time-limit", 0.01)
    assert (code, json.loads(printed)["status"]) == (3, "unknown")
