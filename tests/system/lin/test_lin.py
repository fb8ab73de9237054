"""The LIN master, from modelled slaves to Modbus TCP."""

import time

import pytest

from support import driver_page, mbpoll
from support.far_end import SerialEnd
from support.history import History
from support.lin_cluster import GO_TO_SLEEP, Cluster, with_checksum
from support.ports import free_port
from support.tracing import wait_for_trace
from support.waiting import wait_for

# The specification's example of a checksum.
EXAMPLE = bytes.fromhex("4A 55 93 E5 E6")


@pytest.fixture
def cluster(tmp_path):
    model = Cluster({0x21: EXAMPLE, 0x11: with_checksum([0x34, 0xF2, 0xFF], 0x11)}, {0x05: 2})
    model.port = SerialEnd(tmp_path / "tty", model.on_bytes).plug()
    model.scada = free_port()
    yield model
    model.port.unplug()


def plant(cluster, bus="timeout: 10s"):
    return f"""
        buses: {{body: {{driver: lin, {cluster.port.setting}, every: 50ms, {bus}}}}}
        devices:
          old:
            bus: body
            checksum: classic
            tags: {{word: {{frame: 0x21, byte: 0, type: uint16}}}}
          fan:
            bus: body
            tags:
              speed: {{frame: 0x11, frame_length: 3, start: 0, width: 12}}
              tilt: {{frame: 0x11, start: 12, width: 4, type: int8}}
              target: {{frame: 5, frame_length: 2, byte: 0, initial: 10, writable: true}}
              mode: {{frame: 5, start: 8, width: 2, initial: 1, writable: true}}
              asleep: {{sleep: true, writable: true}}
        server:
          listen: 127.0.0.1:{cluster.scada}
          write_timeout: 20s
          units:
            1:
              input: {{0: old.word, 1: fan.speed}}
              holding: {{0: fan.target, 1: fan.mode}}
              coil: {{0: fan.asleep}}
    """


def wait_for_scada(cluster, expected):
    wait_for(lambda: mbpoll.read_or_code(cluster.scada, "input", 0, 2) == expected)


def published(cluster):
    return [event[1] for event in cluster.events if event[0] == 0x05]


def test_scada_reads_and_writes_signals_and_the_port_may_go_and_come_back(gateway, cluster):
    gateway.start(plant(cluster))
    wait_for_scada(cluster, [0x554A, 0x234])
    gateway.wait_for_tag("fan.tilt", value=-1)
    gateway.wait_for_tag("fan.target", value=10)
    assert cluster.events[0] == "wake-up"
    wait_for_trace(gateway, "body", "< frame 0x21: 55 61 4A 55 93 E5 E6")

    mbpoll.write(cluster.scada, "holding", 0, 200, 2)
    initial, written = with_checksum([10, 0xFD], 5), with_checksum([200, 0xFE], 5)
    wait_for(lambda: published(cluster).count(written) > 3)
    assert set(published(cluster)) == {initial, written}

    cluster.port.unplug()
    wait_for_scada(cluster, 0x0B)
    cluster.is_asleep = True
    cluster.events.clear()
    cluster.port.plug()
    wait_for_scada(cluster, [0x554A, 0x234])
    assert set(wait_for(lambda: published(cluster))) == {written}


@pytest.mark.parametrize("kind, zeros", [("half-speed", {5200}), ("uart", set())])
def test_poll_makes_its_breaks_and_publishes_nothing(gateway, cluster, kind, zeros):
    rows = gateway.configure(plant(cluster, f"baud: 10400, timeout: 10s, break: {kind}")).poll()

    assert rows["fan.speed"]["value"] == 0x234
    assert cluster.speeds == {0x00: zeros, 0x55: {10400}}
    assert published(cluster) == []


@pytest.mark.parametrize("response, words", [
    (b"", "no response to frame 0x11"),
    (bytes.fromhex("FF 01 FF 00"), "frame 0x11 has a wrong checksum"),
    (with_checksum([1, 0, 0]), 'it fits "checksum: classic"'),
    (with_checksum([1, 0], 0x11), "has 2 bytes of data, not 3"),
    (with_checksum([1, 0, 0], 0x11) + b"garbage", "has more than 3 bytes of data"),
], ids=["silent", "bad checksum", "other checksum", "short", "long"])
def test_a_faulty_slave_goes_offline_alone_and_comes_back(gateway, cluster, response, words):
    good, cluster.responses[0x11] = cluster.responses[0x11], response
    gateway.start(plant(cluster, "timeout: 200ms")).wait_for_tag("fan.speed", quality="offline")

    wait_for(lambda: words in gateway.device("fan")["last_error"])
    gateway.wait_for_tag("old.word", value=0x554A)
    wait_for(lambda: len(published(cluster)) > 3)
    assert "fan is online" not in gateway.log()

    cluster.responses[0x11] = good
    wait_for_scada(cluster, [0x554A, 0x234])


@pytest.mark.parametrize("echo, words", [
    (lambda data: data.replace(b"\x63", b"\x23"), "the echo differs"),
    (lambda data: b"", "no echo"),
], ids=["collision", "no echo"])
def test_a_write_whose_echo_is_wrong_fails_and_is_not_repeated(gateway, cluster, echo, words):
    gateway.start(f"""
        buses: {{body: {{driver: lin, {cluster.port.setting}, every: 50ms, timeout: 1500ms}}}}
        devices:
          fan:
            bus: body
            tags: {{target: {{frame: 5, frame_length: 2, byte: 0, initial: 10, writable: true}}}}
    """).wait_for_tag("fan.target", value=10)

    cluster.echo = echo
    failure = gateway.command("write", "fan.target", 0x63, "--timeout", "20s", status=1)
    assert words in failure.stderr
    cluster.echo = lambda data: data

    wait_for(lambda: [frame[0] for frame in published(cluster)[-3:]] == [10] * 3)
    assert [frame[0] for frame in published(cluster)].count(0x63) == 1
    gateway.wait_for_tag("fan.target", value=10)


def two_old_nodes(cluster):
    return f"""
        buses: {{body: {{driver: lin, {cluster.port.setting}, checksum: classic, timeout: 300ms,
                        every: 50ms, retries: 0}}}}
        devices:
          one: {{bus: body, tags: {{a: {{frame: 1, byte: 0}}}}}}
          two: {{bus: body, tags: {{a: {{frame: 2, byte: 0}}}}}}
    """


def test_a_late_response_is_not_taken_for_that_of_the_next_frame(gateway, cluster):
    class Nodes:
        """The first answers during the next frame, and the second gives way to it."""
        late = b""

        def get(self, identifier, _):
            if identifier == 1:
                self.late = with_checksum([11, 0])
                return b""
            late, self.late = self.late, b""
            return late or with_checksum([22, 0])

    cluster.responses = Nodes()

    assert gateway.configure(two_old_nodes(cluster)).poll(status=None)["two.a"]["value"] == 22


def test_a_second_master_is_named_and_values_still_come(gateway, cluster):
    cluster.responses = {1: with_checksum([11, 0]), 2: with_checksum([22, 0])}
    gateway.start(two_old_nodes(cluster))

    wait_for(lambda: cluster.port.send(b"\x00\x55\x61" + EXAMPLE)
             or "frame 0x21 was begun by another: is there a second master?" in gateway.log())
    wait_for(lambda: gateway.bus("body")["counters"].get("foreign_headers"))

    cluster.responses[2] = with_checksum([23, 0])
    gateway.wait_for_tag("two.a", value=23)


@pytest.mark.parametrize("data", ["00 00 55 00 00 00 00 00", "AA BB CC DD EE FF 00 00",
                                  "3E 00 00 00 00 00 00 00", "3F 00 00 00 00 00 00 00"],
                         ids=["like a break", "every byte", "sum of 255", "sum of 256"])
def test_a_response_is_read_whatever_its_bytes(gateway, cluster, data):
    cluster.responses = {1: with_checksum(bytes.fromhex(data), 1)}
    tags = {f"b{index}": {"byte": index} for index in range(8)}
    rows = gateway.configure(f"""
        buses: {{body: {{driver: lin, {cluster.port.setting}, timeout: 10s}}}}
        devices: {{node: {{bus: body, frame: 1, frame_length: 8, tags: {tags}}}}}
    """).poll()

    assert bytes(rows[f"node.{tag}"]["value"] for tag in tags) == bytes.fromhex(data)


def test_a_write_whose_time_runs_out_while_the_slaves_wake_is_not_sent(gateway, cluster):
    gateway.configure(plant(cluster))

    gateway.command("write", "fan.target", 1, "--direct", "--timeout", "90ms", status=1)
    gateway.command("write", "fan.target", 2, "--direct", "--timeout", "20s")

    assert [frame[0] for frame in published(cluster)] == [2]


@pytest.mark.parametrize("waker", ["master", "slave"])
def test_the_bus_sleeps_until_it_is_woken(gateway, cluster, waker):
    gateway.start(plant(cluster))
    wait_for_scada(cluster, [0x554A, 0x234])

    mbpoll.write(cluster.scada, "coil", 0, 1)
    gateway.wait_for_tag("fan._online", value=False)
    wait_for_scada(cluster, 0x0B)
    assert "asleep" in gateway.command("write", "fan.target", 1, status=1).stderr
    assert cluster.events[-1] == (0x3C, with_checksum(GO_TO_SLEEP))
    gateway.wait_for_tag("fan.asleep", value=True)

    if waker == "master":
        mbpoll.write(cluster.scada, "coil", 0, 0)
    else:
        cluster.is_asleep = False
        cluster.port.send(b"\xf0")
    wait_for_scada(cluster, [0x554A, 0x234])
    gateway.wait_for_tag("fan.asleep", value=False)


def test_slaves_are_woken_after_a_silence_in_which_they_may_have_dozed_off(gateway, cluster):
    gateway.start(f"""
        buses: {{body: {{driver: lin, {cluster.port.setting}, checksum: classic, timeout: 10s}}}}
        devices: {{old: {{bus: body, every: 5s, tags: {{a: {{frame: 0x21, byte: 0}}}}}}}}
    """)

    wait_for(lambda: cluster.events.count("wake-up") >= 2)


@pytest.mark.parametrize("write, event", [
    (("fan.target", 7), (5, with_checksum([7, 0xFF]))),
    (("fan.asleep", "false"), "wake-up"),
])
def test_a_write_wakes_slaves_that_sleep_after_25000_bits(gateway, cluster, write, event):
    cluster.sleeps_after = 25000 / 19200
    gateway.start(f"""
        buses: {{body: {{driver: lin, {cluster.port.setting}, checksum: classic, timeout: 10s}}}}
        devices:
          fan:
            bus: body
            tags:
              target: {{frame: 5, byte: 0, initial: 10, writable: true, every: once}}
              asleep: {{sleep: true, writable: true}}
    """).wait_for_tag("fan.target", value=10)
    wait_for(lambda: time.monotonic() - cluster.last_heard > cluster.sleeps_after)
    cluster.events.clear()

    gateway.command("write", *write, "--timeout", "20s")

    assert cluster.events[0] == "wake-up" and event in cluster.events
    assert cluster.missed == []


def test_slaves_are_woken_after_a_time_in_which_nothing_reached_the_bus(gateway, cluster):
    gateway.start(plant(cluster, "timeout: 200ms"))
    wait_for_scada(cluster, [0x554A, 0x234])

    cluster.echo = lambda data: b""
    cluster.responses, responses = {}, cluster.responses
    wait_for(lambda: "echo" in gateway.device("fan")["errors_by_cause"])
    cluster.is_asleep = True
    cluster.echo, cluster.responses = lambda data: data, responses

    wait_for(lambda: not cluster.is_asleep)
    wait_for_scada(cluster, [0x554A, 0x234])


@pytest.mark.parametrize("old, new, data", [
    ("checksum: classic", "checksum: classic\n            every: 70ms", [200, 0xFE]),
    ("mode: {", "mode: {description: How, every: 30ms, ", [200, 0xFE]),
    ("initial: 10", "initial: 48", [200, 0xFE]),
    ("timeout: 10s", "timeout: 10s, baud: 9600", [200, 0xFE]),
    ("asleep: {", "more: {frame: 5, start: 12, width: 4, initial: 3}\n              asleep: {",
     [200, 0x3E]),
    ("start: 8", "start: 10", [200, 0xF7]),
    ("initial: 1,", "initial: 6, scale: 2,", [200, 0xFE]),
], ids=["other device", "description", "initial", "baud", "new signal", "moved", "rescaled"])
def test_a_reload_changes_only_the_signals_that_it_must(gateway, cluster, old, new, data):
    gateway.start(plant(cluster)).wait_for_tag("fan.target", value=10)
    mbpoll.write(cluster.scada, "holding", 0, 200, 2)
    cluster.events.clear()

    gateway.configure(plant(cluster).replace(old, new)).command("reload")

    seen = len(published(cluster))
    wait_for(lambda: published(cluster)[seen:].count(with_checksum(data, 5)) > 5)
    assert set(published(cluster)) <= {with_checksum([200, 0xFE], 5), with_checksum(data, 5)}
    gateway.wait_for_tag("fan.target", value=200)
    gateway.wait_for_tag("fan.speed", value=0x234)


def test_a_sleeping_bus_stays_asleep_over_a_reload(gateway, cluster):
    gateway.start(plant(cluster)).wait_for_tag("fan.target", value=10)
    mbpoll.write(cluster.scada, "coil", 0, 1)
    cluster.events.clear()

    gateway.configure(plant(cluster).replace("initial: 10", "initial: 48")).command("reload")

    assert "asleep" in gateway.command("write", "fan.target", 1, status=1).stderr
    gateway.wait_for_tag("fan.asleep", value=True)
    assert cluster.events == []
    mbpoll.write(cluster.scada, "coil", 0, 0)
    assert set(wait_for(lambda: published(cluster))) == {with_checksum([10, 0xFD], 5)}


def test_a_write_to_a_sleeping_bus_is_recorded_as_not_sent(gateway, cluster):
    gateway.start(plant(cluster) + "    history: {path: history.db, flush: 100ms}")
    gateway.command("write", "fan.asleep", "true", "--timeout", "20s")

    gateway.command("write", "fan.target", 1, status=1)

    history = History(gateway.folder / "history.db")
    assert wait_for(lambda: [write["result"] for write in history.writes()
                             if write["tag"] == "fan.target"]) == ["not_sent"]


def test_the_example_of_the_page_is_valid_and_can_be_simulated(gateway):
    example, = driver_page.examples("lin")
    details = gateway.configure(example).command("check", "--details").stdout
    assert "publishes frame 0x20" in details

    gateway.start(driver_page.simulated(example))
    gateway.wait_for_tag("battery.voltage", quality="simulated")
    gateway.command("write", "fan.target", "40", "--timeout", "20s")
    gateway.wait_for_tag("fan.target", value=40)


@pytest.mark.parametrize("tags, words", [
    ("a: {byte: 0}", '"frame" is missing'),
    ("a: {frame: 0xC1, byte: 0}", "the identifier is 0x01"),
    ("a: {frame: 0x3C, byte: 0}", "only frames 0 to 0x3B"),
    ("a: {frame: 1, byte: 0}", '"frame_length" is missing'),
    ("a: {frame: 1, byte: 2, checksum: classic}", "frame 0x01 has 2 bytes"),
    ("a: {frame: 1, byte: 0, frame_length: 1}, b: {frame: 1, byte: 0, frame_length: 2}",
     "a length of 1"),
    ("a: {frame: 1, byte: 0, writable: true}", 'needs its "initial" value'),
    ("a: {frame: 1, byte: 0, initial: 256}", "does not fit"),
    ("a: {frame: 1, byte: 0, frame_length: 2, initial: 0}, b: {frame: 1, byte: 1}",
     "both or neither"),
    ("a: {frame: 1, byte: 0, frame_length: 2, initial: 0}, b: {frame: 1, byte: 0, initial: 0}",
     "overlaps"),
    ("a: {sleep: true, frame: 1}", "lies in no frame"),
])
def test_a_mistake_is_named_with_its_line(gateway, tags, words):
    first = gateway.mistakes("buses: {body: {driver: lin, port: tty}}\n"
                             f"devices: {{fan: {{bus: body, tags: {{{tags}}}}}}}")[0]

    assert words in first and first.startswith("plant.yaml:2:")


def test_a_frame_is_not_published_while_its_link_has_no_good_value(gateway, cluster):
    def published():
        return [event[1] for event in list(cluster.events) if event[0] == 0x05]

    gateway.start(f"""
        buses:
          body: {{driver: lin, {cluster.port.setting}, every: 20ms, timeout: 10s}}
          other: {{driver: counter, every: 20ms}}
        devices:
          source: {{bus: other, dead_while: dead, tags: {{x: {{start: 9}}}}}}
          fan:
            bus: body
            tags:
              speed: {{frame: 0x11, frame_length: 3, start: 0, width: 12}}
              wanted: {{frame: 0x05, frame_length: 2, byte: 0, writable: true, initial: 1}}
        links: {{fan.wanted: {{from: source.x}}}}
        """)
    gateway.wait_for_tag("fan.wanted", value=9, quality="good")

    (gateway.folder / "dead").touch()
    gateway.wait_for_tag("fan.wanted", quality="offline")
    count, polls = len(published()), len(cluster.events)
    wait_for(lambda: len(cluster.events) > polls + 5)
    assert len(published()) == count
    assert {data[0] for data in published()} == {9}

    (gateway.folder / "dead").unlink()
    wait_for(lambda: len(published()) > count)


def test_links_to_two_devices_share_a_frame(gateway, cluster):
    gateway.start(f"""
        buses:
          body: {{driver: lin, {cluster.port.setting}, every: 20ms, timeout: 10s}}
          held: {{driver: memory, retain: false}}
        devices:
          site: {{bus: held, tags: {{x: {{type: uint8, writable: true}}}}}}
          left:
            bus: body
            tags: {{x: {{frame: 5, frame_length: 2, byte: 0, writable: true, initial: 1}}}}
          right: {{bus: body, tags: {{x: {{frame: 5, byte: 1, writable: true, initial: 1}}}}}}
        links: {{left.x: {{from: site.x}}, right.x: {{from: site.x}}}}
        """)
    gateway.wait_for_tag("left.x", quality="offline")
    gateway.command("write", "site.x", 7)

    wait_for(lambda: len(published(cluster)) > 3)
    assert set(published(cluster)) == {with_checksum([7, 7], 5)}
