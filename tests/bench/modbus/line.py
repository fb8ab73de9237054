#!/usr/bin/python3
"""Tagway and collectd on the reference plant, on a line that keeps true wire time.

Usage: line.py [SECONDS]. Exits with 1 if Tagway misses a target.

The share of the limit is the least possible time for a scan, over the time that the master takes
for one: its own requests on the wire, each followed by the median gap that it leaves.
"""

import collections
import contextlib
import pathlib
import random
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import Gateway  # noqa: E402
from support.modbus_line import ModbusLine  # noqa: E402
from support.ports import free_port  # noqa: E402
from support.reference_plant import ADDRESSES, LATENCY, UNITS, reference_plant  # noqa: E402
from support.waiting import wait_for  # noqa: E402

DEAD_UNIT = 5
BACKED_OFF_AFTER = 18
PROBE_PERIOD = 10.3
# The share of writes that must go next; the rest is allowed for the host's own hiccups.
UNDISTURBED = 0.95
Transaction = collections.namedtuple("Transaction", "request gap takes")


class TimedLine(ModbusLine):
    """Holds each reply back for the time of request, silence, latency and reply."""

    def __init__(self, path, baud, dead):
        super().__init__(path)
        self.character = 10 / baud
        self.silence = max(3.5 * self.character, 0.00175)
        self.dead = dead
        self.behave = self.keep_time
        self.transactions = []

    def keep_time(self, request):
        gap, takes = request.at - self.last_sent_at, None
        if request.unit != self.dead:
            reply = self.reply(request)
            takes = (len(request.frame) + len(reply)) * self.character + self.silence + LATENCY
        self.transactions.append(Transaction(request, gap, takes))
        if takes is not None:
            time.sleep(max(request.at + takes - time.monotonic() - 0.0005, 0))
            while time.monotonic() < request.at + takes:
                pass
            self.send(reply)

    def least_meter_time(self):
        """By trying every place to cut the list of addresses."""
        least = [0]
        for end, last in enumerate(ADDRESSES, 1):
            least.append(min(
                least[start] + (13 + 2 * (last + 2 - first)) * self.character + 2 * self.silence
                + LATENCY for start, first in enumerate(ADDRESSES[:end]) if last - first <= 123))
        return least[-1]


@contextlib.contextmanager
def tagway(folder, line, baud, rest=""):
    gateway = Gateway(folder).start(reference_plant(line.path, baud) + rest)
    try:
        yield
    finally:
        gateway.stop()


@contextlib.contextmanager
def collectd(folder, line, baud):
    data = "".join(f'<Data "v{at}">\nRegisterBase {at}\nRegisterType Float\nRegisterCmd ReadInput\n'
                   f'Type gauge\nInstance "v{at}"\n</Data>\n' for at in ADDRESSES)
    collect = "".join(f'Collect "v{at}"\n' for at in ADDRESSES)
    slaves = "".join(f'<Slave {unit}>\nInstance "m{unit}"\n{collect}</Slave>\n' for unit in UNITS)
    (folder / "collectd.conf").write_text(
        f'Hostname "bench"\nFQDNLookup false\nBaseDir "{folder}"\nInterval 0.01\n'
        f'LoadPlugin modbus\n<Plugin modbus>\n{data}<Host "line">\nDevice "{line.path}"\n'
        f"Baudrate {baud}\n{slaves}</Host>\n</Plugin>\n")
    with subprocess.Popen(["/usr/sbin/collectd", "-f", "-C", folder / "collectd.conf"],
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


@contextlib.contextmanager
def running(master, baud, dead=None, **options):
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        with TimedLine(folder / "line", baud, dead) as line, master(folder, line, baud, **options):
            # The reads that follow the opening of the port are no part of a scan.
            wait_for(lambda: {request.unit for request in list(line.requests)
                              if ADDRESSES[-1] in request.addresses} >= set(UNITS) - {dead},
                     "the first scan", timeout=120)
            yield line


def share_of_limit(line, transactions):
    """A timeout counts in full: from its request to the next."""
    pairs = list(zip(transactions, transactions[1:]))
    gap = statistics.median(after.gap for before, after in pairs if before.takes)
    spent = sum(before.takes + gap if before.takes else after.request.at - before.request.at
                for before, after in pairs)
    values = sum(address in before.request.addresses
                 for before, _ in pairs if before.takes for address in ADDRESSES)
    return values / len(ADDRESSES) * line.least_meter_time() / spent, gap


def whole_scans(transactions):
    """From one read of the first meter's first value up to the last such read."""
    starts = [i for i, (request, _, _) in enumerate(transactions)
              if (request.unit, request.address) == (1, 0)]
    return transactions[starts[0]:starts[-1] + 1] if starts else []


def measure(master, baud, seconds, dead=None):
    with running(master, baud, dead) as line:
        time.sleep(BACKED_OFF_AFTER if dead and master is tagway else 0)
        first = len(line.transactions)
        time.sleep(PROBE_PERIOD if dead else seconds)
        wait_for(lambda: len(whole_scans(line.transactions[first:])) > 1, "a scan", timeout=120)
        transactions = whole_scans(line.transactions[first:])

    share, gap = share_of_limit(line, transactions)
    early = sum(transaction.gap < line.silence for transaction in transactions[1:])
    print(f"{master.__name__:9} {baud:6} baud, {'one dead ' if dead else 'all alive'}: "
          f"{share:6.1%} of the limit; median gap {1000 * gap:.3f} ms; "
          f"{early} of {len(transactions) - 1} requests inside the silence", flush=True)
    return share if early == 0 else 0


def measure_writes(baud, count=100):
    """From a SCADA client's request to the write's start on the wire.

    A read is chosen when the silence before it begins, and the write needs a silence of its own. So
    a write may wait for one read and both silences; the median must be within one transaction.
    """
    port = free_port()
    server = "server: {listen: '127.0.0.1:%d', units: {1: {holding: {0: m3.setpoint}}}}" % port
    delays, overtaken = [], []
    with running(tagway, baud, rest=server) as line, \
            socket.create_connection(("127.0.0.1", port)) as client:
        for value in range(count):
            time.sleep(random.uniform(0.03, 0.07))
            asked_at = time.monotonic()
            client.sendall(struct.pack(">HHHBBHH", value, 0, 6, 1, 6, 0, value))
            assert client.recv(12, socket.MSG_WAITALL)[7] == 6
            written_at = line.writes()[-1].at
            delays.append(written_at - asked_at)
            overtaken.append(sum(asked_at < request.at < written_at for request in line.requests))
        longest = max(transaction.takes for transaction in line.transactions) + line.silence

    in_time = sum(delay <= longest for delay in delays)
    went_next = sum(reads <= 1 and delay <= longest + line.silence
                    for reads, delay in zip(overtaken, delays))
    print(f"tagway    {baud:6} baud, writes   : median {1000 * statistics.median(delays):.1f} ms, "
          f"longest {1000 * max(delays):.1f} ms; {in_time} of {count} within the longest "
          f"transaction, {1000 * longest:.1f} ms; {went_next} behind one read at most")
    return statistics.median(delays) <= longest and went_next >= UNDISTURBED * count


def main(seconds=4):
    met = []
    for baud, dead, target in [(115200, None, 0.97), (9600, None, 0.97), (115200, DEAD_UNIT, 0.9)]:
        met.append(measure(tagway, baud, float(seconds), dead) >= target)
        measure(collectd, baud, float(seconds), dead)
    met.append(measure_writes(115200))
    return not all(met)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
