from cpesp.formats.files.text import TextFile, decode
from cpesp.formats.tables.rows import split_rows


def test_a_stray_byte_leaves_the_rest_of_utf8_alone():
    assert decode("Zürich; Köln; Genève; Ros".encode() + b"\xe9", "f").text == "Zürich; Köln; Genève; Rosé"


def test_another_code_page_is_warned_of_and_western_text_is_not(caplog):
    assert decode("Größe; Zürich".encode("cp1252"), "f").text == "Größe; Zürich"
    assert not caplog.text
    decode("Вокзал".encode("cp1251"), "stops.csv")
    assert "stops.csv:1: this is not UTF-8" in caplog.text


def test_a_failed_formula_and_a_moved_header_are_no_comments():
    rows = split_rows(TextFile("f", "time; # event\n5; 1\n#DIV/0!; 2\n"))
    assert [(row.cells, row.commented) for row in rows] == [
        (["time", "event"], False),
        (["5", "1"], False),
        (["(DIV/0!)", "2"], False),
    ]
