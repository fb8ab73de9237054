#!/usr/bin/python3
"""Usage: soak.py [TRANSACTIONS [SEED]]. Exits with 1 if a wrong value was published as good."""

import pathlib
import sys
import tempfile

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import Gateway  # noqa: E402
from support.modbus_soak import FAULTS, soak  # noqa: E402


def main(transactions=100_000, seed=1):
    with tempfile.TemporaryDirectory() as folder:
        faults, good, wrong = soak(Gateway(folder), int(transactions), seed, line_count=32,
                                   timeout=int(transactions))
    standstills = faults.pop("standstill")
    print(f"{sum(faults.values())} transactions and {standstills} standstills with seed {seed}:",
          ", ".join(f"{faults[fault]} {fault}" for fault in FAULTS))
    print(f"{good} values were published as good, and {len(wrong)} of them were wrong", *wrong[:10])
    return bool(wrong) or good == 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
