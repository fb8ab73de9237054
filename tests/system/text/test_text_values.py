"""Reading and writing text instruments, and the mistakes in describing them."""

import termios
import threading

import pytest

from support import driver_page, mbpoll
from support.ports import free_port
from support.history import History
from support.text_instrument import IDENTITY, Instrument, Line
from support.tracing import wait_for_trace
from support.waiting import TIMEOUT, wait_for

SUPPLY = {"MEAS:VOLT?": "+1.19980000E+01", "MEAS:CURR?": "250mA", "VOLT?": "12", "CURR?": "1",
          "OUTP?": "0"}


def plant(port, device, bus=""):
    return f"""
        buses: {{lab: {{driver: text, {port.setting}, {bus}}}}}
        devices:
          dev: {{bus: lab, {device}}}
    """


def values(rows):
    return {name.removeprefix("dev."): row["value"] if row["quality"] in ("good", "simulated")
            else row["quality"] for name, row in rows.items() if "._" not in name}


@pytest.mark.parametrize("kind", ["serial", "tcp"])
def test_scada_reads_and_writes_a_power_supply(gateway, connect, kind):
    supply, scada = Instrument(SUPPLY), free_port()
    port = connect(Line(supply), kind)
    gateway.start(plant(port, "map: scpi-power-supply, writable: true, every: 50ms") + f"""
        server:
          listen: 127.0.0.1:{scada}
          write_timeout: 20s
          units:
            1:
              holding:
                0: {{tag: dev.voltage, type: float32}}
                2: {{tag: dev.current, type: float32}}
                4: {{tag: dev.voltage_setpoint, type: float32}}
              coil: {{0: dev.output}}
    """)

    def read():
        return mbpoll.read_or_code(scada, "holding", 0, 3, kind="float")

    wait_for(lambda: read() == [11.998, 0.25, 12])
    gateway.wait_for_tag("dev.model", value="PS-30")
    wait_for_trace(gateway, "lab", "dev > MEAS:CURR?", "dev < 250mA")

    mbpoll.write(scada, "holding", 4, 5.1, kind="float")
    mbpoll.write(scada, "coil", 0, 1)
    assert {"*CLS;VOLT 5.1", "*CLS;OUTP ON"} <= set(supply.heard)
    wait_for(lambda: read() == [11.998, 0.25, 5.1])
    gateway.wait_for_tag("dev.output", value=True)

    with pytest.raises(mbpoll.ModbusException):
        mbpoll.write(scada, "holding", 4, 99, kind="float")
    assert supply.heard.count("*CLS;VOLT 99") == 1

    port.unplug()
    wait_for(lambda: read() == 0x0B)
    supply.replies["MEAS:VOLT?"] = "5.099"
    port.plug()
    wait_for(lambda: read() == [5.099, 0.25, 5.1])


def test_the_multimeter_map_gives_the_function_and_an_overload_is_invalid(gateway, connect):
    meter = Instrument({"FUNC?": '"VOLT:AC"', "READ?": "+2.30120000E+02"})
    gateway.configure(plant(connect(Line(meter)), "map: scpi-multimeter"))

    assert values(gateway.poll("dev.*")) == {
        "function": "VOLT:AC", "reading": 230.12, "model": "PS-30", "serial_number": "SN17"}

    meter.replies["READ?"] = "+9.90000000E+37"
    assert values(gateway.poll("dev.reading", status=None)) == {"reading": "invalid"}


def test_tags_share_one_reply_by_field_group_and_bit(gateway, connect):
    meter = Instrument({
        "ALL?": '1.5,"a,b";#H1F,18446744073709551615,9.91E37,-9007199254740993,300,-1',
        "T": "T=21,5 °C  RH=40 %", "W": "S S -   12.50 kg"})
    rows = gateway.configure(plant(connect(Line(meter)), """identity: {expect: ACME}, tags: {
            first: {query: "ALL?", field: 1, scale: 2},
            label: {query: "ALL?", field: 2, type: string, length: 8},
            flags: {query: "ALL?", field: 3, bits: 3-5},
            total: {query: "ALL?", field: 4, type: uint64},
            nan: {query: "ALL?", field: 5},
            debt: {query: "ALL?", field: 6, type: int64},
            too_big: {query: "ALL?", field: 7, type: uint8},
            negative: {query: "ALL?", field: 8, type: uint64},
            missing: {query: "ALL?", field: 9},
            temperature: {query: T, pattern: "T=([^ ]+) .*RH=([0-9]+)", decimal: comma},
            humidity: {query: T, pattern: "T=([^ ]+) .*RH=([0-9]+)", group: 2},
            literal: {query: T, pattern: '[]*?[:alpha:]]\\+?=([0-9]+) %'},
            wrong_mark: {query: T, pattern: "T=([^ ]+)"},
            weight: {query: W, field: 3, separator: " "},
            grams: {query: W, pattern: "^S S(.*)", suffix: g},
            pounds: {query: W, pattern: "^S S(.*)", suffix: lb}}""")).poll("dev.*", status=None)

    assert values(rows) == {
        "first": 3, "label": "a,b", "flags": 3, "total": 2**64 - 1, "nan": "invalid",
        "debt": -2**53 - 1, "too_big": "invalid", "negative": "invalid", "missing": "invalid",
        "temperature": 21.5, "humidity": 40, "literal": 40, "wrong_mark": "invalid",
        "weight": -12.5, "grams": -12500, "pounds": "invalid"}
    assert sorted(meter.heard[1::2]) == ["ALL?", "T", "W"]
    assert meter.heard[::2] == ["*IDN?"] * 4


@pytest.mark.parametrize("settings, command_end, reply_end", [
    ("", b"\n", "\n"), ("", b"\n", "\r"), ("command_end: CRLF,", b"\r\n", "\r\n"),
    ('command_end: CR, reply_end: "\\r\\n> ",', b"\r", "\r\n> "),
])
def test_line_ends(gateway, connect, settings, command_end, reply_end):
    port = connect(Line(Instrument({"A": "1", "B": "2"}, reply_end), end=command_end))
    gateway.configure(plant(port, settings + "identity: {expect: ACME}, "
                            "tags: {a: {query: A}, b: {query: B}}"))

    assert values(gateway.poll("dev.*")) == {"a": 1, "b": 2}


def test_a_write_puts_in_only_a_number_and_never_rounds_it(gateway, connect):
    device = Instrument({"SP?": "0", "SP+005,50": "OK", "SP+007,00": "ERR 2", "RUN1": "OK"})
    gateway.start(plant(connect(Line(device)), """identity: {expect: ACME}, confirm: {expect: ^OK},
            decimal: comma, tags: {
            setpoint: {query: "SP?", write: "SP{+07.2}", writable: true},
            run: {write: "RUN{}", type: bool, writable: true}}"""))
    gateway.wait_for_tag("dev.setpoint", quality="good")

    def write(tag, text, status):
        return gateway.command("write", tag, text, "--timeout", "20s", status=status).stderr

    write("dev.setpoint", "5.5", 0)
    write("dev.run", "on", 0)
    assert 'after "SP+007,00" it answers "ERR 2"' in write("dev.setpoint", "7", 1)
    assert "cannot be written with 2 decimals" in write("dev.setpoint", "5.555", 1)
    assert "does not fit 7 characters" in write("dev.setpoint", "1000", 1)
    assert "expected a number" in write("dev.setpoint", "1;*RST", 2)
    assert [line for line in device.heard if "?" not in line] == ["SP+005,50", "RUN1", "SP+007,00"]


def test_an_unconfirmed_write_fails_if_the_device_answers_nothing_after_it(gateway, connect):
    supply = Instrument(SUPPLY)
    gateway.start(plant(connect(Line(supply)), """every: 1h, tags: {
            volts: {query: "VOLT?", write: "VOLT {}", writable: true}}"""))
    gateway.wait_for_tag("dev.volts", value=12)

    gateway.command("write", "dev.volts", "7", "--timeout", "20s")
    gateway.wait_for_tag("dev.volts", value=7)

    supply.is_dead = True
    failure = gateway.command("write", "dev.volts", "8", "--timeout", "20s", status=1)
    assert "no answer" in failure.stderr and supply.heard.count("VOLT 8") == 1


def test_a_write_behind_an_unanswered_identity_is_recorded_as_not_sent(gateway, connect):
    supply = Instrument(SUPPLY)
    port = connect(Line(supply))
    gateway.start(f"""
        buses: {{lab: {{driver: text, {port.setting}, timeout: 500ms}}}}
        devices:
          dev: {{bus: lab, identity: {{expect: ACME}},
                tags: {{volts: {{write: "VOLT {{}}", writable: true}}}}}}
        history: {{path: history.db, flush: 100ms}}
    """)
    gateway.wait_for_tag("dev._online", value=True)
    supply.is_dead = True
    port.send(b"stray\n")
    wait_for(lambda: gateway.bus("lab")["counters"].get("late_replies"))

    gateway.command("write", "dev.volts", 6, "--timeout", "20s", status=1)

    assert wait_for(History(gateway.folder / "history.db").writes)[0]["result"] == "not_sent"
    assert "VOLT 6" not in supply.heard


def test_a_write_is_not_sent_once_its_client_has_been_told_that_it_failed(gateway, connect):
    supply = Instrument(SUPPLY)
    port = connect(Line(supply))
    gateway.start(plant(port, """timeout: 1min, identity: {expect: ACME},
            tags: {volts: {write: "VOLT {}", writable: true}}"""))
    gateway.wait_for_tag("dev._online", value=True)

    # After a stray line the identity is asked first, and it comes only when the write has failed.
    has_failed = threading.Event()
    supply.replies["*IDN?"] = lambda: has_failed.wait(TIMEOUT) and IDENTITY
    port.send(b"stray\n")
    wait_for(lambda: gateway.bus("lab")["counters"].get("late_replies"))
    gateway.command("write", "dev.volts", 6, "--timeout", "300ms", status=1)
    has_failed.set()

    gateway.command("write", "dev.volts", 7, "--timeout", "20s")
    assert [line for line in supply.heard if "?" not in line] == ["VOLT 7"]
    assert "busy" not in gateway.device("dev")["errors_by_cause"]


def test_flow_control_reaches_the_port_and_xon_is_no_part_of_a_reply(gateway, connect):
    soft = connect(Line(Instrument({"A": b"1\x13\x112\n"})))
    hard = connect(Line(Instrument({"A": "3"})))
    gateway.start(f"""
        buses:
          soft: {{driver: text, {soft.setting}, flow_control: xon-xoff}}
          hard: {{driver: text, {hard.setting}, flow_control: rts-cts}}
        devices:
          one: {{bus: soft, identity: {{expect: ACME}}, tags: {{a: {{query: A}}}}}}
          two: {{bus: hard, identity: {{expect: ACME}}, tags: {{a: {{query: A}}}}}}
    """)

    gateway.wait_for_tag("one.a", value=12)
    gateway.wait_for_tag("two.a", value=3)
    assert termios.tcgetattr(hard.terminal)[2] & termios.CRTSCTS


@pytest.mark.parametrize("device, is_warned", [
    ("tags: {a: {query: A}, b: {query: B}}", True),
    ("tags: {a: {query: A}, b: {query: B}}, identity: {expect: ACME}", False),
    ("tags: {a: {query: A, pattern: A=(.*)}, b: {query: B, pattern: B=(.*)}}", False),
    ("tags: {a: {query: A, field: 1}, b: {query: A, field: 2}}", False),
])
def test_check_warns_where_nothing_tells_replies_apart(gateway, device, is_warned):
    result = gateway.configure("buses: {lab: {driver: text, port: p}}\n"
                               f"devices: {{dev: {{bus: lab, {device}}}}}").command("check")

    assert ("could pass for dev.a" in result.stderr) == is_warned


def test_the_examples_of_the_page_are_valid_and_can_be_simulated(gateway):
    assert driver_page.examples("text")
    for example in driver_page.examples("text"):
        gateway.configure(example).command("check")
        rows = gateway.configure(driver_page.simulated(example)).poll()
        assert {row["quality"] for name, row in rows.items() if "._" not in name
                and not name.startswith("tagway.")} == {"simulated"}


def test_a_write_to_a_simulated_instrument_sticks(gateway):
    gateway.start("""
        buses: {lab: {driver: text, simulate: true}}
        devices: {dev: {bus: lab, map: scpi-power-supply, writable: true}}
    """).wait_for_tag("dev.voltage_setpoint", value=12, quality="simulated")

    gateway.command("write", "dev.voltage_setpoint", "3.3", "--timeout", "20s")
    gateway.wait_for_tag("dev.voltage_setpoint", value=3.3)


@pytest.mark.parametrize("bus, device, words", [
    ("", "tags: {a: {query: A}}", 'expected a "port" or a "host"'),
    ("port: p", "address: 5", 'needs "adapter: prologix"'),
    ("port: p, adapter: prologix", "tags: {a: {query: A}}", '"address" is missing'),
    ("port: p", "tags: {a: {query: A}, b: {}}", '"query" is missing'),
    ("port: /dev/usbtmc0", "tags: {b: {}}", '"query" is missing'),
    ("port: p", 'tags: {a: {query: "A\\nB"}}', "a command is one line"),
    ("port: p", "tags: {a: {pattern: '(\\d+)'}}", "write [0-9]"),
    ("port: p", "tags: {a: {pattern: '.*?([0-9]+)'}}", "no lazy repetition"),
    ("port: p", "tags: {a: {pattern: '([^\\s]+)'}}", "is two characters"),
    ("port: p", "tags: {a: {pattern: '(a{99}[(]){99}'}}", "with their repetitions"),
    ("port: p", "tags: {a: {pattern: '('}}", "not a POSIX extended regular expression"),
    ("port: p", "tags: {a: {pattern: '((a{99}){99}){99}'}}", "with their repetitions"),
    ("port: p", "tags: {a: {pattern: '(a)', group: 2}}", "only 1 groups"),
    ("port: p", "tags: {a: {field: 1, decimal: comma, separator: ','}}", "the decimal mark"),
    ("port: p", "tags: {a: {query: A, writable: true}}", 'expected a "write" command'),
    ("port: p", "tags: {a: {write: 'A %s'}}", "expected one {}"),
    ("port: p", "tags: {a: {write: 'A {}', type: string, length: 4}}", "not text"),
    ("port: p", "identity: {expect: .}", "also matches a reading"),
    ("port: p", "reply_end: '\\r'", "in double quotes"),
    ("host: localhost, flow_control: rts-cts", "", "belongs to a serial port"),
])
def test_a_mistake_is_named_with_its_line(gateway, bus, device, words):
    mistakes = gateway.mistakes(f"buses: {{lab: {{driver: text, {bus}}}}}\n"
                                f"devices: {{dev: {{bus: lab, {device}}}}}")

    assert any(words in line and line.startswith(("plant.yaml:1:", "plant.yaml:2:"))
               for line in mistakes), mistakes
