"""The onewire driver on a folder that is laid out as the kernel's."""

import os
import pathlib
import re
import shutil
import subprocess

import pytest
import yaml

from support.gateway import PROJECT
from support.onewire_folder import OneWireFolder, scratchpad_of
from support.readings import values
from support.waiting import wait_for

TANK = "28-0316a279f2ff"


@pytest.fixture
def probes(tmp_path):
    return OneWireFolder(tmp_path / "w1")


def plant(probes, **devices):
    return yaml.safe_dump({
        "buses": {"probes": {"driver": "onewire", "root": str(probes.root), "every": "50ms"}},
        "devices": {name: {"bus": "probes", **(it if isinstance(it, dict) else {"address": it})}
                    for name, it in devices.items()}})


def test_what_a_chip_holds_without_measuring_is_invalid_and_true_values_are_good(gateway, probes):
    cases = {
        "power_on": ("50 05 4b 46 7f ff 0c 10", "invalid"),
        "starved": ("ff 07 4b 46 7f ff 0c 10", "invalid"),
        "shorted": ("00 00 00 00 00 00 00 00", "invalid"),
        "true_85": ("50 05 4b 46 7f ff 10 10", 85),
        "true_0": ("00 00 4b 46 7f ff 10 10", 0),
        "frost": ("5e ff 4b 46 7f ff 02 10", -10.125),
    }
    ids = {name: f"28-{index:012x}" for index, name in enumerate(cases, 1)}
    for name, (scratchpad, _) in cases.items():
        probes.set_scratchpad(ids[name], scratchpad)

    assert values(gateway.configure(plant(probes, **ids)).poll(status=None)) == {
        f"{name}.temperature": value for name, (_, value) in cases.items()}


def test_the_zeros_of_a_shorted_line_are_not_taken_for_a_ds2408s_pins(gateway, probes):
    ids = {"live": "29-000000000001", "shorted": "29-000000000002"}
    for name, control in {"live": b"\x88", "shorted": b"\x00"}.items():
        for file, content in {"state": b"\0", "output": b"\0", "status_control": control}.items():
            probes.set_file(ids[name], file, content)

    assert values(gateway.configure(plant(probes, **ids)).poll("*put0", status=None)) == {
        "live.input0": False, "live.output0": True,
        "shorted.input0": "offline", "shorted.output0": "offline"}


def test_each_family_of_thermometer_gets_its_tags_from_its_code(gateway, probes):
    for family in ("10", "22", "3b", "42"):
        probes.set_celsius(f"{family}-000000000001", -25.0625)
    probes.set_scratchpad("3b-000000000002", "00 64 00 19 f0 ff ff ff")
    probes.set_scratchpad("3b-000000000004", "91 01 ff ff f0 ff ff ff")
    probes.set_scratchpad("3b-000000000003", "fd 7f 01 19 f0 ff ff ff")

    rows = gateway.configure(plant(
        probes, ds18s20="10-000000000001", ds1822="22-000000000001", ds28ea00="42-000000000001",
        ds1825={"address": "3b-000000000001", "map": "max31850"}, flue="3b-000000000002",
        max31826="3b-000000000004",
        open={"address": "3b-000000000003", "map": "max31850"})).poll(status=None)

    assert values(rows) == {
        **{f"{name}.temperature": -25.0625 for name in ("ds18s20", "ds1822", "ds1825", "ds28ea00")},
        "ds1825.cold_junction": "refused", "flue.temperature": 1600,
        "max31826.temperature": 25.0625,
        "open.temperature": "invalid", "open.cold_junction": 25}
    assert rows["flue.temperature"]["unit"] == "°C"


@pytest.mark.parametrize("fault, cause", [
    (lambda probes: probes.set_file(TANK, "w1_slave", ""), "absent"),
    (lambda probes: probes.set_scratchpad(TANK, scratchpad_of(99), verdict="NO"), "checksum"),
    (lambda probes: probes.set_scratchpad(TANK, scratchpad_of(99), crc=0), "checksum"),
    (lambda probes: probes.set_file(TANK, "w1_slave", "t=99000\n"), "garbled"),
    (lambda probes: probes.remove(TANK), "absent"),
], ids=["empty", "no", "wrong-crc", "garbled", "gone"])
def test_a_failing_sensor_is_retried_goes_offline_alone_and_recovers(gateway, probes, fault, cause):
    probes.set_celsius(TANK, 21.5)
    probes.set_celsius("28-000000000001", 5)
    gateway.start(plant(probes, tank=TANK, other="28-000000000001"))
    gateway.wait_for_tag("tank.temperature", value=21.5)

    fault(probes)
    gateway.wait_for_tag("tank.temperature", quality="offline")
    wait_for(lambda: gateway.device("tank")["errors_by_cause"].get(cause, 0) >= 3, "the retries")
    gateway.wait_for_tag("other.temperature", quality="good")

    probes.set_celsius(TANK, 22)
    assert gateway.wait_for_tag("tank.temperature", quality="good")["value"] == 22


def test_a_master_that_is_absent_at_first_or_loaded_anew_is_picked_up(gateway, probes, tmp_path):
    shutil.rmtree(probes.root)
    gateway.start(plant(probes, tank=TANK))

    for celsius in (1, 2):
        gateway.wait_for_tag("tank.temperature", quality="offline")
        OneWireFolder(probes.root).set_celsius(TANK, celsius)
        gateway.wait_for_tag("tank.temperature", value=celsius)
        probes.root.rename(tmp_path / f"unloaded{celsius}")
    assert "is a 1-Wire master such as w1-gpio set up?" in gateway.log()


def test_a_bus_of_switches_alone_also_follows_a_master_that_is_loaded_anew(gateway, probes):
    switch = "12-000000000001"
    probes.set_file(switch, "state", "3")
    gateway.start(plant(probes, io={"address": switch, "only": "output_a"}))
    gateway.wait_for_tag("io.output_a", value=False)

    probes.remove(switch)
    probes.root.rename(probes.root.with_name("unloaded"))
    OneWireFolder(probes.root).set_file(switch, "state", "2")
    gateway.wait_for_tag("io.output_a", value=True)


def test_without_a_master_a_key_is_not_called_absent(gateway, probes):
    gateway.start(plant(probes, door="keys")).wait_for_tag("door.present", value=False)

    probes.master.rmdir()
    gateway.wait_for_tag("door.present", quality="offline")
    assert "no 1-Wire master" in gateway.device("door")["last_error"]


def test_a_missing_family_driver_is_named(gateway, probes):
    probes.add(TANK)
    gateway.start(plant(probes, tank=TANK)).wait_for_tag("tank.temperature", quality="offline")

    assert "is the module w1_therm loaded?" in gateway.device("tank")["last_error"]


def test_resolution_is_set_and_a_chip_that_ignores_it_is_still_read(gateway, probes):
    probes.set_celsius(TANK, 20.0625)
    probes.set_file(TANK, "resolution", "12\n")

    rows = gateway.configure(plant(probes, tank={"address": TANK, "resolution": 10})).poll()

    assert probes.file(TANK, "resolution") == b"10\n"
    assert values(rows) == {"tank.temperature": 20.0625}


def test_without_write_access_thermometers_are_still_read_and_the_reason_is_given(gateway, probes):
    switch = "12-000000000001"
    probes.set_celsius(TANK, 20.0625)
    probes.set_celsius("28-000000000001", 5)
    for name, file, content in [(TANK, "resolution", "12\n"), (TANK, "../therm_bulk_read", "0\n"),
                                (switch, "state", "3"), (switch, "output", "")]:
        probes.set_file(name, file, content)
        (probes.master / name / file).chmod(0o444)
    as_any_user = ["setpriv", "--bounding-set", "-dac_override"] if os.getuid() == 0 else []

    gateway.start(plant(probes, tank={"address": TANK, "resolution": 10}, other="28-000000000001",
                        io={"address": switch, "writable": True}), wrapper=as_any_user)

    gateway.wait_for_tag("tank.temperature", value=20.0625, quality="good")
    gateway.wait_for_tag("io.output_a", value=False, quality="good")
    refusal = gateway.command("write", "io.output_a", "true", status=1).stderr
    assert f"cannot write {switch}/output: Permission denied (is the user in the group" in refusal
    for words in ("thermometers convert one after another", "keep their own resolution"):
        wait_for(lambda: words in gateway.log(), words)
        assert gateway.log().count(words) == 1


def test_the_udev_rule_finds_the_files_that_are_written_and_no_others(probes):
    written = {"resolution", "output", "../therm_bulk_read"}
    for file in written | {"w1_slave", "state", "rw", "eeprom_cmd", "../w1_master_remove"}:
        probes.set_file(TANK, file, "")
    rules = (PROJECT / "systemd" / "60-tagway.rules").read_text()
    search = re.search(r'SUBSYSTEM=="w1".* RUN\+="(.*?) -exec', rules)[1].split()

    found = subprocess.check_output(
        [word.replace("/sys%p", str(probes.master / TANK)) for word in search], text=True)

    assert set(map(pathlib.Path, found.splitlines())) == {
        probes.master / TANK / file for file in written}


def test_a_reader_keeps_the_last_key_to_arrive(gateway, probes):
    owner, visitor = "01-000000000001", "01-000000000002"
    probes.set_celsius(TANK, 20)
    gateway.start(plant(probes, door="keys", owner=owner))
    gateway.wait_for_tag("door.present", value=False)
    assert gateway.tag("door.last_key")["value"] == ""

    probes.add(visitor)
    gateway.wait_for_tag("door.last_key", value=visitor)
    assert values(gateway.tags("*.present")) == {"door.present": True, "owner.present": False}

    probes.add(owner)
    gateway.wait_for_tag("owner.present", value=True)
    gateway.wait_for_tag("door.last_key", value=owner)

    probes.remove(visitor)
    probes.remove(owner)
    gateway.wait_for_tag("door.present", value=False)
    assert values(gateway.tags("door.last_key")) == {"door.last_key": owner}


def test_what_scan_prints_can_be_pasted(gateway, probes):
    probes.set_celsius(TANK, 20)
    probes.set_celsius("10-000802b4c1d2", 30)
    for name in ("01-000000abcdef", "23-000000000001", "00-800000000000"):
        probes.add(name)

    output = gateway.configure(plant(probes, tank=TANK)).command("scan", "probes").stdout

    assert f"{TANK} is configured already" in output and "23-000000000001 is of a family" in output
    assert "00-8" not in output
    gateway.configure(f"buses: {{probes: {{driver: onewire, root: {probes.root}}}}}\n{output}")
    assert values(gateway.poll()) == {
        "probes_01_000000abcdef.present": True, "probes_10_000802b4c1d2.temperature": 30}


def test_trace_shows_the_scratchpad_and_why_it_is_invalid(gateway, probes):
    probes.set_scratchpad(TANK, "50 05 4b 46 7f ff 0c 10")
    gateway.start(plant(probes, tank=TANK))

    with subprocess.Popen(gateway.command_line("trace", "probes"), stdout=subprocess.PIPE,
                          text=True) as trace:
        lines = "".join(trace.stdout.readline() for _ in range(6))
        trace.terminate()

    assert "tank w1_slave < 50 05 4b 46 7f ff 0c 10 1c : crc=1c YES" in lines
    assert "tank is invalid: it holds its power-on value" in lines
