"""Vetting changes on their way to the write path: are they valid, and may the actor make them?"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from evennia.typeclasses.models import TypedObject

from permissions.changing import journal
from permissions.checking.answers import LiveWorld, command_name, commands_of
from permissions.checking.contexts import Context, actor_of
from permissions.checking.errors import Unauthorized
from permissions.checking.subjects import account_of, principal, puppet_of, standing_of, subject_of
from permissions.core import names
from permissions.core.durations import FOREVER
from permissions.core.giving import Giver
from permissions.core.ranks import NO_RANK
from permissions.core.text import _, shorten
from permissions.core.verdicts import judge
from permissions.storage import facts, keys, writes
from permissions.storage.cache import local
from permissions.storage.config import canonical, config, display
from permissions.storage.facts import Fact
from permissions.storage.models import LogEntry
from permissions.storage.snapshot import providers
from permissions.storage.writes import Change, Signature, Step

MAX_REASON = 1000


def name_of(name: object) -> str:
    """A valid name, in its canonical spelling."""
    return canonical(names.validate(name))


def owner_key(who: Any) -> str:
    owner = principal(who)
    if not hasattr(owner, "__dbclass__") or not hasattr(owner, "db_tags") or not owner.pk:
        raise ValueError(
            _("Permissions go on a saved account or object, not on {value}.").format(
                value=shorten(repr(who))
            )
        )
    return keys.key_of(owner)


def giver(actor: Any) -> Giver:
    subject, world = subject_of(actor), LiveWorld(actor, nearby=False)

    def runs_perm() -> bool:
        """Under its own key, or the one that a game's subclass of it has."""
        own = commands_of(puppet_of(actor), account_of(actor))
        named = {"command:perm", *(command_name(c) for c in own if hasattr(c, "_is_perm"))}
        return any(judge(subject, name, world).allowed for name in named)

    return Giver(subject, world, runs_perm)


def apply(
    changes: list[Change] | Callable[[], Iterable[Change]],
    by: Any = None,
    reason: str = "",
    undoes: str = "",
) -> list[LogEntry]:
    """Make all of `changes` or none. Without `by`, the caller is trusted game code."""
    if not isinstance(reason, str | None) or len(reason or "") > MAX_REASON:
        raise ValueError(
            _("A reason is text of at most {limit} characters.").format(limit=MAX_REASON)
        )
    reason = " ".join((reason or "").replace("\0", "").split())
    if not changes:
        return []
    actor = actor_of(by)
    context = by if isinstance(by, Context) else Context.current()

    def vet(steps: list[Step]) -> None:
        acting = None if actor is None else giver(actor)
        for step in steps:
            if step.after is not None:
                validate(step.fact)
            if step.fact.kind in facts.OWNED and step.before != step.after and journal.innermost():
                journal.touch(keys.owner_of(step.fact.target), "permissions")
            if acting and (refusal := _refusal(acting, actor, step)):
                raise Unauthorized(
                    _("You can't {do}: {why}.").format(do=_attempt(step), why=refusal),
                    context=context,
                    permission=step.fact.name or step.fact.target,
                )

    signer = _acting_for(context) if by is None else actor
    signature = Signature(*signed(signer), actor is None, reason, undoes)
    return writes.commit(changes if callable(changes) else partial(iter, changes), vet, signature)


def _acting_for(context: Context | None) -> Any:
    if context is None or context._who is not None or context.user_id is None:
        return context and context._who
    return keys.owner_of(keys.account_key(context.user_id))


def signed(actor: Any) -> tuple[str, str]:
    parts = [p for p in (puppet_of(actor), account_of(actor)) if p]
    parts = parts or ([actor] if isinstance(actor, TypedObject) else [])
    if not parts:
        return "", ""
    first, *rest = map(keys.name_of, parts)
    return keys.key_of(parts[-1]), f"{first} ({rest[0]})" if rest else first


def validate(fact: Fact) -> None:
    """Raise ValueError if this may not be made so, by anyone."""
    kind, target, name = fact
    if kind in facts.OWNED and keys.owner_of(target) is None:
        raise ValueError(_("That account or object no longer exists."))
    if kind in ("grant", "inherit"):
        validate_conferred(name)
    if kind == "denial" and name in config().ranks.levels:
        raise ValueError(
            _("{name} is a rank, and ranks can't be denied. Take it away instead.").format(
                name=display(name)
            )
        )
    if kind in ("inherit", "depend", "policy"):
        validate_holder(target)
    if kind == "depend" and (target in config().ranks.levels or names.is_wildcard(name)):
        raise ValueError(_("A rank can't depend on anything, and nothing on a wildcard."))
    if kind == "inherit" and target in providers and local.cache.graph().rank_of([name]) >= 0:
        raise ValueError(
            _("{name} is a provided name, and so can't lead to a rank.").format(name=target)
        )


def validate_holder(name: str) -> None:
    if names.is_wildcard(name):
        raise ValueError(_("{name} is a wildcard, which can't hold anything.").format(name=name))
    if names.is_identity(name) and not _user(name):  # or the next to register would gain it
        raise ValueError(_("{name} names no account or rank.").format(name=name))


def validate_conferred(name: str) -> None:
    if len(name) > names.MAX_LENGTH or names.has_control_characters(name):
        names.validate(name)
    if name in providers or name == "client:*":
        raise ValueError(
            _("{name} is provided at each check, so it can't be given or inherited.").format(
                name=name
            )
        )
    if names.is_identity(name):
        raise ValueError(
            _("{name} is built in, so it can't be given or inherited.").format(name=name)
        )


def _refusal(acting: Giver, actor: Any, step: Step) -> str | None:
    (kind, target, name), before, after = step
    if kind in facts.OWNED:
        owner = keys.owner_of(target)
        if kind == "grant" and after:
            refusal = acting.give(name, after.get("expires") or FOREVER)
        else:
            refusal = acting.take(name)
        own = owner in (account_of(actor), puppet_of(actor))
        if not refusal and kind == "denial" and before and own and not acting.is_developer:
            return _("the denial is your own")
        return refusal or acting.touch(standing_of(owner))
    if kind == "inherit":
        heirs = acting.subject.graph.inherited.get(name, 0) - bool(before)
        return (
            acting.edit_edges(target, name, heirs)
            or (acting.give(name, FOREVER) if after else acting.take(name))
            or acting.touch(standing_of(user) if (user := _user(target)) else NO_RANK)
        )
    if kind in ("group", "label"):
        return None if acting.uses_perm else _("you may not use perm")
    return acting.develop()


def _user(holder: str) -> Any:
    """The account that `user:12` names."""
    number = holder.removeprefix(names.USER)
    account = keys.owner_of(f"account:{number}") if holder.startswith(names.USER) else None
    return account if account and str(account.id) == number else None


def _attempt(step: Step) -> str:
    fact: Fact = step.fact
    making, removing = {
        "grant": (_("give {name}"), _("take away {name}")),
        "denial": (_("deny {name}"), _("lift the denial of {name}")),
        "inherit": (_("give {name} to {target}"), _("take {name} from {target}")),
        "depend": (_("change dependencies"),) * 2,
        "group": (_("create {target}"), _("delete {target}")),
        "label": (_("label {target}"),) * 2,
        "policy": (_("change policies"),) * 2,
        "rule": (_("change rules"),) * 2,
    }[fact.kind]
    return (making if step.after is not None else removing).format(
        name=display(fact.name), target=display(fact.target)
    )
