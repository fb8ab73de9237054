"""The i2c driver on the kernel's i2c-dev, with a plain adapter and with an SMBus-only one."""

import errno
import threading

import yaml

from rig.chips import Ads1115, Bh1750, Pca9548, Pcf8574, PecChip, Sht3x, crc8
from rig.guest import run
from rig.i2c import TEN_BIT, RegisterChip, words
from support import mbpoll
from support.ports import free_port
from support.readings import values
from support.waiting import TIMEOUT, wait_for


def plant(adapter, devices, **more):
    return yaml.safe_dump({
        "buses": {"board": {"driver": "i2c", "port": adapter.path, "every": "200ms"}},
        "devices": {name: {"bus": "board", **device} for name, device in devices.items()},
        **more,
    }, sort_keys=False)


def wait_for_error(gateway, device, cause):
    wait_for(lambda: cause in gateway.device(device)["errors_by_cause"], f"{cause} on {device}")


def test_what_i2cset_writes_on_an_smbus_adapter_reaches_mbpoll(gateway, i2c_stub):
    stub = i2c_stub(0x48, 0x20, blocks=True)
    stub.set_word(0x48, 0, 0x1980)
    port = free_port()
    gateway.start(plant(stub, {
        "cabinet": {"address": 0x48, "map": "lm75"},
        "io": {"address": 0x20, "tags": {
            "lamp": {"register": 1, "bit": 2, "writable": True},
            "limit": {"register": 2, "type": "uint16", "writable": True},
            "block": {"register": 0x10, "type": "uint32", "writable": True}}},
        "bare": {"address": 0x21, "pointer": "none", "tags": {"word": {"type": "uint16"}}},
    }, server={"listen": f"127.0.0.1:{port}",
               "units": {1: {"input": {0: "cabinet.temperature"}, "coil": {0: "io.lamp"}}}}))

    gateway.wait_for_tag("cabinet.temperature", quality="good")
    assert mbpoll.read(port, "input", 0, kind="float") == [25.5]
    stub.set_word(0x48, 0, 0xE700)
    wait_for(lambda: mbpoll.read(port, "input", 0, kind="float") == [-25], "the new temperature")

    stub.set_byte(0x20, 1, 0x81)
    mbpoll.write(port, "coil", 0, 1)
    assert run("i2cget", "-y", stub.number, 0x20, 1) == "0x85"
    gateway.command("write", "io.limit", 0x1234)
    assert run("i2cget", "-y", stub.number, 0x20, 2, "w") == "0x3412"
    gateway.command("write", "io.block", 0x01020304)
    gateway.wait_for_tag("io.block", value=0x01020304)
    assert run("i2cget", "-y", stub.number, 0x20, 0x13) == "0x04"

    assert "it speaks only SMBus" in gateway.device("bare")["last_error"]
    assert "in use by another program" in gateway.command("poll", status=1).stderr


def test_a_link_that_comes_to_name_another_adapter_is_followed(gateway, i2c, i2c_stub):
    i2c.chips[0x48] = words({0: 0x0100})
    stub = i2c_stub(0x48)
    stub.set_word(0x48, 0, 0x0200)
    link, draft = gateway.folder / "adapter", gateway.folder / "draft"
    link.symlink_to(i2c.path)
    draft.symlink_to(stub.path)
    gateway.start(plant(i2c, {"cabinet": {"address": 0x48, "map": "ad7416"}})
                  .replace(i2c.path, str(link)))
    gateway.wait_for_tag("cabinet.temperature", value=1)

    draft.replace(link)
    del i2c.chips[0x48]
    gateway.wait_for_tag("cabinet.temperature", value=2)


def test_each_way_of_addressing_a_register_makes_its_own_transfer(gateway, i2c):
    i2c.chips.update({
        0x10: words({3: 0x0102}), 0x11: words({3: 0x0304}), 0x12: words({0: 0x0506}),
        0x13: RegisterChip({0x1234: 7, 0x1235: 8}, pointer_width=2),
        TEN_BIT | 0x2A5: words({3: 0x090A})})
    word = {"v": {"register": 3, "type": "uint16"}}

    found = values(gateway.configure(plant(i2c, {
        "restart": {"address": 0x10, "tags": word},
        "stop": {"address": 0x11, "repeated_start": False, "tags": word},
        "bare": {"address": 0x12, "pointer": "none", "tags": {"v": {"type": "uint16"}}},
        "wide": {"address": 0x13, "pointer": 16, "tags": {
            "v": {"register": 0x1234}, "next": {"register": 0x1234, "byte": 1}}},
        "ten": {"address": 0x2A5, "ten_bit": True, "tags": word},
    })).poll())

    assert found == {"restart.v": 0x0102, "stop.v": 0x0304, "bare.v": 0x0506, "wide.v": 7,
                     "wide.next": 8, "ten.v": 0x090A}
    assert sorted(i2c.transfers) == sorted([
        [(0x10, "write", b"\x03"), (0x10, "read", b"\x01\x02")],
        [(0x11, "write", b"\x03")], [(0x11, "read", b"\x03\x04")],
        [(0x12, "read", b"\x05\x06")],
        [(0x13, "write", b"\x12\x34"), (0x13, "read", b"\x07\x08")],
        [(TEN_BIT | 0x2A5, "write", b"\x03"), (TEN_BIT | 0x2A5, "read", b"\x09\x0a")]])


def test_damaged_data_is_never_a_value_and_each_fault_has_its_name(gateway, i2c, lm75_hwmon):
    assert crc8(b"\xbe\xef", 0x31, 0xFF) == 0x92  # the SHT3x datasheet's example
    air = i2c.chips[0x44] = Sht3x(0x6666, 0x8000)
    pack = i2c.chips[0x0B] = PecChip(0x0B, {9: 0x1234})
    i2c.chips[0x40] = words({0xFE: 0x5449, 0xFF: 0x3220})
    # The kernel's own check of the model's code.
    assert run("i2cget", "-y", i2c.number, 0x0B, 9, "wp") == "0x3412"
    gateway.start(plant(i2c, {
        "air": {"address": 0x44, "map": "sht3x"},
        "pack": {"address": 0x0B, "pec": True,
                 "tags": {"v": {"register": 9, "type": "uint16", "writable": True}}},
        "other": {"address": 0x40, "map": "ina226"},
        "held": {"address": 0x48, "map": "lm75"},
        "absent": {"address": 0x49, "map": "lm75"},
    }))

    gateway.wait_for_tag("air.humidity", quality="good")
    gateway.wait_for_tag("pack.v", value=0x1234)
    gateway.command("write", "pack.v", 0x4321)
    assert pack.registers[9] == 0x4321

    air.damage = pack.damage = 0x40
    for device, cause, text in [
            ("air", "checksum", "wrong CRC"),
            ("pack", "checksum", "wrong packet error code"),
            ("other", "identity", "register 0xFF: read 32 20, expected 22 60"),
            ("held", "held_by_kernel", "0x48 is held by a kernel driver"),
            ("absent", "absent", "address 0x49: no acknowledgement")]:
        wait_for(lambda: gateway.device(device)["state"] == "offline", f"{device} to go offline")
        assert cause in gateway.device(device)["errors_by_cause"]
        assert text in gateway.device(device)["last_error"]
    assert i2c.chips[0x40].registers.keys() == {0xFE, 0xFF}


def test_a_chip_that_fails_now_and_then_is_retried_and_gets_its_setup_again(gateway, i2c):
    class Ina219(RegisterChip):
        def read(self, count):
            self.registers[4] = self.registers[1] * self.registers.get(5, 0) // 4096
            return super().read(count)

    def power_on(shunt):
        i2c.chips[0x40] = Ina219({1: shunt}, width=2)

    def next_current(old):
        wait_for(lambda: gateway.tag("load.current")["value"] not in (old, None), "a new current")
        return gateway.tag("load.current")["value"]

    power_on(1000)
    gateway.start(plant(i2c, {"load": {"address": 0x40, "map": "ina219", "only": "shunt*", "tags": {
        "current": {"register": 4, "type": "int16", "scale": 0.0001}}}}))
    gateway.wait_for_tag("load.current", value=0.1)

    for code, cause in [(errno.ENXIO, "absent"), (errno.EAGAIN, "lost_arbitration"),
                        (errno.ETIMEDOUT, "bus_stuck")]:
        i2c.faults.append(code)
        wait_for_error(gateway, "load", cause)
        seen = len(i2c.transfers)
        wait_for(lambda: len(i2c.transfers) > seen + 4, "the reads to go on")
    assert "offline" not in gateway.log()

    # Between two reads, with no failure to give it away: the 0 that it holds is never shown.
    power_on(2000)
    assert next_current(0.1) == 0.2
    assert "setup_lost" in gateway.device("load")["errors_by_cause"]

    del i2c.chips[0x40]
    gateway.wait_for_tag("load.current", quality="offline")
    power_on(3000)
    assert next_current(0.2) == 0.3


def test_a_late_conversion_is_not_taken_for_the_next_channels_and_holds_up_no_one(gateway, i2c):
    i2c.chips[0x48] = Ads1115([1, 2, -0.01, 5], busy_reads=2)
    i2c.chips[0x49] = Ads1115([1, 2, 3, 4], busy_reads=1000)
    i2c.chips[0x23] = Bh1750(120)
    gateway.start(plant(i2c, {
        "light": {"address": 0x23, "map": "bh1750", "tags": {"illuminance": {"wait": "60s"}}},
        "adc": {"address": 0x48, "map": "ads1115", "every": "5s"},
        "stuck": {"address": 0x49, "map": "ads1115", "only": "ain0"},
    }))

    wait_for(lambda: "waiting" not in values(gateway.tags("adc.*")).values(), "all channels")
    assert values(gateway.tags("adc.*")) == {
        "adc.ain0": 1, "adc.ain1": 2, "adc.ain2": -0.01, "adc.ain3": "invalid"}
    wait_for_error(gateway, "stuck", "timeout")
    assert [(0x23, "write", b"\x20")] in i2c.transfers
    assert gateway.tag("light.illuminance")["quality"] == "waiting"


def test_writes_keep_the_other_bits_and_setup_keeps_those_outside_its_mask(gateway, i2c):
    expander = i2c.chips[0x20] = RegisterChip({0: 0x80, 1: 0xFF, 3: 0xFF})
    port = i2c.chips[0x21] = Pcf8574(pulled_low=0x80)
    thermostat = i2c.chips[0x48] = RegisterChip({1: 0x1D})
    gateway.start(plant(i2c, {
        "io": {"address": 0x20, "map": "pca9554", "writable": ["output[0-3]"], "every": "1h",
               "setup": {"register": 3, "write": 0xF0, "verify": True}},
        "port": {"address": 0x21, "map": "pcf8574", "writable": ["pin0", "pin1"]},
        "cabinet": {"address": 0x48, "map": "lm75"},
    }))
    gateway.wait_for_tag("io.input7", value=True)
    gateway.wait_for_tag("io.output7", value=True)

    expander.registers[1] = 0x5F
    gateway.command("write", "io.output1", "false")
    assert (expander.registers[1], expander.registers[3]) == (0x5D, 0xF0)

    gateway.command("write", "port.pin0", "false")
    gateway.command("write", "port.pin1", "false")
    assert port.latches == 0xFC
    gateway.wait_for_tag("port.pin7", value=False)

    gateway.wait_for_tag("cabinet.temperature", quality="good")
    assert thermostat.registers[1] == 0x1C


def test_nothing_comes_between_the_read_and_the_write_of_a_bit(gateway, i2c):
    i2c.chips[0x20] = RegisterChip({1: 0xFF})
    i2c.chips[0x48] = RegisterChip({0: 0x1900}, width=2)
    gateway.start(plant(i2c, {
        "io": {"address": 0x20, "map": "pca9554", "only": "output[01]", "writable": True,
               "every": "once"},
        "busy": {"address": 0x48, "every": "0s", "tags": {"word": {"register": 0}}},
    }))
    gateway.wait_for_tag("io.output0", value=True)

    gateway.command("write", "io.output0", "false", "--timeout", "20s")

    before = i2c.transfers[i2c.transfers.index([(0x20, "write", b"\x01\xfe")]) - 1]
    assert before[0] == (0x20, "write", b"\x01") and before[1][:2] == (0x20, "read")


def test_a_reload_sets_up_only_the_chip_that_was_edited(gateway, i2c):
    def devices(setup):
        return {name: {"address": address, "setup": {"register": 1, "write": value},
                       "tags": {"outputs": {"register": 1, "writable": True}}}
                for name, address, value in [("kept", 0x20, 0), ("edited", 0x21, setup)]}

    kept = i2c.chips[0x20] = RegisterChip({1: 0xFF})
    i2c.chips[0x21] = RegisterChip({1: 0xFF})
    gateway.start(plant(i2c, devices(1))).wait_for_tag("kept.outputs", value=0)
    gateway.command("write", "kept.outputs", 0x55, "--timeout", "20s")

    gateway.configure(plant(i2c, devices(2))).command("reload")

    gateway.wait_for_tag("edited.outputs", value=2)
    kept.registers[1] |= 0x80
    gateway.wait_for_tag("kept.outputs", value=0xD5)
    assert i2c.transfers.count([(0x20, "write", b"\x01\x00")]) == 1


def test_a_write_is_not_confirmed_by_a_chip_that_has_lost_its_setup(gateway, i2c):
    def power_on():
        i2c.chips[0x20] = RegisterChip({1: 0xFF, 3: 0xFF})
        return i2c.chips[0x20].registers

    def start(verify):
        registers = power_on()
        gateway.start(plant(i2c, {"io": {
            "address": 0x20, "map": "pca9554", "only": "output0", "writable": True, "every": "1h",
            "setup": {"register": 3, "write": 0xF0, "verify": verify}}}))
        gateway.wait_for_tag("io.output0", quality="good")
        assert registers[3] == 0xF0

    def write(status):
        return gateway.command("write", "io.output0", "false", status=status).stderr

    start(verify=True)
    registers = power_on()
    assert "it has lost its setup" in write(status=1)
    assert registers[1] == 0xFF
    write(status=0)
    assert registers == {1: 0xFE, 3: 0xF0}
    gateway.stop()

    # Without `verify`, only a missing acknowledgement gives it away.
    start(verify=False)
    registers = power_on()
    i2c.faults.append(errno.ENXIO)
    assert "no acknowledgement" in write(status=1)
    write(status=0)
    assert registers == {1: 0xFE, 3: 0xF0}


def test_a_write_whose_read_outlasts_its_deadline_is_never_sent(gateway, i2c):
    class Slow(RegisterChip):
        def read(self, count):
            may_answer.wait(TIMEOUT)
            return super().read(count)

    may_answer = threading.Event()
    may_answer.set()
    chip = i2c.chips[0x20] = Slow({1: 0xFF})
    gateway.start(plant(i2c, {"io": {"address": 0x20, "map": "pca9554", "only": "output[01]",
                                     "writable": True, "every": "once"}}))
    gateway.wait_for_tag("io.output0", value=True)

    may_answer.clear()
    gateway.command("write", "io.output0", "false", "--timeout", "500ms", status=1)
    may_answer.set()
    gateway.command("write", "io.output1", "false", "--timeout", "20s")

    assert chip.registers[1] == 0xFD


def test_chips_of_one_address_behind_multiplexers_are_kept_apart(gateway, i2c):
    first = Pca9548(i2c, 0x70, {0: {0x48: words({0: 0x0100})}, 5: {0x48: words({0: 0x0200})}})
    second = Pca9548(i2c, 0x71, {0: {0x48: words({0: 0x0400})}})
    second.connected = 0x01  # as a run that was killed might leave it
    i2c.faults.append(errno.EAGAIN)  # and the first try to disconnect it fails

    found = values(gateway.configure(plant(i2c, {
        name: {"address": 0x48, "map": "ad7416", "mux": mux, "channel": channel}
        for name, (mux, channel) in {
            "a": (0x70, 0), "b": (0x70, 5), "c": (0x71, 0), "empty": (0x70, 1), "dead": (0x72, 0),
        }.items()})).poll(status=None))

    assert found == {"a.temperature": 1, "b.temperature": 2, "c.temperature": 4,
                     "empty.temperature": "offline", "dead.temperature": "offline"}
    assert (first.connected, second.connected) == (0, 0)


def test_scan_asks_as_i2cdetect_does_and_prints_yaml(gateway, i2c, lm75_hwmon):
    i2c.chips.update({0x44: RegisterChip(), 0x50: RegisterChip(), 0x18: words({5: 0x0190})})
    Pca9548(i2c, 0x70, {3: {0x4A: RegisterChip()}})
    gateway.configure(plant(i2c, {"known": {"address": 0x18, "map": "mcp9808"}}))

    i2c.transfers.clear()
    run("i2cdetect", "-y", i2c.number)
    by_i2cdetect, i2c.transfers = i2c.transfers, []
    output = gateway.command("scan", "board").stdout

    assert i2c.transfers == by_i2cdetect
    assert list(yaml.safe_load(output)["devices"].values()) == [
        {"bus": "board", "address": address} for address in (0x44, 0x50, 0x70)]
    assert "0x18 is configured already" in output and "0x48 is held by a kernel driver" in output

    behind = yaml.safe_load(gateway.command("scan", "board", "--mux", 0x70, "--channel", 3).stdout)
    assert list(behind["devices"].values()) == [
        {"bus": "board", "address": 0x4A, "mux": 0x70, "channel": 3}]
    assert "bytes: 01 90" in gateway.command(
        "probe", "board", "--address", 0x18, "--register", 5).stdout


def test_a_chip_is_set_up_again_after_any_failed_transfer(gateway, i2c):
    class Dips(RegisterChip):
        fault = None

        def write(self, data):
            code, self.fault = self.fault, None
            if code is not None:
                self.registers.clear()
                raise OSError(code, "the supply dips")
            super().write(data)

    chip = i2c.chips[0x20] = Dips()
    gateway.start(plant(i2c, {"io": {"address": 0x20, "setup": {"register": 1, "write": 4},
                                     "tags": {"gain": {"register": 1}}}}))
    gateway.wait_for_tag("io.gain", value=4)

    for code, cause in [(errno.ETIMEDOUT, "bus_stuck"), (errno.EAGAIN, "lost_arbitration")]:
        chip.fault = code
        wait_for_error(gateway, "io", cause)
        wait_for(lambda: chip.registers.get(1) == 4, "the setup")


class TimesOut:
    def write(self, data):
        raise OSError(errno.ETIMEDOUT, "no acknowledgement, as a CP2112 reports it")

    read = write


def test_scan_goes_on_after_a_timeout_and_blames_the_bus_only_if_nothing_answers(gateway, i2c):
    i2c.chips.update({address: TimesOut() for address in range(0x78)})
    gateway.configure(plant(i2c, {}))
    assert "hold a line low" in gateway.command("scan", "board", status=1).stderr

    i2c.chips[0x44] = RegisterChip()
    found = yaml.safe_load(gateway.command("scan", "board").stdout)["devices"]
    assert [device["address"] for device in found.values()] == [0x44]


def test_on_a_cp2112_an_absent_multiplexer_stops_no_other_chip(gateway, i2c):
    name = f"/sys/class/i2c-dev/i2c-{i2c.number}/name"
    (gateway.folder / "name").write_text("CP2112 SMBus Bridge on hidraw0\n")
    i2c.chips.update({0x70: TimesOut(), 0x49: words({0: 0x1900})})
    gateway.configure(plant(i2c, {
        "behind": {"address": 0x48, "map": "ad7416", "mux": 0x70, "channel": 0},
        "direct": {"address": 0x49, "map": "ad7416"}}))

    run("mount", "--bind", gateway.folder / "name", name)
    try:
        found = values(gateway.poll(status=None))
    finally:
        run("umount", name)

    assert found == {"behind.temperature": "offline", "direct.temperature": 25}


def test_a_pin_that_its_load_holds_low_is_not_switched_off_by_a_write_to_another(gateway, i2c):
    port = i2c.chips[0x21] = Pcf8574(pulled_low=0x01)
    devices = {"port": {"address": 0x21, "map": "pcf8574", "writable": ["pin0", "pin1"]}}
    gateway.start(plant(i2c, devices)).wait_for_tag("port.pin1", value=True)

    def write(pin, value):
        gateway.command("write", f"port.{pin}", value, "--timeout", "20s")
        return port.latches

    assert write("pin0", "true") == 0xFF
    gateway.configure(plant(i2c, {**devices, "new": {"address": 0x22, "map": "pcf8574"}}))
    gateway.command("reload")
    assert write("pin1", "false") == 0xFD
    assert write("pin0", "false") == 0xFC
    assert write("pin1", "true") == 0xFE
