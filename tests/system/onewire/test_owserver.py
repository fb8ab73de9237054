"""The onewire driver as a client of owserver."""

import socket
import threading

import pytest
import yaml

from support.onewire_folder import crc8, scratchpad_of
from support.owserver import ENOENT, Owserver, ScriptedOwserver
from support.readings import values
from support.reloading import edit, shown_during_edit
from support.waiting import TIMEOUT, wait_for


def plant(server, devices, **bus):
    return yaml.safe_dump({
        "buses": {"net": {"driver": "onewire", "host": server.host, **bus}},
        "devices": {name: {"bus": "net", **(it if isinstance(it, dict) else {"address": it})}
                    for name, it in devices.items()}})


def with_crc(scratchpad):
    return scratchpad + bytes([crc8(scratchpad)])


def test_every_family_reads_as_owread_does_whatever_the_servers_own_units(gateway):
    with Owserver("--tester=28,10,22,3B,42,05,12,29,3A,26,1D,01", "--Fahrenheit",
                  "--format=fi") as server:
        ids = server.devices()
        gateway.configure(plant(server, {}))
        found = yaml.safe_load(gateway.command("scan", "net").stdout)["devices"]
        devices = {f"f{device['address'][:2].upper()}": device for device in found.values()}
        rows = values(gateway.configure(plant(server, {**devices, "door": "keys"}))
                      .poll(status=None))

        wanted = {"f01.present": True, "door.present": True,
                  "door.last_key": devices["f01"]["address"]}
        for family in ("28", "10", "22", "3B", "42", "26"):
            wanted[f"f{family}.temperature"] = server.read(ids[family], "temperature")
        for family, names in {"26": {"vad": "VAD", "vdd": "VDD", "vis": "vis"},
                              "1D": {"counter_a": "counter.A", "counter_b": "counter.B"},
                              "05": {"input": "sensed", "output": "PIO"}}.items():
            wanted |= {f"f{family}.{tag}": server.read(ids[family], name)
                       for tag, name in names.items()}
        if not server.read(ids["26"], "IAD"):
            wanted["f26.vis"] = "invalid"
        for family, channels in {"12": ["_a", "_b"], "3A": ["_a", "_b"], "29": "01234567"}.items():
            for tag, name in {"input": "sensed.BYTE", "output": "PIO.BYTE"}.items():
                bits = int(server.read(ids[family], name))
                wanted |= {f"f{family}.{tag}{channel}": bool(bits >> index & 1)
                           for index, channel in enumerate(channels)}

    assert rows == wanted


def test_owserver_takes_writes_and_resolutions_and_may_be_restarted(gateway):
    with Owserver("--tester=28,29,3A,05") as server:
        ids = server.devices()
        gateway.start(plant(server, {
            "tank": {"address": ids["28"], "resolution": 9}, "absent": "28-000000000009",
            **{f"f{family}": {"address": ids[family], "writable": True}
               for family in ("29", "3A", "05")}}, every="200ms"))
        gateway.wait_for_tag("tank.temperature", quality="good")
        for tag in ("f29.output7", "f3A.output_b", "f05.output"):
            gateway.command("write", tag, "true")
        gateway.wait_for_tag("absent.temperature", quality="offline")
        assert "does not find /uncached/28.090000000000" in gateway.device("absent")["last_error"]

        server.stop()
        gateway.wait_for_tag("tank.temperature", quality="offline")
        server.start()
        gateway.wait_for_tag("tank.temperature", quality="good")


def test_a_read_only_owserver_gives_temperatures_and_refuses_writes(gateway):
    with Owserver("--tester=28,29", "--readonly") as server:
        ids = server.devices()
        gateway.start(plant(server, {"tank": {"address": ids["28"], "resolution": 9},
                                     "io": {"address": ids["29"], "writable": True}}))

        gateway.wait_for_tag("tank.temperature", value=server.read(ids["28"], "temperature"))
        assert "is read-only" in gateway.command("write", "io.output0", "true", status=1).stderr
        wait_for(lambda: "one after another: the owserver is read-only" in gateway.log())


@pytest.mark.parametrize("persists", [True, False])
def test_twenty_thermometers_share_a_conversion_and_scratchpads_are_judged(gateway, persists):
    scratchpads = [scratchpad_of(celsius) for celsius in range(67, 86)]
    scratchpads.append(bytes.fromhex("50 05 4b 46 7f ff 0c 10"))
    ids = [f"28.{index:02X}0000000000" for index in range(20)]
    files = {f"/uncached/{id}/scratchpad": with_crc(each) for id, each in zip(ids, scratchpads)}

    with ScriptedOwserver(files, persists) as server:
        gateway.configure(plant(server, {f"t{index}": id for index, id in enumerate(ids)}))
        rows = values(gateway.poll(status=None))

    assert [rows[f"t{index}.temperature"] for index in range(20)] == [*range(67, 86), "invalid"]
    assert server.requests[:2] == [("/simultaneous/temperature", "1")] * 2
    assert sorted(path for path, _ in server.requests[2:]) == sorted(files)


@pytest.mark.parametrize("lost", [1, 2])
def test_one_lost_command_to_convert_does_not_bring_back_an_old_temperature(gateway, lost):
    def answer(connection):
        commands = range(1, 1 + server.requests.count(("/simultaneous/temperature", "1")))
        celsius = 20 if set(commands) - {lost} else -40
        connection.write(server.reply(with_crc(scratchpad_of(celsius))))

    with ScriptedOwserver({"/uncached/28.010000000000/scratchpad": answer}) as server:
        rows = gateway.configure(plant(server, {"tank": "28.010000000000"})).poll()

    assert values(rows) == {"tank.temperature": 20}


def test_a_ds2438_that_misses_a_command_does_not_show_its_supply_as_its_input(gateway):
    volts = iter([b"5.0", b"1.2"])

    def answer(connection):
        connection.write(server.reply(next(volts)))

    with ScriptedOwserver({"/uncached/26.010000000000/VAD": answer}) as server:
        gateway.configure(plant(server, {"pack": {"address": "26.010000000000", "only": "vad"}}))

        assert values(gateway.poll()) == {"pack.vad": 1.2}


def test_a_thermometer_that_returns_during_a_conversion_does_not_show_its_old_result(gateway):
    def answer(connection):
        connection.write(next(replies))

    with ScriptedOwserver({"/uncached/28.010000000000/scratchpad": answer,
                           "/uncached/28.010000000000/tempres": b"9"}) as server:
        replies = iter([server.reply(result=-ENOENT),
                        *(server.reply(with_crc(scratchpad_of(celsius, resolution=9)))
                          for celsius in (-40, 20))])
        gateway.configure(plant(server, {"tank": "28.010000000000"}, resolution=9))

        assert values(gateway.poll()) == {"tank.temperature": 20}
    assert [path.rpartition("/")[2] for path, _ in server.requests[-2:]] == [
        "temperature", "scratchpad"]


def test_a_current_that_is_not_being_measured_is_invalid(gateway):
    ids = {"on": "26.010000000000", "off": "26.020000000000"}
    files = {f"/uncached/{ids[name]}/{file}": content
             for name, flag in [("on", b"1"), ("off", b"0")]
             for file, content in [("IAD", flag), ("vis", b"        0.05")]}

    with ScriptedOwserver(files) as server:
        rows = gateway.configure(plant(server, ids)).poll("*.vis", status=None)

    assert values(rows) == {"on.vis": 0.05, "off.vis": "invalid"}


def test_connecting_has_a_timeout_of_its_own(gateway):
    # With its one place taken, the listener's queue leaves further connections unanswered.
    with socket.create_server(("127.0.0.1", 0), backlog=0) as listener, \
            socket.create_connection(listener.getsockname()):
        gateway.configure(f"""
            buses: {{net: {{driver: onewire, host: "127.0.0.1:{listener.getsockname()[1]}",
                           timeout: 60s, connect_timeout: 50ms}}}}
            devices: {{tank: {{bus: net, address: 28-000000000001}}}}""")

        assert "Connection timed out" in gateway.command("poll", status=1).stderr


def test_a_write_names_its_own_channel(gateway):
    with ScriptedOwserver({}) as server:
        gateway.start(plant(server, {"io": {"address": "3A.010000000000", "writable": True}},
                            every="never"))
        gateway.command("write", "io.output_b", "true")
        gateway.command("write", "io.output_a", "false")

    assert server.requests == [("/uncached/3A.010000000000/PIO.B", "1"),
                               ("/uncached/3A.010000000000/PIO.A", "0")]


def test_a_late_or_garbled_reply_is_never_taken_for_a_value(gateway):
    overtaken = threading.Event()

    def late(connection):
        overtaken.wait(TIMEOUT)
        connection.write(server.reply(b"111"))

    def prompt(connection):
        overtaken.set()
        connection.write(server.reply(b"         222"))

    with ScriptedOwserver({
        "/uncached/26.010000000000/VAD": late,
        "/uncached/26.020000000000/VAD": prompt,
        "/uncached/26.030000000000/VAD": b"3.3 V",
        "/uncached/26.040000000000/VAD": lambda connection: connection.write(b"HTTP/1.1 400" * 9),
        "/uncached/26.050000000000/VAD": b"nan",
    }) as server:
        devices = {f"d{index}": {"address": f"26.0{index}0000000000", "only": "vad"}
                   for index in range(1, 6)}
        gateway.start(plant(server, devices, timeout="500ms"))

        assert gateway.wait_for_tag("d2.vad", quality="good")["value"] == 222
        wait_for(lambda: "timeout" in gateway.device("d1")["errors_by_cause"], "the timeout")
        for name in ("d3", "d4", "d5"):
            wait_for(lambda: "garbled" in gateway.device(name)["errors_by_cause"], name)
            assert gateway.tag(f"{name}.vad")["value"] is None


def test_editing_one_device_keeps_the_connection_and_the_others_setup(gateway):
    files = {"/uncached/28.010000000000/tempres": b"12",
             "/uncached/28.010000000000/scratchpad": with_crc(scratchpad_of(20, resolution=9)),
             **{f"/uncached/1D.0{number}0000000000/counter.{channel}": b"%d" % number
                for number in (1, 2) for channel in "AB"}}

    with ScriptedOwserver(files) as server:
        gateway.start(plant(server, {"tank": {"address": "28.010000000000", "resolution": 9},
                                     "meter": "1D.010000000000"}, every="500ms"))
        gateway.wait_for_tag("tank.temperature", value=20)
        seen = shown_during_edit(gateway, "1D.01", "1D.02", "tank.temperature",
                                 lambda: gateway.tag("meter.counter_a")["value"] == 2)

    assert seen == {("tank.temperature", 20, "good")}
    assert server.requests.count(("/uncached/28.010000000000/tempres", "9")) == 1
    assert server.connections == 1


def test_a_simulated_switch_keeps_what_was_written_over_a_reload(gateway):
    gateway.start("""
        buses: {net: {driver: onewire, simulate: true, every: 20ms}}
        devices:
          io: {bus: net, address: 3A.010000000000, writable: true}
    """)
    written = not gateway.wait_for_tag("io.output_a", quality="simulated")["value"]
    gateway.command("write", "io.output_a", str(written).lower())

    edit(gateway, "io:", "renamed:")

    assert gateway.wait_for_tag("renamed.output_a", quality="simulated")["value"] == written
