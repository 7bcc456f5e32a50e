import shutil

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from support.networks import networks
from support.shared import DATA, needs_shared, referee

import cpesp
from cpesp.formats.files.atomic import replacing
from cpesp.formats.instance import write_network
from cpesp.generators.transit import Shape, transit_network
from cpesp.model.network import Demand

NETWORK = evolve(
    transit_network(Shape(lines=2, stops_per_line=3), 1), demand=(Demand("0-0", "0-1", 5),), change_penalty=4
)


@pytest.fixture
def lintim(tmp_path):
    write_network(tmp_path / "city", NETWORK, "lintim")
    return tmp_path / "city"


@pytest.mark.parametrize("name", ["folder", "packed.zip"])
@pytest.mark.parametrize("format", ["timpasslib", "lintim"])
def test_a_data_set_survives_writing_and_reading(name, format, tmp_path):
    write_network(tmp_path / name, NETWORK, format)
    assert cpesp.read(tmp_path / name) == NETWORK


@given(networks())
def test_mixed_periods_and_fractions_survive(tmp_path_factory, network):
    path = tmp_path_factory.getbasetemp() / "mixed.zip"
    write_network(path, network, "timpasslib")
    assert cpesp.read(path) == network


def test_text_stays_text(tmp_path):
    network = cpesp.EventNetwork([cpesp.Event(1, 5, stop='=HYPERLINK("x; #1")', line="-7")], [], name="@home")
    write_network(tmp_path / "set", network, "timpasslib")
    assert "\"'=HYPERLINK" in (tmp_path / "set/Events.csv").read_text()
    assert cpesp.read(tmp_path / "set") == network
    assert cpesp.read(tmp_path / "set").name == "@home"


def test_a_nested_zip_with_other_letter_case_and_a_file_of_the_set(tmp_path):
    (tmp_path / "outer").mkdir()
    write_network(tmp_path / "outer/inner", NETWORK, "timpasslib")
    for file in list((tmp_path / "outer/inner").iterdir()):
        file.rename(file.with_name(file.name.upper()))
    assert cpesp.read(shutil.make_archive(tmp_path / "all", "zip", tmp_path / "outer")) == NETWORK
    assert cpesp.read(tmp_path / "outer/inner/EVENTS.CSV") == NETWORK


def test_includes_apply_in_order(lintim):
    (lintim / "../Global-Config.cnf").write_text(
        'default_events_periodic_file; "moved.giv"\nperiod_length; 7\n'
    )
    (lintim / "timetabling/Events-periodic.giv").rename(lintim / "moved.giv")
    (lintim / "basis/After.cnf").write_text("ean_change_penalty; 9\n")
    with (lintim / "basis/Config.cnf").open("a") as config:
        config.write('include; "After.cnf"\ninclude_if_exists; "Absent.cnf"\n')
    assert cpesp.read(lintim) == evolve(NETWORK, change_penalty=9)


@pytest.mark.parametrize(
    ("file", "addition", "message"),
    [
        ("basis/Config.cnf", 'include; "Config.cnf"', "Config.cnf:8: 'Config.cnf' includes itself"),
        (
            "basis/Config.cnf",
            'include; "Gone.cnf"',
            "Config.cnf:8: the included file 'Gone.cnf' doesn't exist",
        ),
        ("basis/Config.cnf", "period_length; 100000", "Config.cnf:8: period_length: the period must be"),
        ("timetabling/Activities-periodic.giv", "999; drive; 1; 777; 1; 2; 0", "names event 777"),
    ],
)
def test_broken_data_sets(lintim, file, addition, message):
    with (lintim / file).open("a") as stream:
        stream.write(addition)
    with pytest.raises(cpesp.InputError, match=message):
        cpesp.read(lintim)


@pytest.mark.parametrize("format", ["times", "durations", "lintim"])
@given(network=networks(), times=st.lists(st.integers(0, 5), min_size=4, max_size=4))
def test_each_timetable_format_keeps_the_verdict(tmp_path_factory, format, network, times):
    path = tmp_path_factory.getbasetemp() / "timetable"
    timetable = {event.id: time for event, time in zip(network.events, times)}
    cpesp.write_timetable(path, network, timetable, format=format)
    assert cpesp.check(network, cpesp.read_timetable(path, network)) == cpesp.check(network, timetable)


def test_durations_without_a_header_are_told_by_their_ids_and_must_close(tmp_path):
    (tmp_path / "net").write_text("1;1;2;1;9;1\n2;2;1;1;59;1\n3;1;2;0;9;1\n")
    network = cpesp.read(tmp_path / "net")
    (tmp_path / "good").write_text("1;5\n2;55\n3;5\n")
    assert cpesp.read_timetable(tmp_path / "good", network) == {1: 0, 2: 5}
    for content, message in [("1;5\n2;54\n3;5", "doesn't close"), ("1;5", "without a time for event 2")]:
        (tmp_path / "bad").write_text(content)
        with pytest.raises(cpesp.InputError, match=message):
            cpesp.read_timetable(tmp_path / "bad", network)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "kept") as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@needs_shared
@pytest.mark.parametrize("name", ["timpasslib/toy_2", "timpasslib/Erding_NDP_S020"])
def test_a_converted_library_instance_is_the_same_to_the_referee(name, tmp_path):
    write_network(tmp_path / "copy", cpesp.read(DATA / name), "timpasslib")
    timetable = DATA / name / "Timetable.csv"
    assert referee(tmp_path / "copy", timetable) == referee(DATA / name, timetable)


@needs_shared
def test_athens_comes_with_a_valid_timetable():
    network = cpesp.read(DATA / "lintim/athens")
    timetable = cpesp.read_timetable(DATA / "lintim/athens/timetabling/Timetable-periodic.tim", network)
    assert (len(timetable), network.units_per_minute, cpesp.check(network, timetable).violations) == (
        1388,
        10,
        (),
    )
