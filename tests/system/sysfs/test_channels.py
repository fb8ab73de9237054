"""The sysfs driver on a folder that is laid out as /sys. The kernel tests have the real one."""

import shutil

import pytest
import yaml

from support.readings import values
from support.waiting import wait_for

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


# The driver, the channel, its files as that driver fills them, and the true value.
@pytest.mark.parametrize("driver, channel, files, value", [
    ("bme680_i2c", "in_humidityrelative", {"input": 43.215}, 43.215),
    ("hts221_i2c", "in_temp", {"raw": 300, "offset": 1000, "scale": 0.02}, 26),
    ("hts221_spi", "in_humidityrelative", {"raw": -2000, "offset": -8000, "scale": -0.004}, 40),
    ("mcp3422", "in_voltage0", {"raw": 1000, "scale": 0.001}, 1),
    ("mpl3115", "in_temp", {"raw": 400, "scale": 0.0625}, 25),
    ("adc084s021", "in_voltage0", {"raw": 128, "scale": 3300}, 1.65),
    ("sensirion,sdp500", "in_pressure", {"raw": 6000, "scale": 0.016666666}, 0.1),
    ("icp10100", "in_temp", {"raw": 32768, "offset": -45000, "scale": 2.670288}, 42.5),
    ("bmc150_accel_i2c", "in_temp", {"raw": 4, "offset": 23, "scale": 0.5}, 25),
    # As they would be in a kernel that has been mended.
    ("bme680_i2c", "in_humidityrelative", {"input": 43215}, 43.215),
    ("mcp3422", "in_voltage0", {"raw": 1000, "scale": 0.001953}, 0.001953),
    ("adc084s021", "in_voltage0", {"raw": 128, "scale": 12.890625}, 1.65),
])
def test_a_driver_that_departs_from_the_kernels_units_is_corrected(gateway, add_sensor, driver,
                                                                   channel, files, value):
    folder = add_sensor("iio:device0", "1-0068", name="1-0068",
                        **{f"{channel}_{ending}": text for ending, text in files.items()})
    (folder.parent / "driver").symlink_to(f"../../bus/i2c/drivers/{driver}")

    assert values(gateway.configure(
        BUS + f"  d: {{bus: linux, name: 1-0068, tags: {{v: {{channel: {channel}}}}}}}"
    ).poll()) == {"d.v": pytest.approx(value, rel=1e-6)}


@pytest.mark.parametrize("driver, channel, files, keys, value, advice", [
    ("mcp3422", "in_voltage0", {"raw": 1500, "scale": 0.001}, "scale: 1000", 1.5, "remove those"),
    ("bme680", "in_humidityrelative", {"input": 43.5}, "scale: 1000", 43.5, "remove those"),
    ("icp10100", "in_temp", {"raw": 32768, "offset": -45000, "scale": 2.670288},
     "offset: 75.163", 42.5, "remove those"),
    ("max31865", "in_temp", {"raw": 8992, "scale": 31.25}, "offset: -256", 25, "raw: true"),
    ("max31865", "in_temp", {"raw": 32767, "scale": 31.25}, "offset: -256", "invalid", "raw: true"),
    # No offset can make up for a wrong scale, so this one is a calibration.
    ("mpl3115", "in_temp", {"raw": 400, "scale": 0.0625}, "offset: -1", 24, "are corrected"),
])
def test_a_tag_that_makes_up_for_its_driver_is_not_corrected_twice(gateway, add_sensor, driver,
                                                                   channel, files, keys, value,
                                                                   advice):
    add_sensor("iio:device0", "a", name=driver,
               **{f"{channel}_{ending}": text for ending, text in files.items()})
    gateway.configure(
        BUS + f"  d: {{bus: linux, name: {driver}, tags: {{v: {{channel: {channel}, {keys}}}}}}}")

    assert values(gateway.poll(status=None)) == {"d.v": pytest.approx(value, rel=1e-4)}
    gateway.start().wait_for_tag("d.v", quality="invalid" if value == "invalid" else "good")
    wait_for(lambda: advice in gateway.log(), gateway.log)
    assert "tag d.v: the kernel's driver" in gateway.log()


def test_scan_warns_of_an_implausible_reading(gateway, add_sensor):
    add_sensor("iio:device0", "a", name="new", in_humidityrelative_input=43.2, in_temp_input=21500)
    add_sensor("hwmon0", "b", name="board", temp1_input=-128000, in0_input=0)

    lines = gateway.configure(BUS).command("scan", "linux").stdout.splitlines()

    assert [line.split(",")[0].strip() for line in lines if "implausible" in line] == [
        "# warning: temp1 reads -128 °C", "# warning: in_humidityrelative reads 0.0432 %RH"]


@pytest.mark.parametrize("raw, fault, celsius, ratio", [
    (8192, 0, "refused", 8192), (8192, 1, "invalid", "invalid"), (32767, 0, "invalid", "invalid")])
def test_a_max31865_gives_only_its_ratio_and_only_without_a_fault(gateway, add_sensor, raw, fault,
                                                                  celsius, ratio):
    add_sensor("iio:device0", "spi0.0", name="max31865", in_temp_raw=raw, in_temp_scale=31.25,
               fault_ovuv=fault)

    assert "raw: true" in gateway.configure(BUS).command("scan", "linux").stdout
    assert values(gateway.configure(BUS + """
      rtd: {bus: linux, name: max31865, tags: {celsius: {channel: in_temp},
                                               ratio: {channel: in_temp, raw: true}}}
    """).poll(status=None)) == {"rtd.celsius": celsius, "rtd.ratio": ratio}


def test_a_hwmon_driver_with_its_files_under_device_is_found(gateway, add_sensor):
    folder = add_sensor("hwmon0", "platform/f71882fg.656")
    (folder / "device").symlink_to("../..")
    (folder / "device/name").write_text("f71882fg\n")
    (folder / "device/temp1_input").write_text("41000\n")

    output = gateway.configure(BUS).command("scan", "linux").stdout

    assert values(gateway.configure(BUS.replace("devices:\n", output)).poll()) == {
        "f71882fg_f71882fg_656.temperature": 41}


def test_a_channel_that_cannot_be_read_spoils_no_other(gateway, add_sensor):
    folder = add_sensor("hwmon0", "a", name="board", temp1_input=1000, temp1_label="ambient",
                        temp5_input=5000, temp5_label="ambient")
    for number in (2, 3, 4):
        (folder / f"temp{number}_input").mkdir()

    output = gateway.configure(BUS).command("scan", "linux").stdout
    found = values(gateway.configure(BUS.replace("devices:\n", output)).poll(status=None))
    assert [found[f"board_a.temperature{number}"] for number in range(1, 6)] == [
        1, "refused", "refused", "refused", 5]

    gateway.start().wait_for_tag("board_a.temperature2", quality="refused")
    (folder / "temp2_input").rmdir()
    (folder / "temp2_input").write_text("2000\n")
    gateway.wait_for_tag("board_a.temperature2", value=2)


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
