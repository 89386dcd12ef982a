"""The page of a group, deleting one, and the matrix."""

import re

import pytest

import permissions
from permissions.models import Edge, Group, Label, LogEntry
from tests.wording import phrases


def page_of(browser, name, view="change"):
    return browser.open(f"group/{Group.objects.get(name=f'group:{name}').pk}/{view}/")


def test_an_admin_founds_and_runs_a_guild(game, admin):
    ada, bo = game.player("Ada"), game.player("Bo")
    page = admin.post(
        "group/add/", {"name": "Rowers", "label": "The Rowers", "add_members": "*ada"}
    )
    page = page.press("Set the titles", titles="hand, cox")
    page = page.press("Give", give_permissions="boat", holder="group:rowers:cox")
    assert not ada.char.permissions.check("boat")
    page = page.press("Promote *ada")
    assert ada.char.permissions.check("boat")
    assert "cox" in ada.heard()
    page = page.press("Invite", add_members="Bo", title="group:rowers:hand", duration="3d")
    assert "Bo hand" in page.text("invited")
    assert "3d" in bo("permgroup/join rowers")
    assert bo.char.permissions.check("group:rowers:hand")
    page = page.press("Appoint", add_leaders="*bo").press("Save the label", description="Wet.")
    assert "The Rowers Description Wet. Titles, lowest first hand < cox" in page.text("facts")
    assert "Leaders *adm, *bo" in page.text("facts")
    page = page.press("Demote *ada").press("Take boat").press("Remove *ada")
    assert "Members (1)" in page.text("members")
    assert not ada.char.permissions.check("group:rowers")
    assert re.search(rf"{phrases.TAKEN_FROM} \*ada", page.text("log"))


def test_a_membership_in_a_zone_has_its_own_remove_button(game, dev):
    ada, _orchard = game.account(key="ada"), game.place("Orchard", "orchard")
    permissions.create_group("pickers")
    permissions.grant(ada, "group:pickers", zone="orchard")
    page_of(dev, "pickers").press("Remove *ada")
    assert ada.permissions.all() == ["player"]


def test_who_does_not_lead_a_group_gets_no_control_over_its_members(game, admin):
    permissions.create_group("smiths")
    permissions.inherit("group:smiths", ["py", "boat"])
    ada = game.account("group:smiths", key="ada")
    page = page_of(admin, "smiths")
    assert {*page.buttons} == {"Give", "Take boat", "Save the label"}
    assert "../delete/" not in page.links
    assert page_of(admin, "smiths", "delete").status == 403
    whole = {"take_permissions": "boat", "remove_members": f"account:{ada.pk}"}
    assert re.search(f"smiths: you {phrases.LACKS_IT}", admin.post(page.address, whole).text())
    assert ada.permissions.check("group:smiths", "boat", require_all=True)


def test_the_delete_page_lists_who_would_lose_what(game, dev):
    permissions.create_group("smiths")
    permissions.inherit("group:smiths", ["forge:use", "command:dig:option:teleport"])
    permissions.inherit("group:masters", "group:smiths")
    ada = game.account("group:masters", key="ada")
    game.account("group:smiths", "forge:use", key="bo")
    game.thing("vault", locks="open:perm(group:smiths)")
    asking = page_of(dev, "smiths", "delete")
    assert "*ada command:dig:option:teleport, forge:use, group:smiths" in asking.text("outcomes")
    assert "*bo command:dig:option:teleport, group:smiths" in asking.text("outcomes")
    assert "vault" in asking.text("uses")
    assert re.search(f"{phrases.OPEN_TO_ALL}.*dig/teleport", asking.text())
    assert ada.permissions.check("forge:use")
    done = asking.press("Delete")
    assert not ada.permissions.check("forge:use")
    done.undo()
    assert ada.permissions.check("forge:use")


@pytest.fixture
def rowers(game):
    permissions.create_group("rowers")
    permissions.inherit("Helper", "boat")
    permissions.inherit("group:coders", "py")
    return game.account("group:rowers", key="ada"), game.account("Builder", key="bo")


def test_the_matrix_tells_given_from_inherited_and_is_filtered(admin, rowers):
    page = admin.open("matrix/")
    assert '<td class="given" title="Helper: boat">' in page.html
    assert '<td class="inherited" title="inherited: Builder &gt; Helper &gt; boat">' in page.html
    filtered = admin.open("matrix/", holders="row, Helpers", names="oat")
    assert "Name Helper group:rowers boat See" in filtered.text("matrix")
    assert "Did you mean boat?" in admin.open("matrix/", names="boatt").text()


def test_the_matrix_has_no_box_for_what_may_not_be_changed(admin, rowers):
    page = admin.open("matrix/", names="boat, py, Admin")
    for allowed in ("Helper,boat", "group:rowers,boat", "group:rowers,admin"):
        assert f'value="{allowed.lower()}"' in page.html
    for refused in ("helper,py", "group:coders,py", "developer,boat", "player,admin"):
        assert f'value="{refused}"' not in page.html
    forged = admin.post("matrix/", {"tick": ["player,boat", "player,py"], "do": "confirm"})
    assert re.search(f"py.*{phrases.LACKS_IT}", forged.text())
    assert Edge.objects.count() == 2


def test_the_matrix_is_saved_as_one_change_after_showing_its_outcome(admin, rowers):
    ada, bo = rowers
    page = admin.open("matrix/")
    permissions.inherit("Admin", "boat")  # by someone else, since the page was opened
    asking = page.press("See what would change", tick=["group:rowers,boat"])
    assert re.search(r'\*ada</a></td><td data-title="Would gain"><a [^>]*>boat<', asking.html)
    assert re.search(r'\*bo</a></td><td [^>]*></td><td [^>]*lose"><a [^>]*>boat<', asking.html)
    assert (ada.permissions.check("boat"), bo.permissions.check("boat")) == (False, True)
    done = asking.press("Save", reason="reshuffle")
    assert (ada.permissions.check("boat"), bo.permissions.check("boat")) == (True, False)
    batches = LogEntry.objects.filter(reason="reshuffle").values_list("batch", flat=True)
    assert (len(batches), len(set(batches))) == (2, 1)
    assert Edge.objects.filter(source="admin").exists()
    done.undo()
    assert (ada.permissions.check("boat"), bo.permissions.check("boat")) == (False, True)


@pytest.mark.parametrize("tick", ["", "a", ",", "a,b,c", "a,b;in=", "a,a", "a,user:1", "a,\0"])
def test_the_matrix_refuses_what_no_box_of_it_posts(dev, tick):
    for do in ("", "confirm"):
        assert dev.post("matrix/", {"tick": tick, "do": do}).status in (200, 400)
    assert not Edge.objects.exists()


def test_a_second_promotion_from_the_same_page_is_refused_and_only_the_last_is_undone(game, admin):
    game.account(key="ada")
    page = admin.post("group/add/", {"name": "rowers", "add_members": "*ada"})
    page = page.press("Set the titles", titles="hand, oar, cox")
    promoted = page.press("Promote *ada")
    first = LogEntry.objects.last().batch
    assert "changed since" in page.press("Promote *ada").text()
    page = promoted.press("Promote *ada").press("Demote *ada")
    offered = {int(link.split("/")[-3]) for link in page.links if link.endswith("/undo/")}
    assert not LogEntry.objects.filter(pk__in=offered, batch=first).exists()
    assert {admin.open(f"logentry/{pk}/undo/").status for pk in offered} == {200}
    assert "part of the guild" in admin.post("group/add/", {"name": "rowers:cox"}).text()


def test_a_group_with_a_policy_is_not_offered_for_an_admin_to_delete(admin):
    assert "../delete/" in admin.post("group/add/", {"name": "rowers"}).links
    permissions.set_policy("group:rowers", {"entities": True})
    assert "../delete/" not in page_of(admin, "rowers").links


def test_undoing_the_creation_of_a_group_in_use_says_that_it_lives_on(dev):
    permissions.inherit("group:rowers", "boat")
    page = dev.post("group/add/", {"name": "rowers"})
    assert "still in use" in page.undo().text()


def test_saving_a_label_changes_the_one_that_is_shown(dev):
    permissions.create_group("rowers")
    permissions.set_label("group:rowers", "Rowers", locale="en")
    page_of(dev, "rowers").press("Save the label", label="Oars")
    assert list(Label.objects.values_list("locale", "text")) == [("en", "Oars")]
