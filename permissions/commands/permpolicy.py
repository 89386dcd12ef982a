"""`permpolicy`."""

from collections.abc import Callable, Iterator
from typing import ClassVar

import permissions
from permissions.adapter.changes import name_of
from permissions.adapter.entities import entity_of
from permissions.adapter.policies import edit_policy, policies_of
from permissions.adapter.subjects import as_played, puppet_of, subject_of
from permissions.commands.base import PERM_LOCK, PermissionCommand, split_json, split_reason
from permissions.commands.listing import section
from permissions.core import policies, typed_json
from permissions.core.policies import ACTIONS, SUBCATEGORIES, PolicyData
from permissions.core.text import _, choices, closest, shorten
from permissions.storage.cache import local
from permissions.storage.config import display

_WORDS = dict(zip(("entity", "device", "area", "domain"), SUBCATEGORIES, strict=True))
_READY_MADE = {
    "admin": policies.ADMIN_POLICY,
    "user": policies.USER_POLICY,
    "read-only": policies.READ_ONLY_POLICY,
}


class CmdPermPolicy(PermissionCommand):
    """
    say who may read, operate and edit which things

    Usage:
      permpolicy [<holder>]
      permpolicy/merged <who>
      permpolicy/ids <object>
      permpolicy/allow <holder> = <what> <actions> [because <reason>]
      permpolicy/remove <holder> = <what> [<actions>] [because <reason>]
      permpolicy/set <holder> = <JSON> or admin, user, read-only, none

    <holder> is a permission name, such as a group or a rank. <what> is one of
      entity <id>    a #dbref, or a tag of category entity (door.vault)
      device <id>    all the parts with that tag of category device
      area <id>      all in the rooms with that tag of category zone
      domain <id>    room, exit, character, object, or the door of door.vault
      all
    <actions> are read, control (to operate) and edit. None implies another.

    Examples:
      permpolicy/allow group:dockers = area harbour read, control
      permpolicy/allow group:dockers = device crane edit
      permpolicy/merged Tommy

    Only Developers change policies. Locks ask them with entity(<action>).
    """

    key = "permpolicy"
    locks = PERM_LOCK
    routes: ClassVar[dict[str, str]] = {
        "": "show",
        "merged": "merged",
        "ids": "ids",
        "allow": "allow",
        "remove": "remove",
        "set": "set",
    }

    def show(self) -> None:
        if self.rhs is not None:
            raise self.usage("permpolicy/allow <holder> = <what> <actions>")
        if self.args.startswith(("*", "#")):
            self.merged()
        elif self.args:
            self.say(*self._shown(name_of(self.args)), *self.typo_notes([self.args]))
        else:
            holders = list(map(display, sorted(local.cache.graph().policies)))
            self.say(*section(_("Holders of a policy:"), holders) or [_("There are no policies.")])

    def merged(self) -> None:
        who = as_played(self.examinable(self.find(self.args)))
        subject = subject_of(who)
        holders = ", ".join(display(policy.holder) for policy in policies_of(subject, who))
        title = _("Policy of {who}, from {holders}:").format(who=who.key, holders=holders)
        lines = section(title, list(_entries(permissions.get_policy(who))))
        if subject.bypass:
            lines.append(_("A SUPERUSER: passes every check until quelled."))
        self.say(*lines or [_("{who} has no policy.").format(who=who.key)])

    def ids(self) -> None:
        if not (obj := puppet_of(self.examinable(self.find(self.args)))):
            raise ValueError(_("Only game objects are entities."))
        pairs = zip(_WORDS, entity_of(obj), strict=True)
        self.say(*section(f"{obj.key}:", [f"{w:<7} {', '.join(ids) or '-'}" for w, ids in pairs]))

    def allow(self) -> None:
        text, reason = split_reason(self.rhs)
        entry = _read_entry(text, default=())
        self._edit(lambda now: policies.merge_policies([now, entry]), reason)

    def remove(self) -> None:
        text, reason = split_reason(self.rhs)
        entry = _read_entry(text, default=ACTIONS)
        self._edit(lambda now: policies.without(now, entry), reason)

    def set(self) -> None:
        text, reason = split_json(self.rhs)
        if not text:
            raise self.usage("permpolicy/set <holder> = <JSON>")
        word = text.lower()
        policy = policies.validate(
            {} if word == "none" else _READY_MADE.get(word) or typed_json.read(text)
        )
        self._edit(lambda now: policy, reason)

    def _edit(self, edit: Callable[[PolicyData], PolicyData], reason: str) -> None:
        holder = name_of(self.lhs)
        notes = self.typo_notes([holder])
        if not edit_policy(holder, edit, self.caller, reason):
            notes.insert(0, _("It was so already, and nothing changed."))
        self.say(*self._shown(holder), *notes)

    def _shown(self, holder: str) -> list[str]:
        title = _("Policy of {who}:").format(who=display(holder))
        lines = section(title, list(_entries(permissions.get_policy(holder))))
        return lines or [_("{who} has no policy.").format(who=display(holder))]


def _read_entry(text: str, default: tuple[str, ...]) -> PolicyData:
    """`area old harbour read, control`: the id is whatever stands before the actions."""
    kind, *words = text.replace(",", " ").lower().split() or [""]
    subcategory = _WORDS.get(kind.removesuffix("s"), kind)
    if subcategory not in (*SUBCATEGORIES, "all"):
        raise ValueError(
            _("'{text}' is nothing to allow; {hint}").format(
                text=shorten(kind), hint=choices(kind, [*_WORDS, "all"])
            )
        )
    actions: list[str] = []
    while len(words) > (subcategory != "all") and words[-1] in ACTIONS:
        actions.append(words.pop())
    if (subcategory == "all" and words) or (not (actions or default) and len(words) > 1):
        policies.validate_action(words[-1])
    for word in words[1:]:  # a mistyped action must not become part of the id
        if closest(word, ACTIONS, 0.7):
            policies.validate_action(word)
    if not (actions or default) or not (words or subcategory == "all"):
        raise ValueError(_("Name what to allow and the actions, as in: area harbour read, control"))
    return policies.entry(subcategory, " ".join(words) or None, actions or default)


def _entries(policy: PolicyData) -> Iterator[str]:
    entities = policy.get("entities") or {}
    entities = {"all": True} if entities is True else entities
    for word, subcategory in (*_WORDS.items(), ("all", "all")):
        entries = entities.get(subcategory) or {}
        blanket = subcategory == "all" or entries is True
        for id_, allowed in sorted({"": entries}.items() if blanket else entries.items()):
            if actions := [a for a in ACTIONS if allowed is True or (allowed or {}).get(a)]:
                yield f"{'all' if blanket else f'{word} {id_}'}: {', '.join(actions)}"
