"""Debian's owserver with a simulated adapter, and a scripted stand-in for what that cannot do."""

import socket
import socketserver
import struct
import subprocess
import threading

from support.ports import free_port
from support.waiting import TIMEOUT, wait_for

HEADER = struct.Struct(">6i")
READ, WRITE = 2, 3
PERSISTENT = 0x04
ENOENT = 2


class Owserver:
    """`adapter` is an option such as "--tester=28,10". Use it in a `with` block."""

    def __init__(self, adapter, *options):
        self.port = free_port()
        self.host = f"127.0.0.1:{self.port}"
        self._command = ["owserver", "--foreground", "--nozero", "-p", self.host, adapter, *options]
        self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.DEVNULL)
        wait_for(self._listens, "the owserver")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        with socket.socket() as trial:
            return trial.connect_ex(("127.0.0.1", self.port)) == 0

    def _ask(self, program, path):
        return subprocess.run([program, "-s", self.host, path], capture_output=True, text=True,
                              timeout=TIMEOUT, check=True).stdout

    def devices(self):
        """Their ids by family, such as {"28": "28.000028D70000"}."""
        return {path[1:3]: path[1:] for path in self._ask("owdir", "/").split() if path[3] == "."}

    def read(self, device, name):
        return float(self._ask("owread", f"/uncached/{device}/{name}"))


class ScriptedOwserver(socketserver.ThreadingTCPServer):
    """Answers reads from `files`: bytes, or a function that is given the connection and answers.

    Each reply follows a keepalive. `requests` has the path and written value of each request.
    """

    daemon_threads = True

    def __init__(self, files, persists=True):
        super().__init__(("127.0.0.1", free_port()), _Conversation)
        self.host = "%s:%d" % self.server_address
        self.files = files
        self.flags = PERSISTENT if persists else 0
        self.requests = []
        self.connections = 0
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()

    def reply(self, data=b"", result=None):
        result = len(data) if result is None else result
        return HEADER.pack(0, len(data), result, self.flags, len(data), 0) + data


class _Conversation(socketserver.StreamRequestHandler):
    def handle(self):
        self.server.connections += 1
        try:
            while self._answer() and self.server.flags:
                pass
        except ConnectionError:
            pass

    def _answer(self):
        header = self.rfile.read(HEADER.size)
        if not header:
            return False
        _, size, function, *_ = HEADER.unpack(header)
        path, _, value = self.rfile.read(size).decode().partition("\0")
        self.server.requests.append((path, value))

        content = b"" if function == WRITE else self.server.files.get(path)
        self.wfile.write(HEADER.pack(0, -1, 0, 0, 0, 0))
        if callable(content):
            content(self.wfile)
        else:
            result = -ENOENT if content is None else None
            self.wfile.write(self.server.reply(content or b"", result))
        return True
