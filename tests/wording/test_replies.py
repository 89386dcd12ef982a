"""What people are told, word for word. Other tests assert on what happened."""

import re

import pytest

import permissions

ENGINES_WORDS = re.compile(
    r"(grant|action|user|group):|the Object/Character|\b(edge|holder|subject)"
)

HOW_TO_APPEAL = " To answer, type: appeal <text>"

# Who types what. Then what they are told, and what someone else is.
STORIES = {
    "mute": [
        ("adm> perm *mia = grant:action:speak", "That is the right to mute players."),
        ("mia> permit Tom = grant:action:speak", "You can mute, but only an Admin can appoint"),
        ("tom> permit/mute Mia", "Only moderators can mute, unmute, or see who is muted. Ask an"),
        (
            "mia> permit/mute Tom for 3d because spam",
            "Muted Tom for 3d.",
            "tom: Mia muted you for 3d: spam. To answer, type: appeal <text>",
        ),
        ("tom> say hi", "You are muted for another 3 days: spam."),
        ("mia> permit/mute Tom for 30m more", "Extended Tom's mute by 30m, to 20"),
        ("tom> pose waves", "You are muted for another 3 days: spam."),
        ("tom> permit", "You are a Player. Muted for another 3 days: spam."),
        ("mia> permit", "You are a Player. Can mute players."),
        ("mia> permit/who muted", "Muted: *tom, for another 3d"),
        ("mia> permit/log muted", "Mia (*mia) muted Tom for 3d: spam"),
        ("adm> perm/log Tom", "Mia (*mia) muted Tom for 3d: spam"),
        ("mia> permit/mute Bob", "You can't mute them: their rank (Builder) is above yours"),
        ("mia> permit/unmute Tom", "Unmuted Tom.", "tom: Mia unmuted you."),
        ("mia> permit/unmute Tom", "Tom is not muted, so nothing changed."),
        ("mia> permit/mute Tom", "Muted Tom."),
        ("tom> say hi", "You are muted until staff lift it."),
    ],
    "roles": [
        ("adm> role", "There are no roles yet. A Developer makes the usual three with: role/setup"),
        ("dev> role/setup", "Every Admin may now use perm and these powers"),
        ("adm> role mia = moderater", "There is no role or rank called moderater. Did you mean"),
        (
            "adm> role mia = moderator",
            "Made Mia a moderator.",
            "mia: Adm made you a moderator. To see what you may do, type: role",
        ),
        ("adm> role tom = moderator in orchard", "a role that has one takes no zone."),
        ("mia> jail tom for 1d", "There is no jail yet. An Admin chooses one, by typing jail/here"),
        ("adm> jail/here", "Limbo is now the jail."),
        ("mia> warn tom because spam", "Warned Tom.", "tom: Mia warned you: spam."),
        ("mia> jail tom", "it must end within 7 days, so give a time such as 'for 1d'"),
        ("mia> jail tom, bob for 1d", "Nothing was done: Bob's rank is above yours."),
        ("mia> jail tom for 1d because griefing", "Jailed Tom for 1d."),
        ("tom> pose waves", "You are jailed for another 1 day: griefing." + HOW_TO_APPEAL),
        (
            "tom> appeal It was my cat",
            "Your appeal is on record.",
            "mia: Tom appeals: It was my cat (For more, type: record *tom)",
        ),
        ("tom> appeal Really", "You can appeal once an hour. Try again in 1 hour."),
        ("mia> record tom", "Mia (*mia) jailed Tom for 1d: griefing"),
        ("mia> unjail tom", "Released Tom from jail.", "tom: Mia released you from jail."),
        ("adm> role/del mia = moderator", "Took the role moderator from Mia."),
    ],
    "key": [
        ("dev> perm *tom = grant:key", "That lets them hand it out. To use it, they need key"),
        (
            "tom> permit Mia = key for 2h because she asked",
            "Lent Mia the permission key for 2h.",
            "mia: Tom lent you the permission key for 2h.",
        ),
        ("mia> permit Bob = key", "You don't look after key, so you can't hand it out"),
        ("tom> permit/deny *mia = key", "Denied Mia the permission key."),
        (
            "tom> permit *mia = key",
            "is still denied this. To lift that: permit/deny/del *mia = key",
        ),
        ("tom> permit/del Mia = key", "Took the permission key from Mia."),
        (
            "tom> permit Bob = key for 2h",
            "Offered Bob the permission key for 2h.",
            "bob: Tom offered you the permission key for 2h. To accept, type: permit/accept key",
        ),
        ("bob> permit/accept key", "You now have the permission key, for another 2h."),
        ("bob> permit/drop key", "You give up the permission key."),
        ("tom> permit", "You are a Player. Can hand out key."),
    ],
    "guild": [
        ("adm> permgroup/create thieves = The Thieves' Guild", "Created the Thieves' Guild."),
        ("adm> permgroup/titles thieves = footpad, burglar, elder", "lowest first: footpad,"),
        (
            "adm> perm *tom = grant:group:thieves",
            "That is the right to run the Thieves' Guild.",
            "tom: Adm made you a leader of the Thieves' Guild.",
        ),
        (
            "tom> permgroup/give thieves:burglar = grant:group:thieves",
            "Every burglar in the Thieves' Guild now has the rights of an officer.",
        ),
        ("tom> permgroup/give thieves = py", "it is not yours to hand out. Ask a Developer."),
        (
            "tom> permgroup/invite thieves = Mia",
            "Invited Mia to join the Thieves' Guild.",
            "mia: Tom invited you to join the Thieves' Guild. "
            "To accept, type: permgroup/join thieves",
        ),
        ("mia> permit", "Has been offered membership of the Thieves' Guild."),
        ("mia> permgroup", "thieves (The Thieves' Guild): you are invited. To accept, type:"),
        ("tom> permgroup/add thieves = Bob", "above yours (Player). You can invite them, with"),
        ("mia> permgroup/create mine", "that is for staff who may use perm. Ask an Admin."),
        ("mia> permgroup/join the thieves' guild", "You join the Thieves' Guild as a footpad."),
        ("mia> permgroup/invite thieves = Bob", "Ask one of its leaders."),
        ("tom> permgroup/try/promote thieves = Mia", "the title burglar in the Thieves' Guild"),
        (
            "tom> permgroup/promote thieves = Mia",
            "Promoted Mia to burglar in the Thieves' Guild.",
            "mia: Tom promoted you to burglar in the Thieves' Guild.",
        ),
        ("mia> permit", "A burglar and an officer in the Thieves' Guild."),
        ("mia> permgroup thieves", "Officers: every burglar in the Thieves' Guild"),
        ("mia> permgroup", "thieves (The Thieves' Guild)"),
        ("mia> quell", "Quelling to current puppet's permissions (the title burglar in"),
        ("mia> unquell", "restored."),
        ("tom> permgroup/demote thieves = Mia", "Demoted Mia to footpad in the Thieves' Guild."),
        ("tom> permgroup/add thieves = *mia", "Made Mia a footpad in the Thieves' Guild."),
        (
            "tom> permgroup/remove thieves = Mia",
            "Expelled Mia from the Thieves' Guild.",
            "mia: Tom expelled you from the Thieves' Guild.",
        ),
        ("mia> permgroup/join thieves", "You have no invitation to thieves."),
        ("mia> permgroup thieves", "There is no group called thieves that you can see."),
        ("tom> permgroup/log thieves", "Mia (*mia) joined the Thieves' Guild as a footpad"),
        ("tom> permit", "Leads the Thieves' Guild."),
    ],
    "staff": [
        ("dev> perm Tom = Builder", "Permission 'Builder' given to Tom (the Object/Character)."),
        ("dev> perm/del Tom = Builder", "Permission Builder removed from Tom."),
        ("adm> perm *tom = py", "you don't have it yourself, or the right to give it. Ask a Dev"),
        (
            "adm> perm *tom = Builder in orchard for 7d",
            "It counts only in the rooms of that zone.",
            "tom: Adm made you a Builder in the zone orchard for 7d.",
        ),
        ("adm> perm *tom", "Tom is a Player. A Builder in the zone orchard, for another 7d."),
        ("dev> perm *mia = grant:Builder in orchard", "give Builder in the zone orchard."),
        ('dev> perm *bob = "grant:Builder in orchard"', "does nothing in the zone orchard."),
        ("dev> perm/deny *tom = command:look for 1h", "Denied Tom the command look for 1h."),
        ("tom> look", "You can't use look: staff have denied it to you, for another 1h."),
        (
            "adm> perm/clear Tom because he is a thief",
            "Removed from Tom: the rank Builder in the zone orchard These restrictions stay",
            "tom: Adm took the rank Builder in the zone orchard from you.",
        ),
        ("adm> perm/log", "from *tom (dismissal): he is a thief"),
        ("adm> perm/undo", "Undone: Made Tom a Builder in the zone orchard for 7d."),
        ("adm> permgroup/create aa", "Created the group aa. In a lock, write: perm(group:aa)"),
        ("dev> lock here = enter:perm(group:aa)", "Added lock"),
        ("adm> permgroup/delete aa", "Warning: you can't undo this"),
    ],
}


@pytest.fixture
def cast(game, clock):
    game.room.tags.add("orchard", category="zone")
    permissions.inherit("Admin", ["command:perm", "grant:action:speak"])
    ranks = {"Dev": "Developer", "Adm": "Admin", "Bob": "Builder", "Mia": "Player", "Tom": "Player"}
    return {key.lower(): game.player(key, rank) for key, rank in ranks.items()}


@pytest.mark.parametrize("story", STORIES)
def test_each_reads_what_happened_to_whom(cast, story):
    for typed, reply, *notice in STORIES[story]:
        for player in cast.values():
            player.heard()
        who, _prompt, line = typed.partition("> ")
        heard = {who: cast[who](line)}
        heard |= {key: player.heard() for key, player in cast.items() if key != who}
        assert reply in heard[who], typed
        for other, _colon, text in (each.partition(": ") for each in notice):
            assert heard[other] == text, typed
        for player in ("bob", "mia", "tom"):
            assert not ENGINES_WORDS.search(heard[player]), (typed, heard[player])


def test_a_reason_for_a_mute_that_was_undone_or_lifted_is_not_told(cast):
    dev, tom = cast["dev"], cast["tom"]
    dev("perm/mute Tom for 1h because spam"), dev("perm/mute Tom for 1h more because insults")
    assert tom("say hi") == "You are muted for another 2 hours: insults." + HOW_TO_APPEAL
    dev("perm/undo")
    assert tom("say hi") == "You are muted for another 1 hour: spam." + HOW_TO_APPEAL
    dev("perm/unmute Tom"), dev("perm/mute Tom for 90s")
    assert tom("say hi") == "You are muted for another 1 minute 30 seconds." + HOW_TO_APPEAL
    dev("perm/unmute Tom"), dev("perm/deny *tom = action:* because he is being watched")
    assert tom("say hi") == "You are muted until staff lift it." + HOW_TO_APPEAL


def test_entries_of_earlier_releases_read_well(cast):
    permissions.set_titles("smiths", ["hand", "master"])
    for line in (
        "perm/mute Tom for 1h because spam",
        "perm/mute Tom for 30m more",
        "permgroup/add smiths = Tom",
        "permgroup/promote smiths = Tom",
    ):
        cast["dev"](line)
    permissions.models.LogEntry.objects.update(action="")
    sentences = [entry.sentence for entry in reversed(permissions.log(limit=5))]
    assert [re.sub(", to .*", "", each) for each in sentences] == [
        "Dev (*dev) muted Tom for 1h: spam",
        "Dev (*dev) extended Tom's mute by 30m",
        "Dev (*dev) made Tom a hand in the guild smiths",
        "Dev (*dev) took the title hand in the guild smiths from Tom",
        "Dev (*dev) made Tom a master in the guild smiths",
    ]


def test_a_member_whose_group_gets_titles_is_not_told_that_they_were_removed(cast):
    permissions.create_group("rowers")
    permissions.grant(cast["tom"].account, "group:rowers")
    cast["dev"]("permgroup/titles rowers = hand, cox")
    assert cast["tom"].heard() == "Dev made you a hand in the guild rowers."


def test_a_quelled_key_holder_is_told_to_unquell(game):
    tom, _ada = game.player("Tom", "Player", "grant:house:tom"), game.player("Ada")
    tom("quell")
    assert tom("permit Ada = house:tom").endswith("does not count. Type: unquell")
    assert tom("permit Ada = house:ada").endswith("Ask a Developer.")


def test_a_leader_who_tries_to_join_is_told_how(game):
    permissions.set_titles("smiths", ["hand", "master"])
    tom = game.player("Tom", "Player", "grant:group:smiths")
    assert tom("permgroup/join smiths").endswith("Type: permgroup/add smiths = me")
    tom("permgroup/add smiths = me")
    assert tom.char.permissions.check("group:smiths")


def test_an_edit_of_a_policy_is_logged_with_what_changed(game):
    dev, ids = game.player("Dev", "Developer"), {f"door.n{n}": {"read": True} for n in range(150)}
    permissions.set_policy("Player", {"entities": {"entity_ids": ids}})
    said = dev("permpolicy/allow Player = entity door.n7 edit")
    deed = "the policy for every Player: now entity door.n7: read, edit; was entity door.n7: read"
    assert said.startswith(f"Changed {deed}.") and "door.n8" not in said
    assert f"changed {deed}" in dev("perm/log Player")


def test_why_names_a_grant_in_a_zone_only_if_it_could_help(game):
    dev, dora = game.player("Dev", "Developer"), game.player("Dora")
    game.place("Orchard", "orchard")
    game.thing("chest", locks="get:perm(cellar);open:perm(Helper)")
    permissions.grant(dora.account, "Builder", zone="orchard")
    questions = ("chest/get", "cellar", "chest/open", "Helper")
    assert [q for q in questions if "orchard" in dev(f"perm/why Dora = {q}")] == [*questions[2:]]


def test_what_is_left_out_of_a_summary_or_a_record_is_owned_up_to(game, monkeypatch):
    dev, dora = game.player("Dev", "Developer"), game.player("Dora")
    for number in range(7):
        game.place("Shire", f"shire{number}")
        permissions.grant(dora.account, "Builder", zone=f"shire{number}")
        permissions.sanction(dora.account, "mute", f"{number + 1}h")
    assert "Has 2 more roles and ranks in zones." in dora("permit")
    assert "Only the latest" not in dev("record Dora")
    monkeypatch.setattr("permissions.moderation.records._MOST_ENTRIES", 5)
    assert "Only the latest 5 entries are shown." in dev("record Dora")


def test_a_policys_entry_is_said_to_come_or_to_go(game):
    dev = game.player("Dev", "Developer")
    dev("permpolicy/allow Player = domain door control")
    dev("permpolicy/allow Player = all read")
    assert "it now allows all: read" in dev("perm/log Player")
    assert "it no longer allows all: read" in dev("perm/undo")


@pytest.mark.parametrize(
    ("titles", "gone", "seat"), [("cook, chef", "hand", "cook"), ("hand, chef", "cook", "hand")]
)
def test_dropping_a_title_names_the_one_that_its_holders_get(game, titles, gone, seat):
    permissions.set_titles("cooks", ["hand", "cook", "chef"])
    tom = game.player("Tom", "Player", "grant:group:cooks", f"group:cooks:{gone}")
    assert f"Whoever had it now has {seat}." in tom(f"permgroup/titles cooks = {titles}")
    assert tom.char.permissions.check(f"group:cooks:{seat}")


def test_an_officer_is_sent_to_a_leader_and_a_suspended_member_is_told_so(game):
    permissions.set_titles("cooks", ["hand", "chef"])
    permissions.inherit("group:cooks:chef", "grant:group:cooks")
    tom = game.player("Tom", "Player", "group:cooks:chef")
    assert tom("permgroup/give cooks:hand = grant:group:cooks").endswith("Ask one of its leaders.")
    tom("permit/open cooks")
    permissions.deny(tom.char, "group:cooks")
    assert tom("permgroup/invite cooks = Tom") == "You are suspended from the guild cooks."
    assert tom("permgroup").startswith("You are suspended from:") and "apply" not in tom(
        "permgroup"
    )


def test_a_note_or_a_hint_is_about_the_word_in_question(game):
    dev, al = game.player("Dev", "Developer"), game.player("Al", "Admin", "perm", "grant:cabin:*")
    assert dev("role/create usher = give vip").endswith("uses 'vip' yet.")
    game.thing("door", locks="open:perm(cabin:red)")
    assert "cabin:red" not in al("perm *al = cabin:rad, nope")


def test_a_zone_builder_is_told_what_is_in_the_way(game):
    dora, tia = game.player("Dora"), game.player("Tia")
    shed, _yard = game.place("Shed", "orchard"), game.place("Yard", "orchard")
    permissions.grant(dora.account, "Builder", zone="orchard")
    dora.char.location = tia.char.location = game.thing("statue").location = shed
    assert dora("destroy/force here").endswith("Tia is still in there.")
    assert dora("lock statue = get:false()").endswith("so you can't change its locks.")
    permissions.grant(dora.account, "Admin", zone="orchard")
    assert dora("sethelp lore = Once.").endswith("lore would belong to the whole game.")


def test_a_zone_tag_that_landed_on_the_exit_is_pointed_out(game):
    dev = game.player("Dev", "Developer")
    dev.char.location = game.place("Hub")
    dev("dig Marsh = marsh")
    dev("tag Marsh = fen:zone")
    assert dev("perm *dev = Builder in fen").endswith("and type: tag here = fen:zone")
    assert "exit" not in dev("perm *dev = Builder in moor")
