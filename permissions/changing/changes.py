"""The way of every change: is it valid, may the actor make it, then write it and log it."""

from collections.abc import Callable, Iterable
from typing import Any

from django.utils import timezone

from permissions.changing import log, write_observers
from permissions.changing.batches import together
from permissions.changing.log import Entry
from permissions.changing.validation import Validator, refuse_cycles, validate_guild
from permissions.changing.vetting import Vetter
from permissions.changing.wording import attempt_of
from permissions.checking.actors import actor_of
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.config import display
from permissions.core.facts import OWNED, Change, Fact, Step
from permissions.core.guilds import Guild
from permissions.core.text import _
from permissions.storage import fact_tables, holders, keys, writes

MAX_REASON = 1000

# The changes, or a function that works them out once it is our turn to write.
Plan = list[Change] | Callable[[], Iterable[Change]]


def apply(
    changes: Plan,
    by: Any = None,
    reason: str = "",
    undoes: str = "",
    precondition: Callable[[list[Step]], None] = lambda steps: None,
    *,
    vets_itself: bool = False,
) -> list[Entry]:
    """Make all of `changes` or none. Without `by`, the caller is trusted game code.

    `precondition` may refuse by raising. It is asked with the facts locked. With `vets_itself`, it
    alone says whether `by` may.
    """
    if not isinstance(reason, str | None) or len(reason or "") > MAX_REASON:
        raise ValueError(
            _("A reason is text of at most {limit} characters.").format(limit=MAX_REASON)
        )
    reason = " ".join((reason or "").replace("\0", "").split())
    if not changes:
        return []
    actor = actor_of(by)
    context = by if isinstance(by, Context) else Context.current()

    titles: dict[str, str] = {}

    def vet(steps: list[Step]) -> None:
        precondition(steps)
        owners = {fact.target for fact, _before, _after in steps if fact.kind in OWNED}
        titles.update(holders.titles(owners))
        validator = Validator(titles)
        vetter = None if actor is None or vets_itself else Vetter(actor, steps, owners)
        is_undoable = bool(write_observers.innermost_undoable())
        for step in steps:
            if step.after is not None:
                validator.validate(step.fact, is_new=step.before is None)
            if step.fact.kind == "titles":
                validate_guild(Guild.of(step.fact.target, step.after))
            if is_undoable and step.fact.kind in OWNED and step.before != step.after:
                write_observers.touch(keys.owner_of(step.fact.target), "permissions")
            if vetter:
                _refuse_unless_allowed(vetter, step, context)

    signer = log.signed(log.user_of(context) if by is None else actor)
    with together() as batch:
        steps = writes.commit(changes() if callable(changes) else changes, vet)
        refuse_cycles(steps)
        signature = log.Signature(batch, timezone.now(), *signer, actor is None, reason, undoes)
        return log.write(steps, titles, signature) if steps else []


def refuse_in_advance(step: Step, by: Any) -> None:
    """For a step that a change is sure to have, before the work of planning the rest."""
    if (actor := actor_of(by)) is not None:
        context = by if isinstance(by, Context) else Context.current()
        _refuse_unless_allowed(Vetter(actor, [], ()), step, context)


def removals(plan: Iterable[Change]) -> list[Step]:
    """The steps that a plan of removing would come to just now. Nothing is locked or written."""
    wanted = dict(plan)
    return [
        Step(fact, before, wanted[fact](before) if callable(wanted[fact]) else wanted[fact])
        for fact, before in fact_tables.present(list(wanted)).items()
    ]


def refusals(steps: list[Step], by: Any) -> dict[Fact, str]:
    """For showing only what may be done. `apply` still decides."""
    owners = {step.fact.target for step in steps if step.fact.kind in OWNED}
    vetter = Vetter(actor_of(by), steps, owners)
    return {s.fact: refusal for s in steps if (refusal := _refusal(vetter, s))}


def _refusal(vetter: Vetter, step: Step) -> str | None:
    if not (why := vetter.refusal_of(step)):
        return None
    if step.after and vetter.taken_up(step):
        attempt = _("accept {name}").format(name=display(step.fact.name))
    else:
        attempt = attempt_of(step)
    return _("You can't {do}: {why}.").format(do=attempt, why=why)


def _refuse_unless_allowed(vetter: Vetter, step: Step, context: Context | None) -> None:
    if refusal := _refusal(vetter, step):
        raise Unauthorized(refusal, context=context, permission=step.fact.name or step.fact.target)
