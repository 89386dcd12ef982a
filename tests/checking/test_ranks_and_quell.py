"""The ranks and quell manual's examples, and the precedence table."""

import evennia
import pytest
from django.contrib.auth.models import AnonymousUser
from django.utils.functional import SimpleLazyObject
from evennia.locks import lockfuncs
from evennia.locks.lockhandler import check_lockstring, check_perm
from evennia.utils import create
from hypothesis import given, settings, strategies as st

from tests.support.game import scratch_game

RANKS = ["guest", "player", "helper", "builder", "admin", "developer"]
held = st.lists(st.sampled_from([*RANKS, "Builders", "ADMINS", "smith", "cook"]), max_size=3)


@pytest.mark.django_db
@settings(max_examples=80)
@given(held, held, st.booleans(), st.booleans(), st.booleans())
def test_every_way_of_asking_follows_the_precedence_table(
    on_account, on_puppet, played, quelled, superuser
):
    def fold(names):
        return {name.lower().removesuffix("s") for name in names}

    def level(names):
        return max((RANKS.index(name) for name in fold(names) & set(RANKS)), default=-1)

    if not played:
        rank, names = level(on_puppet), fold(on_puppet)
    elif quelled:
        rank, names = min(level(on_account), level(on_puppet)), fold(on_puppet)
    else:
        rank, names = level(on_account), fold(on_account + on_puppet)
    bypass = played and superuser and not quelled

    with scratch_game() as game:
        account = game.account("nothing", *on_account, superuser=superuser)
        who = game.puppet(account if played else None, *on_puppet)
        account.db._quell = quelled

        def lock(text):
            return check_lockstring(who, text, no_superuser_bypass=True)

        for name in [*RANKS, "smith", "cook"]:
            at = RANKS.index(name) if name in RANKS else None
            passes = name in names if at is None else rank >= at
            by_account = name in fold(on_account) if at is None else level(on_account) >= at
            assert who.permissions.check(name, no_superuser_bypass=True) is passes
            assert lock(f"perm({name})") is lock(f"graph({name})") is passes
            assert lockfuncs.perm(who, None, name) is passes
            assert lock(f"perm_above({name})") is (at is not None and rank > at)
            assert lock(f"pperm({name})") is (played and by_account)
            assert lock(f"pperm_above({name})") is (
                played and at is not None and level(on_account) > at
            )
            assert lock(f"not perm({name})") is not (
                passes or (played and at is None and by_account)
            )
            assert account.permissions.check(name, no_superuser_bypass=True) is by_account
            for check in (
                who.permissions.check,
                who.check_permstring,
                lambda n: check_perm(who, n),
            ):
                assert check(name) is (passes or bypass)
        assert check_lockstring(who, "false()") is bypass


def test_names_are_added_and_removed_in_any_case(game):
    account, obj = game.account(), game.thing()
    account.permissions.add("Builders")
    account.permissions.add("cool_guy")
    obj.permissions.add("Blacksmith")
    assert account.permissions.check("builder", "COOL_GUY", require_all=True)
    assert obj.permissions.check("blacksmith")
    obj.permissions.remove("Blacksmith")
    assert not obj.permissions.check("blacksmith")


def test_check_takes_any_name_unless_all_are_required(game):
    smith = game.thing("smith", "Blacksmith")
    assert smith.permissions.check("Blacksmith", "Warrior")
    assert not smith.permissions.check("Blacksmith", "Warrior", require_all=True)
    smith.permissions.add("Warrior")
    assert smith.permissions.check("Blacksmith", "Warrior", require_all=True)
    assert not smith.permissions.check("Blacksmiths", "", None, ["Warrior"])


def test_has_sees_neither_ranks_below_nor_the_account(game):
    puppet = game.puppet(game.account("Admin"))
    assert puppet.permissions.check("Builder")
    assert not puppet.permissions.has("Admin")
    assert not puppet.account.permissions.has("Builder")


def test_the_red_key_unlocks_the_red_chest(game):
    owner = game.player("Owner", superuser=True)
    key, chest = game.thing("red_key"), game.thing("red chest")
    owner("perm red_key = unlocks_red_chests")
    owner("lock red chest = unlock:perm(unlocks_red_chests)")
    assert chest.access(key, "unlock")
    assert not chest.access(game.thing("blue key"), "unlock")


def test_a_cool_builder_may_enter(game):
    door = game.thing(locks="enter:perm_above(Player) and perm(cool_guy);edit: perm_above(Player)")
    assert door.access(game.account("Builder", "cool_guy"), "enter")
    assert not door.access(game.account("Player", "cool_guy"), "enter")
    assert door.access(game.account("Helper"), "edit")


@pytest.mark.parametrize("rank", ["Accounts", "Player"])
def test_a_puppets_rank_does_not_lift_its_account(game, rank):
    puppet = game.puppet(game.account("Player"), "Builders", "cool_guy")
    door = game.thing(locks=f"enter:perm_above({rank}) and perm(cool_guy)")
    assert not door.access(puppet, "enter")


def test_new_accounts_and_guests_get_the_default(game, settings):
    settings.PERMISSION_ACCOUNT_DEFAULT, settings.GUEST_ENABLED = "Helpers", True
    assert create.create_account("newcomer", None, None).permissions.check("Helper")
    guest, errors = evennia.DefaultGuest.authenticate(ip="127.0.0.1")
    assert not errors
    assert guest.permissions.check("Guest")
    assert not guest.permissions.check("Player")


@pytest.mark.parametrize("hierarchy", [["Player", "Boss"], ["Players", "Bosses"]])
def test_a_boss_passes_as_a_player(game, settings, hierarchy):
    settings.PERMISSION_HIERARCHY = hierarchy
    assert game.account("Boss").permissions.check("Player", "Bosses", require_all=True)


def test_check_permstring_retries_without_a_final_s(game):
    smith = game.thing("smith", "smith")
    assert smith.check_permstring("Smiths")
    assert not smith.permissions.check("Smiths")


def test_a_new_character_copies_only_ranks(game):
    account = game.account("Builders", "smith")
    assert account.create_character(key="Ada")[0].permissions.all() == ["builders"]


def test_quell_keeps_the_bans_that_are_listed(game, settings):
    settings.PERMISSION_QUELL_KEEPS = ["No_*"]
    puppet = game.puppet(game.account("no_tell", "smith", "confined"))
    puppet.account.db._quell = True
    assert puppet.permissions.check("no_tell", "confined", require_all=True)
    assert not puppet.permissions.check("smith")


def test_not_is_followed_through_brackets_and_a_games_own_function(game):
    puppet = game.puppet(game.account("no_tell"))
    puppet.account.db._quell = True
    assert not check_lockstring(puppet, "not (false() or perm(no_tell))")
    assert not check_lockstring(puppet, "not banned()")
    assert not check_lockstring(puppet, "not not perm(no_tell)")


def test_whatever_evennia_passes_has_a_subject(game):
    builder, door = game.player("Bob", "Builder"), game.thing(locks="a:perm(Builder);b:false()")
    script = create.create_script(key="timer")
    script.permissions.add("Builder")
    command = evennia.Command()
    command.caller = builder.char
    for who in (builder.session, script, command, SimpleLazyObject(lambda: builder.account)):
        assert door.access(who, "a")
    for nobody in (None, game.connect(), AnonymousUser(), evennia.Command(), "Builder"):
        assert not door.access(nobody, "a")
        assert not door.access(nobody, "b")
        assert not check_lockstring(nobody, "false()", no_superuser_bypass=True)


def test_channels_help_entries_and_attributes_are_locked_the_same_way(game):
    lock = "read:(true() or false()) and perm(Builders)"
    game.room.attributes.add("secret", 1, lockstring=lock)
    for locked in (
        create.create_channel("staff", locks=lock),
        create.create_help_entry("staff", "text", locks=lock),
        game.room.attributes.get("secret", return_obj=True),
    ):
        assert locked.access(game.account("Admin"), "read")
        assert not locked.access(game.account(), "read")


def test_one_setting_keeps_evennias_own_check_permstring(game, settings):
    alt = game.puppet(game.account("Admin", "smith"), "Player")
    lifted = game.puppet(game.account("Player"), "Builder")

    def answers():
        asked = [(alt, "Builder"), (alt, "smith"), (lifted, "Builders"), (lifted, "Helper")]
        return [who.check_permstring(name) for who, name in asked]

    assert answers() == [True, True, False, False]
    settings.PERMISSION_PLAIN_CHECK_PERMSTRING = True
    assert answers() == [False, False, True, True]
    assert not lifted.permissions.check("Builder")
