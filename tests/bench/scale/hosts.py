"""Many hosts, and requests in flight: /usr/bin/python3 tests/bench/scale/hosts.py [SECONDS]

Exits with 1 if a target is missed. Needs `.build/compile release`.
"""

import contextlib
import pathlib
import resource
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[2]))

from support.gateway import BUILD, Gateway  # noqa: E402
from support.modbus_hosts import ModbusHosts  # noqa: E402
from support.process import cpu_seconds, descriptors, memory_mb  # noqa: E402
from support.waiting import wait_for  # noqa: E402

HOSTS, TAGS = 1000, 30
MOST_MB, MOST_CPU = 30, 5
# For the released form: well within what a 32-bit process can address.
MOST_ADDRESS_SPACE_MB = 1500
LEAST_GAIN = 7
SETTLING_S = 4


@contextlib.contextmanager
def running(configuration):
    with tempfile.TemporaryDirectory(dir=BUILD) as name:
        gateway = Gateway(name)
        (gateway.folder / "inverter.yaml").write_text("tags:\n" + "".join(
            f"  value_{n}: {{holding: {2 * n}, type: uint32}}\n" for n in range(TAGS)))
        try:
            yield gateway.start(configuration)
        finally:
            gateway.stop()


def answer_after(host, seconds):
    """Returns a list that gathers the times of the host's requests."""
    times = []

    def behave(request):
        times.append(time.monotonic())
        request.answer(seconds)

    host.behave = behave
    return times


def describe(hosts, has_one_bus):
    if has_one_bus:
        buses = ["  farm: {driver: modbus-tcp}"]
        places = [f"bus: farm, host: '{host.name}'" for host in hosts]
    else:
        buses = [f"  bus{n}: {{driver: modbus-tcp, host: '{host.name}'}}"
                 for n, host in enumerate(hosts)]
        places = [f"bus: bus{n}" for n in range(len(hosts))]
    return "\n".join(["buses:", *buses, "devices:"] + [
        f"  inverter{n}: {{{place}, map: inverter.yaml}}" for n, place in enumerate(places)])


def farm(title, seconds, dead=0, has_one_bus=True):
    with ModbusHosts() as network:
        hosts = [network.add() for _ in range(HOSTS)]
        for host in hosts[:dead]:
            host.behave = lambda request: None
        times = [answer_after(host, 0.02) for host in hosts[dead:]]

        with running(describe(hosts, has_one_bus)) as gateway:
            pid = gateway.process.pid
            wait_for(lambda: all(times))
            time.sleep(SETTLING_S)
            began, first_cpu = time.monotonic(), cpu_seconds(pid)
            time.sleep(seconds)
            cpu = 100 * (cpu_seconds(pid) - first_cpu) / (time.monotonic() - began)
            memory, space, files = memory_mb(pid), memory_mb(pid, "VmSize"), descriptors(pid)
            gaps = [later - earlier for own in times for earlier, later in zip(own, own[1:])
                    if later > began]
            good = sum(row["quality"] == "good" for row in gateway.tags("*.value_*").values())

    period = sum(gaps) / len(gaps)
    print(f"{title}: {memory:.1f} MB, {cpu:.1f}% of a core, {space:.0f} MB of address space, "
          f"{files} descriptors; period {period:.3f} s, {max(gaps):.3f} s at most; "
          f"{good} good tags", flush=True)
    is_small = memory <= MOST_MB and cpu <= MOST_CPU
    return (good == TAGS * (HOSTS - dead) and abs(period - 1) < 0.02
            and (is_small if has_one_bus else space <= MOST_ADDRESS_SPACE_MB))


def rate(in_flight, seconds):
    tags = ", ".join(f"r{n}: {{holding: {200 * n}}}" for n in range(16))
    with ModbusHosts() as network:
        host = network.add()
        times = answer_after(host, 0.1)
        with running(f"buses: {{far: {{driver: modbus-tcp, host: '{host.name}', every: 0s}}}}\n"
                     f"devices: {{plc: {{bus: far, in_flight: {in_flight}, tags: {{{tags}}}}}}}"):
            wait_for(lambda: len(times) > 4)
            began, first = time.monotonic(), len(times)
            time.sleep(seconds)
            return (len(times) - first) / (time.monotonic() - began)


def main():
    seconds = int(sys.argv[1]) if len(sys.argv) > 1 else 30
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)

    met = [farm("one bus", seconds), farm("a tenth dead", seconds, dead=HOSTS // 10),
           farm("a bus each", seconds, has_one_bus=False)]
    one, eight = rate(1, seconds), rate(8, seconds)
    print(f"round trip of 100 ms: {one:.1f} requests a second, and {eight:.1f} with in_flight: 8 "
          f"({eight / one:.1f} times)")
    if not all(met) or eight < LEAST_GAIN * one:
        print("MISSED")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
