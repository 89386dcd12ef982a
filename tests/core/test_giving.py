import re

import pytest

from permissions.core.giving import Giver
from permissions.core.times import FOREVER
from tests.support.subjects import RANKS, World, graph_of, subject
from tests.wording import phrases

GRAPH = graph_of(
    inherits={
        "group:staff": "admin",
        "group:crew": "boat oar",
        "group:cell": "confined",
        "group:g:mid": "grant:group:g",
    },
    guilds={"group:g": "low mid high"},
)


def giver(names, *, uses_perm=True):
    return Giver(subject(names, graph=GRAPH), World(), lambda subject: uses_perm)


@pytest.mark.parametrize(
    ("names", "given", "refusal"),
    [
        ("developer", "anything", None),
        ("admin", "builder", None),
        ("admin", "developer", phrases.ABOVE_YOUR_RANK),
        ("builder grant:group:staff", "group:staff", f"Admin.*{phrases.ABOVE_YOUR_RANK}"),
        ("admin boat", "boat", None),
        ("admin", "boat", phrases.LACKS_IT),
        ("player grant:boat", "boat", None),
        ("admin boat@100", "boat", phrases.OWN_ENDS_SOONER),
        ("admin group:crew -oar", "group:crew", "oar.*denied"),
        ("admin group:g:low", "group:g:low", phrases.ONLY_BY_TITLE),
        ("admin", "builder;in=orchard", None),
        ("builder", "builder;in=orchard", phrases.APPOINTS_IN_ZONE),
        ("player grant:*", "builder;in=orchard", phrases.APPOINTS_IN_ZONE),
        ("player grant:builder;in=orchard", "builder;in=orchard", None),
    ],
)
def test_who_may_give_what(names, given, refusal):
    found = giver(names).refusal_to_give(given, FOREVER)
    assert found is None if refusal is None else re.search(refusal, found)


def test_what_runs_out_may_be_given_for_no_longer():
    assert giver("admin boat@100").refusal_to_give("boat", 100) is None
    assert giver("admin boat@100").refusal_to_give("boat", 101)


def test_having_a_name_is_not_enough_without_perm():
    refusal = giver("admin boat", uses_perm=False).refusal_to_give("boat", 1)
    assert re.search(phrases.LACKS_THE_RIGHT, refusal)


@pytest.mark.parametrize(("title", "allowed"), [("low", True), ("mid", False), ("high", False)])
def test_an_officer_assigns_only_the_titles_below_their_own(title, allowed):
    officer = giver("player group:g:mid", uses_perm=False)
    assert (officer.refusal_to_assign(f"group:g:{title}", FOREVER) is None) is allowed
    assert not officer.leads("group:g")


def test_nobody_changes_someone_of_a_higher_rank():
    assert giver("builder").refusal_if_outranked(RANKS.builder) is None
    assert re.search(phrases.OUTRANKED, giver("builder").refusal_if_outranked(RANKS.admin))


def test_the_confined_free_nobody():
    refusal = giver("admin group:cell").refusal_to_take("group:cell")
    assert re.search(phrases.SELF_CONFINED, refusal)


@pytest.mark.parametrize(
    ("names", "holder", "name", "heirs", "allowed"),
    [
        ("admin", "group:crew", "boat", 0, True),
        ("builder", "group:crew", "boat", 0, False),
        ("player grant:group:crew", "group:crew", "boat", 0, True),
        ("admin", "developer", "boat", 0, False),
        ("admin", "group:crew", "confined", 1, False),
        ("admin", "group:crew", "command:dig:option:tel", 0, False),
        ("admin", "group:crew", "command:dig:option:tel", 1, True),
    ],
)
def test_who_may_change_what_a_holder_inherits(names, holder, name, heirs, allowed):
    assert (giver(names).refusal_to_edit_edges(holder, name, heirs) is None) is allowed
