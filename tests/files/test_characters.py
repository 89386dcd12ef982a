"""What players' characters were given, in a file."""

import pytest
from django.core.management import CommandError

import permissions
from permissions.files.exporting import export
from tests.files.conftest import assert_imports_nothing, command, notes_of


def character(account, key):
    made = account.create_character(key=f"Char{len(account.characters)}", permissions="Player")[0]
    made.key = key
    return made


@pytest.mark.parametrize("style", ["yaml", "json"])
def test_a_guild_of_characters_moves_to_a_game_with_other_ids(game, saved, style):
    tommy, bob = game.player("Tommy", "Player", "grant:*"), game.player("Bob")
    permissions.set_titles("smiths", ["novice", "master"])
    permissions.grant(bob.char, "group:smiths:master", "1h")
    permissions.deny(bob.char, "forge")
    tommy("permgroup/invite smiths = Tommy")
    file = saved(text := command("export", "--format", style))
    bob.char.delete()
    permissions.delete_group("smiths")
    again = character(bob.account, "Bob")
    command("import", file)
    assert command("export", "--format", style) == text
    assert again.permissions.check("group:smiths:master")
    assert not bob.account.permissions.check("group:smiths")
    tommy("permgroup/join smiths")
    assert tommy.char.permissions.check("group:smiths:novice")


def test_namesakes_go_by_age_and_other_objects_are_left_out(game, ada, saved):
    first, second = character(ada, "Twin"), character(ada, "Twin")
    crate = game.thing("Twin", "opens")
    permissions.grant(second, "key")
    assert export()["accounts"]["ada"]["characters"] == {
        "Twin": [{"grants": ["player"]}, {"grants": ["key", "player"]}]
    }
    file = saved(command("export"))
    permissions.revoke(second, "key")
    permissions.grant(first, "key")
    command("import", file, "--prune")
    assert [who.permissions.all() for who in (first, second, crate)] == [
        ["player"],
        ["key", "player"],
        ["opens"],
    ]
    first.delete()
    with pytest.raises(CommandError, match=r"Twin\D*1\D*2"):
        command("import", file)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_pruning_leaves_unlisted_characters_alone(ada, saved, number):
    permissions.grant(own := character(ada, "Ada"), "key")
    command("import", saved(f"format: {number}\naccounts: {{ada: {{}}}}"), "--prune")
    assert (ada.permissions.all(), own.permissions.all()) == ([], ["key", "player"])


def test_pruning_takes_what_a_character_who_held_nothing_was_given_since(ada, saved):
    (own := character(ada, "Ada")).permissions.clear()
    file = saved(command("export"))
    permissions.grant(own, "key")
    later = character(ada, "Later")
    command("import", file, "--prune")
    assert (own.permissions.all(), later.permissions.all()) == ([], ["player"])


def test_a_missing_character_is_a_fault_unless_it_had_only_a_rank(ada, saved):
    text = "format: 4\naccounts:\n  ada:\n    characters:\n      Gone: {grants: Player}\n"
    assert any("line 5 " in n and "Gone" in n for n in notes_of(command("import", saved(text))))
    with pytest.raises(CommandError, match=r"line 5: .*Gone"):
        command("import", saved(text.replace("grants: Player", "denials: key")))


def test_a_character_is_found_in_any_case_and_only_under_its_account(game, ada, saved):
    own, other = character(ada, "Ada"), character(game.account(key="bob"), "Ada")
    text = "format: 4\naccounts:\n  ada:\n    characters:\n      ADA: {grants: key}\n"
    command("import", saved(text))
    assert [who.permissions.check("key") for who in (own, other)] == [True, False]
    with pytest.raises(CommandError, match="line 6: ada "):
        command("import", saved(text + "      ada: {}"))
    with pytest.raises(CommandError, match=r"characters .*'format: 4'"):
        command("import", saved(text.replace("4", "3")))


def test_an_npc_is_not_its_makers_character(game, saved):
    bob = game.player("Bob", "Builder")
    bob("create/drop banker:evennia.objects.objects.DefaultCharacter")
    (banker,) = (each for each in bob.account.characters if each.key == "banker")
    permissions.grant(banker, "vault")
    assert list(export()["accounts"][bob.account.key]["characters"]) == ["Bob"]
    assert_imports_nothing(saved(command("export")), "--prune")


def test_a_game_without_characters_is_exported_in_an_older_format(ada):
    permissions.set_titles("smiths", ["novice"])
    assert export()["format"] == 3
