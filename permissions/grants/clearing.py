"""Taking from someone all that they were given, and nothing that binds them."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings

from permissions.audit.questions import may_examine
from permissions.changing import changes
from permissions.changing.erasing import leaving_rules
from permissions.changing.log import Entry
from permissions.changing.validation import owner_key
from permissions.changing.vetting import refusal_to_clear, refusals
from permissions.changing.wording import description_of
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import display_name, is_guest, player_of, selves
from permissions.checking.spoken import mentioned, person_called
from permissions.checking.staff import StaffNames
from permissions.checking.vocabulary import coded_locks
from permissions.config import canonical, config
from permissions.core.facts import PENDING, Action, Change, Fact, Step, account_behind
from permissions.core.grants import Grant, end_of
from permissions.core.names import GROUP, USER, covering, is_switch, is_wildcard
from permissions.core.ranks import NO_RANK
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _, section
from permissions.core.times import FOREVER
from permissions.running.actions import Actor, Listing, Outcome
from permissions.storage import fact_tables
from permissions.storage.cache import local
from permissions.storage.lock_index import lock_index, negated_in
from permissions.storage.models import LogEntry
from permissions.storage.records import read_record


def clear(actor: Actor, who: Any, reason: str, *, only_staff: bool = False) -> Outcome:
    """Of a player's character, that is the account with all its characters."""
    person, kept = player_of(who) or who, list[Fact]()
    spared = list[Fact]()  # as no staff grants

    if person is not who and is_guest(person, who):
        wording = _("{who} is an NPC that someone is playing. To clear them, name their account.")
        raise ValueError(wording.format(who=who.key))

    def vet(steps: object) -> None:
        if refusal := refusal_to_clear(actor.giver, person):
            wording = _("You can't clear {who}: {why}.")
            raise Unauthorized(wording.format(who=display_name(person), why=refusal))

    def plan() -> Iterator[Change]:
        clearing = _Clearing(kept, spared if only_staff else None)
        for part in selves(person):
            yield from clearing.of_owner(owner_key(part))
        if player_of(person):
            yield from clearing.of_user(f"{USER}{person.pk}", owner_key(person))
            yield from clearing.of_own_gifts(owner_key(person))

    entries = changes.apply(
        plan, actor.by, reason, precondition=vet, action=Action.CLEAR, vets_itself=True
    )
    outcome, called = actor.record(entries), person_called(display_name(person))
    removed = [_removed(entry, person) for entry in entries if not entry.after]
    nothing = _("{who} has no staff grant.") if only_staff else _("{who} has nothing to take.")
    heading = _("Removed from {who}:").format(who=called)
    outcome.say(*section(heading, removed) or [nothing.format(who=called)])
    outcome.say(
        *section(_("These stay, as they are no staff grants:"), _kept(actor, person, spared))
    )
    heading = _("These restrictions stay:")
    outcome.listings.append(Listing("kept", heading, _kept(actor, person, kept)))
    outcome.warn(*warning_if_final(actor, entries))
    return outcome


def _removed(entry: Entry, person: Any) -> str:
    if entry.kind != "grant" and not (entry.kind == "inherit" and account_behind(entry.target)):
        return description_of(entry)
    if entry.kind == "grant" and entry.target != owner_key(person):
        wording = _("{name}, on the character {who}")
        return wording.format(name=mentioned(entry.name), who=entry.target_name)
    return mentioned(entry.name)


def warning_if_final(actor: Actor, entries: list[Entry]) -> list[str]:
    """Whoever clears someone, or deletes a group, need not be able to give it all back."""
    back = [Step(entry.step.fact, entry.after, entry.before) for entry in entries]
    refused = refusals(back, actor.by).values() if actor.who is not None else ()
    wording = _("Warning: you can't undo this, though someone who may give all of it can. {why}")
    return [wording.format(why=why) for why in list(refused)[:1]]


def _kept(actor: Actor, person: Any, facts: list[Fact]) -> list[str]:
    seen = (part for part in selves(person) if part is person or may_examine(part, actor.who))
    shown = {owner_key(part): display_name(part) for part in seen}
    lines = []
    for kind, owner, name in dict.fromkeys(facts):
        wording = _("the denial of {name} on {who}") if kind == "denial" else _("{name} on {who}")
        what = mentioned(name)
        if kind in ("policy", "rule"):
            what = _("a policy") if kind == "policy" else _("the rule {name}").format(name=name)
        if kind == "denial" and name in SANCTIONS:
            wording, what = _("the {name} of {who}"), SANCTIONS[name].words().noun
        who = shown.get(account_behind(owner) or owner, _("someone"))
        lines.append(wording.format(name=what, who=who))
    return lines


class _Clearing:
    def __init__(self, kept: list[Fact], spared: list[Fact] | None) -> None:
        """The lists are filled with what stays. With `spared`, only staff grants are taken."""
        self._spared, self._staffs = spared, StaffNames()
        self._kept, self._graph = kept, local.cache.graph()
        self._default = canonical(settings.PERMISSION_ACCOUNT_DEFAULT)
        self._default_rank = self._graph.rank_of([self._default])
        self._negated_in_code = negated_in(coded_locks())

    def of_owner(self, key: str) -> Iterator[Change]:
        record, levels = read_record(key), self._graph.ranks.levels
        side = record.own
        self._kept += [Fact("denial", key, name) for name in sorted(side.denials)]
        for kind in PENDING:
            waiting = fact_tables.every(kind, owner=key)
            yield from (Change(fact, None) for fact in waiting if self._is_meant(fact.name))
        lasting = [name for name, end in side.grants.items() if end == FOREVER]
        if self._default_rank < self._graph.rank_of(lasting) and self._default not in lasting:
            yield _at_least(key, self._default, FOREVER)
        for name, end in sorted(record.given.items()):
            if name != self._default and levels.get(name, FOREVER) > self._default_rank:
                yield from self._taking(Fact("grant", key, name), key, end)

    def of_user(self, user: str, key: str) -> Iterator[Change]:
        for edge in fact_tables.every("inherit", source=user):
            if is_switch(edge.name) and self._graph.inherited[edge.name] == 1:
                self._kept.append(edge)  # without its last heir, a switch is open to all
            else:
                yield from self._taking(edge, key, FOREVER)
        if self._spared is None:
            yield Change(Fact("policy", user), None)
            yield from leaving_rules([user])
        else:
            self._spared += [Fact("policy", user)] if user in self._graph.policies else []
            self._spared += [Fact("rule", user, r.name) for r in self._graph.rules.get(user, ())]

    def _is_meant(self, name: str) -> bool:
        return self._spared is None or name in self._staffs

    def of_own_gifts(self, account: str) -> Iterator[Change]:
        """What they themselves made a restriction of theirs bring, since that stays with them."""
        kept = [fact.name for fact in self._kept if fact.kind != "denial"]
        graph, reach = self._graph, self._graph.reach(kept)[0]
        made = LogEntry.objects.filter(kind="inherit", actor=account, target__in=list(reach))
        for holder, name in sorted(set(made.values_list("target", "name"))):
            is_power = not (is_switch(name) or self._restrictions(graph.reach([name])[0]))
            if is_power and name in graph.given_to(holder) and self._is_meant(name):
                yield Change(Fact("inherit", holder, name), None)

    def _taking(self, fact: Fact, key: str, end: float) -> Iterator[Change]:
        """What brings both powers and restrictions goes, and leaves the restrictions behind."""
        graph, reach = self._graph, self._graph.reach([fact.name])[0]
        binding = self._restrictions(reach)
        others = [name for name in reach if name not in binding]
        only_binds = all(
            name.startswith(GROUP)
            and not (is_wildcard(name) or name in graph.policies or name in graph.rules)
            for name in others
        )
        if fact.name in binding or (binding and only_binds):
            self._kept.append(fact)
            return
        if self._spared is not None and not self._is_meant(fact.name):
            self._spared.append(fact)
            return
        yield Change(fact, None)
        for name in sorted(binding):
            self._kept.append(Fact("grant", key, name))
            yield _at_least(key, name, end)

    def _restrictions(self, reach: Any) -> set[str]:
        """A rank is never one, though a lock may have it under `not`."""
        found = {name for name in reach if config().quell_keeps.match(name)}
        found |= {name for name in self._negated_in_code if covering(name, reach)}
        found |= lock_index.negated(lambda name: covering(name, reach))
        graph = self._graph
        return {n for n in found if graph.rank_of([n]) == NO_RANK and graph.conferrable(n)}


def _at_least(key: str, name: str, end: float) -> Change:
    def value(present: Any) -> Any:
        return present if end_of(present) >= end else Grant.until(end, name)

    return Change(Fact("grant", key, name), value)
