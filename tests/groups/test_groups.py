import pytest

import permissions
from permissions.models import LogEntry


@pytest.fixture
def dev(game):
    dev = game.player("Dev", "Developer")
    dev("permgroup/create Smiths = The Smiths; They forge.")
    dev("permgroup/give smiths = forge:use, command:dig")
    return dev


@pytest.fixture
def leader(game, dev):
    return game.player("Wayland", "Player", "grant:group:smiths")


def test_a_leader_enrols_and_expels(game, leader, clock):
    tommy = game.player("Tommy")
    assert "no groups for you" in tommy("permgroup")
    leader("permgroup/add smiths = Tommy, *wayland for 1w")
    assert tommy.char.permissions.check("forge:use")
    assert tommy("permgroup smiths") == (
        "group:smiths (The Smiths) They forge. Permissions: command:dig forge:use "
        "Leaders: *wayland Members: *wayland, for another 7d Tommy, for another 7d"
    )
    leader("permgroup/remove group:smiths = Tommy")
    assert not tommy.char.permissions.check("forge:use")


@pytest.mark.parametrize(
    "line",
    [
        "permgroup/give smiths = py",
        "permgroup/give smiths = Player",
        "permgroup/take smiths = forge:use",
        "permgroup/delete smiths",
        "permgroup/create cooks",
        "permgroup/label smiths = Mine",
        "permgroup/add smiths = Tommy, Dev",
    ],
)
def test_a_leader_can_do_nothing_else(game, leader, line):
    tommy, before = game.player("Tommy"), LogEntry.objects.count()
    assert leader(line).startswith("You can't")
    assert LogEntry.objects.count() == before
    assert tommy.heard() == ""


def test_a_mistyped_group_gets_a_suggestion(dev):
    assert dev("permgroup/add smths = me").endswith("Did you mean smiths?")
    assert "already exists" in dev("permgroup/create smiths = Other")
    assert "Deleted group:smiths" in dev("permgroup/delete smiths")
    assert "no groups" in dev("permgroup")


def test_labels_are_shown_in_the_readers_language_or_the_games(game, dev, leader):
    dev("permgroup/label smiths/fr = Les forgerons")
    leader("permgroup/language fr_CA")
    assert "Les forgerons" in leader("permgroup")
    leader("permgroup/language de")
    assert "The Smiths" in leader("permgroup")
    dev("permgroup/language de")
    dev("permgraph/label group:smiths = Die Schmiede")
    assert "Die Schmiede" in leader("permgroup")
    assert "no language code" in leader("permgroup/language ../etc")


def test_labels_from_code_come_through_gettext(game, settings, tmp_path):
    from babel.messages import Catalog, mofile

    catalog = Catalog("fr")
    catalog.add("permission.forge:use", "Forger")
    catalog.add("permission.forge:use.description", "Travailler le fer")
    (folder := tmp_path / "fr/LC_MESSAGES").mkdir(parents=True)
    with (folder / "django.mo").open("wb") as file:
        mofile.write_mo(file, catalog)
    settings.LOCALE_PATHS = [tmp_path]
    assert permissions.get_label("forge:use", "fr") == ("Forger", "Travailler le fer")
    assert permissions.get_label("forge:use") is None


def test_permgraph_edits_and_draws(dev):
    assert dev("permgraph/inherit group:smiths = group:guilds").startswith(
        "group:smiths now inherits"
    )
    dev("permgraph/inherit group:guilds = hall:enter")
    dev("permgraph/depend forge:use = client:ssl")
    dev.send("permgraph group:smiths")
    assert dev.screen().splitlines()[:5] == [
        "group:smiths (The Smiths)",
        "+- command:dig",
        "+- forge:use [needs client:ssl]",
        "`- group:guilds",
        "   `- hall:enter",
    ]
    assert "cycle" in dev("permgraph/inherit hall:enter = group:smiths")
    assert "can't be timed" in dev("permgraph/inherit a = b for 1h")
    dev("permgraph/inherit/del group:guilds = hall:enter")
    dev("permgraph/depend/del forge:use = client:ssl")
    assert dev("permgraph") == "The graph: group:smiths > command:dig, forge:use, group:guilds"


@pytest.mark.parametrize("name", ["helpers", "Builders", "admins", "authority:3"])
def test_a_group_that_sounds_like_a_rank_is_named_as_typed(game, name):
    dev, ada = game.player("Dev", "Developer"), game.player("Ada")
    dev(f"permgroup/create {name}"), dev(f"permgroup/add {name} = Ada")
    assert game.thing("door", locks=f"open:perm(group:{name})").access(ada.char, "open")


def test_one_that_an_earlier_release_stored_in_the_singular_keeps_working(game):
    dev, ada = game.player("Dev", "Developer"), game.player("Ada")
    permissions.create_group("group:helper")
    assert not permissions.create_group("helpers")
    dev("permgroup/add helpers = Ada")
    assert ada.char.permissions.check("group:helper")
    assert permissions.create_group("group:helpers")
    assert "group:helpers" in dev("permgroup helpers")
