"""A gateway with a memory bus, which SCADA can write."""

import pytest

from support.modbus_socket import ModbusSocket
from support.ports import free_port

PLANT = """
    buses:
      held: {{driver: memory, path: disk/memory.json}}
    devices:
      site:
        bus: held
        tags:
          limit: {{type: int16, scale: 0.1, initial: 80, writable: true}}
          first: {{type: uint32, initial: 0, writable: true}}
          second: {{type: uint32, initial: 0, writable: true}}
          batch: {{type: string, length: 8, initial: none, writable: true}}
          alive: {{type: uint16, initial: 0, writable: true, retain: false}}
    server:
      listen: 127.0.0.1:{port}
      write_timeout: 30s
      units:
        1: {{holding: {{0: site.first, 2: site.second, 4: site.alive}}}}
    """


class Held:
    def __init__(self, gateway):
        self.port = free_port()
        self.gateway = gateway.configure(PLANT.format(port=self.port))
        self.file = gateway.folder / "disk" / "memory.json"
        self.file.parent.mkdir()
        self._clients = []

    def start(self, **options):
        """Starts the daemon, and waits until the bus has opened or failed to."""
        self.gateway.start(**options).wait_for_tag("held._state", quality="good")
        return self

    def start_traced(self, *options):
        """Starts it under strace, which writes to `self.calls`."""
        self.calls = self.gateway.folder / "calls.txt"
        self.gateway.environment["ASAN_OPTIONS"] += ":detect_leaks=0"  # that needs ptrace itself
        return self.start(wrapper=["strace", "-D", "-f", "-y", "-o", self.calls,
                                   *options])

    def restart(self):
        self.gateway.stop()
        return self.start()

    def store(self, **values):
        """Writes with no daemon."""
        for name, value in values.items():
            self.gateway.command("write", "--direct", "--timeout", "30s", f"site.{name}", value)
        return self

    def write(self, name, value, status=0):
        return self.gateway.command("write", "--timeout", "30s", f"site.{name}", value,
                                    status=status)

    def shown(self, *names):
        """Each tag's value if it is good, and else its quality."""
        rows = [self.gateway.tag(f"site.{name}") for name in names]
        shown = [row["value"] if row["quality"] == "good" else row["quality"] for row in rows]
        return shown if len(names) > 1 else shown[0]

    def scada(self):
        self._clients.append(ModbusSocket(self.port))
        return self._clients[-1]

    def close(self):
        for client in self._clients:
            client.close()


@pytest.fixture
def held(gateway):
    instance = Held(gateway)
    yield instance
    instance.close()
