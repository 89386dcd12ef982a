"""From a document to the facts that it holds. Its faults are noted, and reading goes on."""

import time
from collections.abc import Collection
from functools import cache
from typing import Any

from permissions.audit.members import all_groups
from permissions.changing.log import valid_reason
from permissions.changing.validation import Validator, validate_guild, validate_holder
from permissions.checking.powers import POWERS
from permissions.config import canonical, config, valid_name
from permissions.core import names, policies
from permissions.core.facts import OWNED, PENDING, RULE_FIELDS, Fact, account_behind, account_key
from permissions.core.grants import Denial, Grant, Offer, end_of
from permissions.core.guilds import Guild, validate_titles
from permissions.core.names import GROUP, USER, fold, in_zone
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import choices, shorten
from permissions.core.times import FOREVER, Span
from permissions.files import terms
from permissions.files.exporting import FORMATS, LISTS, SECTIONS
from permissions.files.faults import FileError
from permissions.files.nodes import Node
from permissions.files.people import BY_USERNAME, ESCAPE, People, object_called
from permissions.files.stored import Facts, objections, stored_facts, tag_for
from permissions.grants.labels import labelling
from permissions.groups.actions import group_name
from permissions.requests import offers
from permissions.rules.validation import validate_rule

_HELD = {
    "grant": ("name", "zone", "from", "for", "until", "category", "accepted", "imposed_until"),
    "denial": ("name", "sanction", "for", "until"),
    "offer": ("name", "zone", "for", "until", "by", "lapses"),
    "request": ("name", "zone", "for", "until", "note", "lapses"),
}
_LISTS = tuple(f"{kind}s" for kind in OWNED)
_NEWEST = ("people", "zones", "as_stored")  # the keys at the top that came with format 4


class FileFacts:
    def __init__(self, document: Node) -> None:
        self.document = document
        self.facts: Facts = {}
        self.nodes: dict[Fact, Node] = {}
        self.listed: set[str] = set()  # the keys of the accounts and characters that it lists
        self.unchecked: set[Fact] = set()
        self.notes: list[str] = []
        self.zones: set[str] = set()  # which need no room
        self.people = People()
        self.present = stored_facts(self.people)
        self.validator = Validator(self.people.keys, restores=True)
        self.mistyped_zone = cache(terms.mistyped_zone)
        self.absent: dict[str, tuple[Node, str]] = {}  # characters, under keys made up for them
        self.format, self.as_stored, self.has_people = _format(document), False, True
        parts = document.fields(("format", *SECTIONS, *_NEWEST))
        self.require_format_4(document, *_NEWEST, "roles", "open")
        with parts["zones"].noting_faults():
            self.zones |= {names.validate_zone(zone.text()) for zone in parts["zones"].items()}
        with parts["people"].noting_faults():
            self.has_people = terms.flag_of(document, "people", default=True)
        self.sections(parts)
        self.as_stored = True
        with document.noting_faults():
            self.sections(parts["as_stored"].fields(SECTIONS))
        self.drop_absent()
        restored = {f: v for f, v in self.facts.items() if f in self.unchecked}
        for fact, why in objections(restored, self.people):
            self.notes.append(f"line {self.nodes[fact].line} is restored as it was stored. {why}")

    def require_format_4(self, node: Node, *keys: str) -> None:
        for key in keys if self.format < 4 else ():
            if found := node.get(key):
                found.note_fault(f"{key} needs 'format: 4'.")

    def sections(self, parts: dict[str, Node]) -> None:
        for section in LISTS:
            for item in parts[section].items():
                with item.noting_faults():
                    name = self.zoned_name(item) if section == "open" else self.group(item)
                    self.put(item, Fact(section.removesuffix("s"), name), True)
        for section in SECTIONS[len(LISTS) :]:
            meaning = self.people.spelling if section == "accounts" else self.meaning
            with parts[section].noting_faults():
                for key, value in parts[section].pairs(meaning):
                    with key.noting_faults():
                        getattr(self, section)(key, value)

    def put(self, node: Node, fact: Fact, value: Any) -> None:
        """What is so already is not judged again."""
        with node.blamed():
            if self.facts.get(fact, value) != value:
                raise ValueError(
                    f"{fact.name or fact.target} is listed twice, differently. Keep one."
                )
            if value != self.present.get(fact):
                self.check(fact, value)
        self.facts[fact], self.nodes[fact] = value, node

    def check(self, fact: Fact, value: Any) -> None:
        if fact.kind == "titles":
            validate_guild(Guild.of(fact.target, value))
        if self.as_stored:
            if account_behind(fact.target) and fact.kind != "rule":
                validate_holder(fact.target)
            self.unchecked.add(fact)
            return
        is_new, zone = fact not in self.present, names.split_zone(fact.name or fact.target)[1]
        self.validator.validate(fact, is_new=is_new)
        if (
            is_new
            and zone
            and zone not in {*self.zones, names.ANY_ZONE}
            and (fault := self.mistyped_zone(zone))
        ):
            raise ValueError(fault)

    def meaning(self, key: str) -> str:
        """Case tells two keys apart only where it tells two accounts apart."""
        if (username := _username_in(key)) is not None:
            return BY_USERNAME + self.people.spelling(username)
        return key if self.as_stored else fold(key)

    def name(self, node: Node) -> str:
        with node.blamed():
            if (username := _username_in(node.text())) is not None:
                return f"{USER}{self.people.account_id(username)}"
            if not self.as_stored:
                return valid_name(node.text())
        name = canonical(node.text().removeprefix(ESCAPE))
        # An export has an id only for a deleted account. Whoever has that id here is not meant.
        return f"{USER}0" if name in self.people.portable else name

    def zoned_name(self, item: Node) -> str:
        name = self.name(item.fields(("name", "zone"))["name"] if item.kind == "mapping" else item)
        return in_zone(name, terms.zone_of(item, name))

    def group(self, node: Node) -> str:
        if self.as_stored:
            return self.name(node)
        name, folded = group_name(node.text()), canonical(node.text())
        # Before format 4, `helpers` was read as `group:helper`, yet written for `group:helpers`.
        earlier = folded if folded.startswith(GROUP) else GROUP + folded
        if self.format >= 4 or name == earlier:
            return name
        return name if name in all_groups() or self.document.mentions(name) else earlier

    def inherits(self, holder: Node, items: Node) -> None:
        self.edges("inherit", holder, items)

    def depends(self, name: Node, items: Node) -> None:
        self.edges("depend", name, items)

    def edges(self, kind: str, source: Node, items: Node) -> None:
        for item in items.items():
            with item.noting_faults():
                has_terms = kind == "inherit" and item.kind == "mapping"
                named = item.fields(("name", "power", "zone"))["name"] if has_terms else item
                name = self.built_in(item, "power", POWERS) or self.name(named)
                name = in_zone(name, terms.zone_of(item, name))
                self.put(item, Fact(kind, self.name(source), name), True)

    def built_in(self, item: Node, key: str, known: Collection[str]) -> str | None:
        """The stored name, if the item is `{power: boot}` or `{sanction: jail}`."""
        if (node := item.get(key)) is None:
            return None
        self.require_format_4(item, key)
        if item.get("name"):
            raise ValueError(f"give name or {key}, not both.")
        words = {name.removeprefix(f"{key}="): name for name in known}
        words = {"mute" if name == names.SPEAK else word: name for word, name in words.items()}
        if (word := fold(node.text())) not in words:
            raise ValueError(f"there is no {key} '{shorten(word)}'; {choices(word, words)}")
        return words[word]

    def titles(self, group: Node, titles: Node) -> None:
        name, typed = self.group(group), [title.text() for title in titles.items()]
        words = typed if self.as_stored else validate_titles(name, [*typed])
        self.put(group, Fact("titles", name), words)

    def labels(self, name: Node, locales: Node) -> None:
        for locale, label in locales.pairs():
            with locale.noting_faults():
                is_text = label.kind != "mapping"
                parts = {"text": label} if is_text else label.fields(("text", "description"))
                text, more = parts["text"].text(), "" if is_text else parts["description"].text()
                fact = Fact("label", self.name(name), fold(locale.text()))
                if self.as_stored:
                    self.put(label, fact, {"text": text, "description": more})
                elif text.strip():
                    self.put(label, *labelling(fact.target, text, more, locale.text()))
                else:
                    raise ValueError("the label has no text. Write one, or leave it out.")

    def policies(self, holder: Node, policy: Node) -> None:
        data = policy.data() if self.as_stored else policies.validate(policy.data(True)) or None
        self.put(holder, Fact("policy", self.name(holder)), data)

    def rules(self, name: Node, rule: Node) -> None:
        parts, holders = rule.fields(RULE_FIELDS), set()
        if rule.get("holders"):
            parts["holders"].filled()
        if parts["constraints"].is_empty and rule.get("constraints"):
            raise FileError(
                parts["constraints"].line, "constraints is empty; write {} to mean every object."
            )
        for holder in parts["holders"].items():
            with holder.noting_faults():
                holders.add(self.name(holder))
        read = {
            "description": parts["description"].text(),
            "enabled": terms.flag_of(rule, "enabled", default=True),
            "holders": sorted(holders),
            "types": self.words(parts["types"]),
            "actions": self.words(parts["actions"]),
            "constraints": None if parts["constraints"].is_empty else parts["constraints"].data(),
        }
        fact = Fact("rule", name.text() if self.as_stored else names.validate(name.text()))
        # A rule that a schema change has broken may stay as it is.
        is_kept = self.as_stored or read == self.present.get(fact)
        self.put(name, fact, read if is_kept else validate_rule(read))

    def words(self, node: Node) -> Any:
        return node.data() if self.as_stored else [item.text() for item in node.items()]

    def accounts(self, username: Node, held: Node) -> None:
        if not self.has_people:
            raise ValueError("remove either these accounts or 'people: false'.")
        account = f"absent {username.text()}"  # so that its other faults are found too
        with username.noting_faults():
            account = account_key(self.people.account_id(username.text()))
        self.require_format_4(held, "characters", "requests")
        parts, seen = held.fields((*_LISTS, "characters")), set[str]()
        self.holdings(account, parts)
        for name, each in parts["characters"].pairs(str):
            with name.noting_faults():
                listed = each.value if each.kind == "list" else [each]
                found = self.characters(account, name, len(listed))
                if seen.intersection(found):
                    raise ValueError(f"{shorten(name.text())} is listed twice. Keep one.")
                seen.update(found)
                for key, own in zip(found, listed, strict=True):
                    self.holdings(key, own.fields(_LISTS))

    def characters(self, account: str, name: Node, count: int) -> list[str]:
        found = self.people.characters_called(account, name.text())
        if len(found) == count:
            return found
        made_up = [f"absent {account} {name.text()} {number}" for number in range(count)]
        if username := self.people.usernames.get(account):
            fault = (
                f"{username} has no character {shorten(name.text())}. Create it, or leave it out."
            )
            if found:
                fault = (
                    f"{username}'s characters called {shorten(name.text())}: the game has "
                    f"{len(found)}, and the file {count}. List each, the oldest first."
                )
            self.absent |= dict.fromkeys(made_up, (name, fault))
        return made_up

    def drop_absent(self) -> None:
        """Characters come and go, and each has a rank. One that had no more is no fault."""
        for fact in [fact for fact in self.facts if fact.target in self.absent]:
            del self.facts[fact]
            if fact.kind != "grant" or fact.name not in config().ranks.levels:
                name, fault = self.absent[fact.target]
                name.note_fault(fault)
        skipped = (f"line {name.line} is skipped: {fault}" for name, fault in self.absent.values())
        self.notes += dict.fromkeys(skipped)

    def holdings(self, owner: str, parts: dict[str, Node]) -> None:
        self.people.keys.add(owner)
        if not self.as_stored:
            self.listed.add(owner)
        for kind in OWNED:
            for item in parts[f"{kind}s"].items():
                with item.noting_faults():
                    self.held(kind, owner, item)

    def held(self, kind: str, owner: str, item: Node) -> None:
        named = item.fields(_HELD[kind])["name"] if item.kind == "mapping" else item
        self.require_format_4(item, "from")
        name = self.built_in(item, "sanction", SANCTIONS) if kind == "denial" else None
        zone, span = terms.zone_of(item, fold(named.text())), terms.span_of(item)
        is_accepted = kind == "grant" and terms.flag_of(item, "accepted", default=False)
        if kind == "grant" and not (span.is_timed or is_accepted):
            self.tag(owner, item, named, zone)
            return
        fact, now = Fact(kind, owner, in_zone(name or self.name(named), zone)), time.time()
        present = self.present.get(fact)
        end = span.end(now, end_of(present))
        value: Grant | Denial | Offer | None = Grant(end, start=span.start)
        if kind == "denial":
            value = Denial(end)
        elif kind == "offer":
            value = self.offer(item, span)
        elif kind == "request":
            value = self.request(item, span)
        elif is_accepted and span.start:
            raise ValueError("what was accepted has started. Leave out from, or accepted.")
        elif is_accepted:
            imposed = terms.time_of(item, "imposed_until")
            value = Grant(end, binds_until=terms.moment_of(imposed) if imposed else 0.0)
        if span.extend and kind not in PENDING and end_of(present) == FOREVER:
            self.put(item, fact, present)  # which has no end to add to
        elif end_of(value) > now:
            self.put(item, fact, value)

    def tag(self, owner: str, item: Node, named: Node, zone: str | None) -> None:
        typed, category = named.text(), node.text() if (node := item.get("category")) else None
        tag = (in_zone(typed, zone), category) if self.as_stored else tag_for(typed, zone, category)
        fact = Fact("grant", owner, canonical(tag[0]))
        if not self.as_stored and tag not in self.present.get(fact, Grant()).tags:
            self.name(named)  # an old name may stay, and a new one must be valid
        self.put(item, fact, Grant.of_tags([*self.facts.pop(fact, Grant()).tags, tag]))

    def offer(self, item: Node, span: Span) -> Offer | None:
        if (by := item.get("by")) is None or not by.value:
            raise ValueError("say who offers it, as in {name: ..., by: tommy}.")
        if by.kind != "mapping":
            giver: str | None = account_key(self.people.account_id(by.text()))
        else:
            parts = by.fields(("object", "id"))
            giver = object_called(parts["object"].text(), parts["id"].text())
        if giver is None:
            self.notes.append(
                f"line {item.line} is skipped: whoever made that offer is not in this game."
            )
            return None
        return _lapsing(offers.offer_of(span, giver), item)

    def request(self, item: Node, span: Span) -> Offer:
        note = valid_reason(node.text() if (node := item.get("note")) else "")
        return _lapsing(offers.request_of(span, note), item)


def _lapsing(offer: Offer, item: Node) -> Offer:
    lapses = terms.time_of(item, "lapses")
    return offer._replace(end=terms.moment_of(lapses)) if lapses else offer


def _format(document: Node) -> int:
    """A file that names none is still read for its faults."""
    document.pairs()
    fault = "write 'format: 1', 2, 3 or 4. For a later format, upgrade evennia-permissions."
    if (version := document.get("format")) is None:
        document.note_fault(fault)
        return FORMATS[-1]
    if (number := str(version.value).strip().removesuffix(".0")) not in map(str, FORMATS):
        raise FileError(version.line, fault)
    return int(number)


def _username_in(name: str) -> str | None:
    """Of `user:@tommy`."""
    is_account = fold(name).startswith(BY_USERNAME)
    return name.partition("@")[2] if is_account else None
