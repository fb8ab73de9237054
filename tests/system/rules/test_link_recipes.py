"""The manual's recipes for links, run against pymodbus and python-can."""

import re

from support.gateway import PROJECT
from support.pymodbus_device import PymodbusDevice
from support.slcan_peer import SlcanPeer
from support.waiting import wait_for


def recipe(name, device):
    text = (PROJECT / "docs/recipes" / name).read_text(encoding="utf-8")
    example = re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1]
    return example.replace("/dev/ttyS1", str(device.path))


def test_a_batterys_limits_reach_the_charger_until_it_goes_silent(gateway, tmp_path):
    with PymodbusDevice(tmp_path, {1: {}}) as charger, SlcanPeer(tmp_path) as battery:
        gateway.start(recipe("battery.md", charger).replace("/dev/serial/by-id/your-adapter",
                                                            str(battery.port)))
        battery.wait_until_open()

        battery.repeat(0x351, "34 02 20 03")  # 56.4 V and 80 A
        wait_for(lambda: charger.get(1, "holding", 10, 2) == [5640, 800])

        battery.stop_repeating()
        wait_for(lambda: charger.get(1, "holding", 10, 2) == [5640, 0])
        gateway.stop()


def test_a_watchdog_is_fed_again_and_again(gateway, tmp_path):
    with PymodbusDevice(tmp_path, {1: {}}) as inverter:
        gateway.start(recipe("watchdog.md", inverter).replace("10s", "100ms"))
        for _ in range(3):
            wait_for(lambda: inverter.get(1, "holding", 200) == [1])
            inverter.set(1, "holding", 200, 0)
        gateway.stop()
