"""The permissions that someone's `spawn`, `copy` or prototype is putting on objects just now.

Evennia writes them through the handler, as trusted game code does. They are the builder's doing:
they are logged so, and on a person or on what can be played they are vetted as giving.
"""

from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from permissions.changing import changes
from permissions.changing.log import Entry
from permissions.changing.validation import validate_conferred
from permissions.changing.vetting import refusals
from permissions.changing.write_observers import UndoableTransaction
from permissions.checking.contexts import temporarily
from permissions.checking.errors import Unauthorized
from permissions.checking.givers import giver
from permissions.checking.playing import can_be_played, powers_of
from permissions.checking.puppets import player_of
from permissions.config import display
from permissions.core.facts import Change, Step
from permissions.core.grants import end_of
from permissions.core.text import _, shorten
from permissions.protection.letting_play import refusal_to_let_play
from permissions.running.actions import Actor
from permissions.running.swallowed_refusals import raising_swallowed
from permissions.storage import keys
from permissions.storage.cache import local

T = TypeVar("T")


class _Arrival(NamedTuple):
    builder: Any
    names: set[str]  # any others are given by the game's hooks
    entries: list[Entry]


_under_way: ContextVar[_Arrival | None] = ContextVar("permissions_arrival", default=None)


def arriving(builder: Any, names: Iterable[str], work: Callable[[], T]) -> T:
    """Do `work`, in which those names are given or taken. A refusal takes all of it back."""
    meant = {each for name in names for each in local.cache.graph().with_titles(name)}
    if not meant:
        return work()
    arrival = _Arrival(builder, meant, [])
    with UndoableTransaction().recording(), temporarily(_under_way, arrival):
        result = raising_swallowed(work)
        _vet_the_playable(arrival)
        Actor(builder, reads_replies=False).record(arrival.entries)
    return result


def write(owner: Any, plan: list[Change]) -> None:
    """A change that is made through the owner's handler."""
    arrival = _under_way.get()
    if arrival is None or arrival.names.isdisjoint(fact.name for fact, _value in plan):
        changes.apply(plan)
        return
    builder, is_person = arrival.builder, bool(player_of(owner))

    def vet(steps: list[Step]) -> None:
        """Evennia also adds what is there already."""
        altering = [step for step in steps if step.before != step.after]
        if not is_person:
            grants = (step for step in altering if step.fact.kind == "grant")
            vet_passing_on(builder, {step.fact.name: end_of(step.after) for step in grants})
        for refusal in refusals(altering, builder).values() if is_person else ():
            raise Unauthorized(refusal)

    arrival.entries.extend(changes.apply(plan, builder, precondition=vet, vets_itself=True))


def vet_passing_on(builder: Any, names: Mapping[str, float]) -> None:
    """A thing that nobody plays may have what its builder has, for as long."""
    acting = giver(builder)
    for name, end in names.items():
        try:
            validate_conferred(name)
        except ValueError as error:
            raise Unauthorized(str(error), permission=name) from None
        if why := acting.refusal_to_spawn(name, end):
            wording = _("You can't pass on {name}: {why}.")
            raise Unauthorized(
                wording.format(name=shorten(display(name)), why=why), permission=name
            )


def _vet_the_playable(arrival: _Arrival) -> None:
    """Only now do the objects have their locks."""
    for entry in arrival.entries:
        obj = keys.owner_of(entry.target)
        if entry.kind != "grant" or not obj or player_of(obj) or not can_be_played(obj):
            continue
        arrived = {name: end for name, end in powers_of(obj).items() if name == entry.name}
        if why := refusal_to_let_play(arrival.builder, obj, arrived):
            raise Unauthorized(why, permission=entry.name)
