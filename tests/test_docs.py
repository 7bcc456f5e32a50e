import json
import re
import shlex

import pytest
from support.shared import ROOT

import cpesp
from cpesp import EventNetwork
from cpesp.problems.registry import OBJECTIVES, Objective


@pytest.mark.xdist_group("notebook")
def test_the_notebook_runs_and_draws():
    import nbformat
    from nbclient import execute

    cells = execute(nbformat.read(ROOT / "docs/first-plan.ipynb", 4)).cells
    diagram, calls, plot, _ = (
        each["data"] for cell in cells for each in cell.get("outputs", ()) if "data" in each
    )
    assert (
        "<svg" in diagram["text/html"],
        "Junction" in calls["text/plain"],
        "<svg" in plot["image/svg+xml"],
    ) == (True,) * 3


def test_every_public_function_is_in_the_manual():
    page = (ROOT / "docs/python.md").read_text()
    assert [name for name in cpesp.__all__ if name.islower() and f"`{name}(" not in page] == []


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("optimal")


@pytest.mark.xdist_group("retiming")
def test_the_retiming_examples_run(cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/gtfs.md").read_text()
    command = re.search(r"```console\n(.*?)\n```", page)[1]
    assert command in (ROOT / "README.md").read_text()
    assert cli(*shlex.split(command)[1:], "--work-limit", 0.2)[0] == 0
    assert "<svg" in (tmp_path / "better.html").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("improved -")


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("encodings/*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_files_that_the_pages_name_exist():
    text = "".join(
        page.read_text() for folder in ("docs", "encodings") for page in ROOT.glob(f"{folder}/*.md")
    )
    names = set(re.findall(r"`((?:cpesp|tests)/[\w/.]+)`", text))
    assert names
    assert [name for name in names if not (ROOT / name).exists()] == []


def test_the_guides_toy_question_runs(cli, monkeypatch):
    question = {}
    exec(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/contributing.md").read_text(), re.DOTALL)[1], question
    )
    monkeypatch.setitem(OBJECTIVES, "tight", Objective((EventNetwork,), question["solve_tight"]))
    result = json.loads(cli("solve", "example:tiny", "--objective", "tight", "--engine", "sat", "--json")[1])
    assert (result["status"], result["objective"]) == ("optimal", result["bound"])


def test_the_walk_through_runs_and_improves_on_today(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"```console\n(.*?)```", (ROOT / "docs/gtfs-plans.md").read_text(), re.DOTALL):
        for command in block.splitlines():
            assert cli(*shlex.split(command)[1:])[0] == 0, command
    today, better = (
        json.loads(cli("check", "plan.toml", name, "--json")[1]) for name in ("plan.today.csv", "better.csv")
    )
    assert better["regularity"] > today["regularity"]
    assert {"report.html", "better.zip", "tables"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.xdist_group("compiled")
@pytest.mark.parametrize("page", ["plans.md", "passengers.md", "vehicles.md", "design.md"])
def test_the_commands_of_a_page_run(cli, tmp_path, monkeypatch, page):
    """With a limit on work in place of time where there is one, so that a slow machine can't fail it."""
    monkeypatch.chdir(tmp_path)
    (block,) = re.findall(r"```console\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    for command in block.splitlines():
        limit = "--time-limit 4" if "tradeoff" in command else "--work-limit 0.3"
        command = re.sub(r"--time-limit \d+", limit, command)
        assert cli(*shlex.split(command)[1:])[0] == ("check" in command), command
    assert "<svg" in (tmp_path / "report.html").read_text()


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("page", ["netzgrafik.md", "delays.md", "certificates.md"])
def test_the_commands_on_drawings_delays_and_certificates_run(cli, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^cpesp (.*)", (ROOT / "docs" / page).read_text(), re.MULTILINE):
        limit = ["--work-limit", 0.1, "--workers", 1] * command.startswith(("retime", "solve"))
        assert cli(*shlex.split(command), *limit)[0] == 0, command


def test_the_railway_plan_of_the_manual_has_a_timetable(cli, tmp_path):
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/railway-plans.md").read_text(), re.DOTALL)[1]
    (tmp_path / "plan.toml").write_text(text)
    assert cli("solve", tmp_path / "plan.toml", "--objective", "feasible")[0] == 0
