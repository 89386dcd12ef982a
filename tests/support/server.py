"""Real servers on free loopback ports, and a telnet client for them."""

import base64
import http.client
import json
import os
import random
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import websocket

ROOT = Path(__file__).resolve().parents[2]
IAC, DO, GMCP = 255, 253, 201

_TELNET = re.compile(
    rb"\xff\xfa.*?\xff\xf0|\xff[\xfb-\xfe].|\xff[\xf1-\xf9]|\x1b\[[\d;]*m", re.DOTALL
)


def free_ports(count=7):
    """The first of `count` ports in a row, below the range that the system hands out."""
    while True:
        first = random.SystemRandom().randrange(12_000, 30_000)
        probes = [socket.socket() for _ in range(count)]
        try:
            for step, probe in enumerate(probes):
                probe.bind(("127.0.0.1", first + step))
            return first
        except OSError:
            continue
        finally:
            for probe in probes:
                probe.close()


def environment():
    env = {k: v for k, v in os.environ.items() if k != "DJANGO_SETTINGS_MODULE"}
    return {**env, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"}


def run(*args, cwd, check=True, env=None):
    done = subprocess.run(
        [str(arg) for arg in args],
        cwd=cwd,
        env={**environment(), **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=280,
    )
    assert not (check and done.returncode), done.stdout
    return done


class Telnet:
    def __init__(self, port, agree_to=()):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=30)
        self.agree_to, self.raw = set(agree_to), b""

    def _text(self):
        return " ".join(_TELNET.sub(b"", self.raw).decode(errors="replace").split())

    def _receive(self):
        data = self.socket.recv(65536)
        assert data, f"the server hung up after: {self._text()}"
        for verb, option in re.findall(rb"\xff([\xfb\xfd])(.)", data, re.DOTALL):
            agreed = verb == b"\xfb" and option[0] in self.agree_to
            self.socket.sendall(
                bytes([IAC, DO if agreed else 254 if verb == b"\xfb" else 252]) + option
            )
        self.raw += data

    def expect(self, wanted, timeout=30):
        """Read until that text or pattern has come, and return all that came, evenly spaced."""
        deadline = time.monotonic() + timeout
        pattern = re.escape(" ".join(wanted.split())) if isinstance(wanted, str) else wanted
        while not re.search(pattern, self._text()):
            self.socket.settimeout(max(0.01, deadline - time.monotonic()))
            try:
                self._receive()
            except TimeoutError:
                raise AssertionError(f"waited for {wanted!r}, got {self._text()!r}") from None
        text, self.raw = self._text(), b""
        return text

    def __call__(self, line, wanted):
        time.sleep(0.02)  # under the Portal's limit of commands a second
        self.socket.sendall(line.encode() + b"\r\n")
        return self.expect(wanted)

    def do(self, line):
        """Whatever the reply is. Evennia's answer to a second line shows when it is over."""
        self(line, "")
        return self("xyzzy", "'xyzzy' is not available")

    def refused(self, line, cause):
        return self(line, re.compile(cause))

    def close(self):
        self.socket.close()


class Websocket:
    def __init__(self, port, browser_session="none"):
        self.socket = websocket.create_connection(
            f"ws://127.0.0.1:{port}/?{browser_session}&1", timeout=30, http_no_proxy=["127.0.0.1"]
        )

    def receive(self, wanted):
        while not wanted(*(message := json.loads(self.socket.recv()))):
            pass
        return message

    def expect(self, wanted):
        pattern = re.escape(wanted) if isinstance(wanted, str) else wanted
        self.receive(lambda name, args, kwargs: name == "text" and re.search(pattern, args[0]))

    def call(self, name, *args, wait_for):
        self.socket.send(json.dumps([name, args, {}]))
        return self.receive(lambda name, args, kwargs: name in wait_for)

    def __call__(self, line, wanted):
        self.socket.send(json.dumps(["text", [line], {}]))
        self.expect(wanted)

    def refused(self, line, cause):
        self(line, re.compile(cause))

    def close(self):
        self.socket.close()


class ExampleGame:
    """A copy of the example game, started by its own launcher."""

    def __init__(self, folder):
        self.folder, self.port, self.clients = Path(folder), free_ports(), []
        written = shutil.ignore_patterns("__pycache__", "logs", ".*", "*.db3*", "*.pid", "*.json")
        for package in ("game", "commands", "typeclasses"):
            shutil.copytree(ROOT / package, self.folder / package, ignore=written)
        shutil.copy(ROOT / "settings.py", self.folder)

    def launcher(self, *args):
        return run(sys.executable, "-m", "game", *args, cwd=self.folder).stdout

    def evennia(self, *args, check=True):
        return run("evennia", *args, cwd=self.folder / "game", check=check)

    def password(self, name):
        stored = json.loads((self.folder / "game/server/secrets.json").read_text())
        return stored["passwords"][name]

    def login(self, name, **options):
        client = Telnet(self.port, **options)
        self.clients.append(client)
        client.expect("connect guest")
        client(f"connect {name} {self.password(name)}", "Exits:")
        return client

    def websocket(self, name=None):
        self.clients.append(client := Websocket(self.port + 2))
        client.expect("connect guest")
        if name:
            client(f"connect {name} {self.password(name)}", "Exits:")
        return client

    def http(self, path, name=None, data=None, as_json=True):
        headers = {"Accept": "application/json"}
        if name:
            login = base64.b64encode(f"{name}:{self.password(name)}".encode()).decode()
            headers["Authorization"] = f"Basic {login}"
        with closing(http.client.HTTPConnection("127.0.0.1", self.port + 1, timeout=60)) as web:
            web.request("GET" if data is None else "POST", path, data, headers)
            response = web.getresponse()
            return response.status, json.loads(response.read()) if as_json else None

    def reload(self, *clients):
        self.evennia("reload")
        for client in clients:
            client.expect("Server restarted")

    def log(self):
        return (self.folder / "game/server/logs/server.log").read_text()

    def __enter__(self):
        try:
            self.output = self.launcher("run", "--port", self.port)
        except BaseException:
            self.launcher("stop")
            raise
        return self

    def __exit__(self, *error):
        for client in self.clients:
            client.close()
        self.launcher("stop")
