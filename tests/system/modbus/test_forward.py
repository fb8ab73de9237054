"""Clients' requests that are passed to the line as they are."""

import socket
import struct
import time

import pytest

from support.modbus_line import OPENING_READS, framed
from support.ports import free_port
from support.waiting import TIMEOUT, wait_for

NO_ANSWER = 0x0B


@pytest.fixture
def client(plant):
    """Starts the gateway, and returns a function that asks a unit and returns the reply's PDU."""
    port = free_port()
    connection = socket.socket()
    connection.settimeout(TIMEOUT)

    def ask(unit, request):
        pdu = bytes.fromhex(request)
        connection.sendall(struct.pack(">HHHB", 1, 0, len(pdu) + 1, unit) + pdu)
        return connection.recv(connection.recv(7, socket.MSG_WAITALL)[5] - 1, socket.MSG_WAITALL)

    def start(**options):
        gateway = plant(every="1h", **options, rest=(
            f"server: {{listen: '127.0.0.1:{port}', write_timeout: 20s, "
            "units: {1-9: {forward: line, writable: true}}}")).start()
        gateway.wait_for_tag("d.b", value=222)
        connection.connect(("127.0.0.1", port))
        return ask

    with connection:
        yield start


@pytest.mark.parametrize("asked, answer", [
    ("03 0000 0001", "03 02 006F"),
    ("03 0000 0000", "83 03"),
    ("07", "07 6D"),
    ("08 0000 A537", "08 0000 A537"),
    ("11", "11 03 4142 FF"),
    ("18 04DE", "18 0006 0002 01B8 1284"),
    ("2B 0E 01 00", "2B 0E 01 01 00 00 01 00 03 414243"),
    ("41 0102", "41" + "5A" * 252),
])
@pytest.mark.parametrize("echoes", [False, True])
def test_a_reply_is_framed_whatever_its_function(client, line, asked, answer, echoes):
    def behave(request):
        is_ours = request.unit == 7 and request.frame[1:-2] == bytes.fromhex(asked)
        reply = framed(7, bytes.fromhex(answer)) if is_ours else line.reply(request)
        line.send(request.frame * echoes + reply[:4])
        time.sleep(0.016)
        line.send(reply[4:])

    line.behave = behave
    assert client(bus="guard: 1ms")(7, asked) == bytes.fromhex(answer)


@pytest.mark.parametrize("unit", [1, 7], ids=["a polled device", "an unknown device"])
def test_a_late_reply_is_not_passed_on_for_the_next_request(client, line, gateway, unit):
    line.memory.update({(7, 0): 111, (7, 300): 222})
    ask = client(timeout="300ms", bus="guard: 20s")
    # These answers spare the unknown device its guard time after the opening.
    for _ in range(OPENING_READS):
        gateway.command("scan", "line", "--addresses", "7", "--timeout", "10s")
    assert ask(7, "03 0000 0002") == bytes([3, 4, 0, 111, 0, 0])
    is_released = []

    def behave(request):
        line.behave = line.answer
        wait_for(lambda: is_released)
        time.sleep(0.1)
        line.answer(request)

    line.behave = behave
    assert ask(unit, "03 0000 0001") == bytes([0x83, NO_ANSWER])
    is_released.append(True)
    answer = wait_for(lambda: (reply := ask(unit, "03 012C 0001"))[0] == 3 and reply)
    assert answer == bytes([3, 2, 0, 222])


def test_an_unknown_device_is_first_read_a_guard_time_after_the_opening(client, line):
    began = time.monotonic()
    assert client(bus="guard: 700ms")(7, "03 0000 0001") == bytes([3, 2, 0, 0])
    assert [request.at - began >= 0.7 for request in line.requests if request.unit == 7] == [True]


def test_a_late_reply_to_a_client_is_not_taken_for_a_poll(client, line, gateway):
    ask = client(timeout="300ms", tags="b: {holding: 300, every: 50ms}")
    held = []

    def behave(request):
        line.send(b"".join(held))
        held.clear()
        (held.append if request.address == 0 else line.send)(line.reply(request))

    line.behave = behave
    assert ask(1, "03 0000 0001") == bytes([0x83, NO_ANSWER])
    seen = len(line.requests)
    while len(line.requests) < seen + 5:
        assert gateway.tag("d.b")["value"] in (222, None)
    assert gateway.device("d")["counters"]["late_replies"] >= 1
