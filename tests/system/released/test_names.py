"""No key, command, option or driver function of a release ever goes away."""

import json
import pathlib
import re
import subprocess

from support.gateway import PROGRAM

RELEASED = pathlib.Path(__file__).with_name("names.txt")


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def keys():
    definitions = json.loads(output_of(PROGRAM, "schema"))["definitions"]
    paths = [path.rpartition(".") for path, rule in definitions.items() if "description" in rule]
    return {(f"keys of {owner}", key) for owner, _, key in paths}


def options():
    commands = re.findall(r"^  ([a-z]+) ", output_of(PROGRAM, "--help"), re.MULTILINE)
    return {(f"options of {command}", option) for command in commands for option in
            re.findall(r"^  (--[a-z-]+)", output_of(PROGRAM, command, "--help"), re.MULTILINE)}


def functions():
    listing = output_of("nm", "--dynamic", "--defined-only", PROGRAM)
    return {("functions for drivers", name) for name in re.findall(r" (tagway_\w+)", listing)}


def released():
    rows = [line.split(": ") for line in RELEASED.read_text().splitlines() if line[0] != "#"]
    return {(group, name) for group, names in rows for name in names.split()}


def test_every_released_name_is_still_there():
    assert released() - (keys() | options() | functions()) == set()
