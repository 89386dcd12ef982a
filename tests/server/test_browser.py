"""The admin pages in a real browser. Set SCREENSHOTS to a folder to keep pictures of them."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.wording import phrases

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
PAGES = [
    "",
    "people/",
    "people/1/",
    "names/?name=forge:use",
    "group/1/change/",
    "matrix/",
    "explorer/",
]
pytestmark = [
    pytest.mark.thorough,
    pytest.mark.server,
    pytest.mark.xdist_group("town"),
    pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on the PATH to drive"),
]


@pytest.fixture
def page(town):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])
        page = browser.new_page(
            base_url=f"http://127.0.0.1:{town.port + 1}", viewport={"width": 1200, "height": 800}
        )
        page.elsewhere = []
        page.route(
            lambda url: not url.startswith("http://127.0.0.1:"),
            lambda route: (page.elsewhere.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()


def log_in(town, page, name):
    page.context.clear_cookies()
    page.goto("/admin/login/?next=/admin/permissions/")
    page.fill("[name=username]", name)
    page.fill("[name=password]", town.password(name))
    page.click("[type=submit]")
    page.wait_for_url("**/admin/permissions/")


def shoot(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def open_person(page, name):
    """By the keyboard, from the front page."""
    page.goto("/admin/permissions/")
    page.get_by_label("Account or character").fill(name)
    page.keyboard.press("Enter")
    page.locator("#accounts").get_by_role("link", name=name, exact=True).press("Enter")
    page.wait_for_url("**/people/*/")


def press(page, label):
    """Gives what the next page says."""
    with page.expect_navigation():
        page.get_by_role("button", name=label, exact=True).press("Enter")
    return page.inner_text("main")


def suggestions(page, box, typed):
    with page.expect_response(lambda reply: f"q={quote(typed)}" in reply.url) as asked:
        page.fill(box, typed)
    expect(page.locator(f"{box}-suggestions option")).to_have_count(
        len(asked.value.json()["suggestions"])
    )
    return page.locator(f"{box}-suggestions option").evaluate_all("all => all.map(o => o.value)")


def test_an_admin_appoints_a_zone_builder_mutes_and_offboards_him(town, page):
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
    assert suggestions(page, "#give-zone", "har") == ["harbour"]
    for box, text in (("names", "Builder"), ("zone", "harbour"), ("duration", "7d")):
        page.fill(f"#give-{box}", text)
    page.fill("#give-reason", "<img src=x onerror=alert(1)> on trial")
    assert "<img src=x onerror=alert(1)> on trial" in press(page, "Give")
    assert page.locator("main img").count() == 0
    visitor.expect(re.compile("Admin.*Builder.*harbour"))
    developer = town.login("developer")
    developer("perm/why Visitor = command:dig in harbour", "ALLOWED")
    shoot(page, "person")

    page.fill("#mute-duration", "1h")
    press(page, "Mute")
    visitor.refused("say hello", f"{phrases.MUTED}.*(1 hour|59 minutes)")
    press(page, "Unmute")
    visitor("say hello", "You say")

    page.get_by_role("link", name="Clear").click()
    assert "Builder in harbour" in page.inner_text("#outcomes")
    shoot(page, "clear")
    press(page, "Clear")
    developer("perm/why Visitor = command:dig in harbour", "DENIED")
    assert page.elsewhere == []


def test_an_admin_edits_the_matrix_and_undoes_it(town, page):
    tommy = town.login("tommy")
    tommy("staff door", "will not open")
    log_in(town, page, "admin")
    page.goto("/admin/permissions/group/add/")
    page.fill("[name=name]", "wardens")
    page.fill("[name=add_members]", "*tommy")
    page.click("[name=_save]")
    page.get_by_role("button", name="Remove *tommy").wait_for()
    shoot(page, "group")

    page.goto("/admin/permissions/matrix/?names=Builder,Developer")
    assert page.get_by_label("group:wardens: Developer").count() == 0
    page.get_by_label("group:wardens: Builder").press("Space")
    shoot(page, "matrix")
    assert "*tommy\tBuilder, Helper" in press(page, "See what would change")
    tommy("staff door", "will not open")
    press(page, "Save")
    tommy("staff door", "Staff Room")
    tommy("out", "Town Square")
    page.locator(".messagelist").get_by_role("link", name="Undo").click()
    press(page, "Undo")
    tommy("staff door", "will not open")
    developer = town.login("developer")
    developer.do("permgroup/delete wardens")
    developer("perm/why *tommy = group:wardens", "DENIED")


def test_a_builder_finds_characters_and_no_account_and_the_pages_fit_a_phone(town, page):
    developer = town.login("developer")
    developer("perm *builder = command:perm", "given")
    staff = "py a = evennia.search_account('builder')[0]; a.is_staff = {}; a.save(); print('saved')"
    developer(staff.format(True), "saved")
    log_in(town, page, "builder")
    assert suggestions(page, "#search-q", "tom") == ["Tommy"]
    page.goto("/admin/permissions/people/")
    assert page.locator("#accounts tbody tr").count() == 1
    developer(staff.format(False), "saved")
    developer("perm/del *builder = command:perm", "removed")

    log_in(town, page, "developer")
    assert suggestions(page, "#search-q", "tom") == ["*tommy", "Tommy"]
    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme="dark")
    for address in PAGES:
        page.goto(f"/admin/permissions/{address}")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address
