"""Asks the web server, with Python's own HTTP client."""

import collections
import http.client
import json
import re
import textwrap

from support.ports import free_port
from support.waiting import TIMEOUT

Reply = collections.namedtuple("Reply", "status headers text")


class Site:
    """The web server of one gateway, on a free port."""

    def __init__(self, gateway):
        self.gateway = gateway
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"

    def configuration(self, plant, web=""):
        """`web` has further keys of the section, in YAML's flow style."""
        return f"{textwrap.dedent(plant)}\nweb: {{listen: 127.0.0.1:{self.port}, {web}}}\n"

    def start(self, plant, web=""):
        self.gateway.start(self.configuration(plant, web))
        return self

    def connect(self, source="127.0.0.1"):
        return http.client.HTTPConnection("127.0.0.1", self.port, TIMEOUT, (source, 0))

    def ask(self, path, method="GET", source="127.0.0.1", body=None, **headers):
        connection = self.connect(source)
        try:
            connection.request(method, path, body,
                               {name.replace("_", "-"): text for name, text in headers.items()})
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read().decode())
        finally:
            connection.close()

    def api(self, path, status=200):
        reply = self.ask(f"/api/v1/{path}")
        assert (reply.status, reply.headers["Content-Type"]) == (status, "application/json"), reply
        return json.loads(reply.text)

    def metrics(self, query=""):
        """Values by series, each named as the text format writes it."""
        text = self.ask(f"/metrics{query}").text
        return {series: float(value)
                for series, value in re.findall(r"^(tagway_.*) (\S+)$", text, re.MULTILINE)}


def large_plant(devices, tags_each):
    """Tags `d0.t0` and so on, which are read once. Each holds the number in its own name."""
    tags = ", ".join(f"t{number}: {{start: {number}}}" for number in range(tags_each))
    lines = ["buses: {line: {driver: counter, every: once}}", "devices:",
             f"  d0: {{bus: line, tags: &tags {{{tags}}}}}"]
    lines += [f"  d{number}: {{bus: line, tags: *tags}}" for number in range(1, devices)]
    return "\n".join(lines)
