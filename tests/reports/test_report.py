import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from support.shared import ROOT

import cpesp
from cpesp.reports.time_distance import time_distance
from cpesp.reports.trip_paths import Corridor, TripPath

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
HOSTILE = "<b>=A1</b><script>document.title='run'</script>&"
# Appended to the report, this looks at the page as a reader would, and writes down what it saw.
PROBE = """<script>
const visible = () => [...document.querySelectorAll(".clocks figure")].filter((e) => e.offsetParent).length;
const seen = [visible(), document.querySelectorAll("b").length,
  performance.getEntriesByType("resource").length];
find = document.getElementById("find"); find.value = "museum"; find.dispatchEvent(new Event("input"));
seen.push(visible(), document.querySelector(".trip").getBBox().width > 100);
seen.push(document.documentElement.scrollWidth <= innerWidth, document.title.endsWith("report"));
document.body.dataset.seen = seen;
</script>"""


@pytest.fixture
def reported(cli, tmp_path):
    text = (ROOT / "instances/trams.toml").read_text().replace("Market E", HOSTILE).replace("1 east", HOSTILE)
    (tmp_path / "plan.toml").write_text(text)
    plan = cpesp.read(tmp_path / "plan.toml")
    good = {line.name: minute for line, minute in zip(plan.lines, (0, 2, 3, 1))}
    cpesp.write_timetable(tmp_path / "good", plan, good)
    cpesp.write_timetable(tmp_path / "clashing", plan, good | {"2 east": 7})

    def report(*arguments):
        code, _, error = cli("report", tmp_path / "plan.toml", *arguments, "--out", tmp_path / "report.html")
        return (tmp_path / "report.html").read_text() if code == 0 else error

    return report


def test_violations_requirements_and_the_comparison_show(reported, tmp_path):
    page = reported(tmp_path / "clashing", "--before", tmp_path / "good")
    assert 'id="violations"' in page
    assert "these leave together" in page
    assert {"met", "missed"} & set(re.findall(r">(\w+)</td></tr>", page))
    assert "▼ from" in page
    assert 'id="violations"' not in reported(tmp_path / "good")


def test_diagrams_follow_the_choice_and_save_as_valid_svg(reported, tmp_path):
    page = reported(
        tmp_path / "good", "--line", "Bus 40", "--corridor", "Museum E|Hospital", "--svg", tmp_path / "svg"
    )
    assert re.findall(r'class="diagram">\n<h2>(.*?)<', page) == ["From Museum E to Hospital", "Along Bus 40"]
    drawings = [ElementTree.parse(file).getroot() for file in (tmp_path / "svg").iterdir()]
    assert len(drawings) == 2 + 1 + 4
    assert any(HOSTILE in "".join(drawing.itertext()) for drawing in drawings)
    assert "did you mean 'Bus 40'" in reported(tmp_path / "good", "--line", "Bus40")


def test_a_trip_over_the_end_of_the_period_comes_back_on_the_left():
    svg = time_distance(
        Corridor("", ["a", "b"]), [TripPath("1", "1", "000000", 60, [("a", 54), ("b", 66)])], [], set()
    )
    assert re.search('class="trip" d="(.*?)"', svg)[1] == "M-80.0,0.0 80.0,320.0M720.0,0.0 880.0,320.0"


@pytest.mark.parametrize(("name", "has_lines"), [("example:tiny", False), ("example:mixed-periods", True)])
def test_event_networks_get_what_applies(cli, tmp_path, name, has_lines):
    cli("solve", name, "--objective", "feasible", "--out", tmp_path / "times")
    assert cli("report", name, tmp_path / "times", "--out", tmp_path / "report.html")[0] == 0
    page = (tmp_path / "report.html").read_text()
    assert ("Weighted slack by kind" in page, 'id="worst"' in page, 'class="trip"' in page) == (
        True,
        True,
        has_lines,
    )


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_in_a_browser_names_stay_text_nothing_is_fetched_and_the_search_works(reported, tmp_path):
    (tmp_path / "probed.html").write_text(reported(tmp_path / "good").replace("</body>", PROBE + "</body>"))
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    quiet += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, "--headless", *quiet, *as_root, "--dump-dom", (tmp_path / "probed.html").as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert re.search('data-seen="(.*?)"', page)[1] == "4,0,0,1,true,true,true"
