"""The front page, a moderator's pages, and those of the staff, of roles and of zones."""

import re

import evennia
import pytest
from django.test import Client
from twisted.internet import reactor

import permissions
from permissions.storage import usage
from tests.support.pages import Browser, crawl
from tests.support.staffed import log_in


def browsing(player):
    player.account.is_staff = True
    player.account.save()
    return Browser(Client(), player)


@pytest.fixture
def mia(staffed):
    return browsing(staffed.mia)


@pytest.fixture
def adm(staffed):
    return browsing(staffed.adm)


def test_the_front_page_has_the_days_work_with_its_buttons(staffed, clock):
    staffed.dev("permit/open Helper"), staffed.bea("dig Cellar")
    clock(91 * 86_400)
    staffed.troll("permit/ask Helper for 2h because I know the ropes")
    staffed.mia("jail troll for 1d because griefing"), staffed.troll("appeal It was my cat")
    staffed.adm("role bea = guide from tomorrow for 2d"), staffed.adm("role bea = moderator for 9d")
    page = (adm := browsing(staffed.adm)).open("")
    assert "*troll the rank Helper for 2h I know the ropes" in page.text("requests")
    assert "*troll time in jail It was my cat" in page.text("appeals")
    assert "*troll Jailed 1d griefing" in page.text("sanctions")
    assert re.findall(r"UTC \*bea (\w+) the role (\w+)", page.text("week")) == [
        ("gets", "guide"),
        ("loses", "guide"),
    ]
    assert "*sam the role storyteller" in page.text("unused") and "*mia" not in page.text("unused")
    assert re.search(r"\*mia jailed \*troll for 1d griefing", page.text("log"))
    page = page.press("Release *troll").press("Approve *troll Helper", duration="1h")
    assert not permissions.sanctions(staffed.troll.account)
    assert "1h" in adm.person(staffed.troll.account).text("grant")
    assert "No appeal" in page.text("appeals") and "No request" in page.text("requests")


def test_an_appeal_that_is_turned_down_waits_no_more_and_they_are_told_why(game, staffed, mia):
    staffed.mia("mute troll for 1d because spam"), staffed.troll("appeal It was my cat")
    staffed.troll("quit")
    page = mia.open("").press("Turn down *troll", reason="cats can't type")
    assert "No appeal" in page.text("appeals") and "Muted" in page.text("sanctions")
    assert "turned down your appeal: cats can't type" in log_in(game, staffed.troll)
    assert "turned down Troll's appeal" in staffed.mia("record troll")
    staffed.troll.refused("appeal Please", "once an hour")


def test_answering_a_request_that_has_been_answered_says_by_whom(staffed, adm):
    staffed.dev("permit/open Helper"), staffed.troll("permit/ask Helper")
    page = adm.open("")
    staffed.dev("permit/refuse troll = Helper")
    assert "*dev refused *troll's request" in page.press("Approve *troll Helper").said("error")[0]


def test_an_appeal_still_waits_when_another_sanction_is_added(staffed, mia):
    staffed.mia("mute troll for 1d"), staffed.troll("appeal It was my cat")
    staffed.mia("jail troll for 1h")
    assert "It was my cat" in mia.open("").text("appeals")
    assert "No appeal" in mia.open("").press("Unmute *troll").text("appeals")


def test_character_approval_is_set_up_in_the_browser_alone(game, dev):
    ada, bo = game.player("Ada"), game.player("Bo")
    page = dev.open("roles/").press("Create", name="approver").press("Give", names="give approved")
    page.press("Appoint", who="Bo")
    assert (
        "Close to requests" in dev.open("names/", name="approved").press("Open to requests").buttons
    )
    ada("permit/ask approved"), bo("permit/approve Ada = approved")
    assert ada.char.permissions.check("approved")


@pytest.mark.thorough
def test_a_moderator_does_their_job_and_sees_nothing_else(game, staffed, mia):
    game.account(key="bystander")
    staffed.adm("warn troll because rude"), staffed.dev("mute bea for 1h")
    page = mia.open("people/", q="troll")
    assert {*page.buttons} == {"Warn", "Mute", "Jail", "Ban", "Withdraw warning"}
    assert "someone warned *troll rude" in page.text("record")
    assert "within 7 days" in page.press("Ban", duration="8d").said("error")[0]
    assert "needs a reason" in page.press("Warn").said("error")[0]
    asking = page.press("Jail", duration="1d", reason="griefing")
    assert "*troll freedom" in asking.text("outcomes")
    assert "Jailed 1d griefing" in asking.press("Confirm").text("sanctions")
    reactor.runUntilCurrent()
    assert staffed.troll.char.location == staffed.cell
    pages = crawl(mia)
    assert {page.status for page in pages.values()} == {200}
    assert {re.sub(r"\d+", "N", address) for address in pages} == {
        f"/admin/permissions/{page}" for page in ("", "people/", "people/N/")
    }
    assert not [
        a for a, page in pages.items() if re.search(r"(?i)\b(bea|adm|dev|bystander)\b", page.text())
    ]
    for closed in (
        "staff/",
        "roles/",
        "group/",
        "zones/",
        "names/",
        "logentry/",
        "rule/",
        "suggest/",
    ):
        assert mia.open(closed).status == 403
    higher, absent = mia.person(staffed.bea.account), mia.open("people/9999/")
    assert (higher.status, higher.text()) == (403, absent.text())
    assert mia.open("people/", q="bea").messages() == mia.open("people/", q="nosuch").messages()
    for do in ("give", "appoint", f"impose ban account:{staffed.bea.account.pk}"):
        forged = {
            "do": do,
            "names": "Helper",
            "role": "group:guide",
            "duration": "1h",
            "post": "yes",
        }
        assert mia.post(page.address, forged).said("error")
    staffed.adm("role/del mia = moderator")
    assert mia.open("").status == 403


def test_an_approver_sees_their_requests_and_nobody_else(staffed):
    staffed.dev("permit/open approved"), staffed.dev("perm *sam = grant:approved")
    staffed.troll("permit/ask approved"), staffed.dev("mute bea for 1h")
    sam = browsing(staffed.sam)
    page = sam.open("")
    assert "bea" not in page.text().lower() and not page.text("log")
    assert sam.open("people/").status == sam.person(staffed.troll.account).status == 403
    forged = sam.post("", {"do": f"approve account:{staffed.bea.account.pk} approved"})
    assert forged.said("error") and "bea" not in forged.text().lower()
    page.press("Approve Troll approved")
    assert staffed.troll.char.permissions.check("approved")


def test_a_builder_sees_that_a_character_is_muted_and_not_whose_it_is(game, as_staff):
    builder = as_staff("Bob", "Builder", "perm", "grant:action:speak")
    account = game.account(key="zebulon")
    character = account.create_character(key="Rose")[0]
    page = builder.open(f"people/object/{character.pk}/")
    asking = page.press("Mute", duration="2h", reason="zebulon again")
    done = asking.press("Confirm")
    assert done.text("sanctions").startswith("Sanctions in force What Time left Muted 2h")
    again = done.press("Unmute")
    forged = builder.post(page.address, {"do": f"release mute object:{character.pk}"})
    assert not any("zebulon" in each.text().lower() for each in (asking, done, again, forged))


def test_no_reply_or_refusal_names_a_hidden_account(game, as_staff):
    admin, hidden = as_staff("Adm", "Admin", "perm"), game.account("Developer", key="zeb ulon")
    hidden.locks.add("examine:false()")
    user = f"user:{hidden.pk}"
    (
        permissions.grant(admin.player.account, f"grant:{user}"),
        permissions.set_policy(user, {"entities": True}),
    )
    permissions.grant(lower := game.account(key="zeb ulon's son"), "group:rowers")
    (
        lower.locks.add("examine:false()"),
        permissions.grant(admin.player.account, "grant:group:rowers"),
    )
    pages = [
        admin.open("group/", name="rowers").press("Add", add_members=f"*#{lower.pk}"),
        admin.post("edge/add/", {"source": user, "target": "Helper"}),
        admin.post("label/add/", {"name": user, "locale": "en", "text": "x"}),
        admin.person(admin.player.account).press("Give", names=user),
        admin.person(admin.player.account).press(f"Take grant:{user}"),
        admin.open("policy/", holder=user),
        admin.open("names/", name=f"grant:{user}"),
        admin.open("explorer/", what=user, around=user),
        admin.open("explorer/", who="*adm", what=user),
        admin.open("suggest/", kind="givable", q=user),
    ]
    assert [page.address for page in pages if "zeb ulon" in page.html.lower()] == []


def test_the_staff_are_sorted_by_last_use(staffed, adm, clock):
    for player, line in ((staffed.bea, "dig Cellar"), (staffed.mia, "warn troll because spam")):
        clock(2 * usage.PRECISION)
        player(line)

    def order(sort):
        names = re.findall(
            r'<tr><td data-title="Who"><a [^>]*>\*(\w+)', adm.open("staff/", sort=sort).html
        )
        return [name for name in names if name in ("bea", "mia", "sam")]

    assert [order(sort) for sort in ("", "used", "unused")] == [
        ["bea", "mia", "sam"],
        ["mia", "bea", "sam"],
        ["sam", "bea", "mia"],
    ]
    assert "*sam the role storyteller in the zone fair for good *adm" in adm.open("staff/").text(
        "staff"
    )


def test_roles_are_set_up_ticked_and_filled(game, as_staff, dev):
    admin, ada = as_staff("Adm", "Admin"), game.player("Ada")
    game.place("Fair", "fair")
    listed = dev.open("roles/").press("Set up")
    assert "guide look up what players have and why 0" in listed.text("roles")
    assert "Set up" not in listed.buttons
    page = admin.open("roles/").follow("guide")
    assert "boot Disconnect a player, who may come back." in page.text("powers")
    page = page.confirm("Save the powers", powers=["power=emit"])
    assert "May emit to rooms and people Appointed by Admin" in page.text("facts")
    page = page.press("Appoint", who="Ada", zone="fair", start="2099-01-01", duration="2d")
    assert "*ada fair from 2099-01-01 00:00 UTC until 2099-01-03" in page.text("holders")
    page = page.press("Appoint", who="Ada").confirm("Dismiss *ada fair")
    assert ada.account.permissions.has("group:guide") and "fair" not in page.text("holders")
    assert "the role guide *ada for good" in admin.person(ada.account).text("role")
    assert page.follow("Delete").press("Delete").address.endswith("/roles/")
    assert not ada.account.permissions.has("group:guide")


def test_a_builder_is_dismissed_and_his_work_handed_over_and_back(game, admin):
    bob, ann = game.player("Bob", "Builder", "house:bob"), game.player("Ann", "Builder")
    bob("create/drop bench")
    bench = evennia.search_object("bench")[0]
    asking = admin.person(bob.account).follow("Dismiss from the staff")
    assert "still name them: 1" in asking.text()
    asking = asking.press("Dismiss").press("Hand over", heir="Ann")
    assert "bench" in asking.text("steps") and bench.access(bob.char, "edit")
    done = asking.press("Confirm")
    assert [bench.access(each.char, "edit") for each in (bob, ann)] == [False, True]
    assert bob.account.permissions.all() == ["house:bob", "player"]
    done.undo()
    assert [bench.access(each.char, "edit") for each in (bob, ann)] == [True, False]


def test_a_zone_has_its_rooms_its_staff_and_its_border(game, staffed, adm):
    for key, start, end in (
        ("gate", staffed.square, staffed.fair),
        ("flap", staffed.fair, staffed.tent),
        ("tunnel", staffed.tent, staffed.cell),
    ):
        game.thing(key, typeclass=evennia.DefaultExit, location=start, destination=end)
    staffed.box.tags.add("fair", "zone")
    permissions.inherit("group:carnies", "stall:use", zone="fair")
    permissions.set_policy("Helper", {"entities": {"area_ids": {"fair": {"read": True}}}})
    permissions.add_rule("stalls", ["Helper"], ["object"], ["view"], {"tag__zone": "fair"})
    assert "fair 2 1" in adm.open("zones/").text("zones")
    page = adm.open("zones/").follow("fair")
    assert re.fullmatch(r"Rooms \(2\) Fair #\d+, Tent #\d+", page.text("rooms"))
    assert "*sam the role storyteller for good" in page.text("people")
    assert page.text("carried").endswith("carnies stall:use Helper read Rule stalls")
    assert re.findall(r"(\w+) #\d+ \w+ #\d+ \w+ #\d+ (in|out)", page.text("border")) == [
        ("tunnel", "out"),
        ("gate", "in"),
    ]
    assert adm.open("zones/", name="nowhere").said("warning")
