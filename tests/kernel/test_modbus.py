"""Modbus RTU on a real UART driver, with a cable to a second port."""

import fcntl
import os
import select
import struct
import subprocess
import termios
import tty

import pytest

from rig.guest import TIMEOUT_S

TCGETS2 = 0x802C542A
REQUEST = bytes.fromhex("01 03 0000 0001 840A")
REPLY = bytes.fromhex("01 03 02 006F F868")
OPENING_READS = 2
OPENING_REQUEST = bytes.fromhex("01 03 0000 0002 C40B")
OPENING_REPLY = bytes.fromhex("01 03 04 0000 0000 FA33")
PLANT = """
    buses: {line: {driver: modbus-rtu, port: /dev/ttyS1, timeout: 30s, %s}}
    devices: {d: {bus: line, address: 1, tags: {a: {holding: 0}}}}
"""


@pytest.fixture
def ports():
    """The gateway's own port, to look at, and the far end of the cable."""
    ends = [os.open(f"/dev/ttyS{number}", mode | os.O_NOCTTY | os.O_NONBLOCK)
            for number, mode in [(1, os.O_WRONLY), (2, os.O_RDWR)]]
    for end in ends:
        tty.setraw(end)
    yield ends
    for end in ends:
        os.close(end)


def receive(port, size):
    data = b""
    while len(data) < size and select.select([port], [], [], TIMEOUT_S)[0]:
        data += os.read(port, size - len(data))
    return data


def rts_is_high(port):
    return bool(struct.unpack("i", fcntl.ioctl(port, termios.TIOCMGET, bytes(4)))[0]
                & termios.TIOCM_RTS)


@pytest.mark.parametrize("level", ["high", "low"])
def test_a_uart_takes_the_speed_and_format_and_rts_is_let_go(gateway, ports, level):
    near, far = ports
    gateway.configure(PLANT % f"baud: 14400, format: 8O2, direction: rts, rts_sending: {level}")
    with subprocess.Popen(gateway.command_line("poll"), stdout=subprocess.PIPE) as poll:
        for _ in range(OPENING_READS):
            assert receive(far, len(OPENING_REQUEST)) == OPENING_REQUEST
            os.write(far, OPENING_REPLY)
        assert receive(far, len(REQUEST)) == REQUEST
        flags, speed = struct.unpack("8xI28xI", fcntl.ioctl(near, TCGETS2, bytes(44)))
        os.write(far, REPLY)
        assert b" 111 " in poll.communicate(timeout=TIMEOUT_S)[0]

    wanted = termios.CS8 | termios.PARENB | termios.PARODD | termios.CSTOPB
    assert (flags & wanted, speed) == (wanted, 14400)
    assert rts_is_high(near) == (level == "low")


@pytest.mark.parametrize("keys, words", [("baud: 921600", "cannot run at 921600 baud"),
                                         ("direction: kernel", "RS-485")])
def test_what_the_uart_cannot_do_is_an_error(gateway, keys, words):
    assert words in gateway.configure(PLANT % keys).command("poll", status=1).stderr
