"""When an alarm is raised, clears and is unknown; and what `check` says against one."""

import pytest

from support.waiting import wait_for

pytestmark = pytest.mark.threads

HOT = "hot: {tag: boiler.supply, above: 90, hysteresis: 2}"


@pytest.mark.parametrize("alarm, values, events", [
    (HOT, [90, 90.1, 88.1, 95, 88, 89.9], [("raised", 90.1), ("cleared", 88)]),
    ("a: {tag: boiler.supply, below: 20, hysteresis: 2}", [20, 19.9, 21.9, 22],
     [("raised", 19.9), ("cleared", 22)]),
    ("a: {tag: boiler.supply, below: 20, above: 70}", [71, 19, 70, 19],
     [("raised", 71), ("cleared", 70), ("raised", 19)]),
    ("a: {tag: boiler.supply, above: 0.3, hysteresis: 0.1}", [0.3, 0.2],
     [("raised", 60), ("cleared", 0.2)]),
    ("a: {tag: boiler.supply, equals: 61.1}", [61.1, 61.2], [("raised", 61.1), ("cleared", 61.2)]),
    ("a: {when: 'boiler.supply > boiler.limit + 5'}", [85, 86, 85],
     [("raised", None), ("cleared", None)]),
], ids=["above", "below", "band", "decimal hysteresis", "equals", "when"])
def test_each_condition_is_raised_and_cleared_at_its_limits(boiler, alarm, values, events):
    boiler.start(alarm)
    for value in values:
        boiler.set("supply", value)

    assert boiler.events() == events


def test_equals_takes_a_states_name_and_true(boiler):
    boiler.start("fault: {tag: boiler.mode, equals: lockout}, on: {tag: boiler.pump, equals: true}")
    boiler.set("mode", 3)
    boiler.wait("fault", state="active")
    assert boiler.alarm("on")["state"] == "clear"

    boiler.set("pump", True)
    boiler.gateway.wait_for_tag("tagway.alarms", value=2)


def test_a_limit_may_be_a_tag(boiler):
    boiler.start("hot: {tag: boiler.supply, above: boiler.limit}")
    boiler.set("limit", 59)
    boiler.set("limit", 60)

    assert boiler.events() == [("raised", 60), ("cleared", 60)]


def test_a_delay_holds_off_a_short_excess_and_ends_with_no_further_sample(boiler):
    text = boiler.text("slow: {tag: boiler.supply, above: 90, delay: 1h},"
                       "soon: {tag: boiler.supply, above: 90, delay: 300ms}",
                       "history: {path: history.db}", supply=95)
    boiler.gateway.start(text.replace("every: 20ms, stale_after: 1h", "every: once"))
    boiler.wait("soon", state="active")
    assert boiler.alarm("slow")["state"] == "clear"

    assert boiler.events() == [("raised", 95)]
    read_at = boiler.history.scalar(
        "SELECT time FROM history WHERE tag = 'boiler.supply' AND value = 95")
    assert boiler.history.scalar("SELECT time FROM alarms") - read_at >= 299


@pytest.mark.parametrize("condition", ["tag: engine.knock, above: 0", "when: engine.knock > 0"])
def test_every_pulse_of_one_frame_is_an_event(boiler, gateway, condition):
    (gateway.folder / "bus.log").write_text("(1.0) can0 123#01\n(1.0) can0 123#00\n" * 300 +
                                            "(1.0) can0 124#01\n")
    gateway.start(f"""
        buses: {{can: {{driver: can, replay: bus.log, stale_after: never}}}}
        devices:
          engine: {{bus: can, tags: {{knock: {{frame: 0x123, byte: 0}},
                                      end: {{frame: 0x124, byte: 0}}}}}}
        alarms: {{knock: {{{condition}}}}}
        history: {{path: history.db}}
    """)
    gateway.wait_for_tag("engine.end", value=1)
    boiler.wait("knock", state="clear", acknowledged=False)

    assert [event for event, _ in boiler.events()] == ["raised", "cleared"] * 300
    assert sum(boiler.history.values("tagway.alarm.knock")) == 300
    assert gateway.log().count("alarm knock ") == 10
    assert "590 more events were left out of this log, the last of knock" in gateway.log()


def test_a_bad_input_makes_it_unknown_and_it_goes_on_from_where_it_was(boiler, gateway):
    boiler.start(HOT + ", cold: {tag: boiler.supply, below: 5}", supply=95)
    boiler.acknowledge("hot")
    boiler.set("supply", 89)

    boiler.dead.touch()
    for name in "tagway.alarm.hot", "tagway.alarm.cold", "tagway.alarms":
        gateway.wait_for_tag(name, quality="offline", value=None)
    assert [row["state"] for row in boiler.listed()] == ["unknown", "unknown"]

    boiler.dead.unlink()
    boiler.wait("hot", state="active", acknowledged=True)
    gateway.wait_for_tag("tagway.alarms", value=1, quality="good")
    gateway.stop()
    assert boiler.history.column("SELECT event FROM alarms WHERE alarm = 'hot'") == [
        "raised", "acknowledged", "unknown", "raised"]


def test_a_formula_may_test_quality_and_a_start_does_not_raise_it(boiler, gateway):
    boiler.start(HOT + ", lost: {when: 'good(boiler.supply) == 0'}")
    boiler.wait("lost", state="clear", acknowledged=True)

    boiler.dead.touch()
    boiler.wait("lost", state="active", quality="good")
    boiler.wait("hot", state="unknown")
    gateway.wait_for_tag("tagway.alarms", value=1, quality="good")


def test_a_tag_that_is_never_read_counts_as_bad_in_the_end(boiler, gateway):
    gateway.start("""
        buses: {line: {driver: counter}}
        devices: {boiler: {bus: line, tags: {supply: {every: never, writable: true}}}}
        alarms: {lost: {when: good(boiler.supply) == 0}}
    """)
    boiler.wait("lost", state="active")


def test_a_formula_without_a_result_is_unknown(boiler):
    boiler.start("odd: {when: 'boiler.supply / boiler.limit > 2'}")
    boiler.set("limit", 0)
    boiler.wait("odd", state="unknown", quality="invalid")


def test_a_simulated_input_makes_a_simulated_alarm(boiler, gateway):
    gateway.start("""
        buses: {field: {driver: modbus-rtu, port: absent, simulate: true}}
        devices: {meter: {bus: field, address: 1, every: 20ms, tags: {power: {holding: 0}}}}
        alarms: {load: {tag: meter.power, above: -1}}
        history: {path: history.db}
    """)
    gateway.wait_for_tag("tagway.alarm.load", value=True, quality="simulated")
    gateway.wait_for_tag("tagway.alarms", value=1, quality="simulated")
    gateway.stop()
    assert boiler.history.scalar("SELECT client FROM alarms WHERE event = 'raised'") == "simulation"


def test_formulas_and_other_alarms_use_an_alarms_tags(boiler, gateway):
    text = boiler.text(HOT + ", unseen: {tag: tagway.alarm.hot.acknowledged, equals: false}")
    gateway.start(text.replace("label:", "horn: {formula: 'tagway.alarms * 10'}\n      label:"))
    boiler.set("supply", 95)
    gateway.wait_for_tag("boiler.horn", value=20)

    boiler.acknowledge("hot")
    gateway.wait_for_tag("boiler.horn", value=10)


def test_a_link_passes_an_alarm_on_and_its_unknown_state_as_bad(boiler, gateway):
    text = boiler.text(HOT, "links: {panel.horn: {from: tagway.alarm.hot, on_bad: 2}}")
    gateway.start(text.replace(
        "devices:", "devices:\n  panel: {bus: line, tags: {horn: {start: 9, writable: true}}}"))
    gateway.wait_for_tag("panel.horn", value=0)

    boiler.set("supply", 95)
    gateway.wait_for_tag("panel.horn", value=1)
    boiler.dead.touch()
    gateway.wait_for_tag("panel.horn", value=2)


def test_a_plant_without_alarms_has_none_of_their_tags(boiler, gateway):
    gateway.start("buses: {line: {driver: counter}}")

    assert sorted(gateway.tags("tagway.*")) == ["tagway.heartbeat", "tagway.history_ok"]
    assert gateway.status()["alarms"] is None and boiler.listed() == []
    assert not (gateway.folder / "state.json").exists()


def test_a_long_list_comes_whole(boiler):
    boiler.start(", ".join(f"a{n}: {{tag: boiler.supply, below: {n}}}" for n in range(300)))
    wait_for(lambda: boiler.gateway.tag("tagway.alarms")["value"] == 239)

    assert [(row["name"], row["state"]) for row in boiler.listed()] == [
        (f"a{n}", "active" if n > 60 else "clear") for n in range(300)]


@pytest.mark.parametrize("alarm, complaint", [
    ("a: {}", 'expected "tag" with a limit, or "when"'),
    ("a: 5", "alarm a"),
    ("a: {tag: boiler.supply}", 'expected "above", "below" or "equals"'),
    ("a: {tag: boiler.suply, above: 1}", 'did you mean "boiler.supply"?'),
    ("a: {tag: boiler.supply, above: boiler.limt}", 'did you mean "boiler.limit"?'),
    ("a: {tag: boiler.supply, above: '90,5'}", 'expected a number or a tag\'s name, not "90,5"'),
    ("a: {tag: boiler.supply, above: 90.5 C}", 'expected a number or a tag\'s name, not "90.5 C"'),
    ("a: {tag: boiler.supply, above: nan}", "expected a number"),
    ("a: {tag: boiler.mode, equals: lokout}", 'one of idle, lockout, not "lokout"'),
    ("a: {tag: boiler.label, equals: x}", "boiler.label is a string"),
    ("a: {tag: boiler.supply, above: 1, equals: 2}", '"equals" does not go with'),
    ("a: {tag: boiler.supply, above: 5, below: 90}", "could never clear"),
    ("a: {tag: boiler.supply, above: 9, below: 6, hysteresis: 2}", "could never clear"),
    ("a: {tag: boiler.supply, above: 9, hysteresis: -1}", "cannot be negative"),
    ("a: {when: boiler.pump, hysteresis: 1}", '"hysteresis" needs "above" or "below"'),
    ("a: {when: boiler.pump, tag: boiler.pump}", '"when" stands in place of'),
    ("a: {when: boiler.pmp}", 'did you mean "boiler.pump"?'),
    ("a.b: {when: boiler.pump}", '"a.b" cannot name an alarm'),
    ("a: {when: tagway.alarms == 0}", "cycle: tagway.alarm.a -> tagway.alarms -> tagway.alarm.a"),
    ("a: {when: tagway.alarm.b}, b: {tag: tagway.alarm.a, equals: false}", "depends on itself"),
])
def test_a_mistake_is_named_with_its_line(boiler, alarm, complaint):
    [message] = [line for line in boiler.gateway.mistakes(boiler.text(alarm))
                 if line.startswith("plant.yaml:")]

    assert message.startswith("plant.yaml:12:") and complaint in message
