import pytest
from asgiref.sync import async_to_sync
from django.contrib.admin import site
from django.contrib.auth import authenticate
from django.contrib.auth.models import AnonymousUser, Permission
from django.template import Context, Template
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

import permissions
from permissions.backends import PermissionBackend


@pytest.fixture
def backend(settings):
    ours = "permissions.backends.PermissionBackend"
    settings.AUTHENTICATION_BACKENDS = [ours, *settings.AUTHENTICATION_BACKENDS]


def test_has_perm_answers_a_name_as_the_game_does(backend, game):
    ada = game.account("Builder", "group:smiths")
    permissions.inherit("group:smiths", ["forge:use", "v1.read"])
    assert ada.has_perms(["forge:use", "v1.read", "Helper"])
    assert async_to_sync(PermissionBackend().ahas_perm)(ada, "forge:use")
    assert not any(map(ada.has_perm, ("Admin", "forge:teach", "", "a,b", None)))
    permissions.deny(ada, "forge:use")
    assert not ada.has_perm("forge:use")


def test_it_is_added_only_by_choice(game):
    assert not game.account("forge:use").has_perm("forge:use")


def test_the_quelled_the_inactive_and_the_anonymous_pass_nothing_of_the_accounts(backend, game):
    ada = game.player("Ada", "Admin", "forge:use")
    ada("quell")
    assert not ada.account.has_perm("Admin")
    ada("unquell")
    assert ada.account.has_perm("Admin")
    ada.account.is_active = False
    assert not ada.account.has_perm("forge:use")
    assert not AnonymousUser().has_perm("action:speak")


def test_a_name_in_a_zone_counts_for_what_lies_there(backend, game):
    ann, orchard = game.player("Ann").account, game.place("Orchard", "orchard")
    permissions.grant(ann, "press:use", zone="orchard")
    assert ann.has_perm("press:use", orchard)
    assert not any(ann.has_perm("press:use", at) for at in (None, game.room, ann, "orchard"))


def test_djangos_names_are_answered_by_the_rules_for_one_object(backend, game):
    ada, crate, safe = game.account("docker"), game.thing("crate"), game.thing("safe")
    permissions.add_rule("docks", ["docker"], ["object"], ["change", "load_up"], {"key": "crate"})
    assert ada.has_perms(["objects.change_objectdb", "objects.load_up_objectdb"], crate)
    assert not ada.has_perm("objects.change_objectdb", safe)
    assert not ada.has_perm("objects.change_objectdb")
    for other in ("objects.delete_objectdb", "accounts.change_accountdb", "objects.change_x"):
        assert not ada.has_perm(other, crate)
    assert not any(ada.has_perm(p, crate) for p in ("objects.", "objects._objectdb"))


def test_adding_it_opens_no_admin_page(backend, game, client):
    djangos = [f"{p.content_type.app_label}.{p.codename}" for p in Permission.objects.all()]
    ada = game.account("Admin")
    permissions.grant(ada, djangos)
    permissions.add_rule("all", ["Admin"], ["object", "account"], ["view", "change", "add"])
    client.force_login(ada)
    assert client.get("/admin/objects/objectdb/").status_code == 302
    ada.is_staff = True
    ada.save()
    for opts in (model._meta for model in site._registry):
        page = reverse(f"admin:{opts.app_label}_{opts.model_name}_changelist")
        assert client.get(page).status_code == 403, page
    assert client.get(f"/admin/objects/objectdb/{game.room.pk}/change/").status_code == 403


def test_it_logs_nobody_in_and_keeps_nobody_out(backend, game):
    ada = game.account(key="ada")
    ada.set_password("a long password")
    ada.save()
    assert authenticate(username="ada", password="a long password") == ada
    assert authenticate(username="ada", password="another") is None


def test_the_template_tag_needs_no_backend(game):
    page = Template(
        '{% load evennia_permissions %}{% has_perm "forge:use" user as forges %}'
        '{% has_perm "objects.change_objectdb" user thing as changes %}{{ forges }} {{ changes }}'
    )
    ada, crate = game.account("forge:use"), game.thing("crate")
    permissions.add_rule("crates", ["forge:use"], ["object"], ["change"], {"key": "crate"})
    for shown, given in (
        ("True True", {"user": SimpleLazyObject(lambda: ada), "thing": crate}),
        ("True False", {"user": ada}),
        ("False False", {"user": AnonymousUser(), "thing": crate}),
        ("False False", {}),
    ):
        assert page.render(Context(given)) == shown
