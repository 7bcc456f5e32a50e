import json
import re
from fractions import Fraction

import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.networks import all_timetables, networks
from support.shared import ROOT

import cpesp
from cpesp.evaluate.certificate import verify_certificate
from cpesp.formats.certificate import certificate_text, read_certificate
from cpesp.graph.translate import translate
from cpesp.model.certificate import Inequality, Step
from cpesp.problems.slack.certifying import certificate_of, checked_certificate
from cpesp.problems.slack.lower_bound import bound_slack
from cpesp.runtime.budget import Budget

pytestmark = pytest.mark.xdist_group("compiled")
PAGE = (ROOT / "docs/certificates.md").read_text()
TRIANGLE = "1; 1; 2; 10; 15; 1\n2; 2; 3; 10; 20; 2\n3; 3; 1; 10; 69; 7\n"
PROOF = "cpesp-certificate 1\nactivities 3\nbound 130\nsum 130\ndenominator 30\n7 +1 +2 +3\n"


@pytest.fixture
def verify(cli, tmp_path):
    def command(proof, instance=TRIANGLE):
        (tmp_path / "network.txt").write_text(instance)
        (tmp_path / "proof.txt").write_bytes(proof if isinstance(proof, bytes) else proof.encode())
        code, out, error = cli("verify", tmp_path / "network.txt", tmp_path / "proof.txt", "--json")
        return code, json.loads(out) if out else error

    return command


@settings(max_examples=100)
@given(networks(5, 10))
def test_the_search_certifies_its_own_bound_and_never_more_than_the_optimum(tmp_path_factory, network):
    valid, translation = all_timetables(network), translate(network, weighted=True, coarsen=False)
    assume(valid and translation.graph.edges)
    found = bound_slack(translation.graph, -(10**9), Budget(0.003, True).open(), seed=1, proving=True)
    assume(found.proof)
    file = tmp_path_factory.getbasetemp() / "certificate"
    file.write_text(certificate_text(certificate_of(translation, found.proof)))
    assert translation.slack(found.bound - 10**9) <= cpesp.verify(network, file).bound <= min(valid.values())


@settings(max_examples=150)
@given(networks(3, 6), st.randoms())
def test_no_walks_and_multipliers_prove_more_than_the_optimum(network, random):
    """Walks that no search would take: they repeat activities, turn back and mix periods."""
    valid = all_timetables(network)
    assume(valid and network.activities)
    ways = [
        (a.id, forward, *(a.tail, a.head)[:: 1 if forward else -1])
        for a in network.activities
        for forward in (True, False)
    ]
    for _ in range(20):
        path = [random.choice(ways)]
        while len(path) < 6 and (path[-1][3] != path[0][2] or random.random() < 0.3):
            path.append(random.choice([way for way in ways if way[2] == path[-1][3]]))
        if path[-1][3] == path[0][2]:
            walk = tuple(Step(name, forward, random.random() < 0.4) for name, forward, _, _ in path)
            certificate = checked_certificate(network, [Inequality(random.randrange(30), walk)], 8)
            assert verify_certificate(network, certificate).bound <= min(valid.values())


def test_the_example_of_the_manual_proves_the_optimum(verify):
    assert re.search(r"```text\n(.*?)```", PAGE, re.DOTALL)[1] == PROOF
    assert verify(PROOF) == (0, {"status": "verified", "bound": 130, "inequalities": 1, "reason": None})


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("7 +1", "8 +1", "don't add up"),
        ("7 +1", "6 +1", "don't add up"),
        ("7 +1", "-7 +1", "line 6: the multiplier is negative"),
        ("+2", "+2*", "don't add up"),
        ("+2", "-2", "line 6: the walk is no cycle"),
        (" +3", "", "line 6: the walk is no cycle"),
        ("+3", "+4", "line 6: the instance has no activity 4"),
        ("bound 130", "bound 131", "claims 131, but its sum gives 130"),
        ("bound 130\nsum 130", "bound 131\nsum 131", "don't add up"),
        ("7 +1 +2 +3\n", "", "don't add up"),
    ],
)
def test_a_changed_certificate_proves_nothing(verify, old, new, reason):
    code, report = verify(PROOF.replace(old, new))
    assert (code, report["status"], report["bound"]) == (1, "rejected", None)
    assert reason in report["reason"]


@pytest.mark.parametrize(
    "other",
    [
        TRIANGLE.replace("69; 7", "69; 6"),
        TRIANGLE.replace("10; 20", "10; 21"),
        TRIANGLE.replace("3; 3; 1", "3; 3; 4"),
        TRIANGLE + "4; 1; 3; 0; 59; 1\n",
    ],
)
def test_a_certificate_proves_nothing_of_another_instance(verify, other):
    assert verify(PROOF, other)[0] == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (PROOF, "", "proof.txt: the file ends before"),
        (PROOF, TRIANGLE, "proof.txt:1: this is no certificate"),
        ("certificate 1", "certificate 2", "proof.txt:1: the certificate has format 2"),
        ("sum 130", "sum 1/0", "proof.txt:4: '1/0' is not"),
        ("denominator 30", "denominator -30", "proof.txt:5: the denominator"),
        ("7 +1", "0.5 +1", "proof.txt:6: '0.5' is not a whole number"),
        ("+3", "3", "proof.txt:6: '3' is not a step"),
        (" +1 +2 +3", "", "proof.txt:6: expected a multiplier and then a walk"),
    ],
)
def test_what_is_no_certificate_gets_one_line(verify, old, new, message):
    code, error = verify(PROOF.replace(old, new))
    assert (code, error.count("\n")) == (2, 1)
    assert message in error


def test_a_certificate_survives_an_editor(verify):
    edited = "# from R\u00e9mi\n\n" + PROOF.replace(" ", "\t ").replace("\n", " \r\n")
    assert verify(edited.encode("utf-16"))[1]["bound"] == 130


def test_solve_writes_what_verify_and_the_manuals_checker_accept(cli, tmp_path):
    network, proof, page = tmp_path / "network.txt", tmp_path / "proof.txt", {}
    cpesp.write(network, cpesp.read("example:regional"))
    solved = json.loads(cli("solve", network, "--certificate", proof, "--work-limit", 0.3, "--json")[1])
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], page)
    verified = json.loads(cli("verify", network, proof, "--json")[1])
    assert solved["certified_bound"] == verified["bound"] == page["check"](network, proof)
    assert solved["objective"] / 3 < verified["bound"] <= solved["bound"] < solved["objective"]


@pytest.mark.parametrize("engine", ["auto", "sat"])
def test_a_network_that_presolve_solves_still_gets_its_proof(tmp_path, engine):
    """In tens of minutes and with decimal weights, so that grid and unit must be undone."""
    events = [cpesp.Event(id, 60) for id in range(3)]
    rows = [(20, 0.25), (20, 0.5), (30, 1.5)]
    activities = [cpesp.Activity(id - 1, id, (id + 1) % 3, 10, *row) for id, row in enumerate(rows)]
    network = cpesp.EventNetwork(events, activities)
    result = cpesp.solve(network, certificate=tmp_path / "proof", engine=engine, work_limit=0.5)
    assert result.objective == cpesp.verify(network, tmp_path / "proof").bound == Fraction(45, 2)
    certificate = read_certificate(tmp_path / "proof")
    assert verify_certificate(network, evolve(certificate, bound=Fraction(91, 4))).bound is None


@pytest.mark.parametrize(
    "arguments",
    [["example:trams"], ["example:tiny", "--objective", "feasible"], ["example:tiny", "--mean-delay", 5]],
)
def test_other_questions_have_no_certificate(cli, tmp_path, arguments):
    code, _, error = cli("solve", *arguments, "--certificate", tmp_path / "proof")
    assert (code, "a certificate" in error, (tmp_path / "proof").exists()) == (2, True, False)


def test_an_infeasible_network_leaves_the_file_alone(tmp_path, caplog):
    events = [cpesp.Event(id, 60) for id in range(2)]
    network = cpesp.EventNetwork(events, [cpesp.Activity(id, id, 1 - id, 5, 6, 1) for id in range(2)])
    assert cpesp.solve(network, certificate=tmp_path / "proof").status == "infeasible"
    assert ("is not written" in caplog.text, list(tmp_path.iterdir())) == (True, [])
