"""`cmake --install` to a prefix of the test's own, and all that it puts there."""

import json
import os
import re
import socket
import subprocess

import pytest

from support.gateway import PROJECT, Gateway


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix") / "opt"
    # Installing writes the units into the build folder, so one test process does it at a time.
    release = PROJECT / "build" / "release"
    run("flock", release, "cmake", "--install", release, "--prefix", folder)
    return folder


def commands_of(program):
    return re.findall(r"^  ([a-z]+) ", run(program, "--help"), re.MULTILINE)


def test_the_installed_program_finds_its_plugins_and_maps_with_no_environment(prefix):
    demo = prefix / "share/doc/tagway/examples/boiler-house.yaml"

    rows = json.loads(run(prefix / "bin/tagway", "poll", "-c", demo, "--format", "json", env={}))

    assert {row["quality"] for row in rows} == {"simulated"}
    assert not (prefix / "lib/tagway/counter.so").exists()


def test_the_example_configuration_needs_no_hardware(prefix):
    example = prefix / "share/doc/tagway/examples/tagway.yaml"

    assert "simulated" in run(prefix / "bin/tagway", "poll", "-c", example)


@pytest.mark.parametrize("unit", ["tagway.service", "tagway@.service"])
def test_the_units_are_sound_and_hardened(prefix, unit):
    path = prefix / "lib/systemd/system" / unit

    assert f'ExecStart="{prefix}/bin/tagway" run' in path.read_text()
    run("systemd-analyze", "verify", "--man=no", path)
    run("systemd-analyze", "security", "--offline=true", "--threshold=25", path)


def test_the_manual_page_has_every_command(prefix):
    page = (prefix / "share/man/man1/tagway.1").read_text()

    assert set(re.findall(r"^\.TP\n\.BI? ([a-z]+)\b", page, re.MULTILINE)) \
        == set(commands_of(prefix / "bin/tagway"))


def test_bash_completes_commands_options_and_live_names(prefix, gateway):
    gateway.start("buses: {line: {driver: counter}}\n"
                  "devices: {boiler: {bus: line, tags: {supply: {}, pump: {}}}}\n"
                  "alarms: {hot: {tag: boiler.supply, above: 90}}")

    def complete(*words):
        script = ('. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _tagway; '
                  'echo "${COMPREPLY[@]}"')
        return run("bash", "-c", script, prefix / "share/bash-completion/completions/tagway",
                   prefix / "bin/tagway", *words).split()

    assert complete("sta") == ["status"]
    assert complete("tags", "--w") == ["--watch"]
    assert complete("tags", "--format", "j") == ["json"]
    assert complete("write", "-c", gateway.config, "boiler.s") == ["boiler.supply"]
    assert complete("alarms", "-c", gateway.config, "--acknowledge", "") == ["hot"]
    assert complete("trace", "-c", gateway.config, "") == ["line"]


def build_example_driver(prefix, folder):
    environment = {**os.environ, "PKG_CONFIG_PATH": str(prefix / "share/pkgconfig")}
    source = prefix / "share/doc/tagway/docs/example-driver/numberfile.c"
    plugins = run("pkg-config", "--variable=plugindir", "tagway", env=environment).strip()

    run("cc", "-shared", "-fPIC",
        *run("pkg-config", "--cflags", "tagway", env=environment).split(),
        "-o", f"{plugins}/numberfile.so", source, cwd=folder)
    (folder / "numbers").write_text("0.25 1.5\n")
    return Gateway(folder, prefix / "bin/tagway").configure("""
        buses: {files: {driver: numberfile}}
        devices:
          box: {bus: files, file: numbers, tags: {a: {}, b: {column: 2, scale: 10}, c: {column: 3}}}
    """)


def test_the_example_driver_builds_outside_the_tree(prefix, tmp_path):
    rows = build_example_driver(prefix, tmp_path).poll(status=1).values()

    assert [(row["value"], row["quality"]) for row in rows] \
        == [(0.25, "good"), (15, "good"), (None, "refused")]


def test_systemd_hears_of_readiness_the_watchdog_and_the_stop(gateway):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(gateway.folder / "notify"))
        manager.settimeout(30)
        gateway.environment.update(NOTIFY_SOCKET=manager.getsockname(), WATCHDOG_USEC="600000")

        def hear(words):
            while words not in manager.recv(1000).decode():
                pass

        (gateway.folder / "dead").touch()
        gateway.start("buses: {line: {driver: counter}}\n"
                      "devices: {meter: {bus: line, dead_while: dead, tags: {x: {}}}}")
        hear("READY=1")
        hear("WATCHDOG=1")
        hear("STATUS=0 of 1 devices online; offline: meter")
        gateway.process.terminate()
        hear("STOPPING=1")
