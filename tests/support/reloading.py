"""Edits a running gateway's configuration, and watches what that does to other tags."""

import concurrent.futures

from support.waiting import wait_for


def edit(gateway, old, new):
    text = gateway.config.read_text()
    assert old in text
    gateway.config.write_text(text.replace(old, new))
    gateway.command("reload")


def shown_during_edit(gateway, old, new, glob, until):
    """Each (tag, value, quality) that is seen from before the reload until a condition holds."""
    seen = set()

    def look():
        seen.update((name, row["value"], row["quality"])
                    for name, row in gateway.tags(glob).items())
        return reload.done() and (reload.exception() or until())

    with concurrent.futures.ThreadPoolExecutor() as pool:
        reload = pool.submit(edit, gateway, old, new)
        wait_for(look, pause=0.002)
    reload.result()
    return seen
