"""A model of a LIN transceiver and its slaves. A pseudo-terminal has no break, only bytes."""

import fcntl
import struct
import time

TCGETS2 = 0x802C542A
GO_TO_SLEEP = bytes.fromhex("00 FF FF FF FF FF FF FF")


def protect(identifier):
    bits = [identifier >> i & 1 for i in range(6)]
    return (identifier | (bits[0] ^ bits[1] ^ bits[2] ^ bits[4]) << 6
            | (1 ^ bits[1] ^ bits[3] ^ bits[4] ^ bits[5]) << 7)


def with_checksum(data, identifier=None):
    """Classic, or enhanced if the identifier is given."""
    total = sum(data) + (0 if identifier is None else protect(identifier))
    while total > 0xFF:
        total = (total & 0xFF) + (total >> 8)
    return bytes(data) + bytes([0xFF - total])


class Cluster:
    """
    `responses` are what slaves send, and `lengths` the frames that they take, by identifier.
    `events` lists "wake-up", and (identifier, the master's data and checksum) for each frame.
    """

    def __init__(self, responses, lengths):
        self.responses = responses
        self.lengths = {0x3C: 8, **lengths}
        self.events = []
        # The speeds at which zero bytes were sent in place of breaks, and then sync bytes.
        self.speeds = {0x00: set(), 0x55: set()}
        self.is_asleep = True
        # The silence in seconds after which the slaves fall asleep, and the frames they missed so.
        self.sleeps_after = None
        self.missed = []
        self.last_heard = time.monotonic()
        self.echo = lambda data: data
        self.port = None
        self._input = b""

    def on_bytes(self, data):
        if self.sleeps_after and time.monotonic() - self.last_heard > self.sleeps_after:
            self.is_asleep = True
        self.last_heard = time.monotonic()

        # The master waits for the echo, so until then the speed is that of these bytes.
        if not self._input and data[0] in self.speeds:
            terminal = fcntl.ioctl(self.port.terminal, TCGETS2, bytes(44))
            self.speeds[data[0]].add(struct.unpack_from("I", terminal, 40)[0])

        self._input += data
        response = b""
        while self._input and (taken := self._take()) is not None:
            response += taken
        self.port.send(self.echo(data) + response)

    def _take(self):
        """Takes one event off the input, and gives its response; None if it is not whole yet."""
        if self._input[0] != 0x55:
            if self._input[0] == 0x80:
                self.events.append("wake-up")
                self.is_asleep = False
            self._input = self._input[1:]
            return b""
        if len(self._input) < 2:
            return None

        identifier = self._input[1] & 0x3F
        size = 2 + (self.lengths[identifier] + 1 if identifier in self.lengths else 0)
        if len(self._input) < size:
            return None

        frame, self._input = self._input[:size], self._input[size:]
        self.events.append((identifier, frame[2:]))
        if self.is_asleep:
            self.missed.append(identifier)
        self.is_asleep |= identifier == 0x3C and frame[2:] == with_checksum(GO_TO_SLEEP)
        if self.is_asleep or frame[1] != protect(identifier):
            return b""
        return self.responses.get(identifier, b"")
