"""Which reads are made, and what is learnt from those that a device refuses."""

import re
import time

import pytest

from support.modbus_line import OPENING_READS
from support.reference_plant import reference_plant
from support.waiting import wait_for


def registers(addresses):
    return ", ".join(f"r{address}: {{holding: {address}}}" for address in addresses)


def planned(gateway):
    return re.findall(r"read (\w+ [\d-]+)", gateway.command("check", "--details").stdout)


def reads(requests):
    return {(request.address, request.count) for request in requests}


def settled_reads(line, count=12):
    seen = len(line.requests)
    wait_for(lambda: len(line.requests) > seen + count)
    return reads(line.requests[seen:])


def refuse(line, is_bad, code):
    """With a code of None, the device says nothing."""
    def behave(request):
        if not is_bad(request):
            line.answer(request)
        elif code is not None:
            line.send(request.exception(code))

    line.behave = behave


@pytest.mark.parametrize("baud, device, expected", [
    (9600, "latency: 2ms", ["holding 0-10", "holding 40"]),
    (9600, "latency: 60ms", ["holding 0-40"]),
    (115200, "latency: 2ms", ["holding 0-40"]),
    (115200, "max_gap: 8", ["holding 0", "holding 10", "holding 40"]),
    (115200, "max_registers: 40", ["holding 0-10", "holding 40"]),
    (115200, "never_read: {holding: [5, 50-60], input: 20}", ["holding 0", "holding 10-40"]),
])
def test_a_gap_is_bridged_where_that_is_cheaper_and_allowed(plant, baud, device, expected):
    assert planned(plant(registers([0, 10, 40]), device, baud=baud)) == expected


def test_periods_have_their_own_reads_unless_a_faster_one_covers_them(plant):
    assert planned(plant("a: {input: 0}, b: {input: 4}, inside: {input: 2, every: 1h}, "
                         "beside: {input: 5, every: 1h}, c: {holding: 0}, d: {holding: 2}, "
                         "command: {holding: 1, every: never, writable: true}")) == [
        "holding 0", "holding 2", "input 0-4", "input 5"]


@pytest.mark.parametrize("baud, round_takes", [(115200, "273"), (9600, "1.9")])
def test_check_finds_the_least_scan_of_the_reference_plant(gateway, baud, round_takes):
    gateway.configure(reference_plant("/dev/null", baud, "latency: 2ms"))
    assert f"one round of which takes {round_takes}" in gateway.command("check").stdout


def test_check_warns_of_an_overloaded_line(plant):
    assert "overloaded" in plant(baud=1200).command("check").stdout


def test_the_plan_follows_the_measured_latency(plant, line):
    line.behave = lambda request: (time.sleep(0.03), line.answer(request))
    plant(registers([0, 100]), every="0s").start()
    wait_for(lambda: (0, 101) in reads(line.requests))
    assert {request.address for request in line.requests[OPENING_READS:][:2]} == {0, 100}


@pytest.mark.parametrize("code", [2, None])
def test_holes_are_found_and_only_missing_tags_are_refused(plant, line, code):
    line.memory.update({(1, address): 1000 + address for address in range(20)})
    refuse(line, lambda request: {4, 9} & set(request.addresses), code)
    gateway = plant(registers([0, 1, 2, 3, 4, 5, 6, 12, 13]), "recheck: 1h, latency: 2ms",
                    timeout="10s" if code else "250ms").start()

    gateway.wait_for_tag("d.r4", quality="refused")
    for address in [0, 1, 2, 3, 5, 6, 12, 13]:
        gateway.wait_for_tag(f"d.r{address}", value=1000 + address)
    # The last is made longer than the one before it.
    wait_for(lambda: settled_reads(line) == {(0, 4), (5, 2), (12, 4)})


@pytest.mark.parametrize("code", [3, None])
def test_the_longest_read_that_a_device_takes_is_learnt(plant, line, code):
    refuse(line, lambda request: request.count > 20, code)
    gateway = plant(registers(range(60)), "recheck: 1h", timeout="10s" if code else "200ms").start()
    wait_for(lambda: settled_reads(line) == {(0, 20), (20, 20), (40, 20)})
    wait_for(lambda: {row["quality"] for row in gateway.tags("d.r*").values()} == {"good"})


def test_a_device_that_ignores_its_first_tag_still_gives_the_others(plant, line):
    refuse(line, lambda request: 0 in request.addresses, None)
    line.memory[1, 2] = 7
    gateway = plant(registers([0, 1, 2]), timeout="150ms").start()
    gateway.wait_for_tag("d.r0", quality="refused")
    gateway.wait_for_tag("d.r2", value=7)


def test_what_a_booting_device_refused_is_asked_again(plant, line):
    refuse(line, lambda request: True, 2)
    gateway = plant(registers([0, 1, 2]), "recheck: 50ms").start()
    gateway.wait_for_tag("d.r2", quality="refused")

    line.behave = line.answer
    gateway.wait_for_tag("d.r0", value=111)
    wait_for(lambda: settled_reads(line) == {(0, 3)})


def test_refusals_are_forgotten_when_a_device_has_been_offline(plant, line):
    refuse(line, lambda request: 1 in request.addresses, 2)
    gateway = plant(registers([0, 1, 2]), "recheck: 1h", timeout="100ms").start()
    gateway.wait_for_tag("d.r1", quality="refused")

    line.behave = lambda request: None
    gateway.wait_for_tag("d.r0", quality="offline")
    line.behave = line.answer
    gateway.wait_for_tag("d.r1", quality="good")


def test_a_register_that_clears_when_read_is_left_alone_through_faults(plant, line):
    line.behave = lambda request: len(line.requests) % 4 == 0 or line.answer(request)
    plant(registers([0, 2]), "never_read: {holding: 1}, guard: 20ms", timeout="20ms").start()
    wait_for(lambda: len(line.requests) > 20)
    assert {(0, 1)} < reads(line.requests) <= {(0, 1), (2, 1), (2, 2)}


def test_no_value_codes_are_compared_before_sign_and_scale(plant, line):
    line.memory.update({(1, 0): 0x8000, (1, 1): 0x8000, (1, 3): 0xFFFF, (1, 4): 0xFFFF,
                        (1, 5): 0x8001})
    rows = plant("a: {holding: 0, type: int16, scale: 0.1, invalid: 0x8000}, "
                 "b: {holding: 1, type: int32, invalid: 0x80000000}, "
                 "c: {holding: 3, type: uint32, invalid: 0xFFFFFFFF}, "
                 "d: {holding: 5, type: int16, scale: 0.1, invalid: 0x8000}").poll(status=None)
    assert [row["value"] or row["quality"] for row in rows.values()] == ["invalid"] * 3 + [-3276.7]


def test_a_power_of_ten_comes_from_the_same_reply(plant, line):
    def behave(request):
        digits = len(line.requests) % 3
        line.memory.update({(1, 0): 23 * 10 ** digits, (1, 60): -digits & 0xFFFF})
        line.answer(request)

    line.behave = behave
    gateway = plant("power: {holding: 0, exponent: ten}, "
                    "ten: {holding: 60, type: int16, every: 1h}", "max_gap: 0, guard: 10ms",
                    every="0s").start()
    seen = set()
    wait_for(lambda: seen.add(gateway.tag("d.power")["value"]) or len(line.requests) > 100, pause=0)
    assert seen - {None} == {23}

    line.behave = line.answer
    wait_for(lambda: line.memory.update({(1, 60): 0x8000})
             or gateway.tag("d.power")["quality"] == "invalid")
