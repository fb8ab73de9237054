"""Formulas, from an instrument's replies to Modbus TCP and the history."""

import sqlite3

import pytest

from support import driver_page, mbpoll
from support.far_end import TcpEnd
from support.ports import free_port
from support.text_instrument import Instrument, Line
from support.waiting import wait_for


@pytest.fixture
def meter():
    instrument = Instrument({"P?": "1.1,2.2"})
    line = Line(instrument)
    instrument.port = line.port = TcpEnd(line.on_bytes).plug()
    yield instrument
    line.port.unplug()


@pytest.mark.threads
def test_results_follow_their_inputs_and_their_worst_quality(gateway, meter):
    scada = free_port()
    gateway.start(f"""
        buses:
          lab: {{driver: text, {meter.port.setting}, every: 50ms, timeout: 300ms, query: "P?"}}
          sums: {{driver: formula}}
        devices:
          1号: {{bus: lab, identity: {{expect: ACME}}, tags: {{a: {{field: 1}}, b: {{field: 2}}}}}}
          site:
            bus: sums
            tags:
              double: {{formula: total * 2}}
              total: {{formula: 1号.a + 1号.b}}
              is_high: {{formula: 1号.a / 1号.b > 1, type: bool}}
              is_down: {{formula: 1号._online == 0, type: bool}}
        history: {{path: history.db, flush: 100ms}}
        server:
          listen: 127.0.0.1:{scada}
          units:
            1:
              input:
                0: {{tag: site.total, type: float32}}
                2: {{tag: site.double, type: float32}}
              discrete: {{0: site.is_high, 1: site.is_down}}
    """)

    def wait_for_scada(sums, is_high):
        wait_for(lambda: mbpoll.read_or_code(scada, "input", 0, 2, kind="float") == sums)
        wait_for(lambda: mbpoll.read_or_code(scada, "discrete", 0) == is_high)

    wait_for_scada([3.3, 6.6], [0])
    gateway.wait_for_tag("site.total", value=3.3, quality="good")

    meter.replies["P?"] = "5,0"
    wait_for_scada([5, 10], 0x0B)
    gateway.wait_for_tag("site.is_high", quality="invalid")

    meter.replies["P?"] = "5,garbage"
    gateway.wait_for_tag("site.double", quality="invalid")

    meter.is_dead = True
    gateway.wait_for_tag("site.double", quality="offline")
    meter.port.unplug()
    wait_for_scada(0x0B, 0x0B)
    wait_for(lambda: mbpoll.read_or_code(scada, "discrete", 1) == [1])

    meter.is_dead, meter.replies["P?"] = False, "4,1"
    meter.port.plug()
    wait_for_scada([5, 10], [1])

    gateway.stop()
    logged = sqlite3.connect(gateway.folder / "history.db").execute(
        "select value, quality from history where tag = 'site.double'").fetchall()
    assert {(6.6, "good"), (None, "invalid"), (None, "offline")} <= set(logged)


def test_poll_reads_the_inputs_of_what_it_is_asked_for(gateway):
    rows = gateway.configure("""
        buses: {line: {driver: counter}, sums: {driver: formula}}
        devices:
          dev: {bus: line, tags: {a: {start: 300}}}
          site:
            bus: sums
            tags:
              rounded: {formula: dev.a / 7, type: int16}
              too_big: {formula: dev.a, type: uint8}
              inexact: {formula: dev.a ^ 7, type: uint64}
              constant: {formula: 2 * 21}
    """).poll("site.[a-z]*", status=None)

    assert {name: row["value"] for name, row in rows.items()} == {
        "site.rounded": 43, "site.too_big": None, "site.inexact": None, "site.constant": 42}


def test_a_sum_equals_what_it_is_shown_as_and_a_doubtful_chain_gets_a_warning(gateway):
    gateway.configure("""
        buses: {sums: {driver: formula}}
        devices:
          site: {bus: sums, tags: {same: {formula: 2.3 + 2.4 == 4.7}, no: {formula: 1 < 2 == 0}}}
    """)

    assert "means (a < b) == c" in gateway.command("check").stderr
    assert [row["value"] for row in gateway.poll().values()] == [1, 0]


def test_the_example_of_the_page_is_valid_and_is_as_simulated_as_its_inputs(gateway):
    example, = driver_page.examples("formula")
    gateway.configure(example).command("check")
    rows = gateway.configure(driver_page.simulated(example)).poll()

    assert rows["site.total"]["quality"] == "simulated"
    assert rows["site.total"]["value"] == pytest.approx(
        rows["a.power"]["value"] + rows["b.power"]["value"])


@pytest.mark.parametrize("tag, words", [
    ("{formula: dev.powr + 1}", 'did you mean "dev.power"'),
    ("{formula: power}", "site.power"),
    ("{formula: first + 1}", "in a cycle"),
    ("{formula: dev.power = 1}", "cannot assign"),
    ("{formula: 5 == 5 == 5}", "do not chain"),
    ("{formula: ! dev.power}", 'YAML takes "!" for a tag'),
    ("{formula: dev.label}", "is a string"),
    ("{formula: '1', writable: true}", "cannot write"),
    ("{}", '"formula" is missing'),
    ("{formula: " + "+".join(f"t{i}" for i in range(513)) + "}", "at most 512 names and numbers"),
    ("{formula: " + "(" * 5000 + "1" + ")" * 5000 + "}", "too long"),
], ids=lambda text: text[:30])
def test_a_mistake_is_named_with_its_line(gateway, tag, words):
    first = gateway.mistakes(f"""
        buses: {{line: {{driver: counter}}, sums: {{driver: formula}}}}
        devices:
          dev: {{bus: line, tags: {{power: {{}}, label: {{type: string, length: 4}}}}}}
          site:
            bus: sums
            tags:
              first: {{formula: second}}
              second: {tag}
    """)[0]

    assert words in first and first.startswith("plant.yaml:8:")
