"""Opening a permission to requests, asking for it, and answering."""

import re

import evennia
import pytest

import permissions
from permissions.audit.holdings import requests_of
from permissions.changing import changes
from permissions.checking.puppets import own_keys
from permissions.models import LogEntry
from permissions.requests import offers
from tests.support.staffed import let_time_pass, log_in
from tests.wording import phrases

DAY = 86_400


@pytest.fixture
def town(staffed):
    """Mia approves, and Troll is new."""
    staffed.dev("role/create approver = give approved")
    staffed.dev("role mia = approver")
    staffed.dev("permit/open approved")
    return staffed


def waiting(player):
    return sorted(fact.name for fact in requests_of(own_keys(player.char)))


def log_out(player):
    evennia.SESSION_HANDLER.disconnect(player.session)


def test_a_character_is_approved_by_one_line_each_and_the_others_are_not(town):
    other = town.troll.account.create_character(key="Other")[0]
    town.troll("permit/ask approved because I am ready")
    assert "I am ready" in town.mia.heard()
    assert "approved" not in town.bea.heard() + town.adm.heard()
    assert not town.troll.char.permissions.check("approved")
    assert "Troll" in town.mia("permit/requests")
    assert "Troll" not in town.bea("permit/requests")
    town.mia("permit/approve Troll = approved")
    assert "Mia" in town.troll.heard()
    assert town.troll.char.permissions.check("approved")
    assert not (other.permissions.check("approved") or waiting(town.troll))
    assert re.search(r"(?<!\()Other", lacking := town.dev("perm/who not approved"))
    assert not re.search("(?i)troll|barker", lacking)


def test_a_role_and_a_rank_go_to_the_account_and_a_loan_runs_from_its_approval(town, clock):
    troll, adm = town.troll, town.adm
    adm("permit/open guide, command:teleport")
    adm("permit/open Builder in fair")
    for asked in ("guide for 1d", "teleport for 2h", "Builder in fair"):
        troll(f"permit/ask {asked}")
    clock(3 * 3600)
    for answer in ("guide for ever", "command:teleport", "Builder in fair for 1h"):
        adm(f"permit/approve Troll = {answer}")
    assert troll.account.permissions.check("group:guide")
    assert troll.char.permissions.check("Builder", at=town.box)
    troll("teleport box = Cell")
    assert town.box.location == town.cell
    clock(2 * 3600 + 1)
    assert not troll.char.permissions.check("command:teleport")
    assert not troll.char.permissions.check("Builder", at=town.fair)
    clock(2 * DAY)
    assert troll.account.permissions.check("group:guide")


def test_an_officer_answers_an_application_and_a_mere_member_does_not(town):
    town.adm("permgroup/create smiths = The Smiths")
    town.adm("permgroup/titles smiths = apprentice, master")
    town.adm("permgroup/give smiths:master = grant:group:smiths")
    permissions.grant(town.sam.char, "group:smiths:master")
    permissions.grant(town.mia.char, "group:smiths:apprentice")
    assert "smiths" not in town.dev("permit/ask") + town.troll("permgroup")
    town.adm("permit/open smiths")
    assert "permgroup/apply smiths" in town.troll("permgroup")
    town.bea("permgroup/apply the smiths")
    town.mia.refused("permit/approve Bea = smiths", phrases.NOT_LOOKED_AFTER)
    town.sam("permit/approve Bea = smiths")
    assert town.bea.char.permissions.all() == ["group:smiths:apprentice", "player"]
    town.bea.refused("permgroup/apply smiths", phrases.HAS_IT_ALREADY)
    town.adm("permit/open smiths:master")
    town.troll("permgroup/apply smiths:master")
    assert waiting(town.troll) == ["group:smiths:master"]
    town.sam.refused("permit/approve Troll = smiths:master", phrases.OFFICERS_LIMIT)
    town.adm("permgroup/delete smiths")
    assert not waiting(town.troll)
    assert "smiths" not in town.troll("permit/ask")


def test_what_is_approved_counts_as_accepted_however_high_the_asker(town):
    for taking_back in (
        (town.adm, "permit/drop approved"),
        (town.mia, "permit/del Adm = approved"),
    ):
        town.adm("permit/ask approved")
        town.mia("permit/approve Adm = approved")
        assert town.adm.char.permissions.check("approved")
        taking_back[0](taking_back[1])
        assert not town.adm.char.permissions.check("approved")


def test_what_is_not_open_gets_one_reply_whether_or_not_it_exists(town):
    permissions.grant(town.bea.char, "vault key")
    permissions.create_group("thieves")
    for line, real, unreal in (
        ("permit/ask {}", "vault key", "magic key"),
        ("permit/ask {} please", "vault key", "magic key"),
        ("permit/ask {} for 2h", "Builder", "Painter"),
        ("permit/ask boat in {}", "fair", "fait"),
        ("permgroup/apply {}", "thieves", "knights"),
    ):
        replies = [
            town.troll.refused(line.format(name), phrases.NOT_OPEN).replace(name, "")
            for name in (real, unreal)
        ]
        assert replies[0] == replies[1]
    permissions.set_label("group:thieves", "The Secret Cabal")
    for who, line in (
        (town.troll, "permit/open boat in fait"),
        (town.troll, "permit/approve Mia = boat in fait"),
        (town.mia, "permit/open thieves"),
        (town.mia, "permit/open group:thieves"),
        (town.mia, "permit/refuse Troll = group:thieves"),
    ):
        assert not re.search("Cabal|fair", who.refused(line, phrases.NOT_LOOKED_AFTER))


def test_bad_input_names_its_cause_and_changes_nothing(town, clock):
    troll, mia, dev = town.troll, town.mia, town.dev
    dev("permit/open a, b, c, d, e, f")
    troll("permit/ask approved until tomorrow")
    mia("permit/ask approved")
    dev("permit/ask approved")
    for who, line, cause in (
        (troll, "permit/ask approved", phrases.ASKED_ALREADY),
        (troll, "permit/ask a, b", phrases.USAGE),
        (troll, "permit/ask a from tomorrow", phrases.NO_LATER_START),
        (troll, "permit/ask a for 2 fortnights", phrases.NO_DURATION),
        (troll, "permit/withdraw a", phrases.NO_REQUEST),
        (troll, "permit/open approved", phrases.NOT_LOOKED_AFTER),
        (troll, "permit/close approved", phrases.NOT_LOOKED_AFTER),
        (troll, "permit/approve Mia = approved", phrases.NOT_LOOKED_AFTER),
        (troll, "permit/approve Sam = approved", phrases.NOT_LOOKED_AFTER),
        (troll, "permit/refuse Mia = approved", phrases.NOT_LOOKED_AFTER),
        (town.adm, "permit/open Developer", phrases.ABOVE_YOUR_RANK),
        (dev, "permit/open user:1", phrases.BUILT_IN),
        (dev, "permit/open a in nowhere", phrases.NO_SUCH_ZONE),
        (dev, "permit/open a for 1h", phrases.USAGE),
        (mia, "permit/approve Troll", "permit/approve Troll = approved"),
        (mia, "permit/approve Troll = aproved", "permit/approve Troll = approved"),
        (mia, "permit/approve approved = Troll", phrases.USAGE),
        (mia, "permit/approve Troll = approved because only for 2h", phrases.TIME_IN_REASON),
        (mia, "permit/decline Troll = approved", "permit/refuse"),
        (troll, "permit/ask aproved", "Did you mean approved"),
        (troll, "permit/ask approved I am ready", "because <note>"),
        (mia, "permit/approve Nobody = approved", phrases.NOT_FOUND),
        (mia, "permit/approve Sam = approved", phrases.NO_REQUEST),
        (mia, "permit/approve Troll = approved from tomorrow", phrases.NO_LATER_START),
        (mia, "permit/approve Mia = approved", phrases.OWN_REQUEST),
        (mia, "permit/refuse Mia = approved", phrases.OWN_REQUEST),
        (dev, "permit/approve Dev = approved", phrases.OWN_REQUEST),
    ):
        who.refused(line, cause)
    clock(2 * DAY)
    mia.refused("permit/approve Troll = approved", phrases.ASKED_TIME_PASSED)
    for name in "abcd":
        troll(f"permit/ask {name}")
    troll.refused("permit/ask e", phrases.TOO_MANY_REQUESTS)
    troll("permit/withdraw approved")
    mia.refused("permit/approve Troll = approved", phrases.NO_REQUEST)
    dev.refused(f"perm/undo {LogEntry.objects.latest('pk').pk}", phrases.ONLY_THEY_ASK)


def test_nobody_approves_their_own_account_by_another_character_or_by_force(town):
    mia, adm = town.mia, town.adm
    mia.account.characters.add(alt := town.game.thing("Alt", typeclass=evennia.DefaultCharacter))
    alt.locks.add(f"puppet:pid({mia.account.pk})")
    mia("permit/ask approved")
    mia("ic Alt")
    assert "Mia" not in mia("permit/requests")
    mia.refused("permit/approve Mia = approved", phrases.OWN_REQUEST)
    mia("permit/ask approved")
    town.dev.refused("permit/approve *mia = approved", phrases.WHICH_CHARACTER)
    adm("permit/ask approved")
    adm.refused("force Alt = permit/approve Adm = approved", "")
    assert not adm.char.permissions.check("approved")
    town.dev("permit/ask approved")
    town.dev.refused("force Alt = permit/approve Dev = approved", "")
    town.sam("ic Barker")
    town.sam.refused("permit/ask approved", phrases.ONLY_OWN_CHARACTER)


def test_approving_is_vetted_when_it_is_done(town, clock):
    permissions.grant(town.bea.account, ["perm", "boat"], "1h")
    town.bea("permit/open boat")
    town.troll("permit/ask boat for 2h")
    town.bea.refused("permit/approve Troll = boat", phrases.OWN_ENDS_SOONER)
    clock(3601)
    town.bea.refused("permit/approve Troll = boat for 1m", phrases.NOT_LOOKED_AFTER)


def test_of_two_who_decide_at_once_the_second_changes_nothing(town):
    town.troll("permit/ask approved")
    [(fact, request)] = requests_of(own_keys(town.troll.char)).items()
    approval = offers.taking_up(fact, request, request.span)
    town.dev("permit/refuse Troll = approved")
    with pytest.raises(ValueError, match=phrases.REQUEST_GONE):
        changes.apply(approval, town.mia.char)
    assert not town.troll.char.permissions.check("approved")


def test_each_answer_can_be_tried_and_undone(town):
    adm, troll = town.adm, town.troll
    adm("permit/open command:find")
    troll("permit/ask find")
    for answer in ("approve", "refuse"):
        adm.refused(f"permit/try/{answer} Troll = find", phrases.TRIAL_COUNT)
        adm(f"permit/{answer} Troll = find")
        assert not waiting(troll)
        adm("perm/undo")
        assert waiting(troll) == ["command:find"]
        assert not troll.char.permissions.check("command:find")
    adm("permit/close find")
    town.sam.refused("permit/ask find", phrases.NOT_OPEN)
    adm("permit/approve Troll = find")
    assert troll.char.permissions.check("command:find")


def test_whoever_was_away_is_told_at_login(town, clock):
    mia, troll, game = town.mia, town.troll, town.game
    log_out(mia)
    troll("permit/ask approved")
    log_out(troll)
    assert log_in(game, mia).count("permit/approve Troll") == 1
    mia("permit/refuse Troll = approved because no description")
    assert "no description" in log_in(game, troll)
    troll("permit/ask approved")
    let_time_pass(clock, 14 * DAY - 5)
    assert waiting(troll)
    let_time_pass(clock, 10)
    assert "approved" in troll.heard()
    assert not waiting(troll)


def test_a_muted_player_can_ask_but_says_nothing_by_it(town):
    mia, troll = town.mia, town.troll
    troll("permit/ask approved because insult")
    mia("mute Troll")
    assert "insult" not in mia("permit/requests")
    troll("permit/withdraw approved")
    troll("permit/ask approved because slander")
    assert mia.heard() == ""  # or asking over and over would be a way to pester
    mia("unmute Troll")
    assert re.search("Troll", seen := mia("permit/requests") + mia("permit/log approved"))
    assert "slander" not in seen


def test_a_note_and_a_refusals_reason_are_free_text(town):
    for text in ("I live in the city", "I waited for 2 days", "a = b, till Friday", "in fair"):
        town.troll(f"permit/ask approved because {text}")
        assert text in town.mia("permit/requests")
        town.mia(f'permit/refuse Troll = approved because "{text}"')
        assert text in town.troll.heard()
    town.mia("permit/undo")
    town.mia("permit/approve Troll = approved because he lives in the city")
    assert town.troll.char.permissions.check("approved")
    town.mia("permit/undo")
    assert waiting(town.troll) == ["approved"]
    assert not town.troll.char.permissions.check("approved")


def test_getting_it_in_another_way_ends_the_request(town):
    troll, adm = town.troll, town.adm
    adm("permgroup/create smiths")
    adm("permgroup/titles smiths = apprentice, master")
    adm("permit/open smiths, teleport")
    for asked in ("approved", "smiths", "teleport"):
        troll(f"permit/ask {asked}")
    town.mia("permit Troll = approved for 1h")
    assert waiting(troll) == ["approved", "command:teleport", "group:smiths"]
    town.mia("permit Troll = approved")
    adm("permgroup/invite smiths = Troll")
    troll("permgroup/join smiths")
    assert waiting(troll) == ["command:teleport"]
