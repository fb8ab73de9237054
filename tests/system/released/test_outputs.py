"""No JSON member, CSV column, SQL view, route, metric or topic of a release ever goes away."""

import contextlib
import csv
import json
import re
import socket
import urllib.parse

import pytest

from support.broker import Broker, Subscriber
from support.gateway import is_built_with
from support.history import History
from support.modbus_socket import ModbusSocket
from support.ports import free_port
from support.waiting import TIMEOUT, wait_for
from support.web import Site

needs_web = pytest.mark.skipif(not is_built_with("TAGWAY_WEB"), reason="built without the web page")
needs_mqtt = pytest.mark.skipif(not is_built_with("TAGWAY_MQTT"), reason="built without MQTT")

# It has one of everything that is shown only when present: a fault, a state's name, a gauge.
PLANT = """
buses:
  line: {driver: counter, stale_after: never}
  field: {driver: modbus-rtu, port: absent, simulate: true, stale_after: never}
  can: {driver: can, replay: bus.log, stale_after: never}
devices:
  boiler:
    bus: line
    every: 50ms
    description: The boiler
    tags:
      supply: {start: 615, scale: 0.1, unit: °C, description: Supply, writable: true, max: 90}
      mode: {start: 1, states: {0: idle, 1: heating}}
      PLATE.type: {type: string, length: 4, text: B200}
  dead: {bus: line, every: 50ms, dead_while: plant.yaml, tags: {level: {}}}
  meter:
    bus: field
    address: 1
    every: 50ms
    tags: {power: {holding: 0}, alarm: {holding: 1, bit: 3}}
  engine: {bus: can, tags: {speed: {frame: 0x123, byte: 0, frame_length: 2}}}
  drive: {bus: can, protocol: canopen, address: 5}
history: {path: history.db, flush: 100ms}
server:
  listen: 127.0.0.1:PORT
  allow_write: 127.0.0.1
  write_timeout: 30s
  serve_simulated: true
  heartbeats: {scada: {timeout: 1h, safe: {boiler.supply: 40}}}
  units:
    1: {holding: {0: {tag: boiler.supply, type: int16, scale: 0.1}, 2: boiler.mode,
                  200: dead.level, 400: {heartbeat: scada}}}
    2: {mirror: meter}
    10-20: {forward: field}
"""
CAN_LOG = """\
(1.0) can0 20000204#0008000000006005
(1.0) can0 123#0102
(1.0) can0 705#00
"""
JSON_TYPES = {bool: "bool", int: "number", float: "number", str: "string", list: "array",
              dict: "object"}


def members(source, value, path=""):
    """Each member of a JSON value with its type, such as ("status .buses[]", "name=string")."""
    found = set()
    if isinstance(value, list):
        for item in value:
            found |= members(source, item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            group = f"{source} {path}".strip()
            found.add((group, key))
            if item is not None:
                found.add((group, f"{key}={JSON_TYPES[type(item)]}"))
            if key == "cause":
                found.add((group, f"cause:{item}"))
            found |= members(source, item, f"{path}.{key}")
    return found


def columns(source, text):
    """Each column of a CSV text with its place, since scripts count them."""
    header = next(csv.reader(text.splitlines()))
    return {(source, f"{place:02}={name}") for place, name in enumerate(header, 1)}


@pytest.fixture
def start(gateway):
    """Starts the plant with further sections, and gives each part of it something to report."""
    with contextlib.ExitStack() as stack:
        def start_plant(sections=""):
            port = free_port()
            (gateway.folder / "bus.log").write_text(CAN_LOG)
            gateway.start(PLANT.replace("PORT", str(port)) + sections)
            for tag, quality in [("boiler.supply", "good"), ("dead.level", "offline"),
                                 ("meter.alarm", "simulated"), ("engine.speed", "simulated")]:
                gateway.wait_for_tag(tag, quality=quality)
            wait_for(lambda: "rx_errors" in gateway.bus("can")["gauges"])
            wait_for(lambda: "boot_ups" in gateway.device("drive")["counters"])

            client = stack.enter_context(contextlib.closing(ModbusSocket(port)))
            assert client.write(0, "h", 700) == client.write(400, "H", 1) == "ok"
            assert (client.read(9999), client.read(200)) == ("exception 02", "exception 0B")

            history = History(gateway.folder / "history.db")
            wait_for(lambda: gateway.status()["history"]["samples"] > 0)
            history.wait_for_sample("boiler.supply", value=70)
            history.wait_for_sample("meter.power", quality="simulated")
            wait_for(lambda: len(history.writes()) == 2)
            return history

        yield start_plant


LISTINGS = ["tags", "poll boiler", "status", "export", "maps", "history boiler.* meter.*",
            "history boiler.supply meter.power --every 1s", "history boiler.supply --wide",
            "history boiler.supply --wide --every 1s", "history --writes"]


def test_the_commands_json_members_and_csv_columns_stay(gateway, start, keeps):
    start()
    found = set()

    for command in LISTINGS:
        def output(form):
            return gateway.command(*command.split(), "--format", form).stdout

        found |= members(command, json.loads(output("json")))
        found |= columns(f"{command} as CSV", output("csv"))

    rows = csv.reader(gateway.command("status", "--format", "csv").stdout.splitlines())
    found |= {("rows of status as CSV", name) for name, _ in rows}
    keeps("commands", found)


def test_the_sql_views_keep_exactly_their_columns(start, keeps):
    history = start()

    def columns_of(view):
        return ",".join(history.column(f"SELECT name FROM pragma_table_info('{view}')"))

    views = history.column(
        "SELECT name FROM sqlite_schema WHERE type = 'view' AND name NOT LIKE 'every_%'")
    keeps("views", {(view, columns_of(view)) for view in views})


REQUESTS = {
    "status": {"command": "status"},
    "tags": {"command": "tags", "globs": ["boiler.*"]},
    "write": {"command": "write", "tag": "boiler.supply", "value": "65", "timeout_ms": 30000},
    "refused write": {"command": "write", "tag": "nil", "value": "1", "timeout_ms": 30000},
    "scan": {"command": "scan", "bus": "field", "options": {"addresses": "1-2"}},
    "probe": {"command": "probe", "bus": "field", "options": {"address": "1", "holding": "0"}},
    "trace": {"command": "trace", "bus": "line"},
    "unknown bus": {"command": "trace", "bus": "nil"},
    "reload": {"command": "reload"},
}


def test_the_control_sockets_requests_and_members_stay(gateway, start, keeps):
    start()
    found = set()

    for name, request in REQUESTS.items():
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(TIMEOUT)
            connection.connect(str(gateway.control))
            connection.sendall(json.dumps(request).encode() + b"\n")
            with connection.makefile(encoding="utf-8") as lines:
                for message in map(json.loads, lines):
                    found |= members(name, message)
                    if name == "trace":
                        break
    keeps("control_socket", found)


ROUTES = [
    "/", "/healthz", "/metrics?tag=boiler.*", "/api/v1/status", "/api/v1/nil",
    "/api/v1/tags", "/api/v1/tags?nil=1",
    "/api/v1/tags?tag=boiler&search=supply&bad=false&logged=true&offset=0&limit=9",
    "/api/v1/map", "/api/v1/map?unit_id=1&search=boiler&offset=0&limit=9",
    "/api/v1/history?tag=boiler.supply&from=-1h&to=now&format=json",
    "/api/v1/history?tag=boiler.supply&tag=meter.power&every=1s",
    "/api/v1/history?tag=boiler.supply&format=csv",
    "/api/v1/history?tag=boiler.supply&every=1s&format=csv",
    "/api/v1/history?tag=boiler.supply&wide=true&format=csv",
    "/api/v1/trend?tag=boiler.supply&from=-1min&to=now&steps=60",
    "/api/v1/writes?from=-1h&to=now&limit=9", "/api/v1/writes?format=csv",
]


@needs_web
def test_the_routes_with_their_parameters_and_members_stay(gateway, start, keeps):
    site = Site(gateway)
    start(site.configuration(""))
    found = set()

    for route in ROUTES:
        reply = site.ask(route)
        kind = reply.headers.get_content_type()
        url = urllib.parse.urlsplit(route)
        source = f"{url.path} ({reply.status} {kind})"

        found.add((source, "GET"))
        found |= {(source, f"?{key}") for key in urllib.parse.parse_qs(url.query)}
        if kind == "application/json":
            found |= members(source, json.loads(reply.text))
        elif kind == "text/csv":
            found |= columns(route, reply.text)
    keeps("routes", found)


@pytest.fixture
def broker(tmp_path):
    instance = Broker(tmp_path)
    yield instance
    instance.stop()


def start_with_mqtt(gateway, start, broker, sections=""):
    """The broker comes late, so that there has been an error."""
    start(f"{sections}mqtt: {{host: '127.0.0.1:{broker.port}', topic: plant/north}}\n")
    wait_for(lambda: gateway.status()["mqtt"]["errors"] > 0)
    broker.start()
    wait_for(lambda: gateway.status()["mqtt"]["published"] > 0)


@needs_mqtt
def test_the_topics_and_their_payloads_stay(gateway, start, broker, keeps):
    start_with_mqtt(gateway, start, broker)
    found = members("status .mqtt", gateway.status()["mqtt"])
    status = "plant/north/tagway/status"

    with contextlib.closing(Subscriber(broker)) as central:
        for name in ("boiler/supply", "boiler/mode", "boiler/PLATE.type", "dead/level"):
            topic = f"plant/north/{name}"
            wait_for(lambda: any(row["quality"] != "waiting" for row in central.samples(topic)),
                     topic)
            found |= members(topic, central.samples(topic)[-1])

        wait_for(lambda: central.texts(status), status)
        gateway.kill()
        wait_for(lambda: len(central.texts(status)) > 1, "the last will")
        found |= {(status, word) for word in central.texts(status)}
    keeps("mqtt", found)


@needs_web
@needs_mqtt
def test_the_metrics_keep_their_types_and_exactly_their_labels(gateway, start, broker, keeps):
    site = Site(gateway)
    start_with_mqtt(gateway, start, broker, site.configuration(""))

    text = site.ask("/metrics?tag=boiler.supply").text
    found = set(re.findall(r"^# TYPE (\w+) (\w+)$", text, re.MULTILINE))
    for name, labels in re.findall(r"^(\w+)(?:{(.*)})? \S+$", text, re.MULTILINE):
        labels = dict(re.findall(r'(\w+)="([^"]*)"', labels))
        found.add((name, "{" + ",".join(sorted(labels)) + "}"))
        found |= {(name, f"{label}={labels[label]}")
                  for label in labels.keys() & {"state", "cause", "gauge", "event"}}
    keeps("metrics", found)
