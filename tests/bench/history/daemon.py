#!/usr/bin/python3
"""The running daemon's history: memory, processor time and the stop, from idle to heavy load."""

import pathlib
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import Gateway  # noqa: E402
from support.history import counters, counting_plant  # noqa: E402
from support.process import cpu_seconds, memory_mb  # noqa: E402

SECONDS = 10
PLANTS = {
    "500 steady tags": counting_plant(counters(500).replace("step: 1", "step: 0"), "", "5s", "1s"),
    "500 tags every 20 ms": counting_plant(counters(500), "", "5s", "20ms"),
    "2,000 tags every 20 ms": counting_plant(counters(2000), "", "1s", "20ms"),
}


def measure(name, gateway):
    began, used = time.monotonic(), cpu_seconds(gateway.process.pid)
    time.sleep(SECONDS)
    status = gateway.status()["history"]
    seconds = time.monotonic() - began
    load = (cpu_seconds(gateway.process.pid) - used) / seconds
    peak_mb = memory_mb(gateway.process.pid, "VmHWM")
    gateway.stop()
    print(f"{name}: {(status['samples'] + status['queued']) / seconds:,.0f} samples a second, "
          f"{status['dropped']} dropped, {load:.2%} of a core, {peak_mb:.1f} MB at most, "
          f"stopped in {time.monotonic() - began - seconds:.2f} s", flush=True)
    return status["dropped"] == 0


def main():
    results = []
    for name, plant in PLANTS.items():
        with tempfile.TemporaryDirectory() as folder:
            results.append(measure(name, Gateway(folder).start(plant)))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
