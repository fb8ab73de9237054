"""Adapters that are absent, pulled, wedged or taken."""

import termios

import pytest

from support.gateway import Gateway
from support.process import cpu_seconds
from support.waiting import wait_for


@pytest.mark.threads
def test_an_absent_or_pulled_adapter_is_picked_up_without_spinning(plant, line):
    line.unplug()
    gateway = plant().start()
    gateway.wait_for_tag("d.a", quality="offline")
    line.plug_in()
    gateway.wait_for_tag("d.a", value=111)

    line.unplug()
    gateway.wait_for_tag("d.a", quality="offline")
    before, beat = cpu_seconds(gateway.process.pid), gateway.tag("tagway.heartbeat")["value"]
    wait_for(lambda: gateway.tag("tagway.heartbeat")["value"] > beat + 1, pause=0.3)
    assert cpu_seconds(gateway.process.pid) - before < 0.5

    line.plug_in()
    gateway.wait_for_tag("d.a", value=111)


def test_a_wedged_adapter_is_opened_again(plant, line):
    line.behave = lambda request: None
    gateway = plant(timeout="20ms", bus="reopen_after: 1s").start()
    wait_for(lambda: "reopened_after_silence" in gateway.bus("line")["counters"])
    line.behave = line.answer
    gateway.wait_for_tag("d.a", value=111)


def test_a_port_that_is_readable_but_empty_counts_as_lost(plant, line):
    gateway = plant().start()
    gateway.wait_for_tag("d.a", value=111)

    # In canonical mode the end-of-file character makes a read return nothing.
    def behave(request):
        settings = termios.tcgetattr(line.near)
        settings[3] |= termios.ICANON
        settings[6][termios.VEOF] = b"\4"
        termios.tcsetattr(line.near, termios.TCSANOW, settings)
        line.behave = line.answer
        line.send(b"\4")

    line.behave = behave
    wait_for(lambda: "port_lost" in gateway.bus("line")["counters"])
    gateway.wait_for_tag("d.a", value=111)


def test_a_port_that_takes_no_more_data_says_so_and_is_used_again_later(plant, line):
    termios.tcflow(line.near, termios.TCOOFF)
    gateway = plant().start()
    wait_for(lambda: "it takes no more data" in gateway.log(), gateway.log)

    termios.tcflow(line.near, termios.TCOON)
    gateway.wait_for_tag("d.a", value=111)


def test_a_second_program_is_kept_off_the_port(plant, tmp_path):
    first = plant().start()
    first.wait_for_tag("d.a", value=111)

    (tmp_path / "second").mkdir()
    second = Gateway(tmp_path / "second")
    second.config.write_text(first.config.read_text())
    assert "another program is using it" in second.command("poll", status=1).stderr


def test_check_recommends_a_name_that_lasts(gateway):
    gateway.configure("buses: {line: {driver: modbus-rtu, port: /dev/ttyUSB7}}")
    assert "/dev/serial/by-" in gateway.command("check").stderr


@pytest.mark.parametrize("direction, words", [("kernel", "has no RS-485 mode"),
                                              ("rts", "cannot switch RTS")])
def test_a_port_that_cannot_switch_direction_says_so(plant, line, direction, words):
    assert words in plant(bus=f"direction: {direction}").command("poll", status=1).stderr
    assert line.requests == []
