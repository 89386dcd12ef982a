"""The list of people, and the page of one."""

import re

import pytest

import permissions
from permissions.models import Assignment, LogEntry
from tests.support import crowd
from tests.wording import phrases


@pytest.fixture
def ada(game):
    game.place("Orchard", "orchard")
    return game.player("Ada")


def test_the_list_is_searched_and_paged(game, admin):
    crowd.populate(game, 30)
    first, second = (admin.open("people/", accounts=n).text("accounts") for n in (1, 2))
    assert (first.count("*"), second.count("*")) == (25, 7)
    assert "*user0 Player Char0 citizens, A guild, A guild" in first
    found = admin.open("people/", q="CHAR29")
    assert "Char29 *user29" in found.text("characters")
    assert "None" in found.text("accounts")


def test_a_page_shows_all_that_someone_can_do(game, dev, ada):
    permissions.set_titles("smiths", ["hand", "smith", "master"])
    permissions.inherit("group:smiths", ["forge:use", "anvil"])
    permissions.depend("anvil", "hammer")
    permissions.set_policy("group:smiths", {"entities": True})
    permissions.add_rule("ingots", ["forge:use"], ["object"], ["view"])
    permissions.grant(ada.account, "group:smiths:master", "2h")
    permissions.grant(ada.account, "Builder", zone="orchard")
    permissions.grant(ada.char, "boat")
    permissions.deny(ada.char, "forge:use", "1h")
    ada("quell")
    page = dev.person(ada.account)
    for fact in ("Rank Player", "Quelled", "Groups smiths (master)", "Rules ingots"):
        assert fact in page.text("facts")
    assert "forge:use smiths (master) > smiths 2h" in page.text("names")
    assert "Helper Builder orchard for good" in page.text("names")
    assert "anvil needs hammer" in page.text("blocked")
    assert "forge:use Ada 1h" in page.text("denial")
    assert "boat given" in page.text(f"object-{ada.char.pk}-names")
    assert "forge:use" in page.text(f"object-{ada.char.pk}").partition("Lacks")[2]
    assert re.search(r"Ada\D*forge:use\D*1h", page.text("log"))
    assert dev.open(f"people/object/{ada.char.pk}/").address.endswith(f"#object-{ada.char.pk}")


def test_an_admin_gives_extends_takes_and_undoes(admin, ada):
    page = admin.person(ada.account).press("Give", names="Helper", reason="she helps")
    assert ada.account.permissions.has("Helper")
    assert re.fullmatch("Adm[^.]*Helper.", ada.heard())
    entry = LogEntry.objects.last()
    assert (entry.actor_name, entry.reason, entry.trusted) == ("Adm (*adm)", "she helps", False)
    page = page.press("Give", names="Builder", zone="orchard", duration="2d")
    page = page.press("Extend Builder in orchard", more="1d")
    assert "Builder *ada orchard 3d" in page.text("grant")
    page = page.confirm("Take Builder in orchard")
    assert "orchard" not in page.text("grant")
    page.undo()
    assert "Builder *ada orchard 3d" in admin.person(ada.account).text("grant")


def test_an_admin_denies_mutes_and_lifts(admin, ada):
    page = admin.person(ada.account).confirm("Deny", names="boat", duration="until tomorrow")
    page = page.confirm("Mute", duration="for 1h").confirm("Extend mute", more="1h")
    ada.refused("say hi", f"{phrases.MUTED}.* 2 hours")
    page = page.press("Unmute").press("Lift boat")
    assert "You say" in ada("say hi")
    assert page.text("denial") == ""


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"names": "Developer"}, f"{phrases.ABOVE_YOUR_RANK}.*Admin"),
        ({"names": "boat, py"}, f"py.*{phrases.LACKS_IT}"),
        ({"names": "Builder orchard"}, "After Builder can come"),
        ({"names": "Builder", "zone": "orchrd"}, "Did you mean orchard"),
        ({"names": "boat", "duration": "3"}, "no duration"),
        ({"names": "boat for 1d", "duration": "2d"}, "once"),
        ({"names": " , "}, "Name a permission"),
        ({"names": "b" * 30_000}, "characters at most"),
        ({"names": "boat", "on": "account:1234"}, "changed since"),
    ],
)
def test_a_refusal_names_its_cause_changes_nothing_and_keeps_what_was_typed(
    admin, ada, typed, said
):
    before = LogEntry.objects.count()
    page = admin.person(ada.account).press("Give", **typed)
    assert re.search(said, page.text())
    assert LogEntry.objects.count() == before
    assert page.buttons["Give"]["names"] == [typed["names"]]


def test_a_typo_gets_the_commands_note(dev, ada):
    assert "Did you mean Builder?" in dev.person(ada.account).press("Give", names="Bulder").text()


def test_clearing_shows_what_would_go_and_stay_and_then_does_it(admin, ada):
    permissions.grant(ada.account, ["Builder", "py"])
    permissions.deny(ada.account, "boat")
    asking = admin.open(f"people/{ada.account.pk}/clear/")
    assert "*ada Builder, Helper, py" in asking.text("outcomes")
    assert re.search(r"denial.*boat.*\*ada", asking.text("kept"))
    assert "you can't undo this" in asking.text()
    assert ada.account.permissions.check("Builder")
    assert "Builder" in asking.press("Clear", reason="gone").messages()
    assert ada.account.permissions.all() == ["player"]


def test_nobody_is_offered_a_control_that_they_may_not_use(game, as_staff, admin, dev, ada):
    permissions.grant(ada.account, ["py", "boat"], "1d")
    page = admin.person(ada.account)
    assert {*page.buttons} == {
        *("Give", "Deny", "Mute", "Appoint", "Hand over"),
        *("Take Player", "Take boat", "Extend boat"),
    }
    assert "clear/" in page.links
    above = admin.person(dev.player.account)
    assert not above.buttons
    assert not [link for link in above.links if link.endswith(("clear/", "undo/"))]
    assert not as_staff("Bob", "Builder", "perm").open(f"people/object/{ada.char.pk}/").buttons
    forged = {"do": "give", "names": "boat", "on": f"account:{dev.player.account.pk}"}
    assert "is above yours" in admin.post(above.address, forged).text()
    assert admin.post(f"people/{dev.player.account.pk}/clear/", {}).status == 403
    assert dev.player.account.permissions.all() == ["developer"]


def test_a_change_that_was_undone_offers_no_second_undo(admin, ada):
    page = admin.person(ada.account).press("Give", names="boat")
    given = LogEntry.objects.last().pk
    assert re.search("boat.*Ada", page.undo().messages())
    assert not ada.account.permissions.has("boat")
    assert f"/admin/permissions/logentry/{given}/undo/" not in admin.person(ada.account).links
    assert "was undone already" in admin.open(f"logentry/{given}/undo/").text()


@pytest.mark.parametrize(
    "back", ["https://elsewhere.example/", "//elsewhere.example/admin/permissions/"]
)
def test_an_undo_leads_back_only_to_a_page_of_ours(admin, ada, back):
    admin.person(ada.account).press("Give", names="boat")
    done = admin.open(f"logentry/{LogEntry.objects.last().pk}/undo/").press("Undo", back=back)
    assert done.address.startswith("/admin/permissions/")


def test_each_way_to_change_someone_asks_for_the_edit_lock_as_perm_does(as_staff, ada):
    builder = as_staff("Bob", "Builder", "perm", "grant:boat")
    permissions.grant(ada.account, "Helper", "1h")
    typed = {"who": "*ada", "name": "Builder", "duration": "1h"}
    row = Assignment.objects.get().pk
    for page in (
        builder.post("assignment/add/", typed),
        builder.post(f"assignment/{row}/delete/", {"post": "yes"}),
        builder.post(
            "assignment/", {"do": "delete", "ticked": f"grant account:{ada.account.pk} helper"}
        ),
        builder.open(f"people/object/{ada.char.pk}/").press("Give", names="Helper"),
    ):
        assert "not allowed to edit" in page.text()
    assert Assignment.objects.get().name == "helper"
    builder.open(f"people/object/{ada.char.pk}/").press("Give", names="boat")
    assert ada.char.permissions.check("boat")


def test_extending_neither_shortens_nor_brings_back(admin, ada):
    permissions.grant(ada.account, "boat", "30d")
    page = admin.person(ada.account)
    assert "how much longer" in page.press("Extend boat", more="until tomorrow").text()
    permissions.revoke(ada.account, "boat")
    assert "changed since" in page.press("Extend boat", more="2d").text()
    assert not ada.account.permissions.check("boat")


def test_nobody_is_offered_a_denial_that_they_could_not_lift_or_a_rooms_mute(game, admin, dev):
    assert {"Deny", "Mute"}.isdisjoint(admin.person(admin.player.account).buttons)
    assert "Mute" not in dev.open(f"people/object/{game.room.pk}/").buttons


def test_what_the_games_code_provides_is_not_shown_as_given_for_good(dev, ada):
    permissions.provide("boat:afloat", lambda who, session: True)
    shown = dev.open(f"people/{ada.account.pk}/").text("names")
    assert re.search(r"boat:afloat the game's code .*while the game's code says so", shown)
