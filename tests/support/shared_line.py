"""An RS-485 line made of pseudo-terminals, on which each station hears the others; and a master."""

import os
import select
import socket
import struct
import threading
import tty

from pymodbus.utilities import computeLRC

from support.far_end import SerialEnd
from support.modbus_line import framed
from support.modbus_socket import ModbusSocket
from support.waiting import PATIENCE


def ascii_framed(unit, pdu):
    body = bytes([unit]) + pdu
    return b":" + (body + bytes([computeLRC(body)])).hex().upper().encode() + b"\r\n"


def rtu(text):
    """A frame from its address and PDU in hex."""
    body = bytes.fromhex(text)
    return framed(body[0], body[1:])


class SharedLine:
    """The gateway opens `slave.path`, and a master `master.path`."""

    def __init__(self, folder):
        self.echoes = False
        self.from_gateway = b""
        self.slave = SerialEnd(folder / "slave", self._from_gateway)
        self.master = SerialEnd(folder / "master", lambda data: self._carry(data, self.master))
        self._ends = [self.slave, self.master]
        self._lock = threading.Lock()

    def __enter__(self):
        self.slave.plug()
        self.master.plug()
        return self

    def __exit__(self, *_):
        for end in self._ends:
            end.unplug()

    def join(self):
        """Adds a station, and returns a descriptor for it that the caller closes."""
        station = _Station(None, lambda data: self._carry(data, station))
        self._ends.append(station.plug())
        return os.dup(station.terminal)

    def _from_gateway(self, data):
        self.from_gateway += data
        self._carry(data, None if self.echoes else self.slave)

    def _carry(self, data, sender):
        with self._lock:
            for end in self._ends:
                if end is not sender:
                    end.send(data)


class _Station(SerialEnd):
    """
    Each read gives one frame, however late it is made. On a wire, silence keeps frames apart; a
    pseudo-terminal would join them, and pymodbus loses a request that follows another's reply.
    """

    def _open(self):
        pair = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self.descriptor, self.terminal = (end.detach() for end in pair)
        os.set_blocking(self.descriptor, False)

    def _close(self):
        descriptor, self.descriptor = self.descriptor, None
        os.close(descriptor)
        os.close(self.terminal)


class RtuMaster:
    """Sends any bytes, through a terminal's path or a connected socket."""

    read = ModbusSocket.read
    write = ModbusSocket.write

    def __init__(self, way):
        if isinstance(way, os.PathLike):
            self.descriptor = os.open(way, os.O_RDWR | os.O_NOCTTY)
            tty.setraw(self.descriptor)
        else:
            self.descriptor = way.detach()
            os.set_blocking(self.descriptor, True)

    def send(self, data):
        os.write(self.descriptor, data)

    def exactly(self, size):
        data = b""
        while len(data) < size:
            assert select.select([self.descriptor], [], [], PATIENCE)[0], f"only {data.hex()}"
            more = os.read(self.descriptor, size - len(data))
            assert more, "closed"
            data += more
        return data

    def ask(self, pdu, unit=1):
        """The PDU of the reply to a read or a write, or an exception's code."""
        pdu = bytes.fromhex(pdu) if isinstance(pdu, str) else pdu
        self.send(framed(unit, pdu))
        reply = self.exactly(5)
        if not reply[1] & 0x80:
            reply += self.exactly(reply[2] if pdu[0] in (1, 2, 3, 4, 23) else 3)
        assert reply == framed(unit, struct.pack("B", pdu[0] | reply[1] & 0x80) + reply[2:-2])
        return reply[2] if reply[1] & 0x80 else reply[1:-2]

    def close(self):
        os.close(self.descriptor)
