import re

import pytest
from hypothesis import given, settings, strategies as st

import permissions
from permissions.checking.puppets import as_played
from permissions.core.lockcompiler import template
from permissions.testing import assert_can, assert_cannot
from tests.support import worlds
from tests.support.game import scratch_game

terms = st.builds(
    "{}({})".format, st.sampled_from(["perm", "pperm", "graph", "perm_above"]), worlds.givable
)
terms |= st.sampled_from(["entity(read)", "entity(edit)", "constraint(change)", "has_account()"])
signs = st.sampled_from(["", "not "])
locks = st.builds("{}{} or {}{} and {}".format, signs, terms, signs, terms, terms)


@pytest.mark.thorough
@pytest.mark.django_db
@settings(max_examples=40)
@given(worlds.changes, st.lists(locks, min_size=3, max_size=3), st.booleans())
def test_explain_and_who_can_equal_the_real_check(changes, some_locks, quelled):
    with scratch_game() as game:
        everyone = worlds.cast(game)
        door = game.thing("door", location=game.place("Quay", "on"))
        for change in changes:
            worlds.make(change, everyone)
        everyone[0].db._quell = quelled
        for lock in some_locks:
            door.locks.add(f"open:{lock}")
            listed = permissions.who_can(door, "open")
            everyone[3].account = everyone[1]
            assert listed == [who for who in everyone if door.access(who, "open")]
            del everyone[3].account
            for who in map(as_played, everyone):
                said = permissions.explain_access(who, door, "open")
                # The terms as explained, put back into the lock, give the same answer.
                logic = re.sub("not %s", "%s", template(door.locks.locks["open"].tree))
                assert said.allowed is eval(logic % tuple(line.passed for line in said.terms))
                assert said.allowed is door.access(who, "open")
                assert max(map(len, str(said).splitlines())) <= 78
        for who in everyone:
            for name in worlds.NAMES:
                said = permissions.explain(who, name)
                assert said.allowed is said.terms[0].passed is who.permissions.check(name)


def test_the_test_helpers_print_the_explanation(game):
    ada = game.account("Builder")
    assert_can(ada, "Helper")
    assert_cannot(ada, game.room, "edit")
    with pytest.raises(AssertionError, match=r"allowed:\nDENIED  edit: perm\(Admin\)\n.*Builder"):
        assert_can(ada, game.room, "edit")
    with pytest.raises(AssertionError, match="denied"):
        assert_cannot(ada, "Helper")
