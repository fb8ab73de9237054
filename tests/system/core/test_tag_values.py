"""What the keys of a tag make of raw bits, and where those keys may stand."""

import struct

import pytest


def float_bits(number):
    return struct.unpack(">I", struct.pack(">f", number))[0]


def test_raw_bits_become_values(gateway):
    cases = {
        "scaled": ("start: 231, scale: 0.1", 23.1),
        "shifted": ("start: 0xFFF6, type: int16, scale: 0.5, offset: -40", -45),
        "not_octal": ("start: 0100", 100),
        "quoted": ('start: "0x10", scale: "2"', 32),
        "any_case": ("start: 0xFF, TYPE: Int8", -1),
        "wide": ("start: -1, type: uint64", 2**64 - 1),
        "odd": ("start: 9007199254740993, type: int64", 2**53 + 1),
        "single": (f"start: {float_bits(230.1)}, type: float32", 230.1),
        "decimal": ("start: 0x1234, type: bcd16", 1234),
        "flag": ("start: 1, bit: 3", True),
        "name": ("type: string, length: 5, text: Größenwahn", "Größ"[:3] + "Ã"),
        "at_the_limit": ("start: 1500, scale: 0.1, valid: [-40, 150]", 150),
    }
    tags = ", ".join(f"{name}: {{{keys}}}" for name, (keys, _) in cases.items())
    gateway.configure(f"buses: {{b: {{driver: counter}}}}\n"
                      f"devices: {{d: {{bus: b, tags: {{{tags}}}}}}}")

    values = {name: row["value"] for name, row in gateway.poll().items()}

    assert values == {f"d.{name}": value for name, (_, value) in cases.items()}


@pytest.mark.parametrize("keys", [
    "start: 0x8000, type: int16, scale: 0.1, invalid: 0x8000",
    "start: 0x8000, type: int16, invalid: [1, -32768]",
    "start: 1501, scale: 0.1, valid: [-40, 150]",
    "start: 0x7FC00000, type: float32",
    f"start: {float_bits(-999)}, type: float32, invalid: -999",
    "start: 0x7F7FFFFF, type: float32, invalid: 0x7F7FFFFF",
    "start: 0x12A4, type: bcd16",
])
def test_a_reading_that_means_nothing_is_invalid(gateway, keys):
    gateway.configure("buses: {b: {driver: counter}}\n"
                      "devices: {d: {bus: b, tags: {x: {%s}}}}" % keys)

    row = gateway.poll(status=1)["d.x"]

    assert (row["value"], row["quality"]) == (None, "invalid")


def test_names_stay_text_and_may_be_in_any_script(gateway):
    gateway.configure("""
        buses: {no: {driver: counter}}
        devices:
          котёл: {bus: no, tags: {on: {start: 1, states: {0: off, 1: on}}, 1e3: {}, 温度.入口: {}}}
    """)

    rows = gateway.poll()

    assert list(rows) == ["котёл.on", "котёл.1e3", "котёл.温度.入口"]
    assert (rows["котёл.on"]["value"], rows["котёл.on"]["state"]) == (1, "on")


def test_the_later_of_bus_map_device_and_tag_wins(gateway):
    (gateway.folder / "mappings").mkdir()
    (gateway.folder / "mappings" / "meter.yaml").write_text(
        "every: 2s\ntags:\n  plain: {}\n  mapped: {every: 4s}\n"
        "  overridden: {every: 4s, start: 5, unit: V}\n")
    gateway.configure("""
        buses: {b: {driver: counter, every: 7s}}
        devices:
          from_bus: {bus: b, tags: {x: {}}}
          from_map: {bus: b, map: meter, only: plain}
          own: {bus: b, map: meter, every: 3s, tags: {overridden: {every: 5s, scale: 2}}}
    """)

    details = gateway.command("check", "--details").stdout
    rows = [line.split() for line in details.splitlines()[2:7]]

    assert [(row[0], row[3]) for row in rows] == [
        ("from_bus", "7s"), ("from_map", "2s"), ("own", "3s"), ("own", "4s"), ("own", "5s")]
    overridden = gateway.poll()["own.overridden"]
    assert (overridden["value"], overridden["unit"]) == (10, "V")


def test_includes_and_anchors_build_one_plant(gateway):
    parts = gateway.folder / "parts [1]"
    (parts / "more").mkdir(parents=True)
    (parts / "a.yaml").write_text("include: more/*.yaml\ndevices: {a: {bus: line, map: m.yml}}")
    (parts / "m.yml").write_text("tags: {x: {start: 1}}")
    (parts / "more" / "b.yaml").write_text(
        '{"include": "../a.yaml", "devices": {"b": {"bus": "line", "tags": {"x": {"start": 2}}}}}')
    gateway.configure("""
        x-tenths: &tenths {scale: 0.1, start: 5}
        include: ["parts*/a.yaml", none/*.yaml]
        buses: {line: {driver: counter}}
        devices: {c: {bus: line, tags: {x: {<<: *tenths, start: 30}}}}
    """)

    values = {name: row["value"] for name, row in gateway.poll().items()}

    assert values == {"a.x": 1, "b.x": 2, "c.x": 3}


def test_a_device_may_not_stand_in_two_files(gateway):
    (gateway.folder / "more.yaml").write_text("devices: {a: {bus: line}}")

    assert gateway.mistakes("""
        include: more.yaml
        buses: {line: {driver: counter}}
        devices: {a: {bus: line, tags: {x: {}}}}
    """) == ['more.yaml:1:11: duplicate key "a"; it is already at plant.yaml:3']


@pytest.mark.parametrize("encoding, line_end", [
    ("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("utf-32", "\n"), ("utf-8", "\r"),
])
def test_a_file_reads_the_same_however_it_was_saved(gateway, encoding, line_end):
    text = "buses: {b: {driver: counter}}\ndevices:\n  d: {bus: b, tags: {t: {unit: °C}}}\n"
    gateway.config.write_bytes(text.replace("\n", line_end).encode(encoding))

    assert gateway.poll()["d.t"]["unit"] == "°C"
