"""Why a check gives the answer that it does. Each term is asked again; no check does extra work."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from evennia.commands.command import Command
from evennia.objects.models import ObjectDB

from permissions.checking import command_access, locks, policies, rules
from permissions.checking.answers import LiveWorld, trying
from permissions.checking.checks import check_names
from permissions.checking.command_names import command_name
from permissions.checking.constraints import match
from permissions.checking.entities import entity_of
from permissions.checking.locks import PERMISSION_TERMS, TERMS, Ask, Lock
from permissions.checking.puppets import account_of
from permissions.checking.subjects import subject_of
from permissions.config import canonical, display
from permissions.core.lockcompiler import calls
from permissions.core.lockparser import Call
from permissions.core.names import fold
from permissions.core.subject import Subject
from permissions.core.text import _, shorten
from permissions.core.verdicts import holds, judge, judge_restriction
from permissions.explaining.causes import describe, describe_rank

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


def explain(who: Any, name: str) -> Explanation:
    """Why `who.permissions.check(name)` is true or false."""
    if not isinstance(name, str):
        raise ValueError(_("A permission name is text, not {value}.").format(value=shorten(name)))
    subject = subject_of(who)
    verdict = judge(subject, canonical(name), LiveWorld(who))
    line = Line(verdict.allowed, display(verdict.name), describe(verdict, subject, who))
    return Explanation(check_names(subject, who, [name]), line.term, (*_bypass(subject), line))


def explain_access(who: Any, obj: Any, access_type: str) -> Explanation:
    """Why `obj.access(who, access_type)` is true or false. `obj` may be a command."""
    handler = obj.lockhandler if isinstance(obj, Command) else obj.locks
    subject, lock = subject_of(who), handler._lock(access_type)
    ask = Ask(subject, who, obj, access_type)
    lines, lent = list(_bypass(subject)), None
    if isinstance(obj, Command) and access_type == "cmd":
        if block := command_access.block(subject, who, obj, None):
            lines.append(Line(False, block.name, describe(block, subject, who)))
        if command_access.is_lent(subject, who, obj, None):
            held = holds(subject, command_name(obj), LiveWorld(who))
            lent = _("lent: {why}").format(why=describe(held, subject, who))
    everywhere = locks.global_locks().get(access_type) if isinstance(obj, ObjectDB) else None
    if lock and lock.error:
        everywhere = None  # an unreadable lock denies, whatever the global one says
    asked = [part for part in (lock, everywhere) if part]
    for part in asked:
        lines += _lines(part, ask, lent)
    texts = [part.expression for part in asked]
    if everywhere in asked:
        texts[-1] = _("(global) {lock}").format(lock=texts[-1])
    question = f"{access_type}: " + (" or ".join(texts) or _("there is no such lock"))
    return Explanation(bool(obj.access(who, access_type)), question, tuple(lines))


def _bypass(subject: Subject) -> Iterator[Line]:
    if subject.account and subject.account.superuser:
        cause = _("passes every check") if subject.bypass else _("quelled, so no bypass")
        yield Line(subject.bypass, _("superuser"), cause)


def _lines(lock: Lock, ask: Ask, lent: str | None) -> Iterator[Line]:
    if lock.tree is None:
        yield Line(False, _("unreadable"), lock.error or "")
        return
    for call, negated in calls(lock.tree):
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
        is_rank = canonical(names[0]) in subject.graph.ranks.levels
        return (
            describe_rank(subject, who)
            if is_rank
            else _("{name} is not a rank").format(name=names[0])
        )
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
        return _("holds no policy")
    return _("the policy of {holder} has no such entry for {ids}").format(
        holder=", ".join(display(policy.holder) for policy in held),
        ids=", ".join(id_ for ids in entity for id_ in ids),
    )


def _rule_cause(subject: Subject, who: Any, obj: Any, action: str) -> str:
    if grant := rules.allowing(subject, who, obj, action):
        return _("the rule {name}").format(name=grant.rule)
    if subject.account and not subject.account.active:
        return _("That account is not active.")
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
    return "; ".join(causes) or _("holds no rule for that action on this type")
