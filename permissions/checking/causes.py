"""Verdicts, in words."""

import time
from typing import Any

from permissions.checking.answers import LiveWorld
from permissions.checking.forcing import forced
from permissions.checking.language import speaking_to
from permissions.checking.puppets import account_of, principal, puppet_of
from permissions.checking.sanctioned import you_are
from permissions.checking.spoken import mentioned
from permissions.checking.subjects import subject_of
from permissions.config import chain, display
from permissions.core.giving import rank_name
from permissions.core.graph import Reach, path_to
from permissions.core.names import SPEAK, covering, in_zone, is_switch
from permissions.core.ranks import NO_RANK
from permissions.core.sanctions import MUTE, SANCTIONS
from permissions.core.subject import OwnGrants, Subject
from permissions.core.text import _
from permissions.core.times import FOREVER, show_duration
from permissions.core.verdicts import Cause, Verdict, holds
from permissions.core.zones import InZones


def time_left(expires: float | None) -> str:
    """`, for another 1h 12m`, or nothing for what is permanent."""
    if expires in (None, FOREVER):
        return ""
    return _(", for another {time}").format(time=show_duration((expires or 0) - time.time()))


def describe(verdict: Verdict, subject: Subject, who: Any) -> str:
    """Why `subject` passes or fails, as one clause."""
    name = verdict.name
    match verdict.cause:
        case Cause.RANK:
            return describe_rank(subject, who)
        case Cause.HELD:
            return _held(verdict, subject, who)
        case Cause.DENIED:
            denial = covering(name, subject.denials) or name
            where = next(whose for whose, side in _sides(subject, who) if denial in side.denials)
            if denial in SANCTIONS:
                return _sanctioned(where, denial, subject)
            wording = _("{name} is denied to {who}")
            return wording.format(name=denial, who=where) + time_left(subject.denials[denial])
        case Cause.SUSPENDED if subject.suspension:
            return _sanctioned(_sides(subject, who)[-1][0], subject.suspension, subject)
        case Cause.DEPENDENCY if verdict.missing:
            return _("{name} needs {needed}: {why}").format(
                name=name,
                needed=display(verdict.missing.name),
                why=describe(verdict.missing, subject, who),
            )
        case Cause.PROVIDER:
            yes, no = _("the game's code says yes just now"), _("the game's code says no just now")
            return yes if verdict.allowed else no
        case Cause.COMMAND_LOCK:
            passes, fails = _("the command's lock passes"), _("the command's lock fails")
            return passes if verdict.allowed else fails
        case Cause.UNCONFINABLE:
            return _("it can't be kept within a zone, and so is not for those confined to one")
        case Cause.OPEN_SWITCH:
            return _("the switch is open to all who may use the command")
        case Cause.INACTIVE:
            return _("the account is not active")
        case Cause.UNDENIED:
            return _("everyone has it unless it is denied to them")
        case Cause.IDENTITY if verdict.allowed:
            return _("it is this account")
    return _not_held(name, subject, who)


def _sanctioned(called: str, name: str, subject: Subject) -> str:
    state = SANCTIONS[name].words().state
    return _("{who} is {state}").format(who=called, state=state) + time_left(subject.denials[name])


def describe_rank(subject: Subject, who: Any) -> str:
    ranks = subject.graph.ranks
    account, own = subject.from_account(), subject.from_own()
    text = _("rank is {rank}").format(rank=rank_name(ranks, subject.rank))
    if subject.inactive:
        return f"{text}: " + _("the account is not active")
    if isinstance(subject, InZones) and subject.rank > subject.everywhere.rank:
        best = max(subject.given, key=lambda name: subject.graph.rank_of([name]))
        return f"{text}: {_given_there(best, subject, who)}"
    if account and own and subject.quelled:
        return text + _(
            ": quelled, so the lower of account ({account}) and character ({own})"
        ).format(account=rank_name(ranks, account.rank), own=rank_name(ranks, own.rank))
    if account and own and own.rank > account.rank:
        text += _(": the account's, which overrules the character's ({own})").format(
            own=rank_name(ranks, own.rank)
        )
    if subject.rank != NO_RANK and (standing := account or own) and not forced.limits:
        reach = subject.graph.reach(standing.names, subject.denials, subject.rank - 1)[0]
        path = path_to(ranks.names[subject.rank], reach)
        if len(path) > 1:
            text += _(", by {path}").format(path=chain(path))
        _owner, left = _origin(path[0], subject.account_only if account else subject, who)
        text += left
    return text


def _sides(subject: Subject, who: Any) -> list[tuple[str, OwnGrants]]:
    sides = []
    if subject.own:
        owner = puppet_of(who) or principal(who)
        sides.append((str(getattr(owner, "key", _("nobody"))), subject.own))
    if subject.account:
        whose = _("account {name}").format(name=account_of(who).username)
        sides.append((whose, subject.account.own))
    return sides


def _origin(start: str, subject: Subject, who: Any) -> tuple[str | None, str]:
    """Who was given `start`, and for how long."""
    given = [(side.grants[start], t) for t, side in _sides(subject, who) if start in side.grants]
    if not given:
        return None, ""
    expires, whose = given[0] if subject.quelled else max(given, key=lambda pair: pair[0])
    return whose, time_left(expires)


def _held(verdict: Verdict, subject: Subject, who: Any) -> str:
    path = path_to(verdict.name, verdict.reach or Reach())
    if isinstance(subject, InZones) and not covering(verdict.name, subject.everywhere.held):
        start = path[0] if path[0] in subject.given else _bringing(verdict.name, subject)
        onward = [name for name in path if name != start]
        return " > ".join(filter(None, (_given_there(start, subject, who), chain(onward))))
    if path[0] in subject.graph.ranks.levels:
        return chain(path)
    owner, left = _origin(path[0], subject, who)
    if owner and len(path) == 1:
        return _("{who} was given {name}").format(who=owner, name=display(path[0])) + left
    return (f"{owner} > " if owner else "") + chain(path) + left


def _bringing(name: str, subject: InZones) -> str:
    return max(subject.given, key=lambda n: bool(covering(name, subject.graph.whole_reach(n))))


def _given_there(name: str, subject: InZones, who: Any) -> str:
    """As in `account ann holds Builder in orchard, for another 6d`."""
    zoned, everywhere = in_zone(name, subject.given[name]), subject.everywhere
    if zoned not in everywhere.held:
        return display(zoned)
    return _held(Verdict(True, Cause.HELD, zoned, everywhere.held), everywhere, who)


def _not_held(name: str, subject: Subject, who: Any) -> str:
    if subject.quelled and holds(subject.unquelled, name, LiveWorld(who)).allowed:
        return _("quelled, so what the account has does not count")
    starts = [n for _title, side in _sides(subject, who) for n in side.grants]
    undenied = subject.graph.reach(starts, (), subject.rank)[0] if subject.denials else Reach()
    if covering(name, undenied):
        for step in path_to(name, undenied):
            if denied := subject.graph.denial_of(step, subject.denials):
                denial = describe(Verdict(False, Cause.DENIED, denied), subject, who)
                return _("it comes only through {name}, and {why}").format(name=step, why=denial)
    if is_switch(name):
        return _("the switch is kept for those who have {name}").format(name=name)
    return _("they were not given it, or anything that brings it")


def why_not(verdict: Verdict, subject: Subject, who: Any) -> str:
    """As `describe`, for the player who fails."""
    root = _root(verdict)
    if root is not verdict:
        wording = _("it needs {name}, which you don't have just now")
        return wording.format(name=mentioned(root.name))
    if verdict.cause is Cause.DENIED:
        end = subject.denials.get(covering(verdict.name, subject.denials) or "")
        return _("staff have denied it to you") + time_left(end)
    if verdict.cause in (Cause.UNCONFINABLE, Cause.INACTIVE, Cause.SUSPENDED):
        return describe(verdict, subject, who)
    if is_switch(verdict.name):
        return _("that switch is kept for others")
    return _("you don't have it just now")


def _root(verdict: Verdict) -> Verdict:
    return _root(verdict.missing) if verdict.missing else verdict


def cannot_use(typed: str, verdict: Verdict, who: Any) -> str:
    subject, root = subject_of(who), _root(verdict)
    if root.name == SPEAK and root.cause is Cause.DENIED:
        return you_are(MUTE, subject, who)
    if root.cause is Cause.SUSPENDED and subject.suspension:
        return you_are(SANCTIONS[subject.suspension], subject, who)
    wording = _("You can't use {command}: {why}. If you need it, ask the staff.")
    return wording.format(command=typed.lstrip("@"), why=why_not(verdict, subject, who))


def database_away() -> str:
    """In the game's language, as the reader's own is in the database."""
    with speaking_to(None):
        return _("The database is busy or can't be reached. Try again in a moment.")
