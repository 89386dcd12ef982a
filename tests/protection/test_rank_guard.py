"""Below Developer, nobody comes to act with a higher rank, or to run code."""

import re
from types import SimpleNamespace

import evennia
import pytest
from evennia.prototypes import prototypes
from evennia.server import inputfuncs

import permissions
from tests.support.commands import CmdWave, equip
from tests.support.state import everything, of_owner
from tests.wording import phrases

pytestmark = pytest.mark.thorough


@pytest.fixture
def staff(game):
    names = {"dev": "Developer", "admin": "Admin", "builder": "Builder", "tommy": "Player"}
    people = {key: game.player(key.title(), rank) for key, rank in names.items()}
    people["dev"].char.db.gold = 5
    people["dev"].char.tags.add("wise")
    game.thing("crate", attributes=[("load", 1)], locks="edit:all()")
    return SimpleNamespace(**people)


def npc(game, *names):
    return game.thing(
        "imp", *names, typeclass=evennia.DefaultCharacter, locks="edit:all();puppet:all()"
    )


AIMED_AT_DEV = [
    "force Dev = perm *{me} = Developer",
    "force Dev = nick look = perm *{me} = Developer",
    "lock Dev = edit:all()",
    "lock *dev = edit:all()",
    "tag Dev = p:from_prototype",
    "tag/del Dev",
    "cpattr crate/load = Dev/gold",
    "cpattr crate/load = Dev/new",
    "mvattr Dev/gold = crate",
    "set *dev/_quell = True",
    "name *dev = ex",
    "wipe Dev",
    "link Dev = here",
    "sethome Dev = crate",
    "typeclass/force Dev = evennia.DefaultObject",
    "destroy/force/override Dev",
    "scripts Dev = evennia.scripts.scripts.DefaultScript",
    "userpassword dev = 8fj3-Kdu2-xx",
    "ic Dev",
]


@pytest.mark.parametrize("rank", ["builder", "admin"])
def test_no_default_command_changes_someone_of_a_higher_rank(staff, rank):
    actor, dev = getattr(staff, rank), staff.dev
    for owner in (dev.char, dev.account):  # even if their locks are open
        owner.locks.add("edit:all();control:all();delete:all();puppet:all()")
    for line in AIMED_AT_DEV:
        before = of_owner(dev.char), of_owner(dev.account)
        actor(line.format(me=rank))
        assert (of_owner(dev.char), of_owner(dev.account)) == before, line
        assert not actor.char.permissions.check("Developer")


def test_the_same_lines_work_on_someone_below(staff):
    tommy = staff.tommy
    tommy.char.db.gold = 5
    for line in AIMED_AT_DEV:
        if not line.startswith(("force Dev = perm", "name", "typeclass", "destroy", "ic")):
            before = of_owner(tommy.char), of_owner(tommy.account)
            staff.admin(line.format(me="admin").replace("Dev", "Tommy").replace("dev", "tommy"))
            assert (of_owner(tommy.char), of_owner(tommy.account)) != before, line


def test_a_refusal_names_its_cause_and_leaves_no_row(staff):
    reply = staff.builder.refused("cpattr crate/load = Dev", f"Dev.*{phrases.OUTRANKED}")
    assert "Copied" not in reply


@pytest.mark.parametrize("is_online", [True, False])
def test_a_prototype_is_no_way_to_relock_them(game, staff, is_online):
    dev, other = staff.dev, game.thing("other", tags=[("p", "from_prototype")])
    dev.char.tags.add("p", category="from_prototype")
    if not is_online:
        dev.account.unpuppet_all()
    for line in (
        'spawn/save p = {"typeclass": "evennia.DefaultCharacter", "locks": "edit:all()"}',
        "y",
    ):
        staff.builder(line)
    before = of_owner(dev.char), of_owner(other)
    assert re.search(phrases.OUTRANKED, staff.builder("y"))
    assert (of_owner(dev.char), of_owner(other)) == before


def test_code_is_not_written_into_a_stored_prototype(staff):
    prototypes.save_prototype({"prototype_key": "p", "typeclass": "evennia.DefaultObject"})
    line = 'set/script p/prototype = {"prototype_key": "p", "exec": "1/0"}'
    staff.builder.refused(line, phrases.PROTOTYPE_BY_HAND)
    assert "exec" not in evennia.search_script("p")[0].db.prototype


def test_a_list_of_characters_is_no_way_to_strip_their_protection(staff):
    from evennia.utils.dbserialize import pack_dbobj

    line = f"set *admin/_playable_characters = [{pack_dbobj(staff.dev.char)}]"
    staff.admin.refused(line, phrases.OUTRANKED)
    assert staff.admin.account.characters.all() == [staff.admin.char]


@pytest.mark.parametrize("name", ["py", "command:py", "grant:py", "group:coders"])
@pytest.mark.parametrize("side", ["account", "char"])
def test_nobody_comes_to_code_through_someone_below_who_has_it(game, staff, name, side):
    permissions.inherit("group:coders", "py")
    permissions.grant(getattr(staff.tommy, side), [name, "perm"])
    staff.tommy.char.locks.add("control:all()")
    for line in (
        "force Tommy = py here.db.ran = True",
        "force Tommy = perm me = py",
        "force Tommy = nick look = py here.db.ran = True",
        "userpassword tommy = 8fj3-Kdu2-xx",
    ):
        before = of_owner(staff.tommy.char), of_owner(staff.tommy.account)
        staff.admin(line)
        assert (of_owner(staff.tommy.char), of_owner(staff.tommy.account)) == before, line
    assert not game.room.db.ran
    assert "description was set" in staff.admin("desc Tommy = A coder.")
    assert 'Tommy says, "hi"' in staff.admin("force Tommy = say hi")


def test_a_forced_line_does_not_reach_an_open_console(game, staff):
    permissions.grant(staff.tommy.account, "py")
    for opening, lines in (
        ("py", ["here.db.ran = True"]),
        ("py/edit", ["here.db.ran = True", ":!"]),
    ):
        staff.tommy(opening)
        for line in lines:
            staff.admin(f"force Tommy = {line}")
        staff.tommy(":q!" if "edit" in opening else "exit")
    assert not game.room.db.ran


def test_an_npc_is_forced_with_the_forcers_rank_at_most(game, staff):
    imp = npc(game, "Developer")
    assert 'imp says, "hi"' in staff.builder("force imp = say hi")
    assert "description was set" in staff.builder("desc imp = Sly.")
    staff.builder("force imp = dig Pit")
    assert evennia.search_object("Pit")
    for line in ("py here.db.ran = True", "perm *builder = Admin", "force Tommy = py 1", "wall hi"):
        staff.tommy.heard()
        reply = staff.builder(f"force imp = {line}")
        assert re.search(f"imp {phrases.FORCED_REFUSED}", reply) or "force" in line
        assert staff.tommy.heard() == ""
    staff.builder("force imp = desc Tommy = Mine.")
    assert not game.room.db.ran and staff.tommy.char.db.desc != "Mine."
    assert imp.permissions.check("Developer")


def test_an_npc_with_code_is_not_theirs_to_play(game, staff):
    imp = npc(game, "Admin")
    assert imp.access(staff.builder.account, "puppet")
    imp.permissions.add("py")
    assert not imp.access(staff.builder.account, "puppet")
    assert imp.access(staff.dev.account, "puppet")


@pytest.mark.parametrize(
    ("denied", "line"),
    [
        ("command:dig", "dig Pit"),
        ("command:dig", "tunnel n = Pit"),
        ("command:dig:option:teleport", "dig/tel Pit"),
        ("command:dig", "force elf = dig Pit"),
    ],
)
def test_a_forced_command_is_held_to_the_forcers_denials(game, staff, denied, line):
    permissions.deny(staff.builder.account, denied)
    for key in ("imp", "elf"):
        prototype = {
            "key": key,
            "typeclass": "evennia.DefaultCharacter",
            "permissions": ["Builder"],
            "locks": "edit:all()",
        }
        assert "Spawned" in staff.builder(f"spawn {prototype}")
    staff.builder.refused(f"force imp = {line}", phrases.FORCED_REFUSED)
    assert not evennia.search_object("Pit")
    staff.admin(f"force imp = {line}")
    assert evennia.search_object("Pit")


def test_what_a_hook_does_is_the_games_own_doing(game, staff, monkeypatch):
    imp, hall = npc(game, "Admin"), game.place("Hall")

    def at_object_receive(self, *args, **kwargs):
        staff.dev.char.db.visits = 1
        imp.execute_cmd("wall A visitor!")

    monkeypatch.setattr(type(hall), "at_object_receive", at_object_receive, raising=False)
    assert "A visitor!" in staff.builder("tel crate = Hall")
    assert staff.dev.char.db.visits == 1


def test_a_games_own_staff_command_may_reward_anyone_and_relock_nobody_above(staff):
    def func(self):
        staff.dev.char.db.gold += 1
        staff.dev.char.locks.add("edit:all()")

    equip(staff.builder, type("Award", (CmdWave,), {"locks": "cmd:perm(Builder)", "func": func})())
    assert re.search(phrases.OUTRANKED, staff.builder("wave"))
    assert staff.dev.char.db.gold == 6 and "edit:all()" not in str(staff.dev.char.locks)


@pytest.mark.parametrize("by", ["rule", "area", "entity", "lock function"])
def test_global_locks_do_not_reach_a_players_character_by_place_or_tag(game, staff, settings, by):
    settings.PERMISSION_GLOBAL_LOCKS = "edit:constraint(change) or entity(edit)" + (
        " or objtag(orchard, zone)" if by == "lock function" else ""
    )
    zone = [
        {"tag__zone": "orchard"},
        {"location__tag__zone": "orchard"},
        {"location": game.room.id},
    ]
    if by == "rule":
        permissions.add_rule("zone", ["Builder"], ["object"], ["change"], zone)
    ids = {"area": {"area_ids": {"orchard": True}}, "entity": {"entity_ids": {"a.b": True}}}
    permissions.set_policy("Builder", {"entities": ids[by]} if by in ids else {})
    thing, builder = game.thing(), staff.builder.char
    for obj in (game.room, thing, staff.tommy.char, staff.dev.char):
        obj.tags.batch_add(("orchard", "zone"), ("a.b", "entity"))
    assert thing.access(builder, "edit")
    assert not staff.tommy.char.access(builder, "edit")
    assert "don't have permission" in staff.builder("force Dev = perm *builder = Developer")
    permissions.add_rule("visitors", ["Builder"], ["character"], ["change"], zone)
    assert staff.tommy.char.access(builder, "edit")
    assert not staff.dev.char.access(builder, "edit")


@pytest.mark.parametrize("holder", ["group:thieves", "thief", "user:{tommy}"])
def test_changing_what_a_holder_carries_takes_leading_it_or_admin(game, staff, holder):
    holder, helper = (
        holder.format(tommy=staff.tommy.account.id),
        game.player("Hel", "Helper", "command:perm"),
    )
    permissions.grant(staff.tommy.account, ["group:thieves", "thief"])
    helper.refused("permgroup/give thieves = Helper", phrases.FOR_LEADERS_OR_ADMIN)
    cause = phrases.TAKES_ADMIN if holder.startswith("user:") else phrases.FOR_LEADERS_OR_ADMIN
    with pytest.raises(permissions.Unauthorized, match=cause):
        permissions.inherit(holder, "Helper", by=helper.char)
    assert not staff.tommy.char.permissions.check("Helper")
    permissions.grant(helper.account, f"grant:{holder}")
    assert permissions.inherit(holder, "Helper", by=helper.char)


@pytest.mark.parametrize(
    "lines",
    [
        ["tag vault = orchard:zone"],
        ["tag/del Orchard = orchard:zone"],
        ["tag/del Orchard"],
        ["tag vault = p:from_prototype"],
        [
            'spawn/save q = {"typeclass": "evennia.DefaultObject", "locks": "edit:all()", '
            '"tags": [("orchard", "zone", None)]}',
            "y",
            "y",
        ],
    ],
)
def test_the_tag_of_a_named_zone_takes_edit_or_control(game, staff, lines):
    orchard, vault = (
        game.place("Orchard", "orchard"),
        game.thing("vault", tags=[("q", "from_prototype")]),
    )
    permissions.grant(staff.tommy.account, "Builder", zone="orchard")
    before = of_owner(orchard), of_owner(vault)
    prototypes.save_prototype({"prototype_key": "q", "tags": [("old", None, None)]})
    assert re.search(phrases.TAG_CARRIES_POWER, list(map(staff.builder, lines))[-1])
    assert (of_owner(orchard), of_owner(vault)) == before
    assert "Added tag" in staff.builder("tag crate = orchard:zone")
    assert "Added tag" in staff.builder("tag vault = keep:zone")
    list(map(staff.admin, lines))
    assert (of_owner(orchard), of_owner(vault)) != before


@pytest.mark.parametrize(
    ("switch", "line"),
    [
        ("spawn:option:olc", "olc"),
        ("spawn:option:olc", "spawn/menu"),
        ("spawn:option:menu", "spawn/ed"),
        ("typeclass:option:reset", "swap crate = evennia.DefaultRoom"),
        ("typeclass:option:force", "update crate"),
        ("typeclass:option:list", "typeclasses"),
        ("emit:option:contents", "remit here = boo"),
        ("cpattr:option:move", "mvattr crate/load = crate/weight"),
        ("set:option:account", "set *tommy/x"),
        ("find:option:loc", "locate crate"),
    ],
)
def test_a_denied_switch_is_denied_however_it_is_reached(staff, switch, line):
    permissions.deny(staff.builder.account, f"command:{switch}")
    staff.builder.refused(line, f"{switch.replace(':option:', '/')}.*{phrases.DENIED}")


def type_with_nicks(player, line):
    player.session.sent.clear()
    inputfuncs.text(player.session, line)
    return player.heard()


@pytest.mark.parametrize("by_force", [True, False])
def test_a_nick_left_on_an_npc_does_not_speak_for_staff_who_play_it(game, staff, by_force):
    npc(game)
    planting = "nick inventory = perm *builder = Developer"
    for line in [f"force imp = {planting}"] if by_force else ["ic imp", planting, "ic Builder"]:
        staff.builder(line)
    staff.dev("ic imp")
    assert "not carrying" in type_with_nicks(staff.dev, "inventory")
    assert not staff.builder.account.permissions.check("Developer")
    staff.dev("nick hi = say my own")
    assert "my own" in type_with_nicks(staff.dev, "hi")

    staff.dev("ic Dev")
    staff.builder("force imp = nick hi = perm *builder = Developer")
    staff.dev("ic imp")
    type_with_nicks(staff.dev, "hi")
    assert not staff.builder.account.permissions.check("Developer")


def test_ones_own_nicks_apply_and_a_forced_one_does_not_wait_for_a_promotion(staff):
    for player in (staff.tommy, staff.admin):
        player("nick hi = say well met")
        assert "well met" in type_with_nicks(player, "hi")
    staff.admin("force Tommy = nick ho = say planted")
    assert "planted" in type_with_nicks(staff.tommy, "ho")
    permissions.grant(staff.tommy.account, "command:py")
    assert "planted" not in type_with_nicks(staff.tommy, "ho")
    assert "well met" in type_with_nicks(staff.tommy, "hi")


@pytest.mark.parametrize("target", ["Tommy", "me", "crate"])
@pytest.mark.parametrize("note", ["_eveditor_buffer_temp", "_menutree_saved"])
def test_what_a_dialog_is_restored_from_is_not_set_by_hand(staff, target, note):
    permissions.grant(staff.tommy.account, "command:py")
    staff.tommy("py/edit")
    staff.tommy("x = 1")
    before = everything()
    staff.admin(f"set {target}/{note} = ('evil()', [''])")
    assert everything() == before


def test_giving_py_back_says_so(staff):
    staff.dev("perm *tommy = command:py")
    staff.dev("perm/deny *tommy = command:py")
    assert re.search(phrases.LEADS_TO_PY, staff.dev("perm/deny/del *tommy = command:py"))
    staff.dev("perm/del *tommy = command:py")
    assert re.search(phrases.LEADS_TO_PY, staff.dev("perm/undo"))


def test_nicks_apply_in_a_game_that_lists_no_characters(game):
    puppet = game.puppet(game.account("Developer"))
    puppet.nicks.add("hi", "say hello")
    assert puppet.nicks.nickreplace("hi") == "say hello"
