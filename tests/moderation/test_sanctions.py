"""Who may impose and lift which sanction, and what is on record."""

from datetime import timedelta

import pytest
from evennia.server.models import ServerConfig

import permissions
from permissions.models import LogEntry
from tests.support.staffed import let_time_pass, log_in
from tests.wording import phrases

VERBS = ("warn", "mute", "jail", "ban")


def kinds(player):
    return [each.kind for each in permissions.sanctions(player.account)]


@pytest.mark.parametrize("verb", VERBS)
def test_it_is_on_the_account_is_told_and_can_be_lifted_tried_and_undone(staffed, verb):
    mia, troll = staffed.mia, staffed.troll
    mia.refused(f"{verb}/try Troll for 1d because a = b", "would lose")
    troll.heard()
    mia(f"{verb} Troll for 1d because a = b")
    assert "a = b" in troll.heard()
    [sanction] = permissions.sanctions(troll.account.create_character(key="Later")[0])
    assert (sanction.kind, sanction.reason) == (verb, "a = b")
    mia(f"un{verb} *troll")
    assert [entry.action for entry in permissions.log(troll.account, limit=2)] == [
        f"un{verb}",
        verb,
    ]
    assert not kinds(troll)
    staffed.adm(f"perm/undo {LogEntry.objects.latest('pk').pk}")
    staffed.adm("perm/clear *troll")
    assert kinds(troll) == [verb]


@pytest.mark.parametrize("verb", VERBS)
def test_it_ends_on_time(staffed, clock, verb):
    staffed.mia(f"{verb} troll for 1h because spam")
    clock(3599)
    assert kinds(staffed.troll) == [verb]
    clock(2)
    assert not kinds(staffed.troll)


SPARED = [
    ("me", phrases.OWN_SANCTION),
    ("Mirror", phrases.OWN_SANCTION),
    ("bea", phrases.OUTRANKED),
    ("troll, bea", "Bea's " + phrases.RANK_ABOVE),
    ("root", phrases.NOT_THE_SUPERUSER),
    ("troll, nobody", phrases.NOT_FOUND),
    ("Barker", "is no player|player's account"),
    ("troll in fair", "takes no zone"),
    ("troll from tomorrow", phrases.STARTS_AT_ONCE),
]


@pytest.mark.parametrize("verb", VERBS)
def test_whom_a_moderator_may_not_sanction(staffed, verb):
    staffed.mia.account.create_character(key="Mirror")
    staffed.game.player("Root", superuser=True)
    for who, cause in SPARED:
        staffed.mia.refused(f"{verb} {who} for 1h because spam", cause)


def test_each_takes_its_own_power(staffed):
    staffed.adm("role/create warden = jail")
    staffed.adm("role sam = warden")
    for verb in ("warn", "mute", "ban"):
        staffed.sam.refused(f"{verb} troll for 1h because x", phrases.NOT_AVAILABLE)
        staffed.sam.refused(f"permit/un{verb} troll", phrases.MODERATORS_ONLY)
        with pytest.raises(permissions.Unauthorized):
            permissions.sanction(staffed.troll.char, verb, "1h", by=staffed.sam.char)
    assert permissions.sanction(staffed.troll.char, "jail", "1h", by=staffed.sam.char)


@pytest.mark.parametrize("verb", ["jail", "ban"])
def test_below_admin_it_must_end_within_a_week_before_and_after(staffed, verb):
    mia, troll = staffed.mia, staffed.troll
    permissions.grant(mia.account, "command:perm")
    for time in ("", "for 8d", "until 2099-01-01"):
        mia.refused(f"{verb} troll {time}", phrases.TOO_LONG_A_SANCTION)
    mia(f"{verb} troll for 7d")
    mia.refused(f"{verb} troll for 1h more", phrases.TOO_LONG_A_SANCTION)
    staffed.adm(f"{verb} troll for 30d")
    entry = LogEntry.objects.latest("pk").pk
    lines = (f"{verb} troll for 1h", f"un{verb} troll", f"perm/undo {entry}")
    for line in (*lines, f"permit/deny/del troll = sanction={verb}"):
        mia.refused(line, f"{phrases.TOO_LONG_A_SANCTION}|can't be a permission")
    staffed.adm(f"un{verb} troll")
    mia.refused(f"perm/undo {entry + 1}", phrases.TOO_LONG_A_SANCTION)
    mia(f"{verb} troll for 1d")
    mia("perm/undo")
    assert not kinds(troll)


def test_the_limit_is_a_setting_and_spares_mutes(staffed, settings):
    settings.PERMISSION_LONGEST_SANCTION = timedelta(hours=2)
    staffed.mia.refused("ban troll for 3h", phrases.TOO_LONG_A_SANCTION)
    staffed.mia("mute troll")
    assert permissions.sanctions(staffed.troll.char) == [("mute", None, "")]


def test_nobody_lifts_their_own(staffed):
    staffed.adm("mute mia")
    staffed.adm("warn mia because rude")
    staffed.mia.refused("unmute me", phrases.OWN_SANCTION)
    staffed.mia.refused("unwarn me", phrases.OWN_SANCTION)
    staffed.mia.refused("permit/deny/del *mia = action:speak", phrases.OWN_SANCTION)
    permissions.sanction(staffed.dev.account, "jail")
    with pytest.raises(permissions.Unauthorized):
        permissions.lift(staffed.dev.account, "jail", by=staffed.dev.account)


def test_the_right_to_mute_gives_the_verb_and_no_record(game):
    mia, troll = game.player("Mia", "Player", "grant:action:speak"), game.player("Troll")
    mia("mute troll for 1h")
    assert kinds(troll) == ["mute"]
    mia.refused("record troll", phrases.NOT_AVAILABLE)


def test_a_wildcard_that_was_legal_before_is_no_sanction(staffed):
    permissions.deny(staffed.troll.account, ["action:*", "sanction:*", "power:*"])
    assert kinds(staffed.troll) == ["mute"]
    staffed.troll("get nothing")
    assert staffed.troll.char.location == staffed.square


def test_python_refuses_bad_input(staffed):
    troll, root = staffed.troll.char, staffed.game.account(superuser=True)
    for call in (
        lambda: permissions.sanction(troll, "hang"),
        lambda: permissions.sanction(troll, "ban", "soon"),
        lambda: permissions.sanction(staffed.box, "ban"),
        lambda: permissions.sanction("troll", "ban"),
        lambda: permissions.lift(troll, None),
        lambda: permissions.deny(troll.account, "sanction=ban"),
    ):
        with pytest.raises(ValueError):
            call()
    with pytest.raises(permissions.Unauthorized):
        permissions.sanction(root, "ban")
    assert not permissions.lift(troll, "ban")


def test_they_are_told_at_each_login(staffed):
    troll = staffed.troll
    troll("quit")
    staffed.mia("warn troll because rude")
    staffed.mia("mute troll for 1h because spam")
    assert "rude" in log_in(staffed.game, troll)
    troll("quit")
    heard = log_in(staffed.game, troll)
    assert "spam" in heard and "rude" not in heard


def test_the_record_has_every_warning_sanction_lifting_and_appeal(staffed, clock):
    mia, troll = staffed.mia, staffed.troll
    for line in ("warn troll because one", "warn troll because two", "mute troll because three"):
        mia(line)
    troll("appeal four")
    mia("unmute troll because five")
    permissions.grant(troll.account, "secret")
    let_time_pass(clock, 40 * 86_400)
    heard = mia("record Troll")
    places = [heard.index(word) for word in ("five", "four", "three", "two", "one")]
    assert places == sorted(places) and "secret" not in heard and not kinds(troll)
    mia.refused("record bea", phrases.RANK_ABOVE)


def test_only_an_admin_is_told_of_other_accounts(staffed):
    troll = staffed.troll.account
    alt, twin = staffed.game.account(key="alt"), staffed.game.account(key="twin")
    troll.db.creator_ip = alt.db.creator_ip = staffed.dev.account.db.creator_ip = "10.0.0.7"
    staffed.sam.account.db.creator_ip = "10.0.0.70"
    for account, email in ((troll, "t@example.com"), (twin, "T@example.com")):
        account.email = email
        account.save()
    heard = staffed.adm("record troll")
    assert "*alt" in heard and "*twin" in heard and "*sam" not in heard
    assert "*alt" not in staffed.mia("record troll")


@pytest.mark.parametrize(("listed", "matches"), [("troll", True), ("troll for 3d", False)])
def test_the_record_shows_a_name_ban_that_really_matches(staffed, listed, matches):
    ServerConfig.objects.conf("server_bans", [(listed, "", "", "Mon Jan 1", "cheat")])
    assert ("cheat" in staffed.mia("record troll")) is matches


def test_an_appeal_reaches_those_who_may_lift_it_now_or_once_at_login(staffed, clock):
    mia, troll, adm = staffed.mia, staffed.troll, staffed.adm
    troll.refused("appeal please", phrases.NOT_AVAILABLE)
    adm("jail troll for 30d")
    staffed.dev("quit")
    mia.heard(), adm.heard(), staffed.bea.heard()
    troll("appeal |rplease")
    assert "|rplease" in adm.heard()
    assert "please" not in mia.heard() + staffed.bea.heard()
    for is_told in (True, False):
        assert ("please" in log_in(staffed.game, staffed.dev)) is is_told
        staffed.dev("quit")
    troll.refused("appeal again", phrases.APPEALED_LATELY)
    adm.refused(f"perm/undo {LogEntry.objects.latest('pk').pk}", "is an appeal")
    clock(3601)
    troll.refused("appeal " + "x" * 1001, "at most")
    troll("permit/appeal again")
    assert "again" in adm.heard()


@pytest.mark.parametrize(
    ("verb", "question", "cause"),
    [
        ("mute", "command:say", "is muted"),
        ("jail", "command:get", "is jailed"),
        ("jail", "out", "are jailed"),
        ("jail", "grant:key", "is jailed"),
        ("ban", "command:look", "is banned"),
    ],
)
def test_perm_why_tells_the_truth_about_a_sanction(staffed, verb, question, cause):
    permissions.grant(staffed.troll.account, "grant:key")
    assert staffed.dev(f"perm/why Troll = {question}").startswith("ALLOWED")
    staffed.mia(f"{verb} troll for 1h")
    heard = staffed.dev(f"perm/why Troll = {question}")
    assert heard.startswith("DENIED") and cause in heard
    assert question == "out" or staffed.troll.char not in permissions.holders(question)
