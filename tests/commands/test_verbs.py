"""The plain verbs give way to a game's own words."""

import evennia
import pytest
from evennia.commands.default.admin import CmdBan
from evennia.utils.eveditor import EvEditor

import permissions
from permissions.commands.verbs import VERBS
from permissions.core import sanctions
from permissions.doctor.examination import Doctor
from permissions.doctor.findings import NAMESAKES
from tests.wording import phrases


class Own(evennia.Command):
    def func(self):
        self.msg("the game's own")


class OwnSet(evennia.CmdSet):
    priority = -20

    def at_cmdset_creation(self):
        self.add(Own(key="@jail", aliases=["role"]))
        self.add(Own(key="mute", locks="cmd:perm(Developer)"))


def test_the_list_of_words_is_that_of_the_commands():
    assert set(VERBS) == set(sanctions.VERBS)


@pytest.mark.parametrize("holder", ["char", "account", "session", "room", "thing"])
def test_a_games_command_wins_on_any_cmdset_even_if_it_is_locked(staffed, holder):
    mia = staffed.mia
    places = {"room": staffed.square, "thing": staffed.game.thing("gavel")}
    (places.get(holder) or getattr(mia, holder)).cmdset.add(OwnSet)
    for line in ("jail troll for 1h", "@jail troll for 1h", "role"):
        assert mia(line) == "the game's own"
    mia.refused("mute troll", phrases.NOT_AVAILABLE)
    mia("permit/jail troll for 1h")
    mia("permit/try/mute troll")
    assert [each.kind for each in permissions.sanctions(staffed.troll.char)] == ["jail"]
    staffed.adm("permit/role/del mia = moderator")
    staffed.adm("permit/role/delete guide")
    assert not mia.char.permissions.check("group:moderator") and "guide" not in staffed.dev(
        "permit/role"
    )


def test_an_exit_and_a_channel_win_and_the_doctor_lists_them_all(staffed):
    mia = staffed.mia
    way = staffed.game.thing("Jail", typeclass=evennia.DefaultExit, destination=staffed.cell)
    channel = evennia.create_channel("music", aliases=["record"], locks="listen:all();send:all()")
    said = []
    channel.at_post_msg = lambda message, **kwargs: said.append(message)
    mia("channel/sub music")
    mia("record troll")
    assert said == ["troll"]
    mia("jail")
    assert mia.char.location == staffed.cell
    staffed.box.cmdset.add(OwnSet, persistent=True)
    found = {
        (f.place, f.text.rpartition("/")[2]) for f in Doctor().findings() if f.topic == NAMESAKES
    }
    own = {(f"{__name__}.OwnSet", word) for word in ("jail", "role", "mute")}
    assert found == {(f"object:{way.pk}", "jail"), (f"channel:{channel.pk}", "record"), *own}


def test_a_games_own_way_of_banning_wins_over_ours(staffed):
    class Banish(CmdBan):
        def func(self):
            self.msg("the game's own")

    cmdset = evennia.CmdSet()
    cmdset.priority = 5
    cmdset.add(Banish)
    staffed.dev.char.cmdset.add(cmdset)
    assert staffed.dev("ban troll for 3d") == "the game's own"


def test_a_line_for_an_editor_is_no_verb(staffed):
    editor = EvEditor(staffed.mia.char)
    staffed.mia("mute troll")
    assert editor.get_buffer() == "mute troll" and not permissions.sanctions(staffed.troll.char)


def test_a_verb_and_its_help_exist_only_for_those_who_may_use_it(staffed):
    for word in VERBS:
        staffed.troll.refused(f"{word} sam", phrases.NOT_AVAILABLE)
    assert "moderation" not in staffed.troll("help")
    assert "unjail" in staffed.mia("help jail") and "role/create" not in staffed.mia("help role")
    assert "role/create" in staffed.adm("help role")


def test_a_verb_can_be_denied_as_any_command(staffed):
    assert "no lock" not in staffed.dev("perm/deny *mia = command:ban, command:jail")
    staffed.mia.refused("jail troll for 1h", phrases.DENIED)
