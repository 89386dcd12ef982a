"""When a grant in a zone counts."""

import re
from types import SimpleNamespace

import evennia
import pytest
from evennia.utils import create

import permissions
from permissions import Unauthorized
from tests.support.commands import CmdWave, equip
from tests.wording import phrases


@pytest.fixture
def farm(game):
    orchard, keep = game.place("Orchard", "orchard"), game.place("Keep", "keep")
    ann = game.player("Ann")
    ann.char.location = orchard
    permissions.grant(ann.account, ["Builder", "press:use"], zone="orchard")
    return SimpleNamespace(ann=ann, orchard=orchard, keep=keep)


def test_a_lock_on_an_object_counts_it_where_the_object_lies(game, farm):
    ann, bob = farm.ann.char, game.player("Bob").char
    bob.location, zone = farm.orchard, [("orchard", "zone")]
    box = game.thing("box", location=farm.orchard)
    inside = [farm.orchard, box, game.thing(location=box), game.thing(location=ann)]
    outside = [
        farm.keep,
        game.thing("stray", location=farm.keep, tags=zone),
        game.thing("foreign", location=farm.orchard, tags=[("keep", "zone")]),
        game.thing("purse", location=bob, tags=zone),
        bob,
        ann,
    ]
    bob.tags.add(*zone[0])
    for obj in (*inside, *outside):
        obj.locks.add("use:perm(Builder) and perm(press:use);edit:false();delete:false()")
        for access in ("use", "examine", "edit", "delete"):
            assert obj.access(ann, access) is (obj in inside), (obj, access)
            assert permissions.explain_access(ann, obj, access).allowed is (obj in inside)
            assert not obj.access(farm.ann.account, access)
        assert ann.permissions.check("Builder", at=obj) is (obj in inside)
        assert not farm.ann.account.permissions.check("Builder", at=obj)
    ann.location = farm.keep
    assert [obj.access(ann, "use") for obj in inside] == [True, True, True, False]


def test_any_other_check_goes_by_where_they_stand_and_has_no_rank(farm):
    ann = farm.ann.char
    permissions.inherit("Builder", ["rake", "command:wall"])

    def passes(name):
        answers = {
            ann.permissions.check(name),
            ann.check_permstring(name),
            ann.locks.check_lockstring(ann, f"perm({name})"),
            permissions.explain(ann, name).allowed,
        }
        assert len(answers) == 1, name
        return answers.pop()

    names = ["press:use", "rake", "Builder", "command:wall"]
    assert list(map(passes, names)) == [True, True, False, False]
    assert not ann.permissions.check("command:dig")
    ann.location = farm.keep
    assert not any(map(passes, names))


def test_the_rank_counts_inside_a_command_that_it_let_in(farm):
    def func(self):
        self.msg(str(self.caller.permissions.check("Builder")))

    for lock, counts in (("perm(Builder)", True), ("all()", False), ("perm(press:use)", False)):
        equip(farm.ann, type("Ask", (CmdWave,), {"locks": f"cmd:{lock}", "func": func})())
        assert farm.ann("wave") == str(counts)


@pytest.mark.parametrize(
    ("lock", "is_play"), [("perm(press:use)", True), ("perm(press:use) or perm(Admin)", False)]
)
def test_a_plain_name_on_a_lock_with_no_staff_rank_is_play(farm, lock, is_play):
    def func(self):
        farm.keep.db.cider = True

    equip(farm.ann, type("Press", (CmdWave,), {"locks": f"cmd:{lock}", "func": func})())
    farm.ann("wave")
    assert bool(farm.keep.db.cider) is is_play


def test_it_never_counts_for_an_account_a_channel_a_script_or_a_help_entry(game, farm):
    others = [
        game.account(),
        create.create_channel("staff"),
        create.create_script(key="s", obj=farm.orchard),
        create.create_help_entry("h", "text"),
    ]
    for other in others:
        other.locks.add("edit:perm(Builder) or perm(press:use)")
        assert not other.access(farm.ann.char, "edit")
    farm.orchard.locks.add("use:pperm(Builder) or pperm(press:use)")
    assert not farm.orchard.access(farm.ann.char, "use")


def test_it_takes_nothing_away(game, farm):
    farm.orchard.locks.add("use:not perm(Builder)")
    assert farm.orchard.access(farm.ann.char, "use")
    permissions.grant(farm.ann.account, "tag")
    assert "Added tag" in farm.ann("tag Keep = old")


def test_a_plain_name_in_a_zone_does_not_open_the_zone_to_a_builder(game, farm):
    builder = game.player("Bea", "Builder")
    permissions.grant(builder.account, "press:use", zone="orchard")
    assert not farm.orchard.access(builder.char, "edit")


def test_precedence_quell_denial_and_expiry_hold_there_too(game, farm, clock):
    bob = game.player("Bob")

    def has(who, name):
        return who.char.permissions.check(name, at=farm.orchard)

    permissions.grant(bob.char, ["Builder", "rake"], zone="orchard")
    assert (has(bob, "Builder"), has(bob, "rake")) == (False, True)
    permissions.grant(bob.account, "Builder", "1h", zone="orchard")
    assert has(bob, "Builder")
    clock(3601)
    assert not has(bob, "Builder")
    permissions.deny(farm.ann.account, "press:*")
    assert (has(farm.ann, "Builder"), has(farm.ann, "press:use")) == (True, False)
    farm.ann("quell")
    assert not has(farm.ann, "Builder")


def test_a_group_brings_it_and_its_rules_count_in_the_zone(game, farm):
    bob, rooms = game.player("Bob").char, evennia.ObjectDB.objects.filter(db_location=None)
    permissions.add_rule("all", ["surveyor"], ["room"], ["view"])
    permissions.inherit("group:growers", "surveyor", zone="orchard")
    permissions.grant(bob, "group:growers")
    assert [r for r in rooms if bob.permissions.check_object(r, "view")] == [farm.orchard]
    assert list(permissions.restrict(rooms, bob, "view")) == [farm.orchard]


def test_deleting_a_group_takes_it_from_every_zone(farm):
    permissions.grant(farm.ann.account, "group:growers", zone="orchard")
    permissions.delete_group("growers")
    assert not farm.ann.char.permissions.check("group:growers")


def test_nobody_is_a_developer_there(farm):
    permissions.inherit("group:gods", "Developer")
    for name in ("Developer", "group:gods"):
        with pytest.raises(ValueError, match=phrases.NO_DEVELOPER_IN_ZONE):
            permissions.grant(farm.ann.account, name, zone="orchard")
    permissions.inherit("press:use", "Developer")
    assert not farm.ann.char.permissions.check("Developer", at=farm.orchard)
    assert "not available" in farm.ann("py 1")


@pytest.mark.parametrize(
    ("zone", "fault"),
    [
        ("orchad", f"{phrases.NO_SUCH_ZONE} 'orchad'.*orchard"),
        ("shelf", phrases.NO_SUCH_ZONE),
        ("", phrases.NO_ZONE_NAME),
        ("a;in=b", phrases.NO_ZONE_NAME),
        (5, phrases.NO_ZONE_NAME),
    ],
)
def test_a_zone_that_no_room_has_is_refused(game, farm, zone, fault):
    game.thing(tags=[("shelf", "zone")])
    with pytest.raises(ValueError, match=fault):
        permissions.grant(farm.ann.account, "rake", zone=zone)


@pytest.mark.parametrize(
    ("holds", "name", "allowed"),
    [
        (["Admin", "perm"], "Builder", True),
        (["Admin", "perm"], "Admin", True),
        (["Admin", "perm"], "rake", False),
        (["Admin"], "Builder", False),
        (["Builder", "perm"], "Builder", False),
        (["Builder", "grant:builder"], "Builder", False),
        (["Builder", "grant:*"], "Admin", False),
        (["Builder", "grant:*"], "grant:Admin", False),
        (["Builder", "grant:group:crew"], "group:crew", False),
        (["Player", "grant:rake"], "rake", True),
        (["Player", "grant:builder;in=orchard"], "Builder", True),
        (["Player", "grant:builder;in=keep"], "Builder", False),
        (["Player", "grant:builder;in=orchard"], "Helper", False),
        (["Player", "perm", "rake;in=orchard"], "rake", False),
    ],
)
def test_who_may_give_it(game, farm, holds, name, allowed):
    permissions.inherit("group:crew", "Builder")
    giver, target = game.player("Giver", *holds).char, game.account()
    giver.location = farm.orchard
    if allowed:
        assert permissions.grant(target, name, zone="orchard", by=giver)
        assert permissions.revoke(target, name, zone="orchard", by=giver)
    else:
        with pytest.raises(Unauthorized):
            permissions.grant(target, name, zone="orchard", by=giver)


def test_leading_a_group_is_no_way_to_the_rank_that_it_has_in_a_zone(game, farm):
    leader = game.account("Player", "grant:group:growers")
    permissions.inherit("group:growers", "press:use", zone="orchard")
    assert permissions.grant(game.account(), "group:growers", by=leader)
    permissions.inherit("group:growers", "Builder", zone="orchard")
    with pytest.raises(Unauthorized, match=f"{phrases.APPOINTS_IN_ZONE}.*orchard"):
        permissions.grant(leader, "group:growers", by=leader)


def test_it_is_not_copied_to_a_new_character_and_is_no_rank_to_plain_evennia(farm):
    from permissions.doctor import plain_evennia

    assert farm.ann.account.create_character(key="Alt")[0].permissions.all() == ["player"]
    assert not plain_evennia.passes_permstring(farm.ann.account, "Helper")


@pytest.mark.parametrize("lock", ["edit:perm(Builder)", "edit:false()"])
def test_a_zone_opens_what_lies_in_it_also_to_a_confined_character(game, lock):
    orchard, dora = (
        game.place("Orchard", "orchard"),
        game.player("Dora", own=("Player", "confined")),
    )
    permissions.grant(dora.account, "Builder", zone="orchard")
    tree = game.thing("tree", location=orchard, locks=lock)
    assert tree.access(dora.char, "edit")
    why = permissions.explain_access(dora.char, tree, "edit")
    assert re.search(phrases.WHERE_THEY_BUILD, str(why))
