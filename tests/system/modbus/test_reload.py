"""Editing one device leaves the line, and what is known of the others, as it was."""

import pytest

from support.reloading import edit, shown_during_edit
from support.waiting import wait_for

OTHER = "e: {bus: line, address: 2, tags: {x: {holding: 0}}}"


def test_another_device_is_not_set_up_resynchronised_or_bisected_again(plant, line):
    def behave(request):
        is_missing = request.unit == 1 and request.function == 3 and 1 in request.addresses
        line.send(request.exception(2) if is_missing else line.reply(request))

    line.behave = behave
    line.memory.update({(1, 2): 333, (2, 7): 77})
    gateway = plant(tags="a: {holding: 0}, c: {holding: 2}", others=OTHER, every="200ms",
                    device="setup: [{holding: 50, value: 1}], recheck: 1h").start()
    gateway.wait_for_tag("d.c", value=333)
    rechecked = len(line.requests)
    wait_for(lambda: len(line.requests) > rechecked + 8)
    before = len(line.requests)

    seen = shown_during_edit(gateway, "x: {holding: 0}", "x: {holding: 7}", "d.?",
                             lambda: gateway.tag("e.x")["value"] == 77)
    after = len(line.requests)
    wait_for(lambda: len(line.requests) > after + 8)

    assert seen == {("d.a", 111, "good"), ("d.c", 333, "good")}
    assert len(line.writes()) == 1
    assert gateway.device("d")["counters"]["bisections"] == 1
    assert {(request.address, request.count) for request in line.requests[before:]
            if request.unit == 1} <= {(0, 1), (2, 1), (2, 2), (0, 3)}


def test_replies_to_the_requests_from_before_an_edit_give_no_value(plant, line):
    gateway = plant("a: {holding: 0}", timeout="100ms", every="500ms", bus="guard: 60s").start()
    gateway.wait_for_tag("d.a", value=111)
    held = []

    def catch_up_after_the_edit(request):
        held.append(line.reply(request))
        for _ in range(min(2, len(held)) if request.address == 300 else 0):
            line.send(held.pop(0))

    line.behave = catch_up_after_the_edit
    gateway.wait_for_tag("d.a", quality="offline")
    wait_for(lambda: len(held) > 4)

    edit(gateway, "a: {holding: 0}", "a: {holding: 300}")

    assert wait_for(lambda: gateway.tag("d.a")["value"], pause=0.002) == 222


@pytest.mark.parametrize("driver", ["modbus-rtu", "modbus-ascii", "modbus-tcp"])
def test_a_simulated_device_keeps_what_was_written(gateway, driver):
    gateway.start(f"""
        buses:
          line: {{driver: {driver}, simulate: true, every: 20ms, connect_pause: 0s}}
        devices:
          d: {{bus: line, address: 1, tags: {{level: {{holding: 4, type: float32, writable: true}},
                                            relay: {{coil: 3, writable: true}}}}}}
    """)
    relay = not gateway.wait_for_tag("d.relay", quality="simulated")["value"]
    gateway.command("write", "d.level", 12.5)
    gateway.command("write", "d.relay", str(relay).lower())

    for old, new in [("tags: {", "tags: {new: {holding: 6, writable: true}, "),
                     ("pause: 0s", "pause: 1ms")]:
        edit(gateway, old, new)
        gateway.command("write", "d.new", 3)
        since = gateway.wait_for_tag("d.new", value=3)["time"]
        for name, value in {"d.level": 12.5, "d.relay": relay}.items():
            wait_for(lambda: (gateway.tag(name)["time"] or "") > since)
            assert gateway.tag(name)["value"] == value
