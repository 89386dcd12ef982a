"""Changing what a name inherits, and what it depends on."""

from collections import defaultdict

from permissions.audit.directory import current_graph
from permissions.audit.handing_out import who_hands_out
from permissions.audit.typos import hinting_if_refused, typos_for
from permissions.checking.spoken import carried_by, holders_called, mentioned, spoken
from permissions.config import display, valid_name
from permissions.core.change_syntax import Tail
from permissions.core.facts import Change, Fact
from permissions.core.graph import path_to
from permissions.core.names import IN_ZONE, covering, in_zone, split_zone
from permissions.core.text import _, as_sentence
from permissions.grants import plans
from permissions.grants.advice import also_needed
from permissions.running.actions import Actor, Outcome


def inherit(actor: Actor, holder: str, tail: Tail) -> Outcome:
    return change_edges(actor, _edges("inherit", holder, tail, True), tail.reason)


def uninherit(actor: Actor, holder: str, tail: Tail) -> Outcome:
    _refuse_time(tail)
    zone = plans.valid_zone(tail.zone)
    plan = plans.removing_names("inherit", [valid_name(holder)], tail.names, zone)
    return change_edges(actor, plan, tail.reason)


def depend(actor: Actor, name: str, tail: Tail) -> Outcome:
    return change_edges(actor, _edges("depend", name, tail, True), tail.reason)


def undepend(actor: Actor, name: str, tail: Tail) -> Outcome:
    return change_edges(actor, _edges("depend", name, tail, None), tail.reason)


def _edges(kind: str, source: str, tail: Tail, value: bool | None) -> list[Change]:
    _refuse_time(tail)
    if tail.zone and kind == "depend":
        raise ValueError(_("A dependency binds everywhere, and takes no zone."))
    source, zone = valid_name(source), plans.valid_zone(tail.zone)
    return [Change(Fact(kind, source, in_zone(valid_name(n), zone)), value) for n in tail.names]


def _refuse_time(tail: Tail) -> None:
    if tail.span.is_timed:
        raise ValueError(
            _("What a group or a rank carries has no end. Give it to a person for a time.")
        )


def change_edges(actor: Actor, plan: list[Change], reason: str) -> Outcome:
    """Any number of them, of any names, as one change."""
    typos = typos_for(actor, dict.fromkeys(split_zone(n)[0] for fact, _v in plan for n in fact[1:]))
    with hinting_if_refused(actor, [fact.name for fact, _value in plan]):
        outcome = actor.change(plan, reason)
    if not outcome.entries:
        outcome.say(_("It was so already, and nothing changed."))
    elif actor.reads_replies:
        _describe(actor, plan, outcome)
    outcome.warn(*typos.notes())
    return outcome


def _describe(actor: Actor, plan: list[Change], outcome: Outcome) -> None:
    sentences = {
        ("inherit", True): _("{holders} now has {names}"),
        ("inherit", None): _("{holders} no longer gets {names}"),
        ("depend", True): _("{source} now counts only for those who also have {names}"),
        ("depend", None): _("{source} no longer needs {names}"),
    }
    changed: dict[tuple[str, str, bool | None], list[str]] = defaultdict(list)
    for (kind, source, name), value in plan:
        changed[kind, source, value].append(name)
    for (kind, source, is_added), names in changed.items():
        listed = ", ".join(carried_by(source, name, mentioned) for name in names)
        said = {"holders": holders_called(source), "source": mentioned(source), "names": listed}
        outcome.say(as_sentence(sentences[kind, is_added].format(**said)))
        for name in names if kind == "inherit" else ():
            advice = _after_giving(actor, source, name) if is_added else _after_taking(source, name)
            outcome.advise(*advice)
        if kind == "inherit" and is_added and not current_graph().makes_officers(source, names[0]):
            outcome.advise(*who_hands_out(source, actor.who))


def _after_giving(actor: Actor, holder: str, name: str) -> list[str]:
    graph = current_graph()
    if IN_ZONE in name or graph.rank_of([holder]) >= graph.ranks.builder:
        return []
    lending, reach = f"permgraph/inherit {display(holder)}", graph.whole_reach(holder)
    return also_needed(name, actor.who, lending, lambda each: covering(each, reach))


def _after_taking(holder: str, name: str) -> list[str]:
    if name not in (reach := current_graph().reach([holder])[0]):
        return []
    way = " > ".join(map(spoken, path_to(name, reach)[1:]))
    return [_("They still get it in another way: {path}.").format(path=way)]
