"""A 1-Wire master with modelled slaves, behind the kernel's own family drivers."""

import itertools
from pathlib import Path

import pytest

from rig.guest import load
from support.waiting import wait_for

CONTROL = Path("/sys/kernel/debug/rig-onewire")
DEVICES = Path("/sys/bus/w1/devices")
DS18B20 = 0x28
DS18S20 = 0x10
DS2405, DS2406, DS2408, DS2413 = 0x05, 0x12, 0x29, 0x3A
W1_THERM_TRIES = 5  # it hides fewer bad CRCs in a row than this, and then gives an empty read


class Setting:
    """A number that a slave's model keeps in the debugfs file of the same name."""

    def __set_name__(self, owner, name):
        self._name = name

    def __get__(self, slave, owner):
        text = (CONTROL / slave.id / self._name).read_text().strip()
        return text == "Y" if text.isalpha() else int(text)

    def __set__(self, slave, value):
        (CONTROL / slave.id / self._name).write_text(str(int(value)))


class Slave:
    """A slave called `id` ("28-000000000001"), with the sysfs `folder` once a search finds it."""

    def __init__(self, family, serial):
        self.id = f"{family:02x}-{serial:012x}"
        self.folder = DEVICES / self.id
        self._rom = str(serial << 8 | family)

    def plug(self):
        """Connects it in its power-on state. The kernel learns of it by the next search."""
        (CONTROL / "plug").write_text(self._rom)

    def unplug(self):
        """Disconnects it and forgets its settings. Its folder stays, and reads fail."""
        (CONTROL / "unplug").write_text(self._rom)

    def is_plugged(self):
        return (CONTROL / self.id).exists()


class Thermometer(Slave):
    sixteenths = Setting()
    conversion_us = Setting()  # 750,000 at 12 bits; a read before then gets the old scratchpad
    conversions = Setting()  # how many have been started
    crc_faults = Setting()  # how many of the next scratchpad reads are damaged
    parasite = Setting()  # whether it says that it has no supply of its own
    forced = Setting()
    forced_scratchpad = Setting()

    def __init__(self, family, serial, celsius):
        super().__init__(family, serial)
        self._celsius = celsius

    def plug(self):
        super().plug()
        self.set_celsius(self._celsius)

    def set_celsius(self, celsius):
        """Sets what conversions measure from now on."""
        self._celsius = celsius
        self.sixteenths = round(celsius * 16) & 0xFFFF

    def force_scratchpad(self, scratchpad):
        """Makes it send these eight bytes and their right CRC, until this is called with None."""
        if scratchpad is not None:
            assert len(scratchpad) == 8
            self.forced_scratchpad = int.from_bytes(scratchpad, "little")
        self.forced = scratchpad is not None


class Switch(Slave):
    """A DS2405, DS2406, DS2408 or DS2413. Each setting has a bit for each channel."""

    latches = Setting()  # 0 conducts
    pulled_low = Setting()  # from outside


class Counter(Slave):
    """A DS2423."""

    count_a = Setting()
    count_b = Setting()

    def __init__(self, serial):
        super().__init__(0x1D, serial)


class Monitor(Slave):
    """A DS2438. The settings are its registers."""

    configuration = Setting()
    temperature = Setting()
    vad = Setting()
    vdd = Setting()
    sense = Setting()

    def __init__(self, serial):
        super().__init__(0x26, serial)


class Master:
    folder = DEVICES / "w1_bus_master1"

    def __init__(self):
        self.slaves = []
        self._serials = itertools.count(1)

    def add(self, *slaves):
        """Plugs slaves in, and returns once the kernel has made their folders."""
        for slave in slaves:
            slave.plug()
            if slave not in self.slaves:
                self.slaves.append(slave)
        self.search()

    def add_thermometer(self, celsius, family=DS18B20, serial=None):
        thermometer = Thermometer(family, serial or next(self._serials), celsius)
        self.add(thermometer)
        return thermometer

    def add_thermometers(self, temperatures, family=DS18B20):
        thermometers = [Thermometer(family, next(self._serials), each) for each in temperatures]
        self.add(*thermometers)
        return thermometers

    def remove(self, slave):
        """Unplugs a slave and takes its folder away, as ten searches without it would."""
        if slave.is_plugged():
            slave.unplug()
        if slave.folder.exists():
            (self.folder / "w1_master_remove").write_text(slave.id)

    def search(self):
        """Has the kernel search the bus once. It does not search unless asked."""
        searches_left = self.folder / "w1_master_search"
        searches_left.write_text("1")
        wait_for(lambda: int(searches_left.read_text()) == 0, "the 1-Wire search")


@pytest.fixture
def onewire(rig_module):
    """An empty 1-Wire bus under /sys/bus/w1/devices, for up to 64 slaves.

        probe = onewire.add_thermometer(21.5)       # or family=DS18S20; then probe.id, probe.folder
        probes = onewire.add_thermometers(range(20))
        probe.set_celsius(-10.125)
        probe.crc_faults = W1_THERM_TRIES           # Thermometer lists the other settings
        probe.force_scratchpad(bytes.fromhex("50 05 4b 46 7f ff 0c 10"))
        probe.unplug(); probe.plug()                # silent, while its folder stays
        onewire.remove(probe); onewire.add(probe)   # its folder goes and comes back
        onewire.add(Switch(DS2408, 1), Counter(2))  # after load("w1_ds2408", "w1_ds2423")
        onewire.add(Slave(0x01, 0xABCDEF))          # any other family has only a ROM

    `onewire.folder` is the master's, with therm_bulk_read. Conversions take their true time, and
    bits on the wire take none.
    """
    load("w1_therm")
    master = Master()
    yield master
    for slave in master.slaves:
        master.remove(slave)
