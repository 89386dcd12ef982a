"""Each reader's help has what they can use, in a game's words."""

import re

import pytest
from evennia import CmdSet
from evennia.help.filehelp import FileHelpStorageHandler
from evennia.utils.create import create_help_entry

import permissions
from permissions import commands
from permissions.commands.help_entries import add_help

TOPICS = ("permissions", "permit", "permgroup", "perm", "permgraph", "permpolicy", "permrule")
# A line of each job's help.
MUTE, GIVE, INVITE, LEAD = " mute Tommy", "permit/del", "permgroup/invite", "permgroup/give"
FOUND, ZONE, INHERIT = "permgroup/create", "Builder in orchard", "permgraph/inherit"
DEVELOP = ("permgraph/depend", "permpolicy/allow", "permrule/create")
LOOK, APPOINT = "perm/why", "role mia = moderator"
JOBS = {LOOK, APPOINT, MUTE, GIVE, INVITE, LEAD, FOUND, ZONE, INHERIT, *DEVELOP}
READERS = {
    "player": (["Player"], set()),
    "member": (["Player", "group:smiths:novice"], set()),
    "moderator": (["Player", "grant:action:speak"], {MUTE}),
    "key holder": (["Player", "grant:house:ada"], {GIVE}),
    "officer": (["Player", "group:smiths:master"], {INVITE}),
    "leader": (["Player", "grant:group:smiths"], {INVITE, LEAD}),
    "giver of all": (["Player", "grant:*"], {MUTE, GIVE, INVITE, LEAD}),
    "builder with perm": (["Builder", "perm"], {LOOK}),
    "admin who was lent perm": (["Admin", "command:perm"], {LOOK, FOUND, ZONE, APPOINT}),
    "admin": (["Admin", "perm"], {LOOK, FOUND, ZONE, INHERIT, APPOINT}),
    "admin who may mute": (
        ["Admin", "command:perm", "grant:action:speak"],
        {LOOK, FOUND, ZONE, MUTE, APPOINT},
    ),
    "developer": (["Developer"], JOBS),
}
HELP_ENTRY_DICTS = [{"key": "permissions", "text": "Ask the innkeeper."}]  # as a game's module


def screen(reader, line):
    reader.send(line)
    return reader.screen()


def all_help(reader):
    is_staff = "Permissions on" in reader("perm me")
    return "\n".join(screen(reader, f"help {t}") for t in (TOPICS if is_staff else TOPICS[:3]))


@pytest.mark.parametrize("job", READERS)
def test_a_reader_is_shown_their_own_jobs_in_plain_words(game, job):
    permissions.set_titles("smiths", ["novice", "master"])
    permissions.inherit("group:smiths:master", "grant:group:smiths")
    held, expected = READERS[job]
    ada = game.player("Ada", *held)
    text = all_help(ada)
    assert {line for line in JOBS if line in text} == expected
    assert all(line in text for line in ("permit/accept", "permgroup/join", "permit/language"))
    assert "permgroup/language" not in text
    assert not re.search(r"\b(name|edge|subject|fact|(?<!key )holder)s?\b", text)
    assert max(map(len, text.splitlines())) <= 80
    if expected <= {MUTE, GIVE, INVITE}:
        assert not re.search("grant:|action:|user:|group:", text)
    overview = screen(ada, "help permissions")
    assert (MUTE in overview) == (MUTE in expected)
    assert len(overview.splitlines()) <= 30


@pytest.mark.parametrize(
    ("reader", "topic", "shown", "hidden"),
    [
        ("mia", "jail", "unjail Tommy", "role/setup"),
        ("mia", "role", "role moderator", "role/del"),
        ("mia", "perm", "perm/why Tommy", "perm/undo"),
        ("adm", "role", "role/create", "role/setup"),
        ("adm", "permissions", APPOINT, "role/setup"),
        ("sam", "permissions", "permit/accept", MUTE),
        ("troll", "jail", "no help", "unjail"),
    ],
)
def test_a_role_brings_its_help(staffed, reader, topic, shown, hidden):
    text = getattr(staffed, reader)(f"help {topic}")
    assert shown in text and hidden not in text


def test_help_follows_quell_and_works_without_a_character(game):
    dev = game.player("Dev", "Developer")
    dev("quell")
    assert MUTE not in dev("help permissions")
    dev("unquell"), dev("ooc")
    assert MUTE in dev("help permissions")


def test_a_players_index_has_nothing_of_ours_under_admin(game):
    index = game.player("Ada")("help")
    assert "permgroup" in index
    assert "Admin" not in index


def test_a_games_own_docstring_wins_and_a_subclass_without_one_keeps_ours(game):
    class Described(commands.CmdPermit):
        """Ask the innkeeper."""

    class Renamed(commands.CmdPermit):
        key = "allow"

    dev = game.player("Dev", "Developer")
    assert Described().get_help(dev.char, CmdSet()) == "Ask the innkeeper."
    assert "permit/mute" in Renamed().get_help(dev.char, CmdSet())


def test_a_games_own_help_entry_wins(game):
    add_help(handler=(handler := FileHelpStorageHandler([__name__])))
    assert [entry.entrytext for entry in handler.all()] == ["Ask the innkeeper."]
    create_help_entry("permissions", "Ask the mayor.")
    assert "Ask the mayor." in game.player("Ada")("help permissions")


@pytest.mark.parametrize("line", ["perm/try me", "permit/del me", "permgraph a = b"])
def test_a_usage_error_says_permissions(game, line):
    assert game.player("Dev", "Developer")(line).endswith("= <permissions>")


def test_the_language_is_chosen_with_permit_and_its_old_switch_is_not_listed(game):
    ada = game.player("Ada")
    assert ada("permit/language de").endswith("de")
    assert ada("permgroup/lan en").endswith("en")
    assert ada.account.db.language == "en"
    assert "language" in ada("permit/zzz")
    assert "language" not in ada("permgroup/zzz")
