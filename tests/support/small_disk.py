"""A real file system that can be filled: a tmpfs that only the daemon has."""

import errno
import pathlib
import subprocess

import pytest

PRIVATE_MOUNTS = ["unshare", "--user", "--map-root-user", "--mount"]


class SmallDisk:
    """Pass `wrapper` to `gateway.start`. The disk is at `disk/` while that daemon runs."""

    def __init__(self, gateway, size="4m"):
        self._gateway = gateway
        self._folder = gateway.folder / "disk"
        self._folder.mkdir()
        self.wrapper = [*PRIVATE_MOUNTS, "sh", "-c",
                        f'mount -t tmpfs -o size={size} disk "$0" && exec "$@"', str(self._folder)]
        trial = subprocess.run([*self.wrapper, "true"], capture_output=True, text=True)
        if trial.returncode != 0:
            pytest.skip(f"the system forbids a private mount: {trial.stderr.strip()}")

    def _filler(self):
        return pathlib.Path(f"/proc/{self._gateway.process.pid}/root{self._folder}/filler")

    def fill(self):
        with open(self._filler(), "ab", buffering=0) as filler, pytest.raises(OSError) as refusal:
            while True:
                filler.write(bytes(4096))
        assert refusal.value.errno == errno.ENOSPC

    def free(self):
        self._filler().unlink()
