"""Many clients, and those that misbehave: none of them may cost the others anything."""

import os
import resource
import socket

import pytest

from support.modbus_socket import frame, read_pdu
from support.waiting import wait_for

PLANT = """
    buses: {line: {driver: counter}}
    devices: {meter: {bus: line, every: 1h, tags: {power: {start: 7}}}}
    """


def start(served, settings="", **options):
    return served.start(PLANT, settings + "\nunits: {1: {holding: {0: meter.power}}}", **options)


def connect_and_read(served, **options):
    client = served.connect(**options)
    assert client.read(0) == 7
    return client


def flood_without_reading(client):
    """Sends until the server stops taking requests, and returns how many are whole."""
    burst = frame(read_pdu(0, 125)) * 1000
    sent = 0
    client.socket.settimeout(0.5)
    try:
        while True:
            sent += client.socket.send(burst[sent % len(burst):])
    except (TimeoutError, ConnectionError):
        client.socket.settimeout(30)
    return sent // 12


def descriptors(served):
    return [int(name) for name in os.listdir(f"/proc/{served.gateway.process.pid}/fd")]


def test_half_a_frame_delays_nobody_and_is_closed_at_its_deadline(served):
    start(served, "frame_timeout: 300ms")
    stuck, idle = served.connect(), connect_and_read(served)
    stuck.send(frame(read_pdu(0))[:9])
    assert idle.read(0) == 7
    assert stuck.is_closed_by_server()
    assert idle.read(0) == 7
    assert "did not finish its request" in served.gateway.log()


def test_dribbling_does_not_put_the_deadline_off(served):
    client = start(served, "frame_timeout: 300ms").connect()
    unsent = list(frame(bytes(253)))

    def dribble():
        try:
            client.send(bytes([unsent.pop(0)]))
        except ConnectionError:
            return True

    wait_for(dribble, pause=0.05)
    assert served.status()["requests"] == 0


def test_a_client_that_never_reads_is_closed_at_its_deadline(served):
    start(served, "frame_timeout: 1s")
    flood_without_reading(served.connect())
    connect_and_read(served)
    served.wait_for_status(timed_out=1, connections=1)
    assert "does not take its replies" in served.gateway.log()


def test_a_client_that_reads_late_loses_no_reply(served):
    client = start(served, "frame_timeout: 1h").connect()
    client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 16384)
    count = flood_without_reading(client)
    assert served.status()["requests"] < count
    connect_and_read(served)
    assert {client.receive()[2] for _ in range(count)} == {b"\x03\xfa\x00\x07" + bytes(248)}


def test_an_idle_connection_is_closed(served):
    assert start(served, "idle_timeout: 200ms").connect().is_closed_by_server()
    served.wait_for_status(timed_out=1, connections=0)


def wait_for_keepalive(served, client):
    ends = f"0100007F:{served.port:04X} 0100007F:{client.socket.getsockname()[1]:04X}"

    def timer_kind():
        with open("/proc/net/tcp") as table:
            return [line.split()[5][:2] for line in table if ends in line]

    wait_for(lambda: timer_kind() == ["02"], "the keepalive timer")


def test_connections_are_kept_alive_by_tcp(served):
    wait_for_keepalive(served, connect_and_read(start(served)))


def test_a_client_that_waited_at_systemds_socket_is_kept_alive_too(served):
    activation = served.hold_port()
    client = served.connect()
    start(served, **activation)
    assert client.read(0) == 7
    wait_for_keepalive(served, client)


def test_at_the_cap_the_longest_idle_goes(served):
    start(served, "max_clients: 3")
    first, second, third = (connect_and_read(served, source=f"127.0.0.{n}") for n in (1, 2, 3))
    first.read(0)
    connect_and_read(served, source="127.0.0.4")
    assert second.is_closed_by_server()
    assert first.read(0) == third.read(0) == 7


def test_a_flood_from_one_address_evicts_its_own(served):
    start(served, "max_clients: 4")
    honest = [connect_and_read(served) for _ in range(3)]
    for _ in range(50):
        served.connect(source="127.0.0.9")
    served.wait_for_status(evicted=49)
    assert [client.read(0) for client in honest] == [7, 7, 7]


def test_a_host_that_fills_the_server_makes_room_for_anothers_second_connection(served):
    first = connect_and_read(start(served, "max_clients: 20"))
    for _ in range(19):
        served.connect(source="127.0.0.9")
    served.wait_for_status(connections=20)
    connect_and_read(served)
    assert first.read(0) == 7


def test_ten_thousand_clients_are_served_and_leave_the_low_descriptors_free(served):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard < 11200:
        pytest.skip("this machine allows too few open files")
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 11200), hard))
    start(served, "max_clients: 10000", wrapper=["prlimit", "--nofile=1024:"])

    clients = [connect_and_read(served, source=f"127.0.{n % 100}.1") for n in range(10000)]
    assert all(client.read(0) == 7 for client in clients)
    assert len(served.status()["clients"]) == 10000
    assert len([number for number in descriptors(served) if number < 1024]) < 50


def test_a_low_limit_on_files_costs_the_longest_idle_and_not_the_daemon(served):
    start(served, wrapper=["prlimit", "--nofile=80:80"])
    assert "leaves room for 40 clients" in served.gateway.log()
    clients = [connect_and_read(served) for _ in range(60)]
    assert clients[0].is_closed_by_server()
    assert served.status()["connections"] == 40


def test_with_no_descriptor_left_the_server_rests_and_then_recovers(served):
    established = connect_and_read(start(served))
    pid = served.gateway.process.pid
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)

    def naps():
        with open(f"/proc/{pid}/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("voluntary"))

    resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    try:
        waiting = served.connect()
        wait_for(lambda: "cannot accept clients for now" in served.gateway.log())
        before = naps()
        wait_for(lambda: naps() > before + 5, "the loop to sleep, as one that spins never does")
        assert established.read(0) == 7
    finally:
        resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    assert waiting.read(0) == 7


def test_status_lists_the_clients_with_their_counters(served):
    client = connect_and_read(start(served))
    client.read(500)
    client.write(0, "H", 1)
    (row,) = served.status()["clients"]
    assert (row["client"], row["requests"], row["exceptions"], row["writes"]) == (
        client.name, 3, 2, 1)
    assert client.name in served.gateway.command("status").stdout


def test_status_counts_exceptions_by_their_cause(served):
    client = connect_and_read(start(served))
    client.read(500)
    client.write(0, "H", 1)
    client.ask(bytes([0x41]))

    status = served.status()
    assert status["exceptions"] == 3
    assert status["exceptions_by_cause"] == {
        "illegal_function": 1, "illegal_address": 2, "illegal_value": 0, "device_failure": 0,
        "busy": 0, "no_such_unit": 0, "target_failed": 0, "other": 0}


def test_ipv4_and_ipv6_have_their_own_listeners_and_networks(served):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6")
    start(served, 'allow_read: ["::/0"]\nallow_write: []',
          listen='[127.0.0.1:{port}, "[::1]:{port}"]')
    connect_and_read(served, host="::1")
    assert served.connect().is_closed_by_server()
    assert served.status()["clients"][0]["client"].startswith("[::1]:")


def test_a_port_that_is_taken_stops_the_start_and_says_so(served):
    with socket.create_server(("127.0.0.1", served.port)):
        served.gateway.configure(f"server: {{listen: 127.0.0.1:{served.port}}}")
        result = served.gateway.command("run", status=1)
    assert f"cannot listen on 127.0.0.1:{served.port}: Address already in use" in result.stderr
