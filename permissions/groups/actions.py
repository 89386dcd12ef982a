"""Creating and deleting a group, setting its titles, and changing who is in it."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

from permissions.audit.directory import current_graph, value_of
from permissions.audit.members import all_groups
from permissions.audit.uses import uses_in_lines, uses_of
from permissions.changing.erasing import erasing_groups
from permissions.changing.validation import owner_key
from permissions.changing.vetting import refuse_in_advance, whom_to_ask
from permissions.changing.wording import replies_to
from permissions.checking.givers import self_giver
from permissions.checking.puppets import account_of, display_name
from permissions.checking.spoken import group_called, mentioned, person_called
from permissions.checking.vocabulary import unused_among
from permissions.config import canonical
from permissions.core import names
from permissions.core.change_syntax import Tail
from permissions.core.facts import Action, Change, Fact, Step
from permissions.core.grants import Grant
from permissions.core.guilds import Guild, validate_titles
from permissions.core.names import GRANT, GROUP
from permissions.core.text import _, as_sentence, shorten
from permissions.core.times import FOR_GOOD, Span
from permissions.grants import actions as grants, plans
from permissions.grants.clearing import warning_if_final
from permissions.groups import guilds
from permissions.groups.renaming import renames_between
from permissions.requests import actions as requests, offers
from permissions.running.actions import Actor, Listing, Outcome
from permissions.storage.cache import local


def group_name(typed: str) -> str:
    """`Smiths` and `group:smiths` are one group."""
    name, folded = names.validate(typed), canonical(typed)
    if not name.startswith(GROUP):
        name, folded = names.validate(GROUP + name), GROUP + folded
    # Earlier releases stored `helpers` as `group:helper`, as if the rank were meant.
    if folded != name and {name, folded}.intersection(all_groups()) == {folded}:
        return folded
    if names.is_wildcard(name):
        raise ValueError(_("{name} is a wildcard, not a group.").format(name=shorten(name)))
    return name


def create(actor: Actor, group: str, reason: str = "", label: Change | None = None) -> Outcome:
    """An Admin who may use `perm` leads it, if nothing names it yet."""
    is_founder = actor.who is not None and actor.giver.founds_groups

    def plan() -> Iterator[Change]:
        yield Change(Fact("group", group), True)
        if is_founder and unused_among([group]):
            founder = replace(self_giver(actor.who), founded=frozenset([group]))
            span = FOR_GOOD.at_most(founder.right_ends(GRANT + group), time.time())
            yield from plans.granting([account_of(actor.who) or actor.who], [GRANT + group], span)
        if label and not value_of(Fact("group", group)):
            yield label

    outcome = actor.change(plan, reason)
    if not outcome.entries:
        outcome.say(as_sentence(_("{group} already exists").format(group=group_called(group))))
        return outcome
    outcome.say(_("Created {group}.").format(group=group_called(group)))
    outcome.say(_("In a lock, write: perm({group})").format(group=group))
    if is_founder and actor.giver.leads(group):
        outcome.say(_("You lead it."))
    elif is_founder:
        refusal = _("You don't lead it, as the game used it already.")
        outcome.advise(refusal + whom_to_ask(actor.giver, GRANT + group))
    return outcome


def delete(actor: Actor, groups: list[str], reason: str = "") -> Outcome:
    """With their titles, members, leaders, edges, labels and policies."""
    refuse_in_advance(Step(Fact("group", groups[0]), True, None), actor.by)
    deleted = [name for group in groups for name in current_graph().with_titles(group)]
    called = list(map(group_called, groups))  # while they have their labels
    outcome = actor.change(lambda: chain.from_iterable(map(_erasing, groups)), reason)
    wording = _("Deleted {group}, with its memberships and permissions.")
    outcome.say(*(wording.format(group=group) for group in called))
    if actor.reads_replies:
        left = [line for name in deleted for line in uses_in_lines(uses_of(name, actor.who))]
        outcome.listings.append(Listing("uses", _("These still ask for it:"), left))
        members = (e for e in outcome.entries if e.kind == "grant" and e.name in deleted)
        rest = [e for e in outcome.entries if e.kind != "grant" or e.name not in deleted]
        outcome.warn(*warning_if_final(actor, [*rest, *islice(members, 10)]))
    return outcome


def set_titles(
    actor: Actor, group: str, typed: list[Any], reason: str = "", *, renames: bool = False
) -> Outcome:
    """Make the group a guild, or change its titles. They go from the lowest to the highest.

    With `renames`, a title that takes another's place gets its holders and all that it carried.
    """
    old, words = guilds.present_guild(group), validate_titles(group, typed)
    new = Guild.of(group, words)
    renamed = renames_between(old, new) if renames else {}
    outcome = actor.change(partial(guilds.retitling, group, words, renamed), reason, Action.RETITLE)
    outcome.say(guilds.titles_line(new))
    wording = _("The title {old} is now called {new}, and keeps its holders and its permissions.")
    outcome.say(*(wording.format(old=old.word(a), new=new.word(b)) for a, b in renamed.items()))
    left = [line for title in renamed for line in uses_in_lines(uses_of(title, actor.who))]
    outcome.listings.append(Listing("uses", _("These still ask for the old name:"), left))
    wording = _("The title {old} is gone with what it carried. Whoever had it now has {new}.")
    gone = (title for title in old.titles if title not in (*new.titles, *renamed))
    seat = guilds.new_seats(old, new, renamed)
    outcome.advise(*(wording.format(old=old.word(t), new=new.word(seat[t])) for t in gone))
    outcome.warn(*warning_if_final(actor, outcome.entries[:100] if renamed else []))
    return outcome


def refuse_outsiders(actor: Actor, kind: str, group: str, *, is_adding: bool) -> None:
    """Ask this before anyone is looked for. `kind` is `grant`, or `offer` for an invitation."""
    now = time.time()
    soonest = offers.offer_of(Span(until=now), "") if kind == "offer" else Grant(now)
    refuse_in_advance(Step(Fact(kind, "", group), None, soonest if is_adding else None), actor.by)


def refuse_outsiders_to_promote(actor: Actor, guild: str, steps: int) -> None:
    """Either way a title is taken."""
    wording = _("promote anyone in {group}") if steps > 0 else _("demote anyone in {group}")
    attempt = wording.format(group=group_called(guild))
    refuse_in_advance(Step(Fact("grant", "", guild), None, None), actor.by, attempt)


def add(actor: Actor, group: str, people: list[Any], tail: Tail) -> Outcome:
    """Whoever has a higher title already keeps it, unless this one is only to start later."""
    higher = {} if tail.span.start or tail.zone else guilds.higher_titles(people, group)
    for person in higher if actor.who is not None else ():
        step = Step(Fact("grant", owner_key(person), group), None, Grant(time.time()))
        refuse_in_advance(step, actor.by)
    joining = [person for person in people if person not in higher]
    outcome = grants.give(actor, joining, tail._replace(names=[group])) if joining else Outcome()
    wording = _("{who} has {title} already, which is higher, and keeps it.")
    for person, title in higher.items():
        outcome.say(wording.format(who=person_called(display_name(person)), title=mentioned(title)))
    return outcome


def invite(actor: Actor, group: str, people: list[Any], tail: Tail) -> Outcome:
    guilds.refuse_members(people, group)
    return requests.offer(actor, people, tail._replace(names=[group]))


def remove(actor: Actor, group: str, people: list[Any], tail: Tail) -> Outcome:
    tail = tail._replace(names=[group])
    return grants.take(actor, grants.selves_having(people, "grant", tail), tail)


def leave(actor: Actor, guild: str, reason: str) -> Outcome:
    outcome = actor.change(offers.dropping(actor.who, guild), reason, Action.DROP)
    outcome.say(_("You leave {group}.").format(group=group_called(guild)))
    return outcome


def promote(actor: Actor, group: str, people: list[Any], steps: int, reason: str = "") -> Outcome:
    """By that many titles. Fewer than none demotes."""
    guild = guilds.guild_named(group)
    plan = [change for person in people for change in guilds.moving(guild, person, steps)]
    outcome = actor.change(plan, reason, Action.PROMOTE if steps > 0 else Action.DEMOTE)
    outcome.say(*replies_to(outcome.entries))
    return outcome


def _erasing(name: str) -> Iterator[Change]:
    guild = local.cache.graph().guilds.get(name)
    if guild and name != guild.name:
        wording = _(
            "{name} is a title. To remove it, set the others: permgroup/titles {guild} = ..."
        )
        raise ValueError(
            wording.format(name=guild.word(name), guild=guild.name.removeprefix(GROUP))
        )
    if guild:
        yield Change(Fact("titles", name), None)
    yield from erasing_groups(guild.names if guild else [name])
