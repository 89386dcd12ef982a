"""What staff type in a hurry: nothing is done by mistake, and the reply shows the way."""

import evennia
import pytest

import permissions
from tests.support.staffed import is_online, log_in
from tests.wording import phrases

pytestmark = pytest.mark.thorough


def kinds(player):
    return [each.kind for each in permissions.sanctions(player.char)]


def test_slips_change_nothing(staffed):
    for who, line, cause in (
        ("mia", "jail troll for 1d because griefing /try", "jail/try"),
        ("mia", "mute troll /TRY", "mute/try"),
        ("mia", "boot/try troll", phrases.NOT_THAT_SWITCH),
        ("mia", "mute troll 10m", phrases.USAGE),
        ("mia", "warn troll = spam", phrases.USAGE),
        ("mia", "ban troll : cheating", phrases.USAGE),
        ("adm", "perm *troll = boat /try", "perm/try"),
        ("adm", "role troll moderator", phrases.USAGE),
        ("adm", "role moderator = troll", phrases.USAGE),
        ("dev", "role setup", "role/setup"),
        ("adm", "role troll = guide on Saturday", "from Saturday"),
        ("adm", "role troll = guide in fair from 1m", "'1m'"),
        ("adm", "role sam = storyteller for 1h more", "name the zone"),
        ("adm", "perm *sam = group:storyteller for 1h more", "name the zone"),
        ("adm", "role/create warden = warn, mutes", r"Did you mean mute\?"),
    ):
        getattr(staffed, who).refused(line, cause)
    assert is_online(staffed.troll)


def test_a_comma_may_follow_the_zone(staffed):
    staffed.adm("role troll = storyteller in Fair, for 2 hours")
    assert staffed.troll.char.permissions.check("group:storyteller", at=staffed.fair)


def test_a_moderator_takes_back_their_own_last_sanction_and_nothing_else(staffed, clock):
    mia, troll = staffed.mia, staffed.troll
    staffed.adm("warn troll because spam")
    mia.refused("permit/undo", "about a sanction")
    staffed.adm("role troll = guide")
    staffed.adm.refused("permit/undo", "about a sanction")
    mia("jail troll for 1d")
    mia("permit/undo")
    assert (kinds(troll), troll.char.location) == (["warn"], staffed.square)
    mia("mute troll")
    staffed.adm("role/del mia = moderator")
    mia.refused("permit/undo", "can't|not allowed")
    staffed.adm("role mia = moderator")
    clock(601)
    mia.refused("permit/undo", "too long")


def test_a_sanction_without_an_end_says_so_and_how_to_give_it_one(staffed):
    assert "no end" in staffed.mia("mute troll")
    staffed.mia.refused("mute troll for 10m", "with unmute")


def test_a_warning_never_shortens_the_one_that_stands(staffed, clock):
    staffed.mia("warn troll because first")
    staffed.mia("warn troll for 1h because second")
    clock(7200)
    assert kinds(staffed.troll) == ["warn"] and "second" in staffed.mia("record troll")


def test_unban_tells_of_a_ban_on_evennias_list(staffed):
    bans = [(name, "", None, "Friday", "") for name in ("other", "troll")]
    evennia.ServerConfig.objects.conf("server_bans", bans)
    assert "unban 2" in staffed.mia("unban troll")


@pytest.mark.parametrize(("undos", "is_told"), [(1, False), (2, True)])
def test_what_was_undone_is_no_news(staffed, undos, is_told):
    staffed.troll("quit")
    staffed.adm("role troll = guide")
    for _time in range(undos):
        staffed.adm(f"perm/undo {permissions.log(limit=1)[0].pk}")
    assert ("guide" in log_in(staffed.game, staffed.troll)) is is_told


def test_a_plain_emit_reaches_a_room_whose_exit_has_its_name(staffed):
    staffed.game.thing("fair", typeclass=evennia.DefaultExit, destination=staffed.fair)
    assert "The drums begin." in staffed.sam("emit The drums begin.")


def test_every_admin_can_be_let_to_appoint_as_the_reply_says(staffed):
    line = staffed.dev("role/create greeter = why").rpartition("type: ")[2]
    staffed.dev(line)
    staffed.adm("role troll = greeter")
    assert staffed.troll.char.permissions.check("group:greeter")
    assert staffed.sam("role").endswith("storyteller in fair")


def test_a_denied_verb_is_not_reached_through_permit_and_why_says_so(staffed):
    staffed.dev("perm/deny *mia = command:ban")
    for line in ("ban troll for 1h", "permit/ban troll for 1h"):
        staffed.mia.refused(line, phrases.DENIED)
    staffed.mia("mute sam for 1h because noise")
    for question in ("Mia = ban", "Mia = command:ban", "Sam = emit"):
        assert staffed.dev(f"perm/why {question}").startswith("DENIED")
    assert staffed.dev("perm/why Mia = jail").startswith("ALLOWED")
    assert "noise" in staffed.mia("perm/why Sam = muted")


def test_why_names_only_the_coming_grants_that_would_help(staffed):
    staffed.adm("role troll = storyteller from tomorrow")
    assert "storyteller" in staffed.dev("perm/why Troll = npc")
    assert "storyteller" not in staffed.dev("perm/why Troll = jail")


def test_a_forced_sanction_names_the_forcer(staffed):
    staffed.adm("force Mia = warn troll because framed")
    assert "framed [forced by Adm (*adm)]" in staffed.dev("record troll")


def test_a_moderator_is_told_why_their_role_does_not_count(staffed):
    staffed.mia("quell")
    staffed.mia.refused("permit/jail troll for 1h", "unquell")
    staffed.mia("unquell")
    staffed.adm("jail mia for 1h")
    staffed.mia.refused("permit/unjail mia", phrases.JAILED)


def test_an_undo_that_jails_warns_if_there_is_no_jail(staffed):
    staffed.adm("jail troll for 1h"), staffed.adm("unjail troll")
    staffed.cell.delete()
    assert "jail/here" in staffed.adm("perm/undo")


def test_someone_whom_their_old_place_fails_to_receive_goes_home(staffed):
    troll = staffed.troll
    troll.char.location = staffed.tent
    staffed.mia("jail troll for 1h")
    staffed.tent.at_object_receive = lambda moved, source: None  # as the wilderness contrib's
    staffed.mia("unjail troll")
    assert troll.char.location == troll.char.home != staffed.tent
