"""Questions as people write them: `forge:use`, `vault door/traverse`, `command:dig`."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from django.db.models import Model
from evennia.accounts.models import AccountDB
from evennia.commands.command import Command
from evennia.objects.models import ObjectDB

from permissions.audit import typos
from permissions.audit.directory import current_graph
from permissions.audit.everyone.who_passes import allowed_by, examinable_among, passing, with_access
from permissions.audit.explanations import (
    Explanation,
    explain_as_typed,
    explain_in_zone,
    explain_lock,
    explain_term,
)
from permissions.audit.search import SeveralFound, find, find_locked
from permissions.checking import locks, rules
from permissions.checking.command_names import commands_named
from permissions.checking.crowds import Crowd, People, reading_everyone
from permissions.checking.errors import Unauthorized
from permissions.checking.known_zones import known_zone
from permissions.checking.powers import POWERS, Power
from permissions.checking.puppets import as_played
from permissions.checking.slices import Work
from permissions.checking.subjects import subject_of
from permissions.checking.vocabulary import Vocabulary
from permissions.config import canonical, valid_name
from permissions.core import lockparser, policies
from permissions.core.change_syntax import split_at, unquoted
from permissions.core.lockcompiler import calls
from permissions.core.names import COMMAND, GRANT, GROUP, OPTION, POWER, is_switch
from permissions.core.text import MOST_LINES, _, closest, shorten, with_likely
from permissions.core.zones import within, zones_given

_TERM = re.compile(r"(entity|constraint) *\((.*)\)")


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
    function: str = ""  # `entity` or `constraint`, to ask policies or rules and not the lock

    def explain(self, target: Any, reader: Any = None) -> Explanation:
        """Of a lock on what the reader may not examine, only the terms about permissions."""
        who = as_played(target)

        def is_hidden(locked: Any) -> bool:
            return reader is not None and not may_examine(locked, reader)

        if self.function:
            return explain_term(who, self.locked, self._term)
        if self.locked is not None:
            return explain_lock(who, self.locked, self.name, is_hidden=is_hidden(self.locked))
        if self.zone is not None:
            return explain_in_zone(who, self.name, self.zone)
        return explain_as_typed(who, self.name, is_hidden)

    def other_readings(self, who: Any) -> dict[str, "Question"]:
        """Each under its heading. A power that opens a command is explained with that."""
        found, power = {}, self._power
        if command := self.as_command(who):
            found[_("And as a command:")] = command
        if power and not (power.openings and commands_named(COMMAND + power.word, who)):
            found[_("And as a role's power:")] = Question(power.name, zone=self.zone)
        headings = {"entity": _("And by policy:"), "constraint": _("And by rule:")}
        return found | {headings[f]: self._replace(function=f) for f in self._functions_unasked()}

    @property
    def _term(self) -> str:
        return f"{self.function}({self.name})"

    def _functions_unasked(self) -> list[str]:
        """A policy's `control` is not Evennia's lock of that name, unless that lock asks for it."""
        if self.function or not isinstance(self.locked, Model):
            return []
        graph, lock = current_graph(), locks.lock_of(self.locked, self.name)
        stored = (rule for each in graph.rules.values() for rule in each)
        is_about = {
            "entity": graph.policies
            and self.name in policies.ACTIONS
            and isinstance(self.locked, ObjectDB),
            "constraint": any(self.name in rules.as_list(rule.actions) for rule in stored),
        }
        asked = [call.name for call, _negated in calls(lock.tree)] if lock and lock.tree else []
        return [function for function, is_so in is_about.items() if is_so and function not in asked]

    def as_meant_of(self, target: Any) -> "Question":
        """Of someone whose role has it, `boot` is the power, and no permission of that name."""
        power = self._power
        if not power or (power.openings and self.name.startswith(COMMAND)):
            return self
        subject = subject_of(as_played(target))
        there = within(subject, zones_given(subject)) or subject
        return Question(power.name, zone=self.zone) if power.name in there.held else self

    @property
    def _power(self) -> Power | None:
        word = self.name.removeprefix(COMMAND)
        return POWERS.get(POWER + word) if self.locked is None else None

    def as_command(self, who: Any) -> "Question | None":
        """The other thing that a bare `dig` may mean."""
        command = canonical(COMMAND + self.name)
        is_one = self.locked is None and commands_named(command, who)
        return Question(command, zone=self.zone) if is_one else None

    def doubt(self, *people: Any) -> Doubt | None:
        if self.locked is None:
            for name, likely in typos.Typos([self.name], *people).likely().items():
                return Doubt(typos.unused_note(name, likely), likely)
            return None
        if self.function:
            return None
        known = [lockparser.access_type_of(lock) or "" for lock in self.locked.locks.all()]
        known += locks.global_locks() if isinstance(self.locked, ObjectDB) else ()
        if self.name in known:
            return None
        wording = _("Note: {who} has no '{name}' lock.")
        text = wording.format(who=self.locked.key, name=shorten(self.name))
        likely = closest(shorten(self.name).lower(), known)
        return Doubt(with_likely(text, likely), likely)

    def everyone(self) -> Work[People]:
        """Those who pass."""
        return (yield from self._passing((yield from reading_everyone())))

    def _passing(self, crowd: Crowd) -> Work[People]:
        if self.locked is None:
            return (yield from passing(crowd, self.name, self.zone))
        if self.function:
            return (yield from allowed_by(crowd, self.locked, self._term))
        return (yield from with_access(crowd, self.locked, self.name))

    def audience(
        self, asker: Any, *, is_negated: bool = False
    ) -> Work[tuple[int, list[list[str]]]]:
        """Of those, or of the others, whom the asker may examine. As `People.by_person` gives."""
        crowd = yield from reading_everyone()
        found = yield from self._passing(crowd)
        found = crowd.players_besides(found) if is_negated else found
        seen = yield from examinable_among(found, asker, lambda who: may_examine(who, asker))
        return seen.by_person(crowd.players, MOST_LINES)


def _is_in_use(word: str) -> bool:
    known = Vocabulary()
    return word in known or COMMAND + word in known


def _name(typed: str) -> str:
    name = valid_name(typed)
    if (power := POWERS.get(POWER + name.removeprefix(COMMAND))) and not _is_in_use(power.word):
        return power.name
    return (is_switch(name) and typos.switch_meant(name)) or name


def read_name(text: str) -> Question:
    """`press:use`, or `press:use in orchard` unless all of that is a name in use."""
    if text.lower().startswith("give ") and text not in Vocabulary():  # as a role spells it
        asked = read_name(text[len("give ") :].strip())
        is_role = GROUP + asked.name in current_graph().roles
        return asked._replace(name=GRANT + (GROUP if is_role else "") + asked.name)
    name, zone = split_at("in", text) if unquoted(text) == text else (text, None)
    if not (name and zone) or text in Vocabulary():
        return Question(_name(unquoted(text)))
    return Question(_name(unquoted(name)), zone=known_zone(unquoted(zone)))


def read_question(
    text: str, asker: Any = None, find_owner: Callable[[str], Any] = find
) -> Question:
    typed, slash, tail = text.strip().rpartition("/")
    if not slash:
        return _about_exit(text.strip(), asker, find_owner) or read_name(text.strip())
    if typed.lower().startswith(COMMAND):
        command, *switches = (part.strip() for part in text.strip().split("/"))
        return _about_switch(valid_name(command), switches)
    if not (access_type := tail.strip()):
        raise ValueError(_("Name the access type after the slash, as in door/traverse."))
    locked = find_locked(typed, access_type, find_owner)
    locked = locked if asker is None else examinable(locked, asker)
    if not (term := _TERM.fullmatch(access_type.lower())):
        return Question(access_type, locked)
    validate = policies.validate_action if term[1] == "entity" else rules.validate_action
    return Question(validate(term[2].strip()), locked, function=term[1])


def _about_exit(text: str, asker: Any, find_owner: Callable[[str], Any]) -> Question | None:
    """An exit alone means going through it. A permission that is in use comes first."""
    if unquoted(text) != text or ":" in text:
        return None
    known = Vocabulary(asker)
    if text in known or canonical(COMMAND + text) in known:
        return None
    try:
        found = find_owner(text)
    except SeveralFound:
        raise
    except ValueError:
        return None
    if not getattr(found, "destination", None):
        return None
    return Question("traverse", found if asker is None else examinable(found, asker))


def _about_switch(command: str, switches: list[str]) -> Question:
    """As the command would read it: `/tel` is `/teleport`."""
    if switches == ["cmd"]:
        return Question(command)
    if len(switches) > 1:
        raise ValueError(_("Ask about one switch at a time."))
    return Question(_name(command + OPTION + switches[0]))
