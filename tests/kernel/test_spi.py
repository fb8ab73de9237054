"""The spi driver on the kernel's spidev."""

import errno

import yaml

from rig.chips import mcp3x08, shifts_out
from rig.guest import load
from support.readings import values
from support.waiting import wait_for


def plant(devices):
    return yaml.safe_dump({
        "buses": {"board": {"driver": "spi", "every": "250ms"},
                  "linux": {"driver": "sysfs", "every": "250ms"}},
        "devices": {name: {"bus": "board", **device} for name, device in devices.items()}})


def twins(spi, module, chips):
    """Each model twice: on spidev for its map, and on the chip select of the kernel's driver."""
    load(module)
    for index, (name, model) in enumerate(chips.items()):
        spi.chips[index] = spi.chips[spi.kernel_chips[name]] = model
    return {name: {"port": port, "map": name} for name, port in zip(chips, spi.paths)}


def test_the_converters_maps_agree_with_the_kernels_driver(gateway, spi):
    inputs = {"mcp3008": [0, 1, 2, 341, 512, 682, 1022, 1023],
              "mcp3208": [0, 1, 2, 1365, 2048, 2730, 4094, 4095]}
    devices = twins(spi, "mcp320x", {"mcp3008": mcp3x08(10, inputs["mcp3008"]),
                                     "mcp3208": mcp3x08(12, inputs["mcp3208"])})
    for name in inputs:
        devices[f"kernel_{name}"] = {"bus": "linux", "name": name, "tags": {
            f"ch{number}": {"channel": f"in_voltage{number}", "raw": True} for number in range(8)}}

    assert values(gateway.configure(plant(devices)).poll()) == {
        f"{owner}{name}.ch{number}": value for owner in ("", "kernel_")
        for name in inputs for number, value in enumerate(inputs[name])}


def test_the_thermocouples_maps_agree_with_the_kernels_driver(gateway, spi):
    def measure(max31855, max6675):
        twins(spi, "maxim_thermocouple",
              {"max31855": shifts_out(max31855, 4), "max6675": shifts_out(max6675, 2)})

    def expect(**wanted):
        rows = {f"{owner}{name.replace('__', '.')}": value
                for name, value in wanted.items() for owner in ("", "kernel_")}
        wait_for(lambda: rows.items() <= values(gateway.tags()).items(), rows)

    # The MAX31855's good readings are from Tables 4 and 5 of its datasheet.
    measure(0x64007F00, 0x7FF0)
    gateway.start(plant({
        "max31855": {"port": spi.paths[0], "map": "max31855"},
        "max6675": {"port": spi.paths[1], "map": "max6675"},
        "kernel_max31855": {"bus": "linux", "name": "maxim_thermocouple", "parent": "spi0.4",
                            "tags": {"temperature": {"channel": "in_temp"},
                                     "cold_junction": {"channel": "in_temp_ambient"}}},
        "kernel_max6675": {"bus": "linux", "name": "maxim_thermocouple", "parent": "spi0.5",
                           "tags": {"temperature": {"channel": "in_temp"}}},
    }))
    expect(max31855__temperature=1600, max31855__cold_junction=127, max6675__temperature=1023.5)

    measure(0xF060C900, 0x0320)
    expect(max31855__temperature=-250, max31855__cold_junction=-55, max6675__temperature=25)

    measure(0xFFFCFFF0, 0x0008)
    expect(max31855__temperature=-0.25, max6675__temperature=0.25)
    gateway.wait_for_tag("max31855.cold_junction", value=-0.0625)

    measure(0x7FFD1901, 0x7FFC)
    expect(max31855__temperature="invalid", max6675__temperature="invalid")
    assert values(gateway.tags("max*.open_circuit", "max31855.cold_junction")) == {
        "max31855.open_circuit": True, "max6675.open_circuit": True, "max31855.cold_junction": 25}

    spi.chips[0] = shifts_out(0, 4)
    del spi.chips[1]
    gateway.wait_for_tag("max31855.temperature", quality="offline")
    gateway.wait_for_tag("max6675.temperature", quality="offline")
    assert "no chip answers: every byte reads FF" in gateway.device("max6675")["last_error"]


def test_a_clipped_or_damaged_thermocouple_reading_is_invalid(gateway, spi):
    gateway.configure(plant({name: {"port": port, "map": name, "only": "temperature"}
                             for name, port in zip(["max31855", "max6675"], spi.paths)}))

    # The top of the range; and 25 °C from a chip that lets go of the line early, or takes it late.
    for max31855, max6675 in [(0x7FFC1900, 0x7FF8), (0x019019FF, 0xC320)]:
        spi.chips.update({0: shifts_out(max31855, 4), 1: shifts_out(max6675, 2)})
        assert set(values(gateway.poll(status=None)).values()) == {"invalid"}


def test_each_chip_gets_its_own_mode_speed_bit_order_and_polarity(gateway, spi):
    frames = {}

    def chip(index, reply):
        def answer(frame):
            frames[index] = frame
            return reply

        spi.chips[index] = answer

    chip(0, b"\xff\x12\x34")
    chip(1, b"\x80\x0c")
    found = values(gateway.configure(plant({
        "registers": {"port": spi.paths[0], "mode": 3, "speed": 250000, "read_flag": 0x80,
                      "tags": {"v": {"register": 0x0C, "type": "uint16"}}},
        "microwire": {"port": spi.paths[1], "mode": 1, "bit_order": "lsb", "chip_select": "high",
                      "tags": {"v": {"send": 0x03, "type": "uint16"}}},
        "absent": {"port": "/dev/spidev0.9", "map": "mcp3008", "only": "ch0"},
    })).poll(status=None))

    assert found == {"registers.v": 0x1234, "microwire.v": 0x0130, "absent.ch0": "offline"}
    assert frames[0] == (b"\x8c\x00\x00", 3, 250000, 8, False, False)
    assert frames[1] == (b"\xc0\x00", 1, 1000000, 8, False, True)


def test_writes_reach_a_dac_and_a_register_and_a_failed_one_is_not_repeated(gateway, spi):
    spi.chips[1] = lambda frame: b"\x00\xa0"
    gateway.start(plant({
        "dac": {"port": spi.paths[0], "map": "mcp4921", "writable": True,
                "tags": {"output": {"scale": 0.001}}},
        "chip": {"port": spi.paths[1], "write_flag": 0x80, "every": "once",
                 "tags": {"mode": {"register": 2, "bits": "0-1", "writable": True}}},
    }))
    gateway.wait_for_tag("chip.mode", value=0)

    spi.frames.clear()
    spi.faults.append(errno.EIO)
    assert "Input/output error" in gateway.command("write", "dac.output", 1, status=1).stderr
    gateway.command("write", "dac.output", 4.096, status=None)
    gateway.command("write", "dac.output", 2.748)
    gateway.command("write", "chip.mode", 3)

    # The DAC's frame is as the kernel's mcp4922.c builds it: 0x30 over the value's high bits.
    assert [frame.data for frame in spi.frames][:3] == [b"\x3a\xbc", b"\x02\x00", b"\x82\xa3"]


def test_a_reload_sets_up_only_the_chip_that_was_edited(gateway, spi):
    def devices(setup):
        return {name: {"port": port, "setup": {"write": value}, "tags": {"a": {"register": 1}}}
                for name, port, value in zip(["kept", "edited"], spi.paths, [0xA0, setup])}

    def sent():
        return [frame.data for frame in spi.frames]

    spi.chips[0] = spi.chips[1] = lambda frame: b"\x00\x01"[:len(frame.data)]
    gateway.start(plant(devices(0xB1))).wait_for_tag("kept.a", value=1)

    gateway.configure(plant(devices(0xB2))).command("reload")

    wait_for(lambda: b"\xb2" in sent())
    spi.chips[0] = lambda frame: b"\x00\x02"[:len(frame.data)]
    gateway.wait_for_tag("kept.a", value=2)
    assert sent().count(b"\xa0") == 1
