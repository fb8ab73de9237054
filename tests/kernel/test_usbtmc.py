"""The text driver through the kernel's usbtmc driver."""

import pytest

from rig.usbtmc import UsbInstrument
from support import mbpoll
from support.text_instrument import Instrument
from support.waiting import wait_for

SCADA = 15021


@pytest.fixture(scope="module")
def device():
    return UsbInstrument(None)


def test_a_usb_instrument_is_read_and_written_through_every_fault(gateway, device):
    # Its messages have no line end, and one needs more than a single read.
    supply = Instrument({"MEAS:VOLT?": "11.5", "VOLT?": "12", "LIST?": "0," * 700 + "7"}, end="")
    device.answer = supply.answer
    gateway.start(f"""
        buses: {{usb: {{driver: text, port: {device.plug()}}}}}
        devices:
          supply:
            bus: usb
            map: scpi-power-supply
            only: [voltage, voltage_setpoint]
            writable: true
            timeout: 1s
            every: 200ms
            tags: {{last: {{query: "LIST?", field: 701}}}}
        server:
          listen: 127.0.0.1:{SCADA}
          write_timeout: 20s
          units: {{1: {{holding: {{0: {{tag: supply.voltage, type: float32}},
                                 2: {{tag: supply.voltage_setpoint, type: float32}}}}}}}}
    """)

    def wait_for_scada(expected):
        wait_for(lambda: mbpoll.read_or_code(SCADA, "holding", 0, 2, kind="float") == expected,
                 lambda: f"{expected}; {gateway.device('supply')}")

    wait_for_scada([11.5, 12])
    gateway.wait_for_tag("supply.last", value=7)
    mbpoll.write(SCADA, "holding", 2, 5, kind="float")
    wait_for_scada([11.5, 5])

    device.slow_reads = 1
    wait_for(lambda: gateway.device("supply")["errors"] > 0)
    supply.replies["MEAS:VOLT?"] = "4.5"
    wait_for_scada([4.5, 5])

    supply.replies["LIST?"] = "1" * 5000
    wait_for(lambda: "longer than 4096" in gateway.device("supply")["last_error"])
    supply.replies["LIST?"] = "0," * 700 + "8"
    gateway.wait_for_tag("supply.last", value=8)

    device.unplug()
    wait_for_scada(0x0B)
    device.plug()
    wait_for_scada([4.5, 5])

    gateway.stop()
    device.unplug()


@pytest.mark.parametrize("can_clear, end, identity", [
    (False, "\n", ""), (False, "\n", "identity: {expect: ^ACME},"), (True, "\0", ""),
    (True, "\n\0\0\0", "")], ids=["no clear", "no clear, identity", "zero", "padding"])
def test_an_instrument_that_fails_the_clear_or_pads_its_replies_is_read(gateway, device, can_clear,
                                                                        end, identity):
    meter = Instrument({"A?": "1", "B?": "2"}, end=end)
    device.answer, device.can_clear = meter.answer, can_clear
    gateway.start(f"""
        buses: {{usb: {{driver: text, port: {device.plug()}, timeout: 1s, every: 200ms}}}}
        devices:
          meter: {{bus: usb, retries: 0, {identity}
                  tags: {{a: {{query: "A?"}}, b: {{query: "B?"}}}}}}
    """)
    try:
        gateway.wait_for_tag("meter.b", value=2)
        assert not can_clear or "late_replies" not in gateway.bus("usb")["counters"]

        device.slow_reads = 1
        wait_for(lambda: gateway.device("meter")["errors"] > 0)
        meter.replies.update({"A?": "3", "B?": "4"})
        gateway.wait_for_tag("meter.a", value=3)
        gateway.wait_for_tag("meter.b", value=4)
    finally:
        gateway.stop()
        device.unplug()
