"""The keys of the i2c driver, and its simulation. The kernel tests have the real transfers."""

import pytest

from support.gateway import PROJECT
from support.waiting import wait_for

SIMULATED = "buses: {board: {driver: i2c, simulate: true, every: 50ms}}\ndevices:\n"
MAPS = sorted(path.stem for path in (PROJECT / "mappings" / "i2c").glob("*.yaml"))


@pytest.mark.parametrize("device, message", [
    ("address: 0x90", "0x90 is an 8-bit address, with the read/write bit; expected the 7-bit one, "
                      "0x48"),
    ("address: 0x07", "0x07 is reserved"),
    ("address: 0x78", "0x78 is reserved"),
    ("address: 0x2A5", "needs \"ten_bit\""),
    ("address: 0x48, mux: 0x70", "both \"mux\" and \"channel\""),
    ("address: 0x70, mux: 0x70, channel: 1", "is the multiplexer of device d"),
    ("address: 0x48, pec: true, repeated_start: false", "PEC needs"),
    ("address: 0x48, setup: {write: 1, verify: true}", "no \"register\" to read"),
    ("address: 0x48, setup: {register: 1, write: [1, 2], mask: 1}", "as many bytes as \"write\""),
    ("address: 0x48, setup: {register: 1, write: 256}", "from 0 to 255"),
    (f"address: 0x48, setup: {{register: 1, write: {[0] * 300}, verify: true}}", "1 to 32 bytes"),
    ("address: 0x48, identity: {register: 1, expect: []}", "1 to 32 bytes"),
    (f"address: 0x48, invalid_if: {{register: 1, holds: {[0] * 33}}}", "1 to 32 bytes"),
    ("address: 0x48, identity: {register: 1}", "\"expect\" is missing"),
])
def test_a_mistake_in_a_device_is_named_with_its_line(gateway, device, message):
    first = gateway.mistakes(
        SIMULATED + f"  d: {{bus: board, {device}, tags: {{v: {{register: 0}}}}}}")[0]

    assert first.startswith("plant.yaml:3:") and message in first


@pytest.mark.parametrize("device, tag, message", [
    ("", "type: uint16", "expected \"register\" or \"command\""),
    ("pointer: none,", "register: 0", "has no \"register\""),
    ("", "register: 0x100", "needs \"pointer: 16\""),
    ("", "register: 0, wait: 5ms", "no \"command\" to wait for"),
    ("", "register: 0, byte: 255, type: uint16", "beyond a reply of 256 bytes"),
    ("", "register: 0, byte: 2, reply_length: 2", "beyond a reply of 2 bytes"),
    ("", "register: 0, fault_bits: 0x100", "at most the 8 bits"),
    ("", "register: 0, command: 1, writable: true", "a measurement cannot be written"),
    ("crc: {polynomial: 0x31},", "register: 0, writable: true", "whole blocks of 2 bytes"),
    ("setup: {register: 3, write: 1, verify: true},", "register: 3, bit: 0, writable: true",
     "it would undo a write"),
])
def test_a_mistake_in_a_tag_is_named_with_its_line(gateway, device, tag, message):
    first = gateway.mistakes(
        SIMULATED + f"  d: {{bus: board, address: 0x48, {device}\n    tags: {{v: {{{tag}}}}}}}")[0]

    assert first.startswith("plant.yaml:4:") and message in first


def test_an_address_may_repeat_only_on_different_channels(gateway):
    def two(first, second):
        return SIMULATED + f"""
          a: {{bus: board, address: 0x48, map: lm75, {first}}}
          b: {{bus: board, address: 0x48, map: lm75, {second}}}"""

    gateway.configure(two("mux: 0x70, channel: 0", "mux: 0x70, channel: 1")).command("check")
    for other in ("", "mux: 0x70, channel: 0"):
        assert "address" in gateway.mistakes(two("mux: 0x70, channel: 0", other))[0]


def test_an_absent_or_wrong_port_is_explained_and_stops_nothing(gateway, tmp_path):
    (tmp_path / "plain").touch()
    gateway.start("""
        buses: {absent: {driver: i2c, port: nothing}, wrong: {driver: i2c, port: plain}}
        devices: {cabinet: {bus: absent, address: 0x48, map: lm75}}""")

    gateway.wait_for_tag("cabinet.temperature", quality="offline")
    wait_for(lambda: "plain is not an I2C adapter" in gateway.log(), "the second bus")
    assert "is the module i2c-dev loaded?" in gateway.bus("absent")["last_error"]


def test_every_ready_map_is_simulated(gateway):
    rows = gateway.configure(SIMULATED + "".join(
        f"  {name}: {{bus: board, address: {0x10 + index}, map: {name}}}\n"
        for index, name in enumerate(MAPS))).poll()

    assert {row["quality"] for name, row in rows.items() if "._" not in name} == {"simulated"}
    for name in ("lm75", "ad7416", "ad7418", "tmp102", "tmp117", "mcp9808", "sht3x"):
        assert 18 < rows[f"{name}.temperature"]["value"] < 28


def test_a_simulated_chip_keeps_what_is_written_and_can_be_probed(gateway):
    gateway.start(SIMULATED + """
      io: {bus: board, address: 0x20, map: pcf8574, writable: [pin0, pin1]}
      gas:
        bus: board
        address: 0x61
        pointer: 16
        crc: {polynomial: 0x31, initial: 0xFF}
        tags:
          altitude: {register: 0x5102, type: uint16, writable: true}
          level: {register: 0x0300, type: float32, simulate: 400}
      fixed: {bus: board, address: 0x48, map: lm75, tags: {temperature: {simulate: -25}}}""")

    for tag, value in [("io.pin0", False), ("io.pin1", True), ("gas.altitude", 1234)]:
        gateway.command("write", tag, str(value).lower())
    for tag, value in [("io.pin0", False), ("io.pin1", True), ("gas.altitude", 1234),
                       ("gas.level", 400)]:
        gateway.wait_for_tag(tag, value=value)

    assert "bytes: E7 00" in gateway.command(
        "probe", "board", "--address", "0x48", "--register", 0).stdout
    assert "8-bit address" in gateway.command(
        "probe", "board", "--address", "0x90", status=2).stderr
    assert "0x61 is configured already, as gas" in gateway.command("scan", "board").stdout


def test_check_shows_that_one_measurement_serves_two_tags(gateway):
    gateway.configure(SIMULATED + "  air: {bus: board, address: 0x44, map: sht3x}")
    output = gateway.command("check", "--details").stdout

    assert output.count("write 24 00, wait 16 ms, read 4 bytes") == 1


def test_a_simulated_chip_keeps_what_is_written_over_a_reload(gateway):
    def plant(more):
        return f"""
            buses: {{board: {{driver: i2c, simulate: true, every: 50ms}}}}
            devices:
              io:
                bus: board
                address: 0x20
                tags: {{{more} limit: {{register: 2, type: uint16, writable: true}}}}
        """

    gateway.start(plant("")).command("write", "io.limit", 1234, "--timeout", "20s")

    gateway.configure(plant("level: {register: 1},")).command("reload")

    gateway.wait_for_tag("io.level", quality="simulated")
    assert gateway.wait_for_tag("io.limit", quality="simulated")["value"] == 1234
