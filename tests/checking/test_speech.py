"""A mute stops a game's own ways of speaking too, and leaves reading open."""

import evennia
import pytest
from evennia.commands.default.muxcommand import MuxCommand
from evennia.utils.create import create_channel

import permissions
from permissions.doctor import examination
from permissions.doctor.findings import SPEECH
from tests.support.commands import equip
from tests.wording import phrases


def own(key, base=MuxCommand, **more):
    return type("Own", (base,), {"key": key, "func": lambda self: self.msg("Done."), **more})()


@pytest.fixture
def troll(game):
    troll = game.player("Troll")
    permissions.deny(troll.account, "action:speak")
    return troll


@pytest.mark.parametrize("base", [MuxCommand, evennia.Command])
@pytest.mark.parametrize(
    ("line", "is_heard"),
    [
        ("emit BUY GOLD", False),
        ("wall BUY GOLD", False),
        ("mail Bob = Gold/BUY", False),
        ("mail Bob BUY GOLD", False),
        ("mail/reply 1 = BUY", False),
        ("mail/forward 1", False),
        ("mail", True),
        ("mail 3", True),
        ("mail/delete 3", True),
    ],
)
def test_a_games_own_command_goes_by_its_key(troll, base, line, is_heard):
    equip(troll, own("@emit", base), own("wall", base), own("@mail", base))
    assert (troll(line) == "Done.") is is_heard


@pytest.mark.parametrize(
    "line",
    ["destroy gossip = BUY GOLD", "boot gossip = pam : BUY GOLD", "ban gossip = pam : BUY GOLD"],
)
def test_a_channel_gets_no_reason_from_the_muted(game, troll, line):
    channel, pam = create_channel("gossip", locks="control:all();listen:all()"), game.player("Pam")
    permissions.grant(troll.account, "Admin")
    pam.account.is_connected = True
    channel.connect(pam.account)
    troll.refused(f"channel/{line}", phrases.MUTED)
    troll("y")
    assert "GOLD" not in pam.heard()
    troll("channel/destroy gossip"), troll("y")
    assert "is being destroyed" in pam.heard()


class Loud(evennia.CmdSet):
    def at_cmdset_creation(self):
        self.add([own("shout"), own("ooc", aliases=["osay"]), own("emit"), own("essay")])


def test_the_doctor_lists_what_looks_like_speech_and_is_not_stopped(game):
    def found():
        return sorted(f.text for f in examination.Doctor().findings() if f.topic == SPEECH)

    assert found() == []
    game.thing("horn").cmdset.add(Loud, persistent=True)
    permissions.depend("command:ooc", "action:speak")
    [advice] = found()
    assert "permgraph/depend command:shout = action:speak" in advice


def test_a_muted_admin_boots_without_a_reason(game):
    admin, pam = game.player("Adm", "Admin"), game.player("Pam")
    permissions.deny(admin.account, "action:speak")
    admin("boot pam : BUY GOLD")
    assert pam.account.sessions.count() and not pam.heard()
    admin("boot pam")
    assert not pam.account.sessions.count()
