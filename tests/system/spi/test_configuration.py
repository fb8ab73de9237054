"""The keys of the spi driver, and its simulation. The kernel tests have the real transfers."""

import pytest

BUS = "buses: {board: {driver: spi, port: absent}}\ndevices:\n"


@pytest.mark.parametrize("devices, message", [
    ("a: {bus: board, map: mcp3008}, b: {bus: board, map: mcp3208}", "a \"port\" of its own"),
    ("a: {bus: board, map: max6675, every: 100ms}", "at least 250 ms between two reads"),
    ("a: {bus: board, map: mcp3008, mode: 4}", "from 0 to 3"),
    ("a: {bus: board, read_flag: 0x8000, tags: {v: {register: 0}}}", "does not fit"),
    ("a: {bus: board, tags: {v: {send: 1, writable: true}}}", "cannot be written"),
    ("a: {bus: board, pointer: none, tags: {v: {bits: 0-3, every: never, writable: true}}}",
     "\"write_base\""),
])
def test_a_mistake_is_named_with_its_line(gateway, devices, message):
    first = gateway.mistakes(BUS + f"  {{{devices}}}")[0]

    assert first.startswith("plant.yaml:3:") and message in first


def test_a_chip_needs_a_port(gateway):
    assert "\"port\" is missing" in gateway.mistakes(
        "buses: {board: {driver: spi}}\ndevices: {a: {bus: board, map: mcp3008}}")[0]


def test_a_port_that_is_no_spi_device_is_explained(gateway, tmp_path):
    (tmp_path / "absent").touch()
    gateway.start(BUS + "  adc: {bus: board, map: mcp3008}")

    gateway.wait_for_tag("adc.ch0", quality="offline")
    assert "is not an SPI device" in gateway.bus("board")["last_error"]


def test_every_ready_map_is_simulated(gateway):
    gateway.start("""
        buses: {board: {driver: spi, simulate: true}}
        devices:
          small: {bus: board, map: mcp3008, tags: {ch3: {simulate: 1023}, ch4: {simulate: 0}}}
          large: {bus: board, map: mcp3208, tags: {ch7: {simulate: 4095}}}
          flue: {bus: board, map: max31855, tags: {temperature: {simulate: -100.25}}}
          kiln: {bus: board, map: max6675, tags: {temperature: {simulate: 900}}}
          valve: {bus: board, map: mcp4921, writable: true}""")

    for tag, value in {"small.ch3": 1023, "small.ch4": 0, "large.ch7": 4095,
                       "kiln.temperature": 900, "flue.temperature": -100.25,
                       "flue.open_circuit": False}.items():
        gateway.wait_for_tag(tag, value=value, quality="simulated")
    gateway.command("write", "valve.output", 4095)
    assert "does not fit" in gateway.command("write", "valve.output", 4096, status=None).stderr


def test_a_simulated_chip_keeps_what_is_written_over_a_reload(gateway):
    def plant(more):
        return f"""
            buses: {{board: {{driver: spi, simulate: true, every: 50ms}}}}
            devices:
              io:
                bus: board
                write_flag: 0x80
                tags: {{{more} limit: {{register: 2, type: uint16, writable: true}}}}
        """

    gateway.start(plant("")).command("write", "io.limit", 1234, "--timeout", "20s")

    gateway.configure(plant("level: {register: 1},")).command("reload")

    gateway.wait_for_tag("io.level", quality="simulated")
    assert gateway.wait_for_tag("io.limit", quality="simulated")["value"] == 1234
