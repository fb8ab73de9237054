#!/usr/bin/python3
"""Tagway's history beside the usual table with an index on (tag, time).

Usage: run.py [wear] [speed]. Needs build/release, and 3 GB in $TMPDIR on a real disk. Exits with 1
if Tagway misses a target.
"""

import json
import pathlib
import subprocess
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import BUILD, PROGRAM  # noqa: E402

START = 1767225600
DAY = 86400
misses = []


def fill(kind, path, tags, seconds, measured, seconds_a_commit, keep):
    """The rate and the bytes written are those of the last `measured` seconds."""
    words = map(str, (kind, path, tags, seconds, measured, seconds_a_commit, keep))
    figures = json.loads(subprocess.check_output([BUILD / "bench" / "bench-history-fill", *words]))
    rows = "history" if kind == "tagway" else "sample"
    count = int(subprocess.check_output(["sqlite3", path, f"SELECT count(*) FROM {rows}"]))
    return {**figures, "count": count, "stored": path.stat().st_size / count}


def report(what, ours, usual, at_most=None, at_least=None):
    is_met = (at_most is None or ours <= at_most) and (at_least is None or ours >= at_least)
    print(f"{what:44} {ours:12,.1f} {usual:12,.1f} {ours / usual:7.2f}"
          f"{'' if is_met else '  MISSED'}", flush=True)
    if not is_met:
        misses.append(what)


def best_milliseconds(command, fewest_lines):
    times = []
    for _ in range(5):
        with tempfile.TemporaryFile() as output:
            began = time.perf_counter()
            subprocess.run(command, stdout=output, check=True)
            times.append(time.perf_counter() - began)
            output.seek(0)
            assert output.read().count(b"\n") >= fewest_lines
    return 1000 * min(times)


def wear(folder):
    """2,000 tags a second, a commit a second. The usual table is at its full cost in minutes."""
    ours = fill("tagway", folder / "ours.db", 2000, 13600, 3400, 1, 10000)
    usual = fill("usual", folder / "usual.db", 2000, 400, 100, 1, 10000)
    report("wear: samples held", ours["count"], usual["count"])
    report("wear: bytes written a sample", ours["written"], usual["written"], at_most=250)
    report("wear: bytes stored a sample", ours["stored"], usual["stored"], at_most=32)


def between(first, seconds):
    return f"time >= {first * 1000} AND time < {(first + seconds) * 1000} ORDER BY time"


def time_queries(folder, what, first, usual_first, seconds):
    usual = best_milliseconds(
        ["sqlite3", folder / "usual.db",
         f"SELECT time, value FROM sample WHERE tag = 99 AND {between(usual_first, seconds)}"],
        seconds)
    select = ["sqlite3", folder / "ours.db", "SELECT time, value FROM history "
              f"WHERE tag = 'plant.t99' AND {between(first, seconds)}"]
    report(f"{what}: ms by SELECT", best_milliseconds(select, seconds), usual, at_most=150)
    for name in ("table", "csv", "json"):
        command = [PROGRAM, "history", "--database", folder / "ours.db", "plant.t99",
                   "--from", f"@{first}", "--to", f"@{first + seconds}", "--format", name]
        report(f"{what}: ms by the command, {name}", best_milliseconds(command, seconds), usual,
               at_most=150)


def speed(folder):
    """232 tags make 20 million samples a day. Commits are as large as under the daemon's load."""
    # About 18 compactions, each of which deletes as much as it merges.
    measured = 3 * 3600
    seconds = DAY + measured
    ours = fill("tagway", folder / "ours.db", 232, seconds, measured, 70, DAY)
    usual = fill("usual", folder / "usual.db", 232, DAY, measured, 70, DAY)
    report("speed: samples held", ours["count"], usual["count"])
    report("speed: samples a second", ours["rate"], usual["rate"], at_least=200000)

    # The usual table deletes nothing, so it holds the first day where Tagway holds the last.
    time_queries(folder, "one tag's day", START + seconds - DAY, START, DAY)
    time_queries(folder, "one tag's minute", START + DAY // 2, START + DAY // 2, 60)


def main():
    print(f"{'':44} {'Tagway':>12} {'usual':>12} {'ratio':>7}")
    for part in (wear, speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as folder:
                part(pathlib.Path(folder))
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
