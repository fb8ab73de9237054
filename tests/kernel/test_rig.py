"""Proves each piece of the guest's hardware with the kernel's drivers and other people's tools."""

import errno
import fcntl
import os
import socket
import subprocess
import time

import pytest

from rig.guest import TIMEOUT_S, run
from rig.i2c import TEN_BIT, RegisterChip
from rig.onewire import DS18B20, DS18S20, W1_THERM_TRIES
from support.waiting import wait_for

I2C_SLAVE = 0x0703
I2C_TENBIT = 0x0704


def carry_frame(sender, receiver, frame):
    """Sends a frame with cansend, and returns it as candump logs it."""
    interface = f"{receiver.name},123:C00007FF"
    command = ["candump", "-L", "-n", "1", "-T", f"{TIMEOUT_S}000", interface]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as candump:
        wait_for(receiver.filters, "candump's filter")
        assert receiver.filters() == [(0x123, 0xC00007FF)]
        sender.send(frame)
        return candump.communicate()[0].split()[-1]


def read_number(path):
    return float(path.read_text())


def test_loopback_is_up():
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname()).close()


def test_vcan_carries_fd_frames_after_it_is_removed_and_back(vcan):
    vcan.remove()
    vcan.create()

    frame = "123##5" + "A5" * 64  # 5: an FD frame with a bit rate switch
    assert carry_frame(vcan, vcan, frame) == frame


def test_the_sja1000_controllers_take_a_bit_rate_and_hear_each_other(sja1000):
    for controller in sja1000:
        controller.up(bitrate=250000)

    assert sja1000[0].bitrate() == 250000
    assert carry_frame(*sja1000, "123#0102") == "123#0102"


def test_the_j1939_stack_carries_a_multi_packet_message(j1939):
    def open_at(address):
        node = socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_J1939)
        node.bind((j1939.name, socket.J1939_NO_NAME, socket.J1939_NO_PGN, address))
        node.settimeout(TIMEOUT_S)
        return node

    with open_at(0x20) as sender, open_at(0x30) as receiver:
        sender.sendto(bytes(range(100)), (j1939.name, socket.J1939_NO_NAME, 0xEF00, 0x30))
        assert receiver.recv(200) == bytes(range(100))


def test_the_stub_keeps_words_and_speaks_only_smbus(i2c_stub):
    stub = i2c_stub(0x48)
    stub.set_word(0x48, 0x00, 0x1980)

    assert run("i2cget", "-y", stub.number, 0x48, 0x00, "w") == "0x8019"
    assert run("i2cdetect", "-F", stub.number).splitlines()[1].split() == ["I2C", "no"]


def test_a_plain_i2c_transfer_reaches_its_model(i2c):
    i2c.chips[0x50] = RegisterChip({0x0102: 0xAB, 0x0103: 0xCD}, pointer_width=2)

    assert run("i2ctransfer", "-y", i2c.number, "w2@0x50", 1, 2, "r2") == "0xab 0xcd"
    assert i2c.transfers == [[(0x50, "write", b"\x01\x02"), (0x50, "read", b"\xab\xcd")]]


def test_i2c_faults_reach_the_program_as_errno(i2c):
    i2c.faults.append(errno.EBUSY)

    for expected in (errno.EBUSY, errno.ENXIO):
        with pytest.raises(AssertionError, match=os.strerror(expected)):
            run("i2ctransfer", "-y", i2c.number, "r1@0x50")


def test_i2c_dev_reaches_a_ten_bit_address(i2c):
    i2c.chips[TEN_BIT | 0x2A5] = RegisterChip({0: 0x1900}, width=2)

    with open(i2c.path, "rb", buffering=0) as device:
        fcntl.ioctl(device, I2C_TENBIT, 1)
        fcntl.ioctl(device, I2C_SLAVE, 0x2A5)
        assert device.read(2) == b"\x19\x00"


def test_hwmon_reads_the_lm75(lm75_hwmon):
    lm75_hwmon.chip.registers[0] = 0xE700

    assert read_number(lm75_hwmon.folder / "temp1_input") == -25000


def test_iio_reads_the_ads1015(ads1015_iio):
    ads1015_iio.chip.registers[0] = 0x8000

    assert read_number(ads1015_iio.folder / "in_voltage0_raw") == -2048
    assert read_number(ads1015_iio.folder / "in_voltage0_scale") == 1


def test_an_spi_frame_reaches_its_model_with_its_settings(spi):
    spi.chips[0] = lambda frame: frame.data[::-1]

    run("spi-config", "-d", spi.path, "--mode=3", "--lsb=1")
    command = ["spi-pipe", "-d", spi.path, "--speed=250000", "--blocksize=3", "--number=1"]
    assert subprocess.check_output(command, input=b"\x01\x80\x00") == b"\x00\x80\x01"

    (frame,) = spi.frames
    assert (frame.mode, frame.lsb_first, frame.speed_hz) == (3, True, 250000)


def test_an_spi_fault_passes_and_an_empty_socket_reads_ones(spi):
    spi.faults.append(errno.ETIMEDOUT)

    with open(spi.paths[1], "rb", buffering=0) as device:
        with pytest.raises(TimeoutError):
            device.read(2)
        assert device.read(2) == b"\xff\xff"


@pytest.mark.parametrize("family, celsius, register", [
    (DS18B20, -10.125, "5e ff"),
    (DS18S20, -25, "ce ff"),
])
def test_w1_therm_reads_the_datasheets_examples(onewire, family, celsius, register):
    probe = onewire.add_thermometer(celsius, family)

    checked, value = (probe.folder / "w1_slave").read_text().splitlines()
    assert checked.startswith(register) and checked.endswith("YES")
    assert value.endswith(f"t={celsius * 1000:.0f}")


def test_a_thermometer_read_too_early_gives_its_power_on_value(onewire):
    probe = onewire.add_thermometer(20)
    probe.conversion_us = 60_000_000

    assert (probe.folder / "w1_slave").read_text().startswith("50 05 4b 46 7f ff 0c 10 1c")


def test_a_thermometer_takes_a_resolution_and_shows_its_faults(onewire):
    probe = onewire.add_thermometer(25.4375)
    w1_slave = probe.folder / "w1_slave"

    (probe.folder / "resolution").write_text("9")
    assert read_number(probe.folder / "temperature") == 25000

    probe.crc_faults = W1_THERM_TRIES
    assert w1_slave.read_text() == ""
    assert " YES\n" in w1_slave.read_text()

    probe.force_scratchpad(bytes(8))
    assert w1_slave.read_text().startswith("00 " * 9 + ": crc=00 YES")


def test_a_thermometer_goes_and_comes_back(onewire):
    probe = onewire.add_thermometer(20)

    probe.unplug()
    assert (probe.folder / "w1_slave").read_text() == ""

    onewire.remove(probe)
    assert not probe.folder.exists()

    onewire.add(probe)
    assert read_number(probe.folder / "temperature") == 20000


def test_twenty_thermometers_convert_at_once(onewire):
    probes = onewire.add_thermometers(range(20))

    started = time.monotonic()
    (onewire.folder / "therm_bulk_read").write_text("trigger\n")
    readings = [read_number(probe.folder / "temperature") for probe in probes]

    assert 0.7 < time.monotonic() - started < 10 * 0.75
    assert readings == [celsius * 1000 for celsius in range(20)]
    assert [probe.conversions for probe in probes] == [1] * 20
