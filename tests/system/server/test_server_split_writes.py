"""A 32-bit point that is written as two single registers."""

import contextlib
import time

import pytest

from support import mbpoll
from support.reloading import edit
from support.shared_line import RtuMaster, SharedLine

PLANT = """
    buses: {line: {driver: counter}}
    devices:
      plc:
        bus: line
        every: 1h
        tags:
          real: {type: float32, writable: true, max: 100}
          wide: {type: uint32, writable: true}
          fixed: {type: uint32}
    """
SERVER = """
    split_writes: true
    write_timeout: 30s
    units: {1: {holding: {0: plc.real, 2: plc.wide, 4: plc.fixed}}}
    """


def put(client, address, word):
    """Function 6: "ok", or the exception's code."""
    pdu = bytes.fromhex(f"06 {address:04X} {word:04X}")
    reply = client.ask(pdu)
    return "ok" if reply == pdu else reply


def recorded(served, count):
    return [(tag, value, result) for tag, value, _, result in served.writes(count)]


@pytest.fixture(params=["tcp", "port"])
def client(request, served, tmp_path):
    with SharedLine(tmp_path) as line, contextlib.closing(RtuMaster(line.master.path)) as master:
        served.start(PLANT, SERVER + f"serial: {{port: {line.slave.path}, format: 8N1, "
                                     "writable: true, master_timeout: 40s}", history=True)
        yield served.connect() if request.param == "tcp" else master


def test_the_device_gets_one_whole_value(served, client):
    assert (put(client, 0, 0x41BC), put(client, 1, 0)) == ("ok", "ok")
    assert (client.write(2, "H", 1), client.write(3, "H", 2)) == ("ok", "ok")

    assert recorded(served, 2) == [("plc.real", 23.5, "ok"), ("plc.wide", 0x10002, "ok")]


def test_the_second_half_gets_the_verdict_on_the_whole(served, client):
    assert (put(client, 0, 0x4348), put(client, 1, 0)) == ("ok", 3)
    assert put(client, 4, 1) == 2

    assert recorded(served, 2)[0] == ("plc.real", 200, "out_of_range")


def test_halves_that_do_not_follow_each_other_write_nothing(served, client):
    assert put(client, 3, 9) == 2, "the second alone"
    assert (put(client, 2, 1), client.read(4, "I"), put(client, 3, 2)) == ("ok", 0, 2)
    assert (put(client, 0, 1), put(client, 3, 2)) == ("ok", 2), "of another point"
    assert (put(client, 2, 5), put(served.connect(), 3, 6)) == ("ok", 2), "from another client"
    assert (put(client, 2, 7), put(client, 3, 8), put(client, 3, 9)) == ("ok", "ok", 2)

    rows = recorded(served, 9)
    assert [row for row in rows if row[2] == "ok"] == [("plc.wide", 0x70008, "ok")]
    assert [row[1] for row in rows if row[2] == "not_sent"] == [1, 1, 5]


def test_a_first_half_outlasts_neither_a_reload_nor_the_timeout(served):
    client = served.start(PLANT, SERVER).connect()
    assert put(client, 2, 1) == "ok"
    edit(served.gateway, "30s", "100ms")
    assert put(client, 3, 2) == 2

    assert put(client, 2, 1) == "ok"
    time.sleep(0.2)
    assert put(client, 3, 2) == 2


def test_without_the_option_a_half_is_refused(served):
    served.start(PLANT, SERVER.replace("true", "false"))

    with pytest.raises(mbpoll.ModbusException, match="02"):
        mbpoll.write(served.port, "holding", 2, 1)
