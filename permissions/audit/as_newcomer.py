"""Asking about a role, a group or a rank: what a new player may do who has nothing else."""

from typing import Any

from permissions.audit.everyone.who_passes import asks_only_its_locks
from permissions.audit.explanations import Explanation, Line
from permissions.audit.questions import Question
from permissions.checking import powers
from permissions.checking.answers import answer
from permissions.checking.command_names import commands_named
from permissions.checking.lock_decision import decide_as_is
from permissions.checking.locks import Ask, lock_of
from permissions.checking.staff import newcomer, stand_in_for_newcomer
from permissions.checking.stand_in import NeedsRealPerson
from permissions.checking.zones import NOWHERE, zones_of
from permissions.config import chain, display
from permissions.core.graph import path_to
from permissions.core.names import COMMAND, OPTION, POWER, covering, in_zone
from permissions.core.subject import Subject
from permissions.core.text import _
from permissions.core.zones import within
from permissions.storage.cache import local


def explain_for_holder(held: str, question: Question) -> Explanation:
    """A lock is asked as of someone who stands beside it. It raises if only a person can answer."""
    subject, name, locked = newcomer(local.cache.graph(), held), question.name, question.locked
    zones = frozenset([question.zone]) if question.zone else zones_of(locked) if locked else NOWHERE
    ways = [subject, *filter(None, [within(subject, zones)])]
    try:
        passing = [each for each in ways if _passes(each, question)]
    except NeedsRealPerson:
        raise ValueError(_("that depends on who they are. Ask it of a character.")) from None
    cause = _("as a new player who has {name}").format(name=display(held))
    if passing and not locked and covering(name, passing[0].held):
        cause = chain(path_to(name, passing[0].held))
    lock = lock_of(locked, name) if locked else None
    asked = f"{name}: {lock.expression}" if lock else display(in_zone(name, question.zone))
    return Explanation(bool(passing), asked, (Line(bool(passing), display(name), cause),))


def _passes(subject: Subject, question: Question) -> bool:
    stand_in, name, locked = stand_in_for_newcomer(), question.name, question.locked
    if locked is None:
        return answer(subject, name, stand_in) or any(
            answer(subject, power, stand_in) for power in _powers_opening(name, stand_in)
        )
    if not asks_only_its_locks(locked):
        raise NeedsRealPerson
    return decide_as_is(Ask(subject, stand_in, locked, name), lock_of(locked, name))


def _powers_opening(name: str, stand_in: Any) -> list[str]:
    """A power goes by its word, and opens its commands with some of their switches."""
    command, _option, switch = name.partition(OPTION)
    found = [POWER + name.removeprefix(COMMAND)]
    for each in commands_named(command, stand_in) if command.startswith(COMMAND) else ():
        if (opened := powers.opening_of(each)) and switch in ("", *opened[1].switches):
            found.append(opened[0].name)
    return [power for power in found if power in powers.POWERS]
