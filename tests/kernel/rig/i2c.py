"""I2C adapters, plain and SMBus-only, and the kernel's sensor drivers on modelled chips."""

import collections
import errno
from pathlib import Path

import pytest

from rig.guest import is_loaded, load, run
from rig.relay import Relay

DEVICES = Path("/sys/bus/i2c/devices")
I2C_M_RD = 0x0001
I2C_M_TEN = 0x0010
TEN_BIT = 0xA000  # marks a 10-bit address, as it does in sysfs
SMBUS_BYTES_AND_WORDS = 0x7F0000  # the stub's block reads do not see its words
SMBUS_I2C_BLOCKS = 0xC000000

Message = collections.namedtuple("Message", "address direction data")


class RegisterChip:
    """A chip with a register pointer that the first bytes of a write set.

    `registers` maps addresses to numbers of `width` bytes, sent most significant first; others
    read 0. Longer transfers go on to the next register, and leave the pointer where it was.
    """

    def __init__(self, registers=(), width=1, pointer_width=1):
        self.registers = dict(registers)
        self.width = width
        self.pointer_width = pointer_width
        self.pointer = 0

    def write(self, data):
        if len(data) < self.pointer_width:
            return
        self.pointer = int.from_bytes(data[:self.pointer_width], "big")
        starts = range(self.pointer_width, len(data), self.width)
        for register, start in enumerate(starts, self.pointer):
            value = data[start:start + self.width].ljust(self.width, b"\0")
            self.registers[register] = int.from_bytes(value, "big")

    def read(self, count):
        values = (self.registers.get(self.pointer + index, 0) for index in range(count))
        return b"".join(value.to_bytes(self.width, "big") for value in values)[:count]


def words(registers):
    """A chip with registers of 16 bits."""
    return RegisterChip(registers, width=2)


class Adapter:
    """The adapter with this name: /dev/i2c-`number`, which is its `path`."""

    def __init__(self, name):
        load("i2c-dev")
        (folder,) = [
            folder for folder in DEVICES.glob("i2c-*")
            if (folder / "name").read_text().strip() == name
        ]
        self.number = int(folder.name.removeprefix("i2c-"))
        self.path = f"/dev/i2c-{self.number}"
        self._folder = folder
        self._bound = []

    def bind(self, module, chip_name, address):
        """Gives an address to one of the kernel's drivers, and returns the device's folder."""
        load(module)
        (self._folder / "new_device").write_text(f"{chip_name} {address:#x}")
        self._bound.append(address)

        device = DEVICES / f"{self.number}-{address:04x}"
        assert (device / "driver").exists(), f"{module} refused the chip at {address:#x}"
        return device

    def unbind(self, address):
        self._bound.remove(address)
        (self._folder / "delete_device").write_text(f"{address:#x}")

    def unbind_all(self):
        for address in list(self._bound):
            self.unbind(address)


class PlainAdapter(Adapter):
    def __init__(self):
        super().__init__("Tagway rig adapter")
        self.chips = {}
        self.faults = []
        self.transfers = []

    def answer(self, segments):
        messages = []
        try:
            if self.faults:
                raise OSError(self.faults.pop(0), "a fault that the test asked for")
            for segment in segments:
                messages.append(self._deliver(segment))
        finally:
            self._stop(messages)
        return b"".join(message.data for message in messages)

    def _deliver(self, segment):
        address = segment.address | (TEN_BIT if segment.flags & I2C_M_TEN else 0)
        chip = self.chips.get(address)
        if chip is None:
            raise OSError(errno.ENXIO, "no acknowledgement")
        if segment.flags & I2C_M_RD:
            return Message(address, "read", bytes(chip.read(len(segment.data))))
        chip.write(segment.data)
        return Message(address, "write", segment.data)

    def _stop(self, messages):
        self.transfers.append(messages)
        for address in {message.address for message in messages}:
            if stop := getattr(self.chips.get(address), "stop", None):
                stop()


class StubAdapter(Adapter):
    def __init__(self, addresses, blocks):
        if is_loaded("i2c-stub"):
            run("rmmod", "i2c-stub")
        functionality = SMBUS_BYTES_AND_WORDS | (SMBUS_I2C_BLOCKS if blocks else 0)
        run("modprobe", "i2c-stub", f"functionality={functionality}",
            "chip_addr=" + ",".join(map(str, addresses)))
        super().__init__("SMBus stub driver")

    def set_byte(self, address, register, value):
        run("i2cset", "-f", "-y", self.number, address, register, value, "b")

    def set_word(self, address, register, value):
        """Sets a register that is sent most significant byte first, as most sensors' are."""
        swapped = int.from_bytes(value.to_bytes(2, "big"), "little")
        run("i2cset", "-f", "-y", self.number, address, register, swapped, "w")


@pytest.fixture
def i2c(rig_module):
    """A plain I2C adapter at `i2c.path`, with chips that are Python objects.

        i2c.chips[0x48] = RegisterChip({0x00: 0x1900}, width=2)
        i2c.chips[TEN_BIT | 0x2A5] = MyChip()
        del i2c.chips[0x48]                 # no acknowledgement (ENXIO) from now on
        i2c.faults += [errno.EAGAIN] * 2    # the next two transfers fail
        i2c.bind("lm75", "lm75", 0x48)      # a kernel driver holds the address

    A chip has write(data), read(count) -> bytes and, if it cares, stop(). They run in another
    thread, and may raise OSError(errno, "why"). `i2c.transfers` has a list for each START to STOP,
    of the Message(address, "read" or "write", data) that were acknowledged.
    """
    adapter = PlainAdapter()
    with Relay("/dev/rig-i2c", adapter.answer):
        yield adapter
        adapter.unbind_all()


@pytest.fixture
def i2c_stub():
    """Makes the kernel's SMBus-only adapter, with zeroed chips at up to ten addresses.

        stub = i2c_stub(0x48, 0x49)         # then stub.path or stub.number; blocks=True adds those
        stub.set_word(0x48, 0x00, 0x1900)   # or set_byte; both run i2cset

    There is one stub: it is replaced by the next call, when nothing may have it open.
    """
    made = []

    def make(*addresses, blocks=False):
        made[:] = [StubAdapter(addresses, blocks)]
        return made[0]

    yield make
    for adapter in made:
        adapter.unbind_all()


Sensor = collections.namedtuple("Sensor", "chip folder")


@pytest.fixture
def lm75_hwmon(i2c):
    """The kernel's lm75 driver on a chip at 0x48 of `i2c`, at 25 °C; hwmon calls it "lm75".

        lm75_hwmon.chip.registers[0] = 0xE700
        (lm75_hwmon.folder / "temp1_input").read_text()     # -25000
    """
    chip = i2c.chips[0x48] = RegisterChip({0: 0x1900, 2: 0x4B00, 3: 0x5000}, width=2)
    (folder,) = i2c.bind("lm75", "lm75", 0x48).glob("hwmon/hwmon*")
    return Sensor(chip, folder)


@pytest.fixture
def ads1015_iio(i2c):
    """The kernel's IIO driver for the ADS1015 converter on a chip at 0x49 of `i2c`.

        ads1015_iio.chip.registers[0] = 0x7FF0              # for every channel
        (ads1015_iio.folder / "in_voltage0_raw").read_text()    # 2047; also in_voltage0_scale
    """
    chip = i2c.chips[0x49] = RegisterChip({1: 0x8583, 2: 0x8000, 3: 0x7FFF}, width=2)
    (folder,) = i2c.bind("ti-ads1015", "ads1015", 0x49).glob("iio:device*")
    return Sensor(chip, folder)
