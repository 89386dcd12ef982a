import re

import pytest

import permissions
from tests.support.outcomes import granted
from tests.wording import phrases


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
    tommy.refused("permgroup", phrases.NO_GROUPS)
    leader("permgroup/add smiths = Tommy, *wayland for 1w")
    assert tommy.char.permissions.check("forge:use")
    assert granted(tommy.char)["group:smiths"] == granted(leader.account)["group:smiths"] == 604_800
    assert re.search(r"They forge.*dig.*forge:use.*\*wayland.*Tommy", tommy("permgroup smiths"))
    leader("permgroup/remove group:smiths = Tommy")
    assert not tommy.char.permissions.check("forge:use")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("permgroup/give smiths = py", phrases.LACKS_THE_RIGHT),
        ("permgroup/give smiths = Player", phrases.LACKS_THE_RIGHT),
        ("permgroup/take smiths = forge:use", phrases.LACKS_THE_RIGHT),
        ("permgroup/delete smiths", phrases.STAFF_ONLY),
        ("permgroup/create cooks", phrases.STAFF_ONLY),
        ("permgroup/label smiths = Mine", phrases.STAFF_ONLY),
        ("permgroup/add smiths = Tommy, Dev", phrases.OUTRANKED),
    ],
)
def test_a_leader_can_do_nothing_else(game, leader, line, cause):
    tommy = game.player("Tommy")
    leader.refused(line, cause)
    assert tommy.heard() == ""


def test_a_mistyped_group_gets_a_suggestion(dev):
    assert "smiths" in dev.refused("permgroup/add smths = me", phrases.NO_GROUP)
    dev.refused("permgroup/create smiths = Other", phrases.EXISTS)
    dev("permgroup/delete smiths")
    dev.refused("permgroup", phrases.NO_GROUPS)


def test_labels_are_shown_in_the_readers_language_or_the_games(game, dev, leader):
    dev("permgroup/label smiths/fr = Les forgerons")
    leader("permgroup/language fr_CA")
    assert "Les forgerons" in leader("permgroup")
    leader("permgroup/language de")
    assert "The Smiths" in leader("permgroup")
    dev("permgroup/language de")
    dev("permgraph/label group:smiths = Die Schmiede")
    assert "Die Schmiede" in leader("permgroup")
    leader.refused("permgroup/language ../etc", phrases.NO_LANGUAGE)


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
    dev("permgraph/inherit group:smiths = group:guilds")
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
    dev.refused("permgraph/inherit hall:enter = group:smiths", phrases.CIRCLE)
    dev.refused("permgraph/inherit a = b for 1h", phrases.EDGE_HAS_NO_END)
    dev("permgraph/inherit/del group:guilds = hall:enter")
    dev("permgraph/depend/del forge:use = client:ssl")
    assert (
        dev("permgraph").partition(": ")[2] == "group:smiths > command:dig, forge:use, group:guilds"
    )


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
    shown = dev("permgroup helpers")
    assert shown.split()[0] == "helpers" and "Ada" not in shown
