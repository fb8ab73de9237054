"""Modbus TCP devices that lag, hang up, or take only one connection."""

import contextlib
import pathlib
import re
import socket
import struct
import threading
import time

import pytest

from support.reloading import shown_during_edit
from support.waiting import TIMEOUT, wait_for

IP_MINTTL = 21


class Device:
    """Serves one connection at a time. A register holds its own address plus 1."""

    def __init__(self):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.host = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.behave = lambda connection, request: connection.sendall(reply_to(request))
        self.connections = []
        self.requests = []
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with contextlib.suppress(OSError):
            while connection := self.listener.accept()[0]:
                self.connections.append(time.monotonic())
                with connection, contextlib.suppress(OSError):
                    while request := connection.recv(12, socket.MSG_WAITALL):
                        self.requests.append(time.monotonic())
                        self.behave(connection, request)


def reply_to(request, pdu=None):
    address, count = struct.unpack(">HH", request[8:])
    pdu = pdu or struct.pack(f">BB{count}H", 3, 2 * count, *range(address + 1, address + count + 1))
    return request[:4] + struct.pack(">H", len(pdu) + 1) + request[6:7] + pdu


@pytest.fixture
def device():
    instance = Device()
    yield instance
    instance.listener.shutdown(socket.SHUT_RDWR)
    instance.listener.close()


def start(gateway, device, bus="timeout: 10s"):
    return gateway.start(f"""
        buses:
          net: {{driver: modbus-tcp, host: '{device.host}', every: 20ms, {bus}}}
        devices:
          d: {{bus: net, tags: {{a: {{holding: 0}}, b: {{holding: 300}}}}}}
          e: {{bus: net, address: 2, tags: {{a: {{holding: 0}}}}}}
    """)


def test_devices_share_one_connection(gateway, device):
    start(gateway, device).wait_for_tag("e.a", value=1)
    gateway.wait_for_tag("d.b", value=301)
    assert len(device.connections) == 1


def test_a_device_one_transaction_behind_gets_a_new_connection(gateway, device):
    held = [b""]

    def behave(connection, request):
        held.append(reply_to(request))
        connection.sendall(held.pop(0) if len(device.connections) == 1 else held[-1])

    device.behave = behave
    start(gateway, device, "timeout: 200ms")
    assert gateway.wait_for_tag("d.b", quality="good")["value"] == 301
    assert gateway.wait_for_tag("d.a", quality="good")["value"] == 1
    assert gateway.bus("net")["counters"]["reconnects"] >= 1


@pytest.mark.parametrize("spoil", [
    lambda reply: b"\x77\x77" + reply[2:-1] + b"\x63",
    lambda reply: reply[:6] + b"\x09" + reply[7:-1] + b"\x63",
    lambda reply: reply[:5] + b"\x07" + reply[6:8] + b"\x04\0\x63\0\x63",
    lambda reply: b"HTTP/1.1 400 Bad Request\r\n\r\n",
], ids=["transaction", "unit", "length", "protocol"])
def test_a_reply_that_does_not_match_gives_no_value(gateway, device, spoil):
    device.behave = lambda connection, request: connection.sendall(spoil(reply_to(request)))
    start(gateway, device).wait_for_tag("d.a", quality="offline")
    assert gateway.device("d")["errors_by_cause"]["mismatch"] >= 3
    assert len(device.connections) >= 3


def test_replies_that_come_twice_cost_no_request_and_no_connection(gateway, device):
    held = [b""]

    def behave(connection, request):
        connection.sendall(held.pop() + reply_to(request))
        held.append(reply_to(request))

    device.behave = behave
    start(gateway, device)
    wait_for(lambda: len(device.requests) > 20)
    assert (gateway.tag("d.a")["value"], gateway.tag("d.b")["value"]) == (1, 301)
    assert (len(device.connections), gateway.device("d")["errors"]) == (1, 0)
    assert gateway.log().count("replies come twice") == 1


def test_a_reply_that_a_gateway_puts_under_the_next_transaction_gives_no_value(gateway, device):
    """It has given up on a slow device, and from then on passes each reply on one too late."""
    held = []

    def behave(connection, request):
        held.append(reply_to(request)[7:])
        connection.sendall(reply_to(request, held.pop(0) if len(held) > 1 else b"\x83\x0b"))

    device.behave = behave
    gateway.start(f"""
        buses: {{net: {{driver: modbus-tcp, host: '{device.host}', every: 20ms}}}}
        devices: {{d: {{bus: net, tags: {{a: {{holding: 0}}, b: {{holding: 300}}}}}}}}
    """)
    seen = set()
    wait_for(lambda: seen.update((name, row["value"]) for name, row in gateway.tags("d.?").items())
             or len(device.requests) > 20, pause=0.002)
    assert seen <= {("d.a", None), ("d.b", None), ("d.a", 1), ("d.b", 301)}


def test_a_reply_in_single_bytes_is_put_together(gateway, device):
    def behave(connection, request):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in reply_to(request):
            connection.sendall(bytes([byte]))
            time.sleep(0.002)

    device.behave = behave
    start(gateway, device).wait_for_tag("d.b", value=301)
    assert gateway.device("d")["errors"] == 0


def test_a_device_that_hangs_up_when_idle_is_no_failure(gateway, device):
    def behave(connection, request):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)  # the end goes with the reply
        connection.sendall(reply_to(request))
        connection.shutdown(socket.SHUT_WR)

    device.behave = behave
    start(gateway, device)
    wait_for(lambda: len(device.connections) > 10)
    assert gateway.device("d")["errors"] == 0


def test_a_read_that_is_ignored_for_its_length_is_split(gateway, device):
    device.behave = lambda connection, request: request[11] > 1 or connection.sendall(
        reply_to(request))
    gateway.start(f"""
        buses: {{net: {{driver: modbus-tcp, host: '{device.host}', timeout: 300ms}}}}
        devices: {{d: {{bus: net, tags: {{a: {{holding: 0}}, b: {{holding: 50}}}}}}}}
    """).wait_for_tag("d.b", value=51)


def test_the_first_request_waits_for_the_connect_pause(gateway, device):
    began = time.monotonic()
    start(gateway, device, "connect_pause: 700ms").wait_for_tag("d.a", value=1)
    assert device.requests[0] - began >= 0.7


@pytest.mark.parametrize("pdu", [None, b"\x83\x0b"], ids=["silence", "exception 0B"])
def test_a_dead_unit_behind_a_gateway_costs_only_itself(gateway, device, pdu):
    def behave(connection, request):
        if request[6] == 1 or pdu:
            connection.sendall(reply_to(request, pdu if request[6] == 2 else None))

    device.behave = behave
    start(gateway, device, "timeout: 300ms").wait_for_tag("e.a", quality="offline")
    gateway.wait_for_tag("d.b", value=301)
    assert "device d is offline" not in gateway.log()


def is_far_end_in_the_kernel(connection):
    """A socket that was merely closed stays there, and goes on sending what it holds."""
    far, near = connection.getpeername()[1], connection.getsockname()[1]
    return re.search(rf":{far:04X} \w+:{near:04X} ", pathlib.Path("/proc/net/tcp").read_text())


@pytest.mark.parametrize("driver", ["modbus-tcp", "modbus-rtu"])
def test_a_write_that_the_network_lost_does_not_arrive_when_it_is_back(gateway, driver):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(TIMEOUT)
        gateway.start(f"""
            buses: {{net: {{driver: {driver}, host: '127.0.0.1:{listener.getsockname()[1]}',
                           timeout: 50ms, write_function: 16}}}}
            devices:
              d: {{bus: net, address: 1, tags: {{x: {{holding: 0, writable: true, every: never}}}}}}
        """)
        with listener.accept()[0] as connection:
            connection.setsockopt(socket.IPPROTO_IP, IP_MINTTL, 255)  # drops all that comes
            assert "no answer" in gateway.command("write", "d.x", 1, status=1).stderr
            assert not is_far_end_in_the_kernel(connection)
            connection.setsockopt(socket.IPPROTO_IP, IP_MINTTL, 0)

            # A connection that the gateway has dropped answers this with a reset.
            connection.settimeout(TIMEOUT)
            with pytest.raises(ConnectionError):
                connection.sendall(b"\0")
                connection.recv(100)


def test_editing_one_unit_keeps_the_connection_and_the_others_values(gateway, device):
    start(gateway, device).wait_for_tag("d.b", value=301)
    gateway.wait_for_tag("d.a", value=1)

    seen = shown_during_edit(gateway, "2, tags: {a: {holding: 0}", "2, tags: {a: {holding: 8}",
                             "d.?", lambda: gateway.tag("e.a")["value"] == 9)

    assert seen == {("d.a", 1, "good"), ("d.b", 301, "good")}
    assert len(device.connections) == 1
