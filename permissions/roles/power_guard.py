"""The guard round a command that a power opens. It finds the targets, and opens those alone."""

from collections.abc import Callable
from functools import partial
from typing import Any

from permissions.checking import powers
from permissions.checking.contexts import Context, shadowed, temporarily
from permissions.checking.errors import Unauthorized
from permissions.checking.forcing import Limit, held_to
from permissions.checking.lock_decision import Trace, decide, was_let_in_by_power
from permissions.checking.locks import Ask, lock_of
from permissions.checking.power_targets import Zones
from permissions.checking.powers import IC, Opening, Power, Use
from permissions.checking.protection import is_developer
from permissions.checking.puppets import puppet_of
from permissions.checking.subjects import subject_of
from permissions.checking.switches import switches_used
from permissions.checking.zones import NOWHERE
from permissions.core.giving import SUPERUSER_RANK
from permissions.core.subject import NOTHING
from permissions.core.text import _
from permissions.protection import guests
from permissions.running import usage
from permissions.running.runs import Run

Work = Callable[[], Any]


def guard_step(run: Run, work: Work) -> Any:
    """In staff work, an NPC that is borrowed through a power lends nothing."""
    own = subject_of(run.caller).own if run.is_staff_work else None
    if not (own and own.is_borrowed):
        return _with_power(run, work)
    with held_to(Limit(SUPERUSER_RANK, NOTHING, run.forcer or run.caller, strips=True), run.caller):
        return _with_power(run, work)


def _with_power(run: Run, work: Work) -> Any:
    if not (run.own and run.own.opening and run.hook in ("parse", "func")):
        return work()
    (power, opening), holder = run.own.opening, run.caller
    if is_developer(subject := subject_of(holder)):
        return work()
    if (zones := powers.zones_with(power, subject, holder)) == NOWHERE:
        if was_let_in_by_power(run.command) and _has_no_other_way(run):
            raise _refusal(run, _("you don't have that power here"))
        return work()
    if opening is IC:
        return _playing(run, power, zones, work) if run.hook == "func" else work()
    # Evennia searches by #dbref only for Builders.
    with shadowed(holder, "search", partial(holder.search, use_dbref=True)):
        return _using(run, power, opening, zones, work) if run.hook == "func" else work()


def _has_no_other_way(run: Run) -> bool:
    command, trace = run.command.lockhandler.obj, Trace()
    ask = Ask(subject_of(run.caller), run.caller, command, "cmd", run.session)
    return not decide(ask, lock_of(command, "cmd"), trace=trace) or bool(trace.power)


def _using(run: Run, power: Power, opening: Opening, zones: Zones, work: Work) -> Any:
    """For whoever may run the command anyway, the power only adds."""
    command, holder, is_only_way = run.command, run.caller, _has_no_other_way(run)
    try:
        targets = opening.find_targets(command)
        refusals = (power.why_not_on(holder, target, zones) for target in targets)
        why = _why_not_switch(command, opening) or next(filter(None, refusals), None)
        why = why or opening.why_not(command, zones)
    except AttributeError:  # a game's subclass parses otherwise, so we can't tell
        targets, why = [], _("this game has changed that command, and no role opens it")
    if why and is_only_way:
        raise _refusal(run, why)
    is_open_anyway = all(target.access(holder, opening.access_type) for target in targets)
    if why or (is_open_anyway and not is_only_way):
        return work()
    opening.prepare(command, targets)
    use = Use(Context.current(), holder, opening.access_type, targets, is_only_way)
    return _within(run, power, use, work)


def _why_not_switch(command: Any, opening: Opening) -> str | None:
    """Also one that Evennia has dropped as unknown: `boot/try` must not boot."""
    raw = str(getattr(command, "raw", "")).lower()
    typed = raw.split()[0].split("/") if raw.startswith("/") and command.switch_options else ()
    unknown = [t for t in typed if not any(known.startswith(t) for known in command.switch_options)]
    for switch in (s for s in (*switches_used(command), *unknown) if s not in opening.switches):
        return _("your role does not include /{switch}").format(switch=switch)
    return None


def _playing(run: Run, power: Power, zones: Zones, work: Work) -> Any:
    """Everyone may run `ic`, so the power opens only the NPC."""
    holder, account, session = run.caller, run.command.account, run.command.session
    refusals = {npc: power.why_not_on(holder, npc, zones) for npc in IC.find_targets(run.command)}
    if not (npcs := [npc for npc, why in refusals.items() if not why]):
        named = account.search(run.command.args, search_object=True, quiet=True)
        if len(named) == 1 and (why := refusals.get(named[0])):
            raise _refusal(run, why)
        return work()
    own = guests.own_character(account, puppet_of(session))
    try:
        return _within(
            run, power, Use(Context.current(), holder, IC.access_type, npcs, False), work
        )
    finally:
        if account.db._last_puppet in npcs:  # which Evennia sets even if it failed
            account.db._last_puppet = own
        if session.puppet in npcs:
            guests.borrow(session, own)


def _within(run: Run, power: Power, use: Use, work: Work) -> Any:
    usage.note_need(use.holder, power.name)
    run.is_by_power = True
    try:
        with temporarily(powers.in_use, use):
            return work()
    finally:
        run.is_by_power = False


def _refusal(run: Run, why: str) -> Unauthorized:
    wording = _("You can't use {command} for that: {why}.")
    return Unauthorized(wording.format(command=run.command.key.lstrip("@"), why=why))
