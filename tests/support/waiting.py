"""Waits for conditions, never for fixed times."""

import time

# Generous, because only a failing test ever waits this long.
TIMEOUT = 30


def wait_for(condition, what="the condition", timeout=TIMEOUT, pause=0.02):
    """Returns the first true result of `condition()`. `what` may be a function that says it."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what() if callable(what) else what}")
        time.sleep(pause)
    return result
