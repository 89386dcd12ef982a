"""What holds for every action, and the cases in which two ways of doing one job had differed."""

import re

import evennia
import pytest
from django.core.management import call_command
from django.test import Client

import permissions
from permissions.models import Group, LogEntry, Offer
from tests.support.pages import Browser
from tests.wording import phrases


@pytest.fixture
def dev(game):
    game.player("Bob")
    permissions.create_group("testers")
    return game.player("Dev", "Developer")


@pytest.fixture
def browser(dev):
    dev.account.is_staff = True
    dev.account.save()
    return Browser(Client(), dev)


SETUP = [
    "perm *bob = boat",
    "perm/deny *bob = oar",
    "permgroup/titles testers = hand, master",
    "permgroup/add testers = *bob",
    "permgraph/depend a = b",
    "permpolicy/allow Helper = all read",
    "permrule/create all = Helper; object; view",
]
ACTIONS = [
    "perm *bob = key",
    "perm/del *bob = boat",
    "perm/deny *bob = key",
    "perm/deny/del *bob = oar",
    "perm/mute Bob",
    "perm/clear Bob",
    "perm/undo",
    "permit Bob = key",
    "permgraph/inherit Player = command:py",
    "permgraph/depend/del a = b",
    "permgraph/label boat = A boat",
    "permgroup/create cooks = The Cooks",
    "permgroup/delete testers",
    "permgroup/invite testers = *dev",
    "permgroup/promote testers = Bob",
    "permgroup/titles testers = hand",
    "permpolicy/set Helper = admin",
    "permpolicy/remove Helper = all",
    "permrule/disable all",
    "permrule/delete all",
    "lock here = get:all()",
    "quell",
]


@pytest.mark.parametrize("line", ACTIONS)
def test_every_action_is_one_line_of_the_security_log(dev, security_log, line):
    for each in SETUP:
        dev(each)
    security_log.clear()
    dev(line)
    [written] = security_log
    assert re.search(r"\(Caller: .*\*dev.*, IP: .*127.0.0.1", written)


def test_the_security_log_has_only_what_a_person_really_changed(dev, security_log, tmp_path):
    bob = evennia.search_account("bob")[0]
    dev("perm/try *bob = boat")
    dev("perm/del *bob = boat")
    dev("perm *bob = boat, client:ssl")
    permissions.grant(bob, "oar")
    with pytest.raises(KeyError), permissions.guarded(permissions.Context(), "change", bob):
        permissions.grant(bob, "key", by=dev.account)
        raise KeyError
    assert security_log == []
    permissions.revoke(bob, "oar", by=dev.account)
    (tmp_path / "file.yaml").write_text("format: 1\ngroups: [cooks]")
    call_command("permissions", "import", str(tmp_path / "file.yaml"))
    took, created = security_log
    assert re.search(r"oar.*\*bob.*\(Caller: \*dev, IP", took)
    assert re.search(r"group:cooks.*\(Caller: the command line", created)


def test_the_group_page_removes_the_account_of_a_character_that_is_named(game, browser):
    dora = game.player("Dora", "Player", "group:testers")
    address = f"group/{Group.objects.get().pk}/change/"
    browser.post(address, {"do": "others", "remove_others": "Dora", "post": "yes"})
    assert not dora.char.permissions.check("group:testers")


@pytest.mark.parametrize(
    "take",
    [
        lambda who: permissions.revoke(who, "house"),
        lambda who: who.permissions.remove("house"),
        lambda who: who.permissions.batch_remove("house"),
        lambda who: who.permissions.clear(),
    ],
    ids=["revoke", "remove", "batch_remove", "clear"],
)
def test_taking_a_name_withdraws_its_offer(game, take):
    tommy, bea = game.player("Tommy", "Player", "grant:house"), game.player("Bea", "Builder")
    tommy("permit Bea = house")
    assert Offer.objects.exists()
    take(bea.char)
    bea.refused("permit/accept house", phrases.NO_OFFER)


def test_a_rule_held_in_a_zone_lets_its_holder_add_there(game):
    orchard, dora = game.place("Orchard", "orchard"), game.player("Dora")
    permissions.add_rule("plant", ["gardener"], ["object"], ["add"])
    permissions.grant(dora.account, "gardener", zone="orchard")
    with permissions.guarded(dora.char, "add", evennia.DefaultObject):
        tree = game.thing("tree", location=orchard)
    assert dora.char.permissions.check_object(tree, "add")
    with pytest.raises(permissions.Unauthorized), permissions.guarded(dora.char, "add"):
        game.thing("weed")
    assert not evennia.search_object("weed")


def test_holdings_follow_a_provided_name(game):
    ada = game.account()
    permissions.provide("forge:lit", lambda who, session: True)
    permissions.inherit("forge:lit", "warm")
    assert ("forge:lit", "warm") in [each.path for each in permissions.holdings(ada)]


def test_no_reason_keeps_a_change_from_being_undone(game, dev):
    ada = game.account("boat")
    permissions.revoke(ada, "boat", reason="deleted")
    dev(f"perm/undo {LogEntry.objects.last().pk}")
    assert ada.permissions.check("boat")


def test_a_rule_does_not_get_back_a_holder_who_was_deleted(game, dev):
    ada = game.account()
    permissions.add_rule("hers", [f"user:{ada.pk}"], ["object"], ["view"])
    ada.delete()
    dev.refused(f"perm/undo {LogEntry.objects.filter(kind='rule').last().pk}", phrases.OWNER_GONE)


def test_a_session_stands_for_its_character_also_when_warnings_are_logged(game, caplog):
    ada = game.player("Ada")
    with caplog.at_level("INFO", "permissions"):
        assert permissions.grant(ada.session, "command:py")
    assert ada.char.permissions.has("command:py")
    assert re.search("Warning.*command:py", caplog.text)


def test_an_import_leaves_its_security_line_in_a_file(game, settings, tmp_path):
    settings.LOG_DIR, file = tmp_path, tmp_path / "file.yaml"
    file.write_text("format: 1\ngroups: [cooks]")
    call_command("permissions", "import", str(file), "--dry-run")
    assert not (tmp_path / "permissions.log").exists()
    call_command("permissions", "import", str(file))
    permissions.create_group("smiths", by=game.account("Developer"))
    [line] = (tmp_path / "permissions.log").read_text().splitlines()
    assert re.search(r"\[SS\] Permissions: .*group:cooks.*\(Caller: the command line", line)


def test_the_group_page_keeps_the_title_of_a_member_who_is_added_again(game, dev, browser):
    dev("permgroup/titles testers = hand, master")
    dora = game.player("Dora", "Player", "group:testers:master")
    page = browser.open(f"group/{Group.objects.get().pk}/change/")
    assert "already" in page.press("Add", add_members="*dora").messages()
    assert dora.char.permissions.check("group:testers:master")


@pytest.mark.parametrize(
    ("address", "typed", "shown"),
    [
        ("label/add/", {"name": "boat", "locale": "en"}, "Type the label"),
        ("edge/add/", {"source": "Player", "kind": "inherit", "target": "Admin"}, phrases.CIRCLE),
        (
            "rule/add/",
            {
                "name": "r",
                "holders": "Builder",
                "types": "object",
                "actions": "view",
                "do": "preview",
            },
            phrases.ONLY_A_PREVIEW,
        ),
    ],
)
def test_a_form_that_is_shown_again_claims_no_outcome(browser, address, typed, shown):
    page = browser.post(address, typed)
    assert re.search(shown, page.text())
    assert not re.search(phrases.SO_ALREADY, page.html)


@pytest.mark.parametrize(
    ("heir", "in_orchard", "may"),
    [(None, True, True), ("Builder", True, True), ("Admin", True, False), (None, False, False)],
)
def test_why_and_who_tell_whether_a_zone_builder_may_use_a_switch(game, dev, heir, in_orchard, may):
    orchard, dora = game.place("Orchard", "orchard"), game.player("Dora")
    permissions.grant(dora.account, "Builder", zone="orchard")
    if heir:
        permissions.inherit(heir, "command:create:option:drop")
    if in_orchard:
        dora.char.location = orchard
    assert dev("perm/why Dora = command:create/drop").startswith("ALLOWED") is may
    assert (dora.char in permissions.holders("command:create:option:drop")) is may
    dora("create/drop hay")
    assert bool(evennia.search_object("hay")) is may
