"""Who may give what. Each rule returns the reason for a refusal, or None."""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from permissions.core.graph import path_to
from permissions.core.guilds import Guild
from permissions.core.names import (
    ANY_ZONE,
    CONFINED,
    GRANT,
    IN_ZONE,
    USER,
    covering,
    in_zone,
    is_reserved,
    is_switch,
    is_wildcard,
    split_zone,
    without_grant,
)
from permissions.core.ranks import NO_RANK, Ranks
from permissions.core.sanctions import SANCTIONS, Sanction
from permissions.core.subject import Subject
from permissions.core.text import _
from permissions.core.times import FOREVER
from permissions.core.verdicts import World, holds, judge, meets

SUPERUSER_RANK = 1_000_000
_NONE: frozenset[str] = frozenset()
Selves = Callable[[], list["Giver"]]  # someone as their account, and as each of its characters


def rank_name(ranks: Ranks, level: int) -> str:
    if level == SUPERUSER_RANK:
        return _("superuser")
    return _("none") if level == NO_RANK else ranks.as_written(level)


class _Unprovided:
    """The world as it may be later: no provider can be counted on."""

    def __init__(self, world: World) -> None:
        self.can_run, self.quell_keeps = world.can_run, world.quell_keeps

    def provides(self, name: str) -> bool:
        return False


@dataclass(frozen=True)
class Giver:
    """The actor behind a change."""

    subject: Subject
    world: World
    runs_perm: Callable[[Subject], bool]
    founded: frozenset[str] = _NONE  # the groups and titles that this change makes theirs

    @property
    def rank(self) -> int:
        return SUPERUSER_RANK if self.subject.bypass else self.subject.rank

    @property
    def is_developer(self) -> bool:
        return self.rank >= self.subject.graph.ranks.developer and not self.subject.suspension

    @property
    def uses_perm(self) -> bool:
        return self.is_developer or (not self.subject.suspension and self.runs_perm(self.subject))

    @property
    def is_admin(self) -> bool:
        return self.rank >= self.subject.graph.ranks.admin

    @property
    def founds_groups(self) -> bool:
        """A Developer may give any group, and so need lead none."""
        return self.is_admin and not self.is_developer and self.uses_perm

    def without(self, names: Collection[str]) -> "Giver":
        return replace(self, subject=self.subject.without(names)) if names else self

    def at(self, moment: float) -> "Giver":
        """As they are sure to be then: with what lasts so long, and no provider's yes."""
        later = replace(self, subject=self.subject.lasting(moment), world=_Unprovided(self.world))
        return later if not later.founded or later.founds_groups else replace(later, founded=_NONE)

    def right_ends(self, name: str) -> float:
        """Until when they may give `name`, or have it anyway. 0 if they may not now."""

        def has_ended(moment: float) -> bool:
            later = self.at(moment)
            has_it = holds(later.subject, name, later.world).allowed
            return not has_it and later.refusal_to_assign(name, moment) is not None

        ends = sorted({FOREVER, *(e for side in self.subject.sides for e in side.grants.values())})
        lasting = bisect_left(ends, True, key=has_ended)
        return ends[lasting - 1] if lasting else 0

    def passes(self, name: str) -> bool:
        return judge(self.subject, name, self.world).allowed

    def has_power(self, name: str) -> bool:
        """Everywhere, and not only in a zone."""
        return self.is_developer or self.passes(name)

    def leads(self, name: str) -> bool:
        """Whether they have `grant:name`. For a guild or a title, other than through a title."""
        if is_reserved(name):  # so not even with `grant:*`
            return False
        if name.removeprefix(GRANT) in self.founded:
            return True
        if not (guild := self.subject.graph.guilds.get(name)):
            return self.passes(GRANT + name)
        if self._has_apart_from(guild, GRANT + guild.name):
            return True
        outside = self if self.title(guild) is None else self.without(guild.names)
        return outside.passes(GRANT + guild.name) or outside.passes(GRANT + name)

    def _has_apart_from(self, guild: Guild, right: str) -> bool:
        """Plainly so, which spares working out all that they would have without the guild."""
        held, graph = self.subject.held, self.subject.graph
        if right in graph.depends or not (covering(right, held) and self.passes(right)):
            return False
        return not any(n in guild.names or n in graph.ranks.levels for n in path_to(right, held))

    def office(self, guild: Guild) -> int | None:
        """The level of their title, if that makes them an officer."""
        return self.title(guild) if self.passes(GRANT + guild.name) else None

    def title(self, guild: Guild) -> int | None:
        """The level of their highest."""
        held = (name for name in guild.names if holds(self.subject, name, self.world).allowed)
        return max(map(guild.level, held), default=None)

    def is_delegate(self, name: str) -> bool:
        """Whether a `grant:` name of theirs is about `name`, as `permit` asks."""
        bare = split_zone(name)[0]
        if name in SANCTIONS and self.has_power(SANCTIONS[name].power):
            return True
        guild = self.subject.graph.guilds.get(bare)
        is_officer = guild is not None and self.office(guild) is not None
        has_right = self._holds_exactly(GRANT + name) or self.passes(GRANT + name)
        return is_officer or self._by_right(bare) or (has_right and not is_reserved(name))

    def lowest_rank_to_give(self, name: str) -> int:
        """Whom to ask for it, as the game is set up."""
        graph, (bare, zone) = self.subject.graph, split_zone(name)
        needed = graph.rank_of([without_grant(bare)])
        if zone and needed != NO_RANK:
            needed = max(needed, graph.ranks.admin)
        for level in sorted(graph.ranks.names):
            held = graph.reach((), (), level)[0]
            uses_perm = "perm" in held or covering("command:perm", held)
            may_give = covering(GRANT + name, held) or (uses_perm and covering(bare, held))
            may_impose = name in SANCTIONS and SANCTIONS[name].power in held
            if needed <= level < graph.ranks.developer and (may_give or may_impose):
                return level
        return graph.ranks.developer

    def refusal_to_assign(
        self, name: str, until: float, *, by_invitation: bool = False
    ) -> str | None:
        """To give it to a person, or with no time to take it. A guild's officer has a say too."""
        refusal = self.refusal_to_give(name, until) if until else self.refusal_to_take(name)
        guild = self.subject.graph.guilds.get(name)
        if not (refusal and guild) or self._by_right(name) or (own := self.office(guild)) is None:
            return refusal
        if guild.level(name) >= own and not (by_invitation and guild.level(name) == 0):
            return _("an officer has a say only over the titles below their own")
        return (
            (not until and self.refusal_to_give_up(name))
            or self._refusal_above_rank(name)
            or self._refusal_of_zone_ranks(name)
        )

    def refusal_to_decide(self, name: str, until: float) -> str | None:
        """Open it to requests, or answer one. An officer may, as they may invite."""
        return self.refusal_to_assign(name, until, by_invitation=True)

    def refusal_of_officer(self, name: str, theirs: Selves) -> str | None:
        """To change someone's place in a guild. `theirs` gives them as each of their characters."""
        guild = self.subject.graph.guilds.get(name)
        if not guild or self._by_right(name) or (own := self.office(guild)) is None:
            return None
        for other in theirs():
            if other.leads(guild.name):
                return _("an officer has no say over the guild's leaders")
            if (title := other.title(guild)) is not None and title >= own:
                return _("an officer has no say over anyone with their own title, or a higher")
        return None

    def refusal_to_give(self, name: str, until: float) -> str | None:
        """Give `name` to someone until that time."""
        return self._refusal(name, until, self._refusal_without_right)

    def refusal_to_take(self, name: str) -> str | None:
        """Take `name` away, deny it, or lift its denial."""
        return self.refusal_to_give_up(name) or self.refusal_to_give(name, until=0)

    def refusal_to_give_up(self, name: str) -> str | None:
        """Leave a guild, or drop what they accepted."""
        frees = CONFINED in self.subject.graph.whole_reach(name)
        if frees and not self.is_developer and holds(self.subject, CONFINED, self.world).allowed:
            return _("you are confined yourself")
        return None

    def refusal_to_spawn(self, name: str, until: float) -> str | None:
        """Have `name` arrive, through `spawn` or `copy`, on a thing that nobody can play."""
        return self._refusal(name, until, self._refusal_to_hand_on)

    def refusal_to_keep(self, name: str, until: float) -> str | None:
        """Give it to their own account or characters, besides being able to give it at all."""
        if until <= (end := self.right_ends(name)):
            return None
        if end:
            return _("you would keep it after your right to give it has run out")
        return _("you may give yourself only what you may give in your own right")

    def refusal_to_keep_through(self, holder: str, name: str, selves: Selves) -> str | None:
        """Have `holder` inherit it. An edge has no end, and they may hold or join `holder`."""
        for later in self._after_right_to(name, selves):
            if later.passes(holder) or later.leads(holder):
                return _("you would keep it that way after your right to give it has ended")
        return None

    def refusal_to_reorder(self, old: Guild, new: Guild, selves: Selves) -> str | None:
        """A title has all below it, so a leader for a time must not put more below their own."""
        for later in self._after_right_to(GRANT + old.name, selves):
            if old.titles and (level := later.title(old)) is not None:
                had = old.titles[: level + 1]
                top = max((new.level(title) for title in had if title in new.titles), default=0)
                if any(map(self.subject.graph.carries, {*new.titles[: top + 1]} - {*had})):
                    return _("your own title would keep more after your time as leader has ended")
        return None

    def _after_right_to(self, name: str, selves: Selves) -> list["Giver"]:
        """They, and they as each of their characters, once they may no longer give it."""
        if (end := self.right_ends(name)) == FOREVER:
            return []
        return [each.at(math.nextafter(end, FOREVER)) for each in (self, *selves())]

    def refusal_if_outranked(self, rank: int) -> str | None:
        """Change anything about someone of that rank."""
        if rank <= self.rank:
            return None
        wording = _("their rank ({theirs}) is above yours ({yours})")
        return wording.format(theirs=self._rank_name(rank), yours=self._rank_name(self.rank))

    def refusal_to_sanction(self, sanction: Sanction, rank: int) -> str | None:
        """Impose or lift it, on someone else who has that rank."""
        if not self.has_power(sanction.power):
            return _("that is for moderators")
        if rank == SUPERUSER_RANK:
            return _("no sanction binds the superuser")
        return self.refusal_if_outranked(rank)

    def refusal_to_edit_edges(self, holder: str, name: str, heirs: int) -> str | None:
        """Change what `holder` inherits. `heirs` counts the other holders that inherit `name`."""
        # These bind higher ranks too: a switch's first heir closes it, and a ban is inherited.
        if self.restricts(name) or (is_switch(name) and not heirs):
            return self.refusal_unless_developer()
        if not self.leads(holder):
            is_account = holder.startswith(USER)  # which has no leaders to point to
            if not self.uses_perm and is_account:
                return _("that is for staff who may use perm")
            if not self.uses_perm:
                return _("that is for its leaders, or staff")
            if not self.is_admin:
                wording = _("that is for its leaders, or the rank {rank}")
                wording = _("that takes the rank {rank}") if is_account else wording
                return wording.format(rank=self._rank_name(self.subject.graph.ranks.admin))
        return self.refusal_if_outranked(self.subject.graph.rank_of([holder]))

    def makes_officers(self, holder: str, name: str) -> bool:
        """Whether this is a leader giving one of their guild's titles the guild's `grant:`."""
        graph = self.subject.graph
        return graph.makes_officers(holder, name) and self.leads(graph.guilds[holder].name)

    def restricts(self, name: str) -> bool:
        return any(map(self.world.quell_keeps, self.subject.graph.reach([name])[0]))

    def refusal_unless_developer(self) -> str | None:
        """Change what binds the whole game: dependencies, policies and rules."""
        if self.is_developer:
            return None
        wording = _("that takes the rank {rank}")
        return wording.format(rank=self._rank_name(self.subject.graph.ranks.developer))

    def _refusal_in_zone(self, name: str, until: float) -> str | None:
        bare = split_zone(name)[0]
        if self._holds_exactly(GRANT + name):
            return None
        if refusal := self._refusal_of_zone_rank(name):
            return refusal
        if not self._leads_to_rank(name) and self.passes(GRANT + name):
            return self._refusal_of_zone_ranks(bare)
        return self.refusal_to_give(bare, until)

    def _refusal_of_zone_rank(self, name: str) -> str | None:
        """A rank in a zone opens all that lies there, which is more than the plain rank does."""
        if self.is_developer or not self._leads_to_rank(name) or self._holds_exactly(GRANT + name):
            return None
        graph = self.subject.graph
        needed = max(graph.rank_of([without_grant(split_zone(name)[0])]), graph.ranks.admin)
        if self.rank >= needed:
            return None
        wording = _(
            "appointing staff in a zone takes the rank {rank}, or the right to do so in {zone}"
        )
        return wording.format(rank=self._rank_name(needed), zone=split_zone(name)[1])

    def _refusal_of_zone_ranks(self, name: str) -> str | None:
        refusals = map(self._refusal_of_zone_rank, self.subject.graph.whole_reach(name).zoned)
        return next(filter(None, refusals), None)

    def _leads_to_rank(self, name: str) -> bool:
        return self.subject.graph.rank_of([without_grant(split_zone(name)[0])]) != NO_RANK

    def _holds_exactly(self, right: str) -> bool:
        """A wildcard will not do: it would lead its holder to any rank."""
        bare, zone = split_zone(right)
        rights = (right, in_zone(bare, ANY_ZONE)) if zone else (right,)
        return any(each in self.subject.held and self.passes(each) for each in rights)

    def _by_right(self, name: str) -> bool:
        return self.is_developer or self.leads(name)

    def _refusal_above_rank(self, name: str) -> str | None:
        graph = self.subject.graph
        leads_to = graph.rank_of([name])
        if leads_to <= self.rank:
            return None
        if name in graph.ranks.levels:
            return _("it is above your rank ({yours})").format(yours=self._rank_name(self.rank))
        wording = _("it leads to {rank}, which is above your rank ({yours})")
        return wording.format(rank=self._rank_name(leads_to), yours=self._rank_name(self.rank))

    def _refusal(self, name: str, until: float, otherwise: Callable[..., str | None]) -> str | None:
        """`otherwise` is the rule for someone who lacks the right to give it."""
        if IN_ZONE in name:
            return self._refusal_in_zone(name, until)
        refusal = self._refusal_above_rank(name) if self._by_right(name) else otherwise(name, until)
        return refusal or self._refusal_of_zone_ranks(name)

    def _refusal_without_right(self, name: str, until: float) -> str | None:
        if self.uses_perm:
            return self._refusal_to_hand_on(name, until)
        if (guild := self.subject.graph.guilds.get(name)) and self.office(guild) is not None:
            return _("that is for the guild's leaders, and not its officers")
        return self._refusal_above_rank(name) or _("it is not yours to hand out")

    def _refusal_to_hand_on(self, name: str, until: float) -> str | None:
        if refusal := self._refusal_above_rank(name):
            return refusal
        if not (self.passes(name) and (not until or self._has(self.subject, name, self.world))):
            return _("you don't have it yourself, or the right to give it")
        if self._only_by_title(name):
            return _("you have it through a guild, whose leaders give it")
        if denied := self._denied_within(name):
            return _("it includes {name}, which is denied to you").format(name=denied)
        if until and not self._has(self.subject.lasting(until), name, _Unprovided(self.world)):
            return _("your own runs out sooner; give it for a shorter time")
        return None

    @staticmethod
    def _has(subject: Subject, name: str, world: World) -> bool:
        """Being able to run a command, or an open switch, does not bring what its name carries."""
        by_holding = is_switch(name) or subject.graph.carries(name)
        return (holds if by_holding else meets)(subject, name, world).allowed

    def _only_by_title(self, name: str) -> bool:
        """Else whoever may use `perm` could hand on their title, or make an office a leadership."""
        graph = self.subject.graph
        reach = graph.whole_reach(name)
        touched = {
            guild
            for each, guild in graph.guilds.items()
            if covering(each, reach) or covering(GRANT + each, reach)
        }
        return not all(self.without(guild.names).passes(name) for guild in touched)

    def _denied_within(self, name: str) -> str | None:
        """A denial of the actor's that giving `name` to an ally would get round."""
        graph, denials = self.subject.graph, self.subject.denials
        whole = graph.whole_reach(name)
        prefixes = tuple(n[:-1] for n in whole if is_wildcard(n))
        lost = [n for n in whole if covering(n, denials) and n not in graph.ranks.levels]
        return next(iter([*lost, *(n for n in denials if n.startswith(prefixes))]), None)

    def _rank_name(self, level: int) -> str:
        return rank_name(self.subject.graph.ranks, level)
