"""Setting roles up, changing what they carry, and appointing people to them."""

from collections.abc import Iterator
from typing import Any

from permissions.audit.holdings import coming_to, own_names
from permissions.audit.members import all_groups
from permissions.changing.batches import together
from permissions.changing.validation import owner_key
from permissions.checking.errors import Unauthorized
from permissions.checking.powers import POWERS
from permissions.checking.puppets import player_of, selves
from permissions.checking.spoken import group_called, is_role
from permissions.checking.vocabulary import unused_among
from permissions.config import canonical, config
from permissions.core.change_syntax import Tail
from permissions.core.facts import Change, Fact
from permissions.core.names import GRANT, GROUP, POWER, split_zone
from permissions.core.text import _, section
from permissions.grants import actions as grants
from permissions.grants.edges import change_edges
from permissions.grants.wording import as_stored_names
from permissions.groups import actions as groups
from permissions.roles.listing import in_a_line
from permissions.running.actions import Actor, Outcome

_READY_MADE = {
    "moderator": ("warn", "mute", "jail", "ban", "boot", "why"),
    "storyteller": ("emit", "teleport", "npc"),
    "guide": ("why",),
}
READY_MADE = [GROUP + word for word in _READY_MADE]


def set_up(actor: Actor, reason: str = "") -> Outcome:
    """Make the ready-made roles whose names are free, and put Admins in charge of them."""
    if why := actor.who is not None and actor.giver.refusal_unless_developer():
        raise Unauthorized(_("You can't set up the roles: {why}.").format(why=why))
    ranks, wanted = config().ranks, READY_MADE
    unused = unused_among([GROUP + word for word in _READY_MADE if word not in ranks.levels])
    new, admin = [role for role in wanted if role in unused], ranks.names[ranks.admin]

    def plan() -> Iterator[Change]:
        for role in new:
            yield from (Change(Fact(kind, role), True) for kind in ("group", "role"))
            words = _READY_MADE[role.removeprefix(GROUP)]
            yield from (Change(Fact("inherit", role, POWER + word), True) for word in words)
        for name in ("command:perm", *POWERS, *(GRANT + role for role in new)):
            yield Change(Fact("inherit", admin, name), True)

    outcome = actor.change(plan, reason)
    if not outcome.entries:
        outcome.say(_("The roles are set up already, and nothing changed."))
        return outcome
    outcome.say(*section(_("Made these roles:"), list(map(in_a_line, new))))
    wording = _("Every {rank} may now use perm and these powers, and appoint to the new roles.")
    outcome.say(wording.format(rank=ranks.as_written(ranks.admin)))
    wording = _(
        "The game uses the name {name} already, so that is left alone, with no right over it."
    )
    taken = (role for role in wanted if role not in new and not is_role(role))
    outcome.warn(*(wording.format(name=role.removeprefix(GROUP)) for role in taken))
    if new:
        wording = _("Next, type role <who> = {role}, and in a room for troublemakers: jail/here")
        outcome.warn(wording.format(role=new[0].removeprefix(GROUP)))
    return outcome


def create(actor: Actor, role: str, carried: list[str], reason: str = "") -> Outcome:
    word = role.removeprefix(GROUP)
    if canonical(word) in config().ranks.levels or role in all_groups():
        wording = _(
            "There is a role, a rank or a group called {name} already. To add to it: {line}"
        )
        raise ValueError(wording.format(name=word, line=f"role/allow {word} = ..."))
    with together():
        created = groups.create(actor, role, reason)
        outcome = Outcome.of([created.summed_up(""), allow(actor, role, carried, reason)])
    outcome = outcome.summed_up(_("Created the role {role}").format(role=in_a_line(role)))
    outcome.say(_("To appoint someone, type: role <who> = {role}").format(role=word))
    wording = _("To let every {rank} do that, type: role/allow {rank} = give {role}")
    outcome.advise(wording.format(rank=config().ranks.as_written(config().ranks.admin), role=word))
    return outcome


def allow(actor: Actor, role: str, carried: list[str], reason: str = "") -> Outcome:
    """A group becomes a role by this. A rank stays a rank."""
    is_new = role.startswith(GROUP) and not is_role(role)
    with together():
        outcome = actor.change([Change(Fact("role", role), True)] if is_new else [], reason)
        if outcome.entries:
            outcome.say(_("That makes it {role}.").format(role=group_called(role)))
        if carried:
            outcome.add(change_edges(actor, _edges(role, carried, True), reason))
    return outcome


def forbid(actor: Actor, role: str, carried: list[str], reason: str = "") -> Outcome:
    return change_edges(actor, _edges(role, carried, None), reason)


def _edges(role: str, carried: list[str], value: bool | None) -> list[Change]:
    return [Change(Fact("inherit", role, name), value) for name in carried]


def appoint(actor: Actor, people: list[Any], tail: Tail, *, on_character: bool = False) -> Outcome:
    """The tail has the roles and ranks. They go on the account, whichever character is named."""
    targets = list(dict.fromkeys(people if on_character else map(player_of, people)))
    for target in targets:
        _refuse_unless_in_charge(actor, target, tail)
    outcome = grants.give(actor, targets, tail)
    if on_character and outcome.entries:
        outcome.advise(_("It counts only while they play that character."))
    return outcome


def dismiss(actor: Actor, people: list[Any], tail: Tail, *, on_character: bool = False) -> Outcome:
    """Without a zone, from every zone too. Unless `on_character`, from all that they play."""
    found: dict[str | None, list[Any]] = {}  # by zone
    for person in people:
        parts = [person] if on_character else selves(player_of(person))
        places = [(zone, part) for part in parts for zone in _zones_held(part, tail)]
        for zone, part in places or [(tail.zone, parts[0])]:
            found.setdefault(zone, []).append(part)
    outcome = Outcome()
    with together():
        for zone, targets in found.items():
            outcome.add(take_from(actor, targets, tail._replace(zone=zone)))
    return outcome


def take_from(actor: Actor, targets: list[Any], tail: Tail) -> Outcome:
    """Just what the tail names, and from just these."""
    for target in targets:
        _refuse_unless_in_charge(actor, target, tail)
    return grants.take(actor, targets, tail)


def _zones_held(owner: Any, tail: Tail) -> set[str | None]:
    given = (*own_names(owner).grants, *(fact.name for fact in coming_to([owner_key(owner)])))
    zones = {zone for name, zone in map(split_zone, given) if name in tail.names}
    return zones & {tail.zone} if tail.zone else zones


def _refuse_unless_in_charge(actor: Actor, target: Any, tail: Tail) -> None:
    """Only someone who may use `perm` is also asked Evennia's lock: else the change says more."""
    if actor.who is not None and actor.giver.uses_perm:
        grants.refuse_unless_editable(actor, target, as_stored_names(tail))
