"""The gpio driver without a chip: its configuration and its simulation."""

import pytest

from support import driver_page
from support.waiting import wait_for


def test_the_example_of_the_page_is_valid_and_can_be_simulated(gateway):
    example, = driver_page.examples("gpio")
    gateway.configure(example).command("check")

    gateway.start(driver_page.simulated(example))
    gateway.wait_for_tag("cabinet.pump", value=False, quality="simulated")
    gateway.command("write", "cabinet.pump", "on", "--timeout", "20s")
    gateway.wait_for_tag("cabinet.pump", value=True)
    wait_for(lambda: gateway.tag("cabinet.energy")["value"])
    assert {row["quality"] for row in gateway.tags("cabinet.[a-z]*").values()} == {"simulated"}


def test_a_simulated_output_keeps_its_value_over_a_reload(gateway):
    example = driver_page.simulated(driver_page.examples("gpio")[0])
    gateway.start(example).command("write", "cabinet.pump", "on", "--timeout", "20s")

    gateway.configure(example.replace("door:", "gate:")).command("reload")

    gateway.wait_for_tag("cabinet.gate", quality="simulated")
    assert gateway.wait_for_tag("cabinet.pump", quality="simulated")["value"] is True


def test_a_file_that_is_no_chip_is_named(gateway):
    gateway.configure("""
        buses: {pins: {driver: gpio, port: plant.yaml}}
        devices: {io: {bus: pins, tags: {a: {line: 1}}}}
    """)

    assert "plant.yaml is not a GPIO chip" in gateway.command("poll", status=1).stderr


@pytest.mark.parametrize("tags, words", [
    ("a: {}", 'expected either a "line"'),
    ("a: {line: 1, writable: true}", 'an output needs its "initial" value'),
    ("a: {line: 1, initial: 2}", "a number that fits the lines"),
    ("a: {lines: [1, 2], initial: 4}", "a number that fits the lines"),
    ("a: {line: 1, initial: high}", "expected a number"),
    (f"a: {{lines: {list(range(64))}, initial: 0x20000000000001}}", "at most 53 bits"),
    ("a: {line: 1}, b: {lines: [2, 0x01]}", "line 0x01 is already used by io.a"),
    ("a: {lines: [1, 2], strobe: {line: 2}}", "line 2 is already used by io.a"),
    ("a: {line: -1}", "expected a line from 0"),
    ("a: {lines: [1, 2], count: rising}", 'belongs to one input "line"'),
    ("a: {line: 1, on_loss: zero}", "belongs to a counter"),
    ("a: {line: 1, strobe: {line: 2}}", 'belongs to a word of "lines"'),
    ("a: {line: 1, count: rising, type: int16}", "an unsigned integer type"),
    ("a: {lines: [0, 1, 2, 3, 4, 5, 6, 7, 8], type: uint8}", "fewer bits than the 9 lines"),
    (f"a: {{lines: {list(range(65))}}}", "at most 64 lines"),
])
def test_a_mistake_is_named_with_its_line(gateway, tags, words):
    first = gateway.mistakes("buses: {pins: {driver: gpio, port: chip}}\n"
                             f"devices: {{io: {{bus: pins, tags: {{{tags}}}}}}}")[0]

    assert words in first and first.startswith("plant.yaml:2:")
