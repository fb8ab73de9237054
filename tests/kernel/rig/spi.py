"""An SPI controller behind spidev, with chips that are Python functions."""

import collections

import pytest

from rig.relay import Relay

SPI_MODE_MASK = 0x03
SPI_CS_HIGH = 0x04
SPI_LSB_FIRST = 0x08

# All that is clocked while a chip stays selected. Bytes are as the program gave them, whatever
# the bit order; speed and word size are those of the first part.
Frame = collections.namedtuple("Frame", "data mode speed_hz bits_per_word lsb_first cs_high")


def split_into_frames(segments):
    parts = []
    for segment in segments:
        parts.append(segment)
        if segment.cs_change or segment is segments[-1]:
            yield Frame(
                data=b"".join(part.data for part in parts),
                mode=segment.flags & SPI_MODE_MASK,
                speed_hz=parts[0].speed_hz,
                bits_per_word=parts[0].bits_per_word,
                lsb_first=bool(segment.flags & SPI_LSB_FIRST),
                cs_high=bool(segment.flags & SPI_CS_HIGH),
            )
            parts = []


class Controller:
    paths = ("/dev/spidev0.0", "/dev/spidev0.1")
    path = paths[0]
    # The chip selects that the kernel's own drivers take, once their modules are loaded.
    kernel_chips = {"mcp3008": 2, "mcp3208": 3, "max31855": 4, "max6675": 5, "max31856": 6}

    def __init__(self):
        self.chips = {}
        self.faults = []
        self.frames = []

    def answer(self, segments):
        if self.faults:
            raise OSError(self.faults.pop(0), "a fault that the test asked for")

        chip = self.chips.get(segments[0].address)
        received = b""
        for frame in split_into_frames(segments):
            self.frames.append(frame)
            received += chip(frame) if chip else b"\xff" * len(frame.data)
        return received


@pytest.fixture
def spi(rig_module):
    """/dev/spidev0.0 (`spi.path`) and /dev/spidev0.1, with a chip for each chip select.

        spi.chips[0] = lambda frame: bytes([0x00, 0x02, 0x9A])
        spi.faults.append(errno.EIO)        # the next message fails
        assert spi.frames[-1].mode == 3

    A chip takes a Frame and returns as many bytes as frame.data has. It runs in another thread,
    and may raise OSError(errno, "why"). With no chip the line reads 0xFF. As on real hardware,
    a device keeps the mode that was last set, even by an earlier test.
    """
    controller = Controller()
    with Relay("/dev/rig-spi", controller.answer):
        yield controller
