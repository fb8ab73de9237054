"""A reload switches the history on and off, and moves it and the control socket."""

import os
import signal

import pytest

from support.gateway import Gateway
from support.history import History
from support.waiting import wait_for

pytestmark = pytest.mark.threads

PLANT = """
buses: {line: {driver: counter, every: 10ms, stale_after: 1min, history: {every: 0s}}}
devices:
  meter:
    bus: line
    tags:
      count: {type: uint32, step: 1}
      serial: {start: 4711, every: once}
      limit: {start: 5, writable: true}
  pump: {bus: line, dead_while: dead, tags: {speed: {start: 900}}}
"""


def logging_to(name, flush="100ms"):
    return f"{PLANT}history: {{path: {name}, flush: {flush}}}\n"


def reload(gateway, text):
    return gateway.configure(text).command("reload").stdout.splitlines()


def count_on(gateway):
    """Waits for some more readings, and returns the last."""
    first = gateway.wait_for_tag("meter.count", quality="good")["value"]
    return wait_for(lambda: (value := gateway.tag("meter.count")["value"]) > first + 5 and value)


def move_control(gateway, name):
    text = gateway.config.read_text()
    gateway.config.write_text(text[:text.index("\ncontrol:")] + f"\ncontrol: {name}\n")


def test_a_history_that_is_switched_on_begins_with_what_the_tags_hold(gateway):
    gateway.start(PLANT).wait_for_tag("meter.serial", quality="good")
    gateway.wait_for_tag("pump.speed", quality="good")
    (gateway.folder / "dead").touch()
    gateway.wait_for_tag("pump.speed", quality="offline")

    assert "history: started" in reload(gateway, logging_to("history.db"))

    history = History(gateway.folder / "history.db")
    history.wait_for_sample("meter.serial", value=4711, quality="good")
    history.wait_for_sample("pump.speed", quality="offline")
    assert history.values("pump.speed") == []
    gateway.command("write", "meter.limit", 6, "--timeout", "30s")
    assert [(row["tag"], row["value"]) for row in wait_for(history.writes)] == [("meter.limit", 6)]
    gateway.wait_for_tag("tagway.history_ok", value=True)


def test_a_history_that_is_switched_off_writes_what_it_had_queued(gateway):
    gateway.start(logging_to("history.db", flush="1h"))
    last_seen = count_on(gateway)

    assert "history: stopped" in reload(gateway, PLANT)

    history = History(gateway.folder / "history.db")
    history.wait_for_sample("meter.count", quality="stopped")
    values = history.values("meter.count")
    assert values == list(range(values[0], values[-1] + 1)) and last_seen in values
    assert gateway.status()["history"] is None
    gateway.wait_for_tag("tagway.history_ok", value=False)


def test_a_moved_history_goes_on_where_the_old_file_ends(gateway):
    names = ["first.db", "second.db", "folder/third.db"]
    gateway.start(logging_to(names[0], flush="1h"))
    for number, name in enumerate(names[1:]):
        count_on(gateway)
        assert "history: started anew" in reload(gateway, logging_to(name, flush="1h"))
        assert gateway.status()["history"]["path"] == str(gateway.folder / name)
        gateway.command("write", "meter.limit", number, "--timeout", "30s")
    count_on(gateway)
    gateway.stop()

    histories = [History(gateway.folder / name) for name in names]
    first, second, third = (history.values("meter.count") for history in histories)
    # Each new file opens with the value that held at the move.
    assert (second[0], third[0]) == (first[-1], second[-1])
    assert first + second[1:] + third[1:] == list(range(first[0], third[-1] + 1))
    assert [[row["value"] for row in history.writes()] for history in histories] == [[], [0], [1]]


def test_a_stuck_disk_holds_up_neither_the_move_to_it_nor_the_move_away(gateway):
    lock = gateway.folder / "stuck.db-lock"
    os.mkfifo(lock)  # opening it waits for a writer
    gateway.start(PLANT)

    reload(gateway, logging_to("stuck.db"))
    seen_while_stuck = count_on(gateway)
    reload(gateway, logging_to("sound.db"))
    History(gateway.folder / "sound.db").wait_for_values("meter.count", 10)
    assert not (gateway.folder / "stuck.db").exists()

    os.close(os.open(lock, os.O_WRONLY))
    gateway.stop()
    assert seen_while_stuck in History(gateway.folder / "stuck.db").values("meter.count")


def test_the_reload_that_moves_the_control_socket_finds_the_daemon_and_is_answered(gateway):
    gateway.start(PLANT)

    for name in ["run/other.sock", "control.sock"]:
        old, gateway.control = gateway.control, gateway.folder / name
        move_control(gateway, name)

        assert gateway.command("reload").stdout.splitlines() == [
            f"control: now at {gateway.control}", "the new configuration is running"]
        assert not old.exists()
        gateway.command("status")

    gateway.stop()
    assert not gateway.control.exists()


def test_the_daemon_is_found_however_the_path_of_its_file_is_spelled(gateway):
    gateway.start(PLANT)
    (gateway.folder / "link").symlink_to(".")
    move_control(gateway, "other.sock")
    gateway.config = gateway.folder / "link" / "plant.yaml"

    assert "control: now at" in gateway.command("reload").stdout


def test_a_reload_reaches_no_daemon_of_another_file_or_socket(gateway):
    gateway.start(PLANT)
    stranger = Gateway(gateway.folder)
    stranger.config = gateway.folder / "stranger.yaml"
    stranger.config.write_text(PLANT + "control: stranger.sock\n")

    assert "not running" in stranger.command("reload", status=1).stderr
    assert "not running" in gateway.command(
        "reload", "--control", gateway.folder / "stranger.sock", status=1).stderr
    assert "reload:" not in gateway.log()


def test_a_control_socket_that_cannot_move_stays_where_it_was(gateway):
    gateway.start(PLANT)
    (gateway.folder / "notes").write_text("keep me")
    move_control(gateway, "notes")

    gateway.process.send_signal(signal.SIGHUP)

    wait_for(lambda: "not all of it could be applied" in gateway.log())
    assert "notes exists and is not a socket" in gateway.log()
    assert (gateway.folder / "notes").read_text() == "keep me"
    assert gateway.status()["tags"] > 0


def test_another_spelling_of_the_control_socket_is_no_move(gateway):
    gateway.start(PLANT)
    move_control(gateway, "./control.sock")

    assert gateway.command("reload").stdout == "the new configuration is running\n"
