"""A Modbus TCP client that sends exactly the bytes it is given, as libraries will not."""

import socket
import struct

from support.waiting import TIMEOUT


def frame(pdu, unit=1, transaction=1):
    """A PDU, given as bytes or hex, behind its MBAP header."""
    pdu = bytes.fromhex(pdu) if isinstance(pdu, str) else pdu
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu


def read_pdu(address, count=1, function=3):
    return struct.pack(">BHH", function, address, count)


def write_pdu(address, data):
    return struct.pack(">BHHB", 16, address, len(data) // 2, len(data)) + data


class ModbusSocket:
    """One connection. `source` picks another loopback address; `tls` is an ssl.SSLContext."""

    def __init__(self, port, source=None, host="127.0.0.1", tls=None):
        self.socket = socket.create_connection((host, port), TIMEOUT, source and (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.name = "{}:{}".format(*self.socket.getsockname())
        if tls is not None:
            self.socket = tls.wrap_socket(self.socket, server_hostname="localhost")

    def send(self, data):
        self.socket.sendall(data)

    def _exactly(self, size):
        data = b""
        while len(data) < size:
            piece = self.socket.recv(size - len(data))
            if not piece:
                raise ConnectionResetError("the server closed the connection")
            data += piece
        return data

    def receive(self):
        """The next reply, as (transaction, unit, PDU)."""
        transaction, protocol, length, unit = struct.unpack(">HHHB", self._exactly(7))
        assert protocol == 0
        return transaction, unit, self._exactly(length - 1)

    def ask(self, pdu, unit=1):
        """The reply's PDU, or its exception code."""
        request = frame(pdu, unit, 0x1234)
        self.send(request)
        transaction, replying_unit, reply = self.receive()
        assert (transaction, replying_unit, reply[0] | 0x80) == (0x1234, unit, request[7] | 0x80)
        return reply[1] if reply[0] & 0x80 else reply

    def read(self, address, layout="H", unit=1, function=3):
        """Registers as a big-endian struct: one value, a tuple, or "exception NN"."""
        size = struct.calcsize(">" + layout)
        reply = self.ask(read_pdu(address, size // 2, function), unit)
        if isinstance(reply, int):
            return f"exception {reply:02X}"
        values = struct.unpack(">" + layout, reply[2:])
        return values[0] if len(values) == 1 else values

    def write(self, address, layout, *values, unit=1):
        """Function 16: "ok", or "exception NN"."""
        request = write_pdu(address, struct.pack(">" + layout, *values))
        reply = self.ask(request, unit)
        if isinstance(reply, int):
            return f"exception {reply:02X}"
        assert reply == request[:5]
        return "ok"

    def has_reply(self):
        self.socket.setblocking(False)
        try:
            return bool(self.socket.recv(1, socket.MSG_PEEK))
        except BlockingIOError:
            return False
        finally:
            self.socket.settimeout(TIMEOUT)

    def is_closed_by_server(self):
        """Waits for the end of the stream; false if something else comes first."""
        try:
            return self.socket.recv(1) == b""
        except ConnectionError:
            return True

    def close(self):
        self.socket.close()
