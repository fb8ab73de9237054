"""Compares the names that the program shows with the lists of those that were released."""

import itertools
import os
import pathlib
import textwrap

import pytest

LISTS = pathlib.Path(__file__).with_name("lists")
HEADING = "# What users may rely on. Each release adds its new names; none is removed.\n"


def read_list(path):
    rows = [line.split(": ") for line in path.read_text().splitlines() if line[0] != "#"]
    return {(group, name) for group, names in rows for name in names.split()}


def write_list(path, names):
    # "name=string" says all that "name" does.
    names = names - {(group, name.partition("=")[0]) for group, name in names if "=" in name}
    lines = [f"{group}: {line}\n"
             for group, pairs in itertools.groupby(sorted(names), lambda pair: pair[0])
             for line in textwrap.wrap(" ".join(name for _, name in pairs), 108 - len(group),
                                       break_long_words=False, break_on_hyphens=False)]
    path.write_text(HEADING + "".join(lines))


@pytest.fixture
def keeps():
    """Checks that `found`, a set of (group, name), has all that a list has.

    With TAGWAY_RELEASE set, it first adds to the list whatever is new.
    """
    def check(list_name, found):
        path = LISTS / f"{list_name}.txt"
        if os.environ.get("TAGWAY_RELEASE"):
            path.touch()
            write_list(path, read_list(path) | found)

        released = read_list(path)
        missing = sorted(f"{group}: {name}" for group, name in released - found)
        assert released and not missing, "released, and now missing:\n" + "\n".join(missing)

    return check
