"""Moving a set-up from one game to another, whose people are others."""

import pytest
from django.core.management import CommandError

import permissions
from permissions.files.exporting import export
from tests.files.conftest import assert_imports_nothing, command, notes_of

POLICY = permissions.READ_ONLY_POLICY
EMPTY = "format: 4\npeople: false\n"


def rule(name, *holders, action="view"):
    permissions.add_rule(name, holders, ["object"], [action])


@pytest.fixture
def thieves(game):
    """A guild that an Admin founded and leads, with its one member."""
    boss, member = game.player("Boss", "Admin", "perm"), game.player("Tom")
    boss("permgroup/create thieves")
    boss("permgroup/titles thieves = footpad, master")
    boss("permgroup/add thieves = Tom")
    permissions.set_label("group:thieves:footpad", "Footpad")
    permissions.inherit("group:thieves:footpad", "lockpick")
    permissions.inherit("group:thieves:master", "grant:group:thieves")
    permissions.set_policy("group:thieves", POLICY)
    rule("loot", "group:thieves:master")
    assert member.char.permissions.check("lockpick")
    return boss, member


def test_the_file_names_nobody(game):
    ada = game.player("Ada")
    permissions.grant(ada.char, "key")
    permissions.inherit("*ada", "crown")
    permissions.inherit("group:cooks", ["stove", f"grant:user:{ada.account.id}"])
    permissions.set_policy("*ada", POLICY)
    permissions.set_label("*ada", "The Queen")
    rule("own", "*ada")
    rule("shared", "*ada", "group:cooks")
    assert "ada" not in command("export", "--no-people").lower()
    assert export(with_people=False) == {
        "format": 4,
        "people": False,
        "groups": [],
        "inherits": {"group:cooks": ["stove"]},
        "depends": {},
        "labels": {},
        "policies": {},
        "rules": {
            "shared": {
                "enabled": True,
                "holders": ["group:cooks"],
                "types": ["object"],
                "actions": ["view"],
            }
        },
    }


def test_a_dependency_on_an_account_is_kept_so_that_nothing_opens(ada):
    permissions.depend("vault", "*ada")
    assert export(with_people=False)["depends"] == {"vault": ["user:@ada"]}


def test_pruning_takes_only_the_set_up(ada, thieves, saved):
    permissions.inherit("*ada", "crown")
    permissions.set_policy("*ada", POLICY)
    permissions.deny(ada, "knives")
    rule("own", "*ada")
    before = export()
    permissions.set_titles("old", ["novice"])
    permissions.inherit("Player", "old")
    rule("own", "*ada", "Player")
    rule("old", "Player")
    said = command("import", saved(EMPTY), "--prune")
    assert export() == before
    assert any("group:thieves" in note for note in notes_of(said))


def test_its_own_export_changes_nothing(ada, thieves, saved):
    rule("shared", "*ada", "Player")
    file = saved(command("export", "--no-people"))
    assert_imports_nothing(file, "--prune")


@pytest.mark.parametrize("options", [[], ["--prune"]])
def test_an_older_copy_of_a_led_guild_does_not_undo_its_leader(thieves, saved, options):
    file = saved(command("export", "--no-people"))
    thieves[0]("permgroup/titles thieves = footpad, burglar, master")
    permissions.uninherit("group:thieves:master", "grant:group:thieves")
    before = export()
    assert any("group:thieves" in note for note in notes_of(command("import", file, *options)))
    assert export() == before


def test_a_guild_that_only_officers_run_stays_unless_the_file_has_it(thieves, saved):
    boss, member = thieves
    permissions.revoke(boss.account, "grant:group:thieves")
    permissions.grant(member.char, "group:thieves:master")
    command("import", saved(EMPTY), "--prune")
    assert member.char.permissions.check("lockpick")
    command("import", saved(EMPTY + "titles: {thieves: [footpad, master]}"), "--prune")
    assert member.char.permissions.check("group:thieves:master")
    assert not member.char.permissions.check("lockpick")


def test_a_plain_group_in_the_file_follows_it_whoever_leads_it(ada, saved):
    permissions.grant(ada, ["group:mods", "grant:group:mods"])
    permissions.inherit("group:mods", "old")
    command("import", saved(EMPTY + "groups: [mods]\ninherits: {group:mods: new}"), "--prune")
    assert [ada.permissions.check(name) for name in ("old", "new")] == [False, True]


def test_a_replaced_rule_keeps_the_people_who_hold_it(game, ada, saved):
    rule("r", "Builder", action="change")
    file = saved(command("export", "--no-people"))
    rule("r", "*ada", "Admin")
    command("import", file)
    assert export()["rules"]["r"]["holders"] == ["builder", "user:@ada"]
    assert ada.permissions.check_object(game.room, "change")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (EMPTY + "accounts: {ada: {}}", "line 3: .*'people: false'"),
        ("format: 4\npeople:\n", "line 2: "),
        ("format: 4\npeople: no\n", "line 2: people "),
        ("format: 3\npeople: false\n", "line 2: people .*'format: 4'"),
    ],
)
def test_a_doubt_about_people_prunes_nothing(ada, saved, text, fault):
    with pytest.raises(CommandError, match=fault):
        command("import", saved(text), "--prune")


def test_a_pruned_group_that_keeps_its_members_is_noted(game, ada, saved):
    for group in ("stale", "empty"):
        permissions.create_group(group)
    permissions.grant(ada, "group:stale")
    [note] = notes_of(command("import", saved(EMPTY), "--prune"))
    assert "group:stale" in note


def test_the_officers_of_a_new_guild_are_no_typo(game, saved):
    text = "groups: [cooks]\ntitles:\n  cooks: [low, high]\n"
    text += "inherits:\n  group:cooks:high: [grant:group:cooks]\n"
    assert notes_of(command("import", saved(EMPTY + text))) == []
    assert permissions.log("grant:group:cooks")
