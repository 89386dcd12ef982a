"""Who may give what."""

import re

import evennia
import pytest
from evennia import ObjectDB
from evennia.prototypes import prototypes, spawner

import permissions
from permissions import Unauthorized
from tests.support.commands import CmdWave, equip
from tests.wording import phrases


@pytest.fixture
def admin(game):
    return game.account("Admin", "perm", "smith")


@pytest.mark.parametrize(
    ("held", "name", "refusal"),
    [
        (["Admin", "perm"], "Admins", None),
        (["Admin", "perm"], "Developers", phrases.ABOVE_YOUR_RANK),
        (["Admin", "perm"], "authority:5", phrases.ABOVE_YOUR_RANK),
        (["Admin", "perm"], "py", phrases.LACKS_IT),
        (["Admin", "perm"], "command:py", phrases.LACKS_IT),
        (["Admin", "perm"], "command:dig", None),
        (["Admin", "perm"], "command:*", phrases.LACKS_IT),
        (["Admin", "perm", "group:gods"], "group:gods", None),
        (["Admin", "smith"], "smith", phrases.LACKS_THE_RIGHT),
        (["Player", "grant:smith"], "smith", None),
        (["Player", "grant:smith"], "grant:smith", phrases.LACKS_THE_RIGHT),
        (["Player", "grant:forge:*"], "forge:use", None),
        (["Admin", "grant:developer"], "Developer", phrases.ABOVE_YOUR_RANK),
        (["Admin", "grant:*"], "group:gods", phrases.LEADS_ABOVE_RANK),
        (["Admin", "grant:*"], "group:*", phrases.LEADS_ABOVE_RANK),
        (["Developer"], "py", None),
    ],
)
@pytest.mark.parametrize("change", [permissions.grant, permissions.revoke])
def test_giving_and_taking(game, change, held, name, refusal):
    permissions.inherit("group:gods", "Developer")
    actor, target = game.account(*held), game.account("Guest")
    if change is permissions.revoke:
        permissions.grant(target, name)
    if refusal:
        with pytest.raises(Unauthorized, match=refusal):
            change(target, name, by=actor)
    else:
        assert change(target, name, by=actor)


def test_nobody_touches_who_outranks_them_however_they_stand(game, admin):
    boss = game.player("Boss", "Developer", own=())
    boss("quell")
    offline = boss.account.create_character(key="Alt", permissions=[])[0]
    for target in (boss.account, boss.char, offline, game.account(superuser=True)):
        for change in (permissions.grant, permissions.revoke, permissions.deny, permissions.undeny):
            with pytest.raises(Unauthorized, match=phrases.OUTRANKED):
                change(target, "smith", by=admin)
    for holder in ("Developer", f"user:{boss.account.id}"):
        with pytest.raises(Unauthorized, match=phrases.OUTRANKED):
            permissions.inherit(holder, "smith", by=admin)


@pytest.mark.parametrize("name", ["cook", "Builder", "command:dig"])
def test_nothing_is_given_for_longer_than_it_is_held(game, clock, name):
    actor = game.account("Player", "perm", "grant:group:a")
    permissions.grant(actor, ["cook", "Builder"], "2h")
    for too_long in (None, "3h"):
        with pytest.raises(Unauthorized, match=phrases.OWN_ENDS_SOONER):
            permissions.grant(actor, name, too_long, by=actor)
    with pytest.raises(Unauthorized, match=phrases.OWN_ENDS_SOONER):
        permissions.inherit("group:a", name, by=actor)
    assert permissions.grant(game.account(), name, "2h", by=actor)


def test_a_denial_cannot_be_got_round(game):
    permissions.inherit("group:a", "py")
    actor = game.account("Player", "perm", "forge:*", "group:a", "grant:command:say")
    permissions.deny(actor, ["forge:use", "py", "command:say"])
    for name in ("forge:*", "group:a"):
        with pytest.raises(Unauthorized, match=phrases.INCLUDES_DENIED):
            permissions.grant(game.account(), name, by=actor)
    with pytest.raises(Unauthorized, match=phrases.OWN_DENIAL):
        permissions.undeny(actor, "command:say", by=actor)


def test_the_confined_cannot_free_themselves(game):
    permissions.inherit("group:zone", "confined")
    actor = game.account("Builder", "perm", "group:zone")
    for change in (permissions.revoke, permissions.deny):
        with pytest.raises(Unauthorized, match=phrases.SELF_CONFINED):
            change(actor, "group:zone", by=actor)


def test_an_exit_named_after_a_command_gives_no_right_to_it(game):
    builder = game.player("Bob", "Builder", "perm")
    builder("dig Trap = secret")
    builder("look")
    with pytest.raises(Unauthorized):
        permissions.grant(builder.account, "command:secret", by=builder.char)


def test_what_binds_everyone_is_for_developers(game, admin):
    with pytest.raises(Unauthorized, match=phrases.DEVELOPERS_ONLY):
        permissions.depend("command:py", "smith", by=admin)
    with pytest.raises(Unauthorized, match=phrases.DEVELOPERS_ONLY):
        permissions.inherit("Admin", "command:dig:option:teleport", by=admin)


def test_the_top_rank_is_the_developer_of_another_hierarchy(game, settings):
    settings.PERMISSION_HIERARCHY = ["Player", "Boss"]
    assert permissions.grant(game.account(), "py", by=game.account("Boss"))


def test_a_session_that_has_not_logged_in_is_not_trusted_code(game):
    with pytest.raises(Unauthorized):
        permissions.grant(game.room, "a", by=game.connect())


@pytest.mark.parametrize(
    "line",
    [
        'spawn {"key": "x", "permissions": ["py"]}',
        'spawn {"key": "x", "permissions": "Admins"}',
        'spawn {"key": "x", "permissions": [("py", "category")]}',
        'spawn {"key": "x", "prototype_key": "master_key", "permissions": ["py"]}',
        'spawn {"key": "x", "prototype_parent": "saved"}',
        "spawn saved",
        "copy wand",
        "copy wand = a, b",
    ],
)
def test_spawn_and_copy_pass_on_only_what_the_builder_has(game, line):
    prototypes.save_prototype({"prototype_key": "saved", "key": "x", "permissions": ["py"]})
    game.thing("wand", "py")
    builder, before = game.player("Bob", "Builder"), ObjectDB.objects.count()
    builder.refused(line, phrases.NOT_PASSED_ON)
    assert ObjectDB.objects.count() == before
    permissions.grant(builder.account, ["grant:py", "Admin"])
    assert not re.search(phrases.NOT_PASSED_ON, builder(line))
    assert ObjectDB.objects.count() > before


def test_prototypes_in_the_games_code_are_trusted(game):
    builder = game.player("Bob", "Builder")
    builder("spawn master_key")
    builder('spawn {"prototype_parent": "master_key", "key": "spare"}')
    for key in ("master key", "spare"):
        assert builder.char.search(key).permissions.has("opens_everything")
    assert evennia.spawn({"key": "x", "permissions": ["py"]})[0].permissions.has("py")


def test_saving_or_reapplying_a_prototype_is_no_way_round(game):
    builder, box = game.player("Bob", "Builder"), game.thing("box")
    builder('spawn/save wand = {"key": "wand", "permissions": ["py"]}')
    builder.refused("y", phrases.NOT_PASSED_ON + "py")
    assert not prototypes.search_prototype("wand")
    prototype = {"prototype_key": "wand", "permissions": ["py"]}
    with pytest.raises(Unauthorized):
        spawner.batch_update_objects_with_prototype(prototype, objects=[box], caller=builder.char)
    assert not box.permissions.has("py")


def test_what_a_prototype_function_returns_is_vetted(game):
    with pytest.raises(Unauthorized, match=phrases.NOT_PASSED_ON + "py"):
        evennia.spawn({"key": "x", "permissions": lambda: ["py"]}, caller=game.player("Bob").char)


def test_a_trusted_prototype_cannot_be_turned_on_oneself(game):
    builder = game.player("Bob", "Builder")
    builder("tag me = master_key:from_prototype")
    builder("spawn/update master_key")
    builder("y")
    assert not builder.char.permissions.check("opens_everything")
    for key in ("prototype_key", "prototype_parent"):
        prototype = {key: "master_key", "locks": "puppet:all()"}
        prototype |= {"permissions": ["opens_everything"]} if key == "prototype_key" else {}
        builder.refused(f"spawn {prototype}", phrases.NOT_PASSED_ON + "opens_everything")


def test_a_parent_smuggles_in_neither_names_nor_code(game):
    prototypes.save_prototype({"prototype_key": "strong", "permissions": ["py"]})
    builder = game.player("Bob", "Builder")
    builder('spawn/save kid = {"prototype_parent": "strong"}')
    builder.refused("y", phrases.NOT_PASSED_ON + "py")
    inline = {"prototype_key": "p", "typeclass": "evennia.DefaultObject", "exec": "1 / 0"}
    builder.refused(f"spawn { ({'prototype_parent': inline}) }", phrases.NOT_PASSED_ON + "exec")
    builder.refused('spawn {"permissions": ["client:telnet"]}', phrases.PROVIDED)


@pytest.mark.parametrize(
    "name",
    ["command:boot", "command:dig:option:teleport", "command:dig:option:*", "crypt", "Builder"],
)
def test_passing_a_name_without_lastingly_having_all_it_brings_is_not_enough(game, admin, name):
    permissions.inherit("command:boot", "command:py")
    permissions.provide("night", lambda who, session: True)
    permissions.inherit("night", "crypt")
    permissions.inherit("Helper", "vault")
    permissions.deny(admin, "vault")
    with pytest.raises(Unauthorized):
        permissions.grant(game.account(), name, by=admin)


def test_playing_an_exit_hides_none_of_the_games_commands(game):
    way = game.thing("batchcode", typeclass=evennia.DefaultExit, destination=game.room)
    way.at_cmdset_get()
    way.account = game.account("Builder", "perm")
    with pytest.raises(Unauthorized):
        permissions.grant(game.account(), "command:batchcode", by=way)


def test_no_edge_confines_those_above_and_none_waits_for_a_future_account(game):
    with pytest.raises(Unauthorized, match=phrases.DEVELOPERS_ONLY):
        permissions.inherit(
            "Player", "confined", by=game.account("Admin", "perm", "grant:confined")
        )
    with pytest.raises(ValueError, match=phrases.NO_SUCH_HOLDER):
        permissions.inherit("user:999999", "Developer")


def test_a_games_staff_command_may_spawn_what_its_code_says(game):
    class Wand(CmdWave):
        locks = "cmd:perm(Builder)"

        def func(self):
            self.msg(evennia.spawn({"key": "wand", "permissions": ["zap"]})[0].key)

    equip(builder := game.player("Bob", "Builder"), Wand())
    assert builder("wave") == "wand"
