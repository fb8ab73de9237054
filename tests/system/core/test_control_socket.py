"""The control socket when one of its ends is held up."""

import json
import pathlib
import signal
import socket
import subprocess

from support.waiting import TIMEOUT, wait_for

PLANT = """
    buses: {line: {driver: counter}}
    devices:
      boiler: {bus: line, every: 20ms, tags: {pulse: {writable: true}, mode: {writable: true}}}
"""


def wait_for_state(process, letter):
    stat = pathlib.Path(f"/proc/{process.pid}/stat")
    wait_for(lambda: stat.read_text().rpartition(") ")[2][0] == letter, f"the state {letter}")


def test_a_write_whose_client_has_given_up_is_never_sent(gateway):
    gateway.start(PLANT).wait_for_tag("boiler.pulse", quality="good")
    request = {"command": "write", "tag": "boiler.pulse", "value": "1", "timeout_ms": 60000}

    gateway.process.send_signal(signal.SIGSTOP)
    wait_for_state(gateway.process, "T")
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(gateway.control))
        client.sendall(json.dumps(request).encode() + b"\n")
    gateway.process.send_signal(signal.SIGCONT)

    gateway.command("write", "boiler.mode", "2", "--timeout", "30s")
    gateway.wait_for_tag("boiler.mode", value=2)
    assert gateway.tag("boiler.pulse")["value"] == 0


def test_a_request_with_a_nul_is_refused_and_not_cut_short(gateway):
    gateway.start(PLANT).wait_for_tag("boiler.pulse", quality="good")

    def write(**members):
        with socket.socket(socket.AF_UNIX) as client, client.makefile() as answer:
            client.settimeout(TIMEOUT)
            client.connect(str(gateway.control))
            request = {"command": "write", "timeout_ms": 60000, **members}
            client.sendall(json.dumps(request).encode() + b"\n")
            return answer.readline()

    assert "NUL" in write(tag="boiler.pulse\0b", value="1")
    assert "NUL" in write(tag="boiler.pulse", value="1\x002")
    assert "NUL" in write(**{"tag\0b": "boiler.pulse"}, value="1")
    assert "NUL" not in write(tag="boiler.pulse\\u0000", value="1"), "that is a backslash"
    assert gateway.tag("boiler.pulse")["value"] == 0


def test_a_command_that_is_suspended_and_resumed_still_gets_its_answer(gateway):
    gateway.configure(PLANT)
    with socket.socket(socket.AF_UNIX) as daemon:
        daemon.settimeout(TIMEOUT)
        daemon.bind(str(gateway.control))
        daemon.listen()
        with subprocess.Popen(gateway.command_line("write", "boiler.mode", "2"),
                              env=gateway.environment) as command, daemon.accept()[0] as connection:
            with connection.makefile() as request:
                request.readline()
            connection.sendall(b'{"done":')
            wait_for_state(command, "S")
            command.send_signal(signal.SIGSTOP)
            wait_for_state(command, "T")
            command.send_signal(signal.SIGCONT)
            wait_for_state(command, "S")
            connection.sendall(b"true}\n")

            assert command.wait(TIMEOUT) == 0
