"""Records what a release promises. See README.md here. The release's own package must be importable."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from support import promises  # noqa: E402

FIRST = "--objective feasible --workers 1"
# The release writes one file of each kind. Plans as people write them are copied from inputs/.
WRITING = f"""
convert lines.toml lines-rewritten.toml
solve lines.toml --out lines.csv
repair sheet.toml --out repaired.toml --timetable repaired.csv
convert repaired.toml sheets
convert railway.toml railway-rewritten.toml
solve railway.toml {FIRST} --out railway.csv
solve tenths.toml {FIRST} --out tenths.csv
convert shuttle.toml timpasslib
convert shuttle.toml lintim --to lintim
solve shuttle.toml {FIRST} --out shuttle.csv
solve timpasslib {FIRST} --out times.csv
solve timpasslib {FIRST} --out times.tim
generate pesplib.txt --lines 2 --stops 3 --headway 3 --seed 1
solve pesplib.txt --out pesplib.sol
generate multiperiod.zip --lines 2 --stops 3 --frequent 0.5 --mixed-periods --seed 3
solve multiperiod.zip --out multiperiod.csv
explain example:overfull --out conflict.txt
convert example:feed imported.toml --route 40 --route S1 --pin rail --transfers
export lines.toml lines.csv exported.zip --hours 10:00-12:00 --date 2026-03-24
design example:town --buses 2 --work-limit 0.2 --workers 1 --out designed.toml
generate ring.txt --lines 3 --stops 4 --seed 2
solve ring.txt --work-limit 0.3 --workers 2 --certificate bound.txt --out ring.sol
retime example:netzgrafik --work-limit 0.05 --workers 1 --out drawing.json
convert drawing.json drawn.toml
"""
PAIRS = [
    ("lines.toml", "lines.csv"),
    ("lines-rewritten.toml", "lines.csv"),
    ("repaired.toml", "repaired.csv"),
    ("sheet.toml", "repaired.csv"),
    ("sheets", "repaired.csv"),
    ("railway.toml", "railway.csv"),
    ("railway-rewritten.toml", "railway.csv"),
    ("tenths.toml", "tenths.csv"),
    ("timpasslib", "times.csv"),
    ("lintim", "times.tim"),
    ("pesplib.txt", "pesplib.sol"),
    ("multiperiod.zip", "multiperiod.csv"),
    ("imported.toml", "imported.today.csv"),
    ("designed.toml", "designed.timetable.csv"),
    ("ring.txt", "ring.sol"),
    ("drawn.toml", "drawn.today.csv"),
    ("drawing.json", "drawn.today.csv"),
]
PROVED = ["status", "objective", "bound", "gap", "objective_name", "cost", "minimal"]
# Each with the keys whose values are promised; None is all. A search may find another timetable.
COMMANDS = {
    **{f"check {instance} {timetable}": None for instance, timetable in PAIRS},
    "check railway.toml railway.csv --adaption-weight 1 --transfer-penalty 3 --min-turnaround 9": None,
    "check timpasslib times.csv --max-vehicles 1 --circulation fixed": None,
    "check lines.toml lines.csv --priority-weights 1,1/3,1/5,1/7 --deadhead": None,
    "check shuttle.toml broken.csv": None,
    "check timpasslib broken.csv": None,
    "check railway.toml crowded.csv": None,
    "score example:town designed.toml designed.timetable.csv": None,
    "convert pesplib.txt converted": None,
    "convert exported.zip again.toml": None,
    "convert example:feed feed.toml": None,
    "solve pesplib.txt": PROVED,
    "solve multiperiod.zip --engine sat": PROVED,
    "solve conflict.txt": PROVED,
    "solve sheet.toml": PROVED,
    "solve lines.toml --alpha 0.25": PROVED,
    "solve lines.toml --by-priority": PROVED,
    "solve shuttle.toml --objective travel-time --engine cpsat": PROVED,
    "solve shuttle.toml --objective vehicles --engine cpsat": [*PROVED, "second_objective"],
    "solve example:two-lines --work-limit 0.2": ["objective_name"],
    "solve example:valley --method lagrangian --work-limit 0.3": ["objective_name"],
    "explain conflict.txt": PROVED,
    "explain sheet.toml": PROVED,
    "explain pesplib.txt": None,
    "repair conflict.txt --widen all=2": PROVED,
    "repair sheet.toml --widen low": PROVED,
    "adjust railway.toml crowded.csv --method cpsat": PROVED,
    "tradeoff shuttle.toml --time-limit 60 --circulation fixed": ["status", "vehicle_bounds"],
    "design example:town --buses 2 --work-limit 0.1": ["status"],
    "verify ring.txt bound.txt": None,
    "verify pesplib.txt bound.txt": None,
    "solve pesplib.txt --certificate other.txt --work-limit 0.1": PROVED,
    "simulate railway.toml railway.csv --runs 2": ["runs"],
    "retime example:netzgrafik --work-limit 0.05 --workers 1": ["status", "demand"],
    "retime example:lakeside --work-limit 0.05 --workers 1": ["status", "date", "window", "demand"],
}


def cpesp(command):
    done = subprocess.run([sys.executable, "-m", "cpesp", *shlex.split(command)], stdout=subprocess.PIPE)
    if done.returncode > 1:
        sys.exit(f"{command} failed")
    return done.returncode, done.stdout


def write_faulty_timetables():
    """So that the keys of violations are recorded too."""
    import cpesp

    shuttle, railway = cpesp.read("shuttle.toml"), cpesp.read("railway.toml")
    cpesp.write_timetable("broken.csv", shuttle, {e.id: 0 for trip in shuttle.trips for e in trip.events})
    times = cpesp.read_timetable("railway.csv", railway)
    for first, second in zip(railway.trips[:4:2], railway.trips[1:4:2]):
        times |= {late.id: times[early.id] + 1 for early, late in zip(first.events, second.events)}
    cpesp.write_timetable("crowded.csv", railway, times)


def record(folder):
    shutil.copytree(HERE / "inputs", folder / "stored")
    os.chdir(folder / "stored")
    for command in WRITING.strip().splitlines():
        cpesp(command)
    write_faulty_timetables()
    os.chdir(shutil.copytree(folder / "stored", folder / "scratch"))
    answers = {command: cpesp(f"{command} --json") for command in COMMANDS}
    promised = {
        "python": promises.python_signatures(),
        "flags": promises.command_signatures(),
        "attributes": {"paths": promises.python_attributes()},
        "files": {" ".join(pair): promises.pinned(promises.stored_pair(*pair)) for pair in PAIRS},
        "commands": {
            command: {"exit": code, "json": promises.pinned(json.loads(printed), COMMANDS[command])}
            for command, (code, printed) in answers.items()
        },
    }
    for name, entries in promised.items():
        rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{name}.json").write_text(f"{{\n{rows}\n}}\n")
    os.chdir(folder)
    shutil.rmtree("scratch")


if __name__ == "__main__":
    record(HERE / "releases" / sys.argv[1])
