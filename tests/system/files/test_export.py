"""`tagway export` and `tagway maps`."""

import csv
import io
import json
import struct

import pytest
import yaml

from support import mbpoll
from support.gateway import PROJECT
from support.ports import free_port

PLANT = """\
buses:
  line: {driver: modbus-tcp, host: 127.0.0.1, simulate: true}
devices:
  boiler:
    bus: line
    tags:
      supply: {holding: 0, type: int16, scale: 0.1, unit: °C, simulate: 61.5}
      setpoint: {holding: 1, scale: 0.5, writable: true, simulate: 70, description: "=1|*a*"}
      energy: {input: 0, type: uint32, scale: 0.01, unit: kWh, simulate: 1234567.89}
      reset: {holding: 2, writable: true, every: never}
      model: {holding: 10, type: string, length: 5}
      pump: {coil: 0, writable: true}
      flame: {discrete: 0}
  meter:
    bus: line
    address: 2
    tags:
      power: {input: 12, type: float32, order: CDAB, unit: W, simulate: 1500.25}
      alarm: {holding: 5, bit: 3}
      mode: {holding: 5, bits: 4-6}
"""
UNITS = """\
  units:
    1:
      holding:
        0: boiler.supply
        2: {tag: boiler.setpoint, type: int16, scale: 0.1, offset: 20}
        3: {tag: boiler.energy, type: float64, order: DCBA}
      input: {100: {tag: boiler.supply, field: quality}}
      coil: {0: boiler.pump}
    2: {mirror: meter}
    10-11: {forward: line}
"""
SERVED = PLANT + "server:\n" + UNITS


def export(gateway, *arguments):
    return json.loads(gateway.command("export", "--format", "json", *arguments).stdout)


def decode(port, row):
    """As a SCADA engineer would, knowing only the row."""
    words = mbpoll.read(port, row["table"], row["address"], row["count"], row["unit_id"])
    words = words[::-1] if row["order"] in ("CDAB", "DCBA") else words
    byte_order = "<" if row["order"] in ("BADC", "DCBA") else ">"
    data = struct.pack(byte_order + "H" * len(words), *words)
    letter = {"int16": "h", "uint16": "H", "float32": "f", "float64": "d"}[row["type"]]
    return struct.unpack(">" + letter, data)[0] * row["scale"] + row["offset"]


def test_a_client_that_knows_only_the_export_reads_the_true_values(gateway):
    port = free_port()
    wanted = {"boiler.supply": 61.5, "boiler.setpoint": 70, "boiler.energy": 1234567.89,
              "meter.power": 1500.25}
    gateway.start(f"{SERVED}  listen: 127.0.0.1:{port}")
    for name in wanted:
        gateway.wait_for_tag(name, quality="simulated")

    rows = [row for row in export(gateway, *wanted) if row["field"] == "value"]
    assert {row["tag"]: decode(port, row) for row in rows} == pytest.approx(wanted, rel=1e-12)


def test_every_point_has_a_row_with_its_reference_and_access(gateway):
    rows = export(gateway.configure(SERVED))

    assert [(row["unit_id"], row["modicon"], row["tag"], row["field"], row["bits"], row["unit"],
             row["access"]) for row in rows] == [
        (1, "00001", "boiler.pump", "value", None, "", "read-write"),
        (1, "40001", "boiler.supply", "value", None, "°C", "read"),
        (1, "40003", "boiler.setpoint", "value", None, "", "read-write"),
        (1, "40004", "boiler.energy", "value", None, "kWh", "read"),
        (1, "30101", "boiler.supply", "quality", None, "", "read"),
        (2, "40006", "meter.alarm", "value", "3", "", "read"),
        (2, "40006", "meter.mode", "value", "4..6", "", "read"),
        (2, "30013", "meter.power", "value", None, "W", "read"),
        (10, None, None, "forward", None, None, "read"),
        (11, None, None, "forward", None, None, "read"),
    ]


def test_all_references_have_six_digits_once_one_needs_them(gateway):
    gateway.configure(PLANT + "server: {units: {1: {coil: {0: boiler.pump, 9999: boiler.flame}}}}")

    assert [row["modicon"] for row in export(gateway)] == ["000001", "010000"]


def test_a_description_stays_text_in_csv_and_markdown(gateway):
    gateway.configure(SERVED)
    as_csv, as_markdown = (gateway.command("export", "*.setpoint", "--format", name).stdout
                           for name in ("csv", "markdown"))

    [row] = csv.DictReader(io.StringIO(as_csv))
    assert (row["address"], row["scale"], row["description"]) == ("2", "0.1", "'=1|*a*")
    header, rule, line = as_markdown.splitlines()
    assert header.split(" | ")[1:4] == ["table", "address", "modicon"]
    assert line.endswith(r"| read-write | =1\|\*a\* |")
    assert header.count("|") == rule.count("|") == line.count("|") - 1


def test_a_layout_can_be_pasted_and_then_serves_everything(gateway):
    layout = gateway.configure(PLANT).command("export", "--layout", "*").stdout
    gateway.configure(f"{PLANT}server:\n{layout}")

    assert gateway.command("check").stderr == ""
    assert [(row["unit_id"], row["modicon"], row["tag"], row["type"])
            for row in export(gateway)] == [
        (1, "00001", "boiler.pump", "bool"),
        (1, "10001", "boiler.flame", "bool"),
        (1, "40001", "boiler.supply", "float32"),
        (1, "40003", "boiler.setpoint", "float32"),
        (1, "40005", "boiler.energy", "float64"),
        (1, "40009", "boiler.model", "string"),
        (1, "40137", "boiler.reset", "uint16"),
        (2, "10001", "meter.alarm", "bool"),
        (2, "40001", "meter.power", "float32"),
        (2, "40003", "meter.mode", "uint16"),
    ]
    assert gateway.command("export", "--layout", "*").stdout == ""


def test_a_device_stands_for_its_tags(gateway):
    gateway.configure(SERVED)

    assert export(gateway, "meter") == export(gateway, "meter.*") != []
    assert "boiler.flame" in gateway.command("export", "--layout", "boiler").stdout


def test_a_layout_leaves_served_tags_and_units_alone(gateway):
    layout = gateway.configure(SERVED).command("export", "--layout", "*.[fm]*", "boiler._online")

    assert yaml.safe_load(layout.stdout) == {"units": {3: {
        "discrete": {0: "boiler.flame", 1: "boiler._online"},
        "holding": {0: {"tag": "boiler.model", "type": "string", "length": 5}}}}}


def test_a_layout_says_when_it_would_end_the_implied_default_unit(gateway):
    gateway.configure(PLANT + "server: {units: {7: {mirror: meter}}}")

    assert "default_unit: 7" in gateway.command("export", "--layout", "boiler.*").stderr


def test_a_layout_that_needs_too_many_units_prints_nothing(gateway):
    devices = ", ".join(f"d{number}: {{bus: b, tags: {{t: }}}}" for number in range(248))
    gateway.configure(f"buses: {{b: {{driver: counter}}}}\ndevices: {{{devices}}}")

    result = gateway.command("export", "--layout", "*", status=1)
    assert result.stdout == "" and "not enough" in result.stderr


@pytest.mark.parametrize("text, arguments, cause", [
    (PLANT, [], 'no "server"'),
    (SERVED, ["boilr.*"], "no served tag matches"),
    (SERVED, ["boiler.*", "metr.*"], 'no served tag matches "metr.*"'),
    (SERVED, ["--layout", "boilr.*"], "no tag matches"),
])
def test_nothing_to_export_is_a_failure(gateway, text, arguments, cause):
    assert cause in gateway.configure(text).command("export", *arguments, status=1).stderr


def test_every_shipped_map_is_listed_with_its_description(gateway):
    shipped = {(path.parent.name, path.stem): yaml.safe_load(path.read_text(encoding="utf-8"))
               for path in PROJECT.glob("mappings/*/*.yaml")}

    rows = json.loads(gateway.command("maps", "--format", "json").stdout)
    assert shipped and {(row["kind"], row["map"]): (row["description"], row["tags"])
                        for row in rows} == {
        name: (content["description"], len(content.get("tags") or {}))
        for name, content in shipped.items()}


def test_maps_beside_the_configuration_come_first(gateway):
    (gateway.folder / "mappings").mkdir()
    (gateway.folder / "mappings" / "eastron-sdm630.yaml").write_text("description: Ours")

    rows = json.loads(gateway.command("maps", "*630", "--format", "json").stdout)
    assert [row["from"] for row in rows] == ["local", "installed"]
    assert rows[0]["description"] == "Ours"
    assert 'no map matches "nil"' in gateway.command("maps", "*630", "nil", status=1).stderr
