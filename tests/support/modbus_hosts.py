"""Scripted Modbus TCP and UDP hosts on loopback addresses, all served by one thread."""

import asyncio
import struct
import threading


def address_of(number):
    return f"127.1.{number // 250}.{number % 250 + 1}"


class Request:
    def __init__(self, host, frame, send):
        self.host, self.frame, self.send = host, frame, send
        self.unit, self.function, self.address, self.count = struct.unpack(">BBHH", frame[6:12])

    def reply(self, pdu=None):
        """Carries the request out, unless `pdu` is given, and returns the reply's frame."""
        pdu = pdu or self._carry_out()
        return self.frame[:4] + struct.pack(">HB", len(pdu) + 1, self.unit) + pdu

    def answer(self, after=0, pdu=None):
        """The reply holds the values of this moment, however late it leaves."""
        self.host.loop.call_later(after, self.send, self.reply(pdu))

    def _carry_out(self):
        if self.function == 3:
            values = [self.host.value(self.address + i) for i in range(self.count)]
            return struct.pack(f">BB{self.count}H", 3, 2 * self.count, *values)
        values = struct.unpack(f">{self.count}H", self.frame[13:]) if self.function == 16 else [
            self.count]
        self.host.memory.update(enumerate(values, self.address))
        self.host.writes.append((self.address, *values))
        return self.frame[7:12]


class Host:
    """A register holds its address plus `base`, until it is written. Set `behave` to script it."""

    def __init__(self, loop, base):
        self.loop, self.base = loop, base
        self.behave = Request.answer
        self.memory, self.writes, self.connections = {}, [], []
        self.requests = 0

    def value(self, address):
        return self.memory.get(address, self.base + address)

    def take(self, frame, send):
        self.requests += 1
        self.behave(Request(self, frame, send))


class _Protocol(asyncio.Protocol, asyncio.DatagramProtocol):
    def __init__(self, host):
        self.host, self.data = host, b""

    def connection_made(self, transport):
        self.transport = transport
        self.host.connections.append(transport)

    def data_received(self, data):
        self.data += data
        while len(self.data) > 6 and len(self.data) >= (size := 6 + self.data[5]):
            frame, self.data = self.data[:size], self.data[size:]
            self.host.take(frame, self.transport.write)

    def datagram_received(self, data, sender):
        self.host.take(data, lambda reply: self.transport.sendto(reply, sender))


class ModbusHosts:
    def __enter__(self):
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self._thread.start()
        self._servers, self._hosts = [], []
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._close(), self.loop).result()
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()

    def add(self, base=0, transport="tcp", address=None):
        """Returns a host, whose `name` is for the configuration."""
        host = Host(self.loop, base)
        address = address or address_of(len(self._hosts))
        host.port = asyncio.run_coroutine_threadsafe(
            self._listen(host, transport, address), self.loop).result()
        host.name = f"{address}:{host.port}"
        self._hosts.append(host)
        return host

    async def _listen(self, host, transport, address):
        if transport == "udp":
            end, _ = await self.loop.create_datagram_endpoint(lambda: _Protocol(host), (address, 0))
            return end.get_extra_info("sockname")[1]
        self._servers.append(await self.loop.create_server(lambda: _Protocol(host), address, 0))
        return self._servers[-1].sockets[0].getsockname()[1]

    async def _close(self):
        for end in self._servers + [end for host in self._hosts for end in host.connections]:
            end.close()
        await asyncio.sleep(0)
