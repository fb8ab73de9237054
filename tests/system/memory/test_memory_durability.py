"""No acknowledged write is lost to a kill or a power cut. TAGWAY_KILLS sets how many kills."""

import concurrent.futures
import os
import pathlib
import random
import re
import signal
import time

import pytest

from support.modbus_socket import frame, write_pdu
from support.waiting import wait_for

KILLS = int(os.environ.get("TAGWAY_KILLS", "30"))


def write_until_killed(scada, acknowledged):
    """Counts up in two tags at once, and appends each number that was acknowledged."""
    try:
        while True:
            number = acknowledged[-1] + 1
            assert scada.write(0, "II", number, number) == "ok"
            acknowledged.append(number)
    except ConnectionError:
        scada.close()


def test_kills_lose_no_acknowledged_write_and_split_no_request(held):
    number = 0
    held.start()

    with concurrent.futures.ThreadPoolExecutor() as pool:
        for _ in range(KILLS):
            acknowledged = [number]
            writer = pool.submit(write_until_killed, held.scada(), acknowledged)
            try:
                wait_for(lambda: len(acknowledged) > 1 or writer.done(), pause=0.001)
                time.sleep(random.uniform(0, 0.03))
            finally:
                held.gateway.kill()
            writer.result()

            number, second = held.start().shown("first", "second")
            assert number == second
            assert number in (acknowledged[-1], acknowledged[-1] + 1)

    print(f"{KILLS} kills, {number} writes")
    assert "bus held" not in held.gateway.log()


def steps(held):
    """What the daemon has done to the disk, and its replies to SCADA, in their order."""
    folder = re.escape(str(held.file.parent))
    patterns = {
        "write": rf"write\(\d+<{folder}/memory.json.new>",
        "sync file": rf"fsync\(\d+<{folder}/memory.json.new>",
        "rename": rf'rename\w*\(.*"{folder}/memory.json"',
        "sync folder": rf"fsync\(\d+<{folder}>",
        "reply": r'(send|write)\w*\(\d+<socket:.*"\\0224',  # the transaction 0x1234
    }
    return [step for line in held.calls.read_text().splitlines()
            for step, pattern in patterns.items() if re.search(pattern, line)]


def test_the_file_and_its_folder_are_synced_before_the_reply_and_only_for_a_change(held):
    # With -z, a call is shown when it has ended.
    scada = held.store(first=0).start_traced("-z").scada()

    assert scada.write(0, "II", 1, 1) == "ok"
    assert scada.write(0, "II", 1, 1) == "ok"
    assert scada.write(4, "H", 1) == "ok"

    wait_for(lambda: steps(held).count("reply") == 3, lambda: steps(held))
    assert steps(held) == ["sync folder", "write", "sync file", "rename", "sync folder",
                           "reply", "reply", "reply"]


def test_a_new_folder_is_synced_into_its_parent(held):
    held.file.parent.rmdir()

    held.start_traced("-e", "trace=fsync")

    wait_for(lambda: f"<{held.gateway.folder}>" in held.calls.read_text())


# The bus's first sync is the folder's, as it opens.
@pytest.mark.parametrize("nth", [2, 3], ids=["file", "folder"])
def test_a_write_whose_sync_fails_is_refused_and_does_not_come_back(held, nth):
    held.store(limit=65).start_traced("-e", "trace=fsync",
                                      "-e", f"inject=fsync:error=EIO:when={nth}")

    assert "Input/output error" in held.write("limit", 5, status=1).stderr

    assert held.shown("limit") == 65
    held.gateway.wait_for_tag("held._state", state="up")
    held.gateway.kill()
    assert held.start().shown("limit") == 65


def test_while_the_disk_is_stuck_reads_are_answered_with_the_old_value(held):
    held.store(first=1).start_traced("-e", "trace=fsync",
                                     "-e", "inject=fsync:delay_enter=1000s:when=2")
    status = pathlib.Path(f"/proc/{held.gateway.process.pid}/status").read_text()
    strace = int(re.search(r"TracerPid:\s+([1-9]\d*)", status)[1])
    writer, reader = held.scada(), held.scada()

    try:
        writer.send(frame(write_pdu(0, bytes([0, 0, 0, 2]))))
        wait_for(held.file.with_name("memory.json.new").exists)
        assert reader.read(0, "I") == 1
        assert not writer.has_reply()
    finally:
        os.kill(strace, signal.SIGKILL)  # which lets the sync go on

    assert writer.receive()[2][0] == 16
    assert reader.read(0, "I") == 2
