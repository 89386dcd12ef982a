"""From a document to the facts that it holds."""

import time
from datetime import datetime
from typing import Any

from evennia.accounts.models import AccountDB

from permissions.changing.validation import Validator
from permissions.config import canonical, game_time, valid_name
from permissions.core import names, policies
from permissions.core.facts import RULE_FIELDS, Fact, account_key
from permissions.core.grants import Denial, Grant, Offer, end_of
from permissions.core.guilds import validate_titles
from permissions.core.names import USER, fold, in_zone
from permissions.core.text import shorten
from permissions.core.times import FOREVER, Span, parse_moment, span_for
from permissions.files.documents import Node
from permissions.files.exporting import BY_USERNAME, FORMATS
from permissions.files.faults import FileError
from permissions.grants import labels
from permissions.groups.actions import group_name
from permissions.requests import offers
from permissions.rules.validation import validate_rule
from permissions.storage.fact_tables import portable_facts

_SECTIONS = (
    "format", "groups", "titles", "inherits", "depends", "labels", "policies", "rules", "accounts",
)  # fmt: skip
_HELD = {
    "grant": ("name", "zone", "for", "until", "category", "accepted", "imposed_until"),
    "denial": ("name", "for", "until"),
    "offer": ("name", "zone", "for", "until", "by", "lapses"),
}


class FileFacts:
    def __init__(self, document: Node) -> None:
        self.facts: dict[Fact, Any] = {}
        self.lines: dict[Fact, int] = {}
        self.owners: set[str] = set()
        self.present = portable_facts()
        self.validator = Validator(self.owners)
        self.exact = dict(AccountDB.objects.values_list("username", "pk"))
        self.folded = {name.casefold(): pk for name, pk in self.exact.items()}
        version = next((v for k, v in document.pairs() if fold(k.text()) == "format"), None)
        number = version.text().strip().removesuffix(".0") if version else ""
        if number not in map(str, FORMATS):
            raise FileError(
                (version or document).line,
                "expected 'format: 1', 2 or 3. A later format needs a later release.",
            )
        parts = document.fields(_SECTIONS)
        for group in parts["groups"].items():
            with group.blamed():
                self.put(group, Fact("group", group_name(group.text())), True)
        for kind in ("inherit", "depend"):
            for source, targets in parts[f"{kind}s"].pairs():
                for target in targets.items():
                    name = self.inherited(target) if kind == "inherit" else self.name(target)
                    self.put(target, Fact(kind, self.name(source), name), True)
        for section in ("titles", "labels", "policies", "rules", "accounts"):
            for key, value in parts[section].pairs():
                with key.blamed():
                    getattr(self, section)(key, value)

    def put(self, node: Node, fact: Fact, value: Any) -> None:
        with node.blamed():
            self.validator.validate(fact, is_new=fact not in self.present)
            if self.facts.get(fact, value) != value:
                raise ValueError(f"{fact.name or fact.target} stands twice, and differs; keep one.")
        self.facts[fact], self.lines[fact] = value, node.line

    def account(self, username: str) -> int:
        if not (pk := self.exact.get(username) or self.folded.get(fold(username))):
            raise ValueError(
                f"there is no account {shorten(username)}. Create it, or leave it out."
            )
        return int(pk)

    def name(self, node: Node) -> str:
        with node.blamed():
            if fold(node.text()).startswith(BY_USERNAME):
                return f"{USER}{self.account(node.text().strip()[len(BY_USERNAME) :])}"
            return valid_name(node.text())

    def inherited(self, item: Node) -> str:
        if item.kind != "mapping":
            return self.name(item)
        return in_zone(self.name(item.fields(("name", "zone"))["name"]), _zone(item))

    def titles(self, group: Node, titles: Node) -> None:
        name = group_name(group.text())
        words = validate_titles(name, [title.text() for title in titles.items()])
        self.put(group, Fact("titles", name), words)

    def labels(self, name: Node, locales: Node) -> None:
        for locale, label in locales.pairs():
            is_text = label.kind != "mapping"
            parts = {"text": label} if is_text else label.fields(("text", "description"))
            description = "" if is_text else parts["description"].text()
            with locale.blamed():
                if not parts["text"].text().strip():
                    raise ValueError("the label has no text.")
                self.put(
                    label,
                    *labels.labelling(
                        self.name(name), parts["text"].text(), description, locale.text()
                    ),
                )

    def policies(self, holder: Node, policy: Node) -> None:
        self.put(
            holder,
            Fact("policy", self.name(holder)),
            policies.validate(policy.data(fold=True)) or None,
        )

    def rules(self, name: Node, rule: Node) -> None:
        parts = rule.fields(RULE_FIELDS)
        for part in ("enabled", "holders"):
            if rule.has(part):
                parts[part].filled()
        if parts["constraints"].is_empty and rule.has("constraints"):
            raise FileError(
                parts["constraints"].line, "constraints is empty; write {} to mean every object."
            )
        read = {
            "description": parts["description"].text(),
            "enabled": parts["enabled"].is_empty or parts["enabled"].data(),
            "holders": list(map(self.name, parts["holders"].items())),
            "types": [item.text() for item in parts["types"].items()],
            "actions": [item.text() for item in parts["actions"].items()],
            "constraints": None if parts["constraints"].is_empty else parts["constraints"].data(),
        }
        fact = Fact("rule", names.validate(name.text()))
        # A rule that a schema change has broken may stay as it is.
        self.put(name, fact, read if read == self.present.get(fact) else validate_rule(read))

    def accounts(self, username: Node, held: Node) -> None:
        self.owners.add(owner := account_key(self.account(username.text())))
        for section, items in held.fields(("grants", "denials", "offers")).items():
            for item in items.items():
                with item.blamed():
                    self.held(section.removesuffix("s"), owner, item)

    def held(self, kind: str, owner: str, item: Node) -> None:
        parts = item.fields(_HELD[kind]) if item.kind == "mapping" else {"name": item}
        said = {key: _said(item, key, node) for key, node in parts.items() if key != "name"}
        typed, zone = parts["name"].text().strip(), _zone(item)
        span, is_accepted = _span(said), "accepted" in parts and _is_accepted(parts["accepted"])
        if kind == "grant" and not (span.is_timed or is_accepted):
            tag = (in_zone(typed.lower(), zone), said.get("category", "").lower() or None)
            fact = Fact(kind, owner, in_zone(canonical(typed), zone))
            if tag not in self.present.get(fact, Grant()).tags:  # an old name may stay
                self.name(parts["name"])
            self.put(item, fact, Grant.of_tags([*self.facts.pop(fact, Grant()).tags, tag]))
            return
        fact, now = Fact(kind, owner, in_zone(self.name(parts["name"]), zone)), time.time()
        present = self.present.get(fact)
        end = span.end(now, end_of(present))
        value: Grant | Denial | Offer = Denial(end) if kind == "denial" else Grant(end)
        if kind == "offer":
            value = self.offer(said, span)
        elif is_accepted:
            imposed = _moment(said["imposed_until"]) if said["imposed_until"] else 0.0
            value = Grant(end, binds_until=imposed)
        if span.extend and kind != "offer" and end_of(present) == FOREVER:
            self.put(item, fact, present)  # which has no end to add to
            return
        if end_of(value) > now:
            self.put(item, fact, value)

    def offer(self, said: dict[str, str], span: Span) -> Offer:
        if not said.get("by"):
            raise ValueError("say who offers it, as in {name: ..., by: tommy}.")
        giver, lapses = account_key(self.account(said["by"])), said["lapses"]
        offer = offers.offer_of(span, giver)
        return offer._replace(end=_moment(lapses)) if lapses else offer


def _said(item: Node, key: str, node: Node) -> str:
    """A time that is left empty must not mean for ever."""
    text = node.text().strip()
    if key in ("for", "until", "lapses") and not text and item.has(key):
        raise FileError(node.line, f"{key} is empty. Write the time, or leave the key out.")
    return text


def _is_accepted(node: Node) -> bool:
    if node.is_empty or isinstance(value := node.data(), bool):
        return not node.is_empty and bool(value)
    raise FileError(node.line, "accepted is true or false.")


def _span(said: dict[str, str]) -> Span:
    if said.get("for") and said["until"]:
        raise ValueError("give for or until, not both.")
    if said.get("until"):
        return Span(until=_moment(said["until"]))
    return span_for(said.get("for") or "ever")


def _zone(item: Node) -> str | None:
    """Left empty, it is an error: it must not mean everywhere."""
    for key, value in item.pairs() if item.kind == "mapping" else ():
        if fold(key.text()) == "zone":
            with value.blamed():
                return names.validate_zone("" if value.is_empty else value.text())
    return None


def _moment(text: str) -> float:
    """Without a time zone, it is in the game's."""
    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        moment = datetime.min
    if moment.tzinfo is None:
        moment = parse_moment(text, game_time())
    return max(1, round(moment.timestamp() * 1000)) / 1000
