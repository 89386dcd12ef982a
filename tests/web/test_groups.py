"""The page of a group, deleting one, and the matrix."""

import re

import pytest
from evennia import AccountDB

import permissions
from permissions.audit.holdings import offers_on
from permissions.models import Edge, Group, Label, LogEntry
from permissions.storage import fact_tables
from tests.wording import phrases


def page_of(browser, name, view="change"):
    return browser.open(f"group/{Group.objects.get(name=f'group:{name}').pk}/{view}/")


def is_deletable(page):
    return any("group/delete/" in link for link in page.links)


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
    assert "<h1>The Rowers</h1>" in page.html
    assert "Description Wet. Titles, lowest first hand < cox" in page.text("facts")
    assert re.findall(r"(\*\w+) for good", page.text("leaders")) == ["*adm", "*bo"]
    page = page.confirm("Demote *ada").confirm("Take boat cox").confirm("Remove *ada")
    assert "Members (1)" in page.text("members")
    assert not ada.char.permissions.check("group:rowers")
    assert re.search(rf"{phrases.TAKEN_FROM} \*ada", page.text("log"))


def test_a_membership_in_a_zone_has_its_own_remove_button(game, dev):
    ada, _orchard = game.account(key="ada"), game.place("Orchard", "orchard")
    permissions.create_group("pickers")
    permissions.grant(ada, "group:pickers", zone="orchard")
    page_of(dev, "pickers").confirm("Remove *ada orchard")
    assert ada.permissions.all() == ["player"]


def test_who_does_not_lead_a_group_gets_no_control_over_its_members(game, admin):
    permissions.create_group("smiths")
    permissions.inherit("group:smiths", ["py", "boat"])
    ada = game.account("group:smiths", key="ada")
    page = page_of(admin, "smiths")
    assert {*page.buttons} == {"Give", "Take boat", "Save the label"}
    assert not is_deletable(page)
    assert page_of(admin, "smiths", "delete").status == 403
    forged = {"do": f"remove account:{ada.pk} ", "post": "yes"}
    assert re.search(f"smiths: you {phrases.LACKS_IT}", admin.post(page.address, forged).text())
    assert ada.permissions.check("group:smiths", "boat", require_all=True)


def test_the_delete_page_lists_who_would_lose_what(game, dev):
    permissions.create_group("smiths")
    permissions.inherit("group:smiths", ["forge:use", "command:dig:option:teleport"])
    permissions.inherit("group:masters", "group:smiths")
    ada = game.account("group:masters", key="ada")
    game.account("group:smiths", "forge:use", key="bo")
    game.thing("vault", locks="open:perm(group:smiths)")
    asking = page_of(dev, "smiths", "delete")
    switch, membership = "the command dig/teleport", "membership of the group smiths"
    assert f"*ada {switch}, forge:use, {membership}" in asking.text("outcomes")
    assert f"*bo {switch}, {membership}" in asking.text("outcomes")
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
    assert filtered.text("matrix").endswith("Permission Helper group:rowers boat")
    assert "Did you mean boat?" in admin.open("matrix/", names="boatt").text()


def test_the_matrix_has_no_box_for_what_may_not_be_changed(admin, rowers):
    page = admin.open("matrix/", names="boat, py, Admin")
    for allowed in ("Helper,boat", "group:rowers,boat", "group:rowers,admin"):
        assert f'value="{allowed.lower()}"' in page.html
    for refused in ("helper,py", "group:coders,py", "developer,boat", "player,admin"):
        assert f'value="{refused}"' not in page.html
    forged = admin.post("matrix/", {"tick": ["player,boat", "player,py"], "post": "yes"})
    assert re.search(f"py.*{phrases.LACKS_IT}", forged.text())
    assert Edge.objects.count() == 2


def test_the_matrix_is_saved_as_one_change_after_showing_its_outcome(admin, rowers):
    ada, bo = rowers
    page = admin.open("matrix/")
    permissions.inherit("Admin", "boat")  # by someone else, since the page was opened
    stale = page.press("See what would change", tick=["group:rowers,boat"])
    assert "every Admin" in stale.said("error")[0]
    asking = stale.press("See what would change").press("Cancel").press("See what would change")
    assert re.search(r'\*ada</a></td><td data-title="Would gain"><a [^>]*>boat<', asking.html)
    assert re.search(r'\*bo</a></td><td [^>]*></td><td [^>]*lose"><a [^>]*>boat<', asking.html)
    assert (ada.permissions.check("boat"), bo.permissions.check("boat")) == (False, True)
    done = asking.press("Confirm", reason="reshuffle")
    assert (ada.permissions.check("boat"), bo.permissions.check("boat")) == (True, False)
    batches = LogEntry.objects.filter(reason="reshuffle").values_list("batch", flat=True)
    assert (len(batches), len(set(batches))) == (2, 1)
    assert Edge.objects.filter(source="admin").exists()
    done.undo()
    assert (ada.permissions.check("boat"), bo.permissions.check("boat")) == (False, True)


@pytest.mark.parametrize("tick", ["", "a", ",", "a,b,c", "a,b;in=", "a,a", "a,user:1", "a,\0"])
def test_the_matrix_refuses_what_no_box_of_it_posts(dev, tick):
    for answer in ("", "yes"):
        assert dev.post("matrix/", {"tick": tick, "post": answer}).status == 200
    assert not Edge.objects.exists()


def test_a_second_promotion_from_the_same_page_is_refused_and_only_the_last_is_undone(game, admin):
    game.account(key="ada")
    page = admin.post("group/add/", {"name": "rowers", "add_members": "*ada"})
    page = page.press("Set the titles", titles="hand, oar, cox")
    promoted = page.press("Promote *ada")
    first = LogEntry.objects.last().batch
    assert "changed since" in page.press("Promote *ada", reason="again").text()
    page = promoted.press("Promote *ada").confirm("Demote *ada")
    offered = {int(link.split("/")[-3]) for link in page.links if link.endswith("/undo/")}
    assert not LogEntry.objects.filter(pk__in=offered, batch=first).exists()
    assert {admin.open(f"logentry/{pk}/undo/").status for pk in offered} == {200}
    assert "part of the guild" in admin.post("group/add/", {"name": "rowers:cox"}).text()


def test_a_group_with_a_policy_is_not_offered_for_an_admin_to_delete(admin):
    assert is_deletable(admin.post("group/add/", {"name": "rowers"}))
    permissions.set_policy("group:rowers", {"entities": True})
    assert not is_deletable(page_of(admin, "rowers"))


def test_undoing_the_creation_of_a_group_in_use_says_that_it_lives_on(dev):
    permissions.inherit("group:rowers", "boat")
    page = dev.post("group/add/", {"name": "rowers"})
    assert "still in use" in page.undo().text()


def test_saving_a_label_changes_the_one_that_is_shown(dev):
    permissions.create_group("rowers")
    permissions.set_label("group:rowers", "Rowers", locale="en")
    page_of(dev, "rowers").press("Save the label", label="Oars")
    assert list(Label.objects.values_list("locale", "text")) == [("en", "Oars")]


@pytest.fixture
def smiths(game, admin):
    """A guild that the Admin leads, with a master."""
    ada = game.account(key="ada")
    page = admin.post("group/add/", {"name": "smiths"})
    page = page.press("Set the titles", titles="hand, mastr")
    page.press("Add", add_members="*ada", title="group:smiths:mastr")
    return ada


def test_adding_someone_who_stands_higher_leaves_them_so_and_says_it(game, admin, smiths):
    bo, page = game.account(key="bo"), admin.open("group/", name="smiths")
    done = page.press("Add", add_members="*ada, *bo", title="group:smiths:hand")
    assert re.search("Ada has the title mastr .* keeps it", done.messages())
    assert smiths.permissions.has("group:smiths:mastr") and bo.permissions.has("group:smiths:hand")
    admin.player("permgroup/add smiths:hand = *ada")
    assert smiths.permissions.has("group:smiths:mastr")


@pytest.mark.parametrize("titles", ["hand, master", "hand, warden", "boy, hand, master, elder"])
@pytest.mark.thorough
def test_a_title_that_is_spelled_anew_keeps_its_holders_and_all_that_it_had(
    game, dev, smiths, titles
):
    old, new = "group:smiths:mastr", "group:smiths:" + re.search("master|warden", titles)[0]
    bo, cy = game.account(key="bo"), game.account("group:smiths:hand", key="cy")
    game.thing("vault", locks=f"open:perm({old})")
    (
        permissions.inherit(old, "anvil"),
        permissions.depend("seal", old),
        permissions.grant(smiths, "seal"),
    )
    permissions.set_policy(old, {"entities": True}), permissions.set_label(old, "Boss")
    permissions.add_rule("ingots", [old], ["object"], ["view"]), permissions.deny(bo, old)
    permissions.grant(cy, old, "1h"), permissions.grant(bo, f"grant:{old}")
    before = state()
    asking = dev.open("group/", name="smiths").press("Set the titles", titles=titles)
    assert "mastr is now called" in asking.text("steps") and "vault" in asking.text("uses")
    assert state() == before
    done = asking.press("Confirm")
    assert smiths.permissions.check(new, "anvil", "seal", require_all=True)
    assert cy.permissions.check(new) and cy.permissions.has("group:smiths:hand")
    renamed = {str(each).replace(old, new) for each in before if each[0].kind != "titles"}
    assert {str(each) for each in state() if each[0].kind != "titles"} == renamed
    done.undo()
    assert state() == before


def state():
    people = {f"account:{pk}" for pk in AccountDB.objects.values_list("pk", flat=True)}
    return sorted(fact_tables.portable_facts(people).items(), key=str)


def test_an_admin_who_leads_a_guild_renames_a_title(game, admin, smiths):
    page = admin.open("group/", name="smiths")
    page = page.press("Give", give_permissions="boat", holder="group:smiths:mastr")
    game.thing("vault", locks="open:perm(group:smiths:mastr)")
    asking = page.press("Set the titles", titles="hand, master")
    assert "the title master in the guild smiths" in asking.text("outcomes")
    assert "you can't undo this" in asking.text("steps")
    asking.press("Confirm")
    assert admin.open("group/", name="smiths:mastr").address.endswith("?name=smiths")
    assert smiths.permissions.check("group:smiths:master", "boat", require_all=True)


def test_a_member_with_a_lent_title_has_one_row(game, admin, smiths):
    bo = game.account("group:smiths:hand", key="bo")
    permissions.grant(bo, "group:smiths:mastr", "2h")
    page = admin.open("group/", name="smiths")
    assert re.findall(r"\*bo (.*?) Remove", page.text("members")) == ["mastr then hand 2h for good"]
    page.confirm("Remove *bo")
    assert not bo.permissions.check("group:smiths")


def test_a_timed_leader_and_an_invitations_time_are_shown_and_the_leader_removed(
    game, admin, smiths
):
    bo, page = game.account(key="bo"), admin.open("group/", name="smiths")
    page = page.press("Appoint", add_leaders="*ada", duration="3d")
    page = page.press("Invite", add_members="*bo", duration="2h")
    assert "*ada 3d" in page.text("leaders")
    assert re.search(r"\*bo for 2h once accepted.* 7d", page.text("invited"))
    page.confirm("Remove as leader *ada").press("Withdraw *bo")
    assert not smiths.permissions.check("grant:group:smiths") and not offers_on(bo)


def test_a_description_without_a_label_is_refused_and_kept(admin, smiths):
    page = admin.open("group/", name="smiths").press("Save the label", description="They hammer.")
    assert "needs a label" in page.said("error")[0]
    assert page.buttons["Save the label"]["description"] == ["They hammer."]


def test_the_address_of_a_group_outlives_its_deletion_or_leads_to_the_list(dev, smiths):
    by_number = f"group/{Group.objects.get().pk}/change/"
    assert dev.open(by_number).address.endswith("group/?name=smiths")
    dev.player("permgroup/delete smiths")
    for address in (
        by_number,
        "group/?name=smiths",
        "group/delete/?name=smiths",
        "group/x/change/",
    ):
        page = dev.open(address)
        assert page.address == "/admin/permissions/group/" and page.said("warning")
    dev.player("perm/undo")
    assert "*ada" in dev.open("group/?name=smiths").text("members")
    assert "smiths" in dev.open(by_number).text()


@pytest.mark.parametrize("typed", ["Builder in harbour", "builders IN Harbour", "boat in harbour"])
def test_the_matrix_reads_a_zone_as_the_commands_do(game, dev, typed):
    game.place("Quay", "harbour"), permissions.create_group("dockers")
    page = dev.open("matrix/", names=typed, holders="dockers")
    [box] = re.findall(r'name="tick" value="([^"]*)"', page.html)
    page.confirm("See what would change", tick=[box])
    assert Edge.objects.get().target == typed.lower().split()[0].removesuffix("s") + ";in=harbour"
    assert "Did you mean harbour" in dev.open("matrix/", names="Builder in harbor").text()


def test_a_refused_matrix_keeps_its_ticks(dev):
    permissions.create_group("a"), permissions.create_group("b")
    ticks = ["group:a,group:b", "group:b,group:a"]
    page = dev.open("matrix/", names="group:a, group:b").press("See what would change", tick=ticks)
    assert page.said("error") and sorted(page.buttons["See what would change"]["tick"]) == ticks
