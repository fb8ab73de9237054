"""The onewire driver on the kernel's w1_therm and its other family drivers."""

import yaml

from rig.guest import load
from rig.onewire import (DS18B20, DS18S20, DS2405, DS2406, DS2408, DS2413, W1_THERM_TRIES,
                         Counter, Monitor, Slave, Switch, Thermometer)
from support.readings import values
from support.waiting import wait_for


def plant(devices, **bus):
    return yaml.safe_dump({
        "buses": {"probes": {"driver": "onewire", **bus}},
        "devices": {name: {"bus": "probes", "address": getattr(slave, "id", slave),
                           **({"writable": True} if isinstance(slave, Switch) else {})}
                    for name, slave in devices.items()}})


def test_twenty_thermometers_share_their_conversions(gateway, onewire):
    temperatures = [index * 5 - 10.125 for index in range(20)]
    probes = [Thermometer(DS18B20 if index else DS18S20, index + 1, celsius)
              for index, celsius in enumerate(temperatures)]
    onewire.add(*probes, Slave(0x01, 0xABCDEF))

    devices = {f"t{index}": probe for index, probe in enumerate(probes)}
    rows = gateway.configure(plant(devices, resolution=12)).poll()

    assert values(rows) == {f"t{i}.temperature": each for i, each in enumerate(temperatures)}
    assert [probe.conversions for probe in probes] == [2] * 20  # the first after a pause is doubled


def test_the_result_of_an_old_bulk_conversion_is_not_taken_for_a_new_one(gateway, onewire):
    probe = onewire.add_thermometer(10)
    (probe.folder / "resolution").write_text("9")
    (onewire.folder / "therm_bulk_read").write_text("trigger\n")
    probe.set_celsius(30)

    assert values(gateway.configure(plant({"tank": probe})).poll()) == {"tank.temperature": 30}


def test_a_thermometer_keeps_its_resolution_through_every_fault(gateway, onewire):
    probe, neighbour = onewire.add_thermometers([25.4375, 85])
    gateway.start(plant({"tank": probe, "hot": neighbour}, resolution=9, every="200ms"))
    gateway.wait_for_tag("tank.temperature", value=25)
    gateway.wait_for_tag("hot.temperature", value=85, quality="good")

    probe.crc_faults = W1_THERM_TRIES
    wait_for(lambda: gateway.device("tank")["errors"] > 0, "the empty read")

    probe.force_scratchpad(bytes.fromhex("50 05 4b 46 1f ff 0c 10"))
    gateway.wait_for_tag("tank.temperature", quality="invalid")

    # A loss of power that is over before the driver can miss the chip.
    probe.unplug()
    probe.plug()
    probe.set_celsius(30.4375)
    assert gateway.wait_for_tag("tank.temperature", quality="good")["value"] in (25, 30)
    gateway.wait_for_tag("tank.temperature", value=30)

    onewire.remove(probe)
    gateway.wait_for_tag("tank.temperature", quality="offline")
    onewire.add_thermometer(-5.5, serial=1)
    assert gateway.wait_for_tag("tank.temperature", quality="good")["value"] == -5.5


def test_switches_are_read_and_written_one_channel_at_a_time(gateway, onewire):
    load("w1_ds2405", "w1_ds2406", "w1_ds2408", "w1_ds2413")
    one, two, eight, dual = (Switch(family, 7) for family in (DS2405, DS2406, DS2408, DS2413))
    onewire.add(one, two, eight, dual)
    eight.pulled_low, eight.latches = 0x80, 0xFE
    dual.pulled_low = 0x01
    two.latches = 0xFE
    gateway.start(plant({"one": one, "two": two, "eight": eight, "dual": dual}, every="500ms"))

    def expect(wanted):
        wait_for(lambda: wanted.items() <= values(gateway.tags()).items(), wanted)

    expect({"one.input": True, "one.output": False, "two.output_a": True, "two.output_b": False,
            "two.input_a": "refused", "eight.output0": True, "eight.input0": False,
            "eight.input6": True, "eight.input7": False, "eight.output7": False,
            "dual.input_a": False, "dual.output_a": False, "dual.input_b": True})

    for tag in ("one.output", "two.output_b", "eight.output3", "dual.output_b"):
        gateway.command("write", tag, "true")
    assert [one.latches & 1, two.latches & 3, eight.latches, dual.latches & 3] == [0, 0, 0xF6, 1]
    expect({"one.input": False, "one.output": True, "dual.input_b": False, "dual.output_b": True})

    # While its folder stays, the kernel gives all ones for it, with no error.
    eight.unplug()
    expect({"eight.input7": "offline", "eight.output0": "offline"})


def test_counters_monitors_and_keys_are_read_and_scan_finds_them(gateway, onewire):
    load("w1_ds2423", "w1_ds2438")
    counter, monitor, idle, key = Counter(1), Monitor(2), Monitor(3), Slave(0x01, 0xABCDEF)
    onewire.add(counter, monitor, idle, key)
    counter.count_a, counter.count_b = 4_000_000_000, 7
    monitor.temperature, monitor.vad, monitor.vdd, monitor.sense = 0xE6F0, 360, 499, 0xFF33
    idle.vdd, idle.sense, idle.configuration = 500, 100, 0x08
    gateway.configure(plant({"water": counter, "pack": monitor, "idle": idle, "door": "keys"}))

    assert values(gateway.poll(status=None)) == {
        "water.counter_a": 4_000_000_000, "water.counter_b": 7,
        "pack.temperature": -25.0625, "pack.vad": 3.6, "pack.vdd": 4.99, "pack.vis": -205 / 4096,
        "idle.temperature": 0, "idle.vad": 0, "idle.vdd": 5, "idle.vis": "invalid",
        "door.present": True, "door.last_key": key.id}
    assert list(yaml.safe_load(gateway.command("scan", "probes").stdout)["devices"].values()) == [
        {"bus": "probes", "address": key.id}]
