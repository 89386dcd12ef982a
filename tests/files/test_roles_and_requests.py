"""Requests in an export, expectations of a role or a group, and an export in a game's tests."""

import evennia
import pytest
from django.core.management import CommandError

import permissions
from permissions.files import documents
from permissions.files.exporting import export
from permissions.testing import assert_can, assert_cannot, load_export
from tests.files.conftest import command
from tests.files.test_round_trip import STYLES, assert_nothing_is_lost
from tests.support.state import stored


def test_what_is_open_and_what_is_asked_for_are_exported_and_imported(staffed):
    staffed.dev("permit/open approved, guide")
    staffed.dev("permit/open Builder in fair")
    for asked in ("approved because #1: 你好", "guide until 2099-01-01", "Builder in fair for 90m"):
        staffed.troll(f"permit/ask {asked}")
    for style in STYLES:
        assert_nothing_is_lost(style)
    assert export(with_people=False)["open"] == export()["open"]
    staffed.dev("permit/approve Troll = approved")
    assert_can(staffed.troll.char, "approved")


def test_expectations_ask_about_a_role_or_a_group_that_nobody_has(staffed, saved):
    permissions.set_titles("smiths", ["apprentice", "master"])
    permissions.inherit("group:smiths:master", "forge:use")
    permissions.inherit("group:smiths", "Builder", zone="fair")
    staffed.game.thing("gate", locks="open:perm(forge:use) or id(1);get:attr(strong)")
    before = stored()
    assert "19 passed, 0 failed" in command("test", saved("""
        - {role: moderator, may: [jail, boot, command:boot, command:boot/quiet, command:say]}
        - {role: moderator, may_not: [teleport, command:boot/sid, command:py, gate/open]}
        - {role: Builder, may: command:dig, may_not: [command:perm, give guide]}
        - {role: Admin, may: give guide}
        - {group: smiths, may: [Builder in fair, box/edit], may_not: [forge:use, Builder]}
        - {group: "smiths:master", may: [gate/open, forge:use]}
    """))  # fmt: skip
    assert stored() == before
    for text, code, cause in (
        ("- {role: guide, may: ban}", 1, "differs"),
        ("- {role: guide, may_not: why}", 1, "differs"),
        ("- {role: moderater, may: ban}", 2, "no role moderater. Did you mean moderator"),
        ("- {group: smiths, may_not: gate/get}", 2, "Ask it of a character"),
        ("- {group: smiths, role: guide, may: ban}", 2, "say who"),
        ("- {role: Builder, may_not: [forge:uze]}", 2, "forge:use"),
    ):
        with pytest.raises(CommandError, match=cause) as failure:
            command("test", saved(text))
        assert failure.value.returncode == code


def test_a_test_loads_an_export_with_its_people_or_nothing_of_it(game, saved):
    document = {
        "format": 4,
        "roles": ["guide"],
        "inherits": {"group:guide": [{"power": "why"}, "map:read"], "user:@tommy": ["boat"]},
        "accounts": {
            "tommy": {"grants": ["group:guide"], "characters": {"Tom": {"grants": ["key"]}}}
        },
    }
    before = stored()
    with pytest.raises(ValueError, match=r"file\.yaml.*circle"):
        load_export(saved(documents.dump(document | {"inherits": {"a": "b", "b": "a"}}, "yaml")))
    assert stored() == before
    for _again in range(2):
        load_export(saved(documents.dump(document, "yaml")))
    [tommy], [tom] = evennia.search_account("tommy"), evennia.search_object("Tom")
    assert_can(tommy, "map:read")
    assert_can(tommy, "boat")
    assert_can(tom, "key")
    assert_cannot(tommy, "key")
