"""What `check` says about the `server` section."""

import pytest

PLANT = """\
buses: {line: {driver: counter}}
devices:
  boiler:
    bus: line
    tags:
      supply: {type: int16, scale: 0.1}
      energy: {type: uint32, scale: 0.1}
      setpoint: {writable: true, max: 90}
      name: {type: string, length: 4}
  tank: {bus: line, tags: {level: {}}}
server:
  """


def points(text, table="holding"):
    return f"units: {{1: {{{table}: {{{text}}}}}}}"


def heartbeat(safe, point="0: {heartbeat: plc}"):
    return f"heartbeats: {{plc: {{timeout: 1s, safe: {{{safe}}}}}}}\n  {points(point)}"


@pytest.mark.parametrize("server, culprit, words", [
    (points("0: boiler.suply"), "boiler.suply", 'did you mean "boiler.supply"?'),
    (points("0: boiler.supply, 1: boiler.setpoint"), "1: boiler.set",
     "boiler.setpoint overlaps boiler.supply, which takes 0-1 (plant.yaml:12)"),
    (points("16: tank.level, 0x10: tank.level"), "0x10", "overlaps tank.level, which takes 16"),
    (points("65535: boiler.supply"), "65535", "run past address 65535"),
    (points("400001: tank.level"), "400001", "expected an address from 0 to 65535"),
    (points("0: boiler.energy"), "0: b", 'needs a "type", since float32 would drop its digits'),
    (points("0: {tag: tank.level, scael: 2}"), "scael", 'did you mean "scale"?'),
    (points("0: {tag: tank.level, scale: 0.0}"), "0.0", '"scale" cannot be 0'),
    (points("0: {type: int16}"), "0: {", '"tag" is missing'),
    (points("0: [tank.level]"), "[", "expected a tag's name, not a list"),
    (points("0: {tag: boiler.name, type: int16}"), "int16", "a string is served as a string"),
    (points("0: {tag: tank.level, length: 22}"), "22", '"length" does not apply to a number'),
    (points("0: {tag: tank.level, field: age, type: int16}"), "int16", "is always a uint32"),
    (points("0: {tag: tank.level, field: age, on_bad: hold}"), "hold}", "does not apply"),
    (points("0: {tag: tank.level, on_bad: -1}"), "-1", "does not fit tank.level as uint16"),
    (points("0: {tag: tank.level, writable: true}"), "true", "cannot be written"),
    (points("0: tank.level", "coil"), "0: t", "tank.level is not a bool"),
    (points("0: {tag: tank.level, field: quality}", "coil"), "quality", "needs a register"),
    ("on_bad: keep", "keep", "expected exception, hold, nan or a number"),
    ("units: {256: {}}", "256", "expected a unit from 0 to 255"),
    ("units: {1-5: {}, 3: {}}", "3", "unit 3 is described twice"),
    ("default_unit: 2", "2", "there is no unit 2"),
    ("units: {1: {mirror: boilr}}", "boilr", 'did you mean "boiler"?'),
    ("units: {1: {mirror: boiler}}", "boiler", "no tags in Modbus registers"),
    ("units: {1: {forward: line}}", "line", "driver counter cannot pass Modbus requests on"),
    ("units: {1: {writable: true}}", "true", 'only a unit with "forward"'),
    ("listen: 502", "502", "expected an IP address and a port"),
    ("listen: 127.0.0.1:70000", "127", "and a port from 1 to 65535"),
    ("listen: [0.0.0.0:502, 127.0.0.1:502]", "[", "cannot listen on both"),
    ("listen: []", "[", "at least one address"),
    ("allow_read: [192.0.2.1, scada.example]", "scada", "expected an IP address"),
    ("allow_write: 192.0.2.10/24", "192", "192.0.2.10 for one host or 192.0.2.0/24 for all"),
    ("max_clients: 10001", "10001", "from 1 to 10000"),
    (heartbeat("boiler.setpoint: 95"), "95", "95 is above the maximum of 90"),
    (heartbeat("boiler.setpoint: low"), "low", "expected a value for boiler.setpoint"),
    (heartbeat("tank.level: 0"), "0", "tank.level is not writable"),
    (heartbeat("boiler.setpoint: 1", "0: tank.level"), "plc", "no client could write it"),
    (points("0: {heartbeat: plc}"), "plc", 'there is no "plc" under "heartbeats"'),
])
def test_a_mistake_is_told_once_with_its_place(gateway, server, culprit, words):
    (mistake,) = gateway.mistakes(PLANT + server)
    assert mistake.startswith(f"plant.yaml:12:{3 + server.index(culprit)}: ") and words in mistake


def test_neighbours_from_different_devices_get_a_warning_unless_they_cannot_fail(gateway):
    def warnings(text):
        return gateway.configure(PLANT + points(text)).command("check").stderr

    assert "belong to different devices" in warnings("0: boiler.supply, 2: tank.level")
    assert warnings("0: boiler.supply, 2: {tag: tank.level, on_bad: hold}, 3: tank._online") == ""
    assert warnings("0: boiler.supply, 200: tank.level") == ""


@pytest.mark.parametrize("table, gaps, address, is_warned", [
    ("holding", "zero", 26, True), ("holding", "zero", 100, True), ("holding", "zero", 124, True),
    ("holding", "zero", 125, False), ("coil", "zero", 1999, True), ("coil", "zero", 2000, False),
    ("holding", "exception", 1, True), ("holding", "exception", 2, False),
])
def test_two_devices_get_that_warning_as_far_as_one_read_reaches(gateway, table, gaps, address,
                                                                 is_warned):
    said = gateway.configure(f"""
        buses: {{line: {{driver: counter}}}}
        devices:
          a: {{bus: line, tags: {{run: {{type: bool}}}}}}
          b: {{bus: line, tags: {{run: {{type: bool}}}}}}
        server: {{gaps: {gaps}, units: {{1: {{{table}: {{0: a.run, {address}: b.run}}}}}}}}
    """).command("check").stderr
    assert ("belong to different devices" in said) == is_warned


def test_check_shows_the_served_map(gateway):
    gateway.configure(PLANT + points("0: boiler.supply, 2: {tag: boiler.setpoint, scale: 0.5}"))
    details = gateway.command("check", "--details").stdout
    lines = [" ".join(line.split()) for line in details.splitlines()]
    assert lines[lines.index("server: up to 256 clients") + 1:][:5] == [
        "listens on 127.0.0.1:502",
        "1 unit, 2 points",
        "unit 1: read by anyone; written by this machine",
        "holding 0-1 float32 ABCD read boiler.supply",
        "holding 2 uint16 ABCD read, write boiler.setpoint, scale 0.5",
    ]
