"""The server as a slave on a shared line, and with RTU frames over TCP."""

import contextlib
import signal
import socket
import subprocess
import time

import pytest

from support.ports import free_port
from support.reloading import edit
from support.shared_line import RtuMaster, SharedLine, ascii_framed, rtu
from support.waiting import wait_for

PLANT = """
    buses: {line: {driver: counter}}
    devices:
      plc:
        bus: line
        every: 1h
        tags:
          first: {start: 1, writable: true}
          second: {start: 2, writable: true}
          third: {start: 3, writable: true}
      slow: {bus: line, takes: 1s, every: 1h, tags: {limit: {writable: true}}}
    """
UNITS = """
    units:
      1: {holding: {0: plc.first, 1: plc.second, 9: slow.limit}}
      2: {holding: {0: plc.third}}
      3: {holding: {0: plc.second}}
    """
READ_FIRST = rtu("01 03 0000 0001")
WRITE_FIRST = rtu("01 06 0000 0063")


@pytest.fixture
def line(tmp_path):
    with SharedLine(tmp_path) as shared:
        yield shared


@pytest.fixture
def master(line):
    with contextlib.closing(RtuMaster(line.master.path)) as opened:
        yield opened


def start(served, line, keys="writable: true", timeout="40s", plant=PLANT, units=UNITS):
    if plant is PLANT and timeout == "40s":
        plant = plant.replace("takes: 1s, ", "")
    served.start(plant, units + f"serial: [{{port: {line.slave.path}, format: 8N1, baud: 115200, "
                                f"master_timeout: {timeout}, {keys}}}]", history=True)


def wait_for_port(served, **wanted):
    wait_for(lambda: wanted.items() <= served.status()["serial"][0].items(),
             lambda: f"{wanted}; it is {served.status()['serial']}")


def test_it_is_silent_for_other_addresses_and_for_units_that_are_not_listed(served, line, master):
    start(served, line, "units: [1-2]")
    for count, unit in enumerate(("03", "09", "F8"), 1):
        master.send(rtu(f"{unit} 03 0000 0001"))
        wait_for_port(served, other_frames=count)

    assert master.read(0, unit=2) == 3
    assert line.from_gateway == rtu("02 03 02 0003")


def test_requests_are_found_among_traffic_and_noise(served, line, master):
    start(served, line)
    for before in (rtu("07 03 0000 0002") + rtu("07 03 04 0001 0002"), b"\x00", b"\xff\xff",
                   rtu("07 83 02"), rtu("07 41 01 02 03"), b"\x07\x03\xf0", READ_FIRST[:5],
                   bytes(range(256)) * 5):
        master.send(before + READ_FIRST)
        assert master.exactly(7) == rtu("01 03 02 0001"), before

    master.send(READ_FIRST + b"\x00")
    assert master.exactly(7) == rtu("01 03 02 0001")


def test_a_request_within_another_slaves_data_is_none(served, line, master):
    start(served, line)
    for inner in (WRITE_FIRST, rtu("00 06 0000 0063")):
        reply = rtu(f"07 03 0A {inner.hex()} 1234")
        master.send(reply)
        assert master.read(1) == 2
        master.send(reply[:-1] + bytes([reply[-1] ^ 1]))
        assert master.read(1) == 2

    assert served.status()["writes"] == 0


def test_a_request_of_the_wrong_shape_gets_its_exception(served, line, master):
    start(served, line)
    for pdu, code in [("41 0000", 1), ("03 0000", 3), ("03 0000 0001 07", 3), ("03 FFFF 007E", 3),
                      ("10 0009 0001 02 00", 3), ("06 0005 0001", 2)]:
        assert master.ask(pdu) == code, pdu


def test_ascii_takes_pauses_and_begins_anew_at_a_colon(served, line, master):
    start(served, line, "framing: ascii")
    request = ascii_framed(1, bytes.fromhex("03 0001 0001"))
    master.send(b"noise:0103" + request[:6])
    time.sleep(0.2)
    master.send(request[6:])

    assert master.exactly(15) == b":0103020002F8\r\n"


def test_a_broadcast_is_written_to_each_unit_and_never_answered(served, line, master):
    start(served, line, "writable: true, units: [1, 2]")
    master.send(rtu("00 03 0000 0001") + rtu("00 06 0000 0063"))

    assert sorted(served.writes(2)) == [(f"plc.{name}", 99, str(line.slave.path), "ok")
                                        for name in ("first", "third")]
    assert master.read(1) == 2
    assert line.from_gateway == rtu("01 03 02 0002")


@pytest.mark.parametrize("keys", ["writable: true", "writable: true, echo: true"])
def test_the_echo_of_a_reply_is_not_taken_for_another_write(served, line, master, keys):
    line.echoes = True
    start(served, line, keys)
    for count in (1, 2, 3):
        assert master.ask("06 0000 0063") == bytes.fromhex("06 0000 0063")
        wait_for_port(served, echoes=count)

    assert master.read(1) == 2
    wait_for_port(served, echoes=4, writes=3, noise_bytes=0)


def test_without_an_echo_the_same_write_may_come_again_at_once(served, line, master):
    start(served, line)
    assert master.read(1) == 2
    for _ in range(3):
        master.ask("06 0000 0063")

    wait_for_port(served, echoes=0, writes=3)


def test_a_request_that_begins_like_the_last_reply_is_no_echo(served, line, master):
    address = next(each for each in range(65536) if rtu(f"01 10 {each:04X} 0001")[6] == 2)
    value = rtu(f"01 10 {address:04X} 0001")[7] << 8 | 7
    start(served, line, units=UNITS.replace("9: slow", f"{address}: slow"))

    assert [master.write(address, "H", value) for _ in range(2)] == ["ok", "ok"]
    wait_for_port(served, echoes=0)


def test_nothing_is_writable_unless_said_and_globs_choose_tags(served, line, master):
    start(served, line, "writable: false")
    assert master.write(0, "H", 5) == "exception 01"

    edit(served.gateway, "writable: false", "writable: [plc.f*]")
    assert master.write(0, "2H", 6, 7) == "exception 01"
    assert master.write(0, "H", 8) == "ok"
    assert [(tag, value, result) for tag, value, _, result in served.writes(4)] == [
        ("plc.first", 5, "denied"), ("plc.first", 6, "not_sent"), ("plc.second", 7, "denied"),
        ("plc.first", 8, "ok")]


SIMULATED = """
    buses: {line: {driver: modbus-rtu, port: /dev/null, simulate: true}}
    devices: {plc: {bus: line, address: 1, tags: {first: {holding: 0, writable: true}}}}
    """
SIMULATED_UNITS = """
    units: {1: {holding: {0: plc.first}}, 2: {forward: plc, writable: true}}
    """


def test_simulated_values_are_bad_and_globs_allow_no_forwarded_write(served, line, master):
    start(served, line, "writable: [plc.*]", plant=SIMULATED, units=SIMULATED_UNITS)
    assert (master.read(0), master.write(0, "H", 5)) == ("exception 0B", "exception 0B")
    assert "served as bad with a serial port" in served.gateway.log()

    edit(served.gateway, "server:", "server:\n  serve_simulated: true")
    assert master.write(0, "H", 5) == "ok"
    assert master.write(0, "H", 6, unit=2) == "exception 01"
    assert master.read(0, unit=2) == 5


def test_a_slow_device_gets_an_exception_while_the_master_still_waits(served, line, master):
    start(served, line, timeout="4s", plant=PLANT.replace("takes: 1s", "takes: 4500ms"))

    assert master.write(9, "H", 5) == "exception 0B"


def test_no_reply_follows_once_the_master_has_gone_on(served, line, master):
    start(served, line, timeout="39s")
    master.send(rtu("01 06 0009 0005"))
    wait_for_port(served, writes=1)
    master.send(rtu("07 03 0000 0001"))
    served.writes(1)

    assert master.read(1) == 2
    assert line.from_gateway == rtu("01 03 02 0002")
    wait_for_port(served, unanswered=1)


def test_a_write_that_waited_out_a_standstill_is_neither_made_nor_answered(served, line, master):
    start(served, line, timeout="1s")
    served.gateway.process.send_signal(signal.SIGSTOP)
    wait_for(lambda: ") T " in open(f"/proc/{served.gateway.process.pid}/stat").read())
    master.send(WRITE_FIRST)
    time.sleep(1.2)
    served.gateway.process.send_signal(signal.SIGCONT)

    wait_for_port(served, unanswered=1, requests=0)
    assert line.from_gateway == b""


def test_the_reply_never_begins_within_the_silence(served, line, master):
    served.start(PLANT, UNITS + f"serial: {{port: {line.slave.path}, format: 8N1, baud: 300, "
                                "master_timeout: 40s}")
    asked = time.monotonic()

    assert master.read(1) == 2
    assert time.monotonic() - asked >= 3.5 * 10 / 300


def test_an_adapter_comes_and_goes(served, line, master):
    line.slave.unplug()
    start(served, line)
    assert "No such file" in served.status()["serial"][0]["last_error"]

    for losses in (1, 2):
        line.slave.plug()
        wait_for_port(served, state="up")
        assert master.read(1) == 2
        line.slave.unplug()
        wait_for_port(served, state="down", port_lost=losses)
    assert served.connect().read(1) == 2


def test_a_port_that_cannot_switch_its_direction_says_so(served, line):
    start(served, line, "direction: kernel")

    assert "no RS-485 mode" in served.status()["serial"][0]["last_error"]


def test_a_reload_keeps_an_unchanged_port_open_and_applies_changes(served, line, master):
    start(served, line, "framing: ascii, units: [1]")
    request = ascii_framed(2, bytes.fromhex("03 0000 0001"))
    master.send(b"?" + request[:6])
    wait_for_port(served, noise_bytes=1)
    edit(served.gateway, "units: [1]", "units: [2]")
    master.send(request[6:])
    assert master.exactly(15) == b":0203020003F6\r\n"

    edit(served.gateway, "framing: ascii", "framing: rtu")
    assert master.read(0, unit=2) == 3
    edit(served.gateway, "serial: ", "# ")
    assert served.status()["serial"] == []


def test_a_trace_shows_requests_replies_and_others_frames(served, line, master):
    start(served, line)
    path = served.gateway.folder / "trace.txt"
    lines = ["! 7: not for this slave [03 00 00 00 01]", "< 1: request [03 00 01 00 01]",
             "> 1: reply [03 02 00 02]"]

    def is_traced():
        master.send(rtu("07 03 0000 0001"))
        return master.read(1) == 2 and all(each in path.read_text() for each in lines)

    with open(path, "w") as output:
        trace = subprocess.Popen(served.gateway.command_line("trace", line.slave.path),
                                 stdout=output, env=served.gateway.environment)
    try:
        wait_for(is_traced, path.read_text)
        edit(served.gateway, "serial: ", "# ")
        assert trace.wait() == 1
    finally:
        trace.kill()
        trace.wait()


def test_rtu_over_tcp_needs_both_writable_and_allow_write(served):
    port = free_port()
    served.start(PLANT, UNITS + f"""allow_write: [127.0.0.2]
    allow_read: [127.0.0.1, 127.0.0.2]
    serial: [{{listen: "127.0.0.1:{port}", writable: false, master_timeout: 40s}}]""")
    reader, writer, stranger = (
        RtuMaster(socket.create_connection(("127.0.0.1", port), source_address=(source, 0)))
        for source in ("127.0.0.1", "127.0.0.2", "127.0.0.3"))
    assert (reader.read(1), writer.write(0, "H", 5)) == (2, "exception 01")
    served.wait_for_status(rejected=1, rtu_listen=[f"127.0.0.1:{port}"])

    edit(served.gateway, "writable: false", "writable: true")
    reader.send(rtu("07 03 0000 0001") + rtu("07 03 02 0001"))
    assert (reader.write(0, "H", 5), writer.write(0, "H", 5)) == ("exception 01", "ok")
    assert {row["transport"] for row in served.status()["clients"]} == {"rtu"}

    edit(served.gateway, "serial: ", "# ")
    served.wait_for_status(connections=0, rtu_listen=[])
    for each in (reader, writer, stranger):
        each.close()


@pytest.mark.parametrize("entry, message", [
    ("{port: link}", "bus line already uses link; a port cannot be both a bus and a server"),
    ("{port: /dev/a}, {port: /dev/a}", "/dev/a is served already"),
    ("{}", 'expected either "port" or "listen"'),
    ("{port: /dev/a, units: [2]}", "there is no unit 2"),
    ("{port: /dev/a, units: [0]}", "247"),
    ("{port: /dev/a, format: 7E1}", "RTU needs 8 data bits"),
    ("{port: /dev/a, rts_after: 1ms}", '"rts_after" needs "direction: kernel" or "rts"'),
    ("{listen: 127.0.0.1:502}", "the server listens on 127.0.0.1:502 already"),
    ("{listen: 127.0.0.1:4001, baud: 9600}", '"baud" needs a "port"'),
    ("/dev/a", "the serial server"),
])
def test_mistakes_are_named(gateway, entry, message):
    (gateway.folder / "link").symlink_to("/dev/null")
    [mistake, *_] = gateway.mistakes(f"""
        buses: {{line: {{driver: modbus-rtu, port: /dev/null}}}}
        devices: {{plc: {{bus: line, address: 1, tags: {{first: {{holding: 0}}}}}}}}
        server:
          units: {{1: {{mirror: plc}}}}
          serial: [{entry}]
        """)

    assert mistake.startswith("plant.yaml:5:") and message in mistake
