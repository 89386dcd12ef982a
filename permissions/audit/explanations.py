"""Why a check gives the answer that it does. Each term is asked again; no check does extra work."""

import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.commands.command import Command
from evennia.objects.models import ObjectDB

from permissions.audit.holdings import coming_to
from permissions.changing.wording import span_of_grant
from permissions.checking import policies, powers, rules, zones
from permissions.checking.answers import LiveWorld, answer, trying
from permissions.checking.causes import describe, describe_rank
from permissions.checking.checks import zoned_for
from permissions.checking.command_access import block, switch_block
from permissions.checking.command_names import command_name, commands_named
from permissions.checking.constraints import match
from permissions.checking.entities import entity_of
from permissions.checking.lock_decision import OPENED_IN_A_ZONE, Trace, decide
from permissions.checking.locks import PERMISSION_TERMS, TERMS, Ask, Lock, lock_of, read
from permissions.checking.powers import Opening, Power
from permissions.checking.puppets import account_of, keys_in_play
from permissions.checking.subjects import subject_of
from permissions.config import canonical, display
from permissions.core.lockcompiler import calls
from permissions.core.lockparser import Call
from permissions.core.names import (
    COMMAND,
    OPTION,
    covering,
    fold,
    in_zone,
    is_command,
    is_switch,
    split_zone,
)
from permissions.core.subject import Subject
from permissions.core.text import _, shorten
from permissions.core.verdicts import blocked, holds, judge, judge_restriction
from permissions.core.zones import InZones, within

_WIDEST_TERM = 30


class Line(NamedTuple):
    passed: bool
    term: str
    cause: str


@dataclass(frozen=True)
class Explanation:
    """`allowed` is the real check's answer, and `str()` the reasons."""

    allowed: bool
    question: str
    terms: tuple[Line, ...]

    def __bool__(self) -> bool:
        return self.allowed

    def __str__(self) -> str:
        verdict = _("ALLOWED") if self.allowed else _("DENIED")
        lines = textwrap.wrap(f"{verdict}  {self.question}", 78, subsequent_indent=" " * 9)
        width = min(_WIDEST_TERM, max((len(line.term) for line in self.terms), default=0))
        for passed, term, cause in self.terms:
            text = f"  {_('yes') if passed else _('no'):<4} {term:<{width}}  {cause}"
            lines += textwrap.wrap(
                text, 78, subsequent_indent=" " * (width + 9), break_on_hyphens=False
            )
        return "\n".join(lines)


def explain(who: Any, name: str, *, at: Any = None) -> Explanation:
    """Why `who.permissions.check(name, at=at)` is true or false."""
    if not isinstance(name, str):
        raise ValueError(_("A permission is text, not {value}.").format(value=shorten(name)))
    subject = subject_of(who)
    zoned = zones.counted_here(subject, who) if at is None else zones.counted_at(subject, who, at)
    return _explained(subject, zoned_for(name, zoned), who, name)


def explain_in_zone(who: Any, name: str, zone: str) -> Explanation:
    """Why they would pass `name`, or not, for what lies in that zone."""
    subject = subject_of(who)
    explanation = _explained(subject, zones.counted_in(subject, frozenset([zone])), who, name)
    return replace(explanation, question=display(in_zone(name, zone)))


def explain_as_typed(
    who: Any, name: str, is_hidden: Callable[[Any], bool] = lambda command: False
) -> Explanation:
    """Unlike `check`, this counts a command or switch that a grant in a zone lets them use."""
    if name in powers.POWERS:
        return _explain_power(who, powers.POWERS[name])
    command_part = name.partition(OPTION)[0]
    commands = commands_named(command_part, who) if is_command(command_part) else ()
    answers = [_explain_switch(who, name, each) for each in commands if is_switch(name)]
    answers += [explain_lock(who, each, "cmd", is_hidden=is_hidden(each)) for each in commands]
    return min(answers or [explain(who, name)], key=bool)  # a refusal, if there is one


def _explain_power(who: Any, power: Power) -> Explanation:
    """With what keeps them from its command, though they have it."""
    subject, had, name = subject_of(who), explain(who, power.name), COMMAND + power.word
    blocks = [block(subject, who, each, None) for each in commands_named(name, who)]
    if not power.openings:  # its verb is in no cmdset
        blocks = [blocked(subject, name, LiveWorld(who))]
    if subject.bypass or not (had and (stop := next(filter(None, blocks), None))):
        return had
    line = Line(False, display(stop.name), describe(stop, subject, who))
    return replace(had, allowed=False, terms=(*had.terms, line))


def _explain_switch(who: Any, name: str, command: Any) -> Explanation:
    """It is asked of what let them run the command."""
    subject, trace = subject_of(who), _trace(who, command, "cmd")
    entered, opened = trace.subject, trace.power and powers.opening_of(command)
    if opened:
        line = _switch_by_power(subject, who, command, fold(name.partition(OPTION)[2]), *opened)
        return Explanation(line.passed, display(name), (line,))
    zoned = entered if isinstance(entered, InZones) else zones.counted_here(subject, who)
    return _explained(subject, zoned, who, name)


def _switch_by_power(
    subject: Subject, who: Any, command: Any, switch: str, power: Power, opening: Opening
) -> Line:
    if switch not in opening.switches:
        return Line(False, display(power.name), _("opens the command, but not that switch"))
    if stop := switch_block(subject, who, command, [switch], None):
        return Line(False, display(stop.name), describe(stop, subject, who))
    return explain(who, power.name).terms[-1]


def _explained(subject: Subject, zoned: InZones | None, who: Any, name: str) -> Explanation:
    allowed = subject.bypass or zones.either(subject, zoned, who, lambda s: answer(s, name, who))
    asked = zoned if zoned and not answer(subject, name, who) else subject
    verdict = judge(asked, canonical(name), LiveWorld(who))
    line = Line(verdict.allowed, display(verdict.name), describe(verdict, asked, who))
    elsewhere = (
        () if allowed else (*_not_counted(subject, zoned, who, [name]), *_not_begun(who, name))
    )
    return Explanation(allowed, line.term, (*_bypass(subject), line, *elsewhere))


def explain_access(who: Any, obj: Any, access_type: str) -> Explanation:
    """Why `obj.access(who, access_type)` is true or false. `obj` may be a command."""
    return explain_lock(who, obj, access_type, is_hidden=False)


def explain_lock(who: Any, obj: Any, access_type: str, *, is_hidden: bool) -> Explanation:
    """Of a lock that is hidden, only the terms about permissions are shown."""
    subject, trace = subject_of(who), _trace(who, obj, access_type)
    allowed = bool(obj.access(who, access_type))  # which a game may have overridden
    lines = [*_bypass(subject), *_traced(trace, who, obj, is_hidden)]
    if not allowed:
        lines += (*_not_counted(subject, trace.subject, who, _all_asked(trace)), *_not_begun(who))
        lines += _inside_commands(who, obj, access_type)
    if is_hidden:
        question = _("{access_type} (only its terms about permissions are shown)")
        return Explanation(allowed, question.format(access_type=access_type), tuple(lines))
    texts = [trace.own[0].expression] if trace.own else []
    if trace.everywhere:
        texts.append(_("(global) {lock}").format(lock=trace.everywhere[0].expression))
    question = f"{access_type}: " + (" or ".join(texts) or _("there is no such lock"))
    return Explanation(allowed, question, tuple(lines))


def explain_term(who: Any, obj: Any, term: str) -> Explanation:
    """What `entity(read)` or `constraint(view)` would answer in a lock on `obj`."""
    subject, trace = subject_of(who), Trace()
    allowed = decide(Ask(subject, who, obj), read(f"asked:{term}")[1], trace=trace)
    lines = (*_bypass(subject), *_traced(trace, who, obj, is_hidden=False))
    return Explanation(allowed or subject.bypass, term, lines)


def _trace(who: Any, obj: Any, access_type: str) -> Trace:
    ask, trace = Ask(subject_of(who), who, obj, access_type), Trace()
    with suppress(Exception):  # a lock function that raises is named among the terms
        decide(ask, lock_of(obj, access_type), trace=trace)
    return trace


def _traced(trace: Trace, who: Any, locked: Any, is_hidden: bool) -> Iterator[Line]:
    subject, lent = trace.subject or subject_of(who), None
    if trace.block:
        yield Line(False, trace.block.name, describe(trace.block, subject, who))
    if trace.is_lent:
        held = holds(subject, command_name(locked), LiveWorld(who))
        lent = _("lent: {why}").format(why=describe(held, subject, who))
    for lock, ask in filter(None, (trace.own, trace.everywhere)):
        yield from _lines(lock, ask, lent, is_hidden)
    if trace.power:
        yield explain(who, trace.power.name).terms[-1]
    if trace.is_opened_by_zone:
        yield Line(True, _("zone"), _("it lies in a zone where they build"))
    if trace.shut_because:
        yield Line(False, _("protected"), trace.shut_because)


def _inside_commands(who: Any, obj: Any, access_type: str) -> Iterator[Line]:
    """A power opens a lock only while its command runs, which is not what was asked."""
    for power in powers.POWERS.values():
        asks_it = any(each.access_type == access_type for each in power.openings)
        is_target = isinstance(obj, AccountDB if access_type == "boot" else ObjectDB)
        if asks_it and is_target and powers.has_here(power, subject_of(who), who):
            why = powers.why_not_used(power, who, obj)
            cause = (
                _("does not work on this target")
                if why
                else _("opens it, but only inside its command")
            )
            yield Line(not why, display(power.name), cause)


def _not_begun(who: Any, name: str = "") -> Iterator[Line]:
    """With a name, only the grants that will bring it."""
    graph, wanted = subject_of(who).graph, canonical(name) if name else ""
    for fact, grant in sorted(coming_to(keys_in_play(who)).items())[:10]:
        if wanted and not covering(wanted, graph.whole_reach(split_zone(fact.name)[0])):
            continue
        cause = _("counts only{span}").format(span=span_of_grant(grant, time.time()))
        yield Line(False, display(fact.name), cause)


def _all_asked(trace: Trace) -> list[str]:
    """The permissions that a lock asks for. None are given if something else could open it."""
    lock, ask = trace.own or (None, None)
    if not (lock and ask and lock.memo) or trace.everywhere:
        return []
    is_opened_otherwise = ask.access_type in ("cmd", *OPENED_IN_A_ZONE)
    return [] if is_opened_otherwise else [n for call in lock.permission_calls for n in call.args]


def _not_counted(
    subject: Subject, zoned: Subject | None, who: Any, wanted: list[str]
) -> Iterator[Line]:
    """Their grants in a zone. With `wanted`, only where they would have one of those."""
    counted = zoned.given if isinstance(zoned, InZones) else {}
    is_at_play = isinstance(zoned, InZones) and zoned.at_play
    for name in subject.held.zoned[:10]:
        bare, zone = split_zone(name)
        there = within(subject, frozenset([zone or ""])) or subject
        if wanted and not any(answer(there, each, who) for each in wanted):
            continue
        if counted.get(bare) != zone:
            yield Line(False, display(name), _("counts only while their character is in that zone"))
        elif is_at_play and subject.graph.rank_of([bare]) > subject.rank:
            yield Line(False, display(name), _("its rank counts only for commands and locks"))


def _bypass(subject: Subject) -> Iterator[Line]:
    if subject.account and subject.account.superuser and not subject.inactive:
        cause = _("passes every check") if subject.bypass else _("quelled, so no bypass")
        yield Line(subject.bypass, _("superuser"), cause)


def _lines(lock: Lock, ask: Ask, lent: str | None, is_hidden: bool) -> Iterator[Line]:
    if lock.tree is None:
        yield Line(False, _("unreadable"), "" if is_hidden else lock.error or "")
        return
    for call, negated in calls(lock.tree):
        if is_hidden and call.name not in PERMISSION_TERMS:
            continue
        term = f"not {call.text}" if negated else call.text
        try:
            passed = lock.term(call, negated)(ask) is not negated
            function, args, _kwargs = lock.bound[call]
            cause = _cause(call, args, negated, ask) if function in TERMS else ""
        except Exception as error:
            yield Line(False, term, _("raised {error}").format(error=shorten(repr(error))))
            continue
        if lent and not (passed or negated) and call.name in PERMISSION_TERMS:
            passed, cause = True, lent
        yield Line(passed, term, cause)


def _cause(call: Call, args: list[str], negated: bool, ask: Ask) -> str:
    subject, who, obj = ask.subject, ask.who, ask.locked
    if call.name in ("entity", "constraint"):
        if subject.inactive and not negated:
            return _("the account is not active")
        cause = _policy_cause if call.name == "entity" else _rule_cause
        return cause(subject.unquelled if negated else subject, who, ask.entity, fold(args[0]))
    if call.name.startswith("pperm"):
        subject, who = subject.account_only, account_of(who)
        if subject.account is None:
            return _("there is no account")
    if call.name == "graph":
        names = args or ([command_name(obj)] if isinstance(obj, Command) else [])
    else:
        names = args[:1]
    if call.name.endswith("_above") and names:
        if canonical(names[0]) in subject.graph.ranks.levels:
            return describe_rank(subject, who)
        return _("{name} is not a rank").format(name=names[0])
    causes = []
    for name in map(canonical, names):
        with trying("" if args else name):
            verdict = (judge_restriction if negated else judge)(subject, name, LiveWorld(who))
        kept = verdict.reach is not None and verdict.reach is not subject.held
        causes.append(describe(verdict, subject.unquelled if kept else subject, who))
    return "; ".join(causes)


def _policy_cause(subject: Subject, who: Any, obj: Any, action: str) -> str:
    if not isinstance(obj, ObjectDB):
        return _("Only game objects are entities.")
    entity = entity_of(obj)
    if policy := policies.allowing(subject, who, entity, action):
        return _("the policy of {holder}: {entry}").format(
            holder=display(policy.holder), entry=".".join(policy.match(entity, action) or ())
        )
    if not (held := policies.policies_of(subject, who)):
        return _("has no policy")
    return _("the policy of {holder} has no such entry for {ids}").format(
        holder=", ".join(display(policy.holder) for policy in held),
        ids=", ".join(id_ for ids in entity for id_ in ids),
    )


def _rule_cause(subject: Subject, who: Any, obj: Any, action: str) -> str:
    if grant := rules.allowing(subject, who, obj, action):
        return _("the rule {name}").format(name=grant.rule)
    causes = [
        _("the rule {name} fails on {fields}").format(
            name=grant.rule,
            fields=", ".join(
                t.text for n in grant.alternatives if (t := match.failure(n, obj, who))
            ),
        )
        for grant in rules.grants_for(subject, who, action)
        if isinstance(obj, grant.kind.cls)
    ]
    return "; ".join(causes) or _("has no rule for that action on this type")
