"""What links cost: /usr/bin/python3 tests/bench/rules/links.py [SECONDS]

The delay from a CAN frame to the write that it causes, and the processor time of 10,000 links and
10,000 alarms. Exits with 1 if a target is missed. Needs `.build/compile release`.
"""

import pathlib
import statistics
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import Gateway  # noqa: E402
from support.modbus_line import ModbusLine  # noqa: E402
from support.process import cpu_seconds  # noqa: E402
from support.slcan_peer import SlcanPeer  # noqa: E402
from support.waiting import wait_for  # noqa: E402

FRAMES = 500
DEVICES, TAGS = 250, 40
MEDIAN_MS, SLOW_MS, MOST_CPU = 1, 3, 5


def measure_delays(gateway):
    """In ms, from before the frame is written to the adapter until the line's far end wakes."""
    with ModbusLine(gateway.folder / "line") as line, SlcanPeer(gateway.folder) as peer:
        gateway.start(f"""
            buses:
              can: {{driver: can, port: {peer.port}, stale_after: never}}
              line: {{driver: modbus-rtu, port: {line.path}, baud: 115200, format: 8N1, every: 1h}}
            devices:
              bms: {{bus: can, order: big, tags: {{x: {{frame: 0x351, byte: 0, type: uint16}}}}}}
              charger: {{bus: line, address: 1, tags: {{x: {{holding: 0, writable: true}}}}}}
            links: {{charger.x: {{from: bms.x}}}}
            """)
        peer.wait_until_open()
        gateway.wait_for_tag("charger.x", quality="good")
        sent_at = []
        for value in range(1, FRAMES + 1):
            time.sleep(0.02)
            sent_at.append(time.monotonic())
            peer.write(b"t3512%04X\r" % value)
        wait_for(lambda: line.memory[1, 0] == FRAMES)
        gateway.stop()
        return sorted(1000 * (write.at - sent_at[write.count - 1]) for write in line.writes())


def plant(with_rules):
    names = [(device, tag) for device in range(DEVICES) for tag in range(TAGS)]
    sources = ", ".join(f"t{tag}: {{type: uint32, step: 1}}" for tag in range(TAGS))
    targets = ", ".join(f"t{tag}: {{type: uint32, writable: true}}" for tag in range(TAGS))
    lines = ["buses: {from: {driver: counter}, to: {driver: counter}}", "devices:"]
    for device in range(DEVICES):
        lines += [f"  a{device}: {{bus: from, tags: {{{sources}}}}}",
                  f"  b{device}: {{bus: to, tags: {{{targets}}}}}"]
    if with_rules:
        lines += ["links:", *(f"  b{d}.t{t}: {{from: a{d}.t{t}}}" for d, t in names)]
        lines += ["alarms:", *(f"  a{d}_{t}: {{tag: a{d}.t{t}, above: 1e9}}" for d, t in names)]
    return "\n".join(lines)


def measure_load(gateway, with_rules, seconds):
    """The share of a core in %, and the links' writes a second."""
    def writes():
        return gateway.status()["links"]["writes"] if with_rules else 0

    gateway.start(plant(with_rules))
    time.sleep(3)
    first_writes, first_cpu = writes(), cpu_seconds(gateway.process.pid)
    time.sleep(seconds)
    share = 100 * (cpu_seconds(gateway.process.pid) - first_cpu) / seconds
    rate = (writes() - first_writes) / seconds
    gateway.stop()
    return share, rate


def main():
    seconds = int(sys.argv[1]) if len(sys.argv) > 1 else 15
    with tempfile.TemporaryDirectory() as folder:
        delays = measure_delays(Gateway(folder))
        without, _ = measure_load(Gateway(folder), False, seconds)
        share, rate = measure_load(Gateway(folder), True, seconds)

    median, slow = statistics.median(delays), delays[len(delays) * 99 // 100]
    print(f"frame to write: median {median:.2f} ms, 99th percentile {slow:.2f} ms")
    print(f"{DEVICES * TAGS} links and as many alarms: {share:.2f}% of a core, "
          f"{rate:.0f} writes/s; the same plant without them: {without:.2f}%")
    return int(median > MEDIAN_MS or slow > SLOW_MS or share > MOST_CPU
               or rate < 0.9 * DEVICES * TAGS)


if __name__ == "__main__":
    sys.exit(main())
