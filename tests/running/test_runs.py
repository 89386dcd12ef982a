"""Every way in acts as its user, and is held to the same guards."""

import evennia
import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.db import connection
from django.http import HttpResponse
from django.test import Client
from django.urls import path
from rest_framework.test import APIClient
from twisted.internet import reactor
from twisted.internet.defer import Deferred, inlineCallbacks

import permissions
from permissions.running.steps import Steps
from tests.support import harbour, urls
from tests.support.commands import equip
from tests.support.game import Player


@permissions.require_admin
def open_the_vault():
    return True


class Idol(evennia.DefaultObject):
    def at_object_delete(self):
        return open_the_vault()


class Altar(evennia.DefaultObject):
    def at_relock(self, target):
        target.locks.add("edit:all()")

    def at_object_receive(self, moved, *args, **kwargs):
        self.at_relock(moved)


def in_the_admin(account):
    account.is_staff = True
    account.save()
    account.user_permissions.set(Permission.objects.all())
    client = Client()
    client.force_login(account)
    return client


def by_command(player, idol):
    player("destroy/force idol")


def over_rest(player, idol):
    client = APIClient()
    client.force_authenticate(player.account)
    client.delete(f"/api/objects/{idol.id}/")


def by_page(player, idol):
    in_the_admin(player.account).post(f"/admin/objects/objectdb/{idol.id}/delete/", {"post": "yes"})


@pytest.mark.parametrize("delete", [by_command, over_rest, by_page])
@pytest.mark.parametrize(("rank", "is_deleted"), [("Builder", False), ("Admin", True)])
def test_a_hook_runs_as_whoever_set_it_off(game, delete, rank, is_deleted):
    idol = game.thing("idol", typeclass=Idol, locks="delete:perm(Builder)")
    delete(game.player("Ann", rank), idol)
    assert evennia.ObjectDB.objects.filter(db_key="idol").exists() is not is_deleted


def relock(target):
    target.locks.add("edit:all()")


def at_relock(target):
    relock(target)


def at_object_receive(target):
    relock(target)


def save_prototype(target):
    relock(target)


def in_a_callback(target, later):
    later.addCallback(lambda _result: relock(target))


@inlineCallbacks
def after_waiting(target, later):
    yield later
    relock(target)


class CmdRelock(evennia.Command):
    key = "relock"
    locks = "cmd:perm(Builder)"

    def at_relock(self, target):
        relock(target)

    def func(self):
        self.helper(self)


WAYS = {
    "a function": lambda command: relock(command.target),
    "a function named like a hook": lambda command: at_relock(command.target),
    "a function with a hook's very name": lambda command: at_object_receive(command.target),
    "a function with Evennia's name": lambda command: save_prototype(command.target),
    "the command's method": lambda command: command.at_relock(command.target),
    "a typeclass's own method": lambda command: command.altar.at_relock(command.target),
    "a callback": lambda command: in_a_callback(command.target, command.later),
    "a coroutine": lambda command: after_waiting(command.target, command.later).addErrback(id),
}


def relocks(game, helper):
    builder, dev = game.player("Bea", "Builder"), game.player("Dev", "Developer")
    later, altar = Deferred(), game.thing("altar", typeclass=Altar)
    equip(builder, CmdRelock(helper=helper, target=dev.char, altar=altar, later=later))
    builder("relock")
    later.callback(None)
    later.addErrback(lambda failure: failure.trap(permissions.Unauthorized))
    return dev.char.locks.get("edit") == "edit:all()"


@pytest.mark.parametrize("way", WAYS)
def test_what_a_command_does_itself_is_refused_under_any_name(game, way):
    assert not relocks(game, WAYS[way])


def test_what_one_of_evennias_hooks_does_is_the_games_doing(game):
    assert relocks(game, lambda command: command.altar.at_object_receive(command.target))


@pytest.mark.parametrize("name", ["logistics_crate", "permissions_crate", "password_change_crate"])
@pytest.mark.parametrize("method", ["get", "post"])
def test_an_admin_page_is_guarded_whatever_its_route_is_called(game, settings, name, method):
    town = harbour.build(game, settings, "confined")

    def rename(request):
        town.throne.key = "stool"
        return HttpResponse()

    route = path("crate/", admin.site.admin_view(rename), name=name)
    settings.ROOT_URLCONF = (route, *urls.urlpatterns)
    getattr(in_the_admin(town.hal.account), method)("/crate/")
    assert town.throne.key == "throne"


@pytest.mark.parametrize(("rank", "is_opened"), [("Builder", False), ("Admin", True)])
def test_a_hook_at_login_runs_as_whoever_has_logged_in(game, monkeypatch, rank, is_opened):
    account, opened = game.account(rank, key="ann"), []
    account.set_password("a long pass 42")
    account.save()

    def at_post_login(self, session):
        opened.append(open_the_vault())

    monkeypatch.setattr(type(account), "at_post_login", at_post_login)
    stranger = game.connect()
    stranger.address = "127.0.0.1"
    with permissions.Context.of(stranger), pytest.raises(permissions.Unauthorized):
        open_the_vault()
    Player(None, None, stranger).send('connect ann "a long pass 42"')
    assert stranger.account == account
    assert bool(opened) is is_opened


@pytest.mark.skipif(connection.vendor != "postgresql", reason="only psycopg locks its connection")
def test_work_that_is_collected_during_a_query_is_unwound_after_it(game):
    seen = []

    def work():
        try:
            yield
        finally:
            seen.append(connection.connection.lock.locked())

    paused = Steps(work(), lambda step: step()).in_its_place()
    next(paused)
    with connection.connection.lock:
        del paused
    reactor.runUntilCurrent()
    assert seen == [False]
