"""A folder laid out as the kernel's /sys/bus/w1/devices, for a bus's `root`."""

import os
import pathlib
import shutil

DS18S20 = "10"


def crc8(data):
    """The CRC of 1-Wire ids and scratchpads: x^8 + x^5 + x^4 + 1, lowest bit first."""
    crc = 0
    for byte in data:
        for bit in range(8):
            crc = (crc >> 1) ^ (0x8C if (crc ^ (byte >> bit)) & 1 else 0)
    return crc


def scratchpad_of(celsius, is_ds18s20=False, resolution=12):
    """The eight bytes that a thermometer holds after measuring this."""
    counts = round(celsius * 16) + (4 if is_ds18s20 else 0)
    register = (counts >> 3 if is_ds18s20 else counts).to_bytes(2, "little", signed=True)
    configuration = 0xFF if is_ds18s20 else (resolution - 9) << 5 | 0x1F
    return register + bytes([0x4B, 0x46, configuration, 0xFF, 16 - counts % 16, 16])


def w1_slave_text(scratchpad, crc=None, verdict="YES"):
    """What w1_therm shows for these eight bytes. Its own arithmetic, after "t=", is left at 0."""
    shown = (scratchpad + bytes([crc8(scratchpad) if crc is None else crc])).hex(" ")
    return f"{shown} : crc={crc8(scratchpad):02x} {verdict}\n{shown} t=0\n"


class OneWireFolder:
    """Devices are named as the kernel names them.

        probes = OneWireFolder(tmp_path / "w1")         # then root: {probes.root}
        probes.set_celsius("28-0316a279f2ff", 21.5)     # adds the device if it is not there
        probes.remove("28-0316a279f2ff")
    """

    def __init__(self, root):
        self.root = pathlib.Path(root)
        self.master = self.root / "w1_bus_master1"
        self.master.mkdir(parents=True)

    def add(self, name):
        if not (self.master / name).exists():
            (self.master / name).mkdir()
            (self.root / name).symlink_to(self.master / name)

    def remove(self, name):
        (self.root / name).unlink()
        shutil.rmtree(self.master / name)

    def set_file(self, name, file, content):
        """Replaces a file of a device in one step, so that no reader sees a part of it."""
        draft = self.master / ".draft"
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        self.add(name)
        os.replace(draft, self.master / name / file)

    def file(self, name, file):
        return (self.master / name / file).read_bytes()

    def set_scratchpad(self, name, scratchpad, **options):
        """`scratchpad` is eight bytes, or their hex. The options are those of w1_slave_text."""
        if isinstance(scratchpad, str):
            scratchpad = bytes.fromhex(scratchpad)
        self.set_file(name, "w1_slave", w1_slave_text(scratchpad, **options))

    def set_celsius(self, name, celsius):
        self.set_scratchpad(name, scratchpad_of(celsius, name.startswith(DS18S20)))
