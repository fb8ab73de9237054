"""docs/recipes/alarm.md, with pymodbus as the boiler and mbpoll as SCADA."""

import re

from support import mbpoll
from support.gateway import PROJECT
from support.ports import free_port
from support.pymodbus_device import PymodbusDevice
from support.waiting import wait_for

TARGET_FAILED = 0x0B


def test_the_recipe_does_what_it_says(gateway):
    page = (PROJECT / "docs/recipes/alarm.md").read_text(encoding="utf-8")
    port = free_port()

    def wait_for_read(table, address, expected):
        wait_for(lambda: mbpoll.read_or_code(port, table, address) == expected, pause=0.1)

    with PymodbusDevice(gateway.folder, {1: {"holding": {0: 950}}}, "tcp",
                        listen=("127.0.0.1", free_port())) as boiler:
        gateway.start(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1]
                      .replace(":5020", f":{port}\n  write_timeout: 30s")
                      .replace("192.0.2.7:502", boiler.host))
        wait_for_read("discrete", 0, [1])
        wait_for_read("input", 0, [1])
        assert mbpoll.read(port, "coil", 0) == [0]
        mbpoll.write(port, "coil", 0, 1)
        assert mbpoll.read(port, "coil", 0) == [1]

        boiler.set(1, "holding", 0, 880)
        wait_for_read("discrete", 0, [0])

        boiler.kill()
        wait_for_read("discrete", 1, [1])
        wait_for_read("discrete", 0, TARGET_FAILED)
