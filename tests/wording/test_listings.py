"""Listings and the log, with their headings."""

from evennia import create_channel, create_help_entry

import permissions
from permissions.grants import expiry


def test_access_and_examine_show_timed_grants_and_denials(dev, tommy):
    permissions.grant(tommy.char, "smith", "2h")
    permissions.deny(tommy.account, "command:say")
    access, examined = tommy("access"), dev("examine Tommy")
    assert access.endswith("Tommy: smith, for another 2h *tommy: the command say is denied")
    assert "smith, for another 2h" in examined and "command:say is denied" in examined


def test_perm_has_a_heading_for_each_way_to_have_something(game, dev, clock):
    game.place("Orchard", "orchard")
    ann = game.player("Ann", "Builder", "grant:group:cooks", own=["Player", "cook"])
    permissions.grant(ann.account, "Admin", "2h", zone="orchard")
    permissions.inherit("*ann", "command:boot")
    permissions.set_policy("*ann", permissions.USER_POLICY)
    permissions.add_rule("hers", ["*ann"], ["object"], ["change"])
    permissions.deny(ann.account, "forge:use")
    game.player("Tommy", "Player", "grant:key")("permit Ann = key")
    said = dev("perm *ann")
    for part in (
        "In a zone: Admin in orchard, for another 2h",
        "These bring: command:boot, by way of *ann",
        "Denied: forge:use",
        "Leads: cooks",
        "On the character Ann: cook Player key, from Tommy.",
        "Policies, by way of: *ann Rules: hers",
    ):
        assert part in said


def test_clear_lists_what_went_and_what_stays(game, dev):
    ann = game.player("Ann", "Builder", "group:jail", "page_banned", own=["Player", "cook"])
    permissions.inherit("group:jail", "channel_banned")
    permissions.deny(ann.account, "forge:use")
    dev.send("perm/clear Ann")
    assert dev.screen().splitlines() == [
        "Removed from Ann:",
        "  the rank Builder",
        "  the permission cook, on the character Ann",
        "These restrictions stay:",
        "  the denial of the permission forge:use on *ann",
        "  membership of the group jail on *ann",
        "  the permission page_banned on *ann",
        "To bring it all back, type: perm/undo",
        "No lock names Ann.",
    ]


def test_where_finds_every_use_that_the_asker_may_see(game, dev, settings):
    settings.PERMISSION_GLOBAL_LOCKS = "edit:perm(forge:use)"
    door = game.thing("door", locks="open:not perm(Forge:Use);shut:perm(forge:used)")
    game.thing("safe", locks="open:perm(forge:use);examine:false()")
    create_channel("forge", locks="listen:perm(forge:use)")
    create_help_entry("lore", "text", locks="read:perm(forge:use)")
    permissions.inherit("group:smiths", "forge:*")
    permissions.depend("anvil", "forge:use")
    permissions.set_policy("forge:use", permissions.USER_POLICY)
    permissions.add_rule("tools", ["forge:use"], ["object"], ["view"])
    assert dev("perm/where forge:use") == (
        f"What uses forge:use: Locks: every object edit:perm(forge:use) door (#{door.id})"
        " open:not perm(Forge:Use) channel:forge listen:perm(forge:use) help:lore"
        " read:perm(forge:use) 1 on what you may not examine Comes with: group:smiths > forge:*"
        " Needed by: anvil It has a policy. Rules: tools"
    )
    assert "command:page cmd:not pperm(page_banned)" in dev("perm/where page_banned")
    assert "command:say it is speech" in dev("perm/where action:speak")
    assert dev("perm/where forje:use").endswith("Did you mean forge:use?")


def test_where_reads_a_zone_and_says_what_it_does_not_search(game, dev):
    game.place("Orchard", "orchard")
    assert "What uses Builder:" in dev("perm/where Builder in orchard")
    assert "id() or pid(), are not searched" in dev("perm/where *dev")


def test_the_log_has_a_lock_as_it_was(game, dev):
    game.thing("door", locks="open:perm(Builder)")
    dev("lock door = open:all()"), dev("lock/del door/open")
    said = dev("perm/log door")
    assert "set the open lock of door: open:all(). It was: open:perm(Builder)" in said
    assert "removed the open lock of door" in said


def test_a_trial_counts_its_changes(dev):
    assert "Changes that it would make: 1." in dev("permgroup/try/create cooks")


def test_the_listing_shows_own_inherited_timed_and_denied(dev, tommy, clock):
    dev("permgroup/create smiths = The Smiths")
    dev("permgroup/give smiths = forge:use")
    dev("perm Tommy = group:smiths for 90m")
    dev("perm/deny *tommy = command:say for 3 days because spam")
    dev.send("perm Tommy")
    assert dev.screen().splitlines() == [
        "Tommy is a Player.",
        "  A member of the Smiths, for another 1h 30m.",
        "  Has forge:use.",
        "  Is denied the command say.",
        "",
        "Permissions on Tommy: player",
        "Rank is Player.",
        "For a time:",
        "  group:smiths (The Smiths), for another 1h 30m",
        "From account tommy:",
        "  Player",
        "These bring:",
        "  forge:use, by way of group:smiths",
        "Denied:",
        "  command:say, for another 3d",
    ]
    assert dev("perm/deny/del *tommy = command:say") == "Stopped denying Tommy the command say."
    assert "Dev (*dev) denied *tommy the command say for 3d: spam" in dev("perm/log *tommy")


def test_a_member_sees_the_group(game, dev, tommy, clock):
    dev("permgroup/create Smiths = The Smiths; They forge.")
    dev("permgroup/give smiths = forge:use, command:dig")
    leader = game.player("Wayland", "Player", "grant:group:smiths")
    leader("permgroup/add smiths = Tommy, *wayland for 1w")
    assert tommy("permgroup smiths") == (
        "smiths (The Smiths) They forge. Permissions: the command dig forge:use "
        "Leaders: *wayland Members: *wayland, for another 7d Tommy, for another 7d"
    )
    assert leader("permit/who group:smiths") == (
        "Given to: *wayland, for another 7d Tommy, for another 7d"
    )
    assert leader("permit").endswith("Leads: smiths (The Smiths)")
    assert game.player("Ann", "grant:key")("permit").endswith("May give: key")


def test_a_guilds_listing_and_its_deletion_tell_all(game):
    dev = game.player("Dev", "Developer", "grant:group:*")
    permissions.set_titles("smiths", ["apprentice", "journeyman", "master"])
    permissions.inherit("group:smiths", "forge:use")
    for holder in ("group:smiths:master", "Admin"):
        permissions.inherit(holder, "grant:group:smiths")
    lead, _ada = game.player("Lead", "Player", "grant:group:smiths"), game.player("Ada")
    game.player("Jo", own=["Player", "group:smiths:journeyman"])
    permissions.set_policy("group:smiths", {"entities": {"area_ids": {"smithy": {"read": True}}}})
    permissions.add_rule("tools", ["group:smiths"], ["object"], ["view"])
    permissions.depend("forge:master", "group:smiths")
    door = game.thing("door", locks="open:perm(group:smiths:master)")
    lead("permgroup/invite smiths = Ada")
    assert dev("permgroup smiths") == (
        "smiths Titles in the guild smiths, lowest first: apprentice, journeyman, master"
        " Permissions: forge:use policy: area smithy: read rule: tools"
        " From master up, also: the rights of an officer"
        " Leaders: every Admin *dev (the right to give membership of every group) *lead"
        " Officers: every master in the guild smiths"
        " Members: Jo (journeyman) Invited: Ada, for another 7d"
    )
    went, left = dev("permgroup/delete smiths").split("These still ask for it:")
    for part in ("memberships (1): Jo", "removed the policy", "changed the rule tools", "*lead"):
        assert part in went
    assert (
        left == f" Needed by: forge:master Locks: door (#{door.id}) open:perm(group:smiths:master)"
    )


def test_the_log_has_what_ran_out(game, dev, clock):
    game.account(key="troll"), game.player("Tommy", "Player", "grant:boat")("permit Dev = boat")
    dev("perm/mute *troll for 1d"), dev("perm *troll = key for 1d")
    clock(8 * 86_400), expiry.sweep()
    log = dev("perm/log")
    assert "Troll's mute ran out" in log
    assert "*troll's loan of the permission key ran out" in log
    assert "the offer of the permission boat to Dev lapsed" in log
