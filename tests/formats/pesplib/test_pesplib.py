from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpesp
from cpesp.formats.files.text import TextFile
from cpesp.formats.pesplib.network import read_pesplib

CLEAN = "3 4 20\n1; 1; 2; 3; 25; 1200\n2; 2; 3; -4; 5; 2.5\n7; 3; 3; 0; 0; -1\n"
BODY = CLEAN.partition("\n")[2]
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252 title": ("Fahrplan für Zürich\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "commas": CLEAN.replace("; ", ","),
    "tabs": CLEAN.replace("; ", "\t"),
    "spaces": CLEAN.replace("; ", "  "),
    "decimal comma": CLEAN.replace("2.5", "2,5"),
    "quoted decimal comma": CLEAN.replace("; ", ",").replace("2.5", '"2,5"'),
    "grouped": CLEAN.replace("2.5", "2,5").replace("1200", "1.200"),
    "quotes": '3 4 20\n"' + BODY.strip().replace("; ", '";"').replace("\n", '"\n"') + '"',
    "blank rows": CLEAN.replace("\n", "\n\n;;;;;\n"),
    "comments": "# made in 2020\n" + CLEAN.replace("1200", "1200 # busy; very"),
    "header": "3 4 20\nOur network, 2024 edition\nID; FROM; To; Lower Bound; UPPER; Weight\n" + BODY,
    "other order": "3;4;20;;;\nweight;id;from;to;lower;upper;note\n"
    "1200;1;1;2;3;25;x\n2.5;2;2;3;−4;5\n-1;7;3;3;0;0",
    "excel hint": "sep=;\n" + CLEAN,
    "floats": CLEAN.replace("; 25;", "; 25.0;").replace("1200", "1.2E+03"),
}
BROKEN = {
    "1; 1; 2; 3; x; 1": ":1: upper: 'x' is not a number",
    "x1; 1; 2; 3; 4; 1\n2; 1; 2; 3; 4; 1": ":1: id: 'x1' is not a number",
    "1; 1; 2; 3; 4; 1\n2; 1; 2; 3": ":2: upper is missing",
    "1; 1; 2; 3; 4; 1; 5": ":1: the row has 7 cells",
    "1; 1; 2; 3.5; 4; 1": ":1: lower: '3.5' is not a whole number",
    "1; 1; 2; 5; 4; 1": ":1: activity 1 has lower bound 5 above",
    "1; 1; 2; 3; 4; 1\n\n1; 2; 3; 3; 4; 1": ":3: activity 1 already appears on line 1",
    "1; 1; 2; 3; 4; nan": ":1: weight: 'nan' is not a number",
    "1; 1; 2; 3; 4; 1e99": "beyond the limit",
    "1; 1; 2; 3; 4; 1,200": "could be 1200 or 1.200",
    "2 2 60\n1; 1; 2; 3; 4; 1": ":1: this line announces 2 activities but 1 follow",
    "1 2 0\n1; 1; 2; 3; 4; 1": ":1: the period must be between 1 and 86,400",
    "1 9999999999 60\n1; 1; 2; 3; 4; 1": ":1: 9,999,999,999 events are more than the limit",
    "": "found no rows",
    "Dear reader": "found no rows",
    "\x00\x01\x02\x00\x00\x00\x07": "binary",
}


def read(tmp_path, content, **how):
    path = tmp_path / "network.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return cpesp.read(path, **how)


def test_the_clean_file(tmp_path):
    network = read(tmp_path, CLEAN)
    assert network.events == tuple(cpesp.Event(id, 20) for id in (1, 2, 3, 4))
    assert network.activities[1] == cpesp.Activity(2, 2, 3, -4, 5, Fraction(5, 2))


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(name, tmp_path):
    assert read(tmp_path, SAVED[name]) == read(tmp_path, CLEAN)


def test_without_a_count_line_the_period_is_60_or_given(tmp_path):
    assert {event.period for event in read(tmp_path, BODY).events} == {60}
    assert {event.period for event in read(tmp_path, BODY, period=20).events} == {20}


def test_huge_ids_cost_nothing(tmp_path):
    assert [event.id for event in read(tmp_path, f"1 2 60\n1; 5; {10**17}; 3; 4; 1").events] == [5, 10**17]


@pytest.mark.parametrize("content", BROKEN)
def test_bad_input_names_file_line_and_cause(content, tmp_path):
    with pytest.raises(cpesp.InputError) as caught:
        read(tmp_path, content)
    assert str(caught.value).startswith(str(tmp_path / "network.txt"))
    assert BROKEN[content] in str(caught.value)


@given(st.lists(st.lists(st.integers(0, 4), min_size=6, max_size=6), min_size=1, max_size=4), st.data())
def test_plain_rows_read_in_one_go_mean_what_they_mean_row_by_row(rows, data):
    head = data.draw(st.sampled_from(["", "2 3 20\n", "weight;id;from;to;lower;upper\n", "9;1;2;-3;4;5\n"]))
    text = head + "".join("; ".join(map(str, row)) + "\n" for row in rows)

    def outcome(text):
        try:
            return read_pesplib(TextFile("network.txt", text))
        except cpesp.InputError as error:
            return str(error)

    assert outcome(text) == outcome(text + "# a comment makes the rows no longer plain\n")
