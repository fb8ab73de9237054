"""Writes: checked whole, acknowledged by the device, guarded, and recorded."""

import math
import pathlib
import signal
import subprocess
import threading
import time

import pytest

from support.modbus_socket import frame, write_pdu
from support.slcan_peer import SlcanPeer
from support.waiting import wait_for

PLANT = """
    buses:
      line: {driver: counter, stuck_while: stuck}
      other: {driver: counter}
    devices:
      boiler:
        bus: line
        every: 1h
        dead_while: dead
        refuses_while: refuses
        tags:
          setpoint: {type: int16, scale: 0.1, start: 500, writable: true, min: 20, max: 90}
          supply: {type: int16, start: 61}
          flags: {writable: true, max: 0x7FFF}
          small: {type: int8, writable: true}
          total: {type: uint64, writable: true}
          label: {type: string, length: 3, writable: true}
          pump: {type: bool, writable: true}
      fan: {bus: other, every: 1h, tags: {speed: {start: 3, writable: true}}}
    """
UNITS = """
    units:
      1:
        on_bad: hold
        holding:
          0: boiler.setpoint
          2: {tag: boiler.setpoint, type: int16, scale: 0.01}
          3: fan.speed
          4: boiler.supply
          5: boiler.flags
          6: boiler.small
          7: boiler.total
          11: boiler.label
          13: boiler.pump
          14: {tag: boiler.flags, writable: false}
          15: {tag: boiler.flags, field: quality}
        coil: {0: boiler.pump}
    """


def start(served, settings="write_timeout: 30s", **options):
    return served.start(PLANT, f"\n    {settings}{UNITS}", **options)


def value(served, tag):
    return served.gateway.tag(tag)["value"]


@pytest.mark.threads
def test_a_written_value_is_converted_from_the_points_type_to_the_tags(served):
    client = start(served).connect()
    for address, layout, written, tag, expected in [
        (0, "f", 55.1, "setpoint", 55.1),
        (2, "h", 6126, "setpoint", 61.3),
        (6, "h", -5, "small", -5),
        (7, "Q", 2**64 - 1, "total", 2**64 - 1),
        (11, "4s", b"abc", "label", "abc"),
        (13, "H", 1, "pump", True),
    ]:
        assert client.write(address, layout, written) == "ok"
        served.gateway.wait_for_tag(f"boiler.{tag}", value=expected)


def test_a_value_outside_its_limits_or_type_gets_exception_03(served):
    client = start(served).connect()
    for address, layout, written in [(0, "f", 90.1), (0, "f", 19.9), (0, "f", math.nan),
                                     (0, "f", math.inf), (6, "H", 0x0105), (6, "h", 128),
                                     (11, "4s", b"abcd"), (13, "H", 2), (13, "H", 0x0100)]:
        assert client.write(address, layout, written) == "exception 03", (address, written)


def test_a_read_only_point_a_gap_or_part_of_a_value_gets_exception_02(served):
    client = start(served).connect()
    for address, layout in [(4, "H"), (14, "H"), (15, "H"), (16, "H"), (0, "H"), (1, "H"),
                            (1, "I"), (7, "I"), (8, "Q")]:
        assert client.write(address, layout, 1) == "exception 02", (address, layout)


def test_a_request_is_checked_whole_before_any_of_it_is_written(served):
    client = start(served).connect()
    assert client.write(2, "hH", 9999, 8) == "exception 03"
    assert client.write(2, "hHH", 9999, 8, 1) == "exception 02"
    assert client.ask("17 0003 0001 0005 0001 02 0001") == bytes.fromhex("17 02 0003")

    assert client.write(2, "hH", 7000, 8) == "ok"
    served.gateway.wait_for_tag("boiler.setpoint", value=70)
    served.gateway.wait_for_tag("fan.speed", value=8)


def test_the_devices_own_exception_is_passed_on_and_silence_is_0b(served):
    client = start(served).connect()
    served.fault("refuses")
    assert client.write(5, "H", 1) == "exception 03"
    served.fault("dead")
    assert client.write(5, "H", 1) == "exception 0B"


@pytest.mark.threads
def test_others_are_served_while_a_write_waits_for_its_device(served):
    writer, other = start(served).connect(), served.connect()
    served.fault("stuck")
    writer.send(frame("06 0005 0009"))
    served.wait_for_status(writes=1)

    assert other.read(4) == 61
    assert other.write(3, "H", 8) == "ok"
    assert not writer.has_reply()
    served.fault("stuck", False)
    assert writer.receive()[2].hex() == "0600050009"


def test_a_write_that_timed_out_is_not_sent_later(served):
    client = start(served, "write_timeout: 200ms").connect()
    served.fault("stuck")
    client.send(frame("06 0006 0001") + frame("06 0005 0009") * 3)
    assert [client.receive()[2].hex() for _ in range(4)] == ["860b"] * 4

    served.fault("stuck", False)
    wait_for(lambda: client.write(13, "H", 1) == "ok")
    served.gateway.wait_for_tag("boiler.pump", value=True)
    assert value(served, "boiler.flags") == 0


def send_a_write_and_outwait_it(client):
    client.send(frame("06 0005 0009"))
    sent = time.monotonic()
    wait_for(lambda: time.monotonic() > sent + 0.6, "the write's time to pass")


def expect_that_it_is_never_sent(served, client):
    assert client.receive()[2].hex() == "860b"
    wait_for(lambda: client.write(13, "H", 1) == "ok")
    served.gateway.wait_for_tag("boiler.pump", value=True)
    assert value(served, "boiler.flags") == 0


def test_a_write_that_waited_in_the_kernel_for_too_long_is_not_sent(served):
    client = start(served, "write_timeout: 500ms").connect()
    served.gateway.process.send_signal(signal.SIGSTOP)
    send_a_write_and_outwait_it(client)
    served.gateway.process.send_signal(signal.SIGCONT)
    expect_that_it_is_never_sent(served, client)


def test_a_write_that_waited_at_systemds_socket_for_too_long_is_not_sent(served):
    activation = served.hold_port()
    client = served.connect()
    send_a_write_and_outwait_it(client)
    start(served, "write_timeout: 500ms", **activation)
    expect_that_it_is_never_sent(served, client)


def test_writes_that_come_together_are_not_as_old_as_the_clients_last_write(served):
    client = start(served, "write_timeout: 2s").connect()
    assert client.write(5, "H", 1) == "ok"
    answered = time.monotonic()
    wait_for(lambda: time.monotonic() > answered + 2.1, "a write's time to pass")

    client.send(frame("06 0005 0009") + frame("06 0006 0007"))
    assert [client.receive()[2].hex() for _ in range(2)] == ["0600050009", "0600060007"]


def send_a_write_and_then_reads(client):
    client.send(frame("06 0005 0009"))
    for _ in range(8):
        time.sleep(0.2)
        client.send(frame("03 0004 0001"))


def expect_that_only_the_reads_succeed(served, client):
    assert client.receive()[2].hex() == "860b"
    for _ in range(8):
        client.receive()
    wait_for(lambda: client.write(13, "H", 1) == "ok")
    served.gateway.wait_for_tag("boiler.pump", value=True)
    assert value(served, "boiler.flags") == 0


@pytest.mark.parametrize("connects_first", [True, False])
def test_reads_behind_a_write_do_not_hide_that_it_outwaited_a_standstill(served, connects_first):
    start(served, "write_timeout: 500ms")
    client = served.connect() if connects_first else None
    served.gateway.process.send_signal(signal.SIGSTOP)
    client = client or served.connect()
    send_a_write_and_then_reads(client)
    served.gateway.process.send_signal(signal.SIGCONT)
    expect_that_only_the_reads_succeed(served, client)


def test_reads_behind_a_write_do_not_hide_that_it_waited_at_systemds_socket(served):
    activation = served.hold_port()
    client = served.connect()
    client.send(frame("06 0005 0009"))
    reading = threading.Event()
    reader = threading.Thread(target=read_until, args=(client, reading))
    reader.start()
    time.sleep(0.6)
    start(served, "write_timeout: 500ms", **activation)
    reading.set()
    reader.join()
    assert client.receive()[2].hex() == "860b"
    assert value(served, "boiler.flags") == 0


def read_until(client, event):
    while not event.wait(0.02):
        client.send(frame("03 0004 0001"))


def test_a_command_that_outwaited_a_standstill_is_not_carried_out(served):
    gateway = start(served).gateway
    gateway.process.send_signal(signal.SIGSTOP)
    words = gateway.command_line("write", "boiler.flags", 9, "--timeout", "200ms")
    command = subprocess.Popen(words, stderr=subprocess.PIPE, text=True)
    sockets = pathlib.Path("/proc/net/unix")
    wait_for(lambda: sockets.read_text().count(str(gateway.control)) > 1, "the command to connect")
    time.sleep(1)
    gateway.process.send_signal(signal.SIGCONT)

    assert "not free in time; nothing was sent" in command.communicate()[1]
    assert value(served, "boiler.flags") == 0


def test_a_full_queue_gets_exception_06(served):
    start(served).fault("stuck")
    for _ in range(64):
        served.connect().send(frame("06 0005 0009"))
    served.wait_for_status(writes=64)
    assert served.connect().write(5, "H", 1) == "exception 06"
    served.fault("stuck", False)


def test_a_client_may_vanish_and_the_daemon_stop_while_writes_wait(served):
    gone, staying = start(served).connect(), served.connect()
    served.fault("stuck")
    gone.send(frame("06 0005 0009"))
    served.wait_for_status(writes=1)
    gone.close()
    served.fault("stuck", False)
    served.gateway.wait_for_tag("boiler.flags", value=9)

    served.fault("stuck")
    staying.send(frame("06 0005 0001"))
    served.wait_for_status(writes=2)
    served.gateway.process.terminate()
    assert staying.is_closed_by_server()
    served.fault("stuck", False)


@pytest.mark.threads
def test_mask_writes_from_many_clients_lose_no_bit(served):
    start(served)
    clients = [served.connect() for _ in range(15)]
    for bit, client in enumerate(clients):
        client.send(frame(f"16 0005 {0xFFFF ^ 1 << bit:04X} {1 << bit:04X}"))
    assert [client.receive()[2][0] for client in clients] == [22] * 15
    served.gateway.wait_for_tag("boiler.flags", value=0x7FFF)
    assert clients[0].ask("16 0005 7FFF 8000") == 3, "the limits apply to the result"


def test_mask_writes_follow_each_other_on_a_value_that_is_only_ever_sent(served, tmp_path):
    with SlcanPeer(tmp_path) as peer:
        client = served.start(f"""
            buses: {{can: {{driver: can, port: {peer.port}, bitrate: 250000}}}}
            devices:
              drive:
                bus: can
                every: never
                tags: {{word_unread: {{frame: 0x200, byte: 0, type: uint16, writable: true}}}}
            """, "write_timeout: 10s\nunits: {1: {holding: {0: drive.word_unread}}}").connect()
        wait_for(lambda: client.write(0, "H", 0x10) == "ok")

        for pdu in ["16 0000 FFFE 0001", "16 0000 FFFD 0002"]:
            assert client.ask(pdu) == bytes.fromhex(pdu)
        assert client.read(0) == 0x13


def test_a_mask_write_follows_an_unsent_write_to_a_value_that_is_only_ever_sent(served, tmp_path):
    with SlcanPeer(tmp_path) as peer:
        client = served.start(f"""
            buses:
              line: {{driver: counter}}
              can: {{driver: can, port: {peer.port}, bitrate: 250000}}
            devices:
              boiler: {{bus: line, refuses_while: refuses, tags: {{mode: {{writable: true}}}}}}
              drive:
                bus: can
                every: never
                tags: {{word_unread: {{frame: 0x200, byte: 0, type: uint16, writable: true}}}}
            """, """
            write_timeout: 10s
            units: {1: {holding: {0: boiler.mode, 1: drive.word_unread}}}
            """).connect()
        wait_for(lambda: client.write(1, "H", 0x10) == "ok")
        served.fault("refuses")
        assert client.write(0, "HH", 1, 0x20) != "ok"

        assert client.ask("16 0001 FFFE 0001") == bytes.fromhex("16 0001 FFFE 0001")
        assert client.read(1) == 0x11


def test_a_mask_write_never_starts_from_a_held_value(served):
    client = start(served).connect()
    served.fault("dead")
    assert client.ask("16 0005 FFFE 0001") == 0x0B
    assert "present value is not known" in served.gateway.log()


def test_only_listed_networks_write_and_the_list_replaces_this_machine(served):
    start(served, "allow_write: [127.0.1.0/24, 127.0.2.7]")
    for source, expected in [("127.0.1.200", "ok"), ("127.0.2.7", "ok"),
                             ("127.0.2.8", "exception 01"), ("127.0.0.1", "exception 01")]:
        client = served.connect(source=source)
        assert (client.write(3, "H", 8), client.read(4)) == (expected, 61), source

    for pdu in ["05 0000 FF00", "06 0005 0001", "0F 0000 0001 01 01", "16 0005 0000 0001",
                "17 0004 0001 0005 0001 02 0001", "06 0063"]:
        assert client.ask(pdu) == 1


def test_a_unit_has_lists_of_its_own(served):
    served.start(PLANT, """
        allow_read: [127.0.0.1]
        allow_write: []
        units:
          1: {holding: {0: fan.speed}}
          2: {allow_read: 127.0.0.2, allow_write: 127.0.0.2, holding: {0: fan.speed}}
        """)
    first, second = served.connect(), served.connect(source="127.0.0.2")
    assert (first.read(0), first.read(0, unit=2)) == (3, "exception 01")
    assert (second.read(0), second.read(0, unit=2)) == ("exception 01", 3)
    assert [first.write(0, "H", 3, unit=unit) for unit in (1, 2)] == ["exception 01"] * 2
    assert [second.write(0, "H", 3, unit=unit) for unit in (1, 2)] == ["exception 01", "ok"]
    assert second.ask("2B 0E 01 00", unit=255) == 1

    assert served.connect(source="127.0.0.3").is_closed_by_server()
    assert served.status()["rejected"] == 1


def test_refusals_are_logged_at_a_limited_rate(served):
    client = start(served, "allow_write: []").connect()
    for _ in range(200):
        assert client.write(3, "H", 8) == "exception 01"
    assert 1 <= served.gateway.log().count(f"{client.name} may not write to unit 1 holding 3") < 20
    assert served.status()["denied"] == 200


def test_every_write_is_recorded_with_its_client(served):
    client = start(served, "allow_write: 127.0.0.1", history=True).connect()
    stranger = served.connect(source="127.0.0.2")

    wait_for(lambda: client.write(0, "f", 55.5) == "ok")
    stranger.write(2, "h", 6000)
    client.write(0, "f", 95)
    client.write(3, "HH", 8, 9)
    client.write(99, "H", 7)
    client.write(0, "H", 7, unit=9)
    client.ask(write_pdu(99, bytes.fromhex("0001 0002")))
    client.ask("05 0000 1234")

    assert served.writes(9)[-9:] == [
        ("boiler.setpoint", 55.5, client.name, "ok"),
        ("boiler.setpoint", 60, stranger.name, "denied"),
        ("boiler.setpoint", 95, client.name, "out_of_range"),
        ("fan.speed", 8, client.name, "not_sent"),
        ("boiler.supply", 9, client.name, "read_only"),
        ("unit 1 holding 99", 7, client.name, "read_only"),
        ("unit 9 holding 0", 7, client.name, "read_only"),
        ("unit 1 holding 99", "10006300020400010002", client.name, "read_only"),
        ("unit 1 function 5", "0500001234", client.name, "out_of_range"),
    ]
