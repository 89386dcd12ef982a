"""One compiled lock, in the shape that Evennia and games expect."""

import itertools
import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import evennia
from django.conf import settings
from evennia.commands.command import Command
from evennia.locks import lockfuncs as evennias, lockhandler
from evennia.locks.lockhandler import LockException
from evennia.utils import logger

from permissions.checking.contexts import temporarily
from permissions.checking.stand_in import StandIn
from permissions.core import lockparser
from permissions.core.lockcompiler import calls, compile_tree, template
from permissions.core.lockparser import Call, Definition, LockSyntaxError, Node
from permissions.core.subject import Subject
from permissions.core.text import _, closest
from permissions.storage.cache import local


class Ask(NamedTuple):
    """One check of a lock."""

    subject: Subject
    who: Any  # what Evennia calls the accessing object
    locked: Any
    access_type: str | None = None
    session: Any = None
    is_placeless: bool = False  # whether the locked object's place and tags are to be ignored

    @property
    def entity(self) -> Any:
        """A command's lock is asked about the object that the command is on."""
        locked = self.locked
        return getattr(locked, "obj", None) if isinstance(locked, Command) else locked


Test = Callable[[Ask], bool]
Term = Callable[[tuple[Any, ...], bool], Test]  # from the arguments, and whether under `not`
Bound = tuple[Callable[..., Any], Any, Any]  # the function, its arguments, its keywords

# Our lock functions, each with the term that a lock compiles it to.
TERMS: dict[Callable[..., bool], Term] = {}
# Holding a command's name satisfies these in its lock, also where a game has replaced them.
PERMISSION_TERMS = frozenset({"perm", "perm_above", "pperm", "pperm_above", "graph"})
# The access types that stay shut for some who pass their lock.
OVERRULED = frozenset({"edit", "control", "delete", "puppet", "send"})
# Those that an account also passes as the character that it is playing.
CHANNEL_ACCESS = frozenset({"listen", "send"})
# Those that a power opens inside its command, besides `edit` and `puppet`.
OPENED_BY_POWERS = frozenset({"boot", "tell", "teleport"})
# Set while a game's own lock function runs under `not`, in case it calls one of ours.
under_not: ContextVar[bool] = ContextVar("permissions_under_not", default=False)

_CONSTANTS = (evennias.true, evennias.all, evennias.false, evennias.none, evennias.superuser)
_BY_PLACE = (evennias.objtag, evennias.objloctag, evennias.objlocattr)
_PASSES_SESSION = tuple(map(int, re.findall(r"\d+", str(evennia.__version__))[:2])) >= (6, 1)


class Lock(tuple[str, tuple[Bound, ...], str]):
    """Evennia's (template, functions, text), which also carries its test."""

    tree: Node | None = None
    error: str | None = None  # why it can't be read, and so denies
    flaw: str | None = None
    memo: object = None  # what a subject remembers its answer by, if the subject alone decides it
    final_memo: object = None  # the same, if nothing can overrule its answer
    bound: dict[Call, Bound]

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)

    @property
    def expression(self) -> str:
        """The text after the access type."""
        return text_of(self).partition(":")[2].strip()

    @cached_property
    def permission_calls(self) -> list[Call]:
        """Those that ask for a name or a rank, and not for its absence."""
        found = calls(self.tree) if self.tree else ()
        return [call for call, negated in found if call.name in PERMISSION_TERMS and not negated]

    @cached_property
    def test(self) -> Test:
        test = compile_tree(self.tree, self.term) if self.tree else _never
        return _remembering(test, self.memo) if self.memo else test

    @cached_property
    def lent(self) -> Test:
        """The test for someone who holds the locked command's name."""

        def term(call: Call, negated: bool) -> Test:
            lends = call.name in PERMISSION_TERMS and not negated
            return _always if lends else self.term(call, negated)

        return compile_tree(self.tree, term) if self.tree else _never

    def term(self, call: Call, negated: bool) -> Test:
        function, args, kwargs = self.bound[call]
        if ours := TERMS.get(function):
            return ours(tuple(args), negated)

        def test(ask: Ask) -> bool:
            if ask.is_placeless and function in _BY_PLACE:
                return negated
            if type(ask.who) is StandIn and function not in _CONSTANTS:
                return ask.who.passes(function, args)
            extra = {"access_type": ask.access_type} if ask.access_type else {}
            if ask.access_type and _PASSES_SESSION:
                extra["session"] = ask.session
            return bool(function(ask.who, ask.locked, *args, **extra, **kwargs))

        return _under_not(test) if negated else test


def text_of(entry: tuple[str, Any, str]) -> str:
    """Of a `Lock`, or of the plain tuple that a game's own parser made."""
    _template, _functions, text = entry
    return text


def _remembering(test: Test, memo: object) -> Test:
    def remembered(ask: Ask) -> bool:
        if (allowed := ask.subject.answers.get(memo)) is None:
            live_answers = local.cache.live_answers
            allowed = test(ask)
            if local.cache.live_answers == live_answers:
                ask.subject.remember(memo, allowed)
        return allowed

    return remembered


def _asks_only_the_subject(call: Call, bound: Bound) -> bool:
    function, args, _kwargs = bound
    if function in TERMS:
        return call.name in PERMISSION_TERMS and bool(args)
    return function in _CONSTANTS


def _under_not(test: Test) -> Test:
    def negated(ask: Ask) -> bool:
        with temporarily(under_not, not under_not.get()):
            return test(ask)

    return negated


def _always(ask: Ask) -> bool:
    return True


def _never(ask: Ask) -> bool:
    return False


def _make(tree: Node, functions: tuple[Bound, ...], text: str) -> Lock:
    lock = Lock((template(tree), functions, text))
    lock.tree = tree
    lock.bound = dict(zip((call for call, _ in calls(tree)), functions, strict=True))
    if all(itertools.starmap(_asks_only_the_subject, lock.bound.items())):
        lock.memo = object()
    return lock


@lru_cache(maxsize=2048)
def _parse(text: str) -> tuple[Definition, tuple[Call, ...]]:
    definition = lockparser.parse(text)
    return definition, tuple(call for call, _ in calls(definition.tree))


@lru_cache(maxsize=2048)
def _bind(text: str, functions: tuple[Callable[..., Any], ...]) -> Lock:
    definition, found = _parse(text)
    bound = tuple(
        (function, list(call.args), dict(call.kwargs))
        for function, call in zip(functions, found, strict=True)
    )
    lock = _make(definition.tree, bound, text)
    lock.flaw = definition.flaw
    if definition.access_type not in OVERRULED | CHANNEL_ACCESS | OPENED_BY_POWERS:
        lock.final_memo = lock.memo
    for call in found:
        try:
            lock.term(call, False)
        except ValueError as error:  # such as entity(contol)
            raise LockException(lockparser.located(text, call.at, str(error).rstrip("."))) from None
    return lock


def read(text: str) -> tuple[str, Lock]:
    """Compile one `access_type: expression`, or raise LockException."""
    try:
        definition, found = _parse(text)
    except LockSyntaxError as error:
        raise LockException(str(error)) from None
    registry = lockhandler.get_all_lockfuncs()
    for call in found:
        if not callable(registry.get(call.name)):
            fault = _("lock-function '{name}' is not available").format(name=call.name[:60])
            if likely := closest(call.name[:60].lower(), registry):
                fault += _(" (did you mean {word}?)").format(word=likely)
            raise LockException(lockparser.located(text, call.at, fault))
    return definition.access_type, _bind(text, tuple(registry[call.name] for call in found))


@lru_cache(maxsize=512)
def unreadable(text: str, error: str) -> Lock:
    """A lock that denies, and keeps its text for the next save. It is logged once."""
    logger.log_err(f"This lock denies everyone until it is mended. {error}")
    lock = Lock(("False", (), text))
    lock.error = error
    return lock


def from_tuple(entry: tuple[str, Any, str]) -> Lock:
    """Compile what a game's own `_parse_lockstring` made."""
    pattern, functions, text = entry
    names = {function: name for name, function in lockhandler.get_all_lockfuncs().items()}
    slots = itertools.chain(functions, itertools.repeat((None,)))
    try:
        spelled = re.sub("%s", lambda _slot: names.get(next(slots)[0], "f") + "()", pattern)
        return _make(lockparser.parse(f"lock:{spelled}").tree, tuple(functions), text)
    except ValueError as error:
        return unreadable(text, str(error))


@lru_cache(maxsize=1)
def global_locks() -> dict[str, Lock]:
    return dict(map(read, lockparser.split(getattr(settings, "PERMISSION_GLOBAL_LOCKS", ""))))


def lock_of(locked: Any, access_type: str) -> Lock | None:
    """Of a command, or of anything else that has locks."""
    handler = locked.lockhandler if isinstance(locked, Command) else locked.locks
    return handler.compiled(access_type) if hasattr(handler, "compiled") else None
