"""The sysfs driver on the kernel's hwmon and IIO drivers."""

import yaml

from rig.guest import load
from rig.i2c import RegisterChip
from support.readings import values

BUS = "buses: {linux: {driver: sysfs, every: 200ms}}\n"


def test_what_scan_prints_reads_hwmon_and_iio_with_the_kernels_scale(gateway, lm75_hwmon,
                                                                     ads1015_iio):
    lm75_hwmon.chip.registers[0] = 0xE680
    ads1015_iio.chip.registers[0] = 0xC180  # -1000 steps of 1 mV

    found = yaml.safe_load(gateway.configure(BUS).command("scan", "linux").stdout)["devices"]
    ours = {device["name"]: device for device in found.values()
            if device["name"] in ("lm75", "ads1015")}
    rows = gateway.configure(BUS + yaml.safe_dump({"devices": ours})).poll()

    assert (rows["lm75.temperature"]["value"], rows["lm75.temperature"]["unit"]) == (-25.5, "°C")
    assert (rows["ads1015.voltage0"]["value"], rows["ads1015.voltage0"]["unit"]) == (-1, "V")
    assert rows["ads1015.voltage0_voltage1"]["value"] == -1


def test_a_chip_is_followed_when_another_takes_its_number(gateway, i2c, lm75_hwmon):
    i2c.chips[0x49] = RegisterChip({0: 0x5000}, width=2)
    gateway.start(BUS + """devices:
      cabinet: {bus: linux, name: lm75, parent: "*-0048", tags: {temperature: {channel: temp1}}}""")
    gateway.wait_for_tag("cabinet.temperature", value=25)

    i2c.unbind(0x48)
    (usurper,) = i2c.bind("lm75", "lm75", 0x49).glob("hwmon/hwmon*")
    assert usurper.name == lm75_hwmon.folder.name
    gateway.wait_for_tag("cabinet.temperature", quality="offline")

    i2c.bind("lm75", "lm75", 0x48)
    assert gateway.wait_for_tag("cabinet.temperature", quality="good")["value"] == 25


def test_an_mcp3422_is_known_by_its_driver_and_read_in_volts(gateway, i2c):
    class Mcp3422:
        configuration = 0

        def write(self, data):
            self.configuration = data[0] & 0x7F

        def read(self, count):
            """1000 steps, which at 12 bits are 1 mV each."""
            return bytes([0x03, 0xE8, self.configuration, self.configuration])[:count]

    i2c.chips[0x68] = Mcp3422()
    i2c.bind("mcp3422", "mcp3422", 0x68)

    assert values(gateway.configure(BUS + f"""devices:
      adc: {{bus: linux, name: {i2c.number}-0068, tags: {{v: {{channel: in_voltage0}}}}}}
    """).poll()) == {"adc.v": 1}


def test_an_open_max31856_is_invalid_and_not_offline(gateway, spi):
    status = 0x0F
    registers = bytearray(0x20)
    registers[0x0C:0x0F] = b"\x06\x4f\x00"  # 100.9375 °C

    def answer(frame):
        first = frame.data[0] & 0x7F
        return b"\0" + registers[first:first + len(frame.data) - 1]

    spi.chips[spi.kernel_chips["max31856"]] = answer
    load("max31856")
    gateway.configure(BUS + """devices:
      flue: {bus: linux, name: max31856, tags: {t: {channel: in_temp}}}""")
    assert values(gateway.poll()) == {"flue.t": 100.9375}

    registers[status] = 0x01
    assert values(gateway.poll(status=None)) == {"flue.t": "invalid"}
