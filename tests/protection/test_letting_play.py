"""What arrives on a person, or on anything that someone can play, is vetted as giving."""

import re

import evennia
import pytest
from evennia.prototypes.prototypes import save_prototype
from evennia.prototypes.spawner import batch_update_objects_with_prototype

import permissions
from permissions.models import LogEntry
from tests.wording import phrases

CHARACTER = "evennia.objects.objects.DefaultCharacter"


@pytest.fixture
def bob(game):
    return game.player("Bob", "Builder")


def the(key):
    [found] = evennia.search_object(key)
    return found


def spawn_line(locks, name="command:dig"):
    prototype = {"key": "imp", "typeclass": CHARACTER, "permissions": [name], "locks": locks}
    return f"spawn {prototype}"


@pytest.mark.parametrize(
    "lines",
    [
        ["typeclass/prototype me = kit", "y"],
        ["tag me = kit:from_prototype", "spawn/update kit", "y"],
        ["tag Pam = kit:from_prototype", "spawn/update kit", "y"],
    ],
)
def test_a_prototype_gives_a_person_only_what_the_builder_may_give(game, bob, lines):
    pam = game.player("Pam")
    pam.char.locks.add("edit:all()")
    kit = {"key": "Bob", "typeclass": CHARACTER, "permissions": ["Player", "command:dig"]}
    bob(f"spawn/save kit = {kit}"), bob("y")
    assert re.search(phrases.LACKS_THE_RIGHT, " ".join(map(bob, lines)))
    assert bob.char.permissions.all() == pam.char.permissions.all() == ["player"]


def test_nor_does_it_take_from_a_person_what_they_may_not(game, bob):
    permissions.grant(bob.char, "cursed")
    with pytest.raises(permissions.Unauthorized, match=f"cursed.*{phrases.LACKS_THE_RIGHT}"):
        batch_update_objects_with_prototype(
            {"prototype_key": "bare"},
            {"permissions": (["cursed"], None, "REMOVE")},
            [bob.char],
            True,
            bob.char,
        )
    assert bob.char.permissions.has("cursed")


@pytest.mark.parametrize("target", ["me", "guard"])
def test_a_prototype_that_changes_no_permission_is_ordinary_work(game, bob, target):
    game.thing("guard", "Player", "gate:key", typeclass=CHARACTER, locks="edit:all();puppet:all()")
    save_prototype(
        {"prototype_key": "bare", "key": "Bob", "typeclass": CHARACTER, "permissions": ["Player"]}
    )
    bob(f"typeclass/prototype {target} = bare")
    assert "successfully applied" in bob("y")


def test_what_they_may_give_arrives_and_is_logged_as_theirs(game, security_log):
    adm = game.player("Adm", "Admin", "perm", "smith")
    kit = {"key": "Adm", "typeclass": CHARACTER, "permissions": ["Player", "smith"]}
    save_prototype({"prototype_key": "kit", **kit})
    adm("typeclass/prototype me = kit"), adm("y")
    assert adm.char.permissions.has("smith")
    entry = LogEntry.objects.filter(name="smith").last()
    assert (entry.actor_name, entry.trusted) == ("Adm (*adm)", False)
    assert "smith" in security_log[-1] and "*adm" in security_log[-1]
    assert entry.who == adm.char


def test_a_wand_may_have_what_its_builder_has(bob):
    bob("spawn {'key': 'wand', 'permissions': ['command:dig']}")
    bob("copy wand = rod")
    assert the("wand").permissions.has("command:dig") and the("rod").permissions.has("command:dig")
    assert not LogEntry.objects.filter(name="command:dig", trusted=True).exists()


OPEN = ["all()", "pid({bob})", "not perm(Builder)", "attr(hp)", "perm(Developer) or perm(Player)"]


@pytest.mark.parametrize("lock", OPEN)
def test_what_can_be_played_is_not_spawned_with_it(bob, lock):
    bob("look")
    line = spawn_line(f"puppet:{lock.format(bob=bob.account.pk)}")
    assert "imp" in bob.refused(line, f"{phrases.HANDED_TO_PLAYER}.*dig")


@pytest.mark.parametrize("lock", OPEN)
@pytest.mark.parametrize("way", ["lock", "prototype"])
def test_nor_is_its_lock_opened_later(game, bob, lock, way):
    assert "Spawned" in bob(spawn_line("edit:all()"))
    lock = f"puppet:{lock.format(bob=bob.account.pk)}"
    save_prototype({"prototype_key": "open", "key": "imp", "typeclass": CHARACTER, "locks": lock})
    lines = [f"lock imp = {lock}"] if way == "lock" else ["typeclass/prototype imp = open", "y"]
    assert re.search(phrases.HANDED_TO_PLAYER, " ".join(map(bob, lines)))
    assert not the("imp").access(bob.account, "puppet")
    assert not the("imp").access(game.account(), "puppet")


@pytest.mark.parametrize(
    "line",
    [
        "lock imp = puppet:false()",
        "lock imp = puppet:perm(Developers) and attr(hp)",
        "lock imp = get:all()",
        "lock/del imp/puppet",
    ],
)
def test_its_other_locks_are_ordinary_work(bob, line):
    bob(spawn_line("edit:all();control:all()"))
    before = str(the("imp").locks)
    bob(line)
    assert str(the("imp").locks) != before


def test_an_npc_with_only_a_rank_is_opened_as_in_plain_evennia(bob):
    assert "Spawned" in bob(spawn_line("edit:all();puppet:pperm(Builder)", "Builder"))
    assert "Added lock" in bob("lock imp = puppet:all()")
    assert "was created" in bob("copy imp")


def test_whoever_may_give_it_for_good_may_open_it(game, bob):
    bob(spawn_line("edit:all()"))
    permissions.grant(bob.account, "grant:command:dig", "1h")
    bob.refused("lock imp = puppet:all()", phrases.WOULD_OUTLAST_RIGHT)
    permissions.grant(bob.account, "grant:command:dig")
    assert "Added lock" in bob("lock imp = puppet:all()")


def test_what_can_be_played_is_not_copied_with_it(game, bob):
    game.thing("imp", "command:dig", typeclass=CHARACTER, locks="puppet:all()")
    bob.refused("copy imp = twin", phrases.HANDED_TO_PLAYER)
    assert not evennia.search_object("twin")


@pytest.mark.parametrize(
    "line", ["set *bob/_playable_characters = []", "set *bob/_playable_characters ="]
)
@pytest.mark.parametrize("right", ["Builder", "grant:command:dig"])
def test_a_character_is_not_hidden_from_clearing(bob, line, right):
    permissions.grant(bob.account, right)
    permissions.grant(bob.char, "command:dig")
    bob.account.locks.add("edit:all();control:all()")
    bob.refused(line, phrases.HIDES_CHARACTER)
    assert bob.account.characters.all() == [bob.char]


@pytest.mark.parametrize("by_code", [False, True])
def test_a_copy_has_the_denials_and_the_timed_grants_with_their_ends(game, clock, by_code):
    dev, guard = game.player("Dev", "Developer"), game.thing("guard", "gate:key")
    permissions.deny(guard, "gate:key", "2h")
    permissions.grant(guard, "horn", "1h")
    guard.copy("twin") if by_code else dev("copy guard = twin")
    passes = []
    for _hour in range(3):
        passes.append([the("twin").permissions.check(name) for name in ("gate:key", "horn")])
        clock(3600)
    assert passes == [[False, True], [False, False], [True, False]]


def test_a_timed_grant_is_copied_only_by_someone_who_has_it_as_long(game, bob):
    permissions.grant(game.thing("guard"), "horn", "2h")
    permissions.grant(bob.account, "horn", "1h")
    bob.refused("copy guard = twin", phrases.OWN_ENDS_SOONER)
    permissions.grant(bob.account, "horn", "3h")
    bob("copy guard = twin")
    assert the("twin").permissions.check("horn")
