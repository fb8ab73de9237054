#!/usr/bin/python3
"""Measures when the serial server's reply begins. Exits 1 if it misses a target.

Needs build/release. On a pseudo-terminal a request arrives whole, so the silence begins as it is
written. The figures include the terminal's own delay in both directions.
"""

import argparse
import os
import pathlib
import statistics
import sys
import tempfile
import time
import tty

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import Gateway  # noqa: E402
from support.shared_line import rtu  # noqa: E402

# 3.5 characters of 10 bits, and a fixed time above 19200 baud: Modbus over Serial Line, 2.5.1.1.
SILENCES_MS = {9600: 3.5 * 10 / 9.6, 115200: 1.75}


def measure(baud, count):
    """Milliseconds from the end of the silence to each reply's first byte."""
    master, slave = os.openpty()
    tty.setraw(slave)
    request = rtu("01 03 0000 0001")
    delays = []
    with tempfile.TemporaryDirectory() as folder:
        gateway = Gateway(folder).start(f"""
            buses: {{held: {{driver: memory}}}}
            devices: {{site: {{bus: held, tags: {{limit: {{initial: 80, writable: true}}}}}}}}
            server:
              listen: []
              serial: {{port: {os.ttyname(slave)}, baud: {baud}, format: 8N1, master_timeout: 60s}}
              units: {{1: {{holding: {{0: {{tag: site.limit, type: uint16}}}}}}}}
            """)
        try:
            gateway.wait_for_tag("site.limit", quality="good")
            for _ in range(count):
                asked = time.monotonic()
                os.write(master, request)
                reply = os.read(master, 256)
                delays.append((time.monotonic() - asked) * 1000 - SILENCES_MS[baud])
                assert reply == rtu("01 03 02 0050")
        finally:
            gateway.stop()
    os.close(master)
    os.close(slave)
    return sorted(delays)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=2000)
    options = parser.parse_args()

    met = True
    for baud in SILENCES_MS:
        delays = measure(baud, options.requests)
        median = statistics.median(delays)
        print(f"{baud} baud, ms after the silence: least {delays[0]:.3f}, median {median:.3f}, "
              f"99th percentile {delays[len(delays) * 99 // 100]:.3f}")
        met = met and delays[0] >= 0 and median <= 1
    print("the targets (never below 0, median at most 1) are", "met" if met else "MISSED")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
