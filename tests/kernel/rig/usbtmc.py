"""A USBTMC instrument on the kernel's dummy USB controller, so that the real usbtmc driver runs."""

import glob
import os
import pathlib
import select
import struct
import threading
import time

from rig.guest import load, run
from support.waiting import wait_for

GADGET = pathlib.Path("/sys/kernel/config/usb_gadget/instrument")
ENDPOINTS = pathlib.Path("/rig/tmp/instrument")

# From linux/usb/functionfs.h.
DESCRIPTORS_MAGIC, STRINGS_MAGIC, FULL_AND_HIGH_SPEED, SETUP_EVENT = 3, 2, 3, 4

# From the USBTMC specification.
MESSAGE_OUT, MESSAGE_IN, END_OF_MESSAGE = 1, 2, 1
ABORT_BULK_IN, INITIATE_CLEAR = 3, 5
SUCCESS, FAILED = 0x01, 0x80


def descriptors():
    def at_speed(packet_size):
        return (bytes([9, 4, 0, 0, 2, 0xFE, 3, 1, 0])
                + struct.pack("<BBBBHB", 7, 5, 0x81, 2, packet_size, 0)
                + struct.pack("<BBBBHB", 7, 5, 0x02, 2, packet_size, 0))

    body = struct.pack("<III", FULL_AND_HIGH_SPEED, 3, 3) + at_speed(64) + at_speed(512)
    return struct.pack("<II", DESCRIPTORS_MAGIC, 8 + len(body)) + body


class UsbInstrument:
    """
    `answer(text)` gives the bytes of a reply. The next `slow_reads` requests for one get nothing,
    and the reply stays queued until the device is cleared. There can be one in a guest's life.
    """

    def __init__(self, answer):
        self.answer = answer
        self.slow_reads = 0
        self.can_clear = True
        self._output = []

        load("dummy_hcd", "libcomposite", "usb_f_fs", "usbtmc")
        if not GADGET.parent.exists():
            run("mount", "-t", "configfs", "configfs", "/sys/kernel/config")
        for folder in (GADGET, GADGET / "functions/ffs.tmc", GADGET / "configs/c.1", ENDPOINTS):
            folder.mkdir()
        (GADGET / "configs/c.1/ffs.tmc").symlink_to(GADGET / "functions/ffs.tmc")
        run("mount", "-t", "functionfs", "tmc", ENDPOINTS)

        self._control = os.open(ENDPOINTS / "ep0", os.O_RDWR)
        os.write(self._control, descriptors())
        os.write(self._control, struct.pack("<IIII", STRINGS_MAGIC, 16, 0, 0))
        # Otherwise a reply that meets an unplugged device would wait for the next host.
        self._in = os.open(ENDPOINTS / "ep1", os.O_RDWR | os.O_NONBLOCK)
        self._out = os.open(ENDPOINTS / "ep2", os.O_RDWR)
        for step in (self._serve_control, self._serve_bulk):
            threading.Thread(target=self._repeat, args=(step,), daemon=True).start()

    def plug(self):
        """Returns the device's path."""
        (GADGET / "UDC").write_text("dummy_udc.0")
        return wait_for(lambda: glob.glob("/dev/usbtmc*"), "the usbtmc device")[0]

    def unplug(self):
        (GADGET / "UDC").write_text("\n")
        wait_for(lambda: not glob.glob("/dev/usbtmc*"), "the usbtmc device to go")

    @staticmethod
    def _repeat(step):
        while True:
            try:
                step()
            except OSError:  # unplugged
                time.sleep(0.05)

    def _serve_control(self):
        # A read that waits holds the function's lock, which unplugging then waits for, for ever.
        select.select([self._control], [], [])
        _, request, _, _, length, event = struct.unpack("<BBHHHB3x", os.read(self._control, 12))
        if event == SETUP_EVENT:
            status = FAILED if request == ABORT_BULK_IN else SUCCESS
            if request == INITIATE_CLEAR and self.can_clear:
                self._output.clear()
            elif request == INITIATE_CLEAR:
                status = FAILED
            os.write(self._control, bytes([status]).ljust(length, b"\0"))

    def _serve_bulk(self):
        packet = os.read(self._out, 512)
        kind, tag, size = struct.unpack_from("<BBxxI", packet)

        if kind == MESSAGE_OUT:
            self._output += filter(None, [self.answer(packet[12:12 + size].decode().rstrip("\n"))])
        elif self.slow_reads > 0:
            self.slow_reads -= 1
        elif self._output:
            data, self._output[0] = self._output[0][:size], self._output[0][size:]
            is_last = not self._output[0]
            if is_last:
                self._output.pop(0)
            header = struct.pack("<BBBxIB3x", MESSAGE_IN, tag, tag ^ 0xFF, len(data),
                                 END_OF_MESSAGE * is_last)
            os.write(self._in, header + data)
