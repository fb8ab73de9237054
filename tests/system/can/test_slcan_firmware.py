"""Adapters that mean different things by the same commands, modelled on their firmwares."""

import pytest

from support.waiting import wait_for

ONE = "a: {bus: can, stale_after: never, tags: {x: {frame: 0x123, byte: 0}}}"
LAWICEL = b"V1013\r"
USBTIN = b"V0100\r"
CANABLE = b"b158aa7 github.com/normaldotcom/canable2.git\r"


def wait_for_status_questions(peer, count):
    wanted = peer.lines().count("F") + count
    wait_for(lambda: peer.lines().count("F") >= wanted, peer.lines)


@pytest.mark.parametrize("version, state", [(USBTIN, "bus-off"), (LAWICEL, "error-passive")])
def test_the_top_flag_is_bus_off_except_on_a_lawicel(start, peer, gateway, version, state):
    peer.commands.update(V=lambda: version, F=lambda: b"FA4\r")
    start(ONE)
    gateway.wait_for_tag("can._can_state", state=state)

    peer.commands["F"] = lambda: b"F00\r"
    gateway.wait_for_tag("can._can_state", state="error-active")


@pytest.mark.parametrize("can_clear", [True, False])
def test_a_usbtins_overrun_counts_once(start, peer, gateway, can_clear):
    def overrun():
        peer.commands["F"] = lambda: b"F08\r"

    def clear():
        peer.commands["F"] = lambda: b"F00\r"
        return b"\r"

    peer.commands.update(V=lambda: USBTIN, f2=clear if can_clear else lambda: b"\a")
    overrun()
    start(ONE)
    wait_for_status_questions(peer, 4)
    assert gateway.tag("can._dropped")["value"] == 1

    if can_clear:
        overrun()
        gateway.wait_for_tag("can._dropped", value=2)


def test_an_adapter_without_flags_leaves_its_state_and_losses_unknown(start, peer, gateway):
    peer.commands["V"] = lambda: CANABLE
    start(ONE)
    peer.send(0x123, "01")
    gateway.wait_for_tag("a.x", value=1)
    wait_for_status_questions(peer, 1)

    assert gateway.tag("can._dropped")["quality"] == "waiting"
    assert gateway.tag("can._can_state")["quality"] == "waiting"
    assert not gateway.bus("can")["counters"].get("junk_bytes")


@pytest.mark.parametrize("version, keys, message", [
    (CANABLE, "bitrate: 800000", "is a CANable, whose slcan firmware has no bit rate of 800000"),
    (b"", "bitrate: 800000", "tells no version, so it may be a CANable"),
    (CANABLE, "listen_only: true", 'is a CANable, whose slcan firmware cannot do "listen_only"'),
])
def test_what_a_canable_cannot_do_is_refused(configure, peer, gateway, version, keys, message):
    peer.commands["V"] = lambda: version
    configure(ONE, f"port: {peer.port}, {keys}").start()

    wait_for(lambda: message in gateway.log(), gateway.log)
    assert "O" not in peer.lines()


@pytest.mark.parametrize("version", [LAWICEL, USBTIN])
def test_other_adapters_listen_at_800_kbit(start, peer, version):
    peer.commands["V"] = lambda: version
    start(ONE, "bitrate: 800000, listen_only: true")

    assert "S7" in peer.lines() and "L" in peer.lines()


def test_a_classic_frame_with_a_length_code_above_8_has_8_bytes(start, peer, gateway):
    start(ONE)
    peer.write(b"t123C2A00000000000000\r")

    gateway.wait_for_tag("a.x", value=42)
