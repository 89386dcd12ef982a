"""The pages that only answer, the ways to them, and whom they show."""

import re

import pytest

import permissions
from permissions.models import Rule
from tests.support import crowd
from tests.support.pages import crawl
from tests.wording import phrases


def test_a_names_page_says_who_passes_who_may_give_and_what_uses_it(game, admin):
    game.place("Orchard", "orchard")
    permissions.create_group("smiths")
    permissions.inherit("group:smiths", "forge:use")
    permissions.depend("anvil", "forge:use")
    permissions.add_rule("ingots", ["forge:use"], ["object"], ["view"])
    door = game.thing("door", locks="open:perm(forge:use)")
    ada = game.player("Ada", "Player", "group:smiths")
    permissions.grant(game.account(key="zoe"), "forge:use", zone="orchard")
    permissions.deny(game.account("group:smiths", key="bo"), "forge:use")
    game.account("grant:forge:*", key="cy")
    page = admin.open("names/", name="Forge:Use")
    assert "Why *ada account ada > group:smiths > forge:use In all" in page.text("audience")
    assert "*zoe forge:use in the zone orchard" in page.text("zoned")
    assert "*bo" in page.text("denied")
    assert re.search(rf"By right \*cy You No: .*{phrases.LACKS_IT}", page.text("givers"))
    for use in ("Rule ingots", "Comes with smiths", "Needed by anvil"):
        assert use in page.text("uses")
    assert "open:perm(forge:use) 1 door" in page.text("locks")
    for target in (
        f"people/{ada.account.pk}/",
        f"people/object/{door.pk}/",
        "group/?name=smiths",
        "names/?name=anvil",
    ):
        assert f"/admin/permissions/{target}" in page.links
    assert "Did you mean forge:use?" in admin.open("names/", name="forge:uze").text()
    assert "equals sign" in admin.open("names/", name="a=b").text()
    assert admin.open("names/", name="*ada").address.endswith(f"people/{ada.account.pk}/")


def test_the_explorer_answers_who_can_and_draws_a_part_of_a_large_graph(game, dev):
    for number in range(200):
        permissions.inherit(f"group:g{number}", [f"craft{number}", "vote"])
    game.thing("gate", locks="traverse:perm(craft7)")
    game.account("group:g7", key="ada")
    assert (
        "*ada account ada > group:g7 > craft7" in dev.open("explorer/", what="gate/traverse").text()
    )
    drawn = {q: dev.open("explorer/", around=q).html.count("<rect") for q in ("", "craft7", "vote")}
    assert drawn == {"": 6, "craft7": 2, "vote": 61}
    assert "are not drawn: 140" in dev.open("explorer/", around="vote").text()


def test_a_rules_page_previews_what_is_saved_and_what_is_typed(game, dev, admin):
    game.thing("crate"), game.thing("safe")
    permissions.add_rule("docks", ["Helper"], ["object"], ["view"], {"key": "crate"})
    address = f"rule/{Rule.objects.get().pk}/change/"
    for browser in (dev, admin):
        assert "matches these objects (1): crate" in browser.open(address).text()
    assert not admin.open(address).buttons
    shown = dev.open(address).press("Preview", other_holders="Helpr", value="safe").text()
    assert "matches these objects (1): safe" in shown
    assert "Did you mean Helper?" in shown
    assert Rule.objects.get().constraints == {"key": "crate"}


@pytest.mark.parametrize(
    ("page", "typed"),
    [
        ("group", {"name": "g", "give_permissions": "Bulder"}),
        ("edge", {"source": "Player", "kind": "inherit", "target": "Bulder"}),
        ("label", {"name": "Bulder", "locale": "en", "text": "x"}),
        ("assignment", {"who": "*dev", "name": "Bulder", "duration": "1h"}),
        ("policy", {"holder": "Bulder", "data": '{"entities": true}'}),
        ("rule", {"name": "r", "holders": "Bulder", "types": "room", "actions": "view"}),
    ],
)
def test_each_form_suggests_and_gives_the_note_on_a_typo(dev, page, typed):
    assert "data-suggest" in dev.open(f"{page}/add/").html
    assert "Did you mean Builder?" in dev.post(f"{page}/add/", typed).text()


def test_boxes_suggest_what_may_be_used_and_give_notes(game, admin):
    game.place("Orchard", "orchard")
    game.player("Dora")
    for kind, typed, suggestions, note in (
        ("name", "deve", ["Developer"], ""),
        ("givable", "deve", [], "no lock, command or group uses"),
        ("givable", "boat, builde", ["boat, Builder"], ""),
        ("givable", "Developer", [], "it is above your rank"),
        ("givable", "Bulder", [], "Did you mean Builder?"),
        ("name", "a=b", [], "equals sign"),
        ("people", "*adm,dor", ["*adm,*dora", "*adm,Dora"], ""),
        ("person", "*dor", ["*dora"], ""),
        ("person", "nobody", [], "No account or character"),
        ("zone", "or", ["orchard"], ""),
        ("zone", "orchrd", [], "Did you mean orchard?"),
    ):
        found = admin.suggested(kind, typed)
        assert found["suggestions"] == suggestions, typed
        assert note in " ".join(found["notes"]) if note else not found["notes"], typed


@pytest.fixture
def village(game):
    """With something of each kind, all of it in markup."""
    secret = game.account("Player", key="secretive")
    secret.create_character(key="<u>Open")
    name, user = "<u>name", f"user:{secret.pk}"
    permissions.create_group("<u>g")
    permissions.set_titles("<u>g", ["<u>a", "<u>b"])
    permissions.set_label("group:<u>g", "<u>label", "<u>about")
    permissions.inherit("group:<u>g", name)
    permissions.inherit(user, name)
    permissions.set_policy(user, {"entities": {"area_ids": {"<u>zone": True}}})
    permissions.add_rule(
        "<u>rule", [name, user], ["account", "object"], ["view"], description="<u>d"
    )
    game.place("<u>room", "<u>zone").locks.add(f"enter:perm({name})")
    permissions.grant(secret, ["group:<u>g", "grant:group:<u>g"], reason="<u>secretive asked")
    permissions.grant(secret, name, "1h", zone="<u>zone")
    permissions.deny(secret, "action:speak", by=game.account("Developer", key="secretboss"))
    return secret


@pytest.mark.thorough
def test_every_link_leads_to_a_page_on_which_markup_stays_text(dev, village):
    pages = crawl(dev)
    assert {address: page.status for address, page in pages.items() if page.status != 200} == {}
    assert [address for address, page in pages.items() if "<u>" in page.html] == []
    assert sum("&lt;u&gt;" in page.html for page in pages.values()) > 20


@pytest.mark.thorough
def test_a_lower_rank_sees_only_those_whom_it_may_examine(as_staff, village):
    builder = as_staff("Bob", "Builder", "perm")
    pages = crawl(builder)
    pages |= {q: builder.open("logentry/", q=q) for q in ("secr", "asked", "mute")}
    assert {address: page.status for address, page in pages.items() if page.status != 200} == {}
    assert [a for a, page in pages.items() if re.search("secret(ive|boss)", page.html)] == []
    for hidden in ("secretive", "secretboss", "asked"):
        assert "someone" not in builder.open("logentry/", q=hidden).text()
    assert builder.open("logentry/", by="*secretboss").text("log") == ""
    assert "someone muted someone" in builder.open("logentry/", q="mute").text("log")
    assert "*bob" in pages["/admin/permissions/people/"].text()
    assert "<u>Open someone" in pages["/admin/permissions/people/"].text("characters")
    assert (
        "<u>Open its account > <u>name"
        in pages["/admin/permissions/names/?name=%3Cu%3Ename"].text()
    )
    assert builder.suggested("person", "secr")["suggestions"] == []
    assert builder.suggested("name", "*secr")["suggestions"] == []
    assert builder.suggested("person", "open")["suggestions"] == ["<u>Open"]
    hidden, absent = builder.person(village), builder.open("people/99999999999999999999/")
    assert (hidden.status, hidden.text()) == (403, absent.text())


def test_a_lower_ranks_list_reaches_past_all_who_are_hidden(game, as_staff):
    crowd.populate(game, 120)
    assert "*zed" in as_staff("Zed", "Builder", "perm").open("people/").text("accounts")


@pytest.mark.parametrize("page", ["", "people/", "people/1/", "names/", "matrix/", "suggest/"])
def test_the_pages_need_staff_status_and_perm(game, client, as_staff, page):
    assert as_staff("Adm", "Admin", djangos=True).open(page).status == 403
    dev = as_staff("Dev", "Developer")
    dev.player("quell")
    assert dev.open(page).status == 403
    client.force_login(game.account("Developer"))
    assert "/login/" in client.get(f"/admin/permissions/{page}").url


def test_evennias_pages_link_to_ours_for_those_who_may_open_them(game, as_staff):
    ada = game.player("Ada")
    pages = {
        "/admin/": "people/",
        f"/admin/accounts/accountdb/{ada.account.pk}/change/": f"people/{ada.account.pk}/",
        f"/admin/objects/objectdb/{ada.char.pk}/change/": f"people/object/{ada.char.pk}/",
    }
    dev, other = as_staff("Dev", "Developer", djangos=True), as_staff("Adm", "Admin", djangos=True)
    for theirs, ours in pages.items():
        assert f"/admin/permissions/{ours}" in dev.open(theirs).links
        assert "/admin/permissions/" not in other.open(theirs).html
    assert "/admin/permissions/" in dev.open("/admin/objects/objectdb/").links
    assert "/admin/permissions/" in dev.open("/admin/django/").links
    menu = re.search('<nav id="permissions-menu".*?</nav>', dev.open("people/").html, re.DOTALL)[0]
    assert " ".join(re.findall(r">(\w+)</a>", menu)) == (
        "Today People Staff Roles Groups Zones Permissions Log Advanced"
    )


def test_the_pages_speak_the_readers_language(dev):
    dev.player("permgroup/language zh")
    for page, word in (
        ("people/", "账户"),
        ("matrix/", "矩阵"),
        ("rule/add/", "规则"),
        ("group/", "用户组"),
    ):
        assert word in dev.open(page).text()


def test_in_a_large_game_what_asks_about_everyone_is_a_link_away(game, dev, monkeypatch):
    game.account("boat", key="ada")
    monkeypatch.setattr("permissions.web.admin.serving._MANY", 2)
    page = dev.open("names/", name="boat")
    assert (page.text("audience"), page.links.count("?name=boat&whole=audience")) == ("", 1)
    assert "*ada" in dev.open("names/", name="boat", whole="audience").text("audience")


def test_a_form_that_is_out_of_date_does_not_enable_a_rule_again(dev):
    permissions.add_rule("docks", ["Helper"], ["object"], ["view"])
    stale = dev.open("rule/", name="docks").press("Save", description="first")
    dev.player("permrule/disable docks")
    assert "changed since" in stale.press("Save", description="second").text()
    assert list(Rule.objects.values_list("description", "enabled")) == [("first", False)]


def test_a_name_is_looked_up_in_a_zone(game, admin):
    game.place("Orchard", "orchard")
    permissions.grant(game.account(key="ann"), "Builder", zone="orchard")
    page = admin.open("names/", name="Builder in orchard")
    assert "*ann" in page.text("audience")
    assert "You Yes." in page.text("givers")


@pytest.mark.parametrize(
    "limit",
    [
        "audit.log_search.MOST_SEARCHED",
        "audit.log_search.MOST_READ",
        "web.admin.pages.log._PER_PAGE",
    ],
)
def test_a_search_of_the_log_goes_on_where_it_stopped(dev, monkeypatch, limit):
    monkeypatch.setattr(f"permissions.{limit}", 2)
    permissions.inherit("Helper", [f"boat{n}" for n in range(5)])
    found, onward = [], ["logentry/?q=boat"]
    while onward:
        page = dev.open(onward[0])
        found += re.findall(r"boat(\d)", page.text())
        onward = re.findall(r'href="([^"]*)">Older entries', page.html.replace("&amp;", "&"))
    assert found == list("43210")


def test_the_log_does_not_name_a_hidden_account_by_a_right_over_it(game, as_staff):
    builder, hidden = as_staff("Bob", "Builder", "perm"), game.account(key="zebulon")
    permissions.grant(builder.player.account, f"grant:user:{hidden.pk}")
    page = builder.open("logentry/")
    assert f"grant%3Auser%3A{hidden.pk}" in page.html
    assert "zebulon" not in page.html.lower()
