"""Polls lines that go wrong at random, and checks every value that reached the history.

Each value is 64 bits that say where they come from: line, unit, address, and a serial number. A
reply that must not be believed has numbers of its own, which are never entered as honest.
"""

import collections
import contextlib
import random
import signal
import struct
import time

from support.history import History
from support.modbus_line import ModbusLine, Request, framed
from support.waiting import wait_for

# Blocks of one shape, which are the easiest to confuse, and on unit 3 a longer one.
TAGS = {1: [0, 300], 2: [0, 300, 600], 3: [0, 4, 300]}
# A gateway that has heard another talker is more careful, so line 0 has only the first of these.
DEVICE_FAULTS = ["late", "queued", "corrupt", "cut", "junk", "dropped"]
FAULTS = [*DEVICE_FAULTS, "foreign", "echoed", "master", "doubled", "twin", "collided"]
FAULT_SHARE = 0.15
# In seconds: one is chosen at a time.
STANDSTILLS = [0.01, 0.02, 0.05, 0.1] * 10 + [2.5]


def value_of(line, unit, address, serial):
    return line << 56 | unit << 48 | address << 32 | serial


class TroubledLine(ModbusLine):
    def __init__(self, path, number, seed):
        super().__init__(path)
        self.number = number
        self.random = random.Random(f"{seed} {number}")
        self.behave = self.misbehave
        self.faults = collections.Counter()
        self.honest = set()
        self.held = collections.defaultdict(list)
        self.lag = collections.Counter()
        self.kinds = FAULTS if number else DEVICE_FAULTS
        self.share = FAULT_SHARE
        self.second_reply = b""

    def values_for(self, request, is_honest):
        serial = len(self.requests) | (0 if is_honest else 1 << 31)
        values = [value_of(self.number, request.unit, address, serial)
                  for address in request.addresses[::4]]
        if is_honest:
            self.honest.update(values)
        data = struct.pack(f">{len(values)}Q", *values)[:2 * request.count]
        return framed(request.unit, bytes([request.function, len(data)]) + data)

    def misbehave(self, request):
        """A device answers in order; what it holds back comes during a later request."""
        held = self.held[request.unit]
        fault = self.random.choice(self.kinds) if self.random.random() < self.share else None
        self.faults[fault] += 1
        self.lag[request.unit] += {"late": 1, "queued": 3}.get(fault, 0)

        neighbour = self.held[request.unit % len(TAGS) + 1] if fault == "foreign" else []
        before, self.second_reply = b"".join([self.second_reply, *held, *neighbour]), b""
        held.clear()
        neighbour.clear()
        if self.lag[request.unit] > 0:
            self.lag[request.unit] -= 1
            held.append(self.values_for(request, is_honest=False))
            self.send(before)
        elif fault in ("doubled", "twin"):
            self.answer_twice(request, before, is_twin=fault == "twin")
        elif fault == "master":
            self.send(before)
            for frame in self.with_another_master(request):
                self.send(frame)
                time.sleep(self.random.choice([0, 0.003]))
        else:
            self.send(before + self.spoil(request, fault))

    def answer_twice(self, request, before, is_twin):
        """The second reply comes soon, or just as the next request has been sent."""
        reply = self.values_for(request, is_honest=True)
        second = self.values_for(request, is_honest=False) if is_twin else reply
        self.send(before + reply)
        if self.random.random() < 0.5:
            self.second_reply = second
        else:
            time.sleep(self.random.uniform(0, 0.005))
            self.send(second)

    def with_another_master(self, request):
        """It reads as many registers elsewhere. Our request may be lost, and its own spoilt."""
        address = self.random.choice([100, 1000, 40000])
        asked = framed(request.unit, struct.pack(">BHH", 3, address, request.count))
        theirs = self.values_for(Request(asked, 0), is_honest=False)
        ours = self.values_for(request, is_honest=True)
        spoilt = asked[:-1] + bytes([asked[-1] ^ 0x10])
        return self.random.choice([[asked, theirs], [spoilt, theirs], [asked, theirs, ours],
                                   [asked, ours, theirs], [ours, asked, theirs]])

    def collide(self, request, reply):
        """A second device begins within the first one's reply. On the wire, a zero wins."""
        second = b"\xff" * self.random.randrange(1, len(reply)) + self.values_for(request, False)
        return bytes(a & b for a, b in zip(reply.ljust(len(second), b"\xff"), second))

    def spoil(self, request, fault):
        reply = self.values_for(request, is_honest=fault not in ("corrupt", "cut", "dropped"))
        if fault == "collided":
            return self.collide(request, reply)
        at = self.random.randrange(len(reply))
        if fault == "corrupt":
            return reply[:at] + bytes([reply[at] ^ self.random.randrange(1, 256)]) + reply[at + 1:]
        if fault == "foreign":
            return framed(9, self.values_for(request, is_honest=False)[1:-2]) + reply
        if fault == "junk":
            return self.random.choice([b"\0", b"\xff"]) + reply + self.random.choice([b"", b"\0"])
        others = {"cut": reply[:at], "dropped": b"", "echoed": request.frame + reply}
        return others.get(fault, reply)


def configuration(lines):
    text = "history: {path: history.db}\nbuses:\n"
    for line in lines:
        text += (f"  line{line.number}: {{driver: modbus-rtu, port: {line.path}, baud: 1000000, "
                 "timeout: 15ms, every: 0s, retries: 8, max_gap: 4, history: {every: 0s}}\n")
    text += "devices:\n"
    for line in lines:
        for unit, addresses in TAGS.items():
            tags = ", ".join(f"v{at}: {{holding: {at}, type: uint64}}" for at in addresses)
            text += (f"  d{line.number}_{unit}: "
                     f"{{bus: line{line.number}, address: {unit}, tags: {{{tags}}}}}\n")
    return text


def stand_still(gateway, seconds):
    gateway.process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    gateway.process.send_signal(signal.SIGCONT)


def soak(gateway, transactions, seed, line_count, timeout):
    """Returns the count of each fault, how many good values were logged, and the wrong ones.

    The transactions of line 0 come on top.
    """
    chance = random.Random(seed)
    standstills = []

    def is_over():
        standstills.append(chance.choice(STANDSTILLS))
        stand_still(gateway, standstills[-1])
        return sum(len(line.requests) for line in lines[1:]) >= transactions

    with contextlib.ExitStack() as stack:
        lines = [stack.enter_context(TroubledLine(gateway.folder / f"line{number}", number, seed))
                 for number in range(line_count)]
        gateway.start(configuration(lines))
        wait_for(is_over, "the transactions", timeout, pause=0.7)
        gateway.stop()

    history = History(gateway.folder / "history.db")
    assert history.scalar("SELECT count(*) FROM history WHERE quality = 'lost'") == 0
    rows = history.query("SELECT * FROM history WHERE quality = 'good' AND tag GLOB 'd*.v*'")
    honest = set().union(*(line.honest for line in lines))
    wrong = [row for row in rows
             if row["value"] not in honest or row["tag"] != tag_of(row["value"])]
    faults = sum((line.faults for line in lines), collections.Counter(standstill=len(standstills)))
    return faults, len(rows), wrong


def tag_of(value):
    return f"d{value >> 56}_{value >> 48 & 0xFF}.v{value >> 32 & 0xFFFF}"
