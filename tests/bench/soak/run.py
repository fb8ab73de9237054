#!/usr/bin/python3
"""Usage: run.py [MINUTES [SEED]]. Exits with 1 on a wrong value, or if the gateway grows."""

import os
import pathlib
import shutil
import statistics
import sys
import tempfile

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import Gateway  # noqa: E402
from support.soak.outlets import OUTLETS  # noqa: E402
from support.soak.plant import Plant  # noqa: E402
from support.soak.runner import Soak  # noqa: E402

ALLOWANCE_SECONDS = 2
# From the second quarter of the run, by when caches have filled, to the last.
MOST_GROWTH_MB = 0.5
TALKER_KINDS = ["master", "doubled", "twin", "collided"]


def quarters(usage):
    return [usage[len(usage) * number // 4:len(usage) * (number + 1) // 4] for number in range(4)]


def memory_mb(usage):
    return statistics.median(each.memory_mb for each in usage)


def report(soak):
    checker, last = soak.plant.checker, soak.usage[-1]
    for kind, count in sorted(soak.happened.items()):
        print(f"{kind.replace('_', ' ')}: {count} times")
    print(f"{sum(bus.spoilt for bus in soak.plant.buses.values())} spoilt replies,",
          f"{soak.status['history']['dropped']} samples dropped by the history")
    talkers = soak.plant.buses["shared"].port.faults
    print("on the shared line:", *(f"{talkers[kind]} {kind}" for kind in TALKER_KINDS), sep="  ")
    for outlet in OUTLETS:
        print(f"{outlet}: {checker.checked[outlet]} fresh values,",
              f"the oldest {checker.greatest_age[outlet]:.2f} s")
    for quarter in quarters(soak.usage):
        print(f"until {quarter[-1].seconds:4.0f} s: a median of {memory_mb(quarter):.2f} MB, and",
              f"at most {max(each.memory_mb for each in quarter):.2f} MB,",
              f"{max(each.descriptors for each in quarter)} descriptors and",
              f"{max(each.threads for each in quarter)} threads")
    print(f"{sum(os.times()[:4]) / last.seconds:.1%} of a core, with the models and the broker")
    print("no wrong value")


def main(minutes=20, seed=1):
    folder = tempfile.mkdtemp(prefix="tagway-soak-")
    print(f"seed {seed}; a run that fails leaves its files in {folder}", flush=True)
    disk_mb = 32 + round(float(minutes))
    with Plant(Gateway(folder), int(seed), ALLOWANCE_SECONDS, disk_mb) as plant:
        soak = Soak(plant.build()).run(60 * float(minutes))
    if findings := plant.checker.findings:
        print(f"{len(findings)} wrong values", *findings[:20], sep="\n")
        return 1
    report(soak)

    growth_mb = memory_mb(quarters(soak.usage)[3]) - memory_mb(quarters(soak.usage)[1])
    print(f"memory grew by {growth_mb:.2f} MB from the second quarter to the last")
    if growth_mb > MOST_GROWTH_MB:
        return 1
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
