"""Asking the evaluator about a live subject, and remembering the answer where that is safe."""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, NamedTuple

from permissions.checking.command_names import (
    CommandFinder,
    command_name,
    default_commands,
    is_kept_under,
)
from permissions.checking.contexts import temporarily
from permissions.checking.locks import Ask, Lock, lock_of
from permissions.checking.providers import provided
from permissions.checking.puppets import account_of, puppet_of
from permissions.checking.speech import always_speaks
from permissions.checking.stand_in import StandIn
from permissions.config import canonical, config
from permissions.core.names import CONFINED, MAX_LENGTH, SPEAK
from permissions.core.subject import Subject
from permissions.core.verdicts import Cause, blocked, holds, judge, judge_restriction
from permissions.storage.cache import local

_being_tried: ContextVar[frozenset[str]] = ContextVar("permissions_tried", default=frozenset())


class _Question(NamedTuple):
    """What is known of the commands that locks name, while one question about them lasts."""

    runs: dict[object, bool | None]
    finders: dict[object, CommandFinder]


_question: ContextVar[_Question | None] = ContextVar("permissions_question", default=None)

# Set while the parser looks for what the caller meant, to tell them why they can't run it.
overlooking: ContextVar[bool] = ContextVar("permissions_overlooking", default=False)


class LiveWorld:
    """Notes whether it was consulted, since such an answer must not be remembered.

    `nearby` also counts the commands on objects at hand. Giving does not: a builder can name an
    exit `py`, and being able to run that must not let them give out `command:py`.
    """

    __slots__ = ("consulted", "nearby", "session", "who")

    def __init__(self, who: Any, session: Any = None, *, nearby: bool = True) -> None:
        self.who, self.session, self.nearby = who, session, nearby
        self.consulted = False

    def _note_consulted(self) -> None:
        self.consulted = True
        local.cache.live_answers += 1

    def provides(self, name: str) -> bool:
        self._note_consulted()
        return provided(name, self.who, self.session)

    def quell_keeps(self, name: str) -> bool:
        return config().quell_keeps.match(name) is not None

    def can_run(self, subject: Subject, name: str) -> bool | None:
        """Locks may name each other's commands, and trying every path would take for ever.

        So each answer is kept while the first question lasts. A no may rest on a command that was
        still being tried, so every yes makes those be asked again.
        """
        self._note_consulted()
        if name in _being_tried.get():
            return None
        if (question := _question.get()) is None:
            with temporarily(_question, question := _Question({}, {})):
                return self._can_run(subject, name, question)
        known = question.runs
        if (key := (subject, id(self.who), self.nearby, name)) not in known:
            if runs := self._can_run(subject, name, question):
                for refused in [each for each in known if known[each] is False]:
                    del known[refused]
            known[key] = runs
        return known[key]

    def _can_run(self, subject: Subject, name: str, question: _Question) -> bool | None:
        asker = id(self.who), self.nearby
        if asker not in question.finders:
            question.finders[asker] = CommandFinder(self.who, self.nearby)
        if not (commands := question.finders[asker].named(name)):
            return None
        if subject.suspension and not all(is_kept_under(subject.suspension, c) for c in commands):
            return False
        with trying(name):
            if any(map(always_speaks, commands)) and blocked(subject, SPEAK, self):
                return False
            who = self.who
            who = who if isinstance(who, StandIn) else puppet_of(who) or account_of(who) or who
            asks = (Ask(subject, who, command, "cmd", self.session) for command in commands)
            return all(passes_own_lock(ask, lock_of(ask.locked, "cmd")) for ask in asks)


def trying(name: str) -> AbstractContextManager[None]:
    """Inside a command's own lock, its name means holding it."""
    return temporarily(_being_tried, _being_tried.get() | {name})


def answer(
    subject: Subject, name: Any, who: Any, session: Any = None, negated: bool = False
) -> bool:
    """Whether `subject` passes `name` as typed, remembered if nothing but a write can change it."""
    if not isinstance(name, str):
        return False
    key = ("not", name) if negated else name
    if (known := subject.answers.get(key)) is not None:
        return known
    world = LiveWorld(who, session)
    allowed = (judge_restriction if negated else judge)(subject, canonical(name), world).allowed
    if not world.consulted and len(name) <= MAX_LENGTH:
        subject.remember(key, allowed)
    return allowed


def is_confined(subject: Subject, who: Any) -> bool:
    """By holding the name alone: no dependency of it can set anyone free."""
    if (known := subject.answers.get(is_confined)) is None:
        world = LiveWorld(who)
        known = not subject.bypass and holds(subject, CONFINED, world).allowed
        if not world.consulted:
            subject.remember(is_confined, known)
    return known


def passes_own_lock(ask: Ask, lock: Lock | None, default: bool = False) -> bool:
    """Whether a command's lock passes, in which whoever is lent the command has every name."""
    if lock is None:
        return default
    test = lock.lent if is_lent(ask.subject, ask.who, ask.locked, ask.session) else lock.test
    if len(lock.permission_calls) < 2 or _question.get():
        return test(ask)
    with temporarily(_question, _Question({}, {})):  # its terms may lead to the same commands
        return test(ask)


def is_lent(subject: Subject, who: Any, command: Any, session: Any) -> bool:
    if opener := getattr(command, "_lent_with", None):
        local.cache.live_answers += 1  # it depends on what opened it
        return is_lent(subject, who, opener, session)
    verdict = holds(subject, command_name(command), LiveWorld(who, session))
    if verdict.allowed:
        local.cache.live_answers += 1  # it depends on whose command it is
        return not _is_namesake(command, who)
    return overlooking.get() and verdict.cause is Cause.DENIED


def _is_namesake(command: Any, who: Any) -> bool:
    """A thing's own `open` is not lent with the game's, which every Builder may give out."""
    if getattr(command, "obj", None) in (None, puppet_of(who), account_of(who)):
        return False
    name = command_name(command)
    return any(command_name(c) == name and type(c) is not type(command) for c in default_commands())
