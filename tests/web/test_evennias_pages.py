"""Evennia's REST API and admin pages, held to ranks and zones."""

import evennia
import pytest
from django.contrib.auth.models import Permission
from evennia.typeclasses.tags import Tag
from rest_framework.test import APIClient

import permissions
from tests.support import harbour
from tests.support.state import everything, of_owner


def rest(account):
    client = APIClient()
    client.force_authenticate(account)
    return lambda method, path, **data: (
        getattr(client, method)(f"/api/{path}/", data, "json").status_code
    )


@pytest.fixture(params=["confined", "zone"])
def town(game, settings, request):
    return harbour.build(game, settings, request.param)


def test_a_zone_builder_changes_nothing_outside_over_rest(town):
    town.hal("create/drop net")
    send, net = rest(town.hal.account), evennia.search_object("net")[0]
    requests = [
        ("delete", f"characters/{town.tommy.char.id}", {}),
        ("delete", f"objects/{town.throne.id}", {}),
        ("delete", f"accounts/{town.tommy.account.id}", {}),
        (
            "post",
            "rooms",
            {"db_key": "Folly", "db_typeclass_path": "evennia.objects.objects.DefaultRoom"},
        ),
        ("post", "objects", {"db_key": "imp", "db_location": town.keep.id}),
        ("post", "scripts", {"db_key": "tick"}),
        ("patch", f"objects/{town.throne.id}", {"db_key": "stool"}),
        ("patch", f"accounts/{town.tommy.account.id}", {"username": "thomas"}),
        ("put", f"objects/{town.throne.id}/set_attribute", {"db_key": "desc", "db_value": "x"}),
        ("patch", f"objects/{net.id}", {"db_location": town.keep.id}),
    ]
    for method, path, data in requests:
        before = everything()
        assert send(method, path, **data) == 403, path
        assert everything() == before, path


def test_everyday_building_works_inside_over_rest(town):
    town.hal("create/drop net")
    send, net = rest(town.hal.account), evennia.search_object("net")[0]
    assert send("patch", f"objects/{net.id}", db_key="trawl") == 200
    assert send("put", f"objects/{net.id}/set_attribute", db_key="desc", db_value="Wet.") == 200
    assert (net.key, net.db.desc) == ("trawl", "Wet.")
    assert send("delete", f"objects/{net.id}") == 204
    if town.how == "confined":  # a grant in a zone opens nothing to an account alone
        assert send("post", "objects", db_key="buoy", db_location=town.quay.id) == 201


def test_rank_protects_over_rest(game):
    dev, tommy = game.player("Dev", "Developer"), game.player("Tommy")
    coder, send = game.account("py"), rest(game.account("Admin"))
    guest, quell = "evennia.accounts.accounts.DefaultGuest", {"db_key": "_quell", "db_value": "1"}
    before = everything()
    assert send("patch", f"accounts/{dev.account.id}", username="ex") == 403
    assert send("delete", f"characters/{dev.char.id}") == 403
    assert send("put", f"accounts/{dev.account.id}/set_attribute", **quell) == 403
    assert send("patch", f"accounts/{coder.id}", db_typeclass_path=guest) == 403
    assert everything() == before
    assert send("patch", f"characters/{tommy.char.id}", db_key="Tom") == 200


def log_in(client, account):
    account.is_staff = True
    account.save()
    account.user_permissions.set(Permission.objects.all())
    client.force_login(account)


def post_object(client, obj, tag=None, **changed):
    """Send the object's own form back, with some fields changed or a tag added."""
    page = f"/admin/objects/objectdb/{obj.id}/change/"
    shown = client.get(page).context
    formsets = [inline.formset for inline in shown["inline_admin_formsets"]]
    forms = [shown["adminform"].form, *(f for s in formsets for f in (s.management_form, *s.forms))]
    data = {field.html_name: field.value() for form in forms for field in form}
    if tag:
        prefix, row = formsets[0].prefix, len(formsets[0].forms)
        data[f"{prefix}-TOTAL_FORMS"] = row + 1
        data |= {f"{prefix}-{row}-tag_{part}": value for part, value in tag.items()}
    data |= {"db_typeclass_path": "evennia.objects.objects.DefaultObject", **changed}
    response = client.post(page, {k: v for k, v in data.items() if v is not None}, follow=True)
    return response.content.decode()


def test_a_refused_form_leaves_no_trace_on_the_live_object(game, client):
    log_in(client, game.account("Admin", "perm"))
    crate = game.thing("crate")
    before = of_owner(crate)
    said = post_object(client, crate, {"key": "Developer", "type": "permission"}, db_key="chest")
    assert "above your rank" in said
    assert of_owner(crate) == before
    assert "changed successfully" in post_object(client, crate, db_key="chest")


def test_rank_protects_in_the_admin(game, client):
    dev, coder, admin = game.player("Dev", "Developer"), game.account("py"), game.account("Admin")
    log_in(client, admin)
    crate, robot = game.thing("crate"), game.thing("robot", "py")
    owners = (dev.account, dev.char, coder, crate, robot)
    before = list(map(of_owner, owners))
    password = dict.fromkeys(("password1", "password2"), "8fj3-Kdu2-xx")
    for account in (dev.account, coder):
        client.post(f"/admin/accounts/accountdb/{account.id}/password/", password)
    for page in ("change", "delete"):
        assert client.post(f"/admin/objects/objectdb/{dev.char.id}/{page}/").status_code == 403
    assert "their rank is above yours" in post_object(client, crate, db_account=dev.account.id)
    assert "powers that you lack" in post_object(client, robot, db_account=admin.id)
    assert client.post("/admin/server/serverconfig/add/").status_code == 403
    assert list(map(of_owner, owners)) == before
    tommy = game.account()
    client.post(f"/admin/accounts/accountdb/{tommy.id}/password/", password)
    assert tommy.check_password(password["password1"])


def test_the_tag_of_a_named_zone_is_guarded_in_the_admin(game, client):
    orchard, vault = game.place("Orchard", "orchard"), game.thing("vault")
    permissions.grant(game.account(), "Builder", zone="orchard")
    log_in(client, game.account("Builder"))
    assert "carries power" in post_object(client, vault, {"key": "orchard", "category": "zone"})
    page = f"/admin/typeclasses/tag/{Tag.objects.get(db_key='orchard').pk}/"
    client.post(page + "change/", {"db_key": "keep", "db_category": "zone", "db_model": "objectdb"})
    client.post(page + "delete/", {"post": "yes"})
    orchard.tags.reset_cache()
    assert (orchard.tags.all(), vault.tags.all()) == (["orchard"], [])


def test_the_confined_are_guarded_in_the_admin(game, settings, client):
    town = harbour.build(game, settings, "confined")
    log_in(client, town.hal.account)
    said = post_object(client, town.stray, db_key="mine")
    assert "nothing was done" in said and "changed successfully" not in said
    assert town.stray.key == "stray"
    assert "changed successfully" in post_object(
        client, evennia.search_object("crate")[0], db_key="box"
    )
