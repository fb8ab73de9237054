"""GPIO chips of 32 lines, seen from the outside: see module/gpio_chip.c."""

import array
import pathlib

import pytest


class Chip:
    def __init__(self, label):
        self.label = label
        self.folder = pathlib.Path("/sys/kernel/debug") / label
        self.inputs = 0
        self.plug()
        self.set_silent(False)
        self.set_inputs(0)
        (self.folder / "outputs").write_text("0")
        self.take_output_log()

    @property
    def path(self):
        device = pathlib.Path("/sys/devices/platform") / self.label
        return f"/dev/{next(device.glob('gpiochip*')).name}"

    def set_inputs(self, levels):
        self.inputs = levels
        (self.folder / "inputs").write_text(str(levels))

    def set(self, line, *levels):
        """Takes one line through these levels. Its edges are queued when this returns."""
        for level in levels:
            self.set_inputs(self.inputs & ~(1 << line) | level << line)

    @property
    def outputs(self):
        return int((self.folder / "outputs").read_text())

    @property
    def outputs_at_read(self):
        return int((self.folder / "outputs_at_read").read_text())

    def take_output_log(self):
        """Every value that `outputs` has had since the last call."""
        return list(array.array("I", (self.folder / "output_log").read_bytes()))

    def set_silent(self, is_silent):
        (self.folder / "silent").write_text(str(int(is_silent)))

    def lose_writes(self, count):
        (self.folder / "lost_writes").write_text(str(count))

    def plug(self):
        (self.folder / "plugged").write_text("1")

    def unplug(self):
        (self.folder / "plugged").write_text("0")


@pytest.fixture
def gpio(rig_module):
    """A chip with interrupts, whose line 0 is named DOOR."""
    return Chip("rig-gpio")


@pytest.fixture
def expander(rig_module):
    """A chip without interrupts, which may be unplugged."""
    return Chip("rig-expander")
