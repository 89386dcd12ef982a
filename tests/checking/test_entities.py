import evennia
import pytest
from evennia.locks.lockhandler import LockException

import permissions
from tests.core.test_policies import CASES

HARBOUR = {"entities": {"area_ids": {"Harbour": {"control": True}}}}


class Lever(evennia.DefaultObject):
    entity_domain = "Machine"


@pytest.fixture
def docker(game):
    permissions.set_policy("group:dockers", HARBOUR)
    return game.account("Player", "group:dockers")


def test_recorded_cases_on_real_objects(game):
    who, rooms, things = game.account(), {None: game.room}, {}
    for number, case in enumerate(CASES):
        groups = [f"group:{number}-{n}" for n in range(len(case["policies"]))]
        for group, policy in zip(groups, case["policies"], strict=True):
            permissions.set_policy(group, policy)
        who.permissions.clear()
        who.permissions.add(groups)
        assert permissions.get_policy(who) == case["merged"]
        for check in case["checks"]:
            id_, _domain, device, area = key = tuple(check["entity"].values())
            if area not in rooms:
                rooms[area] = game.place(area, zone=area)
            if key not in things:
                tags = [(id_, "entity"), *([(device, "device")] if device else [])]
                locks = ";".join(f"try_{a}:entity({a})" for a in ("read", "control", "edit"))
                things[key] = game.thing(location=rooms[area], tags=tags, locks=locks)
            assert who.permissions.check_entity(things[key], check["action"]) is check["allowed"]
            assert things[key].access(who, f"try_{check['action']}") is check["allowed"]


def test_the_manuals_policy_by_entity_id(game):
    policy = {
        "domains": {"switch": True},
        "entity_ids": {"light.kitchen": {"read": True, "control": True}},
    }
    permissions.set_policy("Player", {"entities": policy})
    check = game.account().permissions.check_entity
    assert check("switch.hall", "edit")
    assert check("Light.Kitchen", "control")
    assert not check("light.kitchen", "edit")
    assert not check("light.hall", "read")


def test_without_a_policy_only_the_owner_has_access(game):
    owner, developer = game.account(superuser=True), game.account("Developer")
    assert owner.permissions.check_entity(game.room, "edit")
    assert not developer.permissions.check_entity(game.room, "read")
    assert [a.permissions.is_admin for a in (owner, developer, game.account("Builder"))] == [
        True,
        True,
        False,
    ]
    owner.db._quell = True
    assert not owner.permissions.check_entity(game.room, "edit")
    assert not owner.permissions.is_admin


@pytest.mark.parametrize(
    ("policy", "allowed"),
    [
        (permissions.ADMIN_POLICY, [True, True, True]),
        (permissions.USER_POLICY, [True, True, False]),
        (permissions.READ_ONLY_POLICY, [True, False, False]),
    ],
)
def test_the_ready_made_policies(game, policy, allowed):
    permissions.set_policy("Player", policy)
    check = game.account().permissions.check_entity
    assert [check(game.room, action) for action in ("read", "control", "edit")] == allowed


def test_moving_or_retagging_changes_the_answer_at_once(game, docker):
    quay = game.place("Quay", zone="harbour")
    crate = game.thing("crate")
    coin = game.thing("coin", location=crate)
    steps = [
        (lambda: None, False),
        (lambda: crate.move_to(quay), True),
        (lambda: coin.tags.add("keep", category="zone"), False),
        (lambda: coin.tags.clear(), True),
        (lambda: setattr(crate, "account", docker), False),
        (lambda: delattr(crate, "account"), True),
        (lambda: docker.characters.add(crate), False),
        (lambda: docker.characters.remove(crate), True),
        (lambda: quay.db_tags.clear(), False),
    ]
    for step, allowed in steps:
        step()
        assert docker.permissions.check_entity(coin, "control") is allowed


def test_dbrefs_and_domains(game):
    lever, who = game.thing(typeclass=Lever), game.account()
    for entry in (
        {"entity_ids": {lever.dbref: True}},
        {"domains": {"machine": True}},
        {"domains": {"object": True}},
    ):
        permissions.set_policy("Player", {"entities": entry})
        assert who.permissions.check_entity(lever, "read")
        assert not who.permissions.check_entity(game.room, "read")
    assert not who.permissions.check_entity(who, "read")


def test_a_policy_goes_with_the_name_through_quell_denial_ranks_and_providers(game, docker):
    quay, puppet = game.place("Quay", zone="harbour"), game.puppet(docker, "group:staff")
    docker.db._quell = True
    permissions.inherit("group:staff", "Admin")
    permissions.set_policy("Admin", HARBOUR)
    assert not puppet.permissions.check_entity(quay, "control")
    permissions.deny(docker, "group:dockers")
    assert not docker.permissions.check_entity(quay, "control")
    on_duty = [True]
    permissions.provide("shift", lambda who, session: on_duty[0])
    permissions.set_policy("shift", HARBOUR)
    assert puppet.permissions.check_entity(quay, "control")
    on_duty[0] = False
    assert not puppet.permissions.check_entity(quay, "control")


def test_global_locks_are_ored_with_an_objects_own(game, docker, settings):
    settings.PERMISSION_GLOBAL_LOCKS = "edit:entity(control);pull:entity(control)"
    quay = game.place("Quay", zone="harbour")
    assert quay.access(docker, "edit")
    assert quay.access(docker, "pull")
    assert game.room.access(game.account("Admin"), "edit")
    assert not quay.access(docker, "control")
    assert not game.room.access(docker, "edit")
    quay.lock_storage = "edit:gone()"
    assert not quay.access(docker, "edit")


def test_a_mistyped_action_is_refused(game):
    with pytest.raises(LockException, match=r"\bcontrol\b"):
        game.room.locks.add("pull:entity(contol)")
    with pytest.raises(ValueError, match="action"):
        game.room.permissions.check_entity(game.room, "own")
