"""What may not be made so, by anyone."""

from collections.abc import Container
from typing import Any

from permissions.checking.known_zones import existing_zone, zoned_names
from permissions.checking.powers import POWERS
from permissions.checking.puppets import principal
from permissions.checking.spoken import mentioned
from permissions.config import chain, config, display
from permissions.core import names
from permissions.core.facts import CONFERRING, OWNED, Fact, Step
from permissions.core.guilds import Guild
from permissions.core.names import GROUP
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _, shorten
from permissions.storage import cache, keys
from permissions.storage.cache import local
from permissions.storage.snapshot import providers


def owner_key(who: Any) -> str:
    owner = principal(who)
    if not hasattr(owner, "__dbclass__") or not hasattr(type(owner), "db_tags") or not owner.pk:
        wording = _("Permissions go on a saved account or object, not on {value}.")
        raise ValueError(wording.format(value=shorten(repr(who))))
    return keys.key_of(owner)


class Validator:
    """For the facts of one change. What is so of a name for one owner is so for all."""

    def __init__(
        self, owners: Container[str], *, restores: bool = False, is_undo: bool = False
    ) -> None:
        self._owners = owners  # the keys of those that exist
        self._restores, self._is_undo = restores, is_undo
        self._passed: set[tuple[str, str, bool]] = set()

    def validate(self, fact: Fact, *, is_new: bool) -> None:
        """Raise ValueError if this may not be made so, by anyone."""
        if fact.kind == "denial" and fact.name in SANCTIONS and names.is_reserved(fact.name):
            _validate_sanctioned(fact.target)
        if fact.kind == "open":
            self._validate(Fact("grant", "", fact.target), is_new)
        elif fact.kind not in OWNED:
            self._validate(fact, is_new)
        elif fact.target not in self._owners:
            raise ValueError(_("That account or object no longer exists."))
        elif (question := (fact.kind, fact.name, is_new)) not in self._passed:
            self._validate(fact, is_new)
            self._passed.add(question)

    def _validate(self, fact: Fact, is_new: bool) -> None:
        zone = names.split_zone(fact.name)[1] if fact.kind in CONFERRING else None
        if fact.kind in CONFERRING and not self._is_undo:  # once stored, it is just not counted
            bare = names.split_zone(fact.name)[0]
            if not _is_power_of_role(fact):
                validate_conferred(fact.name)
                if zone is not None and is_new:
                    validate_conferred(names.validate(bare))
        _validate(fact, is_new)
        if zone not in (None, names.ANY_ZONE) and is_new and not self._restores:
            existing_zone(zone)


def _is_power_of_role(fact: Fact) -> bool:
    """A rank is a role too."""
    is_role = fact.target.startswith(GROUP) or fact.target in config().ranks.levels
    return fact.kind == "inherit" and is_role and names.split_zone(fact.name)[0] in POWERS


def _validate_sanctioned(owner: str) -> None:
    if not owner.startswith("account:"):
        raise ValueError(_("A sanction goes on a player's account."))


def could_be_restored(step: Step) -> bool:
    """As far as one can tell without trying it."""
    fact, before, after = step
    try:
        if after is not None:
            _validate(fact, before is None)
    except ValueError:
        return False
    is_new_edge = fact.kind == "inherit" and after
    return not (is_new_edge and fact.target in local.cache.graph().whole_reach(fact.name))


def _validate(fact: Fact, is_new: bool) -> None:
    kind, target, name = fact
    if kind in CONFERRING and names.IN_ZONE in name and is_new:
        _validate_in_zone(*names.split_zone(name))
    if kind == "denial" and name in config().ranks.levels:
        wording = _("{name} is a rank, and ranks can't be denied. Take it away instead.")
        raise ValueError(wording.format(name=display(name)))
    if kind in ("inherit", "depend", "policy"):
        validate_holder(target)
    if kind == "depend" and (target in config().ranks.levels or names.is_wildcard(name)):
        raise ValueError(_("A rank can't depend on anything, and nothing on a wildcard."))
    bare = names.split_zone(name)[0]
    if kind == "inherit" and is_new and target.startswith(GROUP) and _brings_sanction(bare):
        graph = local.cache.graph()
        for zoned in (
            n for n in zoned_names() if target in graph.reach([names.split_zone(n)[0]])[0]
        ):
            wording = _("A role with a sanction takes no zone, and {name} has been given.")
            raise ValueError(wording.format(name=mentioned(zoned)))
    if kind == "inherit" and target in providers and local.cache.graph().rank_of([bare]) >= 0:
        wording = _("The game's code decides who has {name}, so it can't lead to a rank.")
        raise ValueError(wording.format(name=target))


def _validate_in_zone(name: str, zone: str | None) -> None:
    names.validate_zone(zone, name)
    if _brings_sanction(names.without_grant(name)):
        raise ValueError(_("A sanction binds everywhere, so a role that has one takes no zone."))
    graph, given = local.cache.graph(), names.without_grant(name)
    if graph.rank_of([given]) >= graph.ranks.developer:
        wording = _(
            "Nobody is made a {rank} in a zone: that rank can run code, and no zone holds it."
        )
        raise ValueError(wording.format(rank=graph.ranks.as_written(graph.ranks.developer)))
    for reached in filter(config().quell_keeps.match, graph.whole_reach(given)):
        wording = _("{name} is a restriction, which binds everywhere and takes no zone.")
        raise ValueError(wording.format(name=reached))


def _brings_sanction(name: str) -> bool:
    """A rank's are left out: in a zone they just don't count."""
    reach = local.cache.graph().reach([name])[0]
    return any(sanction.power in reach for sanction in SANCTIONS.values())


def validate_guild(guild: Guild) -> None:
    others = local.cache.graph().guilds
    for name in guild.names if guild.titles else ():
        validate_conferred(name)
        if others.get(name, guild).name != guild.name:
            wording = _("{name} is part of the guild {guild} already.")
            raise ValueError(wording.format(name=name, guild=others[name].name))


def validate_holder(name: str) -> None:
    if names.is_wildcard(name):
        raise ValueError(
            _("{name} is a wildcard, which can't be given anything.").format(name=name)
        )
    if names.is_identity(name) and not account_named(name):  # or the next to register would gain it
        raise ValueError(_("{name} is no account or rank.").format(name=name))


def validate_conferred(name: str) -> None:
    if len(name) > names.MAX_LENGTH or names.has_control_characters(name):
        names.validate(name)  # which names the first fault that it finds
    if name in providers or name == "client:*":
        wording = _("The game's code decides who has {name}, so it can't be given.")
        raise ValueError(wording.format(name=name))
    if names.is_reserved(name):
        raise ValueError(_("A power is given only with a role, and a sanction by its command."))
    if names.is_identity(name):
        wording = _("{name} says who someone is, so it can't be given.")
        raise ValueError(wording.format(name=name))


def account_named(holder: str) -> Any:
    """The account that `user:12` names."""
    number = holder.removeprefix(names.USER)
    account = keys.owner_of(f"account:{number}") if holder.startswith(names.USER) else None
    return account if account and str(account.id) == number else None


class CycleError(ValueError):
    def __init__(self, cycle: list[str]) -> None:
        shown = chain([name.removeprefix(GROUP) for name in cycle])
        super().__init__(_("That would go round in a circle: {cycle}.").format(cycle=shown))
        self.cycle = cycle


def refuse_cycles(steps: list[Step]) -> None:
    holders = [fact.target for fact, _before, after in steps if fact.kind == "inherit" and after]
    retitled = (
        Guild.of(fact.target, after) for fact, _before, after in steps if fact.kind == "titles"
    )
    holders += [title for guild in retitled for title in guild.titles]
    if holders and (cycle := cache.local.cache.graph().cycle(holders)):
        raise CycleError(cycle)
