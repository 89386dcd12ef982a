"""What differs for accounts and characters, and who can reach `py`."""

from collections.abc import Container, Iterator
from typing import Any

from django.conf import settings

from permissions.audit.explanations import explain, explain_access
from permissions.checking.command_names import commands_named
from permissions.checking.locks import OVERRULED, lock_of
from permissions.checking.puppets import account_of, as_played, display_name, player_of
from permissions.checking.subjects import protected_rank, subject_of
from permissions.config import canonical, config
from permissions.core.giving import rank_name
from permissions.core.names import CONFINED, IN_ZONE
from permissions.core.ranks import NO_RANK
from permissions.core.subject import BLANK
from permissions.doctor import plain_evennia
from permissions.doctor.findings import DIFFERS, IDLE_RANK, PY, ZONES, Finding
from permissions.storage import keys


def examine(who: Any, plain: Container[str] = ()) -> Iterator[Finding]:
    """With `plain` it stands for many, who differ in those names."""
    yield from _subject(who)
    if not config().plain_check_permstring:
        yield from _permstrings(who, plain)
    yield from _protected(who)
    yield from _zones(who)


def _permstrings(owner: Any, unnamed: Container[str]) -> Iterator[Finding]:
    """Evennia's `check_permstring` goes by the one object's own tags, and ours by the subject."""
    who = as_played(owner)
    holders = [holder for holder in (owner, account_of(who)) if holder]
    tags = {tag for holder in holders for tag in holder.permissions.all()}
    plain = (tag for tag in tags if IN_ZONE not in tag)
    others = sorted(tag for tag in plain if canonical(tag) not in config().ranks.levels)
    flipped: dict[bool, list[str]] = {True: [], False: []}
    for name in (*settings.PERMISSION_HIERARCHY, *others):
        if (ours := bool(who.check_permstring(name))) != plain_evennia.passes_permstring(who, name):
            flipped[ours].append("their account's other permissions" if name in unnamed else name)
    for passes, names in flipped.items():
        if names:
            change = "True, and was False" if passes else "False, and was True"
            text = f"check_permstring is now {change}, for {', '.join(dict.fromkeys(names))}."
            # Every staff character gains so. The lines of code that ask are listed by themselves.
            yield Finding(DIFFERS, keys.key_of(owner), text, is_routine=passes)


def _subject(who: Any) -> Iterator[Finding]:
    place, subject = keys.key_of(who), subject_of(as_played(who))
    tags = (tag for tag in who.permissions.all() if IN_ZONE not in tag)
    for tag in filter(plain_evennia.held_differently, tags):
        text = f"Their permission {tag} meant something else in Evennia. Check them with perm."
        yield Finding(DIFFERS, place, text)
    if subject.account and subject.account.quelled and not subject.own:
        if subject.account.superuser:
            text = "This superuser is quelled, so locks now stop their account too, until unquell."
            yield Finding(DIFFERS, place, text)
        if others := sorted(subject.account.own.grants.keys() - subject.graph.ranks.levels.keys()):
            text = f"Until they type unquell, their characters now lack {', '.join(others)}."
            yield Finding(DIFFERS, place, text)
    own = subject.from_own()
    if subject.account and own and own.rank > subject.account_only.rank:
        given, counts = (
            rank_name(subject.graph.ranks, r) for r in (own.rank, subject.account_only.rank)
        )
        yield Finding(
            IDLE_RANK,
            place,
            f"This character has {given}, but plays as {counts}, the rank of its account. "
            f"If {given} is meant, type: perm {display_name(player_of(who))} = {given}",
        )


def _protected(owner: Any) -> Iterator[Finding]:
    """Its locks that let in a lower rank, as `edit:perm(Admin)` does on every Developer."""
    ranks = config().ranks
    standing = min(protected_rank(owner), ranks.developer) if player_of(owner) else NO_RANK
    shut = []
    for access_type in sorted(OVERRULED) if standing > 0 else ():
        lock = lock_of(owner, access_type)
        names = [canonical(n) for call in lock.permission_calls for n in call.args] if lock else []
        is_open = lock and lock.expression.lower() in ("all()", "true()")
        if is_open or any(ranks.levels.get(name, NO_RANK) < standing for name in names):
            shut.append(access_type)
    if shut:
        text = f"Lower ranks no longer pass these locks of theirs: {', '.join(shut)}."
        yield Finding(DIFFERS, keys.key_of(owner), text, is_routine=True)


def _zones(owner: Any) -> Iterator[Finding]:
    place, subject = keys.key_of(owner), subject_of(owner)
    side = subject.own or (subject.account.own if subject.account else BLANK)
    if CONFINED in subject.graph.reach(side.grants, side.denials)[0]:
        account = player_of(owner) or owner
        rank = rank_name(subject.graph.ranks, max(subject.rank, subject.graph.ranks.builder))
        yield Finding(
            ZONES,
            place,
            f"They are a {rank} everywhere, held back only by 'confined'. It is safer to take "
            f"both away, and type: perm {display_name(account)} = {rank} in <zone>",
        )


def reaches_py(owner: Any) -> Iterator[Finding]:
    who = as_played(owner)
    ways = [
        explain_access(who, command, "cmd") for command in commands_named("command:py", who, False)
    ]
    ways += [explain(who, name) for name in ("grant:py", "grant:command:py")]
    account = subject_of(who).account
    is_superuser = bool(account and account.superuser)
    if way := next(filter(None, ways), None):
        line = next((line for line in way.terms if line.passed), None)
        text = f"{line.term}: {line.cause}" if line else way.question
        yield Finding(PY, keys.key_of(owner), text, is_routine=is_superuser)
    elif is_superuser:
        yield Finding(PY, keys.key_of(owner), "superuser: once they type unquell", is_routine=True)
