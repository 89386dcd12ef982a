"""Reading the admin's pages, and pressing their buttons as a browser would."""

import html
import re
from html.parser import HTMLParser
from urllib.parse import urljoin

from django.utils.html import strip_tags

ROOT = "/admin/permissions/"


class _Forms(HTMLParser):
    """`buttons` has by label what each would post, and `named` each link by its text."""

    def __init__(self, text):
        super().__init__()
        self.buttons, self.links, self.named = {}, [], {}
        self._fields, self._pressed, self._open, self._select = {}, [], None, None
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self._fields, self._pressed = {}, []
        elif tag == "select":
            self._select = attrs["name"]
        elif tag == "option" and ("selected" in attrs or self._select not in self._fields):
            self._fields[self._select] = [attrs["value"]]
        elif tag == "input" and "name" in attrs:
            is_sent = attrs["type"] != "checkbox" or "checked" in attrs
            self._fields.setdefault(attrs["name"], []).extend([attrs.get("value", "")] * is_sent)
        elif tag in ("a", "textarea") or (tag == "button" and "button" in attrs.get("class", "")):
            self._open = [tag, attrs, ""]

    def handle_data(self, data):
        if self._open:
            self._open[2] += data

    def handle_endtag(self, tag):
        if self._open and self._open[0] == tag:
            (_tag, attrs, text), self._open = self._open, None
            if tag == "a":
                self.links.append(attrs["href"])
                self.named.setdefault(text.strip(), attrs["href"])
            elif tag == "textarea":
                self._fields[attrs["name"]] = [text.strip()]
            else:
                own = {attrs["name"]: [attrs["value"]]} if "name" in attrs else {}
                self._pressed.append((attrs.get("aria-label", text), own))
        elif tag == "form":
            self.buttons |= {label: self._fields | own for label, own in self._pressed}


def _words(markup):
    spaced = re.sub(r"<(t[dh]|d[td]|br|li)\b", r" \g<0>", markup)
    return " ".join(html.unescape(strip_tags(spaced)).split())


class Page:
    def __init__(self, browser, address, response):
        self._browser, self.status, self.html = browser, response.status_code, response.text
        self.address = response.redirect_chain[-1][0] if response.redirect_chain else address
        parsed = _Forms(self.html)
        self.buttons, self.links, self._named = parsed.buttons, parsed.links, parsed.named

    def text(self, part=None):
        """Of the element with that id, or of all but the header and the menu."""
        pattern = rf'<(section|form|div) id="{part}".*?</\1>' if part else r"<main.*</main>"
        found = re.search(pattern, self.html, re.DOTALL)
        return _words(found[0] if found else "")

    def said(self, level):
        """The replies that are drawn as a `success`, a `warning` or an `error`."""
        found = re.findall(r'<li class="([^"]*)">(.*?)</li>', self.html, re.DOTALL)
        return [_words(text) for classes, text in found if level in classes.split()]

    def messages(self):
        return " ".join(
            text for level in ("error", "success", "warning") for text in self.said(level)
        )

    def posting(self, label, /, **typed):
        """Only a button that is there can be pressed, and only its own form's boxes filled."""
        fields = self.buttons[label]
        if "more" in typed:  # the box in that button's row
            typed[f"more {fields['do'][0]}"] = typed.pop("more")
        assert typed.keys() <= fields.keys()
        return fields | typed

    def press(self, label, /, **typed):
        return self._browser.post(self.address, self.posting(label, **typed))

    def confirm(self, label, /, **typed):
        """For a change that takes something, and so has to show its preview first."""
        return self.press(label, **typed).press("Confirm")

    def follow(self, text):
        return self._browser.open(urljoin(self.address, self._named[text]), referer=self.address)

    def undo(self):
        return self.follow("Undo").press("Undo")


class Browser:
    def __init__(self, client, player):
        self.client, self.player = client, player
        client.force_login(player.account)

    def open(self, address, /, referer="", **query):
        address = address if address.startswith("/") else ROOT + address
        response = self.client.get(address, query or None, follow=True, HTTP_REFERER=referer)
        path, asked = response.request["PATH_INFO"], response.request["QUERY_STRING"]
        return Page(self, path + (asked and f"?{asked}"), response)

    def post(self, address, data):
        address = address if address.startswith("/") else ROOT + address
        return Page(self, address, self.client.post(address, data, follow=True))

    def person(self, account):
        return self.open(f"people/{account.pk}/")

    def suggested(self, kind, typed):
        return self.client.get(ROOT + "suggest/", {"kind": kind, "q": typed}).json()


def crawl(browser, most=400):
    """Every page of ours that links lead to, by address."""
    pages, waiting = {}, ["/admin/permissions/"]
    while waiting and len(pages) < most:
        if (address := waiting.pop(0)) not in pages:
            page = pages[address] = browser.open(address)
            links = (urljoin(page.address, html_link).partition("#")[0] for html_link in page.links)
            dull = re.compile(r"name=command|around=|names=|sort=|logentry/\d*[1-9]/change|locks/")
            waiting += [
                a for a in links if a.startswith("/admin/permissions/") and not dull.search(a)
            ]
    return pages
