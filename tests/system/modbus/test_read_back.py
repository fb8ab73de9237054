"""What the gate does around a write: the read before a mask, the read-back, and the record."""

import concurrent.futures
import threading

import pytest

from support.history import History
from support.modbus_socket import ModbusSocket, frame
from support.ports import free_port
from support.waiting import wait_for

TAGS = "x: {holding: 5, writable: true}"
BUSY = 6


@pytest.fixture
def served(plant, line):
    """Starts a gateway that polls seldom and serves `units`. Register 5 holds 50."""
    def start(tags=TAGS, units="1: {holding: {0: {tag: d.x, type: uint16}}}", **options):
        port = free_port()
        line.memory[1, 5] = 50
        gateway = plant(tags, every="10min", rest=(
            f"server: {{listen: '127.0.0.1:{port}', write_timeout: 30s, units: {{{units}}}}}\n"
            "            history: {path: history.db, flush: 50ms}"), **options).start()
        gateway.port = port
        wait_for(lambda: all(row["quality"] == "good" for row in gateway.tags("d.[a-z]*").values()))
        return gateway

    return start


def record(gateway, count):
    history = History(gateway.folder / "history.db")
    rows = wait_for(lambda: len(rows := history.writes()) >= count and rows, "the record")
    return [(row["tag"], row["value"], row["result"]) for row in rows]


def refuse_reads(line, reply):
    line.behave = lambda request: reply(request) if request.function == 3 else line.answer(request)


def test_a_read_back_that_finds_the_device_busy_is_repeated_until_it_is_answered(served, line):
    gateway = served()
    refuse_reads(line, lambda request: line.send(request.exception(BUSY)))
    before = len(line.requests)

    gateway.command("write", "d.x", 80)
    wait_for(lambda: len(line.requests) > before + 8, "more tries than a poll gets")
    assert gateway.tag("d.x")["quality"] == "stale"
    assert ModbusSocket(gateway.port).read(0) == "exception 0B"

    line.behave = line.answer
    gateway.wait_for_tag("d.x", value=80, quality="good")


def test_an_overwritten_value_is_not_good_while_its_read_back_waits_for_a_timeout(served, line):
    gateway = served(timeout="1min")
    held = []
    refuse_reads(line, held.append)

    gateway.command("write", "d.x", 80)
    gateway.wait_for_tag("d.x", quality="stale")

    line.answer(wait_for(lambda: held)[0])
    gateway.wait_for_tag("d.x", value=80, quality="good")


def test_a_tag_that_shares_the_written_register_is_read_back_too(served):
    gateway = served(TAGS + ", top: {holding: 5, bit: 15, every: 20min}")
    gateway.command("write", "d.x", 0x8000)
    gateway.wait_for_tag("d.top", value=True, quality="good")


@pytest.mark.parametrize("target", ["d", "line"])
def test_a_forwarded_write_is_read_back(served, target):
    gateway = served(units=f"1: {{forward: {target}, writable: true}}")
    assert ModbusSocket(gateway.port).ask("06 0005 0050") == bytes.fromhex("06 0005 0050")
    gateway.wait_for_tag("d.x", value=80, quality="good")


def test_no_write_comes_between_the_read_and_the_write_of_a_mask(served, line):
    gateway = served()
    line.memory[1, 5] = 0
    is_read, may_answer = threading.Event(), threading.Event()

    def answer_the_first_read_late(request):
        reply = line.reply(request)
        if not is_read.is_set():
            is_read.set()
            may_answer.wait()
        line.send(reply)

    line.behave = answer_the_first_read_late
    client = ModbusSocket(gateway.port)
    client.send(frame("16 0000 FFFE 0001"))
    wait_for(is_read.is_set)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        writing = pool.submit(gateway.command, "write", "d.x", 0x0100, "--timeout", "30s")
        threading.Timer(1, may_answer.set).start()
        writing.result()

    assert client.receive()[2] == bytes.fromhex("16 0000 FFFE 0001")
    assert [write.count for write in line.writes()] == [0x0001, 0x0100]
    assert record(gateway, 2) == [("d.x", 0x0001, "ok"), ("d.x", 0x0100, "ok")]


def test_function_23_answers_with_what_the_device_holds_after_the_write(served, line):
    gateway = served(TAGS + ", result: {holding: 900}", "1: {mirror: d}")
    line.memory[1, 900] = 77
    reply = ModbusSocket(gateway.port).ask("17 0384 0001 0005 0001 02 0001")
    assert reply == bytes.fromhex("17 02 004D")


def test_a_write_to_a_port_that_never_opened_is_recorded_as_not_sent(plant, line):
    line.unplug()
    gateway = plant(TAGS, rest="history: {path: history.db, flush: 50ms}").start()
    gateway.command("write", "d.x", 80, status=1)
    assert record(gateway, 1) == [("d.x", 80, "not_sent")]


def test_a_write_that_left_and_was_not_confirmed_is_recorded_as_no_answer(served, line):
    gateway = served(timeout="1s")
    line.behave = lambda request: request.function == 3 and line.answer(request)
    gateway.command("write", "d.x", 80, "--timeout", "30s", status=1)
    assert record(gateway, 1) == [("d.x", 80, "no_answer")]
