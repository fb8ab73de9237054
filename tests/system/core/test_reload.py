"""A reload takes up the edited file with no gap, or refuses it and runs on."""

import json
import signal
import socket
import subprocess
import threading

import pytest

from support import mbpoll, process
from support.history import History
from support.modbus_socket import ModbusSocket, frame
from support.ports import free_port
from support.waiting import wait_for

pytestmark = pytest.mark.threads

PLANT = """
    buses:
      first: {driver: counter, every: 20ms, stale_after: 1min}
      second: {driver: counter, every: 20ms, stale_after: 1min, stuck_while: stuck}
    devices:
      a:
        bus: first
        tags:
          count: {type: uint32, step: 1, history: {every: 0s}}
          level: {start: 5, writable: true}
      b:
        bus: second
        dead_while: dead
        tags:
          fixed: {start: 7}
          setpoint: {start: 1, writable: true}
          # more tags
    server:
      listen: 127.0.0.1:%d
      write_timeout: 30s
      units:
        1:
          holding: {0: b.fixed, 1: b.setpoint, 2: a.level}
    history: {path: history.db, flush: 100ms}
"""
MOVE_TAGS = ("buses:\n", "buses:\n  before: {driver: counter}\n")
WRITE_33_AND_READ = "17 0001 0001 0001 0001 02 0021"


@pytest.fixture
def plant(gateway):
    gateway.port = free_port()
    gateway.start(PLANT % gateway.port)
    gateway.wait_for_tag("a.level", quality="good")
    gateway.wait_for_tag("b.fixed", quality="good")
    return gateway


def edit(gateway, old, new):
    text = gateway.config.read_text()
    assert old in text
    draft = gateway.folder / "draft"
    draft.write_text(text.replace(old, new))
    draft.replace(gateway.config)


def reload(gateway, *change):
    if change:
        edit(gateway, *change)
    lines = gateway.command("reload").stdout.splitlines()
    return [line for line in lines if ": warning: " not in line]


def test_only_the_changed_bus_is_restarted(plant):
    plant.command("write", "a.level", 9)

    report = reload(plant, "# more tags", "extra: {start: 3}")

    assert report == ["buses changed and restarted (1): second", "tags added (1): b.extra",
                      "the new configuration is running"]
    plant.wait_for_tag("b.extra", value=3)
    plant.wait_for_tag("a.level", value=9)


def test_a_kept_bus_follows_its_tags_when_they_move_in_the_table(plant):
    reload(plant, *MOVE_TAGS)

    mbpoll.write(plant.port, "holding", 2, 44)

    plant.wait_for_tag("a.level", value=44)
    assert {name: row["value"] for name, row in plant.tags("b.[fs]*").items()} \
        == {"b.fixed": 7, "b.setpoint": 1}


def test_a_value_is_kept_only_while_it_means_the_same(plant):
    (plant.folder / "stuck").touch()
    client = ModbusSocket(plant.port)

    report = reload(plant, "fixed: {start: 7}", "fixed: {start: 8}")

    assert "tags changed and read afresh (1): b.fixed" in report
    assert plant.tag("b.fixed")["quality"] == "waiting"
    assert client.read(1) == 1
    (plant.folder / "stuck").unlink()
    plant.wait_for_tag("b.fixed", value=8)


def test_addresses_that_move_are_reported(plant):
    client = ModbusSocket(plant.port)

    report = reload(plant, "{0: b.fixed, 1: b.setpoint, 2: a.level}",
                    "{0: a.level, 1: {tag: b.setpoint, scale: 0.1, type: int16}, 9: a.count}")

    assert report == [
        "unit 1 holding 0: b.fixed is no longer served there; the address now serves a.level",
        "unit 1 holding 1: b.setpoint has another type, order or scale",
        "unit 1 holding 2: a.level has moved to unit 1 holding 0",
        "served points added: 1",
        "the new configuration is running",
    ]
    assert [client.read(0), client.read(1)] == [5, 10]


def test_changed_settings_are_reported(plant):
    edit(plant, "write_timeout: 30s", "write_timeout: 40s")

    assert reload(plant, "flush: 100ms", "flush: 200ms") == [
        "server: settings changed", "history: settings changed", "the new configuration is running"]
    assert reload(plant) == ["the new configuration is running"]


def test_a_bad_file_is_refused_and_the_old_one_runs_on(plant):
    edit(plant, "start: 7", "strat: 8")

    result = plant.command("reload", status=2)

    assert 'plant.yaml:14:15: unknown key "strat" in tag b.fixed' in result.stderr
    assert "the old one runs on" in result.stderr
    assert mbpoll.read(plant.port, "holding", 0) == [7]


def test_an_emptied_file_does_not_take_the_plant_down(plant):
    plant.config.write_text("")

    result = plant.command("reload", "--control", plant.control, status=2)

    assert "the configuration is empty; the old one runs on" in result.stderr
    assert mbpoll.read(plant.port, "holding", 0) == [7]


def test_sighup_reloads_and_logs_the_result(plant):
    edit(plant, "start: 7", "start: 8")

    plant.process.send_signal(signal.SIGHUP)

    plant.wait_for_tag("b.fixed", value=8)
    wait_for(lambda: "reload: the new configuration is running" in plant.log())


def test_a_new_listening_address_is_taken_up_and_clients_stay(plant):
    client = ModbusSocket(plant.port)
    assert client.read(0) == 7
    port = free_port()

    reload(plant, f":{plant.port}", f":{port}")

    assert mbpoll.read(port, "holding", 0) == [7]
    assert client.read(0) == 7
    with pytest.raises(ConnectionRefusedError):
        ModbusSocket(plant.port)


def test_a_write_under_way_on_a_changed_bus_is_finished_and_recorded(plant):
    client = ModbusSocket(plant.port)
    (plant.folder / "stuck").touch()
    client.send(frame("06 0001 0021"))
    wait_for(lambda: plant.status()["server"]["writes"] == 1, "the write to arrive")
    edit(plant, "# more tags", "extra: {}")

    reloading = subprocess.Popen(plant.command_line("reload"), stdout=subprocess.DEVNULL)
    wait_for(lambda: "b.extra" in plant.tags(), "the new configuration")
    (plant.folder / "stuck").unlink()

    assert client.receive()[2] == bytes.fromhex("06 0001 0021")
    assert reloading.wait(60) == 0
    [write] = wait_for(History(plant.folder / "history.db").writes)
    assert (write["tag"], write["value"], write["result"]) == ("b.setpoint", 33, "ok")


def poll_seldom(plant):
    """After this, only a read-back can show what was written."""
    reload(plant, "every: 20ms, stale_after: 1min", "every: 1h")
    wait_for(lambda: plant.device("b")["requests"] > 0)


def test_function_23_reads_afresh_on_a_kept_bus_whose_tags_have_moved(plant):
    poll_seldom(plant)
    reload(plant, *MOVE_TAGS)
    requests = plant.device("b")["requests"]

    client = ModbusSocket(plant.port)
    assert client.ask(WRITE_33_AND_READ) == bytes.fromhex("17 02 0021")
    assert client.ask("16 0001 00F0 0002") == bytes.fromhex("16 0001 00F0 0002")

    plant.wait_for_tag("b.setpoint", value=0x22)
    # Two writes, a read after each, and one before the masks are applied.
    wait_for(lambda: plant.device("b")["requests"] >= requests + 5)


@pytest.mark.parametrize("change", [MOVE_TAGS, ("# more tags", "extra: {}")],
                         ids=["kept", "restarted"])
def test_function_23_reads_afresh_although_a_reload_overtakes_it(plant, change):
    poll_seldom(plant)
    client = ModbusSocket(plant.port)
    tags = plant.status()["tags"]
    (plant.folder / "stuck").touch()
    client.send(frame(WRITE_33_AND_READ))
    wait_for(lambda: plant.status()["server"]["writes"] == 1, "the request to arrive")
    edit(plant, *change)

    plant.process.send_signal(signal.SIGHUP)
    wait_for(lambda: plant.status()["tags"] > tags, "the new configuration")
    (plant.folder / "stuck").unlink()

    assert client.receive()[2] == bytes.fromhex("17 02 0021")


def test_a_new_description_shows_and_restarts_no_bus(plant):
    plant.command("write", "b.setpoint", 33)

    report = reload(plant, "dead_while: dead", "dead_while: dead\n    description: Pump")
    report += reload(plant, "fixed: {start: 7}", "fixed: {start: 7, description: Seven, unit: V}")

    assert "restarted" not in report
    assert plant.device("b")["description"] == "Pump"
    plant.wait_for_tag("b.setpoint", value=33, quality="good")


def test_a_trace_of_a_restarted_bus_ends_and_says_why(plant):
    trace = subprocess.Popen(plant.command_line("trace", "second"), text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    trace.stdout.readline()

    reload(plant, "# more tags", "extra: {}")

    assert "the bus has stopped" in trace.communicate(timeout=60)[1]


def test_a_port_that_is_taken_fails_the_reload_and_the_old_one_stays_open(plant):
    with socket.create_server(("127.0.0.1", free_port())) as taken:
        edit(plant, f":{plant.port}", f":{taken.getsockname()[1]}")

        assert "Address already in use" in plant.command("reload", status=1).stderr

    assert mbpoll.read(plant.port, "holding", 0) == [7]


def test_an_address_that_made_way_for_a_wider_one_is_opened_again_if_that_is_taken(plant):
    with socket.create_server(("127.0.0.2", plant.port)):
        edit(plant, f"127.0.0.1:{plant.port}", f"0.0.0.0:{plant.port}")

        assert "Address already in use" in plant.command("reload", status=1).stderr
        assert "Address already in use" in plant.command("reload", status=1).stderr

    assert mbpoll.read(plant.port, "holding", 0) == [7]


def test_reloads_neither_delay_a_safe_state_nor_repeat_it(plant):
    reload(plant, "  units:", "  heartbeats: {plc: {timeout: 2s, safe: {a.level: 0}}}\n  units:"
           + "\n    2: {holding: {0: {heartbeat: plc}}}")

    wait_for(lambda: quick_reload(plant) or plant.tag("a.level")["value"] == 0, "the safe value")
    wait_for(lambda: plant.status()["server"]["heartbeats"][0]["unconfirmed"] == 0)
    plant.command("write", "a.level", 3, "--timeout", "30s")
    quick_reload(plant)

    assert plant.status()["server"]["heartbeats"][0]["unconfirmed"] == 0
    plant.wait_for_tag("a.level", value=3)


def test_a_mirror_serves_the_devices_bytes_straight_after_a_reload(gateway):
    port = free_port()
    gateway.start(f"""
        buses: {{line: {{driver: modbus-rtu, port: none, simulate: true, every: 1h}}}}
        devices: {{meter: {{bus: line, address: 1, tags: {{x: {{holding: 4, simulate: 42}}}}}}}}
        # server: {{listen: '127.0.0.1:{port}', units: {{1: {{mirror: meter}}}}}}
    """).wait_for_tag("meter.x", value=42)

    assert "server: started" in reload(gateway, "# server", "server")
    assert mbpoll.read(port, "holding", 4) == [42]
    reload(gateway)
    assert mbpoll.read(port, "holding", 4) == [42]


def footprint(gateway):
    return process.descriptors(gateway.process.pid), process.threads(gateway.process.pid)


def quick_reload(gateway):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(str(gateway.control))
        connection.sendall(b'{"command": "reload"}\n')
        assert json.loads(connection.makefile().readlines()[-1]) == {"done": True}


def keep_asking(client, ask, answers, stop):
    while not stop.is_set():
        answers.append(ask(client))


def test_a_thousand_reloads_under_load_drop_no_request_and_no_sample(plant):
    asks = {7: lambda client: client.read(0), 5: lambda client: client.read(2),
            "ok": lambda client: client.write(1, "H", 1)}
    answers = {expected: [] for expected in asks}
    stop = threading.Event()
    clients = [ModbusSocket(plant.port) for _ in asks]
    wait_for(lambda: len(plant.status()["server"]["clients"]) == len(asks))
    before = footprint(plant)
    threads = [threading.Thread(target=keep_asking, args=(client, ask, answers[expected], stop))
               for client, (expected, ask) in zip(clients, asks.items())]

    for thread in threads:
        thread.start()
    try:
        for _ in range(500):
            for change in [("# more tags", "extra: {}"), ("extra: {}", "# more tags")]:
                edit(plant, *change)
                quick_reload(plant)
        assert all(thread.is_alive() for thread in threads)
    finally:
        stop.set()
        for thread in threads:
            thread.join()

    assert {expected: set(got) for expected, got in answers.items()} \
        == {expected: {expected} for expected in asks}
    wait_for(lambda: all(now <= then for now, then in zip(footprint(plant), before)),
             lambda: f"descriptors and threads to be {before}, not {footprint(plant)}")
    plant.stop()  # LeakSanitizer has its say here
    history = History(plant.folder / "history.db")
    counts = history.values("a.count")
    assert sorted(counts) == list(range(len(counts)))
    assert history.qualities("b.fixed") == ["good", "stopped"]
