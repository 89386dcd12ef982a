"""The way of every change: is it valid, may the actor make it, then write it and log it."""

from collections.abc import Callable, Container, Iterable
from functools import partial
from typing import Any

from django.utils import timezone

from permissions.changing import log, write_observers
from permissions.changing.batches import once_made, together
from permissions.changing.log import Entry
from permissions.changing.validation import Validator, refuse_cycles, validate_guild
from permissions.changing.vetting import Vetter, refuse_unless_allowed
from permissions.checking.contexts import Context
from permissions.checking.slices import without_collecting
from permissions.checking.subjects import actor_of
from permissions.core.facts import OWNED, Action, Change, Fact, Step
from permissions.core.guilds import Guild
from permissions.storage import holders, keys, writes

# The changes, or a function that works them out once it is our turn to write.
Plan = list[Change] | Callable[[], Iterable[Change]]
afterwards: list[Callable[[list[Step]], None]] = []  # each is told of a change that has been made


def apply(
    changes: Plan,
    by: Any = None,
    reason: str = "",
    undoes: str = "",
    precondition: Callable[[list[Step]], None] = lambda steps: None,
    *,
    action: str = "",
    vets_itself: bool = False,
    restores: bool = False,
    unchecked: Container[Fact] = (),
) -> list[Entry]:
    """Make all of `changes` or none. Without `by`, the caller is trusted game code.

    `precondition` may refuse by raising. It is asked with the facts locked. With `vets_itself`, it
    alone says whether `by` may. With `restores`, a grant's zone need no longer have a room.
    The `unchecked` facts were stored once, and are put back even if they would be refused today.
    """
    reason = log.valid_reason(reason)
    if not changes:
        return []
    actor = actor_of(by)
    context = by if isinstance(by, Context) else Context.current()

    display_names: dict[str, str] = {}

    def vet(steps: list[Step]) -> None:
        precondition(steps)
        owners = {fact.target for fact, _before, _after in steps if fact.kind in OWNED}
        jails = (fact.target for fact, _before, _after in steps if fact.kind == "jail")
        display_names.update(holders.display_names({*owners, *jails}))
        validator = Validator(display_names, restores=restores, is_undo=action == Action.UNDO)
        vetter = None if actor is None or vets_itself else Vetter(actor, steps, owners)
        is_undoable = bool(write_observers.innermost_undoable())
        for step in steps:
            if step.after is not None and step.fact not in unchecked:
                validator.validate(step.fact, is_new=step.before is None)
            if step.fact.kind == "titles":
                validate_guild(Guild.of(step.fact.target, step.after))
            if is_undoable and step.fact.kind in OWNED and step.before != step.after:
                write_observers.touch(keys.owner_of(step.fact.target), "permissions")
            if vetter:
                refuse_unless_allowed(vetter, step, context)

    with without_collecting(), together() as batch:
        signature = log.signature_of(by, batch, reason, action, undoes)
        steps = writes.commit(changes() if callable(changes) else changes, vet)
        refuse_cycles(steps)
        for callback in afterwards:
            once_made(partial(callback, steps))
        signature = signature._replace(time=timezone.now())  # it may have waited for its turn
        return log.write(steps, display_names, signature) if steps else []
