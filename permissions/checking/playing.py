"""Whoever plays an object has its permissions. What can be played, and who may not play it."""

from collections.abc import Collection
from typing import Any

from evennia.locks import lockfuncs

from permissions.checking.givers import givers_behind
from permissions.checking.locks import Ask, Lock, global_locks, lock_of
from permissions.checking.protection import is_developer
from permissions.checking.puppets import account_of, is_guest, player_of
from permissions.checking.subjects import subject_of
from permissions.config import canonical, config
from permissions.core.facts import LOCK
from permissions.core.lockcompiler import compile_tree
from permissions.core.lockparser import Call
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.models import LogEntry, Npc

_NOBODY = (lockfuncs.false, lockfuncs.none, lockfuncs.superuser)


def can_be_played(obj: Any) -> bool:
    return bool(player_of(obj)) or lets_players_in(obj)


def lets_players_in(obj: Any) -> bool:
    """Anyone below Developer, now or after something that its lock asks about has changed."""
    locks = (lock_of(obj, "puppet"), global_locks().get("puppet"))
    return any(map(_may_pass, filter(None, locks)))


def _may_pass(lock: Lock) -> bool:
    """Each term is taken to go their way, unless it is known that it can't."""
    ranks = config().ranks

    def is_shut(call: Call) -> bool:
        function, args, _kwargs = lock.bound[call]
        if call.name in ("perm", "pperm") and args:
            return ranks.levels.get(canonical(args[0]), -1) >= ranks.developer
        return function in _NOBODY

    def term(call: Call, negated: bool) -> Any:
        return lambda anyone: not (negated or is_shut(call))

    return lock.tree is not None and compile_tree(lock.tree, term)(None)


def is_mistaken_for_it(ask: Ask) -> bool:
    """Evennia puts a character's own number in its `puppet` lock, which an account may share."""
    obj, account, lock = ask.locked, account_of(ask.who), lock_of(ask.locked, "puppet")
    if not (account and account.pk == obj.pk and lock and lock.tree and is_guest(account, obj)):
        return False

    def term(call: Call, negated: bool) -> Any:
        is_itself = call.text == f"id({obj.pk})" and not negated
        return (lambda ask: False) if is_itself else lock.term(call, negated)

    return bool(lock.test(ask) and not compile_tree(lock.tree, term)(ask))


def powers_of(obj: Any) -> dict[str, float]:
    """What it would lend its player, each with its end. A rank is none: theirs counts."""
    grants, levels = local.cache.record(keys.key_of(obj)).given, config().ranks.levels
    return {name: end for name, end in grants.items() if name not in levels}


def outlived_gift(obj: Any, account: Any) -> str | None:
    """An NPC's permission that they gave it or opened it to, and now neither have nor may give.

    A maker who no longer builds has left all of an NPC's: Evennia let them in for making it.
    """
    subject = subject_of(account)
    if is_developer(subject) or not is_guest(account, obj) or not (names := powers_of(obj)):
        return None
    is_builder = subject.rank >= subject.graph.ranks.builder
    is_maker = not is_builder and Npc.objects.filter(maker=account.pk, npc=obj.pk).exists()
    left = names.keys() if is_maker else _given_by(account, obj, names)
    givers = givers_behind(account) if left else []
    for name in sorted(left):
        if not any(g.passes(name) or not g.refusal_to_assign(name, 0) for g in givers):
            return name
    return None


def _given_by(account: Any, obj: Any, names: Collection[str]) -> Collection[str]:
    """As the log has it. What an NPC gave was given by whoever forced it, who may be anyone."""
    entries = LogEntry.objects.filter(kind__in=("grant", LOCK), target=keys.key_of(obj))
    rows = entries.order_by("pk").values_list("kind", "name", "actor", "trusted")
    last = {
        (kind, name): "" if is_code else actor
        for kind, names_changed, actor, is_code in rows
        for name in names_changed.split(", ")  # one entry may be of several locks
    }
    own = keys.key_of(account)
    theirs = {done for done, actor in last.items() if actor == own or actor.startswith("object:")}
    return [name for name in names if ("grant", name) in theirs or (LOCK, "puppet") in theirs]
