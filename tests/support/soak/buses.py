"""A model of each kind of bus. Its devices take their values from the checker, and can fail."""

import collections
import contextlib
import random
import shutil
import struct
import threading

import can

from support.far_end import SerialEnd, TcpEnd
from support.lin_cluster import Cluster, with_checksum
from support.modbus_line import ModbusLine, Request
from support.modbus_socket import frame
from support.modbus_soak import DEVICE_FAULTS, TroubledLine
from support.onewire_folder import OneWireFolder, crc8, scratchpad_of
from support.slcan_peer import SlcanPeer
from support.soak.checker import BAD_VALUE
from support.text_instrument import Instrument, Line

SPOILT_SHARE = 0.25
UNITS = (1, 2)
# Blocks of one shape, which are the easiest to confuse.
REGISTERS = {"a": 0, "b": 300}
SETPOINT = 900


class Bus:
    """`settings` and `devices` are its configuration; `dead` names devices that do not answer."""

    def __init__(self, folder, checker, seed):
        self.path = folder / self.name
        self.checker = checker
        self.random = random.Random(f"{seed} {self.name}")
        self.devices = {}
        self.dead = set()
        self.is_noisy = False
        self.is_plugged = False
        self.spoilt = 0
        # Called when a device has taken a value, and has not sent it yet.
        self.before_sending = lambda: None
        self._lock = threading.Lock()
        self.build()

    def add_device(self, name, /, tags, source=None, **settings):
        self.devices[name] = {"bus": self.name, **settings, "tags": tags}
        for tag in tags:
            self.checker.add_source(f"{name}.{tag}", **source or {})

    def next_value(self, device, tag):
        value = self.checker.sources[f"{device}.{tag}"].next_value()
        self.before_sending()
        return value

    def spoils(self):
        """Whether the next reply is to be a bad one."""
        spoils = self.is_noisy and self.random.random() < SPOILT_SHARE
        self.spoilt += spoils
        return spoils

    def set_plugged(self, is_plugged):
        with self._lock:
            if is_plugged != self.is_plugged:
                self.plug() if is_plugged else self.unplug()
            self.is_plugged = is_plugged

    def tick(self):
        with self._lock:
            if self.is_plugged:
                self.refresh()

    def plug(self):
        self.port.plug()

    def unplug(self):
        self.port.unplug()

    def refresh(self):
        """For devices that do not wait to be asked."""


class Modbus(Bus):
    def add_units(self):
        self.late_replies = collections.defaultdict(bytes)
        for unit in UNITS:
            tags = {tag: {"holding": at, "type": "uint32"} for tag, at in REGISTERS.items()}
            self.add_device(f"{self.name}{unit}", tags, address=unit)

    def answer(self, request, wrap):
        """What goes on the wire. A late reply comes with the device's next one."""
        device = f"{self.name}{request.unit}"
        if device in self.dead:
            return b""
        late = self.late_replies.pop(device, b"")
        if request.function != 3:
            return late + wrap(request.frame)
        if self.spoils():
            bad = wrap(self.reply(request, is_honest=False))
            fault = self.random.choice(self.faults)
            self.late_replies[device] = bad if fault == "late" else b""
            return late + {"corrupt": bad[:-1] + bytes([bad[-1] ^ 1]), "cut": bad[:-3],
                           "late": b""}[fault]
        return late + wrap(self.reply(request, is_honest=True))

    def reply(self, request, is_honest):
        """A read may reach beyond its tag. All but the tag's own registers hold the bad value."""
        registers = list(divmod(BAD_VALUE, 1 << 16) * request.count)[:request.count]
        for tag, address in REGISTERS.items():
            if is_honest and address in request.addresses and address + 1 in request.addresses:
                at = address - request.address
                value = self.next_value(f"{self.name}{request.unit}", tag)
                registers[at:at + 2] = divmod(value, 1 << 16)
        return request.values(registers)


class ModbusRtu(Modbus):
    name = "rtu"
    faults = ["late", "late", "corrupt", "cut"]

    def build(self):
        self.settings = {"driver": "modbus-rtu", "port": str(self.path), "baud": 115200,
                         "format": "8N1", "timeout": "150ms"}
        self.port = ModbusLine(self.path)
        self.port.behave = self.on_request
        self.add_units()
        self.devices["rtu1"]["tags"]["setpoint"] = {"holding": SETPOINT, "writable": True,
                                                    "every": "never"}

    def plug(self):
        self.late_replies.clear()
        self.port.plug_in()

    def on_request(self, request):
        self.port.requests.clear()
        self.port.send(self.answer(request, bytes))


class SharedModbus(Modbus):
    """An RTU line with other talkers. It is apart, since they make the gateway careful for long."""

    name = "shared"
    timeout = 0.4

    def build(self):
        self.settings = {"driver": "modbus-rtu", "port": str(self.path), "baud": 115200,
                         "format": "8N1", "timeout": f"{self.timeout * 1000:.0f}ms"}
        self.port = TroubledLine(self.path, number=0, seed=self.random.random())
        self.port.behave = self.on_request
        self.port.values_for = self.reply
        self.port.share = SPOILT_SHARE
        # The kinds of `modbus_soak.FAULTS` that other talkers cause at present.
        self.talkers = set()
        self.add_units()

    def plug(self):
        self.port.plug_in()

    def on_request(self, request):
        line = self.port
        line.requests.clear()
        # A second reply follows the first closely. It does not wait for a request that is long off.
        if request.at - line.last_sent_at > self.timeout / 4:
            line.second_reply = b""
        if f"{self.name}{request.unit}" not in self.dead:
            line.kinds = sorted(self.talkers) + DEVICE_FAULTS * self.is_noisy or [None]
            line.misbehave(request)
            self.spoilt = sum(line.faults[kind] for kind in DEVICE_FAULTS)


class ModbusTcp(Modbus):
    name = "tcp"
    faults = ["late"]

    def build(self):
        self.port = TcpEnd(self.on_bytes)
        self.settings = {"driver": "modbus-tcp", "host": f"127.0.0.1:{self.port.port}",
                         "timeout": "150ms"}
        self.last_transaction = 0
        self.add_units()

    def on_bytes(self, data):
        for transaction, body in struct.iter_unpack(">H4x6s", data):
            # The count has begun again, so what is held back was for an earlier connection.
            if transaction <= self.last_transaction:
                self.late_replies.clear()
            self.last_transaction = transaction
            self.port.send(self.answer(Request(body + bytes(2), 0),
                                       lambda rtu: frame(rtu[1:-2], rtu[0], transaction)))


class Can(Bus):
    name = "can"
    frames = {"can1": 0x101, "can2": 0x18FF5002}

    def build(self):
        self.settings = {"driver": "can", "port": str(self.path), "order": "big"}
        self.port = SlcanPeer(self.path.parent, self.name)
        self.is_plugged = True
        for device, identifier in self.frames.items():
            self.add_device(device, {tag: {"frame": identifier, "byte": byte, "type": "uint32"}
                                     for tag, byte in (("a", 0), ("b", 4))})

    def plug(self):
        self.port.plug_in()

    def refresh(self):
        for device in self.frames.keys() - self.dead:
            # The line fills while the gateway does not have it open.
            with contextlib.suppress(can.CanOperationError, BlockingIOError):
                if self.spoils():
                    self.port.write(f"t1018{BAD_VALUE:08X}\r".encode())
                values = self.next_value(device, "a"), self.next_value(device, "b")
                self.port.send(self.frames[device], struct.pack(">II", *values))


class Lin(Bus):
    name = "lin"
    frames = {0x11: "lin1", 0x12: "lin2"}

    def build(self):
        self.settings = {"driver": "lin", "port": str(self.path), "timeout": "150ms"}
        self.cluster = Cluster(self, {})
        self.port = self.cluster.port = SerialEnd(self.path, self.cluster.on_bytes)
        for identifier, device in self.frames.items():
            self.add_device(device, {"a": {"frame": identifier, "frame_length": 4, "byte": 0,
                                           "type": "uint32"}})

    def get(self, identifier, nothing):
        """The cluster's response to a header."""
        self.cluster.events.clear()
        if self.frames[identifier] in self.dead:
            return nothing
        if self.spoils():
            return with_checksum(struct.pack("<I", BAD_VALUE), identifier ^ 3)
        value = self.next_value(self.frames[identifier], "a")
        return with_checksum(struct.pack("<I", value), identifier)


class Text(Bus):
    name = "text"

    def build(self):
        self.settings = {"driver": "text", "port": str(self.path), "baud": 115200,
                         "timeout": "150ms"}
        self.instrument = Instrument({"A?": lambda: self.measure("a"),
                                      "B?": lambda: self.measure("b")})
        self.line = Line(self.instrument)
        self.port = self.line.port = SerialEnd(self.path, self.on_bytes)
        self.add_device("text1", {"a": {"query": "A?"}, "b": {"query": "B?"}},
                        identity={"expect": "^ACME"})

    def on_bytes(self, data):
        self.instrument.heard.clear()
        if not self.dead:
            self.line.on_bytes(data)

    def measure(self, tag):
        if self.spoils():
            self.line.stall = 1
            return str(BAD_VALUE)
        return str(self.next_value("text1", tag))


class Folder(Bus):
    """Devices that the kernel shows as files. Unplugging takes the whole folder away."""

    def refresh(self):
        for device, settings in self.devices.items():
            is_offered = device not in self.dead and self.write(device)
            if device in self.dead:
                self.remove(device)
            for tag in settings["tags"]:
                self.checker.sources[f"{device}.{tag}"].expire(keep_newest=is_offered)

    def unplug(self):
        shutil.rmtree(self.path)
        for device, settings in self.devices.items():
            for tag in settings["tags"]:
                self.checker.sources[f"{device}.{tag}"].expire()


class OneWire(Folder):
    name = "onewire"
    # Each has 64 degrees of its own, so a value comes again only after 1024 others.
    probes = {"probe1": ("28-0316a279f2ff", -50), "probe2": ("28-0316a27a10ff", 16)}

    def build(self):
        self.settings = {"driver": "onewire", "root": str(self.path)}
        for device, (address, lowest) in self.probes.items():
            self.add_device(device, {"temperature": {"reading": "temperature"}}, address=address,
                            source=dict(lowest=lowest, count=1024, step=1 / 16, is_file=True))

    def plug(self):
        self.folder = OneWireFolder(self.path)

    def write(self, device):
        address = self.probes[device][0]
        if self.spoils():
            bad = scratchpad_of(100)
            self.folder.set_scratchpad(address, bad, crc=crc8(bad) ^ 1, verdict="NO")
            return False
        self.folder.set_celsius(address, self.next_value(device, "temperature"))
        return True

    def remove(self, device):
        with contextlib.suppress(FileNotFoundError):
            self.folder.remove(self.probes[device][0])


class Sysfs(Folder):
    name = "sysfs"

    def build(self):
        # The driver holds its root open, so it sees a new folder only when it is reopened.
        self.settings = {"driver": "sysfs", "root": str(self.path), "reopen_after": "3s"}
        self.chips = {}
        for device in ("chip1", "chip2"):
            self.add_device(device, {"a": {"channel": "fan1", "type": "uint32"}},
                            source={"is_file": True}, name=device)

    def plug(self):
        self.chips.clear()
        (self.path / "class/hwmon").mkdir(parents=True)

    def write(self, device):
        if device not in self.chips:
            self.bind(device)
        is_spoilt = self.spoils()
        temporary = self.path / "temporary"
        temporary.write_text("" if is_spoilt else f"{self.next_value(device, 'a')}\n")
        temporary.replace(self.chips[device] / "fan1_input")
        return not is_spoilt

    def bind(self, device):
        """A chip takes any free number, which may have been its neighbour's."""
        taken = {link.name for link in self.chips.values()}
        entry = self.random.choice(sorted({"hwmon0", "hwmon1"} - taken))
        folder = self.path / "devices" / device / "hwmon" / entry
        folder.mkdir(parents=True)
        (folder / "name").write_text(f"{device}\n")
        (folder / "fan1_input").touch()
        self.chips[device] = self.path / "class/hwmon" / entry
        self.chips[device].symlink_to(folder)

    def remove(self, device):
        if device in self.chips:
            self.chips.pop(device).unlink()
            shutil.rmtree(self.path / "devices" / device)


KINDS = [ModbusRtu, SharedModbus, ModbusTcp, Can, Lin, Text, OneWire, Sysfs]
