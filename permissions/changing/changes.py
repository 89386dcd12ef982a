"""The way of every change: is it valid, may the actor make it, then write it and log it."""

from collections.abc import Callable, Iterable
from typing import Any

from permissions.changing import journal, log
from permissions.changing.batches import together
from permissions.changing.log import Entry
from permissions.changing.validation import refuse_cycles, validate
from permissions.changing.vetting import giver, refusal_of
from permissions.changing.wording import attempt_of
from permissions.checking.actors import actor_of
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.core.facts import OWNED, Change, Step
from permissions.core.text import _
from permissions.storage import keys, writes

MAX_REASON = 1000


def apply(
    changes: list[Change] | Callable[[], Iterable[Change]],
    by: Any = None,
    reason: str = "",
    undoes: str = "",
) -> list[Entry]:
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
            if step.fact.kind in OWNED and step.before != step.after and journal.innermost():
                journal.touch(keys.owner_of(step.fact.target), "permissions")
            if acting and (refusal := refusal_of(acting, actor, step)):
                raise Unauthorized(
                    _("You can't {do}: {why}.").format(do=attempt_of(step), why=refusal),
                    context=context,
                    permission=step.fact.name or step.fact.target,
                )

    signer = log.user_of(context) if by is None else actor
    signature = log.Signature(*log.signed(signer), actor is None, reason, undoes)
    with together() as batch:
        steps = writes.commit(changes() if callable(changes) else changes, vet)
        refuse_cycles(steps)
        return log.write(steps, signature, batch) if steps else []
