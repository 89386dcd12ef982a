"""Reading a whole game for what its owner should know. Nothing is changed."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from django.conf import settings
from evennia.comms.models import Msg
from evennia.locks.lockhandler import LockException
from evennia.objects.models import ObjectDB
from evennia.typeclasses.attributes import Attribute

from permissions.checking import locks, rules
from permissions.checking.command_names import command_name, commands_named, default_commands
from permissions.checking.locks import PERMISSION_TERMS
from permissions.checking.puppets import as_played, player_of, title_of
from permissions.checking.subjects import subject_of
from permissions.config import canonical, config, display
from permissions.core import lockparser
from permissions.core.giving import rank_title
from permissions.core.names import PERMISSION, covering
from permissions.core.text import closest
from permissions.explaining import plain_evennia, typos
from permissions.explaining.audience import everyone
from permissions.explaining.explanations import explain, explain_access
from permissions.storage import fact_tables, keys, records
from permissions.storage.cache import local

DIFFERS = "Answers that differ from plain Evennia's"
UNREADABLE = "Locks that can't be read, and so deny"
TYPO = "Likely typos"
IDLE_RANK = "Ranks on characters that have no effect"
BROKEN = "Rules that are broken, and so grant nothing"
PY = "Who can reach py"
TOPICS = (UNREADABLE, BROKEN, DIFFERS, TYPO, IDLE_RANK, PY)

_PAGE = 2000


class Finding(NamedTuple):
    topic: str
    place: str  # `object:12` and so on, or `command:dig`
    text: str
    access_type: str | None = None  # for a lock; None if it is about all of the place


class Doctor:
    def __init__(self, progress: Callable[[str], None] = lambda text: None) -> None:
        self.progress = progress
        graph = local.cache.graph()
        self.granted = records.granted_names()
        self.held = {*self.granted, *graph.inherited, *graph.provided, *graph.ranks.names.values()}
        # By custom a command also opens to its own name, which mostly nobody has.
        self.customary = {command_name(c).removeprefix("command:") for c in default_commands()}
        self.review_lock = cache(self._review_lock)

    def findings(self) -> Iterator[Finding]:
        if getattr(settings, "PERMISSION_GLOBAL_LOCKS", ""):
            yield Finding(
                DIFFERS, "settings", "PERMISSION_GLOBAL_LOCKS is ORed with each object's lock"
            )
        for command in default_commands():
            yield from self._locks(f"command:{command.key}", command.lock_storage)
        for model in (*typos.LOCKED_MODELS, Attribute, Msg):
            kind = model.__name__.lower().removesuffix("db")
            for pk, stored in self._rows(model):
                yield from self._locks(f"{kind}:{pk}", stored)
        for fact, rule in fact_tables.every("rule").items():
            try:
                rules.compile_fact(fact.target, rule)
            except ValueError as error:
                yield Finding(BROKEN, f"rule {fact.target}", str(error))
        yield from self._misspelled_ranks()
        for count, who in enumerate(self._subjects(), 1):
            if count % 500 == 0:
                self.progress(f"Accounts and characters: {count:,}")
            yield from _subject(who)
            yield from _reaches_py(who)

    def _rows(self, model: Any) -> Iterator[tuple[int, str]]:
        """In pages, so that a running game's writes never wait for long."""
        rows = model.objects.exclude(db_lock_storage="").order_by("pk")
        total, done, last = rows.count(), 0, 0
        while page := list(rows.filter(pk__gt=last).values_list("pk", "db_lock_storage")[:_PAGE]):
            yield from page
            done, last = done + len(page), page[-1][0]
            if total > _PAGE:
                self.progress(f"{model.__name__} locks: {done:,} of {total:,}")

    def _locks(self, place: str, stored: str) -> Iterator[Finding]:
        parts = lockparser.split(stored or "")
        refused = [part for part in stored.split(";") if part and not self.review_lock(part)[0]]
        if refused and len(parts) > 1:
            yield Finding(
                DIFFERS, place, f"Evennia dropped good locks because of '{refused[0].strip()}'"
            )
        for part in parts:
            for topic, text in self.review_lock(part)[1]:
                yield Finding(topic, place, text, lockparser.access_type_of(part))

    def _review_lock(self, text: str) -> tuple[bool, list[tuple[str, str]]]:
        """Whether Evennia reads this lock, and what there is to say of it."""
        theirs, shown = plain_evennia.reading(text), text.strip()
        try:
            lock = locks.read(text)[1]
        except LockException as error:
            differs = [(DIFFERS, f"{shown}: Evennia read it, and it now denies")] if theirs else []
            return bool(theirs), [(UNREADABLE, str(error)), *differs]
        difference = (
            plain_evennia.difference(lock, theirs) if theirs else "Evennia could not read it"
        )
        found = [(DIFFERS, f"{shown}: {difference}")] if difference else []
        for call, (_function, args, _kwargs) in lock.bound.items():
            for name in map(canonical, args if call.name in PERMISSION_TERMS else ()):
                if typo := self._typo(name, call.name.endswith("_above")):
                    found.append((TYPO, f"{call.text}: {typo}"))
        return bool(theirs), found

    def _typo(self, name: str, wants_rank: bool) -> str | None:
        ranks = config().ranks
        if wants_rank and name not in ranks.levels:
            likely = closest(name, ranks.names.values())
            return f"{name} is no rank" + (f"; did you mean {display(likely)}?" if likely else "")
        unheld = name not in self.customary and not covering(name, self.held)
        if unheld and (likely := closest(name, self.held, 0.82)):
            return f"nobody has {name}; did you mean {display(likely)}?"
        return None

    def _misspelled_ranks(self) -> Iterator[Finding]:
        ranks = config().ranks
        for name in sorted(self.granted - ranks.levels.keys()):
            if likely := closest(name, ranks.names.values(), 0.82):
                for owner, _end in records.owners_of(name):
                    yield Finding(TYPO, owner, f"was given {name}; did you mean {display(likely)}?")

    def _subjects(self) -> Iterator[Any]:
        """Everyone, and the other objects with permissions: a builder can `force` those."""
        yield from (people := list(everyone()))
        known = set(people)
        tagged = records.tag_links(ObjectDB, PERMISSION).values("objectdb")
        yield from (obj for obj in ObjectDB.objects.filter(pk__in=tagged) if obj not in known)


def _subject(who: Any) -> Iterator[Finding]:
    place, subject = keys.key_of(who), subject_of(as_played(who))
    for tag in filter(plain_evennia.held_differently, who.permissions.all()):
        yield Finding(DIFFERS, place, f"Evennia did not take the permission {tag} for what we do")
    if subject.account and subject.account.quelled and not subject.own:
        if subject.account.superuser:
            yield Finding(
                DIFFERS, place, "is a quelled superuser, whose account no longer bypasses locks"
            )
        if others := sorted(subject.account.side.grants.keys() - subject.graph.ranks.levels.keys()):
            yield Finding(
                DIFFERS, place, f"is quelled, so its characters no longer have {', '.join(others)}"
            )
    own = subject.own_standing()
    if subject.account and own and own.rank > subject.account_only.rank:
        given, counts = (
            rank_title(subject.graph.ranks, r) for r in (own.rank, subject.account_only.rank)
        )
        yield Finding(
            IDLE_RANK,
            place,
            f"has {given}, but plays as {counts}, the rank of {title_of(player_of(who))}",
        )


def _reaches_py(owner: Any) -> Iterator[Finding]:
    who = as_played(owner)
    ways = [
        explain_access(who, command, "cmd") for command in commands_named("command:py", who, False)
    ]
    ways += [explain(who, name) for name in ("grant:py", "grant:command:py")]
    account = subject_of(who).account
    if way := next(filter(None, ways), None):
        line = next((line for line in way.terms if line.passed), None)
        yield Finding(
            PY, keys.key_of(owner), f"{line.term}: {line.cause}" if line else way.question
        )
    elif account and account.superuser:
        yield Finding(PY, keys.key_of(owner), "superuser: once it types unquell")


def place_title(place: str) -> str:
    kind, _colon, pk = place.partition(":")
    if kind not in keys.MODELS:
        return place
    column = "username" if kind == "account" else "db_key"
    name = keys.MODELS[kind].objects.filter(pk=pk).values_list(column, flat=True).first()
    return f"*{name}" if kind == "account" else f"{name} ({kind} #{pk})"
