"""Random writers, faults and reloads against a slow device: one order must explain every write.

For each register, the device's log must be the asked writes in an order that respects real time,
each applied to the value before it. A write that the record calls `ok` is there once, one with
`no_answer` once at most, and any other never. The seed fixes what each party does, but not how the
parties interleave.
"""

import collections
import concurrent.futures
import contextlib
import dataclasses
import functools
import json
import math
import random
import socket
import struct
import threading
import time

import pytest

from support.history import History
from support.modbus_socket import ModbusSocket
from support.ports import free_port
from support.waiting import TIMEOUT, wait_for

WORDS = ["valve.word0", "valve.word1", "valve.word2"]
BITS = ["valve.bit0", "valve.bit1", "valve.bit2"]  # of register 0
ALL_BITS = 0xFFFF
SAFE_VALUE = 0x5AFE  # for register 1
HIGHEST_VALUE = 0xFF00  # of register 2
HEARTBEAT = 200
MODBUS_WRITERS = 3
CONFIRMED_EACH = 25

PLANT = """
buses:
  net: {{driver: modbus-tcp, host: '127.0.0.1:{device}', timeout: 150ms, connect_timeout: {bus}s}}
devices:
  valve:
    bus: net
    description: Edition {description}
    every: {every}
    max_gap: {itself}
    tags:
      word0: {{holding: 0, writable: true}}
      word1: {{holding: 1, writable: true}}
      word2: {{holding: 2, writable: true, max: 0xFF00}}
      bit0: {{holding: 0, bit: 0, writable: true}}
      bit1: {{holding: 0, bit: 1, writable: true}}
      bit2: {{holding: 0, bit: 2, writable: true}}
  other: {{bus: net, address: 2, every: 100ms, tags: {{level: {{holding: {other}}}}}}}
history: {{path: history.db, flush: 100ms}}
server:
  listen: 127.0.0.1:{server}
  allow_write: 127.0.0.0/8
  write_timeout: 300ms
  heartbeats: {{scada: {{timeout: 150ms, safe: {{valve.word1: 0x5AFE}}}}}}
  units:
    1:
      holding: {{0: valve.word0, 1: valve.word1, 2: valve.word2, 200: {{heartbeat: scada}}}}
      coil: {{0: valve.bit0, 1: valve.bit1, 2: valve.bit2}}
"""

Taken = collections.namedtuple("Taken", "at value")


class SlowDevice:
    """Carries requests out in the order in which they were sent, and answers late or not at all."""

    def __init__(self, seed):
        self.random = random.Random(f"{seed} device")
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.log = collections.defaultdict(list)  # by register
        self.is_faulty = True

    def value(self, register):
        return self.log[register][-1].value if self.log[register] else 0

    def serve(self):
        with contextlib.suppress(OSError):
            while connection := self.listener.accept()[0]:
                with connection, contextlib.suppress(OSError):
                    while len(header := connection.recv(7, socket.MSG_WAITALL)) == 7:
                        request = connection.recv(header[5] - 1, socket.MSG_WAITALL)
                        if reply := self._answer(request):
                            connection.sendall(header[:5] + bytes([len(reply) + 1, header[6]])
                                               + reply)

    def _answer(self, request):
        fault = self.is_faulty and self.random.choices(
            [None, "request lost", "reply lost", "refusal"], [94, 1, 2, 3])[0]
        if fault == "request lost":
            return None
        if fault == "refusal" and request[0] != 3:
            return bytes([request[0] | 0x80, 4])

        reply = self._carry_out(request)
        time.sleep(self.random.uniform(0.001, 0.012))
        return None if fault == "reply lost" else reply

    def _carry_out(self, request):
        function, first, count = struct.unpack_from(">BHH", request)
        if function == 3:
            return struct.pack(f">BB{count}H", 3, 2 * count,
                               *map(self.value, range(first, first + count)))

        assert function in (6, 16)
        values = [count] if function == 6 else struct.unpack_from(f">{count}H", request, 6)
        for register, value in enumerate(values, first):
            self.log[register].append(Taken(time.monotonic(), value))
        return request[:5]


@dataclasses.dataclass(eq=False)
class Write:
    """What one request asks of one register: keep some of its bits, and set others."""

    tag: str
    register: int
    keeps: int
    sets: int
    client: str = None
    began: float = -math.inf
    ended: float = math.inf
    is_confirmed: bool = False  # to the client; the record may say `ok` later than its timeout
    read: int = None  # by function 23
    result: str = None  # this and the next are from the record
    recorded: int = None

    def explains(self, before, taken):
        value = before & self.keeps | self.sets
        as_recorded = value >> BITS.index(self.tag) & 1 if self.tag in BITS else value
        return (value == taken.value and self.began < taken.at
                and (taken.at < self.ended or not self.is_confirmed)
                and (self.recorded == as_recorded or self.result != "ok"))


def word(register, value):
    return Write(WORDS[register], register, 0, value)


def has_an_order(writes, log):
    """Searches for the order. Returns whether there is one, and how far into the log any got."""
    furthest = 0

    @functools.cache
    def search(done, left):
        nonlocal furthest
        furthest = max(furthest, done)
        if done == len(log):
            return not any(write.result == "ok" for write in left)

        before = log[done - 1].value if done > 0 else 0
        tried = set()
        for write in left:
            likeness = (write.keeps, write.sets, write.began, write.result)
            if likeness in tried or not write.explains(before, log[done]):
                continue
            tried.add(likeness)
            # Whatever had ended before this one began has now missed its turn.
            missed = {other for other in left if other.ended < write.began}
            if not any(other.result == "ok" for other in missed) \
                    and search(done + 1, left - missed - {write}):
                return True
        return False

    possible = frozenset(write for write in writes if write.result in ("ok", "no_answer"))
    return search(0, possible), furthest


class Run:
    """The parties of one test, each for a thread of its own."""

    def __init__(self, gateway, device, seed):
        self.gateway, self.seed = gateway, seed
        # With the long period, only the read-backs keep the values right.
        self.settings = {"device": device.port, "server": free_port(), "description": 1, "bus": 1,
                         "itself": 1, "other": 10, "every": ["1h", "50ms"][seed % 2]}
        self.values = iter(random.Random(seed).sample(range(SAFE_VALUE + 1, HIGHEST_VALUE), 20000))
        self.writes = []
        self.is_over = threading.Event()
        gateway.start(PLANT.format(**self.settings)).wait_for_tag(WORDS[0], quality="good")

    def control(self, **request):
        """The last message of the answer."""
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(TIMEOUT)
            connection.connect(str(self.gateway.control))
            connection.sendall(json.dumps(request).encode() + b"\n")
            with connection.makefile() as lines:
                return json.loads(list(lines)[-1])

    def modbus_request(self, dice):
        """A PDU, and the writes that it asks for."""
        function = dice.choice([5, 5, 6, 16, 22, 22, 22, 23])
        register, value = dice.randrange(2), next(self.values)
        if function == 5:
            bit, is_on = dice.randrange(len(BITS)), dice.randrange(2)
            return (struct.pack(">BHH", 5, bit, 0xFF00 * is_on),
                    [Write(BITS[bit], 0, ALL_BITS ^ 1 << bit, is_on << bit)])
        if function == 6:
            register, value = dice.choice([(register, value)] * 3 + [(2, HIGHEST_VALUE + 1)])
            return struct.pack(">BHH", 6, register, value), [word(register, value)]
        if function == 16:
            second = next(self.values)
            return (struct.pack(">BHHBHH", 16, register, 2, 4, value, second),
                    [word(register, value), word(register + 1, second)])
        if function == 22:
            keeps = dice.getrandbits(16) | dice.getrandbits(16)
            return (struct.pack(">BHHH", 22, register, keeps, value),
                    [Write(WORDS[register], register, keeps, value & ~keeps)])
        return (struct.pack(">BHHHHBH", 23, register, 1, register, 1, 2, value),
                [word(register, value)])

    def write_by_modbus(self, number):
        """Each request comes from an address of its own, by which the record names it."""
        dice, confirmed, count = random.Random(f"{self.seed} {number}"), 0, 0
        while confirmed < CONFIRMED_EACH and not self.is_over.is_set():
            count += 1
            source = f"127.{number + 1}.{count // 250}.{count % 250 + 1}"
            request, writes = self.modbus_request(dice)
            with contextlib.closing(ModbusSocket(self.settings["server"], source)) as client:
                began = time.monotonic()
                reply = client.ask(request)
                ended = time.monotonic()

            is_confirmed = not isinstance(reply, int)
            confirmed += is_confirmed
            for write in writes:
                write.client, write.began, write.ended = client.name, began, ended
                write.is_confirmed = is_confirmed
                if is_confirmed and request[0] == 23:
                    write.read = int.from_bytes(reply[2:], "big")
            self.writes += writes
            time.sleep(dice.uniform(0, 0.03))

    def write_by_command(self):
        dice = random.Random(f"{self.seed} command")
        while not self.is_over.wait(dice.uniform(0, 0.03)):
            write = word(dice.randrange(len(WORDS)), next(self.values))
            write.client, write.began = f"command {write.sets}", time.monotonic()
            answer = self.control(command="write", tag=write.tag, value=str(write.sets),
                                  timeout_ms=dice.choice([3, 20, 5000, 5000]))
            write.ended, write.is_confirmed = time.monotonic(), answer == {"done": True}
            self.writes.append(write)

    def beat(self):
        dice = random.Random(f"{self.seed} heartbeat")
        with contextlib.closing(ModbusSocket(self.settings["server"])) as client:
            while not self.is_over.wait(dice.uniform(0.1, 0.3)):
                assert client.write(HEARTBEAT, "H", 1) == "ok"

    def reload(self):
        dice = random.Random(f"{self.seed} reload")
        changes = [None, "description", "other", "itself", "bus"]
        while not self.is_over.is_set():
            for change in dice.sample(changes, len(changes)):
                time.sleep(dice.uniform(0.02, 0.25))
                if change is not None:
                    self.settings[change] += 1
                self.gateway.configure(PLANT.format(**self.settings))
                assert self.control(command="reload") == {"done": True}

    def play(self):
        with concurrent.futures.ThreadPoolExecutor(MODBUS_WRITERS + 3) as pool:
            others = [pool.submit(each) for each in (self.write_by_command, self.beat, self.reload)]
            writers = [pool.submit(self.write_by_modbus, each) for each in range(MODBUS_WRITERS)]
            try:
                for writer in writers:
                    writer.result(4 * TIMEOUT)
            finally:
                self.is_over.set()
            for other in others:
                other.result()

    def take_record(self, rows):
        """Gives each write its row, and adds the safe values, which only the record tells of."""
        asked = {(write.client, write.tag): write for write in self.writes}
        # A mask that fails before its value is known may be recorded by its address.
        asked |= {(write.client, f"unit 1 holding {write.register}"): write
                  for write in self.writes if write.keeps}
        for row in rows:
            client = row["client"]
            if row["tag"] == "heartbeat:scada":
                continue
            if client == "heartbeat:scada":
                write = Write(row["tag"], 1, 0, SAFE_VALUE, client)
                self.writes.append(write)
            elif client.startswith("command:"):
                write = asked[f"command {row['value']}", row["tag"]]
            else:
                write = asked[client, row["tag"]]

            assert write.result is None, f"recorded twice: {row}"
            write.result, write.recorded = row["result"], row["value"]


def check_register(register, writes, log):
    is_explained, furthest = has_an_order(writes, log)
    at = log[min(furthest, len(log) - 1)].at
    assert is_explained, "\n".join(map(str, [
        f"no order explains entry {furthest} of {len(log)} in the log of register {register}",
        *log[max(furthest - 2, 0):furthest + 1],
        *(write for write in writes if write.began < at < write.ended + 0.1 < math.inf)]))

    values = [taken.value for taken in log]
    for write in writes:
        assert write.result is not None, f"not recorded: {write}"
        assert write.result == "ok" or not write.is_confirmed, f"wrongly confirmed: {write}"
        if write.read is not None:
            assert write.read in values[values.index(write.sets):], f"read too early: {write}"


@pytest.mark.parametrize("seed", [pytest.param(1, marks=pytest.mark.threads), 2, 3, 4])
def test_one_order_of_the_writes_explains_the_device_and_the_record(gateway, seed):
    print(f"seed {seed}")
    device = SlowDevice(seed)
    thread = threading.Thread(target=device.serve, daemon=True)
    thread.start()

    with device.listener:
        run = Run(gateway, device, seed)
        run.play()
        device.is_faulty = False
        wait_for(lambda: not gateway.status()["server"]["heartbeats"][0]["unconfirmed"]
                 and any(taken.value == SAFE_VALUE for taken in device.log[1]), "a safe value")
        wait_for(lambda: [row["value"] for row in gateway.tags(*WORDS).values()]
                 == [device.value(register) for register in range(len(WORDS))],
                 lambda: f"the device's final state in {gateway.tags(*WORDS)}")
        gateway.stop()
        device.listener.shutdown(socket.SHUT_RDWR)
        thread.join(TIMEOUT)

    run.take_record(History(gateway.folder / "history.db").writes())
    print(collections.Counter(write.result for write in run.writes))
    for register in range(len(WORDS)):
        check_register(register, [write for write in run.writes if write.register == register],
                       device.log[register])
