"""What the core does for every driver: quality, offline and back, and faults kept apart."""

import pytest

from support.waiting import wait_for

pytestmark = pytest.mark.threads

PLANT = """
    buses:
      line: {driver: counter, every: 50ms, step: 1, gone_while: gone, stuck_while: stuck}
      other: {driver: counter, every: 50ms, step: 1}
    devices:
      meter:
        bus: line
        dead_while: dead
        busy_while: busy
        refuses_while: refuses
        tags: {count: {type: uint32}, serial: {every: once}}
      neighbour: {bus: line, tags: {count: {type: uint32}}}
      far: {bus: other, tags: {count: {type: uint32}}}
"""


def wait_until_it_counts(gateway, tag):
    first = gateway.wait_for_tag(tag, quality="good")["value"]
    wait_for(lambda: (gateway.tag(tag)["value"] or 0) > first + 2, f"{tag} to count on")


def test_a_dead_device_goes_offline_alone_and_comes_back(gateway):
    gateway.start(PLANT).wait_for_tag("meter.serial", value=0)

    (gateway.folder / "dead").touch()
    assert gateway.wait_for_tag("meter.count", quality="offline")["value"] is None
    assert gateway.tag("meter.serial")["quality"] == "offline"
    assert gateway.tag("meter._online")["value"] is False
    wait_until_it_counts(gateway, "neighbour.count")
    wait_for(lambda: gateway.device("meter")["errors"] >= 5, "probes")

    (gateway.folder / "dead").unlink()
    wait_until_it_counts(gateway, "meter.count")
    assert gateway.wait_for_tag("meter.serial", quality="good")["value"] >= 1
    assert gateway.log().count("device meter is offline: no answer") == 1
    assert gateway.log().count("device meter is online") == 1
    assert list(gateway.device("meter")["errors_by_cause"]) == ["timeout"]


def test_a_busy_device_goes_stale_but_not_offline(gateway):
    gateway.start(PLANT).wait_for_tag("meter.count", quality="good")

    (gateway.folder / "busy").touch()

    assert gateway.wait_for_tag("meter.count", quality="stale")["value"] is None
    assert gateway.device("meter")["state"] == "online"
    (gateway.folder / "busy").unlink()
    wait_until_it_counts(gateway, "meter.count")


def test_refused_tags_are_asked_for_again(gateway):
    (gateway.folder / "refuses").touch()
    gateway.start(PLANT).wait_for_tag("meter.serial", quality="refused")

    (gateway.folder / "refuses").unlink()

    gateway.wait_for_tag("meter.serial", quality="good")


def test_a_missing_port_is_picked_up_whenever_it_appears(gateway):
    for _ in range(2):
        (gateway.folder / "gone").touch()
        if not gateway.is_running():
            gateway.start(PLANT)
        gateway.wait_for_tag("line._state", state="down")
        assert gateway.tag("neighbour.count")["quality"] == "offline"
        assert gateway.bus("line")["last_error"] == "the port is gone"
        wait_until_it_counts(gateway, "far.count")

        (gateway.folder / "gone").unlink()
        wait_until_it_counts(gateway, "meter.count")
        gateway.wait_for_tag("line._state", state="up")

    assert gateway.log().count("bus line: the port is gone") == 2


def test_a_stuck_driver_shows_as_stale_and_does_not_hold_up_the_stop(gateway):
    gateway.start(PLANT).wait_for_tag("meter.count", quality="good")

    (gateway.folder / "stuck").touch()

    gateway.wait_for_tag("meter.count", quality="stale")
    gateway.wait_for_tag("meter._online", quality="stale")
    wait_until_it_counts(gateway, "far.count")
    gateway.stop()
    assert "bus line: its driver does not stop" in gateway.log()


def test_a_stop_does_not_wait_for_a_timeout(gateway):
    (gateway.folder / "dead").touch()
    gateway.start("""
        buses: {line: {driver: counter, timeout: 1h}}
        devices: {meter: {bus: line, dead_while: dead, tags: {count: {}}}}
    """).wait_for_tag("line._state", state="up")

    gateway.stop()

    assert "does not stop" not in gateway.log()


def test_a_port_on_which_everything_is_silent_is_opened_again(gateway):
    (gateway.folder / "dead").touch()
    gateway.start("""
        buses: {line: {driver: counter, reopen_after: 1s}}
        devices: {meter: {bus: line, dead_while: dead, tags: {count: {}}}}
    """)

    wait_for(lambda: gateway.bus("line")["counters"].get("reopened_after_silence"), "a reopening")
    assert gateway.log().count("offline") == 1


def test_what_is_disabled_keeps_its_tags_as_offline(gateway):
    gateway.start("""
        buses:
          resting: {driver: counter, enabled: false}
          line: {driver: counter}
        devices:
          a: {bus: resting, tags: {x: {}}}
          b: {bus: line, enabled: false, tags: {x: {}}}
          c: {bus: line, tags: {x: {}}}
    """).wait_for_tag("c.x", quality="good")

    assert {row["quality"] for row in gateway.tags("[ab].x").values()} == {"offline"}
    assert gateway.tag("resting._state")["state"] == "disabled"
    assert [(device["state"], device["requests"]) for device in gateway.status()["devices"][:2]] \
        == [("disabled", 0), ("disabled", 0)]
    assert gateway.poll()["b.x"]["quality"] == "offline"


def test_an_overloaded_line_says_so_and_keeps_its_values_fresh(gateway):
    devices = "".join(f"\n  d{n}: {{bus: line, tags: {{x: {{}}}}}}" for n in range(8))
    gateway.configure("buses: {line: {driver: counter, takes: 200ms, every: 100ms, step: 1}}\n"
                      "devices:" + devices)
    assert "warning: bus line is overloaded" in gateway.command("check").stderr

    gateway.start().wait_for_tag("line._state", state="overloaded")

    def all_read_twice():
        rows = gateway.tags("d?.x").values()
        assert "stale" not in [row["quality"] for row in rows]
        return all(row["value"] for row in rows)

    wait_for(all_read_twice)
    assert gateway.log().count("bus line is overloaded") == 1


def test_a_conversion_leaves_the_line_to_the_others(gateway):
    gateway.start("""
        buses: {line: {driver: counter, every: 20ms, step: 1}}
        devices:
          slow: {bus: line, waits: 1h, tags: {x: {}}}
          quick: {bus: line, tags: {x: {}}}
    """)

    wait_until_it_counts(gateway, "quick.x")
    assert gateway.tag("slow.x")["quality"] == "waiting"


def test_the_heartbeat_counts(gateway):
    gateway.start("")

    wait_for(lambda: gateway.tag("tagway.heartbeat")["value"] >= 1, "the heartbeat")
