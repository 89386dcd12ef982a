"""What to tell whoever changes what someone has, when that does less than it seems to."""

from collections.abc import Callable
from typing import Any

from permissions.audit.command_needs import needs_of
from permissions.audit.directory import current_graph
from permissions.changing.warnings import what_it_opens
from permissions.checking import puppets
from permissions.checking.answers import LiveWorld, is_confined
from permissions.checking.causes import describe
from permissions.checking.command_access import is_beyond_denial
from permissions.checking.command_names import commands_named
from permissions.checking.known_zones import has_rooms
from permissions.checking.powers import opening_of
from permissions.checking.protection import leads_to_code
from permissions.checking.spoken import is_games_own, spoken
from permissions.checking.subjects import subject_of
from permissions.config import canonical, display
from permissions.core.change_syntax import split_at
from permissions.core.giving import rank_name
from permissions.core.graph import path_to
from permissions.core.names import CONFINED, GRANT, OPTION, QUIT, covering, is_command, split_zone
from permissions.core.ranks import NO_RANK
from permissions.core.subject import Subject
from permissions.core.text import _
from permissions.core.verdicts import Cause, Verdict, judge


def _ask(target: Any, name: str) -> tuple[Any, Subject, Verdict]:
    who = puppets.as_played(target)
    subject = subject_of(who)
    return who, subject, judge(subject, canonical(name), LiveWorld(who))


def _type(command: str, target: Any, name: str) -> str:
    return _("  Type: {command}").format(
        command=f"{command} {puppets.display_name(target)} = {name}"
    )


def after_giving(target: Any, name: str, zone: str | None) -> list[str]:
    if zone:
        return _effect_in_zone(target, name, zone)
    who, subject, verdict = _ask(target, name)
    notes = _effect(target, name) + _outlasting_confined(target, name) + _not_in_a_zone(name)
    notes += _only_to_hand_out(target, canonical(name))
    if not subject.bypass and subject.rank < subject.graph.ranks.builder:
        lending = f"perm {puppets.display_name(target)}"
        notes += also_needed(verdict.name, who, lending, lambda each: _ask(target, each)[2].allowed)
    return notes


def _only_to_hand_out(target: Any, right: str) -> list[str]:
    name = right.removeprefix(GRANT)
    if name == right or not is_games_own(name) or _ask(target, name)[2].allowed:
        return []
    wording = _("That lets them hand it out. To use it, they need {name} too.")
    return [wording.format(name=display(name))]


def _not_in_a_zone(name: str) -> list[str]:
    """In quotes, `Builder in orchard` is one permission that has nothing to do with the zone."""
    bare, zone = split_at("in", canonical(name))
    if not (bare and zone and has_rooms(zone)):
        return []
    wording = _(
        'Warning: in quotes, "{name}" is only a permission that is spelled so, and does nothing '
        "in the zone {zone}. For the zone, take it back and give it without the quotes."
    )
    return [wording.format(name=name, zone=zone)]


def briefly_after_giving(target: Any, name: str, zone: str | None) -> list[str]:
    """The brief ones are for someone who is no staff. They tell nothing else of the target."""
    _who, subject, verdict = _ask(target, name)
    if zone or subject.bypass:
        return []
    if verdict.allowed or verdict.missing:
        return []
    if verdict.name not in subject.denials:
        wording = _("It does not count for {who} just now. Staff can see why.")
        return [wording.format(who=target.key)]
    wording = _("{who} is still denied this. To lift that: permit/deny/del {target} = {name}")
    return [wording.format(who=target.key, target=puppets.display_name(target), name=name)]


def briefly_after_taking(target: Any, name: str, zone: str | None) -> list[str]:
    _who, subject, verdict = _ask(target, name)
    has_it = verdict.allowed and not (zone or subject.bypass)
    return [_("They still have it in another way.")] if has_it else []


def briefly_after_lifting(target: Any, name: str, zone: str | None) -> list[str]:
    _who, subject, verdict = _ask(target, name)
    is_denied = verdict.cause is Cause.DENIED and not subject.bypass
    return [_("Another denial still covers it.")] if is_denied else []


def _command_named(name: str, who: Any) -> list[Any]:
    command = name.partition(OPTION)[0]
    return commands_named(command, who)[:1] if is_command(command) else []


def limits_of_lending(name: str, who: Any) -> list[str]:
    """Nothing, unless it is a command that asks its target's lock."""
    notes = []
    for command in _command_named(name, who):
        if access_types := needs_of(command).access_types:
            wording = _("It works only on things whose own lock lets them in ({types}).")
            notes.append(wording.format(types=", ".join(access_types)))
            if (opened := opening_of(command)) and opened[1].access_type:
                wording = _("A role with the power {word} opens those locks too.")
                notes.append(wording.format(word=opened[0].word))
    return notes


def also_needed(name: str, who: Any, lending: str, has: Callable[[str], object]) -> list[str]:
    """Of a command that is lent to someone who is no Builder. `lending` starts the line to type."""
    notes = limits_of_lending(name, who)
    for needs in map(needs_of, _command_named(name, who)):
        for lacking in (each for each in needs.commands if not has(each)):
            notes.append(_("It also runs {name}, which they lack.").format(name=spoken(lacking)))
            notes.append(_("  Type: {command}").format(command=f"{lending} = {lacking}"))
    return notes


def _effect_in_zone(target: Any, name: str, zone: str) -> list[str]:
    who = puppets.as_played(target)
    subject, graph = subject_of(who), current_graph()
    if name.lower().startswith(GRANT):
        return []
    if subject.account and subject.own and graph.rank_of([canonical(name)]) != NO_RANK:
        return _rank_on_character(subject, who, f"{name} in {zone}")
    if _ask(target, name)[2].allowed and not is_confined(subject, who):
        text = _("{who} also has {name} everywhere, so this holds them to no zone.")
        return [text.format(who=target.key, name=name)]
    if leads_to_code(graph, canonical(name)):
        return [_("py can't be kept within a zone, so this does not open it.")]
    return []


def _rank_on_character(subject: Subject, who: Any, typed: str) -> list[str]:
    wording = _("Its rank has no effect: a character's rank comes from the account ({rank}).")
    rank = rank_name(subject.graph.ranks, subject.account_only.rank)
    return [wording.format(rank=rank), _type("perm", puppets.account_of(who), typed)]


def _outlasting_confined(target: Any, name: str) -> list[str]:
    """A rank that is left when `confined` runs out is a rank everywhere."""
    subject = subject_of(puppets.as_played(target))
    graph, given = subject.graph, canonical(name)
    matters = graph.rank_of([given]) != NO_RANK or CONFINED in graph.whole_reach(given)
    if not (matters and CONFINED in subject.held):
        return []
    ends = sorted({end for side in subject.sides for end in side.grants.values()})
    unconfined = (later for end in ends if CONFINED not in (later := subject.lasting(end)).held)
    freed = next(unconfined, None)
    if freed is None or freed.rank < graph.ranks.builder:
        return []
    rank = rank_name(graph.ranks, freed.rank)
    return [
        _("Warning: {rank} outlasts confined, and will then hold everywhere.").format(rank=rank),
        _("For one zone, give this instead of both: {rank} in <zone>").format(rank=rank),
    ]


def _effect(target: Any, name: str) -> list[str]:
    who, subject, verdict = _ask(target, name)
    leads_to = subject.graph.rank_of([verdict.name])
    if subject.account and subject.own and CONFINED in subject.graph.reach([verdict.name])[0]:
        return [
            _("That confines only this character, and not the account's others."),
            _type("perm", puppets.account_of(who), name),
        ]
    if subject.account and subject.own and leads_to > subject.account_only.rank:
        return _rank_on_character(subject, who, name)
    if verdict.cause is Cause.RANK and subject.rank > leads_to:
        wording = _("This changes nothing for now: {why}.")
        return [wording.format(why=describe(verdict, subject, who))]
    if not verdict.allowed:
        wording, why = _("It does not count for {who} yet: {why}."), describe(verdict, subject, who)
        notes = [wording.format(who=target.key, why=why)]
        if verdict.missing and verdict.missing.cause is Cause.NOT_HELD:
            return [*notes, _type("perm", target, verdict.missing.name)]
        return notes + _how_to_lift(target, name)
    if subject.account and subject.account.quelled and not subject.own:
        return [_("The account is quelled: its characters get this once it types unquell.")]
    return []


def after_denying(
    target: Any, name: str, zone: str | None = None, command: str = "perm/deny"
) -> list[str]:
    if subject_of(puppets.as_played(target)).bypass:
        return _of_superuser(target)
    if canonical(name) == QUIT:
        return [_("It has no effect: nobody is kept from leaving the game.")]
    if is_command(canonical(name)) and is_beyond_denial(canonical(name), target):
        return [_("It has no effect: they can still use that command.")]
    if (account := puppets.player_of(target)) and account is not target:
        return [
            _("That is for this character only, and not for their others."),
            _type(command, account, name),
        ]
    return []


def _of_superuser(target: Any) -> list[str]:
    return [_("{who} is a superuser, and still passes every check.").format(who=target.key)]


def after_lifting(target: Any, name: str, zone: str | None) -> list[str]:
    who, subject, verdict = _ask(target, name)
    if verdict.cause is not Cause.DENIED:
        return what_it_opens(name) if verdict.allowed else []
    still = _("It is still denied: {why}.").format(why=describe(verdict, subject, who))
    return [still, *_how_to_lift(target, name)]


def _how_to_lift(target: Any, name: str) -> list[str]:
    who, subject, verdict = _ask(target, name)
    if not (denial := covering(verdict.name, subject.denials)):
        return []
    on_account = subject.account and denial in subject.account.own.denials
    denied = puppets.display_name(puppets.account_of(who) if on_account else target)
    return [_("  To lift that: perm/deny/del {who} = {name}").format(who=denied, name=denial)]


def after_taking(target: Any, name: str, zone: str | None) -> list[str]:
    subject = subject_of(puppets.as_played(target))
    left = [n for n in subject.held.zoned if split_zone(n)[0] == canonical(name)]
    still = _("{who} still has {name}.")
    notes = [still.format(who=target.key, name=display(zoned)) for zoned in left]
    return _still_passing(target, name) + notes


def _still_passing(target: Any, name: str) -> list[str]:
    who, subject, verdict = _ask(target, name)
    if subject.bypass:
        return _of_superuser(target)
    if not verdict.allowed:
        characters = puppets.characters_of(target) if target is puppets.account_of(target) else ()
        return [note for character in characters for note in _own_way(character, name)]
    notes = [
        _("{who} still has {name}: {why}.").format(
            who=target.key, name=display(verdict.name), why=describe(verdict, subject, who)
        )
    ]
    source = _source(verdict, subject)
    if source and subject.own and source in subject.own.grants and verdict.cause is not Cause.RANK:
        return [*notes, _type("perm/del", target, source)]
    if source:
        return [*notes, _type("perm/del", puppets.account_of(who) or target, display(source))]
    return notes if verdict.cause is Cause.RANK else [*notes, _type("perm/deny", target, name)]


def _own_way(character: Any, name: str) -> list[str]:
    """An account's character may hold the name in its own right."""
    _who, subject, verdict = _ask(character, name)
    return _still_passing(character, name) if verdict.allowed and not subject.bypass else []


def _source(verdict: Verdict, subject: Subject) -> str | None:
    """The granted name that the verdict rests on, if taking that away is the remedy."""
    if verdict.cause is Cause.RANK:
        standing = subject.from_account() or subject.from_own()
        names = standing.names if standing else []
        return max(names, key=lambda name: subject.graph.rank_of([name]), default=None)
    start = path_to(verdict.name, verdict.reach)[0] if verdict.reach else None
    granted = any(start in side.grants for side in subject.sides)
    return start if granted and start not in subject.graph.ranks.levels else None
