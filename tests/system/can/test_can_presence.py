"""Whether a device that talks by itself is there, and its values fresh."""

import os
import signal
import time

from support.history import History


def test_a_device_that_is_asked_only_once_goes_offline_when_it_falls_silent(gateway, peer, start):
    peer.listeners.append(lambda frame: frame.is_remote_frame and peer.send(0x200, "2A"))
    peer.repeat(0x100, "01")
    start("""
        engine:
          bus: can
          tags:
            speed: {frame: 0x100, byte: 0}
            serial: {frame: 0x200, byte: 0, request: true, every: once, frame_length: 1}
    """)
    gateway.wait_for_tag("engine.serial", value=42)
    gateway.wait_for_tag("engine.speed", value=1)

    peer.listeners.clear()
    peer.stop_repeating()

    gateway.wait_for_tag("engine._online", value=False)
    assert gateway.tag("engine.serial")["quality"] == "offline"


def test_a_frame_that_waited_while_the_daemon_stood_still_is_not_fresh(gateway, peer, start):
    start("""
        engine:
          bus: can
          history: {every: 0s}
          tags:
            speed: {frame: 0x100, byte: 0, stale_after: 1s}
            door: {frame: 0x100, byte: 1, stale_after: never}
    """, rest="history: {path: history.db, flush: 100ms}")
    gateway.wait_for_tag("can._state", state="up")

    gateway.process.send_signal(signal.SIGSTOP)
    os.waitpid(gateway.process.pid, os.WUNTRACED)
    peer.send(0x100, "07 01")
    time.sleep(2.1)  # the standstill itself; a longer one does as well
    gateway.process.send_signal(signal.SIGCONT)

    gateway.wait_for_tag("engine.door", value=1)
    peer.repeat(0x100, "08 01")
    history = History(gateway.folder / "history.db")
    assert history.wait_for_values("engine.speed", 1)[0] == 8
