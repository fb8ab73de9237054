"""The guest's half of cut_power.py: counts up in a memory tag on ext4 until the power goes."""

import itertools
import os
import time

from rig.guest import load, run
from support.gateway import Gateway

PLANT = """
    buses: {held: {driver: memory, path: /rig/disk/memory.json}}
    devices: {site: {bus: held, tags: {count: {type: uint32, initial: 0, writable: true}}}}
    """


def test_writing_until_the_power_is_cut(tmp_path):
    load("virtio_blk", "crc32c_generic", "ext4")
    os.mkdir("/rig/disk")
    run("mount", "-t", "ext4", "/dev/vda", "/rig/disk")
    gateway = Gateway(tmp_path).start(PLANT)
    found = gateway.wait_for_tag("site.count", quality="good")["value"]

    for count in itertools.count(found + 1):
        gateway.ask(command="write", tag="site.count", value=str(count), timeout_ms=30000)
        print("\nalive", round(time.time() * 1000), count, "end", flush=True)
