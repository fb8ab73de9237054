"""The gpio driver on the kernel's GPIO character device, from the lines to Modbus TCP."""

import pathlib
import signal

import pytest

from support import mbpoll
from support.waiting import wait_for

SCADA = 15020


def plant(chip, tags, units=None):
    server = f"server: {{listen: 127.0.0.1:{SCADA}, write_timeout: 20s, units: {{1: {units}}}}}"
    return f"""
        buses: {{pins: {{driver: gpio, port: {chip}, every: 100ms, stale_after: 1min}}}}
        devices: {{io: {{bus: pins, tags: {{{tags}}}}}}}
        {server if units else ""}
    """


def is_stopped(process):
    return all(") T " in (task / "stat").read_text()
               for task in pathlib.Path(f"/proc/{process.pid}/task").iterdir())


def test_inputs_follow_their_edges_and_counters_count_them(gpio, gateway):
    gpio.set(1, 1)
    gateway.start(plant(gpio.path, """
            door: {line: DOOR, every: 1h, stale_after: 2h},
            alarm: {line: 1, active_low: true, bias: pull-up, every: 1h, stale_after: 2h},
            rising: {line: 2, count: rising, scale: 10},
            falling: {line: 3, count: falling, active_low: true},
            both: {line: 4, count: both}""", """{discrete: {0: io.door, 1: io.alarm},
            input: {0: {tag: io.rising, type: uint16}, 1: {tag: io.both, type: uint16}}}"""))
    wait_for(lambda: mbpoll.read_or_code(SCADA, "discrete", 0, 2) == [0, 0])

    gpio.set(0, 1)
    gpio.set(1, 0)
    for line in (2, 3, 4):
        gpio.set(line, 1, 0, 1, 0, 1)

    wait_for(lambda: mbpoll.read_or_code(SCADA, "discrete", 0, 2) == [1, 1])
    wait_for(lambda: mbpoll.read_or_code(SCADA, "input", 0, 2) == [30, 5])
    gateway.wait_for_tag("io.falling", value=3)


def test_bounce_is_ignored(gpio, gateway):
    gateway.start(plant(gpio.path, """
            steady: {line: 1, debounce: 1h},
            button: {line: 2, debounce: 50ms, every: 1h, stale_after: 2h},
            presses: {line: 3, debounce: 2s, count: rising}""")).wait_for_tag("io.presses", value=0)

    for line in (1, 2, 3):
        gpio.set(line, 1, 0, 1, 0, 1)
    gateway.wait_for_tag("io.button", value=True)
    gateway.wait_for_tag("io.presses", value=1)
    assert gateway.tag("io.steady")["value"] is False


def test_a_full_queue_never_leaves_a_count_that_is_too_low(gpio, gateway):
    gateway.start(plant(gpio.path, """
            plain: {line: 0, count: both},
            total: {line: 1, count: rising, debounce: 1ms, writable: true},
            batch: {line: 2, count: rising, debounce: 1ms, on_loss: zero}"""))
    gateway.wait_for_tag("io.batch", value=0)
    gpio.set_inputs(0b111)
    gateway.wait_for_tag("io.batch", value=1)

    gateway.process.send_signal(signal.SIGSTOP)
    wait_for(lambda: is_stopped(gateway.process))
    for levels in [0, 0b111] * 520 + [0]:
        gpio.set_inputs(levels)
    gateway.process.send_signal(signal.SIGCONT)

    gateway.wait_for_tag("io.plain", value=1042)
    gateway.wait_for_tag("io.total", quality="invalid")
    wait_for(lambda: "it starts again from 0" in gateway.log())
    for count in (1043, 1044):
        gpio.set(0, count % 2)
        gateway.wait_for_tag("io.plain", value=count)
    assert gateway.tag("io.total")["quality"] == "invalid"
    assert gateway.tag("io.batch")["quality"] == "good"
    assert gateway.device("io")["counters"]["edge_overflows"] == 3

    gateway.command("write", "io.total", "700", "--timeout", "20s")
    gpio.set(1, 1)
    gateway.wait_for_tag("io.total", value=701)


def test_outputs_start_and_end_at_their_initial_value_and_poll_leaves_them_alone(gpio, gateway):
    gateway.configure(plant(gpio.path, """
            relay: {line: 0, initial: 0, active_low: true, writable: true},
            lamp: {line: 1, initial: 1}""", "{coil: {0: io.relay}}"))
    gateway.poll("io.*")
    assert gpio.take_output_log() == []

    gateway.start().wait_for_tag("io.relay", value=False)
    assert gpio.take_output_log() == [0b01, 0b11]

    mbpoll.write(SCADA, "coil", 0, 1)
    assert gpio.outputs == 0b10
    wait_for(lambda: mbpoll.read_or_code(SCADA, "coil", 0) == [1])
    assert "in use by another program" in gateway.command("poll", status=1).stderr

    gateway.stop()
    assert gpio.outputs == 0b11


def test_words_are_written_and_read_with_strobe_and_busy(gpio, gateway):
    strobe, read = 1 << 8, 1 << 9
    gpio.set_inputs(0x942 << 16)
    gateway.start(plant(gpio.path, """
            printer: {lines: [0, 1, 2, 3, 4, 5, 6, 7], initial: 0x0D, writable: true,
                      strobe: {line: 8, active_low: true}, busy: {line: 10, timeout: 10ms}},
            meter: {lines: [16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27], type: bcd16,
                    strobe: {line: 9, pulse: 1ms}, busy: {line: 11, timeout: 10ms},
                    stale_after: 1s}""", """{
            holding: {0: {tag: io.printer, type: uint16}},
            input: {0: {tag: io.meter, type: uint16}}}"""))

    def latched():
        """The data before, during and after each pulse of the printer's strobe."""
        log = [level & 0x1FF for level in gpio.take_output_log()]
        log = [level for level, last in zip(log, [None] + log) if level != last]
        return [[level & 0xFF for level in log[i - 1:i + 2]]
                for i in range(1, len(log)) if not log[i] & strobe]

    gateway.wait_for_tag("io.printer", value=0x0D)
    assert latched() == [[0x0D] * 3]
    wait_for(lambda: mbpoll.read_or_code(SCADA, "input", 0) == [942])
    assert gpio.outputs_at_read & read

    mbpoll.write(SCADA, "holding", 0, 0xA5)
    assert latched() == [[0xA5] * 3]

    gpio.set(10, 1)
    for value, code in [(0x5A, 0x0B), (0x100, 0x03)]:
        with pytest.raises(mbpoll.ModbusException) as refusal:
            mbpoll.write(SCADA, "holding", 0, value)
        assert refusal.value.code == code
    assert latched() == [] and gpio.outputs & 0xFF == 0xA5

    gpio.set_inputs(0x9F2 << 16)
    gateway.wait_for_tag("io.meter", quality="invalid")
    gpio.set_inputs(0x123 << 16 | 1 << 11)
    wait_for(lambda: "busy line of io.meter stays active" in gateway.device("io")["last_error"])
    assert gateway.tag("io.meter")["value"] is None
    gpio.set(11, 0)
    gateway.wait_for_tag("io.meter", value=123)


def test_a_word_that_is_held_back_beyond_its_deadline_is_never_written(gpio, gateway):
    gateway.start(plant(gpio.path, """printer: {lines: [0, 1], initial: 0, writable: true,
                                                every: once, busy: {line: 10, timeout: 10s}}"""))
    gateway.wait_for_tag("io.printer", value=0)

    gpio.set(10, 1)
    gateway.command("write", "io.printer", 3, "--timeout", "500ms", status=1)
    gpio.set(10, 0)
    gateway.command("write", "io.printer", 1, "--timeout", "20s")

    assert gpio.take_output_log() == [1]


def test_a_chip_without_interrupts_is_polled_and_may_go_and_come_back(expander, gateway):
    link = gateway.folder / "chip"
    link.symlink_to(expander.path)
    gateway.start(plant(link, "level: {line: 0}, valve: {line: 1, initial: 0, writable: true}",
                        "{coil: {0: io.level, 1: io.valve}}"))
    gateway.wait_for_tag("io.valve", value=False)
    expander.set(0, 1)
    mbpoll.write(SCADA, "coil", 1, 1)
    wait_for(lambda: mbpoll.read_or_code(SCADA, "coil", 0, 2) == [1, 1])

    expander.unplug()
    wait_for(lambda: mbpoll.read_or_code(SCADA, "coil", 0, 2) == 0x0B)
    expander.plug()
    link.unlink()
    link.symlink_to(expander.path)
    wait_for(lambda: mbpoll.read_or_code(SCADA, "coil", 0, 2) == [1, 1])
    assert expander.outputs == 0b10


def test_a_failed_read_changes_no_output_and_loses_no_count(gpio, gateway):
    gateway.start(plant(gpio.path, """
            valve: {line: 0, initial: 0, writable: true},
            printer: {lines: [1, 2], initial: 0, writable: true, strobe: {line: 3}},
            pulses: {line: 4, count: both}""")).wait_for_tag("io.pulses", value=0)
    gateway.command("write", "io.valve", "on", "--timeout", "20s")
    gateway.command("write", "io.printer", 2, "--timeout", "20s")
    gpio.set(4, 1, 0)
    gateway.wait_for_tag("io.pulses", value=2)
    gpio.take_output_log()

    gpio.set_silent(True)
    gateway.wait_for_tag("io.valve", quality="offline")
    gpio.set_silent(False)
    gpio.set(4, 1)

    gateway.wait_for_tag("io.valve", value=True)
    gateway.wait_for_tag("io.printer", value=2)
    gateway.wait_for_tag("io.pulses", value=3)
    assert gpio.take_output_log() == []


def test_a_reload_moves_only_the_outputs_that_it_must_and_counters_go_on(gpio, gateway):
    text = plant(gpio.path, """
            pump: {line: 0, initial: 0, writable: true},
            printer: {lines: [1, 2], initial: 0, writable: true, strobe: {line: 3}},
            pulses: {line: 4, count: both},
            lamp: {line: 5, initial: 1},
            fan: {line: 6, initial: 0, writable: true}""")
    gateway.start(text).wait_for_tag("io.pulses", value=0)
    for tag, value in [("io.pump", "on"), ("io.printer", 2), ("io.fan", "on")]:
        gateway.command("write", tag, value, "--timeout", "20s")
    assert gpio.take_output_log()[-1] == 0b1100101

    for count, (old, new, levels) in enumerate([
        ("pump: {", "pump: {description: Feed, every: 200ms, ", []),
        ("line: 0, initial: 0", "line: 0, initial: 1", []),
        ("lines: [1, 2], initial: 0", "lines: [1, 2], initial: 1", []),
        ("lamp: {", "door: {line: 8}, lamp: {", []),
        ("fan: {", "blower: {", []),
        ("driver: gpio", "driver: gpio, on_loss: zero", []),
        ("line: 5, initial: 1", "line: 5, initial: 0", [0b1000101]),
        ("blower: {line: 6", "blower: {line: 7", [0b0000101]),
    ], start=1):
        text = text.replace(old, new)
        gateway.configure(text).command("reload")
        gpio.set(4, count % 2)

        gateway.wait_for_tag("io.pulses", value=count)
        gateway.wait_for_tag("io.pump", value=True)
        gateway.wait_for_tag("io.printer", value=2)
        assert gpio.take_output_log() == levels, new

    gateway.configure("buses: {other: {driver: gpio, simulate: true}}\n"
                      "devices: {new: {bus: other, tags: {a: {line: 0}}}}").command("reload")
    wait_for(lambda: gpio.outputs == 0b0000011, "the initial values")


def test_a_write_to_a_chip_that_does_not_answer_is_not_confirmed(expander, gateway):
    gateway.start(plant(expander.path, "valve: {line: 1, initial: 0, writable: true, every: once}"))
    gateway.wait_for_tag("io.valve", value=False)

    expander.set_silent(True)
    failure = gateway.command("write", "io.valve", "on", "--timeout", "20s", status=1)

    assert "cannot use the lines of io.valve" in failure.stderr and expander.outputs == 0


def test_a_lost_transfer_does_not_strobe_the_old_word(expander, gateway):
    gateway.start(plant(expander.path, """
        printer: {lines: [0, 1], initial: 1, writable: true, every: once, strobe: {line: 2}}"""))
    gateway.wait_for_tag("io.printer", value=1)
    expander.take_output_log()

    expander.lose_writes(1)
    gateway.command("write", "io.printer", 2, "--timeout", "20s")

    assert expander.take_output_log() == [0b010, 0b110, 0b010]


def test_a_reload_that_interrupts_a_busy_wait_moves_no_output_and_loses_no_count(gpio, gateway):
    text = plant(gpio.path, """
            pump: {line: 0, initial: 0, writable: true},
            pulses: {line: 4, count: both},
            meter: {lines: [16, 17], strobe: {line: 9}, busy: {line: 11, timeout: 10s}}""")
    gateway.start(text).wait_for_tag("io.pulses", value=0)
    gateway.command("write", "io.pump", "on", "--timeout", "20s")
    gpio.set(4, 1)
    gateway.wait_for_tag("io.pulses", value=1)
    gpio.take_output_log()

    gateway.configure(text.replace("pump: {", "pump: {description: Feed, "))
    gpio.set(11, 1)
    wait_for(lambda: gpio.outputs & 1 << 9, "the read to wait")
    gateway.command("reload")
    gpio.set(11, 0)
    gpio.set(4, 0)

    gateway.wait_for_tag("io.pulses", value=2)
    assert all(levels & 1 for levels in gpio.take_output_log())


def test_a_pulse_shorter_than_the_debounce_time_does_not_hide_the_next(gpio, gateway):
    gateway.start(plant(gpio.path, "button: {line: 2, debounce: 1s, every: 1h, stale_after: 2h}"))
    gateway.wait_for_tag("io.button", value=False)

    for levels in [(1, 0, 1), (0, 1, 0), (1,)]:
        gpio.set(2, *levels)
        gateway.wait_for_tag("io.button", value=bool(levels[-1]))


@pytest.mark.parametrize("tag, words", [
    ("{line: 0, count: rising}", "need a line with an interrupt"),
    ("{line: WINDOW}", 'the chip has no line "WINDOW"'),
    ("{line: 32}", "the chip has no such line"),
])
def test_a_line_that_cannot_be_had_is_named(expander, gateway, tag, words):
    failure = gateway.configure(plant(expander.path, f"a: {tag}")).command("poll", status=1)

    assert "io.a: " in failure.stderr and words in failure.stderr
