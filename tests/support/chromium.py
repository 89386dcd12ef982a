"""Driving the admin pages in a real browser."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from playwright.sync_api import expect, sync_playwright

from tests.support.pages import ROOT

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


@contextmanager
def browsing(town):
    """Whatever is asked of another host is refused, and noted in `elsewhere`."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])
        page = browser.new_page(
            base_url=f"http://127.0.0.1:{town.port + 1}", viewport={"width": 1100, "height": 800}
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


class Tab:
    """As `every_form.try_form` drives it."""

    def __init__(self, page):
        self._page = page

    def open(self, address, *links):
        self._page.goto(ROOT + address)
        for text in links:
            with self._page.expect_navigation():
                self._page.locator("main").get_by_role("link", name=text, exact=True).first.click()

    def _button(self, label):
        named = (
            f'main button[aria-label="{label}"], main button:not([aria-label]):text-is("{label}")'
        )
        return self._page.locator(named).last

    def _boxes(self, label, name):
        if name == "more":
            return self._button(label).locator("xpath=preceding-sibling::input")
        return self._button(label).locator("xpath=ancestor::form").locator(f'[name="{name}"]')

    def fill(self, label, typed):
        for name, value in typed.items():
            boxes = self._boxes(label, name)
            if name == "ticked":
                boxes.first.check()
            elif isinstance(value, list):
                for box in boxes.all():
                    box.set_checked(box.get_attribute("value") in value)
            elif (
                boxes.evaluate("box => (box.removeAttribute('maxlength'), box.tagName)") == "SELECT"
            ):
                boxes.select_option(value)
            else:
                boxes.fill(value)

    def values(self, label, like):
        read = (
            "all => all.filter(box => box.type != 'checkbox' || box.checked).map(box => box.value)"
        )
        found = {name: self._boxes(label, name).evaluate_all(read) for name in like}
        return {
            n: found[n] if isinstance(value, list) else found[n][0] for n, value in like.items()
        }

    def press(self, label):
        with self._page.expect_navigation():
            self._button(label).click()

    def press_twice(self, label):
        """The second click comes while the server has the first, whose answer is dropped."""
        twice = """button => {
            const first = {method: "POST", body: new FormData(button.form, button)};
            const address = button.form.getAttribute("action");
            fetch(address, {...first, redirect: "manual", keepalive: true});
            button.click();
        }"""
        with self._page.expect_navigation():
            self._button(label).evaluate(twice)

    def buttons(self):
        read = "all => all.map(button => button.ariaLabel ?? button.textContent)"
        return self._page.locator("main button.button").evaluate_all(read)

    def _colours(self):
        """Of each reply: how much more red than green its background is."""
        read = """all => all.map(each => {
            const [red, green, blue] = getComputedStyle(each).backgroundColor.match(/\\d+/g);
            return red - green;
        })"""
        return self._page.locator(".messagelist li").evaluate_all(read)

    def is_error(self):
        return any(more > 5 for more in self._colours())

    def successes(self):
        return sum(more < -5 for more in self._colours())

    def said(self):
        return self._page.locator(".messagelist").all_inner_texts()
