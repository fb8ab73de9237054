"""A boiler whose readings a test sets, and the alarms on it."""

import json

import pytest

from support.history import History
from support.waiting import wait_for

PLANT = """
buses: {line: {driver: counter, every: 20ms, stale_after: 1h}}
devices:
  boiler:
    bus: line
    dead_while: dead
    tags:
      supply: {start: SUPPLY, scale: 0.1, writable: true}
      limit: {start: 80, writable: true}
      mode: {states: {0: idle, 3: lockout}, writable: true}
      pump: {type: bool, writable: true}
      label: {type: string, length: 4}
"""


class Boiler:
    def __init__(self, gateway):
        self.gateway = gateway
        self.history = History(gateway.folder / "history.db")
        self.dead = gateway.folder / "dead"

    def text(self, alarms, more="", supply=60):
        return f"{PLANT.replace('SUPPLY', str(10 * supply))}alarms: {{{alarms}}}\n{more}"

    def start(self, alarms, more="history: {path: history.db, flush: 50ms}", supply=60):
        self.gateway.start(self.text(alarms, more, supply))
        wait_for(lambda: self.gateway.status()["alarms"]["unknown"] == 0 or self.dead.exists())
        return self

    def set(self, name, value):
        """Returns once the alarms have seen the new reading."""
        self.gateway.ask(command="write", tag=f"boiler.{name}", value=str(value), timeout_ms=30000)
        self.gateway.wait_for_tag(f"boiler.{name}", value=value)

    def alarm(self, name):
        return next(row for row in self.gateway.ask(command="alarms") if row["name"] == name)

    def wait(self, name, **wanted):
        wait_for(lambda: wanted.items() <= self.alarm(name).items(), lambda: str(self.alarm(name)))

    def acknowledge(self, name):
        self.gateway.command("alarms", "--acknowledge", name)

    def listed(self):
        return json.loads(self.gateway.command("alarms", "--format", "json").stdout)

    def events(self):
        """Stops the daemon, so that these are all of them."""
        self.gateway.stop()
        return [(row["event"], row["value"])
                for row in self.history.query("SELECT * FROM alarms ORDER BY time")]


@pytest.fixture
def boiler(gateway):
    return Boiler(gateway)
