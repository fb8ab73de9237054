"""The guest's half of cut_power.py: logs to ext4, and tells how far it is until the power goes."""

import os
import time

from rig.guest import load, run
from support.gateway import Gateway
from support.history import counters, counting_plant


def test_logging_until_the_power_is_cut(tmp_path):
    load("virtio_blk", "crc32c_generic", "ext4")
    os.mkdir("/rig/disk")
    run("mount", "-t", "ext4", "/dev/vda", "/rig/disk")
    # With this size a checkpoint and a compaction are due every few commits.
    plant = counting_plant(counters(50), "max_size: 2MB", flush="2s", every="100ms")
    gateway = Gateway(tmp_path).start(plant.replace("history.db", "/rig/disk/history.db"))

    while True:
        history = gateway.status()["history"]
        assert history["last_error"] is None
        print("\nalive", round(time.time() * 1000), history["samples"], "end", flush=True)
        time.sleep(0.05)
