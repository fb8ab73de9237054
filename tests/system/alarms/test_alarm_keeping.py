"""Acknowledging, and what outlasts a reload and a restart."""

import os
import time

import pytest

from support import mbpoll
from support.ports import free_port
from support.reloading import edit, shown_during_edit
from support.waiting import wait_for

pytestmark = pytest.mark.threads

HOT = "hot: {tag: boiler.supply, above: 90, hysteresis: 2, message: Too hot}"
ACKNOWLEDGED = "tagway.alarm.hot.acknowledged"


def saved(gateway):
    path = gateway.folder / "state.json"
    return path.read_text() if path.exists() else ""


def test_each_raising_waits_for_an_acknowledgement_even_after_it_has_cleared(boiler, gateway):
    boiler.start(HOT)
    assert gateway.tag(ACKNOWLEDGED)["value"] is True
    boiler.acknowledge("hot")

    boiler.set("supply", 95)
    boiler.set("supply", 60)
    boiler.wait("hot", state="clear", acknowledged=False)
    boiler.acknowledge("hot")
    assert gateway.tag(ACKNOWLEDGED)["value"] is True

    gateway.command("write", ACKNOWLEDGED, "false")
    assert gateway.tag(ACKNOWLEDGED)["value"] is True
    boiler.set("supply", 91)
    gateway.wait_for_tag(ACKNOWLEDGED, value=False)
    gateway.command("write", ACKNOWLEDGED, "false")
    assert gateway.tag(ACKNOWLEDGED)["value"] is False

    client = f"command:uid={os.getuid()}"
    assert boiler.events() == [("raised", 95), ("cleared", 60), ("acknowledged", None),
                               ("raised", 91)]
    assert boiler.history.column("SELECT client FROM alarms") == [None, None, client, None]
    assert [row["result"] for row in boiler.history.writes() if row["tag"] == ACKNOWLEDGED] == [
        "ok"] * 4
    assert "alarm hot raised at 95: Too hot" in gateway.log()
    assert f"alarm hot acknowledged by {client}: Too hot" in gateway.log()


def test_what_the_gate_refuses_acknowledges_nothing(boiler, gateway):
    boiler.start(HOT, supply=95)

    assert "did you mean" in gateway.command("alarms", "--acknowledge", "hott", status=2).stderr
    assert "not writable" in gateway.command("write", "tagway.alarm.hot", 0, status=1).stderr
    assert "--direct" in gateway.command("write", "--direct", ACKNOWLEDGED, 1, status=2).stderr
    gateway.command("write", ACKNOWLEDGED, "perhaps", status=2)
    with pytest.raises(AssertionError, match="too late"):
        gateway.ask(command="write", tag=ACKNOWLEDGED, value="true", timeout_ms=1,
                    asked_ns=time.monotonic_ns() - 10**9)

    assert boiler.alarm("hot")["acknowledged"] is False


@pytest.mark.parametrize("coils", [(ACKNOWLEDGED, "boiler.pump"), ("boiler.pump", ACKNOWLEDGED)])
def test_scada_acknowledges_in_one_request_with_a_devices_tag(boiler, gateway, coils):
    port = free_port()
    boiler.start(HOT, f"server: {{listen: 127.0.0.1:{port}, write_timeout: 30s, allow_write: "
                      f"127.0.0.2, units: {{1: {{coil: {{0: {coils[0]}, 1: {coils[1]}}}}}}}}}",
                 supply=95)
    with pytest.raises(mbpoll.ModbusException):
        mbpoll.write(port, "coil", 0, 1, 1)
    assert mbpoll.read(port, "coil", 0, 2) == [0, 0]

    edit(gateway, "127.0.0.2", "127.0.0.1")
    mbpoll.write(port, "coil", 0, 1, 1)
    wait_for(lambda: mbpoll.read(port, "coil", 0, 2) == [1, 1])
    assert "alarm hot acknowledged by 127.0.0.1" in gateway.log()


@pytest.mark.parametrize("condition", [
    "tag: boiler.supply, above: 90", "when: 'good(boiler.supply) ? boiler.supply > 90 : 0'"])
@pytest.mark.parametrize("end", ["stop", "kill"])
def test_state_and_acknowledgement_outlast_a_restart_without_a_history(boiler, gateway, end,
                                                                       condition):
    alarms = f"hot: {{{condition}}}, warm: {{{condition}}}, gone: {{tag: boiler.mode, equals: 3}}"
    boiler.start(alarms, "", supply=95)
    boiler.set("mode", 3)
    boiler.set("mode", 0)
    boiler.acknowledge("hot")
    before = boiler.listed()
    wait_for(lambda: end == "stop" or '"1 1 0 ' in saved(gateway))
    getattr(gateway, end)()

    boiler.start(alarms, "", supply=95)
    assert boiler.listed() == before
    assert [(row["state"], row["acknowledged"]) for row in before] == [
        ("active", True), ("active", False), ("clear", False)]
    assert gateway.log().count("alarm hot raised") == 1


def test_a_restart_within_the_hysteresis_keeps_it_active_and_one_beyond_clears_it(boiler, gateway):
    boiler.start(HOT, supply=95)
    gateway.stop()
    boiler.start(HOT, supply=89)
    assert boiler.alarm("hot")["state"] == "active"
    gateway.stop()

    boiler.start(HOT, supply=60)
    assert boiler.events() == [("raised", 95), ("cleared", 60)]


def test_a_damaged_state_file_has_an_active_alarm_raised_anew(boiler, gateway):
    boiler.start(HOT, supply=95).acknowledge("hot")
    gateway.stop()
    (gateway.folder / "state.json").write_text(saved(gateway)[:20])

    boiler.start(HOT, supply=95).wait("hot", state="active", acknowledged=False)


def test_a_reload_changes_nothing_for_an_alarm_whose_condition_stays(boiler, gateway):
    boiler.start(HOT, supply=95).acknowledge("hot")

    seen = shown_during_edit(gateway, "hot: {", "cold: {tag: boiler.supply, below: 5}, hot: {"
                             "priority: high, ", "tagway.alarm.hot*", lambda: True)
    assert seen == {("tagway.alarm.hot", True, "good"), (ACKNOWLEDGED, True, "good")}
    assert boiler.events() == [("raised", 95), ("acknowledged", None)]


def test_a_changed_condition_wants_a_new_acknowledgement(boiler, gateway):
    boiler.start(HOT, supply=95).acknowledge("hot")

    edit(gateway, "above: 90", "above: 50")
    boiler.wait("hot", state="active", acknowledged=False)
    edit(gateway, "above: 50", "above: 99")
    boiler.wait("hot", state="clear")


def test_a_delay_goes_on_through_a_reload(boiler, gateway):
    boiler.start("hot: {tag: boiler.supply, above: 90, delay: 1h}", supply=95)
    began = time.monotonic()
    wait_for(lambda: time.monotonic() - began > 3)

    edit(gateway, "1h}}\nhistory", "3s}}\nhistory")
    assert boiler.alarm("hot")["state"] == "active"


def test_an_alarm_that_is_removed_is_forgotten(boiler, gateway):
    boiler.start(HOT, supply=95).acknowledge("hot")
    section = f"alarms: {{{HOT}}}"

    edit(gateway, section, "# none")
    assert boiler.listed() == []
    edit(gateway, "# none", section)
    boiler.wait("hot", state="active", acknowledged=False)


def test_events_expire_as_writes_do(boiler):
    boiler.start(HOT, "history: {path: history.db, flush: 50ms, keep: 3s}", supply=95)

    wait_for(lambda: boiler.history.query("SELECT * FROM alarms"))
    wait_for(lambda: not boiler.history.query("SELECT * FROM alarms"))
