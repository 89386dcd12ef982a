"""Questions as people write them: `forge:use`, `vault door/traverse`, `command:dig`."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.commands.command import Command
from evennia.objects.models import ObjectDB
from evennia.utils.search import search_account, search_object

from permissions.changing.zones import existing_zone
from permissions.checking import locks
from permissions.checking.command_names import commands_named
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import account_of, as_played, puppet_of
from permissions.config import canonical, valid_name
from permissions.core import lockparser
from permissions.core.names import COMMAND, OPTION, is_switch
from permissions.core.tails import split_at, unquoted
from permissions.core.text import _, closest, shorten, with_likely
from permissions.explaining import typos
from permissions.explaining.audience import who_can, who_passes
from permissions.explaining.explanations import (
    Explanation,
    explain,
    explain_access,
    explain_in_zone,
)


def find(typed: str, asker: Any = None) -> Any:
    """An object, or with `*` an account. Evennia's own messages would echo colour codes."""
    name, is_account = typed.strip().lstrip("*").strip(), typed.strip().startswith("*")
    if not name or not name.isprintable():
        raise ValueError(_("Name an account (*name) or an object."))
    if re.fullmatch(r"#?\d{19,}", name) or (name.lstrip("#").isdigit() and not name.isascii()):
        raise ValueError(_("Could not find '{name}'.").format(name=shorten(name)))
    if is_account and name.lower() in ("me", "self") and account_of(asker):
        return account_of(asker)
    if is_account:
        found = search_account(name)
    elif puppet := puppet_of(asker):
        # What is at hand comes first, so that one of many doors can be named.
        near = puppet.search(name, quiet=True, exact=True)
        found = near or puppet.search(name, quiet=True, global_search=True)
    else:
        found = search_object(name)
    if len(found) == 1:
        return found[0]
    if found:
        listed = ", ".join(f"{match.key} (#{match.id})" for match in found[:10])
        raise ValueError(
            _("More than one match for '{name}': {matches}.").format(
                name=shorten(name), matches=listed
            )
        )
    hint = _(" For the account, write *{name}.") if search_account(name) else ""
    raise ValueError((_("Could not find '{name}'.") + hint).format(name=shorten(name)))


def examinable(target: Any, asker: Any) -> Any:
    if not may_examine(target, asker):
        raise Unauthorized(_("You are not allowed to examine this object."))
    return target


def may_examine(target: Any, asker: Any) -> bool:
    """Help entries, channels and the like mostly have no such lock, and nothing to hide."""
    if isinstance(target, Command):
        owner = getattr(target, "obj", None)
        return not target.is_exit or may_examine(owner, asker)
    if not hasattr(target, "access"):
        return True
    return bool(
        target.access(asker, "examine", default=not isinstance(target, ObjectDB | AccountDB))
    )


class Doubt(NamedTuple):
    """Why a question may be answered no only because it is mistyped."""

    text: str
    likely: str | None


class Question(NamedTuple):
    name: str  # a permission name, or with `locked` an access type
    locked: Any = None
    zone: str | None = None

    def explain(self, target: Any) -> Explanation:
        who = as_played(target)
        if self.locked is not None:
            return explain_access(who, self.locked, self.name)
        if self.zone is not None:
            return explain_in_zone(who, self.name, self.zone)
        is_command = self.name.startswith(COMMAND) and not is_switch(self.name)
        if is_command and (commands := commands_named(self.name, who)):
            answers = [explain_access(who, command, "cmd") for command in commands]
            return min(answers, key=bool)  # a refusal, if there is one
        return explain(who, self.name)

    def as_command(self, who: Any) -> "Question | None":
        """The other thing that a bare `dig` may mean."""
        command = canonical(COMMAND + self.name)
        is_one = self.locked is None and commands_named(command, who)
        return Question(command, zone=self.zone) if is_one else None

    def doubt(self, who: Any) -> Doubt | None:
        if self.locked is None:
            for name, likely in typos.unused([self.name], who).items():
                return Doubt(typos.unused_note(name, likely), likely)
            return None
        known = [lockparser.access_type_of(lock) or "" for lock in self.locked.locks.all()]
        known += locks.global_locks() if isinstance(self.locked, ObjectDB) else ()
        if self.name in known:
            return None
        text = _("Note: {who} has no '{name}' lock.").format(
            who=self.locked.key, name=shorten(self.name)
        )
        likely = closest(shorten(self.name).lower(), known)
        return Doubt(with_likely(text, likely), likely)

    def audience(self) -> list[Any]:
        if self.locked is None:
            return who_passes(self.name, self.zone)
        return who_can(self.locked, self.name)


def _about_name(text: str) -> Question:
    """`press:use`, or `press:use in orchard` unless all of that is a name in use."""
    name, zone = split_at("in", text) if unquoted(text) == text else (text, None)
    if not (name and zone) or typos.in_use()(text):
        return Question(valid_name(unquoted(text)))
    return Question(valid_name(unquoted(name)), zone=existing_zone(unquoted(zone)))


def read_question(text: str, find_locked: Callable[[str], Any] = find) -> Question:
    typed, slash, tail = text.strip().rpartition("/")
    if not slash:
        return _about_name(text.strip())
    if typed.lower().startswith(COMMAND):
        return Question(valid_name(typed if tail == "cmd" else typed + OPTION + tail.strip()))
    if not tail.strip():
        raise ValueError(_("Name the access type after the slash, as in door/traverse."))
    return Question(tail.strip(), find_locked(typed))
