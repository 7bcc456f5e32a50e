import csv

import pytest
from support.shared import DATA, ROOT, needs_shared, referee

import cpesp

KEPT = sorted(path for path in (ROOT / "benchmarks/records").iterdir() if path.suffix != ".txt")


@needs_shared
@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.stem)
def test_the_referee_confirms_a_kept_record(kept, tmp_path):
    by_slack = kept.suffix == ".sol"
    instance = DATA / (f"pesplib/{kept.stem}.txt" if by_slack else f"timpasslib/{kept.stem}")
    network = cpesp.read(instance)
    cpesp.write_timetable(tmp_path / "times", network, cpesp.read_timetable(kept, network))
    verdict = referee(instance, tmp_path / "times")
    value = verdict["slack" if by_slack else "travel_time"]
    records = {
        row["instance"]: row for row in csv.DictReader((DATA / "records.csv").read_text().splitlines())
    }
    assert verdict["violations"] == 0 and value < int(records[kept.stem]["best_known"])
    assert f" {value:,}, " in kept.with_suffix(".txt").read_text()
