"""Muting and unmuting. A mute is on the account, whichever character is named."""

from typing import Any

from permissions.checking.puppets import player_of
from permissions.core.change_syntax import Tail
from permissions.core.names import SPEAK
from permissions.grants import actions as grants
from permissions.running.actions import Actor, Outcome


def mute(actor: Actor, people: list[Any], tail: Tail) -> Outcome:
    tail, accounts = tail._replace(names=[SPEAK]), _accounts_of(people)
    _refuse_unless_moderator(actor, accounts)
    return grants.deny(actor, accounts, tail)


def unmute(actor: Actor, people: list[Any], tail: Tail) -> Outcome:
    tail = tail._replace(names=[SPEAK])
    muted = grants.selves_having(_accounts_of(people), "denial", tail)
    _refuse_unless_moderator(actor, muted)
    return grants.lift(actor, muted, tail)


def _accounts_of(people: list[Any]) -> list[Any]:
    return list(dict.fromkeys(player_of(person) or person for person in people))


def _refuse_unless_moderator(actor: Actor, targets: list[Any]) -> None:
    for target in targets:
        grants.refuse_unless_editable(actor, target, [SPEAK])
