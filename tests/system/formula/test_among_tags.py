"""Formulas among any device's tags and in maps, with globs and tests of quality."""

import pathlib

import pytest

METERS = """
buses: {line: {driver: counter, every: 50ms}}
devices:
  meter1: {bus: line, tags: {power: {start: 10}, l1.power: {start: 4}, l2.power: {start: 6}}}
  meter2: {bus: line, dead_while: dead, tags: {power: {start: 20}}}
  meter30: {bus: line, tags: {power: {start: 60}, name: {type: string, length: 2, text: m}}}
  site:
    bus: line
    tags:
      a: {start: 3}
      b: {start: 5}
      %s
"""


def values(rows):
    return {name: row["value"] for name, row in rows.items()}


def test_a_formula_stands_before_or_after_the_tags_that_a_device_reads_and_writes(gateway):
    gateway.start("""
        buses: {line: {driver: modbus-tcp, host: 127.0.0.1, simulate: true, every: 50ms}}
        devices:
          tank:
            bus: line
            tags:
              half: {formula: level / 2}
              level: {holding: 3, writable: true, simulate: 9}
              full: {formula: half >= 50, type: bool}
    """)
    gateway.wait_for_tag("tank.half", value=4.5, quality="simulated")

    gateway.command("write", "tank.level", 100)
    gateway.wait_for_tag("tank.full", value=True)
    assert "not writable" in gateway.command("write", "tank.half", 1, status=None).stderr
    assert "1 device, 3 tags" in gateway.command("check").stdout


def test_in_a_map_names_are_first_of_all_those_of_the_same_device(gateway):
    (gateway.folder / "meter.yaml").write_text("""
        tags:
          l1.power: {start: 1}
          l2.power: {start: 2}
          by_name: {formula: l1.power + l2.power}
          by_glob: {formula: sum(l*.power)}
    """)
    rows = gateway.configure("""
        buses: {line: {driver: counter}}
        devices:
          l1: {bus: line, tags: {power: {start: 500}}}
          a: {bus: line, map: meter.yaml, tags: {mine: {formula: l1.power + l2.power}}}
          b: {bus: line, map: meter.yaml, tags: {l2.power: {start: 20}}}
    """).poll("*.by_*", "a.mine")

    assert values(rows) == {
        "a.by_name": 3, "a.by_glob": 3, "a.mine": 502, "b.by_name": 21, "b.by_glob": 21}


def test_globs_pick_tags_part_by_part(gateway):
    expected = {
        "sum(meter*.power)": 90,
        "sum(meter?.power)": 30,
        "min(meter*.power)": 10,
        "max( meter[12].power , meter1.*.power, 7 )": 20,
        "avg(meter*.power)": 30,
        "count(meter*.power)": 3,
        "sum(meter30.*)": 60,
        "sum(meter*._online)": 3,
        "sum({meter1.l*1.power})": 4,
        "sum([ab])": 8,
        "sum(a*b)": 15,
        "max(a*.5, 2.*b, b*meter1.power)": 50,
    }
    tags = "\n      ".join(f"f{number}: {{formula: '{formula}'}}"
                           for number, formula in enumerate(expected))

    rows = gateway.configure(METERS % tags).poll("site.f*")
    assert dict(zip(expected, values(rows).values())) == expected


def test_a_glob_leaves_out_the_formulas_own_tag(gateway):
    rows = gateway.configure(METERS % "power: {formula: sum(*.power)}").poll("site.power")
    assert values(rows) == {"site.power": 90}


@pytest.mark.threads
def test_a_bad_tag_spoils_a_sum_but_not_a_test_of_it(gateway):
    gateway.start(METERS % """total: {formula: sum(meter*.power)}
      alive: {formula: count(meter*.power)}
      is_good: {formula: good(meter2.power), type: bool}
      either: {formula: "good(meter2.power) ? meter2.power : meter1.power"}
      misused: {formula: "good(meter2.power) ? 0 : max(meter2.power, 1)"}""")
    healthy = {"total": 90, "alive": 3, "is_good": True, "either": 20, "misused": 0}
    for name, value in healthy.items():
        gateway.wait_for_tag(f"site.{name}", value=value, quality="good")

    (gateway.folder / "dead").touch()
    for name in "total", "misused":
        gateway.wait_for_tag(f"site.{name}", quality="offline")
    for name, value in {"alive": 2, "is_good": False, "either": 10}.items():
        gateway.wait_for_tag(f"site.{name}", value=value, quality="good")

    (gateway.folder / "dead").unlink()
    for name, value in healthy.items():
        gateway.wait_for_tag(f"site.{name}", value=value, quality="good")


def inverters(count):
    lines = ["buses: {line: {driver: counter}}", "devices:",
             "  site: {bus: line, tags: {total: {formula: sum(inverter*.kw)}}}",
             "  inverter0: {bus: line, tags: &tags {w: {start: 100}, kw: {formula: w / 1000}}}"]
    lines += [f"  inverter{number}: {{bus: line, tags: *tags}}" for number in range(1, count)]
    return "\n".join(lines)


def test_a_thousand_inverters_add_up_and_the_limit_is_named(gateway):
    assert values(gateway.configure(inverters(1000)).poll("site.total")) == {"site.total": 100}
    (mistake,) = gateway.mistakes(inverters(5001))
    assert "at most 5000 tags" in mistake


def test_muparser_is_loaded_only_for_a_formula_and_a_reload_renews_a_glob(gateway):
    def has_muparser():
        return "libmuparser" in pathlib.Path(f"/proc/{gateway.process.pid}/maps").read_text()

    gateway.start(METERS % "")
    assert not has_muparser()

    plant = METERS % "total: {formula: sum(meter*.power)}"
    gateway.configure(plant).command("reload")
    gateway.wait_for_tag("site.total", value=90)
    assert has_muparser()

    gateway.configure(plant + "  meter4: {bus: line, tags: {power: {start: 1}}}").command("reload")
    gateway.wait_for_tag("site.total", value=91)

    gateway.configure(plant + "    enabled: false").command("reload")
    gateway.wait_for_tag("site.total", quality="offline")


def test_a_device_on_the_formula_bus_is_online(gateway):
    gateway.start("""
        buses: {sums: {driver: formula}}
        devices: {site: {bus: sums, tags: {one: {formula: 1}}}}
    """).wait_for_tag("site._online", value=True)


@pytest.mark.parametrize("keys, words", [
    ("formula: a, start: 1", 'takes no "start"'),
    ("formula: a, writable: true", "cannot write, or be written"),
    ("formula: sum(metre*.power)", '"metre*.power" matches no numeric tag'),
    ("formula: sum(meter*.name)", "matches no numeric tag"),
    ("formula: 'avg(meter*.power, 1)'", "only as its one argument"),
    ("formula: good(meter*.power)", "expected good(TAG) or count(GLOB)"),
    ("formula: good(a + b)", "expected good(TAG)"),
    ("formula: good(c)", 'unknown tag "site.c"'),
    ("formula: 'abs({meter*.power})'", "a glob stands only"),
    ("formula: sum(a**2)", "cannot read the formula"),
])
def test_a_mistake_is_named_with_its_line(gateway, keys, words):
    (mistake,) = gateway.mistakes(METERS % f"f: {{{keys}}}")
    assert mistake.startswith("plant.yaml:11:") and words in mistake


def test_a_formula_cannot_be_an_exponent(gateway):
    (mistake,) = gateway.mistakes("""
        buses: {line: {driver: modbus-tcp, host: 127.0.0.1}}
        devices: {dev: {bus: line, tags: {a: {holding: 0, exponent: b}, b: {formula: 2}}}}
    """)
    assert "expected a tag of dev or an address" in mistake
