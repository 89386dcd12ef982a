"""Each power does its job for a Player, and nothing more."""

import evennia
import pytest
from evennia.commands.default.admin import CmdBoot
from evennia.commands.default.building import CmdTeleport

import permissions
from tests.support.staffed import is_online
from tests.wording import phrases


def with_command(player, command):
    cmdset = evennia.CmdSet()
    cmdset.priority, cmdset.key = 5, "own"
    cmdset.add(command)
    player.char.cmdset.add(cmdset)


@pytest.mark.parametrize("line", ["boot troll", "boot/quiet troll : bye", "boot #{id}"])
def test_boot_disconnects(staffed, line):
    staffed.mia(line.format(id=staffed.troll.account.pk))
    assert not is_online(staffed.troll)
    assert not staffed.troll.account.access(staffed.mia.char, "boot")


def test_boot_spares_a_higher_rank_whatever_their_lock_says(staffed):
    staffed.bea.account.locks.add("boot:all()")
    staffed.mia.refused("boot bea", phrases.RANK_ABOVE)
    staffed.mia.refused(f"boot/sid {staffed.bea.session.sessid}", phrases.NOT_THAT_SWITCH)
    assert is_online(staffed.bea)


@pytest.mark.parametrize(
    "line",
    ["teleport Troll = Tent", "tel/quiet #{troll} = #{tent}", "teleport/loc Troll to pole"],
)
def test_teleport_moves_a_player(staffed, line):
    staffed.game.thing("pole", location=staffed.tent)
    staffed.troll.char.location = staffed.fair
    staffed.sam(line.format(troll=staffed.troll.char.pk, tent=staffed.tent.pk))
    assert staffed.troll.char.location == staffed.tent
    assert not staffed.troll.char.access(staffed.sam.char, "teleport")


def test_teleport_moves_a_thing_an_npc_and_its_holder(staffed):
    for line in ("teleport box = Tent", "teleport Barker = Tent", "teleport Tent"):
        staffed.sam(line)
    assert {*staffed.tent.contents} == {staffed.box, staffed.barker, staffed.sam.char}


NOT_FOR_A_STORYTELLER = [
    ("teleport Troll = Tent", phrases.BEYOND_THE_ZONE),
    ("teleport box = Limbo", phrases.BEYOND_THE_ZONE),
    ("teleport Limbo", phrases.BEYOND_THE_ZONE),
    ("teleport/loc box = Troll", phrases.BEYOND_THE_ZONE),
    ("teleport box = chute", phrases.BEYOND_THE_ZONE),
    ("teleport Bea = Tent", phrases.RANK_ABOVE),
    ("teleport cart = Tent", phrases.RANK_ABOVE),
    ("teleport Barker = box", phrases.NO_ROOM),
    ("teleport box = me", phrases.NO_ROOM),
    ("teleport purse = Tent", phrases.NOT_MOVABLE),
    ("teleport statue = Tent", phrases.NOT_MOVABLE),
    ("teleport chute = Tent", phrases.NOT_MOVABLE),
    ("teleport Sleeper = Tent", phrases.NOT_MOVABLE),
    ("teleport box = Backstage", phrases.NOT_MOVABLE),
    ("teleport/tonone box", phrases.NOT_THAT_SWITCH),
    ("teleport/intoexit box = chute", phrases.NOT_THAT_SWITCH),
    ("emit Limbo = Boo.", phrases.BEYOND_THE_ZONE),
    ("emit Barker, Troll = Boo.", phrases.BEYOND_THE_ZONE),
    ("pemit Bea = Boo.", phrases.RANK_ABOVE),
    ("emit box = Boo.", "neither a room nor a person"),
    ("force Bea = say Boo.", phrases.NO_NPC),
    ("force box = say Boo.", phrases.NO_NPC),
    ("force King = say Boo.", phrases.NO_NPC),
    ("force Wizard = say Boo.", phrases.NO_NPC),
    ("ic King", phrases.NO_NPC),
    ("ic Sleeper", phrases.NO_NPC),
    ("ic Troll", phrases.NO_NPC),
    ("boot troll", phrases.NOT_AVAILABLE),
    ("desc Barker = Mine.", phrases.NOT_AVAILABLE),
]


def test_a_storyteller_is_refused(staffed):
    game, fair = staffed.game, staffed.fair
    staffed.bea.char.location = fair
    staffed.adm.char.location = game.thing("cart", location=fair)
    game.thing("purse", location=staffed.barker)
    game.thing("statue", location=fair, locks="teleport:false()")
    is_open = "teleport:all();teleport_here:all()"
    game.thing(
        "chute", typeclass=evennia.DefaultExit, location=fair, destination=game.room, locks=is_open
    )
    game.place("Backstage", "fair").locks.add("teleport_here:perm(Builder)")
    game.thing(
        "King", typeclass=evennia.DefaultCharacter, location=fair, locks="edit:perm(Developer)"
    )
    game.thing("Wizard", "py", typeclass=evennia.DefaultCharacter, location=fair)
    game.thing("Sleeper", typeclass=evennia.DefaultCharacter, location=None)
    staffed.sam("look")
    staffed.bea.heard()
    for line, cause in NOT_FOR_A_STORYTELLER:
        staffed.sam.refused(line, cause)
        assert not staffed.bea.heard()


@pytest.mark.parametrize("line", ["emit Boo.", "remit Fair = Boo.", "pemit Troll = Boo."])
def test_an_emit_is_heard(staffed, line):
    staffed.troll.char.location = staffed.fair
    staffed.troll.heard()
    staffed.sam(line)
    assert staffed.troll.heard() == "Boo."


def test_a_power_ends_with_its_zone_its_time_and_its_role(staffed, clock):
    sam, adm = staffed.sam, staffed.adm

    def works():
        staffed.box.location = staffed.fair
        sam("teleport box = Tent")
        return staffed.box.location == staffed.tent

    sam.char.location = staffed.square
    assert not works()
    sam.char.location = staffed.fair
    assert works()
    adm("role/del sam = storyteller")
    assert not works()
    adm("role sam = storyteller from tomorrow for 2d")
    assert not works()
    clock(86_400)
    assert works()
    clock(2 * 86_400)
    assert not works()


def test_a_power_only_adds(staffed):
    bea, troll = staffed.bea, staffed.troll
    bea("teleport Troll = Tent")
    assert troll.char.location == staffed.square
    staffed.adm("role bea = storyteller")
    bea("teleport Troll = Tent")
    bea("teleport Troll = box")
    bea("teleport/tonone box")
    assert (troll.char.location, staffed.box.location) == (staffed.tent, None)
    staffed.adm("teleport Dev = Tent")
    assert staffed.dev.char.location == staffed.tent


def test_a_zone_builder_with_a_role_keeps_both_and_their_bounds(staffed):
    sam, troll = staffed.sam, staffed.troll
    staffed.adm("role sam = Builder in fair")
    troll.char.location = staffed.fair
    sam("teleport Troll = Tent")
    chest = staffed.game.thing("chest", location=staffed.fair)
    sam("teleport box = chest")
    assert (troll.char.location, staffed.box.location) == (staffed.tent, chest)
    sam("teleport Troll = Limbo")
    sam("teleport chest = Limbo")
    assert (troll.char.location, chest.location) == (staffed.tent, staffed.fair)


def test_a_games_subclass_is_opened_but_not_past_its_other_terms_or_a_denial(staffed):
    class Kick(CmdBoot):
        key, locks = "kick", "cmd:perm(wizard) and not attr(drunk)"

    mia = staffed.mia
    with_command(mia, Kick)
    mia.char.db.drunk = True
    mia.refused("kick troll", phrases.NOT_AVAILABLE)
    del mia.char.db.drunk
    mia.refused("kick bea", phrases.RANK_ABOVE)
    permissions.deny(mia.account, "command:kick")
    mia.refused("kick troll", phrases.DENIED)
    permissions.undeny(mia.account, "command:kick")
    mia("kick troll")
    assert not is_online(staffed.troll)


def test_a_subclass_that_asks_first_is_held_to_the_power_after_its_question(staffed):
    class Careful(CmdTeleport):
        def func(self):
            yield "Sure?"
            super().func()

    sam = staffed.sam
    with_command(sam, Careful)
    sam("teleport Barker = Tent")
    sam("yes")
    assert staffed.barker.location == staffed.tent
    sam("teleport box = Tent")
    staffed.adm("role/del sam = storyteller")
    sam("yes")
    assert staffed.box.location == staffed.fair


def test_a_command_that_a_hook_runs_meanwhile_gets_nothing_of_the_power(staffed, monkeypatch):
    seen = []

    class Peek(evennia.Command):
        key = "peek"

        def func(self):
            seen.append(staffed.barker.access(self.caller, "teleport"))

    with_command(staffed.sam, Peek)
    monkeypatch.setattr(
        staffed.tent, "at_object_receive", lambda *a, **k: staffed.sam.char.execute_cmd("peek")
    )
    staffed.sam("teleport Barker = Tent")
    assert seen == [False]


def test_a_power_is_no_permission_to_hand_on(staffed):
    permissions.grant(staffed.mia.account, "command:perm")
    staffed.troll.account.locks.add("edit:all()")
    staffed.mia.refused("perm *troll = command:boot", phrases.LACKS_IT)


def test_why_looks_things_up_without_sanctions_or_a_puzzles_lock(staffed):
    guide, troll = staffed.sam, staffed.troll
    staffed.adm("role sam = guide")
    staffed.mia("mute troll for 1h because secret")
    troll("appeal secret")
    permissions.grant(troll.char, "house")
    lock = "traverse:perm(house) and attr(password, swordfish);cmd:all()"
    staffed.game.thing("gate", typeclass=evennia.DefaultExit, destination=staffed.fair, locks=lock)
    lines = ("perm Troll", "perm *troll", "perm/log Troll", "perm/why Troll = gate/traverse")
    for line in lines:
        heard = guide(line)
        assert "house" in heard and "secret" not in heard and "swordfish" not in heard
    assert heard.startswith("DENIED")
    assert "swordfish" in staffed.adm(lines[-1])


NOT_OPENED_BY_WHY = [
    ("perm Bea", phrases.RANK_ABOVE),
    ("perm/log *adm", phrases.RANK_ABOVE),
    ("perm/why Dev = py", phrases.RANK_ABOVE),
    ("perm box", phrases.NO_PLAYER),
    ("perm/log", phrases.USAGE),
    ("perm/log action:speak", phrases.NOT_FOUND),
    ("perm me = Builder", phrases.ONLY_LOOKS),
    ("perm/account mia = boat", phrases.ONLY_LOOKS),
    *(
        (f"perm/{switch} Troll = x", phrases.NOT_THAT_SWITCH)
        for switch in ("del", "deny", "who", "where", "watch", "clear", "undo", "try", "mute")
    ),
    ("permgraph", phrases.NOT_AVAILABLE),
]


def test_why_opens_nothing_else_of_perm(staffed):
    for line, cause in NOT_OPENED_BY_WHY:
        staffed.mia.refused(line, cause)


TRUTHS = [
    ("Mia = boot", "ALLOWED", "group:moderator"),
    ("Mia = command:boot", "ALLOWED", "group:moderator"),
    ("Mia = command:boot/quiet", "ALLOWED", "quiet"),
    ("Mia = command:boot/sid", "DENIED", "not that switch"),
    ("Mia = command:jail", "ALLOWED", "group:moderator"),
    ("Mia = ban", "ALLOWED", "group:moderator"),
    ("Mia = *troll/boot", "DENIED", "only inside its command"),
    ("Sam = command:teleport", "ALLOWED", "storyteller in fair"),
    ("*sam = teleport", "DENIED", "in that zone"),
    ("Troll = jail", "DENIED", "from 2099-01-01"),
    ("Dev = jail", "ALLOWED", "Admin"),
]


def test_perm_why_tells_the_truth_about_a_power(staffed):
    staffed.adm("role troll = moderator from 2099-01-01")
    for question, verdict, cause in TRUTHS:
        heard = staffed.dev(f"perm/why {question}")
        assert heard.startswith(verdict) and cause in heard


def test_perm_who_counts_those_whom_a_power_lets_in_also_offline(staffed):
    staffed.mia("quit")
    assert staffed.mia.char in permissions.holders("command:boot")
    assert "*mia" in staffed.dev("perm/who jail")
