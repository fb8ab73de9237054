"""Alarms in the commands, the API, the metrics, the history and MQTT."""

import contextlib
import csv
import time

import pytest

from support.broker import Broker, Subscriber
from support.clock import FakeClock
from support.gateway import is_built_with
from support.waiting import wait_for
from support.web import Site

ALARMS = """
  warm: {tag: boiler.supply, above: 50, priority: low, message: '=1+1, "warm"'},
  cold: {tag: boiler.supply, below: 5, delay: 1min},
  hot: {tag: boiler.supply, above: 90, priority: high, message: Boiler too hot}"""


def test_the_commands_show_them(boiler, gateway):
    boiler.start(ALARMS, supply=95)
    hot = boiler.listed()[2]
    status = gateway.status()["alarms"]

    assert hot == {"name": "hot", "state": "active", "acknowledged": False, "priority": "high",
                   "since": hot["since"], "value": 95, "quality": "good",
                   "condition": "boiler.supply above 90", "message": "Boiler too hot"}
    rows = csv.DictReader(gateway.command("alarms", "--format", "csv").stdout.splitlines())
    assert [row["message"] for row in rows] == ["'=1+1, \"warm\"", "", "Boiler too hot"]
    assert [row["name"] for row in status.pop("most_urgent")] == ["hot", "warm"]
    assert status == {"configured": 3, "active": 2, "unknown": 0, "unacknowledged": 2,
                      "active_by_priority": {"high": 1, "medium": 0, "low": 1},
                      "need_attention": 2, "dropped_events": 0}
    assert "Boiler too hot" in gateway.command("alarms").stdout
    assert "Boiler too hot" in gateway.command("status").stdout
    details = gateway.command("check", "--details").stdout
    assert "cold (medium): boiler.supply below 5, for 1min" in details


@pytest.mark.skipif(not is_built_with("TAGWAY_WEB"), reason="built without the web page")
def test_the_api_and_the_metrics_show_them(boiler, gateway):
    site = Site(gateway)
    boiler.start(ALARMS, site.configuration(""), supply=95)

    assert site.api("alarms") == {"alarms": boiler.listed(), "total": 3}
    assert site.api("alarms?offset=1&limit=1") == {"alarms": boiler.listed()[1:2], "total": 3}
    assert site.metrics("?tag=tagway.alarm.*").items() >= {
        'tagway_alarms_active{priority="high"}': 1, 'tagway_alarms_active{priority="medium"}': 0,
        "tagway_alarms_unacknowledged": 2, "tagway_alarms_unknown": 0,
        'tagway_tag_value{tag="tagway.alarm.hot",unit="",quality="good"}': 1}.items()

    boiler.dead.touch()
    wait_for(lambda: site.metrics()["tagway_alarms_unknown"] == 3)


@pytest.mark.skipif(not is_built_with("TAGWAY_MQTT"), reason="built without MQTT")
@pytest.mark.parametrize("history", ["history: {path: history.db, flush: 50ms}", ""])
def test_mqtt_has_their_tags(boiler, gateway, history):
    def wait_for_last(topic, **wanted):
        wait_for(lambda: any(wanted.items() <= last.items()
                             for last in central.samples(f"north/tagway/{topic}")[-1:]), topic)

    with contextlib.ExitStack() as stack:
        broker = Broker(gateway.folder)
        stack.callback(broker.stop)
        central = stack.enter_context(contextlib.closing(Subscriber(broker.start())))
        boiler.start(ALARMS, f"{history}\nmqtt: {{host: 127.0.0.1:{broker.port}, topic: north}}")
        wait_for_last("alarm.hot", value=False)
        wait_for_last("alarm.hot.acknowledged", value=True)

        boiler.set("supply", 95)
        wait_for_last("alarm.hot", value=True)
        wait_for_last("alarm.hot.acknowledged", value=False)
        wait_for_last("alarms", value=2)
        boiler.dead.touch()
        wait_for_last("alarm.hot", value=None, quality="offline")


def test_events_from_before_the_clock_was_set_get_their_true_times(boiler, gateway):
    boiler.start(ALARMS)
    boiler.history.wait_for_values("boiler.supply", 1)
    gateway.stop()
    [earlier] = boiler.history.column("SELECT time FROM alarms")
    clock = FakeClock(gateway)
    clock.set("-1h")

    started_ms = time.time() * 1000
    boiler.start(ALARMS, supply=95)
    wait_for(lambda: boiler.history.query("SELECT * FROM alarms WHERE alarm = 'hot'"))
    clock.set("+0")
    wait_for(lambda: "true times" in gateway.log())
    gateway.stop()

    times = boiler.history.column("SELECT time FROM alarms ORDER BY alarm DESC")
    assert times[0] == earlier and started_ms <= times[1] <= time.time() * 1000
