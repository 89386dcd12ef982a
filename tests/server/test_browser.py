"""The admin pages in a real browser. Set SCREENSHOTS to a folder to keep pictures of them."""

import os
import shutil
from pathlib import Path

import pytest

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = [
    pytest.mark.server,
    pytest.mark.xdist_group("town"),
    pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on the PATH to drive"),
]


@pytest.fixture
def page(town):
    from playwright.sync_api import sync_playwright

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


def ask(page):
    page.goto("/admin/permissions/explorer/")
    page.fill("[name=who]", "*tommy")
    page.fill("[name=what]", "staff door/traverse")
    page.click("[value=Ask]")
    return page.inner_text("#answer")


def test_a_group_made_in_the_browser_changes_the_games_answer(town, page):
    tommy = town.login("tommy")
    log_in(town, page, "developer")
    shoot(page, "index")
    assert "DENIED" in ask(page)
    tommy("staff door", "will not open")

    page.goto("/admin/permissions/group/add/")
    page.fill("[name=name]", "wardens")
    page.fill("[name=give_permissions]", "Builder, command:boot")
    page.click("[name=_continue]")
    page.wait_for_url("**/change/")
    page.fill("[name=add_members]", "*tommy")
    page.fill("[name=reason]", "he keeps the gate")
    page.click("[name=_continue]")
    page.get_by_label("*tommy").wait_for()
    shoot(page, "group")
    tommy("staff door", "Staff Room")
    assert "group:wardens > Builder" in ask(page)
    shoot(page, "explorer")
    for listing in ("logentry", "rule/add"):
        page.goto(f"/admin/permissions/{listing}/")
        shoot(page, listing.partition("/")[0])

    log_in(town, page, "admin")
    page.goto("/admin/permissions/group/")
    page.click("text=group:wardens")
    page.fill("[name=give_permissions]", "Developer")
    page.click("[name=_save]")
    assert "it is above your rank (Admin)" in page.inner_text(".errorlist")
    shoot(page, "refused")
    assert page.elsewhere == []

    town.login("developer")("permgroup/delete wardens", "Deleted")
    tommy("out", "Town Square")
    tommy("staff door", "will not open")
