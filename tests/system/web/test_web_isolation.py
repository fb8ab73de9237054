"""Slow browsers, long answers and reloads cost nobody else anything."""

import concurrent.futures
import contextlib
import fcntl
import http.client
import json
import pathlib
import socket

import pytest

from support import mbpoll
from support.clock import FakeClock
from support.history import History
from support.ports import free_port
from support.waiting import TIMEOUT, wait_for
from support.web import large_plant

pytestmark = pytest.mark.threads

# More than any socket's buffers hold: a step of 1 ms for a year.
ENDLESS = "/api/v1/history?tag=pump.speed&from=-365d&every=1ms&format=csv"

# The length and start of the bytes in the -shm file, one of which each SQLite reader must lock.
READER_LOCKS = 5, 123


@pytest.fixture(autouse=True)
def fixed_zone(gateway):
    """With no TZ each tzset() reallocates, under a lock in glibc that ThreadSanitizer misses."""
    gateway.environment["TZ"] = "UTC"


def small_plant(port, more_tags=""):
    return f"""
    buses: {{line: {{driver: counter, every: 20ms}}}}
    devices:
      pump: {{bus: line, tags: {{{more_tags} speed: {{step: 1, history: {{every: 0s}}}}}}}}
    server: {{listen: 127.0.0.1:{port}, units: {{1: {{holding: {{0: pump.speed}}}}}}}}
    history: {{path: history.db, flush: 100ms}}
    """


def begin(site, path):
    """A reply whose body nobody reads yet."""
    connection = site.connect()
    connection.connect()
    connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 64 * 1024)
    connection.request("GET", path)
    reply = connection.getresponse()
    assert reply.status == 200
    reply.connection = connection
    return reply


def test_stuck_browsers_hold_up_neither_modbus_nor_the_history_nor_the_stop(site):
    port = free_port()
    site.start(small_plant(port))
    history = History(site.gateway.folder / "history.db")
    history.wait_for_values("pump.speed", 2)

    downloads = [begin(site, ENDLESS) for _ in range(2)]
    halves = [socket.create_connection(("127.0.0.1", site.port)) for _ in range(10)]
    for half in halves:
        half.sendall(b"GET /api/v1/sta")

    [first] = mbpoll.read(port, "holding", 0)
    wait_for(lambda: mbpoll.read(port, "holding", 0)[0] > first + 5)
    wait_for(lambda: history.values("pump.speed")[-1] > first + 5)
    assert site.ask("/healthz").status == 200

    site.gateway.stop()
    with pytest.raises((http.client.IncompleteRead, ConnectionError)):
        downloads[0].read()


def test_one_address_cannot_take_every_connection(site):
    site.start("")
    idle = [socket.create_connection(("127.0.0.1", site.port), source_address=("127.0.0.2", 0))
            for _ in range(80)]

    assert site.ask("/healthz").status == 200
    assert idle[-1].recv(1) == b""


def test_four_addresses_share_the_connections(site):
    others = ", ".join(f"127.0.0.1:{free_port()}" for _ in range(3))
    site.gateway.start(f"web: {{listen: [127.0.0.1:{site.port}, {others}]}}")
    idle = [socket.create_connection(("127.0.0.1", site.port), TIMEOUT) for _ in range(17)]

    assert idle[16].recv(1) == b""
    idle[15].sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
    assert b" 200 OK" in idle[15].recv(4096)


def test_a_long_listing_is_whole_and_in_order(site):
    site.start(large_plant(20, 500))
    site.gateway.wait_for_tag("d19.t499", quality="good")

    answer = site.api("tags?tag=d*.t*")
    assert answer["total"] == 10000
    assert [(row["tag"], row["value"]) for row in answer["tags"]] == [
        (f"d{device}.t{tag}", tag) for device in range(20) for tag in range(500)]


def test_http_1_0_gets_no_long_reply_that_would_look_whole_if_cut_short(site):
    site.start(large_plant(4, 500))
    site.gateway.wait_for_tag("d3.t499", quality="good")

    def ask(path):
        with socket.create_connection(("127.0.0.1", site.port), TIMEOUT) as client:
            client.sendall(f"GET {path} HTTP/1.0\r\n\r\n".encode())
            head, body = client.makefile("rb").read().decode().split("\r\n\r\n", 1)
            return int(head.split()[1]), body

    status, complaint = ask("/metrics?tag=*")
    assert status == 400 and "needs HTTP/1.1" in complaint
    assert ask("/metrics?tag=d0.t0")[0] == 200
    assert len(json.loads(ask("/api/v1/tags?tag=d*.t*")[1])["tags"]) == 2000


def test_the_head_of_a_long_reply_does_not_spoil_the_next_reply(site):
    connection = site.start(large_plant(4, 500)).connect()

    connection.request("HEAD", "/api/v1/tags")
    assert connection.getresponse().read() == b""
    connection.request("GET", "/healthz")
    assert connection.getresponse().read() == b"ok\n"


def test_readers_meet_reloads_and_never_get_another_tags_value(site):
    port = free_port()
    versions = [
        site.configuration(small_plant(port, "".join(
            f"t{number}: {{start: {number}, history: false}}," for number in numbers)))
        for numbers in (range(600), range(900, 100, -1))]
    site.gateway.start(versions[0])
    is_over = False

    def read_until_over(path):
        answers = []
        while not is_over:
            try:
                reply = site.ask(path)
            except http.client.IncompleteRead:
                continue
            assert reply.status in (200, 503), reply
            answers += [reply.text] if reply.status == 200 else []
        return answers

    with concurrent.futures.ThreadPoolExecutor() as pool:
        readers = [pool.submit(read_until_over, path) for path in (
            "/api/v1/tags?tag=pump.t*", "/api/v1/map", "/metrics", "/api/v1/status")]
        try:
            for turn in range(1, 7):
                site.gateway.configure(versions[turn % 2]).command("reload")
                assert site.api("tags?tag=pump.t*&limit=0")["total"] == (600, 800)[turn % 2]
        finally:
            is_over = True

    assert all(reader.result() for reader in readers)
    for answer in map(json.loads, readers[0].result()):
        assert len(answer["tags"]) == answer["total"] in (600, 800)
        assert all(row["value"] in (None, int(row["tag"][6:])) for row in answer["tags"])


def test_a_reload_keeps_connections_unless_the_web_section_changes(site):
    site.start("")
    connection = site.connect()

    def health():
        connection.request("GET", "/healthz")
        return connection.getresponse().read()

    assert health() == b"ok\n"
    site.gateway.configure(site.configuration("buses: {line: {driver: counter}}")).command("reload")
    assert health() == b"ok\n"

    site.gateway.configure(site.configuration("", "hosts: [gateway.example]")).command("reload")
    assert site.ask("/healthz", Host="gateway.example").status == 200


def test_a_reload_does_not_wait_for_a_request_that_is_stuck(site):
    plant = small_plant(free_port())
    site.start(plant)
    History(site.gateway.folder / "history.db").wait_for_values("pump.speed", 1)
    threads = pathlib.Path(f"/proc/{site.gateway.process.pid}/task")

    def has_query():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            return "web-query\n" in [name.read_text() for name in threads.glob("*/comm")]

    with open(site.gateway.folder / "history.db-shm", "r+b") as index:
        fcntl.lockf(index, fcntl.LOCK_EX, *READER_LOCKS)
        stuck = site.connect()
        stuck.request("GET", "/api/v1/writes")
        wait_for(has_query)

        for host in "first.example", "second.example":
            site.gateway.configure(site.configuration(plant, f"hosts: [{host}]")).command("reload")
            assert site.ask("/healthz", Host=host).status == 200

    wait_for(lambda: has_query() is False)
    assert "does not end" not in site.gateway.log()


def test_a_socket_from_systemd_outlives_a_reload_and_the_gateway(site):
    with socket.create_server(("127.0.0.1", site.port)) as held:
        activate = f'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@" 3<&{held.fileno()}'
        site.gateway.start(site.configuration(""), ["bash", "-c", activate, "bash"],
                           pass_fds=[held.fileno()])

        site.gateway.configure(site.configuration("", "hosts: [new.example]")).command("reload")
        assert site.ask("/healthz", Host="new.example").status == 200
        site.gateway.stop()

        assert held.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN)


def test_a_reload_takes_a_new_password(site):
    password = site.gateway.folder / "password"
    password.write_text("old")
    site.start("", "password_file: password")

    password.write_text("newer")
    site.gateway.command("reload")

    assert site.ask("/", Authorization="Basic dGFnd2F5Om9sZA==").status == 401
    assert site.ask("/", Authorization="Basic dGFnd2F5Om5ld2Vy").status == 200


def test_idle_connections_are_closed_without_spinning(site):
    # All the daemon's clocks run five times as fast, so that its 20 s take 4.
    FakeClock(site.gateway, cached_seconds=60).set("+0 x5")
    site.gateway.environment["FAKETIME_DONT_FAKE_MONOTONIC"] = "0"
    site.start("")
    stat = pathlib.Path(f"/proc/{site.gateway.process.pid}/stat")

    def ticks_with_ended_threads():
        return sum(map(int, stat.read_text().rpartition(") ")[2].split()[11:13]))

    idle = [socket.create_connection(("127.0.0.1", site.port), TIMEOUT) for _ in range(30)]
    assert site.ask("/healthz").status == 200
    before = ticks_with_ended_threads()

    assert all(connection.recv(1) == b"" for connection in idle)
    assert ticks_with_ended_threads() - before < 6
