"""Reads and writes with mbpoll, as an independent client. A `port` that is a path means RTU."""

import os
import re
import subprocess

TABLES = {"coil": "0", "discrete": "1", "input": "3", "holding": "4"}

# libmodbus's words for the exception codes.
EXCEPTIONS = {
    "Illegal function": 0x01,
    "Illegal data address": 0x02,
    "Illegal data value": 0x03,
    "Slave device or server failure": 0x04,
    "Slave device or server is busy": 0x06,
    "Gateway path unavailable": 0x0A,
    "Target device failed to respond": 0x0B,
}


class ModbusException(Exception):
    def __init__(self, code):
        super().__init__(f"Modbus exception {code:02X}")
        self.code = code


def _run(port, table, address, unit, kind, options, values=()):
    shape = TABLES[table] + (f":{kind}" if kind else "")
    if isinstance(port, os.PathLike):
        target = ["-m", "rtu", "-b", "115200", "-P", "none", os.path.realpath(port)]
    else:
        target = ["-p", str(port), "127.0.0.1"]
    result = subprocess.run(
        ["mbpoll", "-1", "-0", "-B", "-o", "10", "-a", str(unit), "-t", shape,
         "-r", str(address), *options, *target, "--", *map(str, values)],
        capture_output=True, text=True, timeout=60)
    for words, code in EXCEPTIONS.items():
        if words in result.stderr:
            raise ModbusException(code)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def read(port, table, address, count=1, unit=1, kind=None):
    """Values from a wire address. `kind` is "float" or "int" for 32 bits, high word first."""
    output = _run(port, table, address, unit, kind, ["-c", str(count)])
    numbers = re.findall(r"^\[\d+\]:\s+(\S+)", output, re.MULTILINE)
    return [float(number) if kind == "float" else int(number) for number in numbers]


def read_or_code(*arguments, **options):
    """As `read`, but an exception gives its code, which suits waiting for either."""
    try:
        return read(*arguments, **options)
    except ModbusException as exception:
        return exception.code


def write(port, table, address, *values, unit=1, kind=None):
    _run(port, table, address, unit, kind, [], values)
