"""People, times, titles and slips as people type them, in commands, files and pages."""

import io
from datetime import UTC, datetime

import pytest
from django.core.management import call_command
from django.test import Client

import permissions
from permissions.audit.directory import current_graph
from permissions.audit.members import count_members, members_of
from permissions.audit.search import find_person
from permissions.checking.subjects import watches
from permissions.core.facts import Change, Fact
from permissions.running.actions import Actor
from tests.support.outcomes import counted
from tests.support.pages import Browser
from tests.wording import phrases

END = datetime(2100, 1, 31, tzinfo=UTC)


@pytest.fixture
def dev(game, settings):
    settings.TIME_ZONE = "UTC"
    return game.player("Dev", "Developer")


@pytest.fixture
def mod(game):
    permissions.create_group("cooks")
    return game.player("Mod", "Player", "grant:action:speak", "grant:group:cooks")


@pytest.fixture
def kim(game):
    return game.player("Kim")


def is_muted(player):
    return not player.char.permissions.check("action:speak")


def ends(who):
    return {held.name: held.expires for held in permissions.holdings(who)}


def manage(*args):
    call_command("permissions", *map(str, args), stdout=io.StringIO(), stderr=io.StringIO())


def words():
    guild = current_graph().guilds["group:thieves"]
    return list(map(guild.word, guild.titles))


def test_what_is_meant_for_people_finds_them_before_things(game, dev, mod):
    flowers = [game.thing("Rose") for _each in range(51)]
    rose = game.player("Rose", own=["Player", "smith"])
    rose.char.location = game.place("Garden")
    mod("permit/mute rose")
    assert is_muted(rose)
    mod("permit/unmute rose")
    assert not is_muted(rose)
    mod("permgroup/add cooks = rose")
    assert [member.key for member in members_of("group:cooks")] == [f"object:{rose.char.pk}"]
    dev("perm/clear rose")
    assert not rose.char.permissions.check("smith", "group:cooks")
    mod(f"permgroup/add cooks = Rose (#{flowers[0].pk})")
    assert flowers[0].permissions.all() == ["group:cooks"]


def test_things_are_still_found(game, dev, mod):
    key, parrot, odd = game.thing("red key"), game.thing("parrot"), game.thing('"Ode"')
    game.player("Tom").char.key = "red key"
    game.room.contents[-1].location = game.place("Garden")
    dev("perm red key = x")
    dev('perm "Ode" = x')
    mod("permit/mute parrot")
    assert key.permissions.all() == odd.permissions.all() == ["x"]
    assert not parrot.permissions.check("action:speak")
    with pytest.raises(ValueError, match="no player"):
        find_person("parrot", dev.char)


def test_two_people_who_fit_are_a_question_that_a_player_can_answer(game, mod, kim):
    rose = game.player("Rose")
    rose.char.key, kim.char.key = "Thorn", "Rose"
    asked = mod("permit/mute rose")
    assert not is_muted(rose) and not is_muted(kim)
    for answer, meant in ((f"Rose (#{kim.char.pk})", kim), (f"*rose (#{rose.account.pk})", rose)):
        assert answer in asked and not is_muted(meant)
        mod(f"permit/mute {answer} for 1h")
        assert is_muted(meant)
    assert "Thorn" not in mod(f"permit/mute Rose (#{rose.char.pk})")


def test_an_account_needs_no_star_where_people_are_meant(game, mod, kim):
    kim.char.key = "Thorn"
    game.thing("Kim")
    mod("permit/mute kim")
    assert is_muted(kim)


@pytest.mark.parametrize("typed", ["self", "*self", "me", "*Me"])
def test_a_player_called_self_is_not_taken_for_the_asker(game, dev, mod, typed):
    dev(f"perm {typed} = smith")
    assert dev.char.permissions.check("smith")
    other = game.player(typed.lstrip("*").title())
    dev(f"perm {typed} = boat")
    asked = mod(f"permit/mute {typed}")
    assert not is_muted(mod) and not is_muted(other)
    assert "boat" not in ends(dev.char) | ends(other.char)
    answer = f"{other.char.key} (#{other.char.pk})"
    assert answer in asked
    mod(f"permit/mute {answer}")
    assert is_muted(other) and not is_muted(mod)


@pytest.mark.parametrize("typed", ['"{}"', "\u201c{}\u201d", '"*kim"', '*"kim"'])
@pytest.mark.parametrize("key", ["Fred Freddy", "Fred for because"])
def test_quotes_go_round_anyone(dev, kim, typed, key):
    kim.char.key, who = key, typed.format(key)
    dev(f"perm {who} = bait")
    assert kim.char.permissions.check("bait")
    for line in ("perm {}", "perm/log {}", "perm/why {} = bait"):
        assert "bait" in dev(line.format(who))
    dev(f"perm/watch {who} for 1m")
    assert watches
    dev(f"perm/watch/del {who}")
    assert not watches
    dev(f"perm/clear {who} because of fish")
    assert not kim.char.permissions.check("bait")


@pytest.mark.parametrize("tail", ["for 1M", "for 2M15d", "because spam for 1M", "until 1/2/2100"])
def test_a_time_that_could_mean_two_mutes_nobody(mod, kim, tail):
    mod(f"permit/mute Kim {tail}")
    assert not is_muted(kim)


@pytest.mark.parametrize("typed", ["2100/01/31", "Jan 31, 2100", "31.01.2100", "2100-01-31"])
def test_commands_files_and_pages_read_the_same_dates(dev, kim, tmp_path, typed):
    dev(f"perm *kim = a until {typed} because so")
    (path := tmp_path / "file.yaml").write_text(
        f"format: 1\naccounts:\n  kim:\n    grants:\n      - name: b\n        until: {typed}\n"
    )
    manage("import", path)
    dev.account.is_staff = True
    dev.account.save()
    Browser(Client(), dev).person(kim.account).press("Give", names="c", duration=typed)
    assert [ends(kim.account)[name] for name in "abc"] == [END] * 3


def test_titles_are_taken_and_shown_as_typed(dev, kim, tmp_path):
    permissions.set_titles("thieves", ["footpad", "burglar", "master"])
    dev("permgroup/titles thieves = footpad, cat burglar, Master Thief")
    assert words() == ["footpad", "cat burglar", "Master Thief"]
    dev("permgroup/add thieves:master thief = Kim")
    dev("""permgroup/titles thieves = "Null", 'Cat Burglar', Master Thief, King's "Hand\"""")
    assert words() == (typed := ["Null", "Cat Burglar", "Master Thief", 'King\'s "Hand"'])
    assert "Kim (Master Thief)" in dev("permgroup thieves")
    manage("export", path := tmp_path / "file.yaml")
    assert "as_stored" not in path.read_text()
    dev("perm/undo")
    assert words() == ["footpad", "cat burglar", "Master Thief"]
    manage("import", path)
    assert words() == typed
    assert kim.char.permissions.check("group:thieves:cat burglar")


def test_one_title_with_a_space_takes_quotes(dev):
    permissions.create_group("thieves")
    assert "quotes" in dev.refused(
        "permgroup/titles thieves = Master Thief", phrases.TITLES_NEED_COMMAS
    )
    dev('permgroup/titles thieves = "Master Thief"')
    for wrong in ("a, A", '"a, b"'):
        dev(f"permgroup/titles thieves = {wrong}")
    assert words() == ["Master Thief"]


def test_a_title_that_was_stored_with_its_quotes_stays(dev):
    permissions.create_group("thieves")
    Actor(None).change([Change(Fact("titles", "group:thieves"), ['"cat burglar"'])])
    dev('permgroup/titles thieves = "cat burglar", Boss')
    assert words() == ['"cat burglar"', "Boss"]


def test_a_person_counts_once(game, dev, kim):
    permissions.set_titles("thieves", ["footpad", "boss"])
    second, _errors = kim.account.create_character(key="Alt")
    for each in (kim.char, second):
        permissions.grant(each, "group:thieves:footpad")
    assert len(members_of("group:thieves")) == 2  # or members would learn who plays both
    permissions.grant(kim.account, "group:thieves:footpad")
    assert [member.display_name for member in members_of("group:thieves")] == ["*kim"]
    permissions.grant(kim.char, "group:thieves:boss")
    assert [member.display_name for member in members_of("group:thieves")] == ["Kim"]
    assert count_members(["group:thieves"]) == {"group:thieves": 1}
    assert counted(dev("perm/who group:thieves")) == (1, "*kim (Kim, Alt)")
    assert len(permissions.holders("group:thieves")) == 3


@pytest.mark.parametrize("time", ["2h", "2 months", "6pm", "31.01.2100", "till Friday", "1M"])
def test_a_time_without_its_word_is_not_stored_in_a_permission(game, time):
    dev = game.player("Dev", "Developer")
    dev.refused(f"perm me = shed:key {time}", "'for' or 'until'")
    dev(f'perm me = "shed:key {time}", room 101')
    assert dev.char.permissions.check(f"shed:key {time}", "room 101", require_all=True)
