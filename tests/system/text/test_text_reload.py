"""Editing one instrument leaves the link, and what is known of the others, as it was."""

import pytest

from support.reloading import edit, shown_during_edit
from support.text_instrument import IDENTITY, Instrument, Line, Prologix
from support.waiting import wait_for


@pytest.mark.parametrize("kind", ["serial", "tcp"])
def test_another_gpib_instrument_is_not_cleared_or_set_up_again(gateway, connect, kind):
    meter = Instrument({"A?": "1", "RANGE?": "0"})
    adapter = Prologix({"22": meter, "5": Instrument({"B?": "2", "C?": "3"})})
    port = connect(adapter, kind)
    gateway.start(f"""
        buses:
          lab: {{driver: text, {port.setting}, adapter: prologix, timeout: 10s, every: 200ms}}
        devices:
          meter: {{bus: lab, address: 22, setup: [RANGE 10], tags: {{a: {{query: "A?"}}}}}}
          other: {{bus: lab, address: 5, tags: {{b: {{query: "B?"}}}}}}
    """)
    gateway.wait_for_tag("meter.a", value=1)
    gateway.wait_for_tag("other.b", value=2)
    hang_ups = []
    port.on_hang_up = lambda: hang_ups.append(True)

    seen = shown_during_edit(gateway, "B?", "C?", "meter.a",
                             lambda: gateway.tag("other.b")["value"] == 3)
    meter.replies["A?"] = "4"
    gateway.wait_for_tag("meter.a", value=4)

    assert seen == {("meter.a", 1, "good")}
    assert (meter.heard.count("RANGE 10"), adapter.cleared.count("22"), hang_ups) == (1, 1, [])


@pytest.mark.parametrize("name", ["dev", "renamed"])
def test_replies_to_the_queries_from_before_an_edit_give_no_value(gateway, connect, name):
    device = Instrument({"A?": "a", "B?": "b", "ID?": IDENTITY})
    line = Line(device)
    port = connect(line)
    before = 'dev: {identity: {expect: ^ACME}, tags: {x: {query: "A?"'
    after = name + ': {identity: {query: "ID?", expect: ^ACME}, tags: {x: {query: "B?"'
    gateway.start(f"""
        buses:
          lab: {{driver: text, {port.setting}, timeout: 100ms, every: 500ms}}
        devices:
          {before}, type: string, length: 30}}}}, bus: lab}}
    """)
    gateway.wait_for_tag("dev.x", value="a")
    lags = iter([2] * 6)

    def catch_up_after_the_edit(data):
        line.lag = next(lags, 0) if b"ID?" in data or "ID?" in device.heard else 1000
        line.on_bytes(data)

    port.on_bytes = catch_up_after_the_edit
    wait_for(lambda: len(line.held) > 2)

    edit(gateway, before, after)

    assert wait_for(lambda: gateway.tag(f"{name}.x")["value"], pause=0.002) == "b"


def test_a_line_that_a_reload_falls_into_is_heard_whole(gateway, connect):
    port = connect(Line())
    gateway.start(f"""
        buses:
          lab: {{driver: text, {port.setting}, timeout: 1min}}
        devices:
          scale: {{bus: lab, tags: {{weight: {{pattern: "^W(.*)"}}}}}}
          probe: {{bus: lab, tags: {{level: {{pattern: "^L(.*)"}}}}}}
    """)
    wait_for(lambda: port.send(b"W1\n") or gateway.tag("scale.weight")["value"] == 1)
    port.send(b"W12")

    edit(gateway, "^L", "^H")
    port.send(b"34\nH5\n")

    gateway.wait_for_tag("probe.level", value=5)
    assert gateway.tag("scale.weight")["value"] == 1234


def test_a_simulated_instrument_keeps_what_was_written(gateway):
    gateway.start("""
        buses: {lab: {driver: text, simulate: true, every: 20ms}}
        devices:
          dev: {bus: lab, tags: {set: {query: "V?", write: "V {}", writable: true}}}
    """)
    gateway.command("write", "dev.set", 12.5)

    edit(gateway, "tags: {", 'tags: {new: {query: "V?"}, ')
    gateway.wait_for_tag("dev.new", quality="simulated")

    assert gateway.tag("dev.set")["value"] == 12.5
