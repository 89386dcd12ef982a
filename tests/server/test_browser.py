"""Each page's main job, in a real browser. Set SCREENSHOTS to a folder to keep pictures of all."""

import itertools
import os
import re

import pytest
from playwright.sync_api import expect

from tests.support.chromium import (
    CHROMIUM,
    Tab,
    browsing,
    log_in,
    open_person,
    press,
    shoot,
    suggestions,
)
from tests.support.server import ExampleGame
from tests.wording import phrases

pytestmark = [
    pytest.mark.thorough,
    pytest.mark.server,
    pytest.mark.xdist_group("browsed"),
    pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on the PATH to drive"),
]
# By the name of its picture: an address, and the links to follow from it.
PAGES = {
    "front": ("",),
    "people": ("people/",),
    "person": ("people/?q=*tommy", "*tommy"),
    "clear": ("people/?q=*builder", "*builder", "Clear"),
    "staff": ("staff/",),
    "roles": ("roles/",),
    "role": ("roles/?name=moderator",),
    "groups": ("group/",),
    "group": ("group/?name=smiths",),
    "new-group": ("group/add/",),
    "zones": ("zones/",),
    "zone": ("zones/?name=harbour",),
    "permissions": ("names/",),
    "permission": ("names/?name=Builder",),
    "log": ("logentry/",),
    "entry": ("logentry/3/change/",),
    "advanced": ("advanced/",),
    "matrix": ("matrix/",),
    "explorer": ("explorer/?who=Dora&what=crane cab/control",),
    "policies": ("policy/",),
    "policy": ("policy/?holder=group:dockers",),
    "rules": ("rule/",),
    "rule": ("rule/add/",),
    "timed": ("assignment/",),
    "edges": ("edge/",),
    "labels": ("label/",),
}
_STAFF_STATUS = "py a = evennia.search_account('{}')[0]; a.is_staff = {}; a.save(); print('saved')"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with ExampleGame(tmp_path_factory.mktemp("browsed")) as game:
        yield game
        assert "Traceback" not in game.log()


@pytest.fixture
def page(town):
    with browsing(town) as page:
        yield page


@pytest.fixture(scope="module")
def developer(town):
    return town.login("developer")


def test_an_admin_appoints_a_zone_builder_mutes_and_offboards_him(town, page, developer):
    visitor = town.login("visitor")
    log_in(town, page, "admin")
    page.goto("/admin/")
    page.locator("#permissions").get_by_role("link", name="People").click()
    page.wait_for_url("**/people/")
    page.elsewhere.clear()  # Evennia's own front page asks for Bootstrap
    open_person(page, "*visitor")
    assert "Builder" in suggestions(page, "#give-names", "buil")
    page.fill("#give-names", "Bulder")
    expect(page.locator("#give")).to_contain_text(re.compile("Bulder.*Builder"))
    assert suggestions(page, "#appoint-zone", "har") == ["harbour"]
    page.select_option("#appoint-role", label="Builder")
    page.fill("#appoint-zone", "harbour"), page.fill("#appoint-duration", "7d")
    page.fill("#appoint-reason", "<img src=x onerror=alert(1)> on trial")
    assert "<img src=x onerror=alert(1)> on trial" in press(page, "Appoint")
    assert page.locator("main img").count() == 0
    visitor.expect(re.compile("Admin.*Builder.*harbour"))
    developer("perm/why Visitor = command:dig in harbour", "ALLOWED")
    with page.expect_navigation():
        page.get_by_label("How much longer for Builder in harbour").fill("1d")
        page.keyboard.press("Enter")
    assert re.search(r"harbour\s+(8d|7d 23h)", page.inner_text("#grant"))

    page.fill("#sanction-duration", "1h")
    page.get_by_role("button", name="Mute").dblclick()
    press(page, "Confirm")
    visitor.refused("say hello", f"{phrases.MUTED}.*(1 hour|59 minutes)")
    press(page, "Unmute")
    visitor("say hello", "You say")

    page.get_by_role("link", name="Clear").click()
    assert "Builder in the zone harbour" in page.inner_text("#outcomes")
    press(page, "Clear")
    developer("perm/why Visitor = command:dig in harbour", "DENIED")
    assert page.elsewhere == []


def test_an_admin_founds_a_group_edits_the_matrix_and_undoes_it(town, page):
    tommy = town.login("tommy")
    tommy("staff door", "will not open")
    log_in(town, page, "admin")
    page.goto("/admin/permissions/group/add/")
    page.fill("[name=name]", "wardens")
    page.fill("[name=add_members]", "*tommy")
    assert "Members (1)" in press(page, "Create")

    page.goto("/admin/permissions/matrix/?names=Builder,Developer")
    assert page.get_by_label("group:wardens: Developer").count() == 0
    page.get_by_label("group:wardens: Builder", exact=True).press("Space")
    assert "*tommy\tBuilder, Helper" in press(page, "See what would change")
    press(page, "Cancel")
    expect(page.get_by_label("group:wardens: Builder", exact=True)).to_be_checked()
    press(page, "See what would change")
    tommy("staff door", "will not open")
    press(page, "Confirm")
    tommy("staff door", "Staff Room")
    tommy("out", "Town Square")
    page.locator(".messagelist").get_by_role("link", name="Undo").click()
    press(page, "Undo")
    tommy("staff door", "will not open")


def test_a_moderator_jails_and_answers_an_appeal_and_an_admin_a_request(town, page, developer):
    visitor, tab = town.login("visitor"), Tab(page)
    developer(_STAFF_STATUS.format("dora", True), "saved")
    log_in(town, page, "admin")
    tab.open("roles/", "moderator")
    tab.fill("Appoint", {"who": "Dora"}), tab.press("Appoint")
    log_in(town, page, "dora")
    assert page.inner_text("#permissions-menu").split() == ["Today", "People"]
    page.get_by_label("Account or character").fill("visitor")
    press(page, "Search")
    (
        tab.fill("Jail", {"duration": "1h", "reason": "griefing"}),
        tab.press("Jail"),
        tab.press("Confirm"),
    )
    visitor.expect("griefing")
    visitor("appeal It was my cat", "on record")
    tab.open("")
    assert "It was my cat" in page.inner_text("#appeals")
    shoot(page, "moderator")
    tab.press("Release *visitor")
    visitor.expect("released you")
    assert page.goto("/admin/permissions/logentry/").status == 403

    developer("permit/open command:teleport", "ask for")
    visitor("permit/ask teleport for 2h", "You have asked")
    log_in(town, page, "developer")
    tab.press("Approve Visitor command:teleport")
    visitor.expect("approved your request")


def test_a_developer_looks_into_things(town, page):
    log_in(town, page, "developer")
    tab = Tab(page)
    for way, part, wanted in (
        (("staff/", "last used"), "#staff tbody tr", r"\*(developer|admin|dora)"),
        (("zones/", "harbour"), "#people", r"\*hal\s+Builder"),
        (("zones/", "harbour"), "#border", "Town Square"),
        (("names/", "Builder"), "#locks", "staff door"),
        (("logentry/?q=role",), "#log", "moderator"),
        (("advanced/", "Policies"), "#policies", "harbour"),
        (PAGES["explorer"], "#answer-1", "And by policy: ALLOWED"),
    ):
        tab.open(*way)
        assert re.search(wanted, page.locator(part).first.inner_text()), way
    tab.open("rule/add/")
    chosen = {"holders": ["helper"], "actions": ["view"], "types": ["object"], "condition": "key"}
    tab.fill("Save", {"name": "keys", "value": "red key", **chosen})
    assert "matches these objects (1)" in press(page, "Preview")
    assert "Created the rule keys" in press(page, "Save")


def test_a_builder_finds_characters_and_no_account(town, page, developer):
    developer("perm *builder = command:perm", "given")
    developer(_STAFF_STATUS.format("builder", True), "saved")
    log_in(town, page, "builder")
    assert suggestions(page, "#search-q", "tom") == ["Tommy"]
    page.goto("/admin/permissions/people/")
    assert page.locator("#accounts tbody tr").count() == 1
    developer("perm/del *builder = command:perm", "removed")


def test_every_page_fits_a_phone_and_a_desk(town, page, developer):
    tommy = town.login("tommy")
    for line in (
        "permit/open smiths",
        "role tommy = storyteller in harbour for 3d because the harbour fair",
        "role hal = guide from tomorrow for 2d",
        "warn tommy because shouting in the square",
        "mute visitor for 2h because advertising",
    ):
        developer.do(line)
    tommy.do("permit/ask teleport for 2h because I am setting up the fair")
    town.login("visitor").do("permgroup/apply smiths")
    log_in(town, page, "developer")
    tab, addresses = Tab(page), {}
    for name, way in PAGES.items():
        tab.open(*way)
        addresses[name] = page.url
    looks = itertools.product(("en", "zh"), (1100, 360), ("light", "dark"))
    for language, width, scheme in (
        looks if os.environ.get("SCREENSHOTS") else [("en", 360, "dark")]
    ):
        developer.do(f"permit/language {language}")
        page.set_viewport_size({"width": width, "height": 600})
        page.emulate_media(color_scheme=scheme)
        for name, address in addresses.items():
            assert page.goto(address).status == 200, name
            shoot(page, f"{name}-{language}-{width}-{scheme}")
            assert page.evaluate("document.documentElement.scrollWidth") <= width, name
