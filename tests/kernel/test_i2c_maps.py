"""The ready I2C maps, against the kernel's drivers and the examples of their datasheets."""

import pytest
import yaml

from rig.chips import Ads1115, Bh1750, Sht3x, Tmp102
from rig.guest import load
from rig.i2c import RegisterChip, words
from support.readings import values


def poll(gateway, adapter, chips, **keys):
    """Reads (map, model) pairs. Returns a dict of values by tag for each."""
    devices = {}
    for index, (name, model) in enumerate(chips):
        adapter.chips[0x08 + index] = model
        devices[f"d{index}"] = {"bus": "board", "address": 0x08 + index, "map": name, **keys}

    found = values(gateway.configure(yaml.safe_dump({
        "buses": {"board": {"driver": "i2c", "port": adapter.path}},
        "devices": devices})).poll(status=None))

    return [{tag.partition(".")[2]: value for tag, value in found.items()
             if tag.startswith(f"{device}.")} for device in devices]


# Each chip twice, for its map and for the kernel's driver: the module, the name that binds it, and
# the model. Then for each tag: the kernel's channel, and a value worked out from the format.
TWINS = {
    "lm75": ("lm75", "lm75", lambda: words({0: 0xC900}), {"temperature": ("temp1", -55)}),
    "ad7416": ("ad7418", "ad7416", lambda: words({0: 0xE700}), {"temperature": ("temp1", -25)}),
    "ad7418": ("ad7418", "ad7418", lambda: words({0: 0xE700, 4: 0x8000}),
               {"temperature": ("temp1", -25), "voltage": ("in1", 1.25)}),
    "tmp102": ("tmp102", "tmp102", lambda: Tmp102(-0.25), {"temperature": ("temp1", -0.25)}),
    "mcp9808": ("jc42", "jc42", lambda: words({5: 0xDE70, 6: 0x0054, 7: 0x0400}),
                {"temperature": ("temp1", -25)}),
    "sht3x": ("sht3x", "sht3x", lambda: Sht3x(0x3333, 0x8000),
              {"temperature": ("temp1", -10), "humidity": ("humidity1", 50)}),
    "bh1750": ("bh1750", "bh1750", lambda: Bh1750(0x8390),
               {"illuminance": ("in_illuminance", 28066.66)}),
    "ads1115": ("ti-ads1015", "ads1115", lambda: Ads1115([1, 2, -0.125, 0]),
                {f"ain{index}": (f"in_voltage{index}", volts)
                 for index, volts in enumerate([1, 2, -0.125, 0])}),
    "ina219": ("ina2xx-adc", "ina219", lambda: words({1: 0x8301, 2: 0x5D9A}),
               {"shunt_voltage": ("in_voltage0", -0.31999), "bus_voltage": ("in_voltage1", 11.98)}),
    "ina226": ("ina2xx-adc", "ina226",
               lambda: words({1: 0x8300, 2: 0x2570, 0xFE: 0x5449, 0xFF: 0x2260}),
               {"shunt_voltage": ("in_voltage0", -0.08), "bus_voltage": ("in_voltage1", 11.98)}),
}


def test_the_maps_agree_with_the_kernels_drivers(gateway, i2c):
    devices = {}
    load(*{module for module, *_ in TWINS.values()})
    for index, (name, (module, chip_name, model, tags)) in enumerate(TWINS.items()):
        i2c.chips[0x10 + index], i2c.chips[0x30 + index] = model(), model()
        i2c.bind(module, chip_name, 0x30 + index)
        devices[name] = {"bus": "board", "address": 0x10 + index, "map": name}
        devices[f"kernel_{name}"] = {
            "bus": "linux", "name": chip_name.replace("ads1115", "ads1015"),
            "tags": {tag: {"channel": channel} for tag, (channel, _) in tags.items()}}

    found = values(gateway.configure(yaml.safe_dump({
        "buses": {"board": {"driver": "i2c", "port": i2c.path}, "linux": {"driver": "sysfs"}},
        "devices": devices})).poll(status=None))

    wanted = {f"{owner}{name}.{tag}": value for owner in ("", "kernel_")
              for name, (*_, tags) in TWINS.items() for tag, (_, value) in tags.items()}
    for name, value in wanted.items():
        assert found[name] == pytest.approx(value, abs=0.004, rel=1e-6), name


# From the datasheet that each map names: how far the codes are shifted, and °C by code.
TEMPERATURE_TABLES = {
    # Table 10
    "ad7416": (6, {0b10_0000_0000: -128, 0b11_1001_1100: -25, 0b11_1111_1111: -0.25, 0: 0,
                   0b00_0110_0100: 25, 0b01_1111_1100: 127}),
    "ad7418": (6, {0b10_0000_1100: -125, 0b11_1111_1111: -0.25, 0b01_1111_0100: 125}),
    # Table 3
    "lm75": (7, {0x0FA: 125, 0x032: 25, 0x001: 0.5, 0x1FF: -0.5, 0x1CE: -25, 0x192: -55}),
    # Table 5, where 128 °C has the same code as 127.9375 °C
    "tmp102": (4, {0x7FF: "invalid", 0x190: 25, 0x004: 0.25, 0xFFC: -0.25, 0xE70: -25,
                   0xC90: -55}),
    # Table 7-1, whose -256 °C is what the chip holds before its first conversion
    "tmp117": (0, {0x8000: "invalid", 0xF380: -25, 0xFFF0: -0.125, 0xFFFF: -0.0078125,
                   0x0C80: 25, 0x3200: 100}),
}
TMP117_ID = {0x0F: 0x0117}


def test_thermometers_give_the_values_in_their_datasheets_tables(gateway, i2c):
    examples = [(name, code << shift, celsius)
                for name, (shift, table) in TEMPERATURE_TABLES.items()
                for code, celsius in table.items()]

    found = poll(gateway, i2c,
                 [(name, words({0: word, **TMP117_ID})) for name, word, _ in examples])

    assert [(name, word, tags["temperature"])
            for (name, word, _), tags in zip(examples, found)] == examples


def test_meters_give_the_worked_examples_of_their_datasheets(gateway, i2c):
    ina226_id = {0xFE: 0x5449, 0xFF: 0x2260}

    ina219, ina226, backwards, bh1750 = poll(gateway, i2c, [
        ("ina219", words({1: 0x07D0, 2: 0x5D98})),  # Table 3
        ("ina226", words({1: 0x1F40, 2: 0x2570, **ina226_id})),  # Table 1
        ("ina226", words({1: 0x8300, **ina226_id})),  # "Shunt Voltage Register"
        ("bh1750", Bh1750(0b1000_0011_1001_0000))])  # "Read Format"

    assert ina219 == ina226 == {"shunt_voltage": 0.02, "bus_voltage": 11.98}
    assert backwards["shunt_voltage"] == -0.08
    assert round(bh1750["illuminance"]) == 28067


def test_flags_and_settings_beside_a_temperature_do_not_change_it(gateway, i2c):
    slow_and_shut_down = words({0: 0x0C80, 1: 0x07E4, 0x0F: 0x1117})

    found = poll(gateway, i2c, [
        ("lm75", words({0: 0x007F})),  # the further bits of a finer chip
        ("mcp9808", words({5: 0xC194, 6: 0x0054, 7: 0x0401})),  # two alarms
        ("tmp102", words({0: 0x0C81})),  # extended mode
        ("tmp117", words({0: 0x0C80, 0x0F: 0x1116})),  # another chip
        ("tmp117", slow_and_shut_down)])

    assert [tags["temperature"] for tags in found] == [0, 25.25, "invalid", "offline", 25]
    assert slow_and_shut_down.registers[1] == 0x0224


def test_a_reading_at_the_end_of_a_chips_range_is_invalid(gateway, i2c):
    *thermometers, ad7418 = poll(gateway, i2c, [
        ("lm75", words({0: 0x7F80})), ("ad7416", words({0: 0x7FC0})),
        ("tmp117", words({0: 0x7FFF, **TMP117_ID})), ("sht3x", Sht3x(0xFFFF, 0x8000)),
        ("mcp9808", words({5: 0xFFFF, 6: 0x0054, 7: 0x0400})),
        ("ad7418", words({0: 0x1900, 4: 0xFFC0}))])

    assert [tags["temperature"] for tags in thermometers] == ["invalid"] * 5
    assert ad7418 == {"temperature": 25, "voltage": "invalid"}


def test_an_overflow_spoils_the_current_and_power_that_a_device_adds(gateway, i2c):
    sound = {1: 1000, 2: 0x2570, 3: 500, 4: 1000, 0xFE: 0x5449, 0xFF: 0x2260}
    cases = [
        ("ina219", {}, set()),
        ("ina219", {2: 0x2571}, {"shunt_voltage", "current", "power"}),
        ("ina219", {1: 32000, 4: 32000}, {"shunt_voltage", "current", "power"}),
        ("ina226", {1: 0xFFFF, 4: 0xFFFF}, set()),
        ("ina226", {4: 0x7FFF}, {"current", "power"}),
        ("ina226", {1: 0x8000}, {"shunt_voltage", "current", "power"}),
        ("ina226", {2: 0x7FFF}, {"bus_voltage", "power"})]

    found = poll(gateway, i2c, [(name, words(sound | registers)) for name, registers, _ in cases],
                 tags={"current": {"register": 4, "type": "int16"},
                       "power": {"register": 3, "type": "uint16"}})

    assert [{tag for tag, value in tags.items() if isinstance(value, str)}
            for tags in found] == [spoiled for *_, spoiled in cases]


def test_a_chip_that_drops_out_of_one_read_is_read_again(gateway, i2c):
    class DropsOut(RegisterChip):
        has_dropped_out = False

        def read(self, count):
            if self.pointer == 0 and not self.has_dropped_out:
                self.has_dropped_out = True
                return b"\xff" * count
            return super().read(count)

    found = poll(gateway, i2c, [
        ("lm75", DropsOut({0: 0x1900}, width=2)), ("ad7416", DropsOut({0: 0x1900}, width=2)),
        ("tmp117", DropsOut({0: 0x0C80, **TMP117_ID}, width=2)),
        ("pca9554", DropsOut({0: 0})), ("pcf8574", DropsOut({0: 0}))])

    assert [set(tags.values()) for tags in found] == [{25}, {25}, {25}, {False}, {False}]
