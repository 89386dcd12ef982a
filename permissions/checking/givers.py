"""Whoever is behind a change, as the rules in `core/giving.py` see them."""

from functools import cache
from typing import Any

from evennia.accounts.models import AccountDB

from permissions.checking.answers import LiveWorld
from permissions.checking.command_names import command_name, commands_of
from permissions.checking.forcing import limits_on
from permissions.checking.puppets import (
    Played,
    account_of,
    as_played,
    characters_of,
    is_guest,
    own_keys,
    puppet_of,
)
from permissions.checking.subjects import subject_of
from permissions.core.giving import Giver
from permissions.core.subject import Subject
from permissions.core.verdicts import judge
from permissions.storage import fact_tables


def giver(actor: Any) -> Giver:
    world = LiveWorld(actor, nearby=False)

    def runs_perm(subject: Subject) -> bool:
        """Under its own key, or the one that a game's subclass of it has."""
        own = commands_of(puppet_of(actor), account_of(actor))
        named = {"command:perm", *(command_name(c) for c in own if hasattr(c, "_is_perm"))}
        return any(judge(subject, name, world).allowed for name in named)

    return Giver(subject_of(actor).unborrowed, world, cache(runs_perm))


def givers_behind(owner: Any) -> list[Giver]:
    """An account gives as itself, or as any of its characters."""
    played = map(as_played, characters_of(owner)) if isinstance(owner, AccountDB) else ()
    return [giver(each) for each in (owner, *played)] if owner else []


def keys_behind(actor: Any) -> set[str]:
    """Of all that the actor plays, and of all that whoever forces them plays."""
    return {*own_keys(actor), *own_keys(_person_behind(actor))}


def self_giver(actor: Any) -> Giver:
    """As they give to themselves: not with an NPC's permissions, nor with what they accepted.

    Either can be taken from them by someone who could not take what they had given themselves.
    """
    person = _person_behind(actor)
    account, puppet = account_of(person), puppet_of(person)
    acting = giver(Played(account, None) if account and is_guest(account, puppet) else person)
    owners = own_keys(person)
    rows = fact_tables.every("grant", owner=owners) if owners else {}
    return acting.without([fact.name for fact, grant in rows.items() if grant.is_accepted])


def _person_behind(actor: Any) -> Any:
    limits = limits_on([puppet_of(actor), account_of(actor)])
    return limits[0].forcer if limits else actor
