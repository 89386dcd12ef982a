"""Tables of people: who passes a question, and who was given, denied or offered a name."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from permissions.audit.directory import players
from permissions.audit.everyone.batch_loading import briefly_loaded
from permissions.audit.members import Ends, Holder, ends_of
from permissions.audit.questions import Question
from permissions.changing.validation import owner_key
from permissions.checking.crowds import People
from permissions.checking.slices import finish
from permissions.core.facts import account_key
from permissions.core.text import _
from permissions.web.admin.blocks import Block, Table, paged
from permissions.web.admin.markup import joined, lasts
from permissions.web.admin.serving import Visit

PER_PAGE = 15  # each of whom is loaded, to say why


def audience(visit: Visit, question: Question, title: str, id_: str = "audience") -> Block:
    return visit.later(id_, lambda: [_audience(visit, question, title, id_)])


def _audience(visit: Visit, question: Question, title: str, id_: str) -> Table:
    found = finish(question.everyone())
    shown, pager = paged(visit.request, id_, _folded(visit, found), PER_PAGE)
    visit.links.meet(shown)
    with briefly_loaded(shown) as people:
        rows = [[visit.links.person(owner_key(who)), _why(visit, question, who)] for who in people]
    wording = _("In all, accounts: {accounts}, characters: {characters}.")
    counts = wording.format(accounts=len(found.accounts), characters=len(found.objects))
    foot = joined(filter(None, (pager, counts)), " · ")
    empty = _("None that you may examine.") if found else _("Nobody.")
    return Table(id_, title, [_("Who"), _("Why")], rows, empty, foot if found else "")


def _folded(visit: Visit, found: People) -> Iterator[str]:
    """A character is left out if its account is listed."""
    listed = set()
    for key in visit.seen(People(found.accounts).in_order()):
        listed.add(key)
        yield key
    theirs = players()
    apart = {pk for pk in found.objects if account_key(theirs.get(pk, 0)) not in listed}
    yield from visit.seen(People(objects=apart).in_order())


def _why(visit: Visit, question: Question, who: Any) -> str:
    causes = dict.fromkeys(
        line.cause or line.term for line in question.explain(who).terms if line.passed
    )
    return visit.links.prose("; ".join(causes), who)


def seen_page(visit: Visit, id_: str, ends: Ends) -> tuple[list[Holder], str]:
    shown, foot = paged(visit.request, id_, visit.seen_of(list(ends), itemgetter(0)))
    visit.links.meet(key for key, _name in shown)
    return [
        Holder(visit.links.display_name(k) or "", k, name, ends[k, name]) for k, name in shown
    ], foot


def holders_table(visit: Visit, id_: str, title: str, holders: list[Holder]) -> Table:
    shown, foot = seen_page(visit, id_, ends_of(holders))
    links = visit.links
    rows = [[links.person(each.key), links.name(each.name), lasts(each.end)] for each in shown]
    return Table(id_, title, [_("Who"), _("Permission"), _("Time left")], rows, foot=foot)
