#!/usr/bin/python3
"""What 10,000 alarms cost, on inputs that change each second.

Usage: alarms.py [SECONDS]. Each figure is the daemon's share of a core, less that of the same plant
without alarms. Exits with 1 if limits or formulas take more than 2%. The storm is only reported.
"""

import pathlib
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import Gateway  # noqa: E402
from support.process import cpu_seconds, memory_mb  # noqa: E402
from support.waiting import wait_for  # noqa: E402

DEVICES = 100
TAGS_EACH = 100
MOST_PERCENT = 2
CONDITIONS = {
    "limits": "tag: INPUT, above: 60000, hysteresis: 10, delay: 1s",
    "formulas": "when: 'INPUT * 2 > 120000'",
    "storm, in which all are raised or clear each second": "when: 'mod(INPUT, 2) == 1'",
}


def plant(condition):
    tags = ", ".join(f"t{number}: {{}}" for number in range(TAGS_EACH))
    lines = ["buses: {line: {driver: counter, every: 1s, step: 1}}", "devices:"]
    lines += [f"  d{number}: {{bus: line, tags: {{{tags}}}}}" for number in range(DEVICES)]
    if condition:
        lines += ["alarms:"]
        lines += [f"  a{device}_{tag}: {{{condition.replace('INPUT', f'd{device}.t{tag}')}}}"
                  for device in range(DEVICES) for tag in range(TAGS_EACH)]
    return "\n".join(lines)


def measure(condition, seconds):
    """The share of a core in percent, and the megabytes of memory."""
    with tempfile.TemporaryDirectory() as folder:
        gateway = Gateway(folder).start(plant(condition))
        wait_for(lambda: (gateway.tag(f"d{DEVICES - 1}.t0")["value"] or 0) > 1)
        assert not condition or gateway.status()["alarms"]["unknown"] == 0

        began, used = time.monotonic(), cpu_seconds(gateway.process.pid)
        time.sleep(seconds)
        share = 100 * (cpu_seconds(gateway.process.pid) - used) / (time.monotonic() - began)
        memory = memory_mb(gateway.process.pid)
        gateway.stop()
    return share, memory


def main():
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 20
    base_share, base_memory = measure(None, seconds)
    print(f"no alarms: {base_share:.2f}% of a core, {base_memory:.1f} MB")

    shares = {}
    for name, condition in CONDITIONS.items():
        share, memory = measure(condition, seconds)
        shares[name] = share - base_share
        print(f"{name}: {shares[name]:.2f}% and {memory - base_memory:.1f} MB more")
    return max(shares["limits"], shares["formulas"]) > MOST_PERCENT


if __name__ == "__main__":
    sys.exit(main())
