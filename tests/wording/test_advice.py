"""The advice and the warnings that follow a change."""

import pytest
from evennia import CmdSet, Command

import permissions


@pytest.fixture
def mod(game):
    permissions.create_group("cooks")
    return game.player("Mod", "Player", "grant:action:speak", "grant:group:cooks")


def test_a_denial_on_a_character_points_to_the_account(dev, tommy):
    assert dev("perm/deny Tommy = command:say").endswith("Type: perm/deny *tommy = command:say")


def test_lending_a_command_says_what_else_it_needs(dev, tommy):
    assert "own lock lets them in (examine)." in dev("perm *tommy = command:examine")
    assert dev("perm *tommy = command:tunnel").endswith("Type: perm *tommy = command:dig")
    assert "also" not in dev("perm *tommy = command:dig")
    assert "Created room" in tommy("tunnel n")


def test_more_says_what_is_left(dev, tommy, clock):
    assert dev("perm *tommy = Builder for 3d more").endswith("It now has 3d left.")
    clock(86_400)
    assert dev("perm *tommy = Builder for 2 more days").endswith("It now has 4d left.")
    assert "is already defined" in dev("perm *tommy = Player for 1h more")
    dev("perm/mute Tommy for 1h")
    assert dev("perm/mute Tommy for 1h more").endswith("It now has 2h left.")


def test_an_end_is_repeated(dev, tommy):
    assert "until 2100-01-01 00:00 UTC" in dev("perm *tommy = Builder until 2100-01-01")
    assert dev("perm/mute Tommy until 2100-01-01").endswith("It ends at 2100-01-01 00:00 UTC.")


def test_lock_says_that_it_has_kept_the_quotes(dev):
    assert "keep their quotes" in dev("lock here = open:perm(o'neil's)")


@pytest.mark.parametrize("online", [True, False])
def test_a_rank_on_a_character_is_given_with_what_to_type(dev, tommy, online):
    if not online:
        tommy.account.unpuppet_all()
    reply = dev("perm Tommy = Builders")
    assert "given to Tommy" in reply
    assert "rank comes from the account (Player). Type: perm *tommy = Builders" in reply


def test_a_grant_without_effect_says_why(dev, tommy):
    permissions.deny(tommy.account, "forge:*")
    permissions.depend("mine", "lamp")
    assert "To lift that: perm/deny/del *tommy = forge:*" in dev("perm Tommy = forge:use")
    reply = dev("perm Tommy = mine")
    assert "mine needs lamp: they were not given it" in reply
    assert reply.endswith("Type: perm Tommy = lamp")
    assert "already defined" in dev("perm Tommy = mine for 1h")


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("perm/del *tommy = Player", "perm/del *tommy = Builder"),
        ("perm/del Tommy = smith", "perm/del *tommy = smith"),
        ("perm/del *tommy = cook", "perm/del Tommy = cook"),
        ("perm/del *tommy = forge:use", "perm/del *tommy = smith"),
        ("perm/del *tommy = command:dig", "perm/deny *tommy = command:dig"),
    ],
)
def test_a_removed_name_that_still_passes_says_what_to_type(dev, tommy, line, remedy):
    permissions.inherit("smith", "forge:use")
    tommy.account.permissions.add(["Builder", "smith"])
    tommy.char.permissions.add("cook")
    reply = dev(line)
    assert "still has" in reply
    assert reply.endswith(f"Type: {remedy}")


def test_a_name_that_nothing_uses_gets_a_suggestion(game, dev, tommy):
    game.thing(locks="open:perm(vault:open)")
    assert dev("perm *tommy = vault:opne").endswith("Did you mean vault:open?")
    assert "Note" not in dev("perm *tommy = vault:open, vault:*, command:dig, dig")


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("perm/deny *tommy = command:emote", "Did you mean command:pose?"),
        ("perm/deny *tommy = command:dig:option:tel", "Did you mean command:dig:option:teleport?"),
        (
            "perm/deny *tommy = command:say for 10m",
            "Shortened Tommy's denial of the command say by 6d 23h",
        ),
        ("perm/deny *tommy = command:say", "This replaces one that had 7d left."),
        ("perm Tommy = confined", "Type: perm *tommy = confined"),
        ("perm/log Player", "made *tommy a Player"),
        ("permgroup/delete a", "Everyone has the command create/drop again."),
    ],
)
def test_what_does_less_or_more_than_it_seems_is_pointed_out(dev, tommy, clock, line, note):
    permissions.deny(tommy.account, "command:say", "1w")
    permissions.inherit("group:a", "command:create:option:drop")
    assert note in dev(line)


def test_taking_from_the_account_what_a_character_has_tells_them_apart(dev, tommy):
    tommy.char.permissions.add("cook")
    assert dev("perm/del *tommy = cook").startswith("*tommy was not given the permission cook")


def test_an_offer_says_what_it_replaces_and_what_became_of_it(game, clock):
    ann, bob = game.player("Ann", "Player", "grant:key"), game.player("Bob", "Builder")
    assert "It counts once they accept. They have 7 days" in ann("permit/try Bob = key")
    ann("permit Bob = key for 1d")
    assert "Offered: key for 1d, from Ann. The offer lapses in 7d." in bob("permit")
    assert "This replaces an offer for 1d." in ann("permit Bob = key for 1w")
    assert "that is an offer for 7d 1h." in ann("permit Bob = key for 1h more")
    assert ann("permit/del Bob = key") == "Withdrew the offer of the permission key to Bob."
    ann("permit Bob = key"), bob("permit/accept key")
    assert "Bob (*bob) accepted the permission key" in ann("permit/log key")
    permissions.grant(bob.char, "key", "1h")
    assert bob("permit/drop key").endswith("given it outright, and keep that, for another 1h.")


def test_a_player_is_told_only_that_there_is_another_way(game):
    ann, _ada = game.player("Ann", "Player", "grant:key"), game.player("Ada", "group:spies")
    permissions.inherit("group:spies", "key")
    assert ann("permit/del Ada = key").endswith("They still have it in another way.")


def test_the_right_to_give_a_permission_is_not_taken_for_what_was_meant(game, tommy):
    assert "Did you mean" not in game.player("Ann", "grant:house:ann")("permit Tommy = house:ann")


def test_clear_promises_no_undo_that_would_be_refused(game):
    permissions.set_titles("smiths", ["hand", "master"])
    admin, _ada = game.player("Adm", "Admin", "perm"), game.player("Ada", own=["group:smiths:hand"])
    assert "you can't undo this" in admin("perm/try/clear *ada")
    reply = admin("perm/clear *ada")
    assert "you can't undo this" in reply
    assert "bring it all back" not in reply


def test_a_founder_is_told_whether_he_leads_the_group_and_what_a_lost_title_costs(game):
    admin = game.player("Adm", "Admin", "perm")
    game.thing("vault", locks="open:perm(group:elders)")
    assert "You don't lead it, as the game used it already." in admin("permgroup/create elders")
    assert admin("permgroup/create bakers").endswith("You lead it.")
    admin("permgroup/titles bakers = hand, chef")
    assert "The title chef is gone" in admin("permgroup/titles bakers = hand")


@pytest.mark.parametrize(
    "line",
    [
        "permgroup/give watch = command:ban",
        "permgraph/inherit group:all = command:ban",
        "permpolicy/allow group:watch = all read",
        "permrule/create any = group:watch; object; view",
    ],
)
def test_the_reply_says_who_can_now_hand_it_out(game, line):
    dev, adm = game.player("Dev", "Developer"), game.player("Adm", "Admin", "perm")
    adm("permgroup/create watch")
    assert "hand that out" not in adm("permgroup/give watch = command:dig")
    permissions.inherit("group:watch", "group:all")
    assert "can now hand that out" in (reply := dev(line)) and "*adm" in reply


def test_what_is_cut_short_by_ones_own_right_says_so(tommy, clock):
    permissions.grant(tommy.account, "grant:boat", "1h")
    assert "ends with your right to give it" in tommy("permit me = boat for 1d")
    assert tommy("permit *tommy = boat for 1m").endswith("for 1m.")


def test_an_undo_says_what_comes_back_to_no_effect(game, dev):
    room = game.place("Orchard", "orchard")
    permissions.inherit("group:pickers", "Builder", zone="orchard")
    permissions.inherit("group:pickers", "daylight")
    room.delete(), permissions.provide("daylight", lambda who, session: False)
    dev("permgroup/delete pickers")
    reply = dev("perm/undo")
    assert "No room is tagged with the zone 'orchard'" in reply
    assert "The game's code decides who has daylight, so giving it does nothing." in reply


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("perm{} *tommy = command:py", "command:py leads to py"),
        ("perm{} *tommy = py", "Warning: py lets them run code"),
        ("perm{} *tommy = command:boot", "It works only on things"),
        ("perm{} Tommy = Builder", "Its rank has no effect"),
        ("permgraph{}/inherit Admin = command:dig:option:teleport", "Everyone else has now lost"),
        ("permgraph{}/inherit Player = command:py", "command:py leads to py"),
        ("permgraph{}/inherit Helper = command:boot", "It works only on things"),
        ("permgroup{}/give testers = command:boot", "It works only on things"),
        ("permgroup{}/give testers = command:tunnel", "permgraph/inherit group:testers = command:"),
    ],
)
def test_a_trial_warns_of_what_the_change_does(dev, tommy, line, warning):
    permissions.create_group("testers")
    assert warning in dev(line.format("/try"))
    assert warning in dev(line.format(""))


def test_a_trial_says_why_nothing_would_change(dev):
    permissions.create_group("testers")
    assert dev("permgroup/try/create testers").endswith("The group testers already exists.")


def test_a_misspelt_rank_gets_a_hint(game, dev, mod, tommy):
    door, admin = game.thing("door"), game.player("Adm", "Admin", "perm")
    assert "mean Builder?" in dev("lock door = traverse:perm(Bulider)")
    assert door.locks.get("traverse") == "traverse:perm(Bulider)"
    assert "mean" not in dev("lock door = traverse:perm(Builders) or perm(quite:new)")
    assert "mean Builder?" in admin("perm *tommy = Bulder")
    assert "mean Builder?" in admin("permgroup/give cooks = Bulder")
    assert "mean Builder?" in mod("permit Tommy = Bulder")
    assert not tommy.char.permissions.check("bulder")
    assert "mean Builder?" in dev("perm *tommy = Bulder")


def test_a_refusal_tells_a_player_of_nothing_that_is_not_theirs(mod, tommy):
    permissions.create_group("assassins")
    assert "assassins" not in mod("permit Tommy = group:asassins")
    assert "mean" in mod("permit Tommy = group:coks")
    permissions.create_group("crooks")
    assert "mean" not in mod("permit Tommy = group:crooks")


@pytest.mark.parametrize("command", ["unquell", "quit", "qq", "connect"])
def test_a_denial_that_reaches_nothing_says_so(dev, tommy, command):
    said = dev(f"perm/deny *tommy = command:{command}")
    assert "no effect" in said and "uses" not in said


def test_the_typo_note_knows_the_commands_that_the_check_knows(game, dev, tommy):
    cmdset = CmdSet()
    cmdset.add(Command(key="hoist"))
    tommy.char.location = game.place("Quay")
    game.thing("crane", location=tommy.char.location, locks="call:true()").cmdset.add(cmdset)
    assert "mean command:hoist?" in dev("perm/deny Tommy = command:hoisst")
    assert "uses" not in dev("perm/why Tommy = command:hoist")
    for command in ("hoist", "sessions", "quell"):
        said = dev(f"perm/deny Tommy = command:{command}")
        assert "uses" not in said and "no effect" not in said
    assert "no effect" in dev("perm/deny Tommy = command:l")
