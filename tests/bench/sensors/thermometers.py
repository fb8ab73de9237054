"""How long twenty thermometers take, against reading their files one after another.

    tests/kernel/run -q -s tests/bench/sensors/thermometers.py
"""

import time

import yaml

from rig.guest import rig_module  # noqa: F401
from rig.onewire import onewire  # noqa: F401
from support.waiting import wait_for

CONVERSION_S = 0.75
ROUNDS = 10


def test_twenty_thermometers_take_about_one_conversion(gateway, onewire):  # noqa: F811
    probes = onewire.add_thermometers(range(20))

    began = time.monotonic()
    for probe in probes:
        (probe.folder / "w1_slave").read_text()
    in_turn = time.monotonic() - began

    def await_round(number):
        wait_for(lambda: time.sleep(0.02) or probes[0].conversions > number, "a conversion")
        return time.monotonic(), sum(each["requests"] for each in gateway.status()["devices"])

    gateway.start(yaml.safe_dump({
        "buses": {"probes": {"driver": "onewire", "every": "0s"}},
        "devices": {f"t{index}": {"bus": "probes", "address": probe.id}
                    for index, probe in enumerate(probes)}}))
    (began, reads_before), (ended, reads_after) = await_round(2), await_round(2 + ROUNDS)
    together = (ended - began) / (reads_after - reads_before) * len(probes)

    print(f"\nin turn: {in_turn:.2f} s; tagway: {together:.2f} s, "
          f"{together / CONVERSION_S:.2f} conversion times, {in_turn / together:.1f} times as fast")
    assert in_turn / together > 12
