"""A ban refuses each way in. `tests/server/test_moderation.py` tries them over the network."""

import base64

import evennia
import pytest
from django.test import Client
from evennia.server.models import ServerConfig

import permissions
from tests.support.staffed import is_online, log_in
from tests.wording import phrases

PASSWORD = "8fj3-Kdu2-xx"


@pytest.fixture
def bea(staffed):
    staffed.bea.account.set_password(PASSWORD)
    return staffed.bea


def test_it_disconnects_every_session_and_refuses_a_login_until_it_ends(staffed, clock):
    troll, other = staffed.troll, staffed.game.connect()
    other.at_login(troll.account)
    staffed.mia("ban troll for 3d because cheating")
    assert not is_online(troll) and other.sessid not in evennia.SESSION_HANDLER
    heard = log_in(staffed.game, troll)
    assert not is_online(troll) and "3 days: cheating" in heard
    clock(3 * 86_400 + 1)
    log_in(staffed.game, troll)
    assert troll.session.puppet is troll.char


def test_a_session_that_arrives_logged_in_is_refused(staffed):
    permissions.sanction(staffed.troll.account, "ban")
    session = staffed.game.connect("websocket")
    session.logged_in, session.uid = True, staffed.troll.account.pk
    evennia.SESSION_HANDLER.login(session, staffed.troll.account, force=True)
    assert session.sessid not in evennia.SESSION_HANDLER and session.account is None


def test_until_they_are_disconnected_they_can_do_nothing(staffed):
    permissions.sanction(staffed.troll.account, "ban")
    staffed.troll.char.execute_cmd("say hello")
    assert "hello" not in staffed.mia.heard()


def test_banning_a_guest_whom_evennia_then_deletes(staffed, settings):
    settings.GUEST_ENABLED = True
    guest = evennia.DefaultGuest.authenticate()[0]
    evennia.SESSION_HANDLER.login(staffed.game.connect(), guest)
    assert "Banned" in staffed.mia(f"ban *{guest.key} for 1h")
    assert not evennia.AccountDB.objects.filter(username="Guest1").exists()


def test_the_website_refuses_a_login_and_ends_an_open_session(staffed, bea):
    login, browser = {"username": "bea", "password": PASSWORD}, Client()
    assert browser.post("/auth/login/", login).status_code == 302
    staffed.adm("ban bea because cheating")
    for response in (browser.get("/webclient/"), browser.post("/auth/login/", login)):
        assert response.status_code == 403 and b"cheating" in response.content
        assert not browser.session.get("_auth_user_id")
        assert not browser.session.get("webclient_authenticated_uid")
    assert browser.get("/").status_code == 200
    staffed.adm("unban bea")
    assert browser.post("/auth/login/", login).status_code == 302


def test_rest_is_refused_before_it_writes(staffed, bea):
    staffed.box.locks.add("edit:all();control:all();delete:all()")
    basic = "Basic " + base64.b64encode(f"bea:{PASSWORD}".encode()).decode()
    client = Client(headers={"Authorization": basic, "Accept": "application/json"})
    assert client.get(f"/api/objects/{staffed.box.pk}/").status_code == 200
    staffed.adm("ban bea")
    assert client.delete(f"/api/objects/{staffed.box.pk}/").status_code == 403
    assert client.get("/api/").status_code == 403 and staffed.box.pk


@pytest.mark.parametrize(
    ("line", "listed"),
    [
        ("ban troll", "troll"),
        ("ban troll: banned for spam", "troll"),
        ("ban 10.0.0.*", ""),
        ("ban troll for 3d", None),
        ("ban troll until 18:00", None),
        ("ban troll because spam: lots", None),
    ],
)
def test_a_developers_line_is_evennias_unless_it_has_our_tail(staffed, line, listed):
    staffed.dev(line)
    staffed.dev("yes")
    names = [ban[0] for ban in ServerConfig.objects.conf("server_bans") or ()]
    assert names == ([] if listed is None else [listed])
    assert bool(permissions.sanctions(staffed.troll.char)) is (listed is None)
    staffed.dev("unban troll" if listed is None else "unban 1")
    staffed.dev("yes")
    assert not (
        ServerConfig.objects.conf("server_bans") or permissions.sanctions(staffed.troll.char)
    )


def test_the_power_does_not_open_evennias_list(staffed):
    ServerConfig.objects.conf("server_bans", [("old", "", "", "Mon Jan 1", "")])
    lines = {
        "ban": phrases.USAGE,
        "bans": phrases.NOT_AVAILABLE,
        "unban 1": phrases.NOT_FOUND,
        "ban 10.0.0.* for 1d": phrases.NOT_FOUND,
        "ban/ip 10.0.0.1": phrases.NO_SWITCH,
    }
    for line, cause in lines.items():
        staffed.mia.refused(line, cause)


def test_evennias_lock_does_not_give_the_power(staffed):
    permissions.grant(staffed.bea.account, "ban")
    staffed.bea.refused("ban troll for 3d", phrases.MODERATORS_ONLY)
