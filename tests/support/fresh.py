"""A game fresh from `evennia --init`, as an owner would have it."""

import os
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from game.__main__ import wait_for
from tests.support.process import Process
from tests.support.server import Telnet, free_ports, run

PASSWORD = "only-for-this-test"
INSTALL = 'INSTALLED_APPS += ["permissions"]\n'


class FreshGame:
    def __init__(self, folder, bin_folder=Path(sys.executable).parent):
        self.folder, self.port = Path(folder) / "mygame", free_ports()
        self.env = {
            "PATH": f"{bin_folder}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": "",
            "EVENNIA_SUPERUSER_USERNAME": "owner",
            "EVENNIA_SUPERUSER_EMAIL": "",
            "EVENNIA_SUPERUSER_PASSWORD": PASSWORD,
        }
        run("evennia", "--init", "mygame", cwd=folder, env=self.env)
        self.settings = self.folder / "server/conf/settings.py"
        self.configure(
            f"""
TELNET_INTERFACES = WEBSERVER_INTERFACES = ["127.0.0.1"]
WEBSOCKET_CLIENT_INTERFACE = AMP_HOST = "127.0.0.1"
TELNET_PORTS, WEBSERVER_PORTS = [{self.port}], [({self.port + 1}, {self.port + 5})]
WEBSOCKET_CLIENT_PORT, AMP_PORT = {self.port + 2}, {self.port + 6}
"""
        )

    def configure(self, lines):
        self.settings.write_text(self.settings.read_text() + lines)

    def evennia(self, *args, check=True):
        return run("evennia", *args, cwd=self.folder, env=self.env, check=check)

    def shell(self):
        return Process(cwd=self.folder, settings="server.conf.settings")

    def set_up(self):
        """Migrate, and do what Evennia's first start would, which saves its restart."""
        self.evennia("migrate")
        with self.shell() as shell:
            shell(f"""
                from evennia.server import initial_setup
                evennia.AccountDB.objects.create_superuser("owner", "", "{PASSWORD}")
                initial_setup.create_objects()
                evennia.ServerConfig.objects.conf("last_initial_setup_step", "done")
            """)

    @contextmanager
    def running(self):
        try:
            if "timed out" in self.evennia("start").stdout:  # its Portal took over ten seconds
                wait_for(self.port + 6)
                self.evennia("start")
                wait_for(self.port + 5)
            yield
        finally:
            self.evennia("stop")

    def wait_for_first_restart(self):
        log, deadline = self.folder / "server/logs/server.log", time.monotonic() + 120
        while "successfully restarted" not in log.read_text():
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.3)

    def login(self, name="owner"):
        client = Telnet(self.port)
        client.expect("connect <username>")
        client(f"connect {name} {PASSWORD}", "You become")
        return client
