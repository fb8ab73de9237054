"""Replies that are late, foreign, echoed, noisy or in pieces, and lines that need time."""

import socket
import threading
import time

import pytest

from support.modbus_line import OPENING_READS, Request, framed
from support.waiting import wait_for

RIGHT = {"d.a": 111, "d.b": 222}
SETPOINT = "a: {holding: 0}, set: {holding: 300, writable: true}"


def values(rows):
    return {name: row["value"] for name, row in rows.items()}


def watch(gateway, until):
    """Every value that `a` and `b` show until a condition holds."""
    seen = set()

    def look():
        seen.update(item for item in values(gateway.tags("d.?")).items() if item[1] is not None)
        return until()

    wait_for(look, pause=0.002)
    return seen


@pytest.mark.parametrize("device", ["retries: 0", "retries: 1", "retries: 0, max_gap: 0"])
def test_a_late_reply_is_not_taken_for_the_next_request(plant, line, device):
    held = []

    def behave(request):
        held.append(line.reply(request))
        if line.turn != 1:
            line.send(b"".join(held))
            held.clear()

    line.behave = behave
    gateway = plant(device=device, timeout="300ms", every="1s").start()
    assert watch(gateway, lambda: gateway.tag("d.b")["value"]) <= RIGHT.items()
    assert gateway.tag("d.b")["value"] == 222


def test_a_device_that_stays_one_reply_behind_never_gives_a_value(plant, line):
    held = [b""]

    def behave(request):
        held.append(line.reply(request))
        line.send(held.pop(0))

    line.behave = behave
    gateway = plant(timeout="20ms", bus="guard: 10ms").start()
    assert watch(gateway, lambda: len(line.requests) > 16) == set()
    assert gateway.device("d")["counters"]["late_replies"] > 0


def after_a_long_outage(plant, line, behave):
    """Asking by hand leaves as many requests unanswered as minutes of probing would."""
    line.behave = lambda request: None
    gateway = plant(timeout="10ms", device="guard: 10ms").start()
    while len(line.requests) < 40:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(str(gateway.control))
            connection.sendall(b'{"command": "probe", "bus": "line", '
                               b'"options": {"address": "1", "holding": "0", "count": "1"}}\n')
            assert b"no answer" in connection.recv(4096)
    line.behave = behave
    return gateway


def test_a_device_that_comes_back_one_reply_behind_never_gives_a_value(plant, line):
    held = [b""]

    def behave(request):
        held.append(line.reply(request))
        line.send(held.pop(0))

    gateway = after_a_long_outage(plant, line, behave)
    assert watch(gateway, lambda: len(line.requests) > 60) == set()


def test_a_device_that_refuses_reads_beyond_its_tags_is_soon_back_after_an_outage(plant, line):
    gateway = after_a_long_outage(plant, line, lambda request: line.send(
        line.reply(request) if request.count == 1 else request.exception(2)))
    assert watch(gateway, lambda: gateway.tag("d.b")["value"]) <= RIGHT.items()
    assert sum(request.count > 1 for request in line.requests) < 35


@pytest.mark.parametrize("device", ["", "max_gap: 0"])
def test_a_device_that_stalls_and_then_answers_all_is_brought_back_in_step(plant, line, device):
    held = []

    def behave(request):
        held.append(line.reply(request))
        if not 5 <= line.turn < 9:
            line.send(held.pop(0))
            time.sleep(0.005)
            line.send(b"".join(held))
            held.clear()

    line.behave = behave
    gateway = plant(timeout="50ms", device=device).start()
    assert watch(gateway, lambda: line.turn > 30) == RIGHT.items()


def test_a_device_that_ignores_reads_beyond_its_tags_gets_over_a_lost_frame(plant, line):
    line.behave = lambda request: (len(line.requests) == lost or request.count > 1
                                   or line.answer(request))
    lost = None
    gateway = plant(timeout="200ms", device="guard: 100ms").start()
    gateway.wait_for_tag("d.b", value=222)
    lost = len(line.requests) + 3
    assert watch(gateway, lambda: len(line.requests) > lost + 13) == RIGHT.items()
    gateway.wait_for_tag("d.b", value=222)


def test_a_device_that_lags_and_skips_is_settled_by_counting_its_replies(plant, line):
    held = []

    def behave(request):
        line.send(b"".join(held))
        held.clear()
        turn = line.turn
        if turn not in (6, 8):
            (held.append if turn in (3, 7, 9, 10) else line.send)(line.reply(request))

    line.behave = behave
    gateway = plant(timeout="50ms", device="guard: 1ms, retries: 9").start()
    assert watch(gateway, lambda: line.turn > 30) == RIGHT.items()


def test_where_no_other_shape_exists_the_guard_time_passes(plant, line):
    line.behave = lambda request: line.turn == 1 or line.answer(request)
    assert values(plant(device="max_gap: 0, guard: 700ms", timeout="500ms").poll()) == RIGHT

    assert {request.count for request in line.requests} == {1}
    assert line.requests[-2].at - line.requests[OPENING_READS + 1].at >= 0.7


def test_a_reply_under_way_at_a_reload_is_not_taken_for_the_new_request(plant, line):
    def behave(request):
        time.sleep(0.1)
        line.answer(request)

    line.behave = behave
    gateway = plant("a: {holding: 0}", every="0s").start()
    gateway.wait_for_tag("d.a", value=111)
    plant("b: {holding: 300}", every="1h").command("reload")
    assert gateway.wait_for_tag("d.b", quality="good")["value"] == 222


def test_a_late_reply_is_not_left_for_whoever_opens_the_port_next(plant, line):
    """Each reply is far too late, but well within the guard time."""
    def behave(request):
        time.sleep(0.3)
        line.answer(request)

    line.behave = behave
    plant("a: {holding: 0}, b: {holding: 1}", "retries: 0", timeout="5ms").command("poll", status=1)
    assert line.last_sent_at > line.requests[-1].at


def hold_back(line, replies, until):
    """The device has replies left for an earlier master. Each request pushes one out, in order."""
    held = list(replies)

    def behave(request):
        held.append(line.reply(request))
        line.send(held.pop(0))
        while held and until(request):
            line.send(held.pop(0))

    line.behave = behave


# As long as the reply to a tag's read, as that to the reads after the opening, and others.
LEFT_OVER = {"tag": "03 02 0063", "resync": "03 04 0063 0063", "exception": "83 02",
             "long": "03 06 0063 0063 0063", "write": "06 0000 0063"}


@pytest.mark.parametrize("pending, device", [
    ("tag", ""), ("resync", ""), ("exception", ""), ("write", ""), ("tag tag", ""),
    ("resync tag", ""), ("tag resync", ""), ("resync resync", ""), ("exception tag", ""),
    ("long tag", ""), ("tag resync tag tag", ""), ("tag", "max_gap: 0"), ("tag tag", "max_gap: 0"),
])
def test_replies_to_whoever_had_the_port_before_give_no_value(plant, line, pending, device):
    replies = [framed(1, bytes.fromhex(LEFT_OVER[name])) for name in pending.split()]
    # Where the guard time is relied on, the device has to catch up within it.
    catches_up_at = OPENING_READS if device else len(replies) + 2
    hold_back(line, replies, until=lambda request: len(line.requests) >= catches_up_at)
    gateway = plant(device=f"guard: 500ms, retries: 9, {device}", timeout="100ms", every="1h")
    assert values(gateway.poll()) == RIGHT


def test_a_reply_that_outlasts_a_restart_is_not_taken_for_another_address(plant, line):
    gateway = plant("a: {holding: 0}", every="0s").start()
    gateway.wait_for_tag("d.a", value=111)
    held = []
    line.behave = lambda request: held.append(line.reply(request))
    wait_for(lambda: held)
    gateway.kill()
    line.unlock()

    hold_back(line, held, until=lambda request: True)
    assert values(plant("b: {holding: 300}").poll()) == {"d.b": 222}


def test_a_bit_is_not_written_among_neighbours_from_a_left_over_reply(plant, line):
    hold_back(line, [framed(1, bytes.fromhex("03 02 FFFF"))] * 2,
              until=lambda request: request.function == 6)
    line.memory[1, 5] = 0xA0F0
    plant("x: {holding: 5, bit: 0, writable: true}", "max_gap: 0").command(
        "write", "--direct", "d.x", "true")
    assert line.memory[1, 5] == 0xA0F1


def test_a_left_over_acknowledgement_does_not_confirm_a_write(plant, line):
    hold_back(line, [framed(1, bytes.fromhex("10 012C 0001"))], until=lambda request: True)
    answer = line.behave
    line.behave = lambda request: answer(request) if request.function == 3 else line.send(
        framed(1, bytes.fromhex("10 012C 0001")) * (line.last_sent_at == 0))
    gateway = plant(SETPOINT, "write_function: 16", timeout="300ms")
    assert "no answer" in gateway.command("write", "--direct", "d.set", 1, status=1).stderr


def test_a_reply_from_before_the_port_was_reopened_is_not_taken(plant, line):
    held = []
    woken = threading.Event()

    def behave(request):
        held.append(line.reply(request))
        while woken.is_set() and held:
            line.send(held.pop(0))

    line.behave = behave
    gateway = plant(timeout="50ms", bus="reopen_after: 1s").start()
    wait_for(lambda: "reopened_after_silence" in gateway.bus("line")["counters"])
    woken.set()
    assert watch(gateway, lambda: all(values(gateway.tags("d.?")).values())) <= RIGHT.items()


def test_a_frame_from_another_address_is_dropped(plant, line):
    def behave(request):
        line.send(framed(9, bytes([3, 2, 0, 99])))
        time.sleep(0.05)
        line.answer(request)

    line.behave = behave
    gateway = plant().start()
    assert watch(gateway, lambda: line.turn > 3) == RIGHT.items()
    assert gateway.bus("line")["counters"]["foreign_replies"] >= 3
    assert gateway.device("d")["errors"] == 0


@pytest.mark.parametrize("echo", ["true", "false"])
def test_an_echo_is_skipped_and_said_once_unless_it_is_expected(plant, line, echo):
    line.behave = lambda request: line.send(request.frame + line.reply(request))
    gateway = plant(SETPOINT, bus=f"echo: {echo}").start()
    gateway.wait_for_tag("d.a", value=111)
    gateway.command("write", "d.set", 5)
    gateway.wait_for_tag("d.set", value=5)
    assert gateway.log().count("the adapter echoes") == (echo == "false")


@pytest.mark.parametrize("echo", ["true", "false"])
@pytest.mark.parametrize("tags", [SETPOINT, "set: {coil: 3, writable: true, every: never}"])
def test_an_echo_never_confirms_a_write(plant, line, echo, tags):
    line.behave = lambda request: line.send(
        request.frame + (line.reply(request) if request.function <= 4 else b""))
    gateway = plant(tags, bus=f"echo: {echo}", timeout="300ms")
    result = gateway.command("write", "--direct", "d.set", 1, status=1)
    assert "no answer" in result.stderr


def test_an_echo_whose_start_is_a_valid_reply_is_not_a_value(plant, line):
    unit, address = next((unit, address) for unit in range(2, 248) for address in range(512, 768)
                         if framed(unit, bytes([3, 2, address & 255, 0, 1]))[-1] == 0)
    line.memory[unit, address] = 7

    def behave(request):
        line.send(request.frame[:7])
        time.sleep(0.05)
        line.send(request.frame[7:] + line.reply(request))

    line.behave = behave
    tags = f"x: {{holding: {address}}}"
    gateway = plant(others=f"e: {{bus: line, address: {unit}, tags: {{{tags}}}}}")
    assert gateway.poll("e.x")["e.x"]["value"] == 7


def test_a_promised_echo_that_differs_is_a_failure(plant, line):
    line.behave = lambda request: line.send(b"\x55" + request.frame[1:] + line.reply(request))
    gateway = plant(bus="echo: true", timeout="300ms").start()
    gateway.wait_for_tag("d.a", quality="offline")
    assert "did not come back intact" in gateway.log()


@pytest.mark.parametrize("before, after", [(b"\0", b""), (b"\xff", b"\0"), (b"", b"\xff"),
                                           (b"\x01", b"\x01\x03"), (b"\x07\x03\xf0", b"")])
def test_junk_around_a_reply_is_counted_and_ignored(plant, line, before, after):
    line.behave = lambda request: line.send(before + line.reply(request) + after)
    gateway = plant().start()
    assert watch(gateway, lambda: line.turn > 6) == RIGHT.items()
    assert gateway.bus("line")["counters"]["junk_bytes"] >= 5
    assert gateway.device("d")["errors"] == 0
    assert gateway.log().count("bias resistors") == 1


def test_a_reply_in_pieces_is_put_together_even_if_it_holds_a_frame(plant, line):
    inner = Request(framed(1, bytes([3, 0, 0, 0, 1])), 0).exception(2) + b"\0"
    line.memory.update({(1, i): int.from_bytes(inner[2 * i:2 * i + 2], "big") for i in range(3)})

    def behave(request):
        for byte in line.reply(request):
            line.send(bytes([byte]))
            time.sleep(0.016)

    line.behave = behave
    assert plant("a: {holding: 0, type: uint64}").poll()["d.a"]["value"] == int.from_bytes(
        inner + b"\0\0", "big")
    assert line.turn == 1


def test_a_corrupt_reply_is_counted_and_asked_for_again(plant, line):
    line.behave = lambda request: line.send(
        line.reply(request) if line.turn != 1 else bytes.fromhex("01 03 02 006E F868"))
    gateway = plant().start()
    assert watch(gateway, lambda: line.turn > 6) == RIGHT.items()
    assert gateway.device("d")["errors_by_cause"]["checksum"] == 1


@pytest.mark.parametrize("baud, device, least", [(115200, "", 0.00175), (1200, "", 35 / 1200),
                                                 (115200, "pause: 40ms", 0.04)])
def test_the_line_is_left_quiet_after_the_last_byte(plant, line, baud, device, least):
    gaps = []

    def behave(request):
        gaps.append(request.at - line.last_sent_at)
        line.send(line.reply(request) + b"\0")

    line.behave = behave
    plant(device=device, baud=baud, every="0s").start()
    wait_for(lambda: len(gaps) > 10)
    assert min(gaps) >= least


def test_the_timeout_begins_beyond_the_time_on_the_wire(plant, line):
    def behave(request):
        time.sleep(0.5 * (line.turn > 0))  # at 300 baud, the reply alone takes 3.5 s
        line.answer(request)

    line.behave = behave
    gateway = plant("s: {holding: 0, type: string, length: 100}", timeout="10ms", baud=300)
    assert gateway.poll()["d.s"]["quality"] == "good"
    assert line.turn == 1


def test_a_dead_device_is_probed_briefly_and_the_others_go_on(plant, line):
    line.behave = lambda request: request.unit == 2 or line.answer(request)
    gateway = plant(timeout="100ms", others="dead: {bus: line, address: 2, tags: "
                    "{x: {input: 0}, y: {input: 1, type: string, length: 80}}}").start()
    gateway.wait_for_tag("dead.x", quality="offline")

    seen = len(line.requests)
    wait_for(lambda: sum(request.unit == 2 for request in line.requests[seen:]) >= 2)
    probes = [request for request in line.requests[seen:] if request.unit == 2]
    assert {probe.count for probe in probes} == {1}
    assert probes[1].at - probes[0].at > 0.5
    assert any(probes[0].at < request.at < probes[1].at for request in line.requests)
    assert gateway.log().count("device dead is offline: no answer within 100 ms") == 1
    assert gateway.device("dead")["errors_by_cause"]["timeout"] >= 3

    line.behave = line.answer
    gateway.wait_for_tag("dead.x", quality="good")


@pytest.mark.parametrize("code", [5, 6])
def test_a_busy_device_is_asked_again_and_stays_online(plant, line, code):
    busy = set(range(1, 9))
    line.behave = lambda request: line.send(
        request.exception(code) if len(line.requests) in busy else line.reply(request))
    gateway = plant().start()
    gateway.wait_for_tag("d.a", value=111)
    at_the_opening = gateway.device("d")["errors_by_cause"]["busy"]

    first = len(line.requests) + 10
    busy.update(range(first, first + 8))
    wait_for(lambda: len(line.requests) > first + 8)
    assert "offline" not in gateway.log()
    assert gateway.device("d")["errors_by_cause"]["busy"] == at_the_opening + 8
