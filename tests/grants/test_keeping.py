"""`evennia permissions keep`."""

import pytest
from django.core.management import CommandError

import permissions
from permissions.files.exporting import export
from tests.files.conftest import command
from tests.support.state import stored


def test_what_people_have_for_good_becomes_evennias_tags_and_can_be_undone(game):
    ada, dev = game.player("Ada"), game.player("Dev", "Developer")
    dev("permit/open approved")
    ada("permit/ask approved")
    dev("permit/approve Ada = approved")
    permissions.set_titles("bakers", ["hand", "warden"])
    permissions.inherit("group:bakers:hand", "oven:use")
    permissions.grant(ada.char, "group:bakers:warden")
    before = export()
    said = command("keep", "Approved", "group:bakers", "oven:use")
    kept = {"player", "approved", "group:bakers", "group:bakers:warden", "oven:use"}
    assert {*ada.char.permissions.all()} == kept
    assert ada.account.permissions.all() == ["player"]
    assert command("keep", "approved").startswith("Nothing to change")
    dev(said[said.index("perm/undo") :].strip())
    assert export() == before


def test_what_an_account_has_is_not_copied_to_its_characters(game):
    ada = game.player("Ada")
    permissions.inherit("group:cooks", "oven:use")
    permissions.grant(ada.account, "group:cooks")
    command("keep", "oven:use")
    assert ada.account.permissions.has("oven:use") and not ada.char.permissions.has("oven:use")


def test_nothing_that_is_timed_zoned_denied_or_provided_is_made_permanent(game):
    people = {key: game.player(key).char for key in ("Ada", "Bo", "Cy", "Di", "Ed")}
    people["Cy"].location.tags.add("fair", category="zone")
    permissions.inherit("group:cooks", "oven:use")
    permissions.provide("warm", lambda who, session: who == people["Ed"])
    permissions.inherit("warm", "oven:use")
    permissions.grant(people["Ada"], "group:cooks")
    permissions.grant(people["Bo"], "group:cooks", "1h")
    permissions.grant(people["Cy"], "group:cooks", zone="fair")
    permissions.grant(people["Di"], "group:cooks")
    permissions.deny(people["Di"], "oven:use")
    assert people["Ed"].permissions.check("oven:use")
    command("keep", "oven:use")
    assert [key for key, who in people.items() if who.permissions.has("oven:use")] == ["Ada"]


@pytest.mark.parametrize("name", ["ovn:use", "oven:*", "command:look", "user:1", "lit", "a,b"])
def test_what_can_not_be_kept_is_named_and_nothing_is_changed(game, name):
    permissions.inherit("group:cooks", ["oven:use", "oven:*", "lit", "fuel"])
    permissions.depend("lit", "fuel")
    permissions.grant(game.player("Ada").char, "group:cooks")
    before = stored()
    with pytest.raises(CommandError) as refusal:
        command("keep", "oven:use", name)
    assert name in str(refusal.value) and refusal.value.returncode == 2
    assert stored() == before


@pytest.mark.parametrize("denied", ["oven:use", "oven:*", "group:cooks", "group:cooks:chef"])
@pytest.mark.parametrize("options", [(), ("--accounts",)])
def test_a_denied_character_does_not_get_it_through_its_account(game, denied, options):
    ada, twin = game.player("Ada"), game.player("Twin").char
    twin.account.characters.remove(twin)
    twin.account = None
    ada.account.characters.add(twin)
    permissions.set_titles("cooks", ["hand", "chef"])
    permissions.inherit("group:cooks:hand", "oven:use")
    permissions.grant(ada.account, "group:cooks:chef")
    permissions.deny(ada.char, denied, "1h")
    assert command("keep", "oven:use", *options).splitlines()[1].endswith("left out: Ada")
    tagged = [who for who in (ada.account, ada.char, twin) if who.permissions.has("oven:use")]
    assert tagged == [twin]


def test_what_a_wildcard_covers_can_be_kept(game):
    ada = game.player("Ada")
    permissions.grant(ada.char, "cellar:*")
    command("keep", "cellar:red")
    assert ada.char.permissions.has("cellar:red")


def test_a_rank_is_kept_for_whom_a_group_brings_it_and_not_for_higher_ranks(game):
    ada, admin = game.player("Ada"), game.player("Al", "Admin")
    permissions.inherit("group:masons", "Builder")
    permissions.grant(ada.account, "group:masons")
    command("keep", "Builder")
    assert ada.account.permissions.has("Builder")
    assert not (admin.account.permissions.has("Builder") or admin.char.permissions.has("Builder"))


def test_a_characters_guild_can_go_to_its_account_after_a_dry_run(game):
    ada = game.player("Ada")
    permissions.set_titles("cooks", ["hand", "chef"])
    permissions.grant(ada.char, "group:cooks:chef")
    before = stored()
    assert "+ grant *ada group:cooks" in command("keep", "group:cooks", "--accounts", "--dry-run")
    assert stored() == before
    with pytest.raises(CommandError, match="group:cooks"):
        command("keep", "cooks")
    command("keep", "group:cooks", "--accounts")
    assert ada.account.permissions.has("group:cooks")
