"""Bans and the jail on a real server of their own, which is reloaded and stopped."""

import http.cookiejar
import re
import time
import urllib.error
import urllib.parse
import urllib.request

import paramiko
import pytest

from tests.support.server import ExampleGame, Telnet, Websocket
from tests.wording import phrases

pytestmark = [pytest.mark.server, pytest.mark.thorough, pytest.mark.xdist_group("moderated")]

MORE_WAYS_IN = """
REST_API_ENABLED = SSH_ENABLED = True
SSH_PORTS, SSH_INTERFACES = [_port + 4], ["127.0.0.1"]
"""
BANNED = re.compile(phrases.BANNED + ".*cheating")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    game = ExampleGame(tmp_path_factory.mktemp("moderated"))
    with (game.folder / "settings.py").open("a") as settings:
        settings.write(MORE_WAYS_IN)
    with game:
        yield game
        assert "Traceback" not in game.log()


class Ssh(Telnet):
    def __init__(self, port):
        self.client, self.agree_to, self.raw = paramiko.SSHClient(), set(), b""
        self.client.set_missing_host_key_policy(paramiko.AutoAddPolicy())
        self.client.connect(
            "127.0.0.1", port, "none", "none", look_for_keys=False, allow_agent=False
        )
        self.socket = self.client.invoke_shell()

    def close(self):
        self.client.close()


class Website:
    def __init__(self, town):
        self.town, self.cookies = town, http.cookiejar.CookieJar()
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(self.cookies)
        self.opener = urllib.request.build_opener(*handlers)

    def cookie(self, name):
        return next(cookie.value for cookie in self.cookies if cookie.name == name)

    def open(self, path, **form):
        data = urllib.parse.urlencode(form).encode() if form else None
        try:
            with self.opener.open(f"http://127.0.0.1:{self.town.port + 1}{path}", data, 60) as page:
                return page.status, page.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def log_in(self, name):
        self.open("/auth/login/")
        login = {"username": name, "password": self.town.password(name)}
        return self.open("/auth/login/", csrfmiddlewaretoken=self.cookie("csrftoken"), **login)


def test_a_banned_account_is_refused_at_every_way_in(town):
    admin, builder, site = town.login("admin"), town.login("builder"), Website(town)
    assert site.log_in("builder")[0] == town.http("/api/rooms/", "builder")[0] == 200
    admin("ban builder for 3d because cheating", "Banned")
    builder.expect(BANNED)
    town.clients.append(shared := Websocket(town.port + 2, site.cookie("sessionid")))
    shared.expect(BANNED)
    connect = f"connect builder {town.password('builder')}"
    for kind, port in ((Telnet, 0), (Ssh, 4), (Websocket, 2)):
        town.clients.append(client := kind(town.port + port))
        client.expect("connect guest")
        client(connect, BANNED)
    for status, text in (site.open("/"), site.log_in("builder")):
        assert status == 403 and BANNED.search(text)
    assert town.http("/api/rooms/", "builder", as_json=False)[0] == 403
    assert "builder" not in admin.do("who")
    admin("unban builder", "Unbanned")
    assert site.log_in("builder")[0] == 200 and town.login("builder")


def test_the_jail_and_an_npc_outlast_a_reload_and_end_on_time_after_downtime(town):
    mia, tommy, dora, admin = map(town.login, ("mia", "tommy", "dora", "admin"))
    admin("role dora = storyteller", "Made Dora")
    dora("ic Ferryman", "Quay")
    tommy("smithy", "Smithy")
    mia("jail tommy for 1h because griefing", "Jailed")
    tommy.expect("Lock-up")
    town.reload(mia, tommy, dora, admin)
    tommy.refused("out", phrases.JAILED)
    admin("role/del dora = storyteller", "Took")
    dora.expect("You become Dora")
    mia("jail tommy for 2s", "Shortened")
    tommy.expect("Smithy")

    mia("jail tommy for 1h", "Jailed")
    tommy.expect("Lock-up")
    mia("jail tommy for 3s", "Shortened")
    town.launcher("stop")
    time.sleep(3)
    town.launcher("run")
    tommy = town.login("tommy")
    tommy("look", "Smithy")
    tommy("out", "Town Square")
    tommy("harbour", "Ferryman")


def test_a_sanction_from_another_process_reaches_the_running_game(town, tmp_path):
    hal, helper = town.login("hal"), town.login("helper")
    (file := tmp_path / "file.yaml").write_text(
        "format: 4\naccounts:\n"
        "  hal: {denials: [{sanction: jail, for: 1h}]}\n"
        "  helper: {denials: [{sanction: ban, for: 1h}]}\n"
    )
    town.evennia("permissions", "import", file)
    hal.expect(re.compile("jailed you.*Lock-up"))
    helper.expect(re.compile(phrases.BANNED))
