"""Writes: their functions, their acknowledgements, setup and broadcasts."""

import concurrent.futures
import contextlib

import pytest

from support.history import History
from support.modbus_line import OPENING_READS, framed
from support.modbus_socket import ModbusSocket
from support.ports import free_port
from support.pymodbus_device import PymodbusDevice
from support.waiting import wait_for

SETPOINT = "set: {holding: 0, writable: true}"


@pytest.mark.parametrize("tag, device, value, expected", [
    ("holding: 1", "", 3, ["06 0001 0003"]),
    ("holding: 1", "write_function: 16", 3, ["10 0001 0001 02 0003"]),
    ("holding: 1, write_function: 6", "write_function: 16", 3, ["06 0001 0003"]),
    ("holding: 1, type: uint32", "", 0x000A0102, ["10 0001 0002 04 000A 0102"]),
    ("holding: 1, type: uint32", "write_function: 6", 0x000A0102, ["06 0001 000A", "06 0002 0102"]),
    ("holding: 1, scale: 0.1", "", 5.1, ["06 0001 0033"]),
    ("coil: 172", "write_function: 16", 1, ["05 00AC FF00"]),
    ("coil: 19", "write_function: [15, 16]", 1, ["0F 0013 0001 01 01"]),
])
def test_a_write_uses_the_function_that_the_device_takes(plant, line, tag, device, value, expected):
    plant(f"x: {{{tag}, writable: true}}", device).command("write", "--direct", "d.x", value)
    assert [write.frame[1:-2] for write in line.writes()] == list(map(bytes.fromhex, expected))


def test_a_bit_is_written_with_its_neighbours_as_they_are_now(plant, line):
    gateway = plant("x: {holding: 5, bit: 0, writable: true}", every="1h").start()
    gateway.wait_for_tag("d.x", value=False)
    line.memory[1, 5] = 0xA0F0
    gateway.command("write", "d.x", "true")
    assert line.memory[1, 5] == 0xA0F1


def test_nothing_comes_between_the_read_of_a_bits_neighbours_and_its_write(plant, line):
    bits = ", ".join(f"b{bit}: {{holding: 5, bit: {bit}, writable: true}}" for bit in range(4))
    gateway = plant(bits, device="every: 1h", every="0s",
                    others="e: {bus: line, address: 2, tags: {x: {holding: 0}}}").start()
    gateway.wait_for_tag("d.b0", value=False)

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda bit: gateway.command("write", f"d.b{bit}", "true"), range(4)))

    requests = list(line.requests)
    assert line.memory[1, 5] == 0b1111
    assert [(before.unit, before.function, before.address)
            for before, request in zip(requests, requests[1:])
            if request.function == 6] == [(1, 3, 5)] * 4


def test_a_write_is_not_sent_once_its_client_has_been_told_that_it_failed(plant, line):
    port = free_port()
    gateway = plant("x: {holding: 5, bit: 0, writable: true}", every="1h", rest=(
        f"server: {{listen: '127.0.0.1:{port}', write_timeout: 300ms, "
        "units: {1: {coil: {0: d.x}}}}")).start()
    gateway.wait_for_tag("d.x", value=False)

    held = []
    line.behave = held.append
    with contextlib.closing(ModbusSocket(port)) as client:
        assert client.ask("05 0000 FF00") == 0x0B
    line.behave = line.answer
    for request in held:
        line.answer(request)

    gateway.command("write", "d.x", "false")
    assert [write.count for write in line.writes()] == [0]


def test_a_lost_acknowledgement_does_not_repeat_the_write(plant, line):
    line.behave = lambda request: request.function == 6 or line.answer(request)
    gateway = plant(SETPOINT, "retries: 5", timeout="300ms").start()
    gateway.wait_for_tag("d.set", value=111)
    assert "no answer" in gateway.command("write", "d.set", 1, status=1).stderr

    seen = len(line.requests)
    wait_for(lambda: len(line.requests) > seen + 10)
    assert len(line.writes()) == 1


def test_a_late_acknowledgement_does_not_confirm_the_next_write(plant, line):
    held = []

    def behave(request):
        line.send(b"".join(held))
        held.clear()
        if request.function != 6:
            line.answer(request)
        elif len(line.writes()) == 1:
            held.append(request.frame)

    line.behave = behave
    gateway = plant(SETPOINT, timeout="300ms", every="1h").start()
    gateway.wait_for_tag("d.set", value=111)
    gateway.command("write", "d.set", 1, status=1)
    gateway.command("write", "d.set", 1, status=1)


def test_a_write_to_a_dead_device_is_not_sent_when_it_returns(plant, line):
    line.behave = lambda request: None
    gateway = plant(SETPOINT, timeout="50ms").start()
    gateway.wait_for_tag("d.set", quality="offline")
    gateway.command("write", "d.set", 1, status=1)

    line.behave = line.answer
    gateway.wait_for_tag("d.set", value=111)
    assert line.writes() == []


def test_a_write_is_recorded_as_not_sent_only_if_none_of_it_left(plant, line):
    line.behave = lambda request: None
    gateway = plant("word: {holding: 0, writable: true}, "
                    "flag: {holding: 1, bit: 0, writable: true}",
                    timeout="50ms", every="never", device="write_function: 16",
                    rest="history: {path: history.db, flush: 100ms}").start()
    gateway.command("write", "d.word", 1, status=1)
    gateway.command("write", "d.flag", "true", status=1)

    history = History(gateway.folder / "history.db")
    wait_for(lambda: len(history.writes()) == 2)
    assert [write["result"] for write in history.writes()] == ["no_answer", "not_sent"]
    assert [request.address for request in line.writes()] == [0]


@pytest.mark.parametrize("function, wrong", [(6, "06 0001 0005"), (6, "06 0000 0004"),
                                             (16, "10 0001 0001"), (16, "10 0000 0002")])
def test_an_acknowledgement_of_something_else_is_a_failure(plant, line, function, wrong):
    line.behave = lambda request: line.send(
        line.reply(request) if request.function == 3 else framed(1, bytes.fromhex(wrong)))
    gateway = plant(SETPOINT, f"write_function: {function}")
    result = gateway.command("write", "--direct", "d.set", 5, status=1)
    assert "names another address or value" in result.stderr


def test_a_refused_write_names_the_exception(plant, line):
    line.behave = lambda request: line.send(request.exception(3))
    result = plant(SETPOINT).command("write", "--direct", "d.set", 5, status=1)
    assert "write holding 0: exception 03 (illegal data value)" in result.stderr


def test_setup_is_written_before_any_tag_is_read_each_time_that_the_device_appears(plant, line):
    gateway = plant(device="setup: [{holding: 0, value: [5, -1]}, {coil: 9, value: 1}]",
                    timeout="200ms").start()
    gateway.wait_for_tag("d.a", value=5)
    assert line.requests[OPENING_READS].function == 16
    assert (line.memory[1, 1], line.memory[1, 9]) == (0xFFFF, 1)

    line.behave = lambda request: None
    gateway.wait_for_tag("d.a", quality="offline")
    line.memory.clear()
    line.behave = line.answer
    assert gateway.wait_for_tag("d.a", quality="good")["value"] == 5
    assert line.memory[1, 9] == 1


def test_a_device_of_another_identity_gives_no_value_and_gets_no_write(plant, line):
    line.memory.update({(1, 40): 7, (1, 41): 104, (1, 9): 1})
    gateway = plant(SETPOINT, "setup: {holding: 8, value: 1}, identity: "
                    "[{holding: 40, expect: [7, 101-103]}, {coil: 9, expect: 1}]").start()
    gateway.wait_for_tag("d.set", quality="offline")
    gateway.command("write", "d.set", 1, status=1)
    assert "holding 41 is 104, not 101-103" in gateway.device("d")["last_error"]
    assert gateway.device("d")["errors_by_cause"]["identity"] >= 3
    assert line.writes() == []

    line.memory[1, 41] = 103
    gateway.wait_for_tag("d.set", value=111)
    assert line.memory[1, 8] == 1


def test_a_broadcast_reaches_every_device(gateway, tmp_path):
    with PymodbusDevice(tmp_path, {1: {}, 2: {}}) as device:
        gateway.configure(f"""
            buses: {{line: {{driver: modbus-rtu, port: {device.path}}}}}
            devices: {{all: {{bus: line, address: 0, tags: {{{SETPOINT}}}}}}}
        """).command("write", "--direct", "all.set", 42)
        wait_for(lambda: device.get(1, "holding", 0) == device.get(2, "holding", 0) == [42])
        assert device.requests() == [[0, 6, 0]]
