"""Reading the admin's pages, and pressing their buttons as a browser would."""

import html
import re
from html.parser import HTMLParser

from django.utils.html import strip_tags

ROOT = "/admin/permissions/"


class _Forms(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.buttons, self.links, self._select = [], [], None
        self._fields = self._button = None
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self._fields = {}
        elif tag == "a":
            self.links.append(attrs["href"])
        elif tag == "select":
            self._select = attrs["name"]
        elif tag == "option":
            self._fields.setdefault(self._select, [attrs["value"]])
        elif tag == "button" and "button" in attrs.get("class", ""):
            self._button = attrs
        elif tag == "input" and self._fields is not None and "name" in attrs:
            is_sent = attrs["type"] != "checkbox" or "checked" in attrs
            self._fields.setdefault(attrs["name"], []).extend([attrs.get("value", "")] * is_sent)

    def handle_data(self, data):
        if (button := self._button) is not None:
            own = {button["name"]: [button["value"]]} if "name" in button else {}
            self.buttons.append((button.get("aria-label", data), self._fields | own))
            self._button = None


class Page:
    def __init__(self, browser, address, response):
        self._browser, self.status, self.html = browser, response.status_code, response.text
        self.address = response.redirect_chain[-1][0] if response.redirect_chain else address
        parsed = _Forms(self.html)
        self.buttons, self.links = dict(parsed.buttons), parsed.links

    def text(self, part=None):
        """Of the element with that id, or of all but the header and the menu."""
        pattern = rf'<(section|form) id="{part}".*?</\1>' if part else r"<main.*</main>"
        found = re.search(pattern, self.html, re.DOTALL)
        spaced = re.sub(r"<(t[dh]|d[td]|br)\b", r" \g<0>", found[0] if found else "")
        return " ".join(html.unescape(strip_tags(spaced)).split())

    def messages(self):
        found = re.search(r'<ul class="messagelist">.*?</ul>', self.html, re.DOTALL)
        return " ".join(html.unescape(strip_tags(found[0].replace("<br>", " "))).split())

    def press(self, label, /, **typed):
        """Only a button that is there can be pressed, and only its own form's boxes filled."""
        fields = self.buttons[label]
        assert typed.keys() <= fields.keys()
        return self._browser.post(self.address, fields | typed)

    def undo(self):
        address = next(link for link in self.links if link.endswith("/undo/"))
        return self._browser.open(address).press("Undo")


class Browser:
    def __init__(self, client, player):
        self.client, self.player = client, player
        client.force_login(player.account)

    def open(self, address, **query):
        address = address if address.startswith("/") else ROOT + address
        response = self.client.get(address, query or None, follow=True)
        return Page(self, f"{address}?{response.request['QUERY_STRING']}", response)

    def post(self, address, data):
        address = address if address.startswith("/") else ROOT + address
        return Page(self, address, self.client.post(address, data, follow=True))

    def person(self, account):
        return self.open(f"people/{account.pk}/")

    def suggested(self, kind, typed):
        return self.client.get(ROOT + "suggest/", {"kind": kind, "q": typed}).json()
