"""Programs written against a release keep working, and files stored with it keep their meaning."""

import json
import shlex
import shutil
from pathlib import Path

import pytest
from support import promises

import cpesp

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def each_entry(name):
    return pytest.mark.parametrize(
        ("release", "key", "promised"),
        [
            pytest.param(release, key, promised, id=f"{release.name}: {key}")
            for release in RELEASES
            for key, promised in recorded(release, name).items()
        ],
    )


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@pytest.fixture
def among_stored_files(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release / "stored", tmp_path / "stored"))


@each_release
def test_functions_and_classes_take_the_same_arguments(release):
    assert list(promises.broken_calls(recorded(release, "python"), promises.python_signatures())) == []


@each_release
def test_commands_take_the_same_flags(release):
    assert list(promises.broken_calls(recorded(release, "flags"), promises.command_signatures())) == []


@each_release
def test_objects_have_the_same_attributes(release, among_stored_files):
    assert set(recorded(release, "attributes")["paths"]) - set(promises.python_attributes()) == set()


@each_entry("files")
def test_stored_files_open_whole_and_give_the_same_figures(release, key, promised, among_stored_files):
    assert list(promises.losses(promised, promises.stored_pair(*key.split()))) == []


@pytest.mark.xdist_group("compiled")
@each_entry("commands")
def test_commands_give_the_same_keys_and_answers(release, key, promised, among_stored_files, cli):
    code, printed, _ = cli(*shlex.split(key), "--json")
    assert list(promises.losses(promised, {"exit": code, "json": json.loads(printed)})) == []


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (lambda plan, timetable: None, "check has lost instance"),
        (lambda timetable, instance: None, "by position"),
        (lambda instance, timetable, strict: None, "check now requires strict"),
    ],
)
def test_a_changed_signature_is_noticed(monkeypatch, changed, complaint):
    monkeypatch.setattr(cpesp, "check", changed)
    found = promises.broken_calls(recorded(RELEASES[0], "python"), promises.python_signatures())
    assert complaint in " ".join(found)


def test_a_lost_flag_and_a_changed_default_are_noticed():
    present = promises.command_signatures()
    present["cpesp solve"] = [
        each | ({"default": 1} if each["name"] == "--seed" else {})
        for each in present["cpesp solve"]
        if each["name"] != "-q"
    ]
    seed, quiet = promises.broken_calls(recorded(RELEASES[0], "flags"), present)
    assert (seed.startswith("cpesp solve: --seed was"), quiet) == (True, "cpesp solve has lost -q")


@pytest.mark.parametrize("release", RELEASES[:1])
def test_a_changed_meaning_and_a_lost_key_are_noticed(release, among_stored_files):
    # As if a default had changed.
    Path("tenths.toml").write_text("transfer = 30\n" + Path("tenths.toml").read_text())
    present = promises.stored_pair("tenths.toml", "tenths.csv")
    del present["verdict"]["metrics"]["travel_time"]
    assert list(promises.losses(recorded(release, "files")["tenths.toml tenths.csv"], present)) == [
        "/instance/transfer was 3, and is 30",
        "/verdict/metrics/travel_time is gone",
    ]
