"""The can driver on SocketCAN: vcan, two SJA1000 controllers, and the kernel's J1939 stack."""

import os
import resource
import select
import signal
import socket
import struct
import termios
import textwrap
import threading
import tty
from pathlib import Path

import pytest

from rig.guest import TIMEOUT_S, load, run
from support import mbpoll
from support.waiting import wait_for

EXACT_11, EXACT_29 = 0xC00007FF, 0xDFFFFFFF
PORT = 1502


@pytest.fixture
def start(gateway):
    def begin(bus, device, rest=""):
        gateway.start(f"buses: {{can: {{driver: can, stale_after: never, {bus}}}}}\n"
                      f"devices: {{a: {{bus: can, {device}}}}}\n{textwrap.dedent(rest)}")
        gateway.wait_for_tag("can._state", quality="good")

    return begin


def raw_socket(interface):
    listener = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
    listener.setsockopt(socket.SOL_CAN_RAW, socket.CAN_RAW_FD_FRAMES, 1)
    listener.settimeout(TIMEOUT_S)
    listener.bind((interface.name,))
    return listener


def classic(identifier, data):
    return struct.pack("=IB3x8s", identifier, len(data), data)


def counter(gateway, name):
    return gateway.bus("can")["counters"].get(name, 0)


def test_cansend_reaches_mbpoll_through_the_kernels_filters(vcan, start, gateway):
    start("interface: vcan0, bitrate: 10000, filters: ['300:700', '18FF0000:1FFF0000']", """tags: {
        volts: {frame: 0x356, byte: 0, type: int16, order: little, scale: 0.01},
        mode: {frame: 0x18FF50E5, start: 12, width: 3, order: little},
        last: {frame: 0x300, byte: 62, type: uint16}, shut_out: {frame: 0x400, byte: 0}}""", f"""
        server:
          listen: 127.0.0.1:{PORT}
          units: {{1: {{input: {{0: a.volts, 2: a.mode, 3: a.last}}}}}}
    """)
    assert sorted(vcan.filters()) == [(0x300, EXACT_11), (0x356, EXACT_11), (0x98FF50E5, EXACT_29)]

    for frame in ("356#8813", "00000356#0000", "356#R2", "357#0000", "18FF50E5#0050",
                  "300##1" + "00" * 62 + "1234"):
        vcan.send(frame)
    gateway.wait_for_tag("a.last", quality="good")
    assert mbpoll.read(PORT, "input", 0, kind="float") == [50]
    assert mbpoll.read(PORT, "input", 2, count=2) == [5, 0x1234]
    wait_for(lambda: counter(gateway, "frames_received") >= 3)
    assert counter(gateway, "frames_received") == 3

    with raw_socket(vcan) as other:
        wait_for(lambda: gateway.tag("can._load")["value"] == 0, "a quiet second")
        wait_for(lambda: other.send(classic(0x700, bytes(8))) and gateway.tag("can._load")["value"],
                 "the load of frames behind the filter")
        assert counter(gateway, "frames_received") == 3

        stop = threading.Event()
        talker = threading.Thread(target=lambda: [
            other.send(classic(0x701, b"")) for _ in iter(lambda: stop.wait(0.05), True)])
        talker.start()
        try:
            assert "\n701 " in gateway.command("scan", "can", "--wait", "2s").stdout
        finally:
            stop.set()
            talker.join()
    wait_for(lambda: len(vcan.filters()) == 3, "the filters to return after the scan")


def test_600_identifiers_fit_the_kernel_and_dropped_frames_are_counted(vcan, start, gateway):
    tags = ", ".join(f"t{number}: {{frame: {3 * number}, byte: 0}}" for number in range(600))
    start("interface: vcan0", f"tags: {{{tags}}}")
    assert len(vcan.filters()) == 512

    with raw_socket(vcan) as other:
        for number in range(1800):
            other.send(classic(number, bytes([number % 3 + 1])))
            if number % 90 == 0:
                gateway.wait_for_tag(f"a.t{number // 3}", quality="good")
        gateway.wait_for_tag("a.t599", quality="good")
        assert {row["value"] for row in gateway.tags("a.t*").values()} == {1}

        gateway.process.send_signal(signal.SIGSTOP)
        for _ in range(4000):
            other.send(classic(0, b"\1"))
        gateway.process.send_signal(signal.SIGCONT)
        wait_for(lambda: other.send(classic(0, b"\1")) and gateway.tag("can._dropped")["value"])


def test_losses_that_only_the_interface_counts_are_dropped_frames_too(vcan, start, gateway):
    def lose_frames():
        """The kernel's backlog takes one frame, and its CAN gateway makes several at once."""
        backlog = Path("/proc/sys/net/core/netdev_max_backlog")
        usual = backlog.read_text()
        backlog.write_text("0")
        try:
            vcan.send("100#01")
        finally:
            backlog.write_text(usual)
        return vcan.details()["stats64"]["rx"]["dropped"]

    load("can-gw")
    for identifier in ("201", "202", "203"):
        run("cangw", "-A", "-s", "vcan0", "-d", "vcan0", "-i", "-e", "-f", "100:7FF",
            "-m", f"SET:I:{identifier}.0.0000000000000000")
    before = lose_frames()
    start("interface: vcan0", "tags: {x: {frame: 0x100, byte: 0}}")
    gateway.wait_for_tag("can._dropped", value=0)

    lost = lose_frames() - before
    assert before > 0 and lost > 0
    gateway.wait_for_tag("can._dropped", value=lost)


def test_sending_error_frames_and_an_interface_removed_and_back(vcan, start, gateway):
    start("interface: vcan0", """tags: {
        x: {frame: 0x100, byte: 0}, fd: {frame: 0x200, byte: 11, writable: true}}""")
    with raw_socket(vcan) as other:
        gateway.command("write", "a.fd", 7)
        frame = other.recv(72)
    assert (len(frame), frame[:5], frame[8:20]) == (72, struct.pack("=IB", 0x200, 12),
                                                    bytes(11) + b"\7")
    gateway.wait_for_tag("a.fd", value=7)

    vcan.send("20000040#0000000000000000")
    gateway.wait_for_tag("can._can_state", state="bus-off")
    assert "bus-off" in gateway.command("write", "a.fd", 8, status=1).stderr
    wait_for(lambda: counter(gateway, "restarts") >= 2, "restarts")
    vcan.send("20000100#0000000000000000")
    gateway.wait_for_tag("can._can_state", state="error-active")

    for leave, come_back in ((vcan.down, vcan.up), (vcan.remove, vcan.create)):
        leave()
        gateway.wait_for_tag("a.x", quality="offline")
        come_back()
        gateway.wait_for_tag("can._state", state="up")
        vcan.send("100#2A")
        gateway.wait_for_tag("a.x", value=42)


def test_a_frame_that_nobody_acknowledges_fails_and_is_never_sent_later(sja1000, start, gateway):
    ours, theirs = sja1000
    theirs.up(bitrate=250000)
    start("interface: can0, bitrate: 250000",
          "timeout: 300ms, tags: {x: {frame: 0x100, byte: 0, writable: true}}")
    # QEMU's bus acknowledges everything, so a queue that holds frames back stands for a lone node.
    run("tc", "qdisc", "add", "dev", ours.name, "root", "netem", "delay", "200s")

    assert "no node acknowledged" in gateway.command("write", "a.x", 1, status=1).stderr
    gateway.wait_for_tag("can._state", state="up")
    assert "backlog 0b 0p" in run("tc", "-s", "qdisc", "show", "dev", ours.name)


def test_a_full_send_queue_fails_the_write_and_costs_nothing_else(vcan, start, gateway):
    start("interface: vcan0", "tags: {x: {frame: 0x100, byte: 0, writable: true}}")
    run("tc", "qdisc", "add", "dev", "vcan0", "root", "pfifo", "limit", 0)

    assert "send queue of vcan0 is full" in gateway.command("write", "a.x", 1, status=1).stderr
    assert gateway.tag("a.x")["quality"] == "waiting"
    run("tc", "qdisc", "del", "dev", "vcan0", "root")
    gateway.command("write", "a.x", 2)
    assert counter(gateway, "port_lost") == 0


def test_a_bus_goes_on_while_the_process_has_no_descriptor_to_spare(vcan, start, gateway):
    start("interface: vcan0", """tags: {
        x: {frame: 0x100, byte: 0, writable: true, initial: 1, send_every: 500ms}}""")
    with raw_socket(vcan) as other:
        limits = resource.prlimit(gateway.process.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(gateway.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
        try:
            for _ in range(5):
                other.recv(16)
        finally:
            resource.prlimit(gateway.process.pid, resource.RLIMIT_NOFILE, limits)

    assert counter(gateway, "port_lost") == 0


def test_a_reload_keeps_the_socket_and_the_values_and_renews_the_filters(vcan, start, gateway):
    def sockets():
        folder = f"/proc/{gateway.process.pid}/fd"
        return {link for name in os.listdir(folder)
                if (link := os.path.realpath(f"{folder}/{name}")).count("socket:")}

    start("interface: vcan0", """tags: {y: {frame: 0x200, byte: 0},
        x: {frame: 0x100, byte: 0, writable: true, initial: 1, send_every: 50ms}}""")
    before = sockets()
    gateway.command("write", "a.x", 55)
    with raw_socket(vcan) as other:
        gateway.config.write_text(gateway.config.read_text().replace("0x200", "0x201"))
        gateway.command("reload")
        wait_for(lambda: vcan.send("201#07") or gateway.tag("a.y")["value"] == 7, "the new frame")
        frames = [other.recv(16) for _ in range(40)]

    assert {frame[8] for frame in frames if frame[:4] == struct.pack("=I", 0x100)} == {55}
    wait_for(lambda: sockets() <= before, "no socket but those from before")
    gateway.wait_for_tag("a.x", value=55, quality="good")


def test_a_frame_that_a_serial_port_holds_back_fails_and_is_never_sent_later(start, gateway):
    near = os.open("/dev/ttyS1", os.O_WRONLY | os.O_NOCTTY)
    far = os.open("/dev/ttyS2", os.O_RDWR | os.O_NOCTTY)
    heard = bytearray()

    def has_come(line):
        while select.select([far], [], [], 0)[0]:
            heard.extend(os.read(far, 256))
        return line in heard

    try:
        tty.setraw(far)
        start("port: /dev/ttyS1", "tags: {x: {frame: 0x100, byte: 0, writable: true}}")
        wait_for(lambda: has_come(b"F\rF\rF\r"), "the last question for the adapter's status")
        termios.tcflow(near, termios.TCOOFF)
        assert "takes no more data" in gateway.command("write", "a.x", 1, status=1).stderr

        gateway.stop()
        termios.tcflow(near, termios.TCOON)
        gateway.command("write", "--direct", "a.x", 2)
        wait_for(lambda: has_come(b"t10080200000000000000\rC\r"), lambda: heard)
        assert b"t100801" not in heard
    finally:
        termios.tcflow(near, termios.TCOON)
        os.close(near)
        os.close(far)


def test_the_bit_rate_is_set_once_and_frames_cross_two_controllers(sja1000, start, gateway):
    ours, theirs = sja1000
    theirs.up(bitrate=250000)
    ours.up(bitrate=125000)
    device = "tags: {x: {frame: 0x100, byte: 0}, y: {frame: 0x200, byte: 0, writable: true}}"
    start("interface: can0, bitrate: 250000", device)
    assert ours.bitrate() == 250000

    theirs.send("100#2A")
    gateway.wait_for_tag("a.x", value=42)
    gateway.wait_for_tag("can._tx_errors", value=0)
    with raw_socket(theirs) as other:
        gateway.command("write", "a.y", 7)
        assert other.recv(16) == classic(0x200, b"\7" + bytes(7))
    gateway.stop()

    # Taking the link down would give this socket an error.
    with raw_socket(ours) as bystander:
        start("interface: can0, bitrate: 250000", device)
        theirs.send("100#2B")
        assert bystander.recv(16)[8] == 0x2B
    gateway.stop()

    start("interface: can0, listen_only: true", "tags: {x: {frame: 0x100, byte: 0}}")
    assert "LISTEN-ONLY" in ours.details()["linkinfo"]["info_data"]["ctrlmode"]
    assert ours.bitrate() == 250000


def test_multi_packet_messages_come_from_the_kernels_j1939_stack(j1939, start, gateway):
    with socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_J1939) as engine:
        engine.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        engine.bind((j1939.name, socket.J1939_NO_NAME, socket.J1939_NO_PGN, 0))
        engine.settimeout(TIMEOUT_S)
        start("interface: vcan0", """protocol: j1939, address: 0, faults: 2, timeout: 20s, tags: {
            end: {pgn: 0xEF00, byte: 1783, type: uint16, request: true, every: once}}""")

        while (heard := engine.recvfrom(8))[1][2] != socket.J1939_PGN_REQUEST:
            pass
        assert (heard[0], heard[1][3]) == (b"\x00\xef\x00", 249)
        engine.sendto(bytes(1783) + b"\x34\x12", (j1939.name, socket.J1939_NO_NAME, 0xEF00, 249))
        gateway.wait_for_tag("a.end", value=0x1234)

        engine.sendto(bytes.fromhex("04FF 6E000003 64000101 BE001001"),
                      (j1939.name, socket.J1939_NO_NAME, 65226, socket.J1939_NO_ADDR))
        gateway.wait_for_tag("a.faults.list", value="110:0 100:1 190:16")
        assert counter(gateway, "broken_transfers") == 0
