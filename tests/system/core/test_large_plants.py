"""Plants with very many of one thing."""

import contextlib
import json
import resource
import socket

import pytest

from support.broker import Broker, Subscriber
from support.gateway import is_built_with
from support.waiting import wait_for
from support.web import Site


def picked_from_a_map(count, key, ending):
    names = [f"signal_{number}_value" for number in range(count)]
    return {
        "buses": {"line": {"driver": "counter"}},
        "devices": {"dev": {"bus": "line", "map": "map.json",
                            key: [name.removesuffix("value") + ending for name in names]}},
    }, {"tags": {name: {"writable": True} for name in names}}


def a_bus_for_each_device(count):
    return {
        "buses": {f"line{number}": {"driver": "counter"} for number in range(count)},
        "devices": {f"dev{number}": {"bus": f"line{number}", "tags": {"a": {}}}
                    for number in range(count)},
    }, {}


def exponents(count):
    tags = {f"value_{number}": {"holding": 2 * number, "exponent": f"power_{number}"}
            for number in range(count)}
    tags |= {f"power_{number}": {"holding": 2 * number + 1} for number in range(count)}
    return {"buses": {"line": {"driver": "modbus-tcp", "host": "127.0.0.1"}},
            "devices": {"dev": {"bus": "line", "tags": tags}}}, {}


def heartbeats(count):
    heartbeat = {"timeout": "1s", "safe": {"dev.a": 0}}
    names = [f"client_{number}" for number in range(count)]
    points = {address: {"heartbeat": name} for address, name in enumerate(names)}
    return {
        "buses": {"line": {"driver": "counter"}},
        "devices": {"dev": {"bus": "line", "tags": {"a": {"writable": True}}}},
        "server": {"heartbeats": dict.fromkeys(names, heartbeat),
                   "units": {1: {"holding": points}}},
    }, {}


def seconds_to_read(gateway, plant, device_map):
    """Processor time. An unknown key ends the command once everything has been read."""
    gateway.config.write_text(json.dumps({**plant, "the_end": 1}, indent=0))
    (gateway.folder / "map.json").write_text(json.dumps(device_map, indent=0))

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    (mistake,) = gateway.command("check", status=2).stderr.splitlines()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert "the_end" in mistake
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


@pytest.mark.parametrize("make", [
    lambda count: picked_from_a_map(count, "only", "value"),
    lambda count: picked_from_a_map(count, "only", "*"),
    lambda count: picked_from_a_map(count, "writable", "value"),
    a_bus_for_each_device, exponents, heartbeats,
], ids=["only", "only_globs", "writable", "buses", "exponents", "heartbeats"])
def test_the_work_of_reading_does_not_grow_with_the_square(gateway, make):
    """Sixteen times as many take 16 times the work if it is linear, and 256 times if square."""
    few, many = (seconds_to_read(gateway, *make(count)) for count in (1000, 16000))
    assert many < 40 * few


@pytest.mark.skipif(not (is_built_with("TAGWAY_WEB") and is_built_with("TAGWAY_MQTT")),
                    reason="built without the web page or MQTT")
def test_hundreds_of_buses_and_the_outlets_run_under_the_usual_limit_on_files(gateway):
    if resource.getrlimit(resource.RLIMIT_NOFILE)[1] < 4096:
        pytest.skip("this machine allows too few open files")
    count, site, broker = 520, Site(gateway), Broker(gateway.folder)

    with contextlib.ExitStack() as stack:
        devices = stack.enter_context(socket.create_server(("127.0.0.1", 0), backlog=count))
        stack.callback(broker.start().stop)
        central = stack.enter_context(contextlib.closing(Subscriber(broker)))

        lines = ["buses:", "  local: {driver: counter}"]
        lines += [f"  line{number}: {{driver: modbus-tcp, timeout: 1min,"
                  f" host: '127.0.0.1:{devices.getsockname()[1]}'}}" for number in range(count)]
        lines += ["devices:", "  dev: {bus: local, tags: {a: {start: 7}}}"]
        lines += [f"  dev{number}: {{bus: line{number}, tags: {{a: {{holding: 0}}}}}}"
                  for number in range(count)]
        lines += [f"mqtt: {{host: '127.0.0.1:{broker.port}', topic: plant}}"]
        gateway.start(site.configuration("\n".join(lines)), wrapper=["prlimit", "--nofile=1024:"])

        wait_for(lambda: all(bus["state"] != "down" for bus in gateway.status()["buses"]))
        assert len(site.api("status")["buses"]) == count + 1
        assert wait_for(lambda: central.samples("plant/dev/a"))[-1]["value"] == 7
        gateway.stop()
