"""The sysfs driver on a folder that is laid out as /sys. The kernel tests have the real one."""

import shutil

import pytest
import yaml

from support.readings import values

BUS = "buses: {linux: {driver: sysfs, root: sys, every: 50ms}}\ndevices:\n"


@pytest.fixture
def add_sensor(tmp_path):
    def add(entry, parent, **files):
        is_hwmon = entry.startswith("hwmon")
        folder = tmp_path / "sys/devices" / parent / ("hwmon" if is_hwmon else "") / entry
        link = tmp_path / "sys" / ("class/hwmon" if is_hwmon else "bus/iio/devices") / entry
        folder.mkdir(parents=True)
        for name, content in files.items():
            (folder / name).write_text(f"{content}\n")
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(folder)
        return folder

    return add


def test_what_scan_prints_gives_each_channel_in_its_unit(gateway, add_sensor):
    add_sensor("hwmon3", "i2c-1/1-0040", name="psu", temp1_input=-12345, temp1_label="in: 'let'",
               temp1_max=80000, in0_input=12010, curr1_input=1500, power1_average=18015000,
               energy1_input=123456789012345, humidity1_input=45500, fan1_input=900, fan2_input=0)
    add_sensor("iio:device0", "i2c-1/1-0076", name="bme280", in_temp_input=23450,
               in_pressure_input="101.325000000", in_humidityrelative_input=41250)
    add_sensor("iio:device1", "spi0.0", **{
        "name": "it's an adc", "in_voltage0_raw": 1000, "in_voltage_scale": 0.1,
        "in_voltage1_raw": 3, "in_voltage1_scale": 0.7,
        "in_voltage0-voltage1_raw": -10, "in_voltage-voltage_scale": 2,
        "in_temp_raw": 500, "in_temp_offset": -100, "in_temp_scale": 62.5, "in_proximity_raw": 7,
        "out_voltage0_raw": 1})

    output = gateway.configure(BUS).command("scan", "linux").stdout
    rows = gateway.configure(BUS.replace("devices:\n", output)).poll()

    assert {name: (value, rows[name]["unit"]) for name, value in values(rows).items()} == {
        "psu_1_0040.temperature": (-12.345, "°C"), "psu_1_0040.voltage": (12.01, "V"),
        "psu_1_0040.current": (1.5, "A"), "psu_1_0040.power": (18.015, "W"),
        "psu_1_0040.energy": (123456789.012345, "J"), "psu_1_0040.humidity": (45.5, "%RH"),
        "psu_1_0040.fan1": (900, "rpm"), "psu_1_0040.fan2": (0, "rpm"),
        "bme280_1_0076.temperature": (23.45, "°C"), "bme280_1_0076.pressure": (101.325, "kPa"),
        "bme280_1_0076.humidity": (41.25, "%RH"),
        "it_s_an_adc_spi0_0.voltage0": (0.1, "V"), "it_s_an_adc_spi0_0.voltage1": (0.0021, "V"),
        "it_s_an_adc_spi0_0.voltage0_voltage1": (-0.02, "V"),
        "it_s_an_adc_spi0_0.temperature": (25, "°C"), "it_s_an_adc_spi0_0.proximity": (7, "")}
    assert yaml.safe_load(gateway.command("scan", "linux").stdout) is None


def test_a_channel_with_no_true_value_is_not_good(gateway, add_sensor):
    add_sensor("hwmon0", "a", name="diode", temp1_input=127000, temp1_fault=1, temp2_input=30000,
               temp2_fault=0, temp3_input="", temp4_input="0x10")
    add_sensor("iio:device0", "b", name="adc", in_voltage0_raw=1000)

    assert values(gateway.configure(BUS + """
      diode: {bus: linux, name: diode, tags: {open: {channel: temp1}, sound: {channel: temp2},
                                              absent: {channel: temp9}}}
      empty: {bus: linux, name: diode, tags: {v: {channel: temp3}}}
      garbled: {bus: linux, name: diode, tags: {v: {channel: temp4}}}
      adc: {bus: linux, name: adc, tags: {unscaled: {channel: in_voltage0},
                                          counts: {channel: in_voltage0, raw: true, scale: 2}}}
    """).poll(status=None)) == {
        "diode.open": "invalid", "diode.sound": 30, "diode.absent": "refused", "empty.v": "offline",
        "garbled.v": "offline", "adc.unscaled": "refused", "adc.counts": 2000}


def test_a_differential_channel_takes_no_scale_or_offset_from_those_against_ground(gateway,
                                                                                   add_sensor):
    add_sensor("iio:device0", "a", **{
        "name": "adc", "in_voltage_scale": 5, "in_voltage_offset": -2048,
        "in_voltage0-voltage1_raw": 100, "in_voltage0-voltage1_scale": 2,
        "in_voltage2-voltage3_raw": 100})

    assert values(gateway.configure(BUS + """
      adc: {bus: linux, name: adc, tags: {scaled: {channel: in_voltage0-voltage1},
                                          unscaled: {channel: in_voltage2-voltage3}}}
    """).poll(status=None)) == {"adc.scaled": 0.2, "adc.unscaled": "refused"}


def test_a_repeated_name_is_never_guessed_at_and_numbers_do_not_matter(gateway, add_sensor):
    first = add_sensor("hwmon0", "i2c-1/1-0048", name="lm75", temp1_input=1000)
    second = add_sensor("hwmon1", "i2c-1/1-0049", name="lm75", temp1_input=2000)
    gateway.start(BUS + """
      vague: {bus: linux, name: lm75, tags: &tags {t: {channel: temp1}}}
      exact: {bus: linux, name: lm75, parent: "*-0049", tags: *tags}""")

    gateway.wait_for_tag("exact.t", value=2)
    gateway.wait_for_tag("vague.t", quality="offline")
    assert "pick one with \"parent\", such as 1-004" in gateway.device("vague")["last_error"]

    shutil.rmtree(first)
    shutil.rmtree(second)
    add_sensor("hwmon1", "i2c-4/4-0048", name="lm75", temp1_input=3000)
    gateway.wait_for_tag("exact.t", quality="offline")
    add_sensor("hwmon0", "i2c-4/4-0049", name="lm75", temp1_input=4000)
    assert gateway.wait_for_tag("exact.t", quality="good")["value"] == 4


@pytest.mark.parametrize("tags, message", [
    ("t: {channel: temp1_input}", "expected the channel \"temp1\""),
    ("t: {channel: temperature}", "expected a channel such as"),
    ("t: {channel: in_x/../../secret}", "expected a channel such as"),
    ("t: {channel: temp1, raw: true}", "only channels of IIO"),
    ("t: {channel: temp1}, u: {channel: in_temp}", "not of both"),
    ("t: {unit: V}", "\"channel\" is missing"),
])
def test_a_mistake_is_named_with_its_line(gateway, tags, message):
    first = gateway.mistakes(BUS + f"  d: {{bus: linux, name: x, tags: {{{tags}}}}}")[0]

    assert first.startswith("plant.yaml:3:") and message in first


def test_a_simulated_channel_is_plausible_for_its_unit(gateway):
    row = gateway.configure("""
        buses: {linux: {driver: sysfs, simulate: true}}
        devices: {air: {bus: linux, name: bme280, tags: {t: {channel: in_temp, unit: °C}}}}
    """).poll()["air.t"]

    assert row["quality"] == "simulated" and 18 < row["value"] < 28
