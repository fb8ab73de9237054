"""Kills QEMU while the daemon writes to ext4, and boots again from the disk as the cut left it.

It runs on the host: see part_kernel in tests/run. A cut loses all that the guest has not sent to
its disk. TAGWAY_CUTS sets how often, and asks for a quiet machine: only then must nothing be
missing that is older than one `flush`. Nothing may ever be missing that `status` has reported.
"""

import os
import pathlib
import random
import re
import shutil
import signal
import subprocess

from support.gateway import Gateway
from support.history import History

HERE = pathlib.Path(__file__).parent
IS_TIMED = "TAGWAY_CUTS" in os.environ
CUTS = int(os.environ.get("TAGWAY_CUTS", "3"))
# As in log_to_disk.py.
TAGS = 50
FLUSH_MS = 2000

# Within a run each tag counts up from 0, so a duplicate or a hole breaks the count.
RUN = """
    SELECT count(*) AS count, count(DISTINCT value) AS different, max(value) AS highest
    FROM history WHERE tag GLOB 'meter.t*' AND time > {since} AND value IS NOT NULL GROUP BY tag"""


def run_tool(name, *arguments):
    program = shutil.which(name, path="/usr/sbin:/sbin:/usr/bin")
    return subprocess.run([program, *arguments], capture_output=True, text=True)


def find_qemu(process):
    if pathlib.Path(f"/proc/{process}/comm").read_text().startswith("qemu"):
        return int(process)
    children = pathlib.Path(f"/proc/{process}/task/{process}/children").read_text().split()
    return next(filter(None, map(find_qemu, children)), None)


def boot_and_cut(image, guest, enough):
    """Cuts soon after the guest has counted to `enough`. Returns its last time and count."""
    reports = []
    said = ""
    cut_ms = None
    is_cut = False
    with subprocess.Popen([HERE.parent / "run", "-q", "-s", HERE / guest],
                          env={**os.environ, "TAGWAY_KERNEL_DISK": str(image)}, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as runner:
        for line in runner.stdout:
            if not (report := re.match(r"alive (\d+) (\d+) end", line)):
                said += line
                continue
            now_ms, committed = map(int, report.groups())
            reports.append((now_ms, committed))
            if cut_ms is None and committed > enough:
                cut_ms = now_ms + random.uniform(0, 3 * FLUSH_MS)
            if cut_ms is not None and now_ms >= cut_ms and not is_cut:
                os.kill(find_qemu(runner.pid), signal.SIGKILL)
                is_cut = True
    assert is_cut, said
    return reports[-1]


def copy_files(image, folder, *names):
    """Recovers a copy of the disk, so that the next boot meets the original unclean."""
    folder.mkdir()
    copy = shutil.copy(image, folder / "disk")
    run_tool("e2fsck", "-p", "-E", "journal_only", copy)
    check = run_tool("e2fsck", "-f", "-n", copy)
    assert check.returncode == 0, check.stdout
    for name in names:
        run_tool("debugfs", "-R", f"dump {name} {folder / name}", copy)
    os.unlink(copy)
    return folder / names[0]


def test_a_power_cut_leaves_a_whole_database_with_all_that_was_flushed(tmp_path):
    image = tmp_path / "disk"
    assert run_tool("mkfs.ext4", "-b", "4096", image, "32M").returncode == 0
    before = {"time": 0, "next_position": 0}
    losses_ms = []

    for number in range(CUTS):
        cut_ms, committed = boot_and_cut(image, "log_to_disk.py", 10 * TAGS)

        history = History(copy_files(image, tmp_path / str(number), "history.db", "history.db-wal"))
        assert history.column("PRAGMA integrity_check") == ["ok"]
        tags = history.query(RUN.format(since=before["time"]))
        assert len(tags) == TAGS
        assert all(tag["count"] == tag["different"] == tag["highest"] + 1 for tag in tags)
        (progress,) = history.query("SELECT time, next_position FROM progress")
        assert progress["next_position"] >= before["next_position"] + committed
        losses_ms.append(cut_ms - progress["time"])
        before = progress

    print(f"{CUTS} cuts with flush: {FLUSH_MS}ms lost {losses_ms} ms")
    if IS_TIMED:
        assert max(losses_ms) <= FLUSH_MS


def test_a_power_cut_loses_no_acknowledged_write_to_a_memory_tag(tmp_path):
    image = tmp_path / "disk"
    assert run_tool("mkfs.ext4", "-b", "4096", image, "32M").returncode == 0
    found = 0

    for number in range(CUTS):
        _, acknowledged = boot_and_cut(image, "write_to_memory.py", found)

        folder = copy_files(image, tmp_path / str(number), "memory.json").parent
        found = Gateway(folder).configure("""
            buses: {held: {driver: memory, path: memory.json}}
            devices: {site: {bus: held, tags: {count: {type: uint32, initial: 0}}}}
            """).poll()["site.count"]["value"]
        print(f"acknowledged {acknowledged}, found {found}")
        assert found >= acknowledged
