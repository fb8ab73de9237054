"""Moves a daemon's wall clock, and only that, with libfaketime."""

import glob

from support.gateway import BUILD


class FakeClock:
    """Make it before the daemon starts. The daemon sees a new offset at once, or else within
    `cached_seconds`, which spares a busy one the reading of a file at each look at the clock."""

    def __init__(self, gateway, cached_seconds=None):
        faketime = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")[0]
        caching = ({"FAKETIME_CACHE_DURATION": str(cached_seconds)} if cached_seconds
                   else {"FAKETIME_NO_CACHE": "1"})
        self._file = gateway.folder / "faketime"
        gateway.environment.update(
            caching, LD_PRELOAD=f"{BUILD}/tests/faketime/true-timers.so:{faketime}",
            FAKETIME_TIMESTAMP_FILE=str(self._file), FAKETIME_DONT_FAKE_MONOTONIC="1",
            ASAN_OPTIONS=gateway.environment["ASAN_OPTIONS"] + ":verify_asan_link_order=0")
        self.set("+0")

    def set(self, offset):
        """`offset` is from the true time, such as "-1h", "+10y" or "-90" (seconds)."""
        draft = self._file.with_suffix(".new")
        draft.write_text(offset)
        draft.replace(self._file)
