"""What every form does alike. `tests/server/test_browser.py` tries the same in a browser."""

import re

import pytest

import permissions
from permissions.models import Assignment, LogEntry
from tests.support import every_form
from tests.support.every_form import CASES


class Tab:
    """What is typed stays until a button is pressed."""

    def __init__(self, browser):
        self._browser, self._typed = browser, {}

    def open(self, address, *links):
        self.page, self._typed = self._browser.open(address), {}
        for text in links:
            self.page = self.page.follow(text)

    def fill(self, button, typed):
        self._typed |= typed
        if typed.get("ticked") == "first":
            self._typed["ticked"] = re.search(r'name="ticked" value="([^"]+)"', self.page.html)[1]

    def press(self, button):
        self.page, self._typed = self.page.press(button, **self._typed), {}

    def press_twice(self, button):
        """The browser drops the first answer, and keeps its cookies."""
        self._browser.client.post(self.page.address, self.page.posting(button, **self._typed))
        self.press(button)

    def values(self, button, like):
        fields = self.page.buttons[button]
        fields = fields | {"more": fields.get(f"more {fields.get('do', [''])[0]}")}
        return {n: fields[n] if isinstance(v, list) else fields[n][0] for n, v in like.items()}

    def buttons(self):
        return self.page.buttons

    def is_error(self):
        return bool(self.page.said("error")) or 'class="errornote"' in self.page.html

    def said(self):
        return self.page.messages()

    def successes(self):
        return len(self.page.said("success"))


@pytest.mark.thorough
@pytest.mark.parametrize("name", CASES)
def test_a_form_refuses_in_red_keeps_its_input_knows_when_it_is_stale_and_acts_once(
    game, dev, name
):
    case = CASES[name]
    game.place("Harbour", "harbour")
    needed = (who for who in every_form.PEOPLE if who in str(case).lower())
    players = {who: game.player(who.title(), every_form.PEOPLE[who]) for who in needed}
    players["developer"] = dev.player

    def batches():
        return LogEntry.objects.values("batch").distinct().count()

    every_form.try_form(case, Tab(dev), lambda who, line: players[who](line), batches)


@pytest.fixture
def ada(game):
    return game.player("Ada")


def test_a_second_click_adds_no_time_and_gets_the_reply_of_the_first(admin, ada):
    permissions.grant(ada.account, "boat", "1d")
    page, end = admin.person(ada.account), Assignment.objects.get().expires
    for _click in range(2):
        done = page.press("Extend boat", more="1d")
        [reply] = done.said("success")
        assert "by 1d" in reply and reply.endswith("Undo")
    assert Assignment.objects.get().expires == pytest.approx(end + 86_400, abs=1)


def test_after_the_browsers_back_button_other_input_is_another_change(admin, ada):
    page = admin.person(ada.account)
    page.press("Give", names="boat"), page.press("Give", names="Helper")
    assert ada.account.permissions.check("boat", "Helper", require_all=True)


def test_a_stale_page_says_who_changed_what_and_takes_the_same_input_afterwards(game, admin, dev):
    page = admin.post("group/add/", {"name": "rowers"}).press("Set the titles", titles="hand, cox")
    dev.player("permgroup/titles rowers = hand, oar, cox")
    refused = page.press("Set the titles", titles="hand, cox, captain")
    assert re.search(r"\*dev set the titles of .*rowers: hand, oar, cox", refused.said("error")[0])
    assert refused.buttons["Set the titles"]["titles"] == ["hand, cox, captain"]
    assert "oar is gone" in refused.press("Set the titles").text()


def test_a_change_to_something_else_makes_no_page_stale(game, admin, ada):
    page = admin.person(ada.account)
    permissions.grant(ada.account, "oar"), permissions.grant(game.account(key="bo"), "boat")
    assert page.press("Give", names="boat").said("success")


def test_a_preview_that_has_gone_stale_takes_no_more_than_it_showed(admin, ada):
    permissions.grant(ada.account, "boat")
    asking = admin.person(ada.account).follow("Clear")
    permissions.grant(ada.account, "Helper")
    again = asking.press("Clear", reason="gone")
    assert "Helper" in again.said("error")[0] and "Helper" in again.text("outcomes")
    assert again.buttons["Clear"]["reason"] == ["gone"]
    assert ada.account.permissions.check("boat", "Helper", require_all=True)


def test_cancelling_a_preview_leads_back_to_what_was_typed(admin, ada):
    asking = admin.person(ada.account).press("Deny", names="boat", duration="2d", reason="leaky")
    back = asking.press("Cancel")
    assert [back.buttons["Deny"][box] for box in ("names", "duration")] == [["boat"], ["2d"]]
    assert not (back.messages() or Assignment.objects.exists())
    asking.press("Confirm", reason="sunk")
    assert LogEntry.objects.last().reason == "sunk"


@pytest.mark.parametrize("way", ["own page", "matrix", "table"])
def test_taking_ones_own_way_in_asks_first_and_says_so(game, as_staff, way):
    permissions.inherit("Admin", "perm") if way != "own page" else None
    admin = as_staff("Adm", "Admin", *["perm"] * (way == "own page"))
    if way == "own page":
        asking = admin.person(admin.player.account).press("Take perm")
    elif way == "matrix":
        asking = admin.open("matrix/").press("See what would change", tick=[])
    else:
        page = admin.open("edge/")
        row = re.search(r'name="ticked" value="([^"]+)"', page.html)[1]
        asking = page.press("Delete those ticked", ticked=row)
    assert re.search('class="errornote">[^<]*shut you out', asking.html)
    assert admin.open("").status == 200
    assert asking.press("Confirm").status == 403


def test_in_a_large_game_a_preview_asks_about_everyone_afterwards(game, dev, monkeypatch):
    permissions.inherit("group:rowers", "boat")
    ada = game.account("group:rowers", key="ada")
    monkeypatch.setattr("permissions.web.admin.serving._MANY", 2)
    asking = dev.open("group/", name="rowers").press("Take boat")
    assert not asking.text("outcomes")
    fetched = dev.post(asking.address, asking.posting("Confirm") | {"post": "", "whole": "1"})
    assert "*ada boat" in fetched.text("outcomes")
    assert ada.permissions.check("boat")


@pytest.mark.parametrize(
    "do", ["nosuch", "take", "take a b c", "take account:0 boat", "impose x y", "\0"]
)
def test_a_button_that_no_page_has_is_refused(admin, ada, do):
    count = LogEntry.objects.count()
    for address in ("", f"people/{ada.account.pk}/", "roles/", "edge/"):
        assert admin.post(address, {"do": do, "seen": "-1"}).said("error")
    assert LogEntry.objects.count() == count
