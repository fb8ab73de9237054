"""Text instruments that are late, dead, garbled or not what they should be."""

import os
import signal
import subprocess
import threading
import time

import pytest

from support.text_instrument import IDENTITY, Instrument, Line, Prologix
from support.waiting import wait_for

KNOWN = "identity: {expect: ^ACME},"


def start(gateway, port, device="", bus="", timeout="250ms"):
    """Two strings, which would take any line at all. After a failure the other is asked next."""
    return gateway.start(f"""
        buses:
          lab: {{driver: text, {port.setting}, timeout: {timeout}, every: 100ms, retries: 0,
                history: {{every: 0s}}, {bus}}}
        history: {{path: history.db, flush: 100ms}}
        devices:
          dev: {{bus: lab, {device} tags: {{a: {{query: "A?", type: string, length: 30}},
                                           b: {{query: "B?", type: string, length: 30}}}}}}
    """)


def ever_shown(gateway):
    """Stops the gateway, and gives every value that each tag has had."""
    gateway.stop()
    rows = subprocess.run(
        ["sqlite3", gateway.folder / "history.db",
         "select distinct tag, value from history where value is not null and tag not like '%.\\_%'"
         " escape '\\'"], capture_output=True, text=True, check=True).stdout
    return set(rows.split())


def counted(gateway, cause):
    return sum(each["counters"].get(cause, 0) + each["errors_by_cause"].get(cause, 0)
               for each in (gateway.bus("lab"), gateway.device("dev")))


def settle(gateway, device, turn):
    """Waits until both tags have been read again."""
    device.replies.update({"A?": f"a{turn}", "B?": f"b{turn}"})
    gateway.wait_for_tag("dev.a", value=f"a{turn}")
    gateway.wait_for_tag("dev.b", value=f"b{turn}")


def only_their_own(gateway):
    shown = ever_shown(gateway)
    return len(shown) >= 4 and all(row.startswith(("dev.a|a", "dev.b|b")) for row in shown)


def stall_at(line, device, query, stall):
    """Holds replies back from the next one to `query` on, and waits until they have been sent."""
    reply = device.replies[query]

    def begin():
        line.stall = stall
        device.replies[query] = reply
        return reply

    device.replies[query] = begin
    wait_for(lambda: device.replies[query] == reply and line.stall == 0)


@pytest.mark.parametrize("identity, kind, query", [
    (KNOWN, "serial", "A?"), (KNOWN, "serial", "*IDN?"), (KNOWN, "tcp", "A?"), ("", "serial", "A?"),
])
def test_a_late_reply_is_never_given_to_the_next_query(gateway, connect, identity, kind, query):
    device = Instrument({})
    line = Line(device)
    settle(start(gateway, connect(line, kind), identity), device, 0)

    for stall in (1, 2):
        before = counted(gateway, "late_replies")
        stall_at(line, device, query, stall)
        settle(gateway, device, stall)
        assert counted(gateway, "late_replies") > before

    assert only_their_own(gateway)


def test_without_an_identity_two_slow_replies_in_a_row_are_both_waited_for(gateway, connect):
    delays_s = []

    def slowly(reply):
        time.sleep(delays_s.pop(0) if delays_s else 0)
        return reply

    device = Instrument({})
    settle(start(gateway, connect(Line(device)), timeout="1s"), device, 0)

    device.replies.update({"A?": lambda: slowly("a0"), "B?": lambda: slowly("b0")})
    delays_s += [1.3, 1.3] + [0.2] * 6
    wait_for(lambda: not delays_s)
    settle(gateway, device, 1)

    assert only_their_own(gateway)


def test_a_device_that_stays_a_reply_behind_is_found_out_by_its_identity(gateway, connect):
    device = Instrument({})
    line = Line(device)
    settle(start(gateway, connect(line), KNOWN, timeout="100ms"), device, 0)

    line.lag = 1
    asked = len(device.heard)
    wait_for(lambda: len(device.heard) > asked + 12)
    line.lag = 0
    settle(gateway, device, 1)

    assert only_their_own(gateway)


def tardy(reply):
    """A reply that comes well after the gateway would have asked the next query."""
    def answer():
        time.sleep(0.02)
        return reply
    return answer


@pytest.mark.parametrize("every", ["0s", "1h"])
def test_a_stray_line_does_not_leave_the_answers_one_query_behind(gateway, connect, every):
    device = Instrument({"A?": tardy("1"), "B?": tardy("2"), "SET?": "0"})
    port = connect(Line(device))

    def after_a_stray_line():
        device.replies["A?"] = tardy("1")
        port.send(b"7\n")
        return tardy("1")()

    gateway.start(f"""
        buses: {{lab: {{driver: text, {port.setting}, timeout: 10s, every: {every}}}}}
        devices:
          dev: {{bus: lab, {KNOWN} tags: {{a: {{query: "A?", write: "SET {{}}", writable: true}},
                                          b: {{query: "B?"}}}}}}
    """).wait_for_tag("dev.b", value=2)

    device.replies["A?"] = after_a_stray_line
    if every == "1h":
        gateway.command("write", "dev.a", 1, "--timeout", "20s")  # which is read back
    wait_for(lambda: counted(gateway, "second_answers") > 0)

    gateway.wait_for_tag("dev.a", value=1)
    gateway.wait_for_tag("dev.b", value=2)


@pytest.mark.parametrize("identity, usual_s, delay_s", [(KNOWN, 0, 0.5), ("", 0.4, 0.2)],
                         ids=["by the identity", "by waiting"])
def test_a_stray_line_is_never_shown(gateway, connect, identity, usual_s, delay_s):
    strays = []

    def answer():
        if strays:
            port.send(strays.pop())
            time.sleep(delay_s)
        else:
            time.sleep(usual_s)
        return "a0"

    device = Instrument({"A?": answer, "B?": "b0"})
    port = connect(Line(device))
    start(gateway, port, identity, timeout="1500ms").wait_for_tag("dev.a", value="a0")

    strays.append(b"stray\n")
    wait_for(lambda: counted(gateway, "second_answers") > 0)
    settle(gateway, device, 1)

    assert only_their_own(gateway)


@pytest.mark.parametrize("reply, value", [
    (b"-  450.38 GN\r\n", -450.38), (b"+ ~~~~~~~~GN\r\n", None), (b"inf\r\n", None)])
def test_a_scale_that_has_no_weight_gives_no_number(gateway, connect, reply, value):
    gateway.configure(f"""
        buses: {{lab: {{driver: text, {connect(Line(Instrument({"P": reply}))).setting}}}}}
        devices: {{dev: {{bus: lab, timeout: 10s, {KNOWN} tags: {{a: {{query: P, suffix: GN}}}}}}}}
    """)

    assert gateway.poll(status=None)["dev.a"]["value"] == value


@pytest.mark.parametrize("reply, value", [
    (b"7\n1\n", None), (b"7\n\x001\n", None), (b"1\nOK\n", 1)])
def test_of_two_lines_neither_is_taken_if_both_could_be_the_answer(gateway, connect, reply, value):
    gateway.configure(f"""
        buses: {{lab: {{driver: text, {connect(Line(Instrument({"A?": reply}))).setting}}}}}
        devices: {{dev: {{bus: lab, timeout: 10s, {KNOWN} tags: {{a: {{query: "A?"}}}}}}}}
    """)

    assert gateway.poll(status=None)["dev.a"]["value"] == value


@pytest.mark.parametrize("end", ["\0", "\r\n\0"])
def test_over_tcp_lines_may_end_in_a_zero_byte(gateway, connect, end):
    port = connect(Line(Instrument({"A?": "3.805"}, end=end), end=b"\0"), "tcp")
    plant = f"""
        buses: {{lab: {{driver: text, {port.setting}, command_end: NUL, reply_end: NUL}}}}
        devices: {{dev: {{bus: lab, timeout: 10s, {KNOWN} tags: {{a: {{query: "A?"}}}}}}}}
    """

    assert gateway.configure(plant).poll()["dev.a"]["value"] == 3.805
    assert "NUL ends lines only" in gateway.mistakes(plant.replace(port.setting, "port: tty"))[0]


def test_over_tcp_a_missing_reply_is_left_behind_with_its_connection(gateway, connect):
    device = Instrument({"RANGE?": "0"})
    line = Line(device)
    port = connect(line, "tcp")

    def forget():
        line.lag, line.held, device.replies["RANGE?"] = 0, [], "0"

    port.on_hang_up = forget
    settle(start(gateway, port, "setup: [RANGE 10],", timeout="150ms"), device, 0)

    line.lag = 1
    wait_for(lambda: line.lag == 0)
    settle(gateway, device, 1)

    assert counted(gateway, "reconnects") > 0 and device.replies["RANGE?"] == "10"
    assert only_their_own(gateway)


def test_a_dead_device_goes_offline_and_is_set_up_again_when_it_returns(gateway, connect):
    device = Instrument({"RANGE?": "0"})
    settle(start(gateway, connect(Line(device)), KNOWN + "setup: [RANGE 10],"), device, 0)

    device.is_dead = True
    gateway.wait_for_tag("dev.a", quality="offline")
    device.replies["RANGE?"] = "0"
    device.is_dead = False
    settle(gateway, device, 1)

    assert device.replies["RANGE?"] == "10"
    assert "device dev is offline: no answer" in gateway.log()


@pytest.mark.parametrize("device, words", [
    ("identity: {expect: ^KEITHLEY},", f'it answers "{IDENTITY}", which is not what is expected'),
    ("""setup: [RANGE 10], confirm: {query: "SYST:ERR?", expect: '^[+]0,'},""" + KNOWN,
     'after "RANGE 10" it answers "-113,"Undefined header""'),
])
def test_the_wrong_instrument_or_a_refused_setup_gives_no_values(gateway, connect, device, words):
    instrument = Instrument({"A?": "a", "B?": "b"})
    start(gateway, connect(Line(instrument)), device).wait_for_tag("dev.a", quality="offline")

    wait_for(lambda: words in gateway.device("dev")["last_error"])
    assert "A?" not in instrument.heard


@pytest.mark.parametrize("reply, cause", [
    (b"a\x00b\n", "garbled"), (b"x" * 20000, "garbled"), (b"unfinished", "timeout"),
], ids=["parity error", "endless", "no line end"])
def test_a_broken_reply_is_an_error_and_the_next_one_is_read(gateway, connect, reply, cause):
    device = Instrument({})
    settle(start(gateway, connect(Line(device)), KNOWN), device, 0)

    device.replies["A?"] = reply
    wait_for(lambda: counted(gateway, cause) > 0)
    settle(gateway, device, 1)

    assert only_their_own(gateway)


def test_garbage_in_place_of_a_number_is_invalid_and_logged_once(gateway, connect):
    device = Instrument({"A?": "1.5"})
    gateway.start(f"""
        buses: {{lab: {{driver: text, {connect(Line(device)).setting}, every: 20ms}}}}
        devices: {{dev: {{bus: lab, {KNOWN} tags: {{a: {{query: "A?"}}}}}}}}
    """).wait_for_tag("dev.a", value=1.5)

    device.replies["A?"] = b"1.\xfe\x1b5\n"
    wait_for(lambda: counted(gateway, "unreadable") > 2)
    assert gateway.tag("dev.a")["quality"] == "invalid"
    assert gateway.log().count(r'dev.a is invalid: the line "1.\xFE\x1B5"') == 1

    device.replies["A?"] = "2.5"
    gateway.wait_for_tag("dev.a", value=2.5)


@pytest.mark.parametrize("bus", ["", "echo: true"])
def test_an_echo_is_not_a_reply(gateway, connect, bus):
    device = Instrument({})
    line = Line(device)
    line.echoes = True
    start(gateway, connect(line), bus=bus)

    settle(gateway, device, 0)
    settle(gateway, device, 1)
    assert only_their_own(gateway)


def test_modules_share_an_rs485_line_with_checksums_and_one_may_die(gateway, connect):
    # The sums are those of the characters: "#01" is 0x23 + 0x30 + 0x31.
    one = Instrument({"#0184": ">+3.56719D"}, end="\r")
    two = Instrument({"#0285": ">+1.000088"}, end="\r")
    port = connect(Line(one, two, end=b"\r"))
    gateway.start(f"""
        buses:
          lab: {{driver: text, {port.setting}, command_end: CR, checksum: sum8, timeout: 200ms,
                pattern: "^>(.*)", every: 100ms}}
        devices:
          dev: {{bus: lab, tags: {{a: {{query: "#01"}}}}}}
          two: {{bus: lab, tags: {{a: {{query: "#02"}}}}}}
    """).wait_for_tag("dev.a", value=3.5671)

    one.replies["#0184"] = ">+9.56719D"
    gateway.wait_for_tag("dev.a", quality="offline")
    two.replies["#0285"] = ">+2.000089"
    gateway.wait_for_tag("two.a", value=2)
    assert counted(gateway, "checksum") > 0


@pytest.fixture
def chatter():
    """chatter(port, lines) repeats lines[0] until the test ends."""
    done = threading.Event()

    def repeat(port, lines):
        while not done.wait(0.02):
            port.send(lines[0])

    yield lambda *arguments: threading.Thread(target=repeat, args=arguments, daemon=True).start()
    done.set()


def test_a_scale_that_talks_by_itself_is_never_read_from_half_a_line(gateway, connect, chatter):
    port = connect(Line(Instrument({})))
    # Each piece begins in the middle of a line, as a port that is opened at any moment does.
    lines = [b"2.50 kg\r\n+  1"]
    chatter(port, lines)
    gateway.start(f"""
        buses: {{lab: {{driver: text, {port.setting}, baud: 50, timeout: 20s}}}}
        history: {{path: history.db}}
        devices: {{dev: {{bus: lab, tags: {{a: {{suffix: kg, history: {{every: 0s}}}}}}}}}}
    """).wait_for_tag("dev.a", value=12.5)

    assert ever_shown(gateway) == {"dev.a|12.5"}


def test_sentences_are_picked_by_pattern_and_checked(gateway, connect, chatter):
    fix = b"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n"
    track = b"$GPVTG,054.7,T,034.4,M,005.5,N,010.2,K*48\r\n"
    device = Instrument({})
    port = connect(Line(device))
    lines = [fix + track]
    chatter(port, lines)
    gateway.start(f"""
        buses: {{lab: {{driver: text, {port.setting}, checksum: nmea, every: 100ms}}}}
        devices:
          dev:
            bus: lab
            setup: [$PMTK000]
            tags:
              altitude: {{pattern: "^.GPGGA", field: 10}}
              speed: {{pattern: "^.GPVTG", field: 8}}
    """).wait_for_tag("dev.altitude", value=545.4)
    wait_for(lambda: "$PMTK000*32" in device.heard)

    lines[0] = fix.replace(b"545", b"945") + b"y" * 5000 + b"\n" + track
    gateway.wait_for_tag("dev.altitude", quality="stale")
    gateway.wait_for_tag("dev.speed", value=10.2)
    assert counted(gateway, "checksum") > 0 and counted(gateway, "garbled") > 0

    lines[0] = b""
    gateway.wait_for_tag("dev._online", value=False)
    lines[0] = fix
    gateway.wait_for_tag("dev.altitude", value=545.4)


def test_an_identity_is_matched_without_its_checksum(gateway, connect):
    # "ID" sums to 0x8D, "BOX" to 0xE9, "T" to 0x54 and "5" to 0x35.
    device = Instrument({"ID8D": "BOXE9", "T54": "535"})
    gateway.configure(f"""
        buses: {{lab: {{driver: text, {connect(Line(device)).setting}, checksum: sum8}}}}
        devices: {{dev: {{bus: lab, identity: {{query: ID, expect: ^BOX$}},
                         tags: {{a: {{query: T}}}}}}}}
    """)

    assert gateway.poll()["dev.a"]["value"] == 5


def test_no_spoilt_or_late_line_confirms_a_write_to_a_device_that_talks(gateway, connect):
    # "S1" sums to 0x84, and "OK" to 0x9A.
    device = Instrument({"S184": "OK00", "S386": "OK9A"})
    port = connect(Line(device))
    gateway.start(f"""
        buses: {{lab: {{driver: text, {port.setting}, checksum: sum8, timeout: 1s}}}}
        devices:
          dev: {{bus: lab, confirm: {{expect: ^OK}},
                tags: {{a: {{pattern: A(.*), stale_after: never}},
                       set: {{write: "S{{}}", writable: true}}}}}}
    """)
    gateway.wait_for_tag("lab._state", quality="good")

    def write(value, status):
        return gateway.command("write", "dev.set", value, "--timeout", "20s", status=status).stderr

    began = time.monotonic()
    assert "wrong checksum" in write(1, 1)
    write(3, 0)
    assert time.monotonic() - began >= 2, "the first write's confirmation was not waited out"


@pytest.mark.parametrize("kind", ["serial", "tcp"])
def test_gpib_instruments_are_told_apart_through_every_fault(gateway, connect, kind):
    meter = Instrument({"A?": "a", "B?": "b", "RANGE?": "0"}, end="")  # it ends with EOI alone
    supply = Instrument({"VOLT?": "+12"})
    adapter = Prologix({"22": meter, "5 98": supply})
    port = connect(adapter, kind)
    gateway.start(f"""
        buses:
          lab: {{driver: text, {port.setting}, adapter: prologix, timeout: 400ms, every: 100ms,
                retries: 0, history: {{every: 0s}}}}
        history: {{path: history.db}}
        devices:
          dev:
            bus: lab
            address: 22
            setup: [RANGE +10]
            tags:
              a: {{query: "A?", type: string, length: 50}}
              b: {{query: "B?", type: string, length: 50}}
          supply:
            bus: lab
            address: 5
            secondary_address: 2
            map: scpi-power-supply
            only: [voltage_setpoint]
            writable: true
            history: false
    """)
    settle(gateway, meter, 0)
    gateway.wait_for_tag("supply.voltage_setpoint", value=12)
    gateway.command("write", "supply.voltage_setpoint", "5", "--timeout", "20s")
    gateway.wait_for_tag("supply.voltage_setpoint", value=5)
    assert meter.replies["RANGE?"] == "+10" and adapter.saved == 0

    adapter.slow_reads["22"] = 1
    wait_for(lambda: adapter.cleared.count("22") > 1)
    settle(gateway, meter, 1)

    adapter.is_late = True
    wait_for(lambda: counted(gateway, "late_replies") > 0)
    settle(gateway, meter, 2)

    port.unplug()
    gateway.wait_for_tag("dev.a", quality="offline")
    port.plug()
    settle(gateway, meter, 3)
    assert only_their_own(gateway)


def test_a_gpib_instrument_may_take_longer_than_the_adapter_waits(gateway, connect):
    adapter = Prologix({"9": Instrument({"A?": "a", "B?": "b"})})
    adapter.slow_reads["9"] = 1
    start(gateway, connect(adapter), "address: 9,", "adapter: prologix", timeout="20s")

    gateway.wait_for_tag("dev.b", value="b")
    assert gateway.device("dev")["errors"] == 0 and adapter.settings["read_tmo_ms"] == "3000"


def test_a_port_with_no_adapter_behind_it_says_so(gateway, connect):
    start(gateway, connect(Line(Instrument({}))), "address: 1,", "adapter: prologix")

    wait_for(lambda: 'no Prologix-style adapter answers "++ver"' in gateway.log())
    assert gateway.tag("dev.a")["quality"] == "offline"


def test_a_standstill_does_not_pass_for_a_slow_answer(gateway, connect):
    """If it did, each value would be held back for seconds, and 30 would take nearly a minute."""
    def answer_during_a_standstill():
        device.replies["A?"] = "a"
        gateway.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, gateway.process.pid, os.WSTOPPED | os.WNOWAIT)
        threading.Timer(4, gateway.process.send_signal, [signal.SIGCONT]).start()
        return "a"

    device = Instrument({"A?": "a", "B?": "b"})
    start(gateway, connect(Line(device))).wait_for_tag("dev.b", value="b")
    device.replies["A?"] = answer_during_a_standstill
    wait_for(lambda: "stood still" in gateway.log())

    device.heard.clear()
    wait_for(lambda: device.heard.count("A?") >= 30, "30 more queries")
